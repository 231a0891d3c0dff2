//! Copying a term off the heap.
//!
//! The copy is laid out depth first with no spare cells, so two terms that are variants and are
//! filled alike freeze to the same cells, and can be hashed and compared as slices. Goals that wait
//! on a node are not copied with it.
//!
//! Each node that has been copied is overwritten by a mark that holds its place in the copy; all
//! are restored at the end.

use std::ops::Range;

use super::{Address, Cell, Frozen, Heap};
use crate::signature::{Feature, Signature};

/// A canonical copy that grows past this is taken to be cyclic, or a graph too costly to unfold.
const LARGEST_UNFOLDING: usize = 1 << 20;
const SMALLEST_ROOM: usize = 1 << 10;
/// A node needs a visit for itself, and one for each slot that a restrictor can leave out.
const MOST_VISITS_PER_NODE: usize = 1 + u64::BITS as usize;

/// Features whose values are left out of a copy (Shieber 1985).
#[derive(Clone, Debug, Default)]
pub struct Restrictor {
    /// For each type, a bit for each slot to leave out.
    slots: Vec<u64>,
}

impl Restrictor {
    pub fn new(signature: &Signature, features: &[Feature]) -> Restrictor {
        let bit = |feature: &Feature| 1u64.checked_shl(signature.feature(*feature).slot.into());
        let slots = |of| {
            features
                .iter()
                .filter(|f| signature.bears(of, **f))
                .filter_map(bit)
                .fold(0, |a, b| a | b)
        };
        let types = signature.types().filter(|_| !features.is_empty());
        Restrictor { slots: types.map(slots).collect() }
    }

    #[inline]
    pub(super) fn of(&self, head: Cell) -> u64 {
        self.slots.get(head.to_type().index()).copied().unwrap_or(0)
    }
}

#[derive(Clone, Default)]
pub struct Copying<'a> {
    /// Copy a compound term each time it is reached, so that its sharing does not show.
    pub canonical: bool,

    /// Fail on a cyclic feature structure.
    pub acyclic: bool,
    /// Left out at every depth.
    pub everywhere: Option<&'a Restrictor>,
    /// Left out of the top node.
    pub at_top: Option<&'a Restrictor>,
    /// Compound terms in this range are not copied: a mark holds their offset in it.
    pub external: Range<Address>,
}

#[derive(Debug)]
pub struct Cyclic;

enum Stopped {
    Cyclic,
    TooLarge,
    NoRoom,
    TooDeep,
}

/// Slots of a compound or a node that are still to be copied.
#[derive(Clone, Copy, Default)]
struct Visit {
    from: u32,
    end: u32,
    to: u32,
    /// The place in the copy of the node that they finish, or else 0.
    node: u32,
}

/// Room for a copy, which starts again with more if it runs out. The last two lists are as long as
/// the block, so that room is looked for once a node and not at every step.
#[derive(Default)]
pub(super) struct Copier {
    visits: Vec<Visit>,
    block: Vec<Cell>,
    overwritten: Vec<(u32, Cell)>,
    /// The nodes of the copy that are on the current path, if cycles are forbidden.
    is_open: Vec<bool>,
}

impl Copier {
    #[cold]
    fn grow(&mut self) {
        let room = (2 * self.block.len()).max(SMALLEST_ROOM);
        self.block.resize(room, Cell::NIL);

        self.overwritten.resize(room, (0, Cell::NIL));
        self.is_open.resize(room, false);
    }

    #[cold]
    fn deepen(&mut self) {
        self.visits.resize(2 * self.visits.len() + MOST_VISITS_PER_NODE, Visit::default());
    }

