//! Heap reclamation: mark, then slide (Appleby, Carlsson, Haridi and Sahlin 1988).
//!
//! Only the cells above the latest barrier are collected. An older cell can point to them only if
//! it was changed since, so the trail names all such roots. Sliding keeps the order of cells, and
//! with it the segments of the choice points and the standard order of variables.

use super::Machine;
use super::choice::Alternative;
use crate::Set;
use crate::term::{Address, Cell};

/// Less new data than this is not worth a collection.
const SMALLEST_COLLECTION: usize = 1 << 20;

/// A bit for each live cell from `base` up.
struct Live {
    base: Address,
    bits: Vec<u64>,
    /// How many live cells come before each word of bits.
    before: Vec<u32>,
}

impl Live {
    fn mark_from(&mut self, cells: &[Cell], pending: &mut Vec<Address>) {
        while let Some(address) = pending.pop() {
            let Some(offset) = address.checked_sub(self.base) else { continue };
            let (word, bit) = (&mut self.bits[offset / 64], 1 << (offset % 64));
            if *word & bit == 0 {
                *word |= bit;
                push_referents(cells[address], address, pending);
            }
        }
    }

    fn count(&mut self) {
        let running = |total: &mut u32, word: &u64| {
            Some(std::mem::replace(total, *total + word.count_ones()))
        };
        self.before = self.bits.iter().scan(0, running).collect();
    }

    fn new_address(&self, address: Address) -> Address {
        let Some(offset) = address.checked_sub(self.base) else { return address };
        let earlier = self.bits[offset / 64] & ((1 << (offset % 64)) - 1);
        self.base + (self.before[offset / 64] + earlier.count_ones()) as usize
    }

    fn moved(&self, cell: Cell) -> Cell {
        if cell.is_pointer() { Cell::pointer(self.new_address(cell.address())) } else { cell }
    }
}

/// Pushes the cells that are live if `cell`, lying at `address`, is.
fn push_referents(cell: Cell, address: Address, pending: &mut Vec<Address>) {
    if cell.is_pointer() {
        pending.push(cell.address());
    } else {
        pending
            .extend((address + 1..=address + cell.width() + usize::from(cell.is_watched())).rev());
    }
}

impl Machine {
    /// Collects if the heap has grown enough. The first `arity` registers are live.
    pub(super) fn collect_if_due(&mut self, arity: usize) {
        let size = |machine: &Machine| machine.heap.top() + 2 * machine.heap.trail.len();
        if size(self) < self.budget.collect_at.max(SMALLEST_COLLECTION) {
            return;
        }
        let is_barrier =
            |choice: &super::choice::Choice| matches!(choice.alternative, Alternative::Barrier);
        let floor = self.choices.stack.iter().rposition(is_barrier).unwrap_or(0);
        let mark = self.choices.stack[floor].mark;
        let old = (mark.top + 2 * mark.trail) as usize;
        if size(self) - old >= SMALLEST_COLLECTION {
            self.forget_woken();
            self.tidy_trail(floor);
            let live = self.mark_live(floor, arity);
            self.slide(floor, arity, &live);
            self.budget.collect_at = size(self) + (2 * (size(self) - old)).max(SMALLEST_COLLECTION);
        }
    }

    /// Drops the entries that cuts have made useless: those for cells newer than their choice
    /// point, and all but the first for one cell.
    fn tidy_trail(&mut self, floor: usize) {
        let (trail, stack) = (&mut self.heap.trail, &mut self.choices.stack);
        let (mut kept, mut seen) = (stack[floor].mark.trail as usize, Set::default());
        for level in floor..stack.len() {
            let end = stack.get(level + 1).map_or(trail.len(), |next| next.mark.trail as usize);
            let mark = &mut stack[level].mark;
            for entry in std::mem::replace(&mut mark.trail, kept as u32) as usize..end {
                let (address, old) = trail[entry];
                if address < mark.top && (old.is_node() || seen.insert((level, address))) {
                    trail[kept] = (address, old);
                    kept += 1;
                }
            }
        }
        trail.truncate(kept);
    }

    fn mark_live(&self, floor: usize, arity: usize) -> Live {
        let (cells, barrier) = (&self.heap.cells, &self.choices.stack[floor]);
        let base = barrier.mark.top as usize;
        let mut live =
            Live { base, bits: vec![0; (cells.len() - base) / 64 + 1], before: Vec::new() };
        let mut pending = Vec::new();
        let saved = self.choices.saved[barrier.saved as usize..].iter().copied();
        let continuations = self.choices.stack[floor..].iter().map(|choice| choice.continuation);
        let roots = self.registers[..arity]
            .iter()
            .copied()
            .chain([self.continuation])
            .chain(saved)
            .chain(continuations);
        for root in roots.filter(|root| root.is_pointer()) {
            pending.push(root.address());
            live.mark_from(cells, &mut pending);
        }
        for &(address, old) in &self.heap.trail[barrier.mark.trail as usize..] {
            let address = address as usize;
            pending.push(address);
            push_referents(old, address, &mut pending);
            push_referents(cells[address], address, &mut pending);
            live.mark_from(cells, &mut pending);
        }
        live.count();
        live
    }

    fn slide(&mut self, floor: usize, arity: usize, live: &Live) {
        let (heap, barrier) = (&mut self.heap, self.choices.stack[floor]);
        let mut older_cells = Set::default();
        for (address, old) in &mut heap.trail[barrier.mark.trail as usize..] {
            if (*address as usize) < live.base && older_cells.insert(*address) {
                heap.cells[*address as usize] = live.moved(heap.cells[*address as usize]);
            }
            (*address, *old) = (live.new_address(*address as usize) as u32, live.moved(*old));
        }
        let mut top = live.base;
        for (position, &word) in live.bits.iter().enumerate() {
            let mut word = word;
            while word != 0 {
                heap.cells[top] = live
                    .moved(heap.cells[live.base + position * 64 + word.trailing_zeros() as usize]);
                (top, word) = (top + 1, word & (word - 1));
            }
        }
        heap.cells.truncate(top);
        heap.boundary = live.new_address(heap.boundary);
        for choice in &mut self.choices.stack[floor..] {
            choice.continuation = live.moved(choice.continuation);
            choice.mark.top = live.new_address(choice.mark.top as usize) as u32;
            choice.mark.outer_boundary =
                live.new_address(choice.mark.outer_boundary as usize) as u32;
        }
        let saved = &mut self.choices.saved[barrier.saved as usize..];
        for root in self.registers[..arity].iter_mut().chain(saved).chain([&mut self.continuation])
        {
            *root = live.moved(*root);
        }
    }
}
