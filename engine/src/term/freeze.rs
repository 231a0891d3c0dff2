//! Copying a term off the heap.
//!
//! The copy is laid out depth first with no spare cells, so two terms that are variants and are
//! filled alike freeze to the same cells, and can be hashed and compared as slices. Goals that wait
//! on a node are not copied with it.
//!
//! Each node that has been copied is overwritten by a mark that holds its place in the copy; all
//! are restored at the end.

use std::ops::Range;

use super::{Address, Cell, Frozen, Heap, Terms, lanes};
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

/// Up to 64 cells of a compound or a node that is being copied.
#[derive(Clone, Copy)]
struct Visit {
    from: u32,
    to: u32,
    /// A bit for each that is still to be dealt with.
    pending: u64,
}

#[derive(Default)]
pub(super) struct Copier {
    visits: Vec<Visit>,
    overwritten: Vec<(u32, Cell)>,
    claims: lanes::Claims,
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
        self.cells.extend_from_slice(&lanes::PADDING);
        let outcome = self.copy_cells(root, how, block);
        self.copier.claims.restore(&mut self.cells);
        self.cells.truncate(root);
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
        let (cells, Copier { visits, overwritten, claims, .. }) =
            (&mut self.cells[..], &mut self.copier);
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
                    let mut left_out = 0;
                    if head.is_node() {
                        left_out = how.everywhere.map_or(0, |features| features.of(head));
                        left_out |=
                            how.at_top.filter(|_| to == 0).map_or(0, |features| features.of(head));
                    } else if how.canonical && at > LARGEST_UNFOLDING {
                        return Err(Stopped::TooLarge);
                    }
                    if how.acyclic || visit.pending != 0 {
                        visits.push(visit);
                    }
                    let first = (width + 1).min(VISIT_WIDTH);
                    let wanted = u64::MAX >> (VISIT_WIDTH - first) & !(left_out << 1 | 1);
                    let pending = lanes::copy(
                        cells,
                        address..address + first,
                        wanted,
                        block,
                        how.any_layout.then_some(&mut *claims),
                    );
                    if first <= width {
                        block.extend_from_slice(&cells[address + first..=address + width]);
                        visits.extend((first..width + 1).step_by(VISIT_WIDTH).rev().map(|start| {
                            Visit {
                                from: (address + start) as u32,
                                to: (at + start) as u32,
                                pending: u64::MAX >> VISIT_WIDTH.saturating_sub(width + 1 - start),
                            }
                        }));
                    }
                    // In the copy, the watched bit says that the node is on the current path.
                    block[at] = match head.is_node() {
                        true if how.acyclic => head.watched(),
                        true => head.unwatched(),
                        false => head,
                    };
                    if head.is_node() || !how.canonical {
                        cells[address] = Cell::mark(at);
                        overwritten.push((address as u32, head));
                    }
                    visit = Visit { from: address as u32, to: at as u32, pending };
                }
            }
            if how.acyclic && block[visit.to as usize].is_filled() {
                block[visit.to as usize] = block[visit.to as usize].unwatched();
            }
            match visits.pop() {
                Some(parent) => visit = parent,
                None => return Ok(()),
            }
        }
    }
}
