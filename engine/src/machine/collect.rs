//! Heap reclamation: mark, then slide (Appleby, Carlsson, Haridi and Sahlin 1988).
//!
//! Only the cells above the latest barrier are collected. An older cell can point to them only if
//! it was changed since, so the trail names all such roots. Sliding keeps the order of cells, and
//! with it the segments of the choice points and the standard order of variables.
//!
//! Marking sweeps from the top of the heap down, and so meets most cells after those that point to
//! them. Only a cell that the sweep has passed goes on a stack, which therefore stays small.

use super::Machine;
use super::choice::Alternative;
use crate::Set;
use crate::term::{Address, Cell};

/// Less new data than this is not worth a collection.
const SMALLEST_COLLECTION: usize = 1 << 19;
/// Nor are new atoms of fewer bytes. Debug builds collect them early, so that tests see it done.
const SMALLEST_ATOM_COLLECTION: usize = if cfg!(debug_assertions) { 1 << 10 } else { 1 << 20 };

/// A bit for each live cell from `base` up.
struct Live {
    base: Address,
    bits: Vec<u64>,
    /// How many live cells come before each word of bits.
    before: Vec<u32>,
    /// The sweep has passed the cells from here up.
    swept: Address,
    /// Cells that were found to be live after the sweep had passed them.
    pending: Vec<u32>,
}

impl Live {
    fn new(base: Address, top: Address) -> Live {
        let bits = vec![0; (top - base) / 64 + 1];
        Live { base, bits, before: Vec::new(), swept: top, pending: Vec::new() }
    }

    #[inline]
    fn mark(&mut self, cells: &[Cell], address: Address) {
        let Some(offset) = address.checked_sub(self.base) else { return };
        let (word, bit) = (&mut self.bits[offset / 64], 1 << (offset % 64));
        if *word & bit == 0 {
            *word |= bit;
            if address >= self.swept && !cells[address].is_constant() {
                self.pending.push(address as u32);
            }
        }
    }

    /// Marks the cells that are live if `cell`, lying at `address`, is.
    #[inline]
    fn mark_referents(&mut self, cells: &[Cell], cell: Cell, address: Address) {
        if cell.is_pointer() {
            return self.mark(cells, cell.address());
        }
        let last = address + cell.width() + usize::from(cell.is_watched());
        for part in (address + 1..last + 1).rev() {
            self.mark(cells, part);
        }
    }

    /// Marks all that the marked cells lead to.
    fn sweep(&mut self, cells: &[Cell]) {
        for position in (0..self.bits.len()).rev() {
            let mut unswept = u64::MAX;
            while let Some(highest) = (self.bits[position] & unswept).checked_ilog2() {
                unswept = (1 << highest) - 1;
                self.swept = self.base + position * 64 + highest as usize;
                self.mark_referents(cells, cells[self.swept], self.swept);
                while let Some(address) = self.pending.pop() {
                    self.mark_referents(cells, cells[address as usize], address as usize);
                }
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

impl Machine {
    /// Collects if the heap or its atoms have grown enough. The first `arity` registers are live.
    pub(super) fn collect_if_due(&mut self, arity: usize) {
        let atoms_are_due = self.atoms_are_due();
        if !atoms_are_due && self.heap_size() < self.budget.collect_at.max(SMALLEST_COLLECTION) {
            return;
        }
        let is_barrier =
            |choice: &super::choice::Choice| matches!(choice.alternative, Alternative::Barrier);
        let floor = self.choices.stack.iter().rposition(is_barrier).unwrap_or(0);
        let mark = self.choices.stack[floor].mark;
        let old = mark.top as usize + 2 * mark.trail as usize;
        if atoms_are_due || self.heap_size() - old >= SMALLEST_COLLECTION {
            self.forget_woken();
            self.tidy_trail(floor);
            let live = self.mark_live(floor, arity);
            self.slide(floor, arity, &live);
            self.plan_collection(self.heap_size() - old);
        }
        if atoms_are_due {
            self.release_atoms();
        }
    }

    /// The cells of the heap and the trail.
    fn heap_size(&self) -> usize {
        self.heap.top() + 2 * self.heap.trail.len()
    }

    /// The next collection comes when the survivors have tripled, or else at the limit on memory,
    /// unless that is so near that the machine would do little else.
    fn plan_collection(&mut self, survivors: usize) {
        let room = self.free_bytes() / size_of::<Cell>();
        let growth = (2 * survivors).min(room.max(survivors / 4)).max(SMALLEST_COLLECTION);
        self.budget.collect_at = self.heap_size() + growth;
    }

    /// Whether the new atoms take as much as a search for the unused ones has to read, or as much
    /// as is still free.
    pub(super) fn atoms_are_due(&self) -> bool {
        let new = self.heap.new_atom_bytes();
        if new < SMALLEST_ATOM_COLLECTION {
            return false;
        }
        let searched = self.heap_size() * size_of::<Cell>() + self.budget.surviving_atom_bytes;
        new >= searched.min(self.free_bytes().max(searched / 16))
    }

    pub(super) fn release_atoms(&mut self) {
        /// About what it costs to look at an atom, in bytes of heap that could be read instead.
        const BYTES_PER_SURVIVOR: usize = 64;
        self.heap.release_atoms(self.registers.iter().chain(&self.choices.saved).copied());
        self.budget.surviving_atom_bytes = self.heap.held_atoms() * BYTES_PER_SURVIVOR;
    }

    /// Drops the entries that cuts have made useless: those for cells newer than their choice
    /// point, and all but the first for one cell.
    fn tidy_trail(&mut self, floor: usize) {
        let (trail, stack) = (&mut self.heap.trail, &mut self.choices.stack);
        let (mut kept, mut seen) = (stack[floor].mark.trail as usize, Set::default());
        for level in floor..stack.len() {
            if !seen.is_empty() {
                seen = Set::default();
            }
            let end = stack.get(level + 1).map_or(trail.len(), |next| next.mark.trail as usize);
            let mark = &mut stack[level].mark;
            for entry in std::mem::replace(&mut mark.trail, kept as u32) as usize..end {
                let (address, old) = trail[entry];
                if address < mark.top && (old.is_node() || seen.insert(address)) {
                    trail[kept] = (address, old);
                    kept += 1;
                }
            }
        }
        trail.truncate(kept);
    }

    fn mark_live(&self, floor: usize, arity: usize) -> Live {
        let (cells, barrier) = (&self.heap.cells, &self.choices.stack[floor]);
        let mut live = Live::new(barrier.mark.top as usize, cells.len());
        let saved = self.choices.saved[barrier.saved as usize..].iter().copied();
        let continuations = self.choices.stack[floor..].iter().map(|choice| choice.continuation);
        let roots = self.registers[..arity]
            .iter()
            .copied()
            .chain([self.continuation])
            .chain(saved)
            .chain(continuations);
        for root in roots.filter(|root| root.is_pointer()) {
            live.mark(cells, root.address());
        }
        for &(address, old) in &self.heap.trail[barrier.mark.trail as usize..] {
            let address = address as usize;
            live.mark(cells, address);
            live.mark_referents(cells, old, address);
            live.mark_referents(cells, cells[address], address);
        }
        live.sweep(cells);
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
