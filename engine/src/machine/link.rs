//! From a call to the code that answers it.
//!
//! A worker links each predicate when it is first called, so the program can be shared unchanged
//! while tabling, indexes and dynamic predicates differ from worker to worker.

use std::rc::Rc;

use super::run::proceed_if;
use super::{Machine, Raise, Special, Stop};
use crate::Map;
use crate::program::{Builtin, Code, Definition, DynamicId, PredicateId};
use crate::signature::Type;
use crate::term::{Atom, Cell, Functor, Terms, atoms};

/// Which calls of a predicate stop with [`Stop::Tabled`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tabled {
    Always,
    /// Those whose single argument has one of these types.
    OfTypes(Vec<Type>),
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    Unlinked,
    Clause(u32),
    Indexed(u32),
    /// The way from a program into a predicate that the library defines by clauses.
    Library,
    Dynamic(DynamicId),
    Builtin(Builtin),
    Special(Special),
    Host,
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub target: Target,
    /// The predicate that the name leads to.
    pub id: PredicateId,
    pub arity: u32,
    /// Whether a call must pass `enter_checked`.
    checked: bool,
    /// Whether some clause has a disjunction.
    pub branches: bool,
}

const UNLINKED: Link =
    Link { target: Target::Unlinked, id: PredicateId(0), arity: 0, checked: true, branches: false };

pub(super) enum Callee {
    Static(PredicateId),
    Dynamic(DynamicId),
}

#[derive(Default)]
pub(super) struct Links {
    links: Vec<Link>,
    /// What goals built at run time were found to call.
    named: Map<(Atom, Functor), PredicateId>,
    tabled: Map<PredicateId, Tabled>,
    /// For each type met, the constraints on it and on its supertypes.
    constraints: Map<Type, Rc<[(Type, PredicateId)]>>,
    /// The next call was chosen by deterministic closure, and is not to be postponed again.
    pub chosen: bool,
    /// Postponed goals that are tabled go before other nondeterministic ones.
    pub tabled_first: bool,
    /// How many evaluations of tables are under way.
    pub tabling: usize,
    /// The library predicate that the program called last, and the continuation of that call.
    pub library_call: Option<(PredicateId, Cell)>,
}

impl Links {
    pub fn forget(&mut self) {
        self.links.clear();
    }

    #[inline]
    pub fn is_stale(&self) -> bool {
        self.links.is_empty()
    }

    pub fn reset(&mut self, predicates: usize) {
        self.links.clear();
        self.links.resize(predicates, UNLINKED);
        self.named.clear();
        self.constraints.clear();
    }
}

impl Machine {
    /// Whether every call of a predicate is tabled.
    pub(super) fn tables(&self, predicate: PredicateId) -> bool {
        self.links.tabled.get(&predicate) == Some(&Tabled::Always)
    }

    /// Says which predicates are tabled.
    pub fn set_tabled(&mut self, tabled: Map<PredicateId, Tabled>) {
        self.links.tabled = tabled;
        self.links.forget();
    }

    /// Whether deterministic closure, when it must guess, takes a tabled goal before the leftmost.
    pub fn set_tabled_first(&mut self, tabled_first: bool) {
        self.links.tabled_first = tabled_first;
    }

