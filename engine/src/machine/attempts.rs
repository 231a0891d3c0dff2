//! Trying the candidates of a call in turn.
//!
//! Trying a clause makes no choice point until the clause calls or succeeds: a head that fails, or
//! that reaches a cut, only undoes the trail (shallow backtracking, Carlsson 1989).

use std::num::NonZeroU32;

use super::choice::{Alternative, Choice, Choices};
use super::index::Indexes;
use super::rarely;
use crate::program::Code;
use crate::term::{Cell, Heap};

impl Choices {
    #[inline(always)]
    pub fn has_untried(&self) -> bool {
        self.untried.is_some()
    }

    /// Starts on several candidates, and returns the address of the first.
    #[inline(always)]
    pub fn try_several(
        &mut self,
        heap: &mut Heap,
        indexes: &Indexes,
        first: u32,
        arity: u32,
    ) -> u32 {
        self.untried = NonZeroU32::new(first + 1);
        self.attempt = heap.mark();
        self.arity = arity as usize;
        indexes.address(first)
    }

    /// Makes a choice point of the untried clauses, before the argument registers change.
    #[inline(always)]
    pub fn neck(&mut self, registers: &[Cell], continuation: Cell) {
        let Some(next) = self.untried else { return };
        self.untried = None;
        let (saved, alternative) = (self.saved.len(), Alternative::Clauses(next));
        self.stack.push(Choice {
            mark: self.attempt,
            continuation,
            saved: saved as u32,
            alternative,
        });
        // Most predicates have few arguments, and a copy of fixed length needs no call.
        match registers.first_chunk::<8>() {
            Some(first) if self.arity <= first.len() => {
                self.saved.extend_from_slice(first);
                self.saved.truncate(saved + self.arity);
            }
            _ => {
                rarely();
                self.saved.extend_from_slice(&registers[..self.arity]);
            }
        }
    }

    /// Undoes the latest attempt and returns the address of the next clause. It does nothing if the
    /// latest choice is not one among clauses.
    #[inline(always)]
    pub fn next_clause(
        &mut self,
        heap: &mut Heap,
        registers: &mut [Cell],
        indexes: &Indexes,
        continuation: &mut Cell,
    ) -> Option<u32> {
        let next = match self.untried {
            Some(next) => next.get(),
            None => {
                let choice = self.stack.last()?;
                let Alternative::Clauses(next) = choice.alternative else { return None };
                self.attempt = choice.mark;
                *continuation = choice.continuation;
                self.pop(choice.saved, registers);
                next.get()
            }
        };
        heap.undo(self.attempt);
        if indexes.address(next + 1) == Code::FAIL {
            self.untried = None;
            heap.keep(self.attempt);
        } else {
            self.untried = NonZeroU32::new(next + 1);
        }
        Some(indexes.address(next))
    }

    /// Removes the latest choice, and loads the arguments that it saved from a place on.
    #[inline(always)]
    pub fn pop(&mut self, place: u32, registers: &mut [Cell]) {
        let saved = &self.saved[place as usize..];
        let count = saved.len();
        // Two copies of fixed length, which may overlap, need no call.
        if (2..=4).contains(&count) {
            registers[..2].copy_from_slice(&saved[..2]);
            registers[count - 2..count].copy_from_slice(&saved[count - 2..]);
        } else if (5..=8).contains(&count) {
            registers[..4].copy_from_slice(&saved[..4]);
            registers[count - 4..count].copy_from_slice(&saved[count - 4..]);
        } else if let [only] = *saved {
            registers[0] = only;
        } else {
            rarely();
            registers[..count].copy_from_slice(saved);
        }
        self.arity = count;
        self.saved.truncate(place as usize);
        self.stack.pop();
        self.level = self.stack.len();
    }

    /// Removes the choices from `level` up.
    #[inline(always)]
    pub fn cut_to(&mut self, heap: &mut Heap, level: usize) {
        if self.has_untried() {
            self.untried = None;
            heap.keep(self.attempt);
        }
        if let Some(lowest) = self.stack.get(level) {
            heap.keep(lowest.mark);
            self.saved.truncate(lowest.saved as usize);
            self.stack.truncate(level);
        }
    }

    /// The same, unless one of them may have a cleanup. Returns whether it has cut.
    #[inline(always)]
    pub fn cut_plainly(&mut self, heap: &mut Heap, level: usize) -> bool {
        let is_plain = level >= self.cleanups_below;
        if is_plain {
            self.cut_to(heap, level);
        }
        is_plain
    }
}
