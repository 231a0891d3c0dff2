//! Assignment that backtracking does not undo, for `nb_setarg/3`.
//!
//! The value is copied to the top of the heap, and the choices that are newer than the term are made
//! to keep the heap up to there. The collector takes back what that holds on to needlessly. Only a
//! barrier undoes the assignment, since what lies above one is gone when it is closed.

use super::choice::Alternative;
use super::{FRAME_SLOTS, Machine, NOTE_COUNT, NOTES, Raise};
use crate::term::{Address, Cell, Terms};

impl Machine {
    /// A compound that is older than every query, for the library to assign to. Its argument is `[]`.
    pub const LASTING_TERM: Cell = Cell::pointer(NOTES + NOTE_COUNT + FRAME_SLOTS);

    /// Replaces the argument at an address by a copy of a term.
    pub fn assign_for_good(&mut self, address: Address, value: Cell) -> Result<(), Raise> {
        let head = self.heap.head(value);
        if head.is_constant() {
            self.heap.set_for_good(address, head);
            return Ok(());
        }
        let frozen = self.freeze(value)?;
        let (old, copy) = (self.heap.cell(address), self.heap.thaw(&frozen));
        self.heap.set_for_good(address, copy);
        let top = self.heap.top() as u32;
        for level in (0..self.choices.stack.len()).rev() {
            let choice = &mut self.choices.stack[level];
            if choice.mark.top as usize <= address {
                break;
            }
            if matches!(choice.alternative, Alternative::Barrier) {
                self.trail_at_barrier(level, address, old);
                break;
            }
            choice.mark.top = top;
            match self.choices.stack.get_mut(level + 1) {
                Some(newer) => newer.mark.outer_boundary = top,
                None => self.heap.boundary = top as usize,
            }
        }
        Ok(())
    }

    /// Makes a change the first that a barrier's part of the trail records.
    fn trail_at_barrier(&mut self, level: usize, address: Address, old: Cell) {
        let (stack, trail) = (&mut self.choices.stack, &mut self.heap.trail);
        let start = stack[level].mark.trail as usize;
        let end = stack.get(level + 1).map_or(trail.len(), |newer| newer.mark.trail as usize);
        if trail[start..end].iter().any(|&(changed, _)| changed as usize == address) {
            return;
        }
        // What a newer choice would restore is the value that the barrier knew.
        let first = trail[end..].iter().find(|&&(changed, _)| changed as usize == address);
        trail.insert(start, (address as u32, first.map_or(old, |&(_, older)| older)));
        for newer in &mut stack[level + 1..] {
            newer.mark.trail += 1;
        }
    }
}
