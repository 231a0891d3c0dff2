//! Copying a term off the heap.
//!
//! The copy is laid out depth first with no spare cells, so two terms that are variants and are
//! filled alike freeze to the same cells, and can be hashed and compared as slices. Goals that wait
//! on a node are not copied with it.
//!
//! Each node that has been copied is overwritten by a mark that holds its place in the copy; all
//! are restored at the end.

use std::ops::Range;

use super::{Address, Cell, Frozen, Heap, Restrictor};
use crate::with_stack;

/// A canonical copy that grows past this is taken to be cyclic, or a graph too costly to unfold.
const LARGEST_UNFOLDING: usize = 1 << 20;
const SMALLEST_ROOM: usize = 1 << 10;
/// The stack is looked at once in so many levels of nesting.
const LEVELS_PER_STACK_CHECK: usize = 64;
/// What a cell of a copy takes in the copier and in the result, for a list of variables.
const BYTES_PER_COPIED_CELL: usize = 14;
/// The stack that one level of nesting takes.
const BYTES_PER_LEVEL: usize = 192;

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
    /// Compound terms and nodes in this range are not copied: a mark holds their offset in it.
    pub external: Range<Address>,
}

#[derive(Debug)]
pub struct Cyclic;

#[derive(Clone, Copy)]
enum Stopped {
    Cyclic,
    TooLargeToUnfold,
    NoRoom,
    NoMemory,
}

/// Room for a copy, which starts again with more if it runs out. The lists are equally long, so that
/// room is looked for once a node and not at every step.
#[derive(Default)]
pub(super) struct Copier {
    block: Vec<Cell>,
    /// The address and the bits of each head that a mark has replaced.
    overwritten: Vec<(u32, u32)>,
    /// The nodes of the copy that are on the current path, if cycles are forbidden.
    is_open: Vec<bool>,
}

impl Copier {
    /// Doubles the room, as far as `max_bytes` allow. Returns whether it has grown.
    #[cold]
    fn grow(&mut self, max_bytes: usize) -> bool {
        let max_room = (max_bytes / BYTES_PER_COPIED_CELL).clamp(SMALLEST_ROOM, Cell::MARK_LIMIT);
        let room = (2 * self.block.len()).clamp(SMALLEST_ROOM, max_room);
        if room <= self.block.len() {
            return false;
        }
        // The copy starts again, so the old lists go first and leave their memory to the new.
        *self = Copier::default();
        self.block = vec![Cell::NIL; room];
        // Fresh zeros take no memory until they are written.
        self.overwritten = vec![(0, 0); room];
        self.is_open = vec![false; room];
        true
    }

    /// Copies the term in the cell at `root`, and returns the length of the copy.
    fn copy(
        &mut self,
        cells: &mut [Cell],
        root: Address,
        how: &Copying,
        max_bytes: usize,
    ) -> Result<usize, Stopped> {
        let Copier { block, overwritten, is_open } = self;
        if block.is_empty() {
            return Err(Stopped::NoRoom);
        }
        let mut walk = Walk {
            cells,
            block,
            overwritten,
            is_open,
            how,
            max_bytes,
            length: 1,
            marked: 0,
            depth: 0,
        };
        let outcome = walk.copy_run(root..root + 1, 0);
        for &(address, head) in &walk.overwritten[..walk.marked] {
            walk.cells[address as usize] = Cell::from_bits(head);
        }
        outcome.map(|()| walk.length)
    }
}

