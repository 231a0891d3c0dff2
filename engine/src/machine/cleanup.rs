//! `setup_call_cleanup/3`: a goal that runs when a choice point goes, however it goes.
//!
//! The choice saves a catcher and a cleanup goal. Backtracking into it and a last exit call the
//! cleanup as any other goal. A cut, an exception and the end of a query come where no goal can be
//! called, so there it runs above a barrier, and its bindings are not kept.

use super::choice::Alternative;
use super::{Exception, Machine, Special, Stop};
use crate::program::Code;
use crate::term::{Cell, atoms};

impl Machine {
    /// `'$guard'(Goal, Catcher, Cleanup)`.
    pub(super) fn call_guarded(&mut self, goal: Cell, catcher: Cell, cleanup: Cell) -> u32 {
        let level = self.level_term(self.choices.stack.len());
        self.push_choice(Alternative::Cleanup, &[catcher, cleanup]);
        self.choices.cleanups_below = self.choices.stack.len();
        self.push_predicate(Special::ExitGuard.id(), &[level, catcher, cleanup]);
        self.dispatch_special(Special::Call, &[goal])
    }

    /// The goal has succeeded. The cleanup is due if it has no other answer.
    pub(super) fn exit_guarded(&mut self, level: Cell, catcher: Cell, cleanup: Cell) -> u32 {
        let level = self.level_of(level);
        let is_last = level.checked_add(1) == Some(self.choices.stack.len())
            && matches!(self.choices.stack[level].alternative, Alternative::Cleanup);
        if !is_last {
            return Code::PROCEED;
        }
        self.cut_to(level);
        let goal = self.cleanup_goal(Cell::named("exit"), [catcher, cleanup]);
        self.dispatch_special(Special::Call, &[goal])
    }

    /// The goal has failed. The catcher and the cleanup are in the first two registers.
    pub(super) fn fail_guarded(&mut self) -> u32 {
        let goal =
            self.cleanup_goal(Cell::atom(atoms::FAIL), [self.registers[0], self.registers[1]]);
        self.push_predicate(Special::Fail.id(), &[]);
        self.dispatch_special(Special::Call, &[goal])
    }

    pub(super) fn cleanup_goal(&mut self, reason: Cell, [catcher, cleanup]: [Cell; 2]) -> Cell {
        let goal = self.heap.term("$clean_up", &[reason, catcher, cleanup]);
        self.heap.compound(atoms::COLON, &[Cell::atom(atoms::LIBRARY), goal])
    }

    /// A cut in a program. Returns where to go on, which is `next` unless cleanups are due.
    #[inline(always)]
    pub(super) fn cut(&mut self, level: usize, next: u32) -> u32 {
        if self.choices.cut_plainly(&mut self.heap, level) {
            next
        } else {
            self.cut_past_cleanups(level, next)
        }
    }

    #[cold]
    fn cut_past_cleanups(&mut self, level: usize, next: u32) -> u32 {
        self.choices.due = self.cleanups_from(level);
        self.cut_to(level);
        if self.choices.due.is_empty() {
            return next;
        }
        self.next = next;
        self.stop(Stop::Host(Special::Guard.id()))
    }

    /// The query above a barrier is ended early. There is no one left to tell of an exception.
    #[cold]
    pub(super) fn clean_up_above(&mut self, level: usize) {
        let goals = self.cleanups_from(level);
        self.run_aside(&goals).ok();
    }

    /// The cleanups of the choices from a level up, newest first, for when those are cut away.
    fn cleanups_from(&mut self, level: usize) -> Vec<Cell> {
        self.choices.cleanups_below = level;
        let mut goals = Vec::new();
        for place in (level..self.choices.stack.len()).rev() {
            let choice = self.choices.stack[place];
            if matches!(choice.alternative, Alternative::Cleanup) {
                let saved = [0, 1].map(|index| self.choices.saved[choice.saved as usize + index]);
                self.choices.stack[place].alternative = Alternative::Dead;
                goals.push(self.cleanup_goal(Cell::atom(atoms::CUT), saved));
            }
        }
        goals
    }

    /// Runs goals once each, and leaves the machine as it was. Returns the first exception.
    pub(super) fn run_aside(&mut self, goals: &[Cell]) -> Result<(), Exception> {
        let (registers, next, level) = (self.registers.clone(), self.next, self.choices.level);
        let woken = std::mem::take(&mut self.heap.woken);
        let mut outcome = Ok(());
        for &goal in goals {
            let barrier = self.start(atoms::USER, goal);
            outcome = outcome.and(self.run_untabled().map(drop));
            self.close(barrier);
        }
        self.heap.woken = woken;
        self.set_arguments(&registers);
        self.next = next;
        self.choices.level = level;
        outcome
    }

    /// As [`Machine::run`] where no solver is at hand, so a tabled predicate runs by its clauses.
    pub fn run_untabled(&mut self) -> Result<Stop, Exception> {
        loop {
            match self.run()? {
                Stop::Tabled(predicate) => self.next = self.enter_unchecked(predicate),
                stop => return Ok(stop),
            }
        }
    }
}
