//! Finds, before a term is written, which of its parts need names.

use crate::term::{Address, Cell, Terms};
use crate::{LimitCheck, LimitPassed, Map, Set};

/// A small term whose parts share parts can be too long ever to write out.
const MOST_COMPOUNDS_UNFOLDED: u32 = 1 << 24;
const PARTS_PER_CHECK: usize = 1 << 12;

#[derive(Clone, Copy, Default)]
struct Visits {
    count: u8,
    /// The number of compounds in it, with each counted wherever it occurs.
    size: u32,
    /// The walk is inside this part.
    open: bool,
}

#[derive(Default)]
pub struct Sharing {
    visits: Map<Address, Visits>,
    /// Compounds that contain themselves. Every cycle passes through one, or a shared node. In a
    /// term that is too long to write out, they are all the compounds that would be repeated.
    pub cycles: Vec<Address>,
}

enum Step {
    Enter(Cell),
    Leave(Address),
}

impl Sharing {
    /// A node is written out once, so it is entered once. A compound is written wherever it
    /// occurs, and entering it twice is enough to see that all within it is repeated.
    pub fn of(terms: &[Cell], term: Cell, limits: LimitCheck) -> Result<Sharing, LimitPassed> {
        let mut sharing = Sharing::default();
        let (mut cyclic, mut largest) = (Set::default(), 0);
        let mut steps = if term.is_pointer() { vec![Step::Enter(term)] } else { Vec::new() };
        while let Some(step) = steps.pop() {
            let (pointer, head) = match step {
                Step::Enter(term) => terms.follow(term),
                Step::Leave(address) => {
                    largest = largest.max(sharing.leave(terms, address));
                    continue;
                }
            };
            if head.is_constant() {
                continue;
            }
            if (sharing.visits.len() + 1) % PARTS_PER_CHECK == 0 {
                // The map is in memory three times over while it grows.
                limits.check(3 * sharing.bytes() + size_of_val(&steps[..]))?;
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
        if largest > MOST_COMPOUNDS_UNFOLDED && largest as usize > 2 * sharing.visits.len() {
            let is_compound =
                |&address: &Address| terms.functor_of(Cell::pointer(address)).is_some();
            let repeated = sharing.visits.keys().copied().filter(|&part| sharing.is_shared(part));
            sharing.cycles = repeated.filter(is_compound).collect();
            sharing.cycles.sort_unstable();
        }
        Ok(sharing)
    }

    pub fn bytes(&self) -> usize {
        self.visits.capacity() * (size_of::<(Address, Visits)>() + 4)
    }

    /// Returns the size of the part.
    fn leave(&mut self, terms: &[Cell], address: Address) -> u32 {
        let offsets = 1..=terms.cell(address).width();
        let parts = offsets.map(|offset| terms.follow(terms.term_at(address + offset)));
        let compounds = parts.filter(|(_, head)| head.is_functor());
        let sizes = compounds.filter_map(|(part, _)| Some(self.visits.get(&part.address())?.size));
        let size = sizes.fold(1, u32::saturating_add);
        let visits = self.visits.entry(address).or_default();
        (visits.open, visits.size) = (false, size);
        size
    }

    pub fn is_shared(&self, address: Address) -> bool {
        self.visits.get(&address).is_some_and(|visits| visits.count > 1)
    }
}