/// One copy under way.
struct Walk<'a> {
    cells: &'a mut [Cell],
    block: &'a mut [Cell],
    overwritten: &'a mut [(u32, u32)],
    is_open: &'a mut [bool],
    how: &'a Copying<'a>,
    max_bytes: usize,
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
            if head.is_constant() {
                self.block[place] = head;
            } else if self.how.external.contains(&address) {
                self.block[place] = Cell::mark(address - self.how.external.start);
            } else if head.is_functor() {
                let (at, width) = (self.length, head.to_functor().arity());
                self.add_head(place, head, width)?;
                if !self.how.canonical {
                    self.mark(address, head, at);
                } else if at > LARGEST_UNFOLDING {
                    return Err(Stopped::TooLargeToUnfold);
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
            } else if head.is_filled() {
                self.copy_node(address, head, place)?;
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
        let everywhere = self.how.everywhere.map_or(&[][..], |features| features.of(head));
        let at_top = match self.how.at_top {
            Some(features) if place == 0 => features.of(head),
            _ => &[],
        };
        let slots = address + 1..address + 1 + head.slots();
        self.is_open[at] = self.how.acyclic;
        let outcome = if everywhere.is_empty() && at_top.is_empty() {
            self.descend(slots, at + 1)
        } else {
            self.copy_slots_except([everywhere, at_top], slots, at + 1)
        };
        self.is_open[at] = false;
        outcome
    }

    /// Copies the slots that are in neither of two ordered lists.
    #[inline(never)]
    fn copy_slots_except(
        &mut self,
        mut left_out: [&[u8]; 2],
        slots: Range<Address>,
        place: usize,
    ) -> Result<(), Stopped> {
        let mut next = 0;
        while let Some(&first) = left_out.iter().filter_map(|list| list.first()).min() {
            left_out = left_out.map(|list| list.strip_prefix(&[first]).unwrap_or(list));
            let slot = usize::from(first);
            self.descend(slots.start + next..slots.start + slot, place + next)?;
            self.block[place + slot] = Cell::VARIABLE;
            next = slot + 1;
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
            return Err(Stopped::TooLargeToUnfold);
        }
        if self.depth * BYTES_PER_LEVEL > self.max_bytes {
            return Err(Stopped::NoMemory);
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
        self.overwritten[self.marked] = (address as u32, head.bits());
        self.marked += 1;
    }
}

impl Heap {
    pub fn freeze(&mut self, term: Cell) -> Frozen {
        self.freeze_with(term, &Copying::default()).expect("cycles are allowed")
    }

    pub fn freeze_with(&mut self, term: Cell, how: &Copying) -> Result<Frozen, Cyclic> {
        let length = self.copy_unbounded(term, how)?;
        Ok(Frozen::new(&self.copier.block[..length]))
    }

    /// A copy, unless making it would take more than about `max_bytes` or it has a forbidden cycle.
    pub fn freeze_within(&mut self, term: Cell, how: &Copying, max_bytes: usize) -> Option<Frozen> {
        let length = self.copy_to_block(term, how, max_bytes);
        if self.copier.block.len() * BYTES_PER_COPIED_CELL < max_bytes / 4 {
            return Some(Frozen::new(&self.copier.block[..length.ok()?]));
        }
        // Memory is short, so the block itself becomes the copy, and the copier keeps nothing.
        let mut block = std::mem::take(&mut self.copier).block;
        block.truncate(length.ok()?);
        Some(Frozen::new(block))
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
        let length = self.copy_unbounded(term, how)?;
        let copy = &self.copier.block[..length];
        self.holdings.lend(copy);
        Ok(copy)
    }

    #[inline]
    fn copy_unbounded(&mut self, term: Cell, how: &Copying) -> Result<usize, Cyclic> {
        self.copy_to_block(term, how, usize::MAX).map_err(|stopped| {
            assert!(matches!(stopped, Stopped::Cyclic), "a term is too large to copy");
            Cyclic
        })
    }

    /// Copies a term to the copier's block, and returns the length of the copy.
    fn copy_to_block(
        &mut self,
        term: Cell,
        how: &Copying,
        max_bytes: usize,
    ) -> Result<usize, Stopped> {
        let root = self.push(term).address();
        let mut how = how.clone();
        let length = loop {
            match self.copier.copy(&mut self.cells, root, &how, max_bytes) {
                Err(Stopped::TooLargeToUnfold) => how.canonical = false,
                Err(Stopped::NoRoom) if self.copier.grow(max_bytes) => {}
                outcome => break outcome,
            }
        };
        self.cells.truncate(root);
        length
    }

    /// What the heap keeps from its largest copy and comparison, to spare the next ones growing.
    pub(crate) fn scratch_bytes(&self) -> usize {
        let copier = BYTES_PER_COPIED_CELL - size_of::<Cell>();
        self.copier.block.len() * copier + self.images.capacity() * size_of::<Cell>()
    }

    /// Gives the memory that is not in use back to the system.
    pub(crate) fn shrink(&mut self) {
        self.copier = Copier::default();
        self.images = Vec::new();
        self.cells.shrink_to_fit();
        self.trail.shrink_to_fit();
    }
}
