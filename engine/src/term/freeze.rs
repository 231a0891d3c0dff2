//! Copying a term off the heap.
//!
//! The copy is laid out depth first with no spare cells, so two terms that are variants and are
//! filled alike freeze to the same cells, and can be hashed and compared as slices. Goals that wait
//! on a node are not copied with it.
//!
//! Each node that has been copied is overwritten by a mark that holds its place in the copy; all
//! are restored at the end.

use std::ops::Range;

use super::{Address, Cell, Frozen, Heap, Terms};
use crate::signature::{Feature, Signature};

/// A canonical copy that grows past this is taken to be cyclic, or a graph too costly to unfold.
const LARGEST_UNFOLDING: usize = 1 << 20;
const VISIT_WIDTH: usize = u64::BITS as usize;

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
    /// Put a shared unfilled node in whichever of its slots is quickest. Variants may then differ.
    pub any_layout: bool,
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
}

/// Up to 64 arguments of a head that is being copied.
#[derive(Clone, Copy)]
struct Visit {
    from: u32,
    to: u32,
    /// A bit for each argument that is still to be dealt with.
    pending: u64,
}

#[derive(Default)]
pub(super) struct Copier {
    visits: Vec<Visit>,
    overwritten: Vec<(u32, Cell)>,
    block: Vec<Cell>,
}

impl Heap {
    pub fn freeze(&mut self, term: Cell) -> Frozen {
        self.freeze_with(term, &Copying::default()).expect("cycles are allowed")
    }

    pub fn freeze_with(&mut self, term: Cell, how: &Copying) -> Result<Frozen, Cyclic> {
        let mut block = std::mem::take(&mut self.copier.block);
        let frozen = self.freeze_into(term, how, &mut block).map(|()| Frozen::new(&block[..]));
        self.copier.block = block;
        frozen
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
        let root = self.push(term).address();
        let outcome = self.copy_cells(root, how, block);
        self.cells.pop();
        self.copier.visits.clear();
        for (address, head) in self.copier.overwritten.drain(..) {
            self.cells[address as usize] = head;
        }
        match outcome {
            Ok(()) => Ok(()),
            Err(Stopped::Cyclic) => Err(Cyclic),
            Err(Stopped::TooLarge) => {
                self.freeze_into(term, &Copying { canonical: false, ..how.clone() }, block)
            }
        }
    }

    fn copy_cells(
        &mut self,
        root: Address,
        how: &Copying,
        block: &mut Vec<Cell>,
    ) -> Result<(), Stopped> {
        let (cells, Copier { visits, overwritten, .. }) = (&mut self.cells[..], &mut self.copier);
        block.clear();
        block.push(Cell::VARIABLE);
        let mut visit = Visit { from: root as u32, to: 0, pending: 1 };
        loop {
            while visit.pending != 0 {
                let offset = visit.pending.trailing_zeros() as usize;
                visit.pending &= visit.pending - 1;
                let (to, (pointer, head)) = (
                    visit.to as usize + offset,
                    cells.follow(Cell::pointer(visit.from as usize + offset)),
                );
                let address = pointer.address();
                if head.is_mark() {
                    if block[head.to_index()].is_watched() {
                        return Err(Stopped::Cyclic);
                    }
                    block[to] = Cell::pointer(head.to_index());
                } else if head.is_unfilled() {
                    block[to] = head.unwatched();
                    cells[address] = Cell::mark(to);
                    overwritten.push((address as u32, head));
                } else if head.is_constant() {
                    block[to] = head;
                } else if head.is_functor() && how.external.contains(&address) {
                    block[to] = Cell::mark(address - how.external.start);
                } else {
                    let (at, width) = (block.len(), head.width());
                    block[to] = Cell::pointer(at);
                    block.extend_from_slice(&cells[address..=address + width]);
                    let mut left_out = 0;
                    if head.is_node() {
                        // In the copy, the watched bit says that the node is on the current path.
                        block[at] = if how.acyclic { head.watched() } else { head.unwatched() };
                        left_out = how.everywhere.map_or(0, |features| features.of(head));
                        left_out |=
                            how.at_top.filter(|_| to == 0).map_or(0, |features| features.of(head));
                    }
                    if head.is_node() || !how.canonical {
                        cells[address] = Cell::mark(at);
                        overwritten.push((address as u32, head));
                    } else if at > LARGEST_UNFOLDING {
                        return Err(Stopped::TooLarge);
                    }
                    if how.acyclic || visit.pending != 0 {
                        visits.push(visit);
                    }
                    let (from, to) = (address + 1, at + 1);
                    for start in (VISIT_WIDTH..width).step_by(VISIT_WIDTH).rev() {
                        let pending = u64::MAX >> VISIT_WIDTH.saturating_sub(width - start);
                        visits.push(Visit {
                            from: (from + start) as u32,
                            to: (to + start) as u32,
                            pending,
                        });
                    }
                    let slots = &mut block[to..to + width.min(VISIT_WIDTH)];
                    let pending = if how.any_layout {
                        claim_slots(&mut cells[from..], from, slots, to, left_out, overwritten)
                    } else {
                        unfinished_slots(slots, left_out)
                    };
                    visit = Visit { from: from as u32, to: to as u32, pending };
                }
            }
            if how.acyclic && visit.to > 0 && block[visit.to as usize - 1].is_filled() {
                block[visit.to as usize - 1] = block[visit.to as usize - 1].unwatched();
            }
            match visits.pop() {
                Some(parent) => visit = parent,
                None => return Ok(()),
            }
        }
    }
}

/// Blanks the slots that are left out, and returns a bit for each other that is not a constant.
#[inline(always)]
fn unfinished_slots(slots: &mut [Cell], left_out: u64) -> u64 {
    let mut pending = 0;
    for (offset, slot) in slots.iter_mut().enumerate() {
        let is_kept = left_out >> offset & 1 == 0;
        pending |= u64::from(is_kept & !slot.is_constant()) << offset;
        *slot = if is_kept { *slot } else { Cell::VARIABLE };
    }
    pending
}

/// Like `unfinished_slots`, but an unfilled node that lies in its slot is finished on the spot.
/// Most slots are such, and this takes no branch for them.
#[inline(always)]
fn claim_slots(
    originals: &mut [Cell],
    from: Address,
    slots: &mut [Cell],
    to: usize,
    left_out: u64,
    overwritten: &mut Vec<(u32, Cell)>,
) -> u64 {
    let (mut pending, mut length) = (0, overwritten.len());
    overwritten.resize(length + slots.len(), (0, Cell::NIL));
    for (offset, (original, slot)) in originals.iter_mut().zip(slots).enumerate() {
        let (cell, is_kept) = (*slot, left_out >> offset & 1 == 0);
        let is_claimed = is_kept & cell.is_node();
        pending |= u64::from(is_kept & !cell.is_node() & !cell.is_constant()) << offset;
        *slot = std::hint::select_unpredictable(is_kept, cell, Cell::VARIABLE);
        *original = std::hint::select_unpredictable(is_claimed, Cell::mark(to + offset), cell);
        overwritten[length] = ((from + offset) as u32, cell);
        length += usize::from(is_claimed);
    }
    overwritten.truncate(length);
    pending
}
