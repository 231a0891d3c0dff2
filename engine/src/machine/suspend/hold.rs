//! Holding woken goals back, so that a clause can match its parse type literals first.
//!
//! After `'$hold'`, a goal that would wake is suspended anew, on no node. `'$wake'` runs all those.
//! `'$clauses'` lets a host put goals in front of the clauses of a tabled one.

use crate::machine::{Machine, NOTE_COUNT, NOTES};
use crate::program::{Code, Definition, PredicateId};
use crate::term::{Address, Cell, Functor, Terms, atoms};

/// `[]`, or while goals are held back, a list of their suspensions that ends in a dummy.
const HELD: Address = NOTES + NOTE_COUNT - 1;

/// The predicates by which the magic variants of typed relations steer the machine.
#[derive(Clone, Copy)]
pub struct Controls {
    pub hold: PredicateId,
    pub wake: PredicateId,
    /// It takes a list of signs, and stops the machine for the host to measure their words.
    pub fit: PredicateId,
    clauses: PredicateId,
}

impl Machine {
    /// They are added to the program when they are first needed.
    pub fn controls(&mut self) -> Controls {
        if let Some(controls) = self.links.controls {
            return controls;
        }
        let program = self.program_mut();
        let [hold, wake, fit, clauses] = [("$hold", 0), ("$wake", 0), ("$fit", 1), ("$clauses", 2)]
            .map(|(name, arity)| {
                let id = program.intern(atoms::TYPED, Functor::named(name, arity));
                program.predicate_mut(id).definition = Definition::Host;
                id
            });
        *self.links.controls.insert(Controls { hold, wake, fit, clauses })
    }

    /// Where to go on, if a predicate is one of the controls.
    pub(in crate::machine) fn run_control(&mut self, id: PredicateId) -> Option<u32> {
        let controls = self.links.controls?;
        if id == controls.hold {
            self.hold();
        } else if id == controls.wake {
            let held = self.heap.cell(HELD);
            self.heap.set(HELD, Cell::NIL);
            if self.heap.split(held, atoms::DOT).is_some_and(|[_, rest]| rest != Cell::NIL) {
                self.heap.woken.push(held);
            }
        } else if id == controls.clauses {
            let predicate = PredicateId(self.heap.head(self.registers[0]).to_index() as u32);
            self.set_arguments(&self.heap.arguments(self.registers[1]));
            return Some(self.enter_unchecked(predicate));
        } else {
            return None;
        }
        Some(Code::PROCEED)
    }

    /// Puts a call in front of the continuation that tries a predicate's clauses on the arguments of
    /// a term, whatever control is declared.
    pub fn push_clauses(&mut self, predicate: PredicateId, arguments: Cell) {
        let clauses = self.controls().clauses;
        self.push_predicate(clauses, &[Cell::index(predicate.index()), arguments]);
    }

    #[inline]
    pub fn is_holding(&self) -> bool {
        self.heap.cell(HELD) != Cell::NIL
    }

    /// Holds back the goals that wake from now on.
    pub fn hold(&mut self) {
        if !self.is_holding() {
            let none = self.heap.cons(Cell::NIL, Cell::NIL);
            self.heap.set(HELD, none);
        }
    }

    pub(super) fn hold_back(&mut self, goal: Cell) {
        let suspension = self.add_suspension(goal);
        let held = self.heap.cons(suspension, self.heap.cell(HELD));
        self.heap.set(HELD, held);
    }

    /// Treats each goal of a list as woken: it runs next, or is held back.
    pub fn wake_goals(&mut self, goals: Cell) {
        if !self.is_holding() {
            return self.push_goals(goals);
        }
        for goal in self.heap.list_prefix(goals).0 {
            self.hold_back(goal);
        }
    }
}
