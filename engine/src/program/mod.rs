//! A compiled program: immutable once loaded, and shared by all workers.
//!
//! Clauses of every notation have one normal form: a Prolog clause whose body may also hold
//! - `'$type'(X, T)`: `X` is at least of the type numbered `T`;
//! - `'$feature'(X, F, Y)`: the feature numbered `F` leads from `X` to `Y`;
//! - `'$wake_point'`: run any type constraints that are due before going on.
//!
//! Relations over descriptions live in the module `$typed`. Their bodies reach Prolog as
//! `user:Goal` and the library as `system:Goal`. Code is only ever appended, so a running machine
//! survives a change to its program.

mod advice;
mod clause_index;
mod database;
mod disassemble;
mod modules;
mod op;
mod operator;
mod path;
mod predicate;
mod purity;
pub(crate) mod quick;
mod quicken;
mod restraints;

use std::any::Any;
use std::sync::Arc;

pub use crate::compile::is_tree;
pub(crate) use clause_index::ClauseList;
pub(crate) use database::Selection;
pub use database::{Database, DynamicClause, DynamicId};
pub use modules::{Exports, LoadedFile, Modules};
pub(crate) use op::take_counted;
pub use op::{Code, Op, Test};
pub use operator::Comparison;
pub(crate) use operator::Operator;
pub use path::{PathId, Paths, Step};
pub use predicate::{
    Builtin, Clause, Compiled, Control, Definition, Origin, OutsideBuiltin, Place, Predicate,
    PredicateId,
};
pub use restraints::{Restrained, Restraint, Restraints};

use crate::machine::Special;
use crate::signature::{Signature, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::Syntax;
use crate::term::{Atom, Cell, Frozen, Functor, Terms, atoms};
use crate::{Map, Set};

/// What a unification does that would make a cyclic term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OccursCheck {
    Off,
    Fail,
    Error,
}

#[derive(Clone)]
pub struct Program {
    pub signature: Arc<Signature>,
    /// The operators and flags in force when loading ended.
    pub syntax: Arc<Syntax>,
    /// The dynamic clauses that each worker starts with.
    pub database: Database,
    pub parse_types: Vec<Type>,
    pub code: Code,
    pub paths: Paths,
    /// What the built-ins of the grammar's notation need to know, such as its macros.
    pub attachment: Option<Arc<dyn Any + Send + Sync>>,
    pub modules: Modules,
    occurs_check: OccursCheck,
    outside: Map<PredicateId, OutsideBuiltin>,
    predicates: Vec<Predicate>,
    numbers: Map<(Atom, Functor), PredicateId>,
    imports: Map<(Atom, Functor), (Atom, Functor)>,
    constraints: Map<Type, Vec<PredicateId>>,
    uncompiled: Vec<(PredicateId, usize)>,
}

impl Default for Program {
    fn default() -> Program {
        let mut program = Program {
            signature: Arc::default(),
            syntax: Arc::default(),
            database: Database::default(),
            parse_types: Vec::new(),
            code: Code::default(),
            paths: Paths::default(),
            attachment: None,
            modules: Modules::default(),
            occurs_check: OccursCheck::Off,
            outside: Map::default(),
            predicates: Vec::new(),
            numbers: Map::default(),
            imports: Map::default(),
            constraints: Map::default(),
            uncompiled: Vec::new(),
        };
        Special::define_all(&mut program);
        program
    }
}

