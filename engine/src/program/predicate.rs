//! Predicates, their clauses, and the control declared for them.

use std::sync::Arc;

use super::{PathId, Restraints};
use crate::machine::{Machine, Outcome, Special};
use crate::signature::{Feature, Type};
use crate::source::Span;
use crate::term::{Atom, Cell, Frozen, Functor, Terms, atoms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PredicateId(pub u32);

impl PredicateId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A predicate that succeeds at most once. It must not run the machine.
pub type Builtin = fn(&mut Machine, &[Cell]) -> Outcome;

/// A built-in that runs outside the instruction loop, so it may change the program and run the
/// machine above a barrier. It is told which predicate was called.
pub type OutsideBuiltin = fn(&mut Machine, PredicateId, &[Cell]) -> Outcome;

#[derive(Clone, Copy, Debug)]
pub enum Definition {
    None,
    Clauses,
    Builtin(Builtin),
    /// A control construct of the machine.
    Special(Special),
    /// The machine stops with [`crate::machine::Stop::Host`] and its caller answers.
    Host,
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub module: Atom,
    pub functor: Functor,
    pub definition: Definition,
    pub clauses: Vec<Arc<Clause>>,
    /// One for each clause, once the program is compiled. A `part_of` predicate has only these.
    pub compiled: Vec<Compiled>,
    pub control: Control,
    pub protected: bool,
    /// A library predicate that only the modules which import it can see.
    pub needs_import: bool,
    /// A bit for each argument that is a goal, and so is qualified with the caller's module.
    pub goal_arguments: u32,
    /// A library predicate that is pure if its goal arguments are, whatever its clauses look like.
    pub logical: bool,
    /// Made by the compiler for a disjunction in a clause of this predicate.
    pub part_of: Option<PredicateId>,
}

/// What the user declared about how a predicate runs. It can change without recompiling.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Control {
    pub tabled: bool,
    /// The list of its arguments' modes, if its table joins answers.
    pub modes: Option<Frozen>,
    pub restraints: Restraints,
    /// A goal waits while, for some pattern, nothing more than its type is known at every place.
    pub delays: Vec<Vec<(Place, Type)>>,
    pub delay_deterministic: bool,
    pub indexes: Vec<Place>,
}

/// A path from an argument, which is counted from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub argument: usize,
    pub path: Vec<Feature>,
}

/// Where a clause came from, for messages and listings.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub span: Option<Span>,
    /// The clause as written, if that differs from its normal form: `'$tuple'(Clause, Names)`, with
    /// a list of `Name = Variable`.
    pub source: Option<Arc<Frozen>>,
}

#[derive(Debug)]
pub struct Clause {
    pub term: Frozen,
    pub origin: Origin,
}

/// What the compiler made of a clause.
#[derive(Clone, Debug)]
pub struct Compiled {
    pub address: u32,
    /// What the head demands at each path: a constant, a functor or a type.
    pub keys: Box<[(PathId, Cell)]>,
    /// It cuts before it calls anything.
    pub commits: bool,
    pub has_disjunction: bool,
}

impl Predicate {
    /// Among the goal arguments: the predicate is told which module calls it.
    pub const TRANSPARENT: u32 = 1 << 31;

    pub(crate) fn new(module: Atom, functor: Functor) -> Predicate {
        Predicate {
            module,
            functor,
            definition: Definition::None,
            clauses: Vec::new(),
            compiled: Vec::new(),
            control: Control::default(),
            protected: false,
            needs_import: false,
            goal_arguments: 0,
            logical: false,
            part_of: None,
        }
    }

    /// Whether a call from a module must say so. The library takes an unqualified goal to be `user`'s.
    #[inline]
    pub fn takes_module(&self, caller: Atom) -> bool {
        let goes_without_saying =
            self.module == atoms::LIBRARY && matches!(caller, atoms::USER | atoms::LIBRARY);
        self.goal_arguments != 0 && !goes_without_saying
    }

    pub fn is_defined(&self) -> bool {
        !matches!(self.definition, Definition::None)
    }
}

impl Clause {
    pub fn head_and_body(&self) -> (Cell, Cell) {
        let [head, body] = self
            .term
            .split(Frozen::ROOT, atoms::NECK)
            .unwrap_or([Frozen::ROOT, Cell::atom(atoms::TRUE)]);
        (head, body)
    }
}
