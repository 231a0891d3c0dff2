//! Calls of dynamic facts whose arguments are all constants, as in a lexicon or a graph.
//!
//! If such a call has few candidates, those that match are copied to the heap at once, as a chain of
//! *rows*: `'$tuple'(Next, Constants...)`. Backtracking then needs neither the database nor a cursor,
//! and later changes to the predicate cannot show.

use super::Machine;
use super::choice::Alternative;
use super::run::proceed_if;
use crate::program::Code;
use crate::term::{Cell, Functor, Heap, Terms, atoms};

/// The rows of those facts that may match a goal, and how many others there were.
#[inline]
pub(super) fn copy(heap: &mut Heap, facts: &[Cell], goal: Cell) -> (Cell, usize) {
    let (goal, head) = heap.follow(goal);
    let (mut rows, mut misses) = (Cell::NIL, 0);
    for constants in facts.rchunks(head.width().max(1)) {
        let may_match = |(index, &constant): (usize, &Cell)| {
            let given = heap.head(goal.moved(1 + index));
            given == constant || given.is_node()
        };
        if constants.iter().enumerate().all(may_match) {
            let row = heap.push(Cell::functor(Functor::new(atoms::TUPLE, 1 + constants.len())));
            heap.push(rows);
            heap.thaw_cells(constants);
            rows = row;
        } else {
            misses += 1;
        }
    }
    (rows, misses)
}

impl Machine {
    /// Unifies a goal with the first of some rows, and leaves a choice for the others.
    #[inline]
    pub(super) fn try_rows(&mut self, goal: Cell, rows: Cell) -> u32 {
        if rows == Cell::NIL {
            return Code::FAIL;
        }
        let next = self.heap.cell(rows.address() + 1);
        if next != Cell::NIL {
            self.push_choice(Alternative::Rows, &[goal, next]);
        }
        let (goal, head) = self.heap.follow(goal);
        proceed_if((1..head.width() + 1).all(|offset| {
            let constant = self.heap.cell(rows.address() + 1 + offset);
            self.heap.unify_constant(goal.moved(offset), constant)
        }))
    }
}