impl Program {
    #[inline]
    pub fn predicate(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.index()]
    }

    pub fn predicate_mut(&mut self, id: PredicateId) -> &mut Predicate {
        &mut self.predicates[id.index()]
    }

    /// Every predicate that is defined, declared or called.
    pub fn predicates(&self) -> impl ExactSizeIterator<Item = (PredicateId, &Predicate)> {
        self.predicates
            .iter()
            .enumerate()
            .map(|(index, predicate)| (PredicateId(index as u32), predicate))
    }

    pub fn find(&self, module: Atom, functor: Functor) -> Option<PredicateId> {
        self.numbers.get(&(module, functor)).copied()
    }

    /// The number of a name in a module, whether or not it is defined yet.
    pub fn intern(&mut self, module: Atom, functor: Functor) -> PredicateId {
        self.find(module, functor).unwrap_or_else(|| {
            let id = self.add_predicate(Predicate::new(module, functor));
            self.numbers.insert((module, functor), id);
            id
        })
    }

    /// Adds a predicate that no name leads to.
    pub(crate) fn add_predicate(&mut self, predicate: Predicate) -> PredicateId {
        self.predicates.push(predicate);
        PredicateId(self.predicates.len() as u32 - 1)
    }

    /// Defines a library predicate. No program may redefine a `protected` one, so calls to a
    /// protected [`Definition::Builtin`] are compiled in line.
    pub fn define(
        &mut self,
        name: &str,
        arity: usize,
        definition: Definition,
        protected: bool,
    ) -> PredicateId {
        let id = self.intern(atoms::LIBRARY, Functor::named(name, arity));
        let predicate = self.predicate_mut(id);
        (predicate.definition, predicate.protected) = (definition, protected);
        id
    }

    /// Defines a library predicate that may change the program.
    pub fn define_outside(&mut self, id: PredicateId, builtin: OutsideBuiltin) {
        self.predicate_mut(id).definition = Definition::Special(Special::Outside);
        self.outside.insert(id, builtin);
    }

    pub(crate) fn outside(&self, id: PredicateId) -> Option<OutsideBuiltin> {
        self.outside.get(&id).copied()
    }

    #[inline]
    pub fn occurs_check(&self) -> OccursCheck {
        self.occurs_check
    }

    /// Turning the check on compiles every Prolog clause again.
    pub fn set_occurs_check(&mut self, check: OccursCheck) {
        let was_off = std::mem::replace(&mut self.occurs_check, check) == OccursCheck::Off;
        if !was_off || check == OccursCheck::Off {
            return;
        }
        self.uncompiled.retain(|&(id, _)| self.predicates[id.index()].module == atoms::TYPED);
        for (id, predicate) in (0..).map(PredicateId).zip(&mut self.predicates) {
            if predicate.module != atoms::TYPED && predicate.part_of.is_none() {
                predicate.compiled.clear();
                self.uncompiled.extend((0..predicate.clauses.len()).map(|number| (id, number)));
            }
        }
    }

    pub fn is_protected(&self, functor: Functor) -> bool {
        self.find(atoms::LIBRARY, functor).is_some_and(|id| self.predicate(id).protected)
    }

    /// Appends a clause in normal form, `Head :- Body` or a fact, frozen as a tree. It is compiled
    /// when a machine next runs.
    pub fn add_clause(
        &mut self,
        module: Atom,
        term: Frozen,
        origin: Origin,
    ) -> Result<PredicateId, Diagnostic> {
        let refuse = |message: String| {
            let error = Diagnostic::error(message);
            origin.span.as_ref().map_or_else(|| error.clone(), |span| error.clone().at(span))
        };
        if !crate::compile::is_tree(&term) {
            return Err(refuse("a clause cannot hold a cyclic term or a feature structure".into()));
        }
        let clause = Clause { term, origin: origin.clone() };
        let (head, body) = clause.head_and_body();
        let functor = clause
            .term
            .functor_of(head)
            .ok_or_else(|| refuse("a clause head must be an atom or a compound term".into()))?;
        if module != atoms::TYPED && module != atoms::LIBRARY && self.is_protected(functor) {
            return Err(refuse(format!("`{functor}` is built in and cannot be redefined")));
        }
        if !is_body(&clause.term, body) {
            return Err(refuse(format!("a goal in the body of `{functor}` is a number")));
        }
        let id = self.intern(module, functor);
        let predicate = &mut self.predicates[id.index()];
        predicate.definition = Definition::Clauses;
        self.uncompiled.push((id, predicate.clauses.len()));
        predicate.clauses.push(Arc::new(clause));
        Ok(id)
    }

    /// Removes a predicate's clauses, as when a file is consulted again.
    pub fn remove_clauses(&mut self, id: PredicateId) -> Vec<Arc<Clause>> {
        self.uncompiled.retain(|&(owner, _)| owner != id);
        let predicate = self.predicate_mut(id);
        predicate.definition = Definition::None;
        predicate.compiled.clear();
        std::mem::take(&mut predicate.clauses)
    }

    /// Removes the clauses of a predicate that fail a test.
    pub fn retain_clauses(&mut self, id: PredicateId, keep: impl Fn(&Clause) -> bool) {
        if self.predicate(id).clauses.iter().all(|clause| keep(clause)) {
            return;
        }
        for clause in self.remove_clauses(id).into_iter().filter(|clause| keep(clause)) {
            let predicate = &mut self.predicates[id.index()];
            predicate.definition = Definition::Clauses;
            self.uncompiled.push((id, predicate.clauses.len()));
            predicate.clauses.push(clause);
        }
    }

    pub fn needs_compiling(&self) -> bool {
        !self.uncompiled.is_empty()
    }

    /// Compiles the clauses added since the last call.
    pub fn compile(&mut self) {
        let pending = std::mem::take(&mut self.uncompiled);
        let any_typed = pending.iter().any(|&(id, _)| self.predicate(id).module == atoms::TYPED);
        let pure = if any_typed { self.purity() } else { Vec::new() };
        for (id, number) in pending {
            crate::compile::compile_clause(self, id, number, &pure);
        }
    }

    /// Has the unary `relation` called on each node that gains this type or one of its subtypes.
    pub fn add_constraint(&mut self, on: Type, relation: PredicateId) {
        self.constraints.entry(on).or_default().push(relation);
        let signature = Arc::make_mut(&mut self.signature);
        let mut pending = vec![on];
        while let Some(subtype) = pending.pop() {
            if !signature.traits(subtype).constrained {
                signature.set_constrained(subtype);
                pending.extend(&signature.info(subtype).children);
            }
        }
    }

    pub fn has_constraints(&self) -> bool {
        !self.constraints.is_empty()
    }

    /// The constraints stated on types, those of supertypes first.
    pub fn constraints(&self) -> Vec<(Type, PredicateId)> {
        let mut all: Vec<_> = self
            .constraints
            .iter()
            .flat_map(|(&on, relations)| relations.iter().map(move |&id| (on, id)))
            .collect();
        all.sort_by_key(|&(on, _)| on);
        all
    }

    /// The atoms in the user's clauses, static and dynamic.
    pub fn mentioned_atoms(&self) -> Set<Atom> {
        let mut found = Set::default();
        let mut scan = |clause: &Frozen| {
            found
                .extend(clause.cells().iter().filter(|cell| cell.is_atom()).map(|it| it.to_atom()));
        };
        let own = self.predicates.iter().filter(|predicate| predicate.module != atoms::LIBRARY);
        own.flat_map(|predicate| &predicate.clauses).for_each(|clause| scan(&clause.term));
        for id in
            self.database.predicates().filter(|&id| self.database.name(id).0 != atoms::LIBRARY)
        {
            self.database.clauses(id).for_each(|(_, clause)| scan(&clause));
        }
        found
    }

    /// The source of the clause whose code holds this address, and its predicate.
    pub fn clause_at(&self, address: u32) -> Option<(PredicateId, Option<&Span>)> {
        let (id, number) = self.code.owner(address)?;
        Some((
            id,
            self.predicate(id).clauses.get(number).and_then(|clause| clause.origin.span.as_ref()),
        ))
    }
}