    /// Copies the term in the cell at `root`, and returns the length of the copy.
    fn copy(&mut self, cells: &mut [Cell], root: Address, how: &Copying) -> Result<usize, Stopped> {
        let room = self.block.len();
        if room == 0 {
            return Err(Stopped::NoRoom);
        }
        let (block, visits) = (&mut self.block[..room], &mut self.visits[..]);
        let (overwritten, is_open) = (&mut self.overwritten[..room], &mut self.is_open[..room]);
        let (mut length, mut depth, mut marked) = (1, 0, 0);
        let (mut from, mut end, mut to, mut node) = (root, root + 1, 0, 0);
        let outcome = 'copy: loop {
            while from == end {
                is_open[node] = false;
                if depth == 0 {
                    break 'copy Ok(length);
                }
                depth -= 1;
                let visit = visits[depth];
                [from, end, to, node] =
                    [visit.from, visit.end, visit.to, visit.node].map(|it| it as usize);
            }
            let (mut address, mut head, place) = (from, cells[from], to);
            (from, to) = (from + 1, to + 1);
            while head.is_pointer() {
                address = head.address();
                head = cells[address];
            }
            if head.is_unfilled() {
                block[place] = head.unwatched();
                cells[address] = Cell::mark(place);
                overwritten[marked] = (address as u32, head);
                marked += 1;
            } else if head.is_mark() {
                if is_open[head.to_index()] {
                    break Err(Stopped::Cyclic);
                }
                block[place] = Cell::pointer(head.to_index());
            } else if head.is_constant() {
                block[place] = head;
            } else if head.is_functor() && how.external.contains(&address) {
                block[place] = Cell::mark(address - how.external.start);
            } else {
                let (at, width) = (length, head.width());
                if at + width >= room {
                    break Err(Stopped::NoRoom);
                }
                if depth + MOST_VISITS_PER_NODE > visits.len() {
                    break Err(Stopped::TooDeep);
                }
                length += 1 + width;
                block[place] = Cell::pointer(at);
                visits[depth] =
                    Visit { from: from as u32, end: end as u32, to: to as u32, node: node as u32 };
                depth += usize::from(how.acyclic || from != end);
                (from, end, to, node) = (address + 1, address + 1 + width, at + 1, at);
                if head.is_node() || !how.canonical {
                    cells[address] = Cell::mark(at);
                    overwritten[marked] = (address as u32, head);
                    marked += 1;
                }
                if !head.is_node() {
                    if how.canonical && at > LARGEST_UNFOLDING {
                        break Err(Stopped::TooLarge);
                    }
                    block[at] = head;
                    continue;
                }
                (block[at], is_open[at]) = (head.unwatched(), how.acyclic);
                let mut left_out = how.everywhere.map_or(0, |features| features.of(head));
                if place == 0 {
                    left_out |= how.at_top.map_or(0, |features| features.of(head));
                }
                // The slots after each that is left out become a visit of their own.
                while let Some(slot) = left_out.checked_ilog2() {
                    left_out ^= 1 << slot;
                    let after = slot as usize + 1;
                    block[at + after] = Cell::VARIABLE;
                    visits[depth] = Visit {
                        from: (from + after) as u32,
                        end: end as u32,
                        to: (to + after) as u32,
                        node: node as u32,
                    };
                    (depth, end, node) = (depth + 1, from + after - 1, 0);
                }
            }
        };
        for &(address, head) in &overwritten[..marked] {
            cells[address as usize] = head;
        }
        if outcome.is_err() {
            is_open[..length].fill(false);
        }
        outcome
    }
}

impl Heap {
    pub fn freeze(&mut self, term: Cell) -> Frozen {
        self.freeze_with(term, &Copying::default()).expect("cycles are allowed")
    }

    pub fn freeze_with(&mut self, term: Cell, how: &Copying) -> Result<Frozen, Cyclic> {
        self.copied(term, how).map(Frozen::new)
    }

    /// A copy on the heap, with new variables.
    pub fn copy(&mut self, term: Cell) -> Cell {
        let frozen = self.freeze(term);
        self.thaw(&frozen)
    }

    /// Replaces the contents of `block` by the term, in the layout of [`Frozen`].
    pub fn freeze_into(
        &mut self,
        term: Cell,
        how: &Copying,
        block: &mut Vec<Cell>,
    ) -> Result<(), Cyclic> {
        block.clear();
        block.extend_from_slice(self.copied(term, how)?);
        Ok(())
    }

    /// The cells of a frozen copy, which last until the next is made.
    fn copied(&mut self, term: Cell, how: &Copying) -> Result<&[Cell], Cyclic> {
        let (root, mut how) = (self.push(term).address(), how.clone());
        let length = loop {
            match self.copier.copy(&mut self.cells, root, &how) {
                Ok(length) => break Ok(length),
                Err(Stopped::Cyclic) => break Err(Cyclic),
                Err(Stopped::TooLarge) => how.canonical = false,
                Err(Stopped::NoRoom) => self.copier.grow(),
                Err(Stopped::TooDeep) => self.copier.deepen(),
            }
        };
        self.cells.truncate(root);
        Ok(&self.copier.block[..length?])
    }
}
