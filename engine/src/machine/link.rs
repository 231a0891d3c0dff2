//! From a call to the code that answers it.
//!
//! A worker links each predicate when it is first called, so the program can be shared unchanged
//! while tabling, indexes and dynamic predicates differ from worker to worker.

use std::sync::Arc;

use super::shortcut::Shortcut;
use super::suspend::Controls;
use super::{Machine, Raise, Special};
use crate::Map;
use crate::program::{Builtin, Definition, DynamicId, PredicateId};
use crate::signature::Type;
use crate::term::{Atom, Cell, Functor, atoms};

/// Which calls of a predicate stop with [`super::Stop::Tabled`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tabled {
    Always,
    /// Those whose single argument has one of these types.
    OfTypes(Vec<Type>),
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    Unlinked,
    /// The bucket of all its clauses.
    Clauses(u32),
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
    pub checked: bool,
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
    pub links: Vec<Link>,
    /// One for each link.
    pub shortcuts: Vec<Shortcut>,
    /// What goals built at run time were found to call.
    named: Map<(Atom, Functor), PredicateId>,
    pub tabled: Map<PredicateId, Tabled>,
    /// For each type met, the constraints on it and on its supertypes.
    constraints: Map<Type, Arc<[(Type, PredicateId)]>>,
    /// The next call was chosen by deterministic closure, and is not to be postponed again.
    pub chosen: bool,
    /// For now, every call runs as if nothing were tabled.
    pub is_tabling_suspended: bool,
    pub controls: Option<Controls>,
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

    fn unlink(&mut self) {
        self.links.fill(UNLINKED);
        self.shortcuts.fill(Shortcut::NONE);
    }

    pub fn reset(&mut self, predicates: usize) {
        self.links.clear();
        self.links.resize(predicates, UNLINKED);
        self.shortcuts.clear();
        self.shortcuts.resize(predicates, Shortcut::NONE);
        self.named.clear();
        self.constraints.clear();
    }
}

impl Machine {
    /// Whether every call of a predicate is tabled.
    pub(super) fn tables(&self, predicate: PredicateId) -> bool {
        self.links.tabled.get(&predicate) == Some(&Tabled::Always)
    }

    pub fn tabled(&self) -> &Map<PredicateId, Tabled> {
        &self.links.tabled
    }

    /// Says which predicates are tabled.
    pub fn set_tabled(&mut self, tabled: Map<PredicateId, Tabled>) {
        self.links.tabled = tabled;
        self.links.forget();
    }

    /// Has all calls run top-down, or ends that.
    pub fn suspend_tabling(&mut self, is_suspended: bool) {
        self.links.is_tabling_suspended = is_suspended;
    }

    /// While this is above zero, dynamic predicates that are called count as read by a table.
    pub fn tabling_depth(&mut self) -> &mut usize {
        &mut self.links.tabling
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

    #[inline]
    pub(super) fn link(&mut self, predicate: PredicateId) -> Result<Link, Raise> {
        let known = self.links.links[predicate.index()];
        if !matches!(known.target, Target::Unlinked) {
            return Ok(known);
        }
        self.new_link(predicate)
    }

    #[cold]
    fn new_link(&mut self, predicate: PredicateId) -> Result<Link, Raise> {
        let program = Arc::clone(&self.program);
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
                let target = Target::Dynamic(id);
                Link { target, id: predicate, arity, checked, branches: true }
            }
            Some(Callee::Static(id)) if id != predicate => {
                let link = self.link(id)?;
                let qualifies = program.predicate(id).takes_module(called.module);
                let enters_library = program.predicate(id).module == atoms::LIBRARY
                    && called.module != atoms::TYPED
                    && matches!(link.target, Target::Clauses(_));
                let target = if enters_library { Target::Library } else { link.target };
                Link { target, checked: link.checked || qualifies, ..link }
            }
            Some(Callee::Static(id)) => {
                let target = match called.definition {
                    Definition::Builtin(builtin) => Target::Builtin(builtin),
                    Definition::Special(special) => Target::Special(special),
                    Definition::Host => Target::Host,
                    _ => Target::Clauses(self.indexes.root(id, called)),
                };
                let control = &called.control;
                let typed = called.module == atoms::TYPED && called.part_of.is_none();
                let checked = typed
                    || called.takes_module(called.module)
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

    pub(super) fn constraints_of(&mut self, of: Type) -> Arc<[(Type, PredicateId)]> {
        let inherited = || {
            self.program
                .constraints()
                .into_iter()
                .filter(|&(on, _)| self.program.signature.subsumes(on, of))
                .collect()
        };
        Arc::clone(self.links.constraints.entry(of).or_insert_with(inherited))
    }

    /// Whether a call to an unknown predicate fails, as under the flag `unknown = fail`.
    pub fn set_unknown_fails(&mut self, fails: bool) {
        self.links.unlink();
        self.database.unknown_fails = fails;
    }

    /// Makes a predicate dynamic, if it is not yet.
    pub fn declare_dynamic(&mut self, module: Atom, functor: Functor) -> DynamicId {
        self.database.find(module, functor).unwrap_or_else(|| {
            // The new predicate may hide one that calls have been linked to.
            self.links.unlink();
            self.links.named.clear();
            self.database.declare(module, functor)
        })
    }
}
