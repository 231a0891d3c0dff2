//! Modules: what a call in one can reach, and the files that they were loaded from. All this stays
//! with the program, since a running query can load more.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::{DynamicId, Predicate, PredicateId, Program};
use crate::syntax::Fixity;
use crate::term::{Atom, Cell, Frozen, Functor, Terms, atoms};
use crate::{Map, Set};

#[derive(Clone, Debug, Default)]
pub struct Exports {
    pub predicates: Vec<Functor>,
    pub operators: Vec<(u16, Fixity, Atom)>,
}

#[derive(Clone, Debug, Default)]
pub struct LoadedFile {
    /// The module that it declares.
    pub module: Option<Atom>,
    /// How it and the files that it includes are named in the spans of their clauses.
    pub sources: Vec<PathBuf>,
    /// The dynamic clauses that it gave, by their numbers.
    pub dynamic_clauses: Vec<(DynamicId, i64)>,
}

#[derive(Clone, Debug, Default)]
pub struct Modules {
    pub exports: Map<Atom, Exports>,
    /// By their absolute paths.
    pub files: BTreeMap<Atom, LoadedFile>,
    /// The file that last gave each predicate clauses.
    pub owners: Map<(Atom, Functor), Atom>,
    /// Predicates that may have clauses in several files, or none.
    pub multifile: Set<(Atom, Functor)>,
    /// The `meta_predicate` declaration of each predicate that has one: a mode for each argument.
    pub modes: Map<PredicateId, Frozen>,
    /// The file of the library that each predicate loads when it is first called.
    pub on_demand: Map<PredicateId, &'static str>,
    /// The working directory, if the program has chosen one.
    pub directory: Option<PathBuf>,
    /// Names such as `lists`, which stand for the library in a call such as `lists:append(A, B, C)`.
    pub library_names: Set<Atom>,
    /// How many times a running goal has called on the loader.
    pub late_loads: usize,
}

/// A predicate's module and functor.
type Name = (Atom, Functor);

impl Program {
    pub fn import(&mut self, into: Atom, alias: Functor, from: Atom, functor: Functor) {
        self.imports.insert((into, alias), (from, functor));
    }

    pub fn is_imported(&self, module: Atom, functor: Functor) -> bool {
        self.imports.contains_key(&(module, functor))
    }

    /// A name in a module, and what it is imported from, step by step.
    pub fn own_scopes(&self, module: Atom, functor: Functor) -> impl Iterator<Item = Name> {
        // The bound is for modules that import a name from one another.
        std::iter::successors(Some((module, functor)), |name| self.imports.get(name).copied())
            .take(self.imports.len() + 1)
    }

    /// Where a call in `module` looks for a definition, in order: the module itself, its imports,
    /// `user` and its imports, then the library. Typed relations and the library see only their own.
    pub fn scopes(&self, module: Atom, functor: Functor) -> impl Iterator<Item = Name> {
        let inherited: &[Atom] = match module {
            atoms::TYPED | atoms::LIBRARY => &[],
            atoms::USER => &[atoms::LIBRARY],
            _ if self.modules.library_names.contains(&module) => &[atoms::LIBRARY, atoms::USER],
            _ => &[atoms::USER, atoms::LIBRARY],
        };
        let is_open = move |&other: &Atom| {
            other != atoms::LIBRARY
                || self.find(other, functor).is_none_or(|id| !self.predicate(id).needs_import)
        };
        let modules = std::iter::once(module).chain(inherited.iter().copied().filter(is_open));
        modules.flat_map(move |module| self.own_scopes(module, functor))
    }

    /// The static definition that a call in `module` reaches.
    pub fn resolve(&self, module: Atom, functor: Functor) -> Option<PredicateId> {
        let defined = |(module, functor)| {
            self.find(module, functor).filter(|&id| self.predicate(id).is_defined())
        };
        self.scopes(module, functor).find_map(defined)
    }

    /// Acts on a callable pattern of `meta_predicate`, such as `maplist(1, ?)`.
    pub fn declare_modes(&mut self, module: Atom, pattern: Frozen) -> PredicateId {
        let is_goal = |mode: Cell| {
            pattern.head(mode).is_integer()
                || matches!(
                    pattern.atom_of(mode),
                    Some(atoms::COLON | atoms::CARET | atoms::QUOTIENT)
                )
        };
        let modes = pattern.arguments(Frozen::ROOT).into_iter().take(u32::BITS as usize - 1);
        let bits = modes.rev().fold(0, |bits, mode| bits << 1 | u32::from(is_goal(mode)));
        let id = self.intern(module, pattern.functor_of(Frozen::ROOT).expect("it is callable"));
        let goal_arguments = &mut self.predicate_mut(id).goal_arguments;
        *goal_arguments = bits | (*goal_arguments & Predicate::TRANSPARENT);
        self.modules.modes.insert(id, pattern);
        id
    }
}