/// The binary control constructs.
pub const CONNECTIVES: [Atom; 5] =
    [atoms::COMMA, atoms::SEMICOLON, atoms::BAR, atoms::ARROW, atoms::SOFT_ARROW];

/// The two sides of `A ; B` or `A | B`.
pub fn disjuncts(terms: &(impl Terms + ?Sized), goal: Cell) -> Option<[Cell; 2]> {
    terms.split(goal, atoms::SEMICOLON).or_else(|| terms.split(goal, atoms::BAR))
}

/// The goals of a body, below its control constructs.
pub fn goals_of(terms: &(impl Terms + ?Sized), body: Cell) -> Vec<Cell> {
    let (mut goals, mut pending) = (Vec::new(), vec![body]);
    while let Some(goal) = pending.pop() {
        match CONNECTIVES.into_iter().find_map(|name| terms.split(goal, name)) {
            Some([left, right]) => pending.extend([right, left]),
            None => goals.push(goal),
        }
    }
    goals
}

/// Whether each goal of an acyclic body is a variable or callable.
pub fn is_body(terms: &(impl Terms + ?Sized), body: Cell) -> bool {
    goals_of(terms, body)
        .into_iter()
        .all(|goal| terms.head(goal).is_variable() || terms.functor_of(goal).is_some())
}
