//! Compiling the magic variants of a relation, when it is first called.
//!
//! They become predicates of this worker's program, one for calls with known words and one for the
//! others. The magic literal needs no code, since the clauses run on the magic fact itself.

use grimoire_engine::Map;
use grimoire_engine::machine::Machine;
use grimoire_engine::program::{Definition, PredicateId};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Terms, atoms};

use super::Solver;
use super::words::ClausesByWord;
use crate::passes::{self, Calls, MagicVariant, SelectedClause, Step};

#[derive(Clone, Copy)]
struct Versions {
    for_known_words: PredicateId,
    for_open_words: PredicateId,
}

#[derive(Default)]
pub(super) struct Code {
    versions: Map<PredicateId, Versions>,
    /// For each parse relation, its clauses by their first word.
    pub lexicons: Map<PredicateId, ClausesByWord>,
}

impl Solver {
    /// The predicate that runs the magic variants of a relation.
    pub(super) fn code_for(&mut self, relation: PredicateId, has_open_words: bool) -> PredicateId {
        if self.machine.program().predicate(relation).module != atoms::TYPED {
            return relation;
        }
        let versions = match self.code.versions.get(&relation) {
            Some(&versions) => versions,
            None => self.compile_variants(relation),
        };
        if has_open_words { versions.for_open_words } else { versions.for_known_words }
    }

    #[cold]
    fn compile_variants(&mut self, relation: PredicateId) -> Versions {
        let selected = passes::select(self.pass_input(), relation);
        let mut versions = Versions { for_known_words: relation, for_open_words: relation };
        if selected.obstacle.is_none() {
            let variants = passes::magic(self.pass_input(), selected);
            let machine = &mut self.machine;
            versions.for_known_words = compile(machine, relation, &variants, Calls::KnownWords);
            versions.for_open_words = versions.for_known_words;
            if variants.iter().any(|variant| variant.clause.calls == Calls::OpenWords) {
                versions.for_open_words = compile(machine, relation, &variants, Calls::OpenWords);
            }
        }
        self.code.versions.insert(relation, versions);
        versions
    }
}

/// A predicate with a clause for each of the relation's, in their order.
fn compile(
    machine: &mut Machine,
    relation: PredicateId,
    variants: &[MagicVariant],
    calls: Calls,
) -> PredicateId {
    let original = machine.program().predicate(relation);
    let number = machine.program().predicates().len();
    let name = Atom::new(&format!("${} {number}", original.functor.name()));
    let functor = Functor::new(name, original.functor.arity());
    let indexes = original.control.indexes.clone();
    let mut compiled = original.compiled.clone();

    let mut changed = Vec::new();
    for MagicVariant { clause, rules, .. } in variants {
        // Nothing can tell the order of a clause that calls no tabled goal, so it keeps its code.
        let has_literal = clause.steps.iter().any(|step| matches!(step, Step::Literal(..)));
        if [Calls::All, calls].contains(&clause.calls) && (has_literal || !rules.is_empty()) {
            let is_tabled = |goal| rules.iter().any(|rule| rule.goal == goal);
            let term = normal_form(machine, name, clause, is_tabled);
            let origin = clause.source.origin.clone();
            let added = machine.program_mut().add_clause(atoms::TYPED, term, origin);
            added.expect("its goals are those of a clause that was accepted");
            changed.push(clause.number);
        }
    }
    if changed.is_empty() {
        return relation;
    }
    let program = machine.program_mut();
    program.compile();
    let id = program.intern(atoms::TYPED, functor);
    let version = program.predicate_mut(id);
    debug_assert!(matches!(version.definition, Definition::Clauses));
    for (number, code) in changed.into_iter().zip(std::mem::take(&mut version.compiled)) {
        compiled[number] = code;
    }
    version.compiled = compiled;
    version.control.indexes = indexes;
    id
}

/// The clause with its steps in order. The goals that hold and wake are not pure, so deterministic
/// closure moves nothing across them.
fn normal_form(
    machine: &mut Machine,
    name: Atom,
    clause: &SelectedClause,
    is_tabled: impl Fn(Cell) -> bool,
) -> Frozen {
    let controls = machine.controls();
    let [hold, wake, fit] = [controls.hold, controls.wake, controls.fit]
        .map(|id| Cell::atom(machine.program().predicate(id).functor.name()));
    let heap = &mut machine.heap;
    let mark = heap.mark();
    let base = heap.top();
    heap.thaw(&clause.source.term);
    let mut goals: Vec<_> = clause.descriptions.iter().map(|goal| goal.moved(base)).collect();
    let literals = clause.steps.iter().filter_map(|step| step.literal()).count();
    let mut signs = Vec::new();
    let mut is_holding = false;
    for &step in &clause.steps {
        match step {
            Step::Literal(_, literal) => {
                goals.extend([hold, literal.moved(base)]);
                signs.push(heap.argument(literal.moved(base), 0));
                if clause.adds_words && clause.calls != Calls::KnownWords && signs.len() == literals
                {
                    let signs = heap.list(&signs);
                    goals.push(heap.compound(fit.to_atom(), &[signs]));
                }
            }
            Step::Goal(goal) if is_tabled(goal) => goals.extend([wake, goal.moved(base), wake]),
            Step::Goal(goal) if is_holding => goals.extend([wake, goal.moved(base)]),
            Step::Goal(goal) => goals.push(goal.moved(base)),
            Step::Wake => goals.push(wake),
        }
        is_holding = step.literal().is_some();
    }
    if is_holding {
        goals.push(wake);
    }
    goals.dedup_by(|later, earlier| *later == wake && *earlier == wake);
    let arguments = heap.arguments(clause.source.head_and_body().0.moved(base));
    let head = heap.compound(name, &arguments);
    let body = heap.chain(atoms::COMMA, &goals, atoms::TRUE);
    let term = heap.compound(atoms::NECK, &[head, body]);
    let frozen = heap.freeze(term);
    heap.release(mark);
    frozen
}
