//! Showing a run to a debugger, by the ports of Byrd (1980) and a few more for coroutining.
//!
//! With an observer, every call is linked to the checked entry and instructions run in their
//! general form. So the inner loop holds no test for it.

use super::choice::Alternative;
use super::link::Link;
use super::{FRAME_RETURN, FRAME_SLOTS, Machine, Special};
use crate::program::Code;
use crate::term::{Atom, Cell, Terms, atoms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    Call,
    Exit,
    Fail,
}

/// Goals are as [`Machine::goal`] makes them.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// `invocation` is the same at all ports of one call.
    Port {
        port: Port,
        goal: Cell,
        invocation: usize,
        depth: usize,
    },
    Suspend(Cell),
    Wake(Cell),
    /// Deterministic closure put the goal off.
    Postpone(Cell),
    /// The host stored an edge: of a rule, entry or relation, and over a span if it has one.
    Edge {
        name: Atom,
        span: Option<(usize, usize)>,
        term: Cell,
    },
    /// The instruction at this address is next.
    Instruction(u32),
}

pub trait Observer: Send {
    /// It must leave the heap as it found it. To end the run, it sets the machine's `cancel`.
    fn notice(&mut self, machine: &mut Machine, event: Event);
}

impl Machine {
    pub fn observe(&mut self, observer: Option<Box<dyn Observer>>) {
        self.observer = observer;
        self.links.forget();
    }

    #[inline]
    pub fn is_observed(&self) -> bool {
        self.observer.is_some()
    }

    #[inline]
    pub fn notify(&mut self, event: Event) {
        if let Some(mut observer) = self.observer.take() {
            observer.notice(self, event);
            self.observer = Some(observer);
            if self.cancel.is_cancelled() {
                self.poll_soon();
            }
        }
    }

    /// Announces the call in the argument registers, and arranges to announce its exit and failure.
    #[cold]
    pub(super) fn announce(&mut self, link: Link) {
        let called = self.program.predicate(link.id);
        if called.module == atoms::LIBRARY
            || called.part_of.is_some()
            || called.functor.name().name().starts_with('$')
        {
            return;
        }
        self.invocations += 1;
        let (goal, invocation) =
            (self.current_goal(link.id, link.arity as usize), self.invocations);
        let in_frame = |frame| {
            (self.heap.cell(frame + FRAME_RETURN) == Cell::index(Code::CALL_SAVED as usize))
                .then(|| self.heap.cell(frame + FRAME_SLOTS))
        };
        let outer = self
            .frames()
            .filter_map(in_frame)
            .find_map(|saved| self.port_of(saved, Special::ExitPort));
        let depth = outer.map_or(1, |(_, depth)| depth + 1);
        self.notify(Event::Port { port: Port::Call, goal, invocation, depth });
        let arguments = [goal, Cell::index(invocation), Cell::index(depth)];
        // A tabled call does not fail when it backtracks: it may be waiting for answers.
        if !self.is_tabled(link.id) {
            let failure = self.goal(Special::FailPort.id(), &arguments);
            self.push_choice(Alternative::Goal, &[failure]);
        }
        self.push_predicate(Special::ExitPort.id(), &arguments);
    }

    /// The invocation and depth in a goal that announces a port.
    fn port_of(&self, goal: Cell, special: Special) -> Option<(usize, usize)> {
        let [id, _, invocation, depth] = self.heap.split(goal, atoms::GOAL)?;
        (id == Cell::index(special.id().index())).then(|| (invocation.to_index(), depth.to_index()))
    }

    /// Announces an exit or a failure, for the goal, invocation and depth in the argument registers.
    pub(super) fn pass_port(&mut self, port: Port) -> u32 {
        let [invocation, depth] =
            [1, 2].map(|index| self.heap.head(self.registers[index]).to_index());
        self.notify(Event::Port { port, goal: self.registers[0], invocation, depth });
        if port == Port::Fail {
            return Code::FAIL;
        }
        // A call that left no choice cannot be returned to, so it has no failure to show.
        let is_goal = self
            .choices
            .stack
            .last()
            .is_some_and(|choice| matches!(choice.alternative, Alternative::Goal));
        let newest = self
            .choices
            .saved
            .last()
            .filter(|_| is_goal)
            .and_then(|&goal| self.port_of(goal, Special::FailPort));
        if newest == Some((invocation, depth)) {
            self.cut_to(self.choices.stack.len() - 1);
        }
        Code::PROCEED
    }
}