    /// While this is above zero, dynamic predicates that are called count as read by a table.
    pub fn tabling_depth(&mut self) -> &mut usize {
        &mut self.links.tabling
    }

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
            _ => Ok(self.stop(Stop::Host(link.id))),
        }
    }

    #[inline(never)]
    fn enter_checked(&mut self, predicate: PredicateId) -> Result<u32, Raise> {
        let program = Rc::clone(&self.program);
        let called = program.predicate(predicate);
        let (arity, chosen) = (called.functor.arity(), std::mem::take(&mut self.links.chosen));
        if !self.heap.woken.is_empty() {
            let goal = self.current_goal(predicate, arity);
            self.push_goal(goal);
            return Ok(Code::PROCEED);
        }
        if self.budget.fuel <= 0 {
            self.poll(predicate, arity)?;
        }
        let link = self.link(predicate)?;
        let defined = program.predicate(link.id);
        if called.module != defined.module && called.module != atoms::USER {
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

    /// Whether the call in the argument registers is tabled.
    pub(super) fn is_tabled(&self, predicate: PredicateId) -> bool {
        self.links.tabled.get(&predicate).is_some_and(|tabled| match tabled {
            Tabled::Always => true,
            Tabled::OfTypes(types) => {
                let head = self.heap.head(self.registers[0]);
                head.is_node()
                    && types.iter().any(|&of| self.program.signature.subsumes(of, head.to_type()))
            }
        })
    }

    /// Marks the goal arguments with the module they come from.
    pub(super) fn qualify(&mut self, module: Atom, goal_arguments: u32, arity: usize) {
        for index in (0..arity.min(32)).filter(|index| goal_arguments >> index & 1 == 1) {
            let argument = self.registers[index];
            if self.heap.split::<2>(argument, atoms::COLON).is_none() {
                self.registers[index] =
                    self.heap.compound(atoms::COLON, &[Cell::atom(module), argument]);
            }
        }
    }

    /// What a call in `module` reaches, static or dynamic.
    pub(super) fn find_callee(&mut self, module: Atom, functor: Functor) -> Option<Callee> {
        if let Some(&id) = self.links.named.get(&(module, functor)) {
            return Some(Callee::Static(id));
        }
        let callee = self.program.scopes(module, functor).find_map(|(module, functor)| {
            let defined = self
                .program
                .find(module, functor)
                .filter(|&id| self.program.predicate(id).is_defined());
            defined
                .map(Callee::Static)
                .or_else(|| self.database.find(module, functor).map(Callee::Dynamic))
        });
        if let Some(Callee::Static(id)) = callee {
            self.links.named.insert((module, functor), id);
        }
        callee
    }

    pub(super) fn link(&mut self, predicate: PredicateId) -> Result<Link, Raise> {
        let known = self.links.links[predicate.index()];
        if !matches!(known.target, Target::Unlinked) {
            return Ok(known);
        }
        let program = Rc::clone(&self.program);
        let called = program.predicate(predicate);
        let callee = if called.is_defined() {
            Some(Callee::Static(predicate))
        } else {
            self.find_callee(called.module, called.functor)
        };
        let arity = called.functor.arity() as u32;
        let link = match callee {
            None if self.database.unknown_fails => {
                let target = Target::Special(Special::Fail);
                Link { target, id: predicate, arity, ..UNLINKED }
            }
            None => return Err(self.unknown_procedure(called.module, called.functor)),
            Some(Callee::Dynamic(id)) => {
                let checked =
                    !called.control.delays.is_empty() || self.links.tabled.contains_key(&predicate);
                Link { target: Target::Dynamic(id), id: predicate, arity, checked, branches: true }
            }
            Some(Callee::Static(id)) if id != predicate => {
                let link = self.link(id)?;
                let qualifies =
                    called.module != atoms::USER && program.predicate(id).goal_arguments != 0;
                let enters_library = program.predicate(id).module == atoms::LIBRARY
                    && called.module != atoms::TYPED
                    && matches!(link.target, Target::Clause(_) | Target::Indexed(_));
                let target = if enters_library { Target::Library } else { link.target };
                Link { target, checked: link.checked || qualifies, ..link }
            }
            Some(Callee::Static(id)) => {
                let target = match (called.definition, &called.compiled[..]) {
                    (Definition::Builtin(builtin), _) => Target::Builtin(builtin),
                    (Definition::Special(special), _) => Target::Special(special),
                    (Definition::Host, _) => Target::Host,
                    (_, [only]) => Target::Clause(only.address),
                    _ => Target::Indexed(self.indexes.root(id, called)),
                };
                let control = &called.control;
                let typed = called.module == atoms::TYPED && called.part_of.is_none();
                let checked = typed
                    || !control.delays.is_empty()
                    || control.delay_deterministic
                    || self.links.tabled.contains_key(&id);
                let branches = typed && called.compiled.iter().any(|clause| clause.has_disjunction);
                Link { target, id, arity, checked, branches }
            }
        };
        let link = Link { checked: link.checked || self.is_observed(), ..link };
        self.links.links[predicate.index()] = link;
        Ok(link)
    }

    pub(super) fn constraints_of(&mut self, of: Type) -> Rc<[(Type, PredicateId)]> {
        let inherited = || {
            self.program
                .constraints()
                .into_iter()
                .filter(|&(on, _)| self.program.signature.subsumes(on, of))
                .collect()
        };
        Rc::clone(self.links.constraints.entry(of).or_insert_with(inherited))
    }

    /// Whether a call to an unknown predicate fails, as under the flag `unknown = fail`.
    pub fn set_unknown_fails(&mut self, fails: bool) {
        self.links.links.fill(UNLINKED);
        self.database.unknown_fails = fails;
    }

    /// Makes a predicate dynamic, if it is not yet.
    pub fn declare_dynamic(&mut self, module: Atom, functor: Functor) -> DynamicId {
        self.database.find(module, functor).unwrap_or_else(|| {
            // The new predicate may hide one that calls have been linked to.
            self.links.links.fill(UNLINKED);
            self.links.named.clear();
            self.database.declare(module, functor)
        })
    }
}
