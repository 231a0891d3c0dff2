//! Finds, before a term is written, which of its parts need names.

use crate::term::{Address, Cell, Terms};
use crate::{Map, Set};

#[derive(Clone, Copy, Default)]
struct Visits {
    count: u8,
    /// The walk is inside this part.
    open: bool,
}

#[derive(Default)]
pub struct Sharing {
    visits: Map<Address, Visits>,
    /// Compounds that contain themselves. Every cycle passes through one, or a shared node.
    pub cycles: Vec<Address>,
}

enum Step {
    Enter(Cell),
    Leave(Address),
}

impl Sharing {
    /// A node is written out once, so it is entered once. A compound is written wherever it
    /// occurs, and entering it twice is enough to see that all within it is repeated.
    pub fn of(terms: &[Cell], term: Cell) -> Sharing {
        let mut sharing = Sharing::default();
        let mut cyclic = Set::default();
        let mut steps = if term.is_pointer() { vec![Step::Enter(term)] } else { Vec::new() };
        while let Some(step) = steps.pop() {
            let (pointer, head) = match step {
                Step::Enter(term) => terms.follow(term),
                Step::Leave(address) => {
                    sharing.visits.entry(address).or_default().open = false;
                    continue;
                }
            };
            if head.is_constant() {
                continue;
            }
            let address = pointer.address();
            let visits = sharing.visits.entry(address).or_default();
            visits.count = visits.count.saturating_add(1);
            if visits.open {
                if head.is_functor() && cyclic.insert(address) {
                    sharing.cycles.push(address);
                }
            } else if visits.count <= 1 + u8::from(head.is_functor()) {
                visits.open = true;
                steps.push(Step::Leave(address));
                let parts = (1..=head.width()).rev().map(|offset| terms.term_at(address + offset));
                steps.extend(parts.filter(|part| part.is_pointer()).map(Step::Enter));
            }
        }
        sharing
    }

    pub fn is_shared(&self, address: Address) -> bool {
        self.visits.get(&address).is_some_and(|visits| visits.count > 1)
    }
}
