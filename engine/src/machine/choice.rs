//! Choice points.
//!
//! Trying a clause makes no choice point until the clause calls or succeeds: a head that fails, or
//! that reaches a cut, only undoes the trail (shallow backtracking, Carlsson 1989).

use super::dynamic::Calls;
use super::{Machine, Special, Stop};
use crate::program::{Code, DynamicId};
use crate::term::{Cell, Mark};

#[derive(Clone, Copy, Debug)]
pub(super) enum Alternative {
    /// The candidates, in the index's list, that are still to be tried.
    Clauses {
        next: u32,
        end: u32,
    },
    /// Go on with the continuation, as a negation does whose goal has failed.
    Proceed,
    /// Saves the next number, the last number and the variable that takes them in turn.
    Count,
    /// Call the one saved goal.
    Goal,
    Dynamic(Special, DynamicId),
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
    /// The candidates after the clause being tried, while no choice point holds them.
    pub untried: (u32, u32),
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

    /// Starts on a range of the index's candidates, and returns the address of the first.
    #[inline(always)]
    pub(super) fn try_clauses(&mut self, start: u32, end: u32, arity: usize) -> u32 {
        if start == end {
            return Code::FAIL;
        }
        if start + 1 < end {
            self.choices.untried = (start + 1, end);
            self.choices.attempt = self.heap.mark();
            self.choices.arity = arity;
        }
        self.indexes.address(start)
    }

    /// Makes a choice point of the untried clauses, before the argument registers change.
    #[inline(always)]
    pub(super) fn neck(&mut self) {
        let choices = &mut self.choices;
        let (next, end) = choices.untried;
        if next != end {
            choices.untried = (0, 0);
            let (saved, alternative) =
                (choices.saved.len() as u32, Alternative::Clauses { next, end });
            choices.stack.push(Choice {
                mark: choices.attempt,
                continuation: self.continuation,
                saved,
                alternative,
            });
            // Most predicates have few arguments, and a copy of fixed length needs no call.
            match self.registers.first_chunk::<8>() {
                Some(first) if choices.arity <= first.len() => {
                    choices.saved.extend_from_slice(first);
                    choices.saved.truncate(saved as usize + choices.arity);
                }
                _ => choices.saved.extend_from_slice(&self.registers[..choices.arity]),
            }
        }
    }

    /// Undoes the latest attempt and returns where to go on.
    #[inline(always)]
    pub(super) fn backtrack(&mut self) -> u32 {
        let (next, end) = self.choices.untried;
        if next == end {
            return self.pop_choice();
        }
        self.heap.undo(self.choices.attempt);
        self.retry_clause(next, end)
    }

    #[inline(always)]
    fn retry_clause(&mut self, next: u32, end: u32) -> u32 {
        self.choices.untried = (next + 1, end);
        if next + 1 == end {
            self.heap.keep(self.choices.attempt);
        }
        self.indexes.address(next)
    }

    fn pop_choice(&mut self) -> u32 {
        let level = self.choices.stack.len() - 1;
        let choice = self.choices.stack[level];
        self.heap.undo(choice.mark);
        self.continuation = choice.continuation;
        if matches!(choice.alternative, Alternative::Barrier) {
            return self.stop(Stop::Exhausted);
        }
        let saved = &self.choices.saved[choice.saved as usize..];
        self.registers[..saved.len()].copy_from_slice(saved);
        (self.choices.arity, self.choices.level) = (saved.len(), level);
        self.choices.saved.truncate(choice.saved as usize);
        self.choices.stack.truncate(level);
        if let Alternative::Clauses { next, end } = choice.alternative {
            self.choices.attempt = choice.mark;
            return self.retry_clause(next, end);
        }
        self.heap.keep(choice.mark);
        match choice.alternative {
            Alternative::Proceed => Code::PROCEED,
            Alternative::Count => self.count([0, 1, 2].map(|index| self.registers[index])),
            Alternative::Goal => self.dispatch(Special::Call.id()),
            Alternative::Dynamic(action, id) => self.retry_dynamic(action, id),
            Alternative::Cleanup => self.fail_guarded(),
            Alternative::Retry(token) => self.stop(Stop::Retry(token)),
            _ => Code::FAIL,
        }
    }

    /// Backtracks, if that leads straight to a choice left by [`Machine::push_retry`].
    #[inline]
    pub(super) fn pop_retry(&mut self) -> Option<u32> {
        let Alternative::Retry(token) = self.choices.stack.last()?.alternative else { return None };
        (self.choices.untried.0 == self.choices.untried.1).then(|| {
            self.pop_choice();
            self.stopped = None;
            token
        })
    }

    /// Removes the choices from `level` up.
    #[inline(always)]
    pub(super) fn cut_to(&mut self, level: usize) {
        let choices = &mut self.choices;
        if choices.untried.0 != choices.untried.1 {
            choices.untried = (0, 0);
            self.heap.keep(choices.attempt);
        }
        if let Some(lowest) = choices.stack.get(level) {
            self.heap.keep(lowest.mark);
            choices.saved.truncate(lowest.saved as usize);
            choices.stack.truncate(level);
        }
    }
}
