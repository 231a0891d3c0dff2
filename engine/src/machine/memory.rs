//! What counts against the limit on memory, and the ways to ask for more.
//!
//! The process may take a quarter more than the limit. A sixteenth is for the room that a copy needs
//! while it is made, as much for memory that is idle, and the rest for the collector.

use super::choice::Choice;
use super::limits::Budget;
use super::{Limit, Machine, Raise};
use crate::term::{Cell, Copying, Frozen, Terms};

impl Machine {
    /// Tells the machine how much its host has stored outside the heap.
    pub fn set_table_bytes(&mut self, bytes: usize) {
        self.budget.table_bytes = bytes;
    }

    /// What counts against the limit on memory.
    pub fn bytes_used(&self) -> usize {
        let Budget { bag_bytes, table_bytes, .. } = self.budget;
        let atom_bytes = self.heap.atom_bytes();
        let stack_bytes = self.stack_bytes() + crate::stack::added_bytes();
        stack_bytes + bag_bytes + table_bytes + self.database.bytes() + atom_bytes
    }

    fn stack_bytes(&self) -> usize {
        let cells = self.heap.top() + 2 * self.heap.trail.len() + self.choices.saved.len();
        cells * size_of::<Cell>() + self.choices.stack.len() * size_of::<Choice>()
    }

    pub fn free_bytes(&self) -> usize {
        self.limits.memory().saturating_sub(self.bytes_used())
    }

    /// Gives back what the stacks took at their highest, if the limit leaves no room for that.
    pub(super) fn shrink_if_due(&mut self, needed: usize) {
        let stack_bytes = self.stack_bytes();
        self.budget.peak_stack_bytes = self.budget.peak_stack_bytes.max(stack_bytes);
        let idle = self.budget.peak_stack_bytes - stack_bytes + self.heap.scratch_bytes();
        if idle > self.free_bytes().saturating_sub(needed) + self.limits.memory() / 16 {
            self.heap.shrink();
            self.choices.stack.shrink_to_fit();
            self.choices.saved.shrink_to_fit();
            self.budget.peak_stack_bytes = stack_bytes;
        }
    }

    /// An error unless there is room for this many more cells.
    #[inline]
    pub fn reserve(&mut self, cells: usize) -> Result<(), Raise> {
        /// As many cells as any clause may take unasked. The next poll sees them.
        const FEW_CELLS: usize = 32;
        if cells <= FEW_CELLS { Ok(()) } else { self.reserve_many(cells) }
    }

    fn reserve_many(&mut self, cells: usize) -> Result<(), Raise> {
        self.spend(cells);
        let needed = cells.saturating_mul(size_of::<Cell>());
        if needed > self.free_bytes() {
            return Err(self.limit_error(Limit::Memory, None));
        }
        self.shrink_if_due(needed);
        Ok(())
    }

    /// A copy of a term, or an error if there is no room to make it.
    pub fn freeze(&mut self, term: Cell) -> Result<Frozen, Raise> {
        self.freeze_with(term, &Copying::default())
    }

    /// The same, made in some other way that allows cycles.
    pub fn freeze_with(&mut self, term: Cell, how: &Copying) -> Result<Frozen, Raise> {
        let room = self.free_bytes() + self.limits.memory() / 16;
        let frozen = self.heap.freeze_within(term, how, room);
        let frozen = frozen.ok_or_else(|| self.limit_error(Limit::Memory, None))?;
        self.spend(frozen.cells().len());
        Ok(frozen)
    }

    /// The atom of this name, which is collected once nothing refers to it.
    pub fn new_atom(&mut self, name: &str) -> Result<Cell, Raise> {
        self.reserve(name.len() / size_of::<Cell>())?;
        let atom = self.heap.atom(name);
        if self.atoms_are_due() {
            self.poll_soon();
        }
        Ok(atom)
    }
}
