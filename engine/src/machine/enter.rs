//! Entering a predicate that has been called, by way of its link.

use std::sync::Arc;

use super::link::{Link, Tabled, Target};
use super::run::proceed_if;
use super::{Machine, Raise, Special, Stop};
use crate::program::{Code, PredicateId};
use crate::term::{Cell, Terms, atoms};

impl Stop {
    /// While tables are being evaluated, the machine stops like this whenever it has looked at its
    /// limits. [`Machine::proceed`] goes on from there.
    pub const PAUSE: Stop = Stop::Tabled(PredicateId(Special::True as u32));
}

impl Machine {
    /// Calls a predicate on the argument registers. Returns the address to go on at.
    #[inline(always)]
    pub(super) fn enter(&mut self, predicate: PredicateId) -> u32 {
        let link = &self.links.links[predicate.index()];
        self.budget.fuel -= 1;
        if link.checked || self.budget.fuel <= 0 || !self.heap.woken.is_empty() {
            let outcome = self.enter_checked(predicate);
            return self.or_raise(outcome);
        }
        // Spelled out, so that the usual calls do not copy the link.
        match link.target {
            Target::Clause(address) => self.enter_clause(address),
            Target::Indexed(root) => self.enter_index(root, link.arity),
            Target::Library => self.enter_library(link.id),
            _ => self.enter_target(*link),
        }
    }

    #[inline(never)]
    fn enter_library(&mut self, id: PredicateId) -> u32 {
        self.callee = id;
        self.links.library_call = Some((id, self.continuation));
        self.enter_target(self.links.links[id.index()])
    }

    #[inline(always)]
    fn enter_clause(&mut self, address: u32) -> u32 {
        self.choices.level = self.choices.stack.len();
        address
    }

    #[inline(always)]
    fn enter_index(&mut self, root: u32, arity: u32) -> u32 {
        self.choices.level = self.choices.stack.len();
        let (start, end) = self.candidates(root);
        self.try_clauses(start, end, arity as usize)
    }

    pub(super) fn enter_unchecked(&mut self, predicate: PredicateId) -> u32 {
        let outcome = self.link(predicate).map(|link| self.enter_target(link));
        self.or_raise(outcome)
    }

    #[inline]
    pub(super) fn enter_target(&mut self, link: Link) -> u32 {
        match link.target {
            Target::Clause(address) => self.enter_clause(address),
            Target::Indexed(root) => self.enter_index(root, link.arity),
            _ => {
                self.choices.level = self.choices.stack.len();
                let outcome = self.enter_other(link);
                self.or_raise(outcome)
            }
        }
    }

    #[inline(never)]
    fn enter_other(&mut self, link: Link) -> Result<u32, Raise> {
        let arity = link.arity as usize;
        self.callee = link.id;
        match link.target {
            Target::Builtin(builtin) => {
                self.call_builtin_on_arguments(builtin, link.id, arity).map(proceed_if)
            }
            Target::Library => Ok(self.enter_library(link.id)),
            Target::Special(special) => self.run_special(special, arity),
            Target::Dynamic(id) => {
                let goal =
                    self.heap.compound(self.database.name(id).1.name(), &self.registers[..arity]);
                Ok(self.call_dynamic(id, goal))
            }
            _ => Ok(self.run_control(link.id).unwrap_or_else(|| self.stop(Stop::Host(link.id)))),
        }
    }

    #[inline(never)]
    fn enter_checked(&mut self, predicate: PredicateId) -> Result<u32, Raise> {
        let program = Arc::clone(&self.program);
        let called = program.predicate(predicate);
        let (arity, chosen) = (called.functor.arity(), std::mem::take(&mut self.links.chosen));
        if !self.heap.woken.is_empty() && self.links.controls.is_none_or(|it| it.hold != predicate)
        {
            let goal = self.current_goal(predicate, arity);
            self.push_goal(goal);
            return Ok(Code::PROCEED);
        }
        // The collector does not know of woken goals.
        if self.budget.fuel <= 0 && self.heap.woken.is_empty() {
            self.poll(predicate, arity)?;
            if self.links.tabling > 0 {
                let goal = self.current_goal(predicate, arity);
                self.push_goal(goal);
                return Ok(self.stop(Stop::PAUSE));
            }
        }
        let link = self.link(predicate)?;
        let defined = program.predicate(link.id);
        if defined.takes_module(called.module) {
            self.qualify(called.module, defined.goal_arguments, arity);
        }
        if !chosen {
            if self.delay(link, &defined.control) {
                return Ok(Code::PROCEED);
            }
            if defined.module == atoms::TYPED && self.in_closure() {
                return Ok(self.enter_if_deterministic(link));
            }
        }
        if self.is_observed() {
            self.announce(link);
        }
        Ok(if self.is_tabled(link.id) {
            self.stop(Stop::Tabled(link.id))
        } else {
            self.enter_target(link)
        })
    }

    /// The call in the argument registers, as a term.
    pub(super) fn current_goal(&mut self, predicate: PredicateId, arity: usize) -> Cell {
        let registers = std::mem::take(&mut self.registers);
        let goal = self.goal(predicate, &registers[..arity]);
        self.registers = registers;
        goal
    }

    /// The arguments of the call that the machine stopped at, under a name.
    #[inline]
    pub fn call_as_term(&mut self, name: crate::term::Atom, arity: usize) -> Cell {
        self.heap.compound(name, &self.registers[..arity])
    }

    /// Whether the call in the argument registers is tabled.
    pub(super) fn is_tabled(&self, predicate: PredicateId) -> bool {
        if self.links.is_tabling_suspended {
            return false;
        }
        self.links.tabled.get(&predicate).is_some_and(|tabled| match tabled {
            Tabled::Always => true,
            Tabled::OfTypes(types) => {
                let head = self.heap.head(self.registers[0]);
                head.is_node()
                    && types.iter().any(|&of| self.program.signature.subsumes(of, head.to_type()))
            }
        })
    }
}
