//! The lexical entries of a grammar, however it states them.

use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::machine::Machine;
use grimoire_engine::program::{Clause, PredicateId, Program};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Heap, Terms, atoms};
use grimoire_formats::ale::library_goal;
use grimoire_magic::chart::Lexicon;
use grimoire_magic::{Grammar, ParseGoal, Phonology, Solver};

/// How deep the tables that a lexical clause consults may nest.
const MAX_LEVELS: usize = 8;

pub(crate) struct Entry {
    pub word: Cell,
    /// `'$tuple'(Sign, DelayedGoals)`.
    pub structure: Frozen,
}

impl Entry {
    fn new(heap: &mut Heap, word: Cell, sign: Cell, goals: Cell) -> Entry {
        let pair = heap.compound(atoms::TUPLE, &[sign, goals]);
        Entry { word, structure: heap.freeze(pair) }
    }

    pub fn sign(&self) -> Cell {
        self.structure.argument(Frozen::ROOT, 0)
    }
}

/// The goal that parsing proves. Phrase structure rules take its place.
pub(crate) fn proved_goal(grammar: &Grammar) -> Option<&ParseGoal> {
    if grammar.phrases.is_some() { None } else { grammar.parse_goal.as_ref() }
}

/// A word as it is written.
pub(crate) fn token(word: Cell) -> String {
    if word.is_atom() { word.to_atom().name().into() } else { word.to_integer().to_string() }
}

/// The entries, and the typed clauses that are neither entries nor lexical rules.
pub(crate) fn collect(
    grammar: &Grammar,
    solver: &mut Solver,
) -> Result<(Vec<Entry>, Vec<Arc<Clause>>), Diagnostic> {
    let mut entries = match &grammar.phrases {
        Some(phrases) => listed(&*phrases.lexicon, &mut solver.machine.heap),
        None => published(solver)?,
    };
    let (mut others, mut lexical) = (Vec::new(), Set::default());
    let phonology = if grammar.phrases.is_none() { grammar.phonology.as_ref() } else { None };
    let relations = grammar.program.predicates().filter(|(_, relation)| {
        relation.module == atoms::TYPED && relation.functor.name().name() != "$lexical_rule"
    });
    for (id, relation) in relations {
        for clause in &relation.clauses {
            let callees = phonology.and_then(|_| finite_callees(&grammar.program, clause));
            let own = match phonology.zip(callees.as_ref()) {
                Some((phonology, callees)) => {
                    stated(solver, phonology, clause, callees.is_empty())?
                }
                None => Vec::new(),
            };
            if own.is_empty() {
                others.push((id, Arc::clone(clause)));
            } else {
                entries.extend(own);
                lexical.extend(callees.into_iter().flatten());
            }
        }
    }
    let others = others.into_iter().filter(|(id, _)| !lexical.contains(id)).map(|(_, it)| it);
    let heap = &mut solver.machine.heap;
    // Some words have no entry: a clause with daughters spells them, or they stand apart from their sign.
    let known: Set<_> = entries.iter().map(|entry| entry.word).collect();
    let goal = proved_goal(grammar).into_iter();
    let words = goal.flat_map(|goal| &goal.vocabulary).flat_map(|words| words.iter());
    for word in words.map(|&word| Cell::atom(word)).filter(|word| !known.contains(word)) {
        entries.push(Entry::new(heap, word, Cell::VARIABLE, Cell::NIL));
    }
    Ok((entries, others.collect()))
}

fn listed(lexicon: &dyn Lexicon, heap: &mut Heap) -> Vec<Entry> {
    let mut words: Vec<_> = lexicon.words().into_iter().map(String::from).collect();
    words.sort_unstable();
    let found = lexicon.look_up(&words, heap).entries;
    let entry = |found: &grimoire_magic::chart::Entry| {
        let (mark, whole) = (heap.mark(), heap.thaw(&found.structure));
        let [sign, goals] = heap.split(whole, atoms::TUPLE).unwrap_or([whole, Cell::NIL]);
        let entry = Entry::new(heap, Cell::atom(Atom::new(&words[found.from])), sign, goals);
        heap.release(mark);
        entry
    };
    found.iter().map(entry).collect()
}

/// The entries that clauses reach through `lex/2`.
fn published(solver: &mut Solver) -> Result<Vec<Entry>, Diagnostic> {
    let mut entries = Vec::new();
    if solver.machine.database.find(atoms::LIBRARY, Functor::named("$entry", 3)).is_some() {
        let goals = |machine: &mut Machine| {
            let goal = library_goal(&mut machine.heap, "$entry", &[Cell::VARIABLE; 3]);
            (vec![goal], machine.heap.argument(goal, 1))
        };
        let outcome = super::solve(solver, goals, |Machine { heap, .. }, fact| {
            let [word, sign, goals] = [0, 1, 2].map(|index| heap.argument(fact, index));
            entries.push(Entry::new(heap, heap.resolve(word), sign, goals));
            true
        });
        outcome.map_err(|stopped| stopped.diagnostic)?;
    }
    Ok(entries)
}

/// All that a clause can call, if that is pure and not recursive, so that it has few solutions.
fn finite_callees(program: &Program, clause: &Clause) -> Option<Set<PredicateId>> {
    let calls =
        |clause: &Clause| program.pure_calls(&clause.term, clause.head_and_body().1, atoms::TYPED);
    let (mut all, mut level) = (Set::default(), Set::from_iter(calls(clause)?));
    for _ in 0..MAX_LEVELS {
        all.extend(&level);
        let relations = level.iter().map(|&id| program.predicate(id));
        let clauses = relations.filter(|it| it.module == atoms::TYPED).flat_map(|it| &it.clauses);
        level = clauses
            .map(|it| calls(it))
            .collect::<Option<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect();
    }
    level.is_empty().then_some(all)
}

/// An entry for each word of each solution of a clause, if it is a fact or spells single words.
fn stated(
    solver: &mut Solver,
    phonology: &Phonology,
    clause: &Clause,
    is_fact: bool,
) -> Result<Vec<Entry>, Diagnostic> {
    let (mut entries, mut is_lexical) = (Vec::new(), true);
    let goals = |machine: &mut Machine| {
        let term = machine.heap.thaw(&clause.term);
        let parts = machine.heap.split(term, atoms::NECK);
        parts.map_or((Vec::new(), term), |[head, body]| (vec![body], head))
    };
    let outcome = super::solve(solver, goals, |Machine { heap, .. }, head| {
        let before = entries.len();
        for sign in heap.arguments(head) {
            let words = phonology.words(heap, sign).unwrap_or_default();
            entries.extend(words.into_iter().map(|word| Entry::new(heap, word, sign, Cell::NIL)));
        }
        is_lexical = is_fact || entries.len() == before + 1;
        is_lexical
    });
    outcome.map_err(|stopped| stopped.diagnostic)?;
    entries.retain(|_| is_lexical);
    Ok(entries)
}
