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
use crate::with_stack;

/// A canonical copy that grows past this is taken to be cyclic, or a graph too costly to unfold.
const LARGEST_UNFOLDING: usize = 1 << 20;
const SMALLEST_ROOM: usize = 1 << 10;
/// The stack is looked at once in so many levels of nesting.
const LEVELS_PER_STACK_CHECK: usize = 64;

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

#[derive(Clone, Copy)]
enum Stopped {
    Cyclic,
    TooLarge,
    NoRoom,
}

/// Room for a copy, which starts again with more if it runs out. The lists are equally long, so that
/// room is looked for once a node and not at every step.
#[derive(Default)]
pub(super) struct Copier {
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

    /// Copies the term in the cell at `root`, and returns the length of the copy.
    fn copy(&mut self, cells: &mut [Cell], root: Address, how: &Copying) -> Result<usize, Stopped> {
        let Copier { block, overwritten, is_open } = self;
        if block.is_empty() {
            return Err(Stopped::NoRoom);
        }
        let mut walk =
            Walk { cells, block, overwritten, is_open, how, length: 1, marked: 0, depth: 0 };
        let outcome = walk.copy_run(root..root + 1, 0);
        for &(address, head) in &walk.overwritten[..walk.marked] {
            walk.cells[address as usize] = head;
        }
        outcome.map(|()| walk.length)
    }
}

/// One copy under way.
struct Walk<'a> {
    cells: &'a mut [Cell],
    block: &'a mut [Cell],
    overwritten: &'a mut [(u32, Cell)],
    is_open: &'a mut [bool],
    how: &'a Copying<'a>,
    /// How much of the block and of `overwritten` is in use.
    length: usize,
    marked: usize,
    depth: usize,
}

impl Walk<'_> {
    /// Copies the terms in some neighbouring cells to the block, from a place on.
    fn copy_run(&mut self, mut run: Range<Address>, mut place: usize) -> Result<(), Stopped> {
        while let Some(mut address) = run.next() {
            let mut head = self.cells[address];
            while head.is_pointer() {
                address = head.address();
                head = self.cells[address];
            }
            if head.is_functor() && !self.how.external.contains(&address) {
                let (at, width) = (self.length, head.to_functor().arity());
                self.add_head(place, head, width)?;
                if !self.how.canonical {
                    self.mark(address, head, at);
                } else if at > LARGEST_UNFOLDING {
                    return Err(Stopped::TooLarge);
                }
                let arguments = address + 1..address + 1 + width;
                if run.is_empty() {
                    (run, place) = (arguments, at + 1);
                    continue;
                }
                self.descend(arguments, at + 1)?;
            } else if head.is_unfilled() {
                self.block[place] = head.unwatched();
                self.mark(address, head, place);
            } else if head.is_constant() {
                self.block[place] = head;
            } else if head.is_filled() {
                self.copy_node(address, head, place)?;
            } else if head.is_functor() {
                self.block[place] = Cell::mark(address - self.how.external.start);
            } else if self.is_open[head.to_index()] {
                return Err(Stopped::Cyclic);
            } else {
                self.block[place] = Cell::pointer(head.to_index());
            }
            place += 1;
        }
        Ok(())
    }

    #[inline(always)]
    fn copy_node(&mut self, address: Address, head: Cell, place: usize) -> Result<(), Stopped> {
        let at = self.length;
        self.add_head(place, head.unwatched(), head.slots())?;
        self.mark(address, head, at);
        let mut left_out = self.how.everywhere.map_or(0, |features| features.of(head));
        if place == 0 {
            left_out |= self.how.at_top.map_or(0, |features| features.of(head));
        }
        self.is_open[at] = self.how.acyclic;
        let outcome = match left_out {
            0 => self.descend(address + 1..address + 1 + head.slots(), at + 1),
            _ => self.copy_slots_except(left_out, address + 1..address + 1 + head.slots(), at + 1),
        };
        self.is_open[at] = false;
        outcome
    }

    #[inline(never)]
    fn copy_slots_except(
        &mut self,
        mut left_out: u64,
        slots: Range<Address>,
        place: usize,
    ) -> Result<(), Stopped> {
        let mut next = 0;
        while left_out != 0 {
            let slot = left_out.trailing_zeros() as usize;
            self.descend(slots.start + next..slots.start + slot, place + next)?;
            self.block[place + slot] = Cell::VARIABLE;
            (next, left_out) = (slot + 1, left_out & (left_out - 1));
        }
        self.descend(slots.start + next..slots.end, place + next)
    }

    #[inline(always)]
    fn descend(&mut self, run: Range<Address>, place: usize) -> Result<(), Stopped> {
        self.depth += 1;
        let outcome = match self.depth % LEVELS_PER_STACK_CHECK {
            0 => self.copy_run_with_stack(run, place),
            _ => self.copy_run(run, place),
        };
        self.depth -= 1;
        outcome
    }

    #[cold]
    #[inline(never)]
    fn copy_run_with_stack(&mut self, run: Range<Address>, place: usize) -> Result<(), Stopped> {
        // Only the unfolding of a cycle can be deeper than the heap is long.
        if self.depth > self.cells.len() {
            return Err(Stopped::TooLarge);
        }
        with_stack(|| self.copy_run(run, place))
    }

    /// Appends a head and room for what follows it, and points a place there.
    #[inline(always)]
    fn add_head(&mut self, place: usize, head: Cell, width: usize) -> Result<(), Stopped> {
        let at = self.length;
        if at + width >= self.block.len() {
            return Err(Stopped::NoRoom);
        }
        (self.block[place], self.block[at], self.length) =
            (Cell::pointer(at), head, at + 1 + width);
        Ok(())
    }

    #[inline(always)]
    fn mark(&mut self, address: Address, head: Cell, place: usize) {
        self.cells[address] = Cell::mark(place);
        self.overwritten[self.marked] = (address as u32, head);
        self.marked += 1;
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
    pub fn copied(&mut self, term: Cell, how: &Copying) -> Result<&[Cell], Cyclic> {
        let (root, mut how) = (self.push(term).address(), how.clone());
        let length = loop {
            match self.copier.copy(&mut self.cells, root, &how) {
                Ok(length) => break Ok(length),
                Err(Stopped::Cyclic) => break Err(Cyclic),
                Err(Stopped::TooLarge) => how.canonical = false,
                Err(Stopped::NoRoom) => self.copier.grow(),
            }
        };
        self.cells.truncate(root);
        Ok(&self.copier.block[..length?])
    }
}
