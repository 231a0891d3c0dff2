//! Choice points. [`super::attempts`] has those among clauses.

use std::num::NonZeroU32;

use super::dynamic::Calls;
use super::index::Way;
use super::{Machine, Special, Stop};
use crate::program::{Code, DynamicId};
use crate::term::{Cell, Mark};

#[derive(Clone, Copy, Debug)]
pub(super) enum Alternative {
    /// The first of the candidates, in the index's list, that are still to be tried.
    Clauses(NonZeroU32),
    /// Go on with the continuation, as a negation does whose goal has failed.
    Proceed,
    /// Saves the next number, the last number and the variable that takes them in turn.
    Count,
    /// Call the one saved goal.
    Goal,
    Dynamic(Special, DynamicId),
    /// Saves a goal and its next row.
    Rows,
    /// Saves the catcher and the cleanup of `setup_call_catcher_cleanup/4`.
    Cleanup,
    /// Saves the catcher, the recovery goal, and a variable that is bound while control is outside.
    Catch,
    Retry(u32),
    Barrier,
    /// Removed by a soft cut.
    Dead,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub mark: Mark,
    pub continuation: Cell,
    /// Where its saved arguments start.
    pub saved: u32,
    pub alternative: Alternative,
}

#[derive(Default)]
pub(super) struct Choices {
    pub stack: Vec<Choice>,
    pub saved: Vec<Cell>,
    /// For each dynamic predicate, the calls that have left a choice.
    pub cursors: Vec<Calls>,
    /// No choice from this level up has a cleanup.
    pub cleanups_below: usize,
    /// The cleanups of the choices that a cut has just removed.
    pub due: Vec<Cell>,
    /// The candidate after the clause being tried, while no choice point holds it.
    pub untried: Option<NonZeroU32>,
    pub attempt: Mark,
    pub arity: usize,
    /// The height of the stack when the current predicate was called.
    pub level: usize,
}

/// The floor of a nested run.
#[derive(Clone, Copy, Debug)]
pub struct Barrier {
    level: usize,
}

impl Machine {
    /// Sets a barrier. The continuation and the delayed goals stay as they are.
    #[inline]
    pub fn barrier(&mut self) -> Barrier {
        self.push_choice(Alternative::Barrier, &[]);
        self.next = Code::FAIL;
        Barrier { level: self.choices.stack.len() - 1 }
    }

    /// Sets a barrier above which the goals that the host's unifications have woken are run. They
    /// are used up by that.
    pub fn barrier_for_woken(&mut self) -> Barrier {
        let woken = std::mem::take(&mut self.heap.woken);
        let barrier = self.barrier();
        self.heap.woken = woken;
        barrier
    }

    /// Undoes all that happened since a barrier, and removes it. The continuation is what it was.
    #[inline]
    pub fn close(&mut self, barrier: Barrier) {
        if barrier.level < self.choices.cleanups_below {
            self.clean_up_above(barrier.level);
        }
        let choice = self.choices.stack[barrier.level];
        self.heap.undo(choice.mark);
        self.cut_to(barrier.level);
        self.heap.keep(choice.mark);
        self.continuation = choice.continuation;
        self.next = Code::FAIL;
    }

    /// Leaves a choice that stops with `Stop::Retry(token)`, these arguments and this continuation.
    pub fn push_retry(&mut self, token: u32, arguments: &[Cell]) {
        self.push_choice(Alternative::Retry(token), arguments);
    }

    /// The number of choice points. A choice made at some depth is gone once the depth is lower.
    pub fn choice_depth(&self) -> usize {
        self.choices.stack.len()
    }

    /// Whether the latest choice is a barrier, so that running again would only stop there.
    #[inline]
    pub fn has_no_choice(&self) -> bool {
        self.choices
            .stack
            .last()
            .is_none_or(|choice| matches!(choice.alternative, Alternative::Barrier))
    }

    /// Whether a choice that [`Machine::push_retry`] left is still there.
    pub fn has_retry(&self) -> bool {
        self.choices.stack.iter().any(|choice| matches!(choice.alternative, Alternative::Retry(_)))
    }

    /// Whether backtracking would go straight to this barrier.
    pub fn is_exhausted(&self, barrier: Barrier) -> bool {
        self.choices.stack[barrier.level + 1..]
            .iter()
            .all(|choice| matches!(choice.alternative, Alternative::Dead | Alternative::Catch))
    }

    #[inline]
    pub(super) fn push_choice(&mut self, alternative: Alternative, arguments: &[Cell]) {
        let (mark, saved) = (self.heap.mark(), self.choices.saved.len() as u32);
        self.choices.stack.push(Choice {
            mark,
            continuation: self.continuation,
            saved,
            alternative,
        });
        self.choices.saved.extend_from_slice(arguments);
    }

    /// Starts on the clauses that a way leads to, and returns the address of the first.
    #[inline]
    pub(super) fn try_clauses(&mut self, way: Way, arity: u32) -> u32 {
        self.choices.level = self.choices.stack.len();
        match self.candidates(way) {
            Way::Only(address) => address,
            Way::Several(first) => {
                self.choices.try_several(&mut self.heap, &self.indexes, first, arity)
            }
            Way::Switch(_) | Way::Unknown => unreachable!("a call has passed all switches"),
        }
    }

    pub(super) fn neck(&mut self) {
        self.choices.neck(&self.registers, self.continuation);
    }

    /// Undoes the latest attempt and returns where to go on.
    #[inline(never)]
    pub(super) fn backtrack(&mut self) -> u32 {
        let Machine { choices, heap, registers, indexes, continuation, .. } = self;
        let next = choices.next_clause(heap, registers, indexes, continuation);
        next.unwrap_or_else(|| self.pop_choice())
    }

    /// Returns to the latest choice, which is not one among clauses.
    #[inline(never)]
    pub(super) fn pop_choice(&mut self) -> u32 {
        let choice = self.choices.stack[self.choices.stack.len() - 1];
        self.heap.undo(choice.mark);
        self.continuation = choice.continuation;
        if matches!(choice.alternative, Alternative::Barrier) {
            return self.stop(Stop::Exhausted);
        }
        self.choices.pop(choice.saved, &mut self.registers);
        self.heap.keep(choice.mark);
        match choice.alternative {
            Alternative::Proceed => Code::PROCEED,
            Alternative::Count => self.count([0, 1, 2].map(|index| self.registers[index])),
            Alternative::Goal => self.dispatch(Special::Call.id()),
            Alternative::Dynamic(action, id) => self.retry_dynamic(action, id),
            Alternative::Rows => self.try_rows(self.registers[0], self.registers[1]),
            Alternative::Cleanup => self.fail_guarded(),
            Alternative::Retry(token) => self.stop(Stop::Retry(token)),
            _ => Code::FAIL,
        }
    }

    /// Removes the choices from `level` up.
    #[inline(always)]
    pub(super) fn cut_to(&mut self, level: usize) {
        self.choices.cut_to(&mut self.heap, level);
    }
}
