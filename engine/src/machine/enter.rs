//! Entering a predicate that has been called, by way of its link.

use std::sync::Arc;

use super::index::Way;
use super::link::{Link, Tabled, Target};
use super::run::proceed_if;
use super::shortcut::Shortcut;
use super::{Machine, Raise, Special, Stop};
use crate::program::{Code, Predicate, PredicateId};
use crate::term::{Cell, Terms, atoms};

impl Stop {
    /// While tables are being evaluated, the machine stops like this whenever it has looked at its
    /// limits. [`Machine::proceed`] goes on from there.
    pub const PAUSE: Stop = Stop::Tabled(PredicateId(Special::True as u32));
}

impl Machine {
    #[inline]
    pub(super) fn count_and_enter(&mut self, predicate: PredicateId) -> u32 {
        self.budget.fuel -= 1;
        self.enter(predicate)
    }

    /// Calls a predicate on the argument registers. Returns the address to go on at.
    #[inline(never)]
    pub(super) fn enter(&mut self, predicate: PredicateId) -> u32 {
        let link = self.links.links[predicate.index()];
        if link.checked || self.budget.fuel <= 0 || !self.heap.woken.is_empty() {
            let outcome = self.enter_checked(predicate);
            return self.or_raise(outcome);
        }
        let way = match link.target {
            Target::Clauses(root) => self.way_into(root),
            Target::Special(Special::Arg) => Way::Only(Code::ARG),
            _ => return self.enter_target(link),
        };
        self.links.shortcuts[predicate.index()] = Shortcut::new(way, link.arity, &self.indexes);
        self.try_clauses(way, link.arity)
    }

    #[inline(never)]
    fn enter_library(&mut self, id: PredicateId) -> u32 {
        self.callee = id;
        self.links.library_call = Some((id, self.continuation));
        self.enter_target(self.links.links[id.index()])
    }

    pub(super) fn enter_unchecked(&mut self, predicate: PredicateId) -> u32 {
        let outcome = self.link(predicate).map(|link| self.enter_target(link));
        self.or_raise(outcome)
    }

    #[inline]
    pub(super) fn enter_target(&mut self, link: Link) -> u32 {
        match link.target {
            Target::Clauses(root) => {
                let way = self.way_into(root);
                self.try_clauses(way, link.arity)
            }
            Target::Library => self.enter_library(link.id),
            _ => {
                self.choices.level = self.choices.stack.len();
                let outcome = self.enter_other(link);
                self.or_raise(outcome)
            }
        }
    }

    #[inline]
    fn enter_other(&mut self, link: Link) -> Result<u32, Raise> {
        let arity = link.arity as usize;
        self.callee = link.id;
        match link.target {
            Target::Builtin(builtin) => {
                self.call_builtin_on_arguments(builtin, arity).map(proceed_if)
            }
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
        let Predicate { module: caller, functor, .. } = *self.program.predicate(predicate);
        let (arity, chosen) = (functor.arity(), std::mem::take(&mut self.links.chosen));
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
        let defined = self.program.predicate(link.id);
        let is_typed = defined.module == atoms::TYPED;
        let may_wait = !defined.control.delays.is_empty() || defined.control.delay_deterministic;
        if defined.takes_module(caller) {
            self.qualify(caller, defined.goal_arguments, arity);
        }
        if !chosen {
            if may_wait && self.delay(link, &Arc::clone(&self.program).predicate(link.id).control) {
                return Ok(Code::PROCEED);
            }
            if is_typed && self.in_closure() {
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
