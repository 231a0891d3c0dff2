//! The outer instruction loop. It runs what [`super::quick`] leaves to it.

use std::sync::Arc;

use super::choice::Alternative;
use super::quick::Exit;
use super::{Event, Exception, Machine, Raise, Special, Stop};
use crate::program::quick::Quick;
use crate::program::{Code, Op, PredicateId};
use crate::term::Cell;

impl Machine {
    /// Runs until there is something for the host to do. After an exception that nothing caught,
    /// the machine is back at the latest barrier.
    #[inline]
    pub fn run(&mut self) -> Result<Stop, Exception> {
        self.prepare();
        // A host that takes its solutions one by one often needs no instruction run in between.
        if self.next == Code::FAIL && !self.choices.has_untried() {
            match self.choices.stack.last().map(|choice| choice.alternative) {
                Some(Alternative::Retry(token)) => {
                    self.pop_choice();
                    self.stopped = None;
                    return Ok(Stop::Retry(token));
                }
                Some(Alternative::Rows | Alternative::Count) => self.next = self.pop_choice(),
                _ => {}
            }
        }
        if self.next == Code::PROCEED && self.has_nothing_to_do() {
            self.next = Code::FAIL;
            return Ok(Stop::Solved);
        }
        loop {
            let program = Arc::clone(&self.program);
            let start = std::mem::replace(&mut self.next, Code::FAIL);
            let outcome = self.execute(&program.code, start);
            drop(program);
            match outcome {
                Ok(Stop::Host(id)) if self.is_special(id) => self.run_outside(id)?,
                Ok(stop) => return Ok(stop),
                Err(raise) => self.throw(raise)?,
            }
            self.prepare();
        }
    }

    /// Whether going on with the continuation would be a solution at once.
    #[inline]
    fn has_nothing_to_do(&self) -> bool {
        self.return_address() == Code::SOLVED
            && self.heap.woken.is_empty()
            && !self.choices.has_untried()
            && !self.is_observed()
    }

    #[inline(never)]
    fn execute(&mut self, code: &Code, mut address: u32) -> Result<Stop, Raise> {
        let is_observed = self.is_observed();
        loop {
            if is_observed {
                self.notify(Event::Instruction(address));
            } else if !matches!(code.quick[address as usize], Quick::Aside) {
                match self.run_quickly(code, address) {
                    Exit::Step(at) => address = at,
                    Exit::Enter(predicate) => {
                        address = self.enter(predicate);
                        continue;
                    }
                    Exit::Backtrack => {
                        address = self.pop_choice();
                        continue;
                    }
                }
            }
            address = match code.ops[address as usize] {
                Op::Solved => return Ok(Stop::Solved),
                Op::Stop => return self.stopped.take().unwrap_or(Ok(Stop::Exhausted)),
                _ => self.step(code, address)?,
            };
        }
    }

    /// The address that makes the loop stop for this reason.
    pub(super) fn stop(&mut self, reason: Stop) -> u32 {
        self.stopped = Some(Ok(reason));
        Code::STOP
    }

    /// The address to go on at, which raises the error if there is one.
    #[inline]
    pub(super) fn or_raise(&mut self, outcome: Result<u32, Raise>) -> u32 {
        outcome.unwrap_or_else(|raise| {
            self.stopped = Some(Err(raise));
            Code::STOP
        })
    }

    /// The address that calls a predicate on the argument registers.
    pub(super) fn dispatch(&mut self, predicate: PredicateId) -> u32 {
        self.callee = predicate;
        Code::DISPATCH
    }

    #[inline]
    pub(super) fn dispatch_special(&mut self, special: Special, arguments: &[Cell]) -> u32 {
        self.set_arguments(arguments);
        self.dispatch(special.id())
    }
}

/// The address to go on at after a test.
pub(super) fn proceed_if(succeeded: bool) -> u32 {
    if succeeded { Code::PROCEED } else { Code::FAIL }
}
