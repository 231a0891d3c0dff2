//! The heap as the inner loop reads and writes it: without checks of bounds.
//!
//! Invariant: a pointer in a live register, or in a cell that one leads to, is to a cell of the heap,
//! and a functor there is followed by all its arguments. The collector and backtracking keep it, and
//! debug builds check it. Leaving the checks out saves the loop up to a fifth of its instructions.

use super::operands::Matcher;
use crate::term::{Address, Cell};

impl Matcher<'_> {
    /// The address must be that of a live term's head, or of one of its arguments.
    #[inline(always)]
    pub fn cell(&self, address: Address) -> Cell {
        debug_assert!(address < self.heap.cells.len());
        // SAFETY: by the module's invariant, since callers pass only such addresses.
        unsafe { *self.heap.cells.get_unchecked(address) }
    }

    /// [`crate::term::Terms::follow`], for a live term.
    #[inline(always)]
    pub fn follow(&self, term: Cell) -> (Cell, Cell) {
        let (mut pointer, mut head) = (term, term);
        while head.is_pointer() {
            pointer = head;
            head = self.cell(pointer.address());
        }
        (pointer, head)
    }

    #[inline(always)]
    pub fn head(&self, term: Cell) -> Cell {
        self.follow(term).1
    }

    /// An argument, counted from 1, of a compound that [`Matcher::follow`] has found to have it.
    #[inline(always)]
    pub fn argument(&self, compound: Cell, number: usize) -> Cell {
        let cell = self.cell(compound.address() + number);
        let place = Cell::from_bits(compound.bits() + Cell::pointer(number).bits());
        if cell.is_node() { place } else { cell }
    }

    /// Binds a variable that [`Matcher::follow`] has found, and that no goal waits on.
    #[inline(always)]
    pub fn bind(&mut self, variable: Cell, value: Cell) {
        let address = variable.address();
        debug_assert_eq!(self.heap.cells[address], Cell::VARIABLE);
        // SAFETY: the variable has just been read from this cell.
        unsafe { *self.heap.cells.get_unchecked_mut(address) = value };
        if address < self.heap.boundary {
            self.heap.trail.push((address as u32, Cell::VARIABLE));
        }
    }
}
