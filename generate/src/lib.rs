//! Generation: from a meaning to the sentences that have it, with the grammar that parses them
//! (Wintner, Gabrilovich and Francez 1997).
//!
//! [`inversion`] makes the rules clauses of one tabled relation. Its magic facts are [`places`] in
//! the input, and the input's [`components`] choose the entries and bound the edges. The input only
//! filters: it is never unified into an edge. So an edge means just what its words mean, and a
//! sentence counts if that is the input, or fills in what the input leaves open.
//!
//! The [`chart`] runs those clauses as long as each daughter's place lies below its mother's. The
//! solver runs them in any case. Where no place could guide them, the rules run on a [`bag`].
//!
//! A TDL grammar is not inverted: see [`mrs`].

mod bag;
mod builtins;
mod chart;
mod components;
mod coverage;
mod demands;
mod entries;
mod fillers;
mod inversion;
mod listing;
mod meaning;
pub mod mrs;
mod places;
mod semantics;
mod sentences;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::machine::{Exception, Limit, Machine, Stop};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Heap, Terms, atoms};
use grimoire_formats::Grammar;
use grimoire_formats::ale::library_goal;
use grimoire_magic::{Options, ParseGoal, Parser, Phonology, Root, Solver, Stats, Strategy};

use bag::{Bags, FlatList, Task};
use chart::Chart;
use components::Vocabulary;
pub use meaning::Meaning;
use places::Input;
use semantics::Semantics;
use sentences::Sentences;

const ADVICE: &str = "generation is quickest if each daughter's meaning is a part of its mother's; \
    mark a goal that makes it so with `sem_goal>`";

/// Why a search was cut short: a limit, or an error.
#[derive(Clone, Debug)]
pub struct Stopped {
    pub diagnostic: Diagnostic,
    pub limit: Option<Limit>,
}

impl Stopped {
    fn by(exception: &Exception, machine: &Machine) -> Stopped {
        Stopped { diagnostic: exception.to_diagnostic(machine.program()), limit: exception.limit() }
    }

    /// For work beside the machine that has reached one of its limits, or else that on time.
    pub fn at_limit(machine: &mut Machine, advice: &str) -> Stopped {
        let limit = machine.passed_limit().unwrap_or(Limit::Time);
        let raise = machine.limit_error(limit, Some(advice.into()));
        Stopped::by(&machine.exception(raise), machine)
    }

    /// Whether the other meanings of a sentence are given up too. A bound on edges concerns only one.
    pub fn ends_the_request(&self) -> bool {
        self.limit != Some(Limit::Edges)
    }
}

impl From<Diagnostic> for Stopped {
    fn from(diagnostic: Diagnostic) -> Stopped {
        Stopped { diagnostic, limit: None }
    }
}

/// A worker for generation. It has its own inverted copy of the program.
pub struct Generator {
    /// For the sentences that meanings are taken from.
    pub parser: Parser,
    /// The rules that lose their daughters' meanings.
    pub warnings: Vec<Diagnostic>,
    /// The work done on the last meanings, and the warnings about their sentences.
    pub stats: Stats,
    pub remarks: Vec<Diagnostic>,
    semantics: Arc<Semantics>,
    vocabulary: Arc<Vocabulary>,
    chart: Option<Chart>,
    /// Set if the inverted rules would have nothing to go by.
    bags: Option<Bags>,
    restriction_depth: usize,
}

impl Generator {
    /// Inverts a grammar, on a new machine for its program.
    pub fn new(
        loaded: &Grammar,
        machine: Machine,
        options: &Options,
    ) -> Result<Generator, Diagnostic> {
        let mut solver = Solver::new(machine);
        let semantics = Arc::new(Semantics::declared(loaded, &mut solver)?);
        let vocabulary = Arc::new(Vocabulary::new(loaded, &semantics, &mut solver)?);
        let mut machine = solver.machine;
        builtins::define(machine.program_mut());
        let (inverted, warnings) = inversion::invert(loaded, &semantics, &mut machine)?;
        let flat = FlatList::find(machine.heap.signature(), &semantics, &vocabulary);
        let is_unguided = flat.is_some() || inverted.iter().any(|rule| rule.hides_its_head);
        let bags = match &loaded.compiled.phrases {
            Some(rules) if is_unguided => {
                Some(Bags::new(rules, (&semantics, &vocabulary), flat, &mut machine.heap, options))
            }
            _ => None,
        };
        // Its rules must lie below all that the parser takes off the heap between sentences.
        let chart = match bags {
            Some(_) => None,
            None => Chart::new(&inverted, &semantics, &vocabulary, &mut machine, options),
        };
        // The inverted clauses are left-recursive, so they need a strategy that tables.
        let strategy = options.strategy.filter(|&strategy| strategy != Strategy::TopDown);
        let options = Options { strategy, ..options.clone() };
        let parser = Parser::on(machine, Arc::new(loaded.compiled.clone()), &options)?;
        let (stats, restriction_depth) = (Stats::default(), options.restriction_depth);
        Ok(Generator {
            parser,
            warnings,
            stats,
            remarks: Vec::new(),
            semantics,
            vocabulary,
            chart,
            bags,
            restriction_depth,
        })
    }

    /// Gives `visit` each sentence that has one of the meanings, once, while it returns true.
    pub fn generate(
        &mut self,
        meanings: &[Meaning],
        root: Option<&Root>,
        visit: impl FnMut(&str) -> bool,
    ) -> Result<(), Stopped> {
        self.search(meanings, root, None, visit)
    }

    /// With a `target`, the search may pass over all other sentences.
    fn search(
        &mut self,
        meanings: &[Meaning],
        root: Option<&Root>,
        target: Option<&[String]>,
        mut visit: impl FnMut(&str) -> bool,
    ) -> Result<(), Stopped> {
        let sentences = &mut Sentences::new(&mut visit);
        let (grammar, solver) = (Arc::clone(self.parser.grammar()), &mut self.parser.solver);
        let (root, calls) = (root.or(grammar.root.as_ref()), solver.machine.calls());
        let (left, stats) = match &mut self.chart {
            Some(chart) if meanings.iter().all(|meaning| !meaning.is_open) => {
                chart.generate(solver, meanings, root, sentences)
            }
            _ => (meanings, Stats::default()),
        };
        self.stats = stats;
        self.remarks.clear();
        let mut outcome = Ok(());
        for meaning in left {
            if outcome.is_err() || !sentences.wants_more() {
                break;
            }
            outcome = match entries::proved_goal(&grammar) {
                Some(goal) => self.by_parse_goal(goal, meaning, root, target, sentences),
                None if self.bags.is_some() => self.by_bags(meaning, root, target, sentences),
                None => self.by_clauses(meaning, root, sentences),
            };
        }
        self.stats.calls = self.parser.solver.machine.calls() - calls;
        outcome
    }

    /// The number of a reading of the last sentence, from 0, that does not give the sentence back.
    pub fn lost_reading(
        &mut self,
        tokens: &[String],
        readings: u64,
        root: Option<&Root>,
    ) -> Result<Option<u64>, Stopped> {
        let (mut regained, wanted) = (Set::default(), tokens.join(" "));
        for (number, meanings) in (0..).zip(self.meanings_by_reading(readings)?) {
            if !regained.contains(&meanings) {
                let mut is_found = false;
                self.search(&meanings, root, Some(tokens), |sentence| {
                    is_found = sentence == wanted;
                    !is_found
                })?;
                if !is_found {
                    return Ok(Some(number));
                }
                regained.insert(meanings);
            }
        }
        Ok(None)
    }

    /// Empties the tables, and makes a meaning the input of the inverted grammar.
    fn begin(&mut self, meaning: &Meaning) -> &Input {
        let solver = &mut self.parser.solver;
        solver.reset();
        let signature = Arc::clone(solver.machine.heap.signature());
        let input = Box::new(Input::new(signature, meaning, &self.semantics, &self.vocabulary));
        solver.machine.extension::<builtins::Current>().0.insert(input)
    }

    fn by_bags(
        &mut self,
        meaning: &Meaning,
        root: Option<&Root>,
        target: Option<&[String]>,
        sentences: &mut Sentences,
    ) -> Result<(), Stopped> {
        self.begin(meaning);
        let task =
            Task { meaning, root, target, stats: &mut self.stats, warnings: &mut self.remarks };
        self.bags
            .as_ref()
            .map_or(Ok(()), |bags| bags.generate(&mut self.parser.solver, task, sentences))
    }

    fn by_clauses(
        &mut self,
        meaning: &Meaning,
        root: Option<&Root>,
        sentences: &mut Sentences,
    ) -> Result<(), Stopped> {
        let top = self.begin(meaning).top();
        let (solver, semantics) = (&mut self.parser.solver, &self.semantics);
        let goals = |machine: &mut Machine| {
            let heap = &mut machine.heap;
            let [sign, words, own] = [(); 3].map(|()| heap.variable());
            let mut goals = vec![library_goal(heap, inversion::SIGN, &[top, sign, words])];
            goals.extend(rooted(heap, sign, root));
            goals.push(semantics.goal(heap, sign, own));
            goals.push(library_goal(heap, builtins::IS_INPUT, &[own]));
            goals.push(meaning.fitting(heap, sign));
            (goals, words)
        };
        let outcome = solve(solver, goals, |machine, words| {
            builtins::consult(machine, |input, heap| sentences.offer(&input.spelling(heap, words)))
                .unwrap_or(false)
        });
        self.stats.add(&solver.stats);
        outcome.map_err(|stopped| match stopped.limit {
            Some(_) => Stopped { diagnostic: stopped.diagnostic.with_help(ADVICE), ..stopped },
            None => stopped,
        })
    }

    /// Proves the parse goal with the semantics bound and the words open. A proof may then say less
    /// than the input does, so each sentence is parsed for what it means by itself.
    fn by_parse_goal(
        &mut self,
        goal: &ParseGoal,
        meaning: &Meaning,
        root: Option<&Root>,
        target: Option<&[String]>,
        sentences: &mut Sentences,
    ) -> Result<(), Stopped> {
        let allowed_words = self.begin(meaning).words();
        let phonology = self.parser.grammar().phonology.clone();
        let (solver, semantics) = (&mut self.parser.solver, &self.semantics);
        // Restriction must not cut the meaning out of the magic facts.
        let depth = meaning.depth(solver.machine.heap.signature()).max(self.restriction_depth);
        solver.set_phonology(phonology.clone(), depth);
        solver.begin_sentence(Some(&allowed_words));
        let goals = |machine: &mut Machine| {
            let [sign, words] = [(); 2].map(|()| machine.heap.variable());
            let wanted = machine.heap.thaw(&meaning.semantics);
            let mut goals = vec![semantics.goal(&mut machine.heap, sign, wanted)];
            goals.push(machine.goal(goal.relation, &[words, sign]));
            goals.extend(rooted(&mut machine.heap, sign, root));
            goals.push(meaning.fitting(&mut machine.heap, sign));
            (goals, words)
        };
        let list = goal.typed_lists.map(|lists| Phonology { path: Vec::new(), lists });
        let mut candidates = BTreeSet::new();
        let outcome = solve(solver, goals, |machine, words| {
            let words = list.as_ref().and_then(|list| list.words(&machine.heap, words));
            let words = words.map(|words| Vec::from_iter(words.into_iter().map(entries::token)));
            candidates.extend(words.filter(|words| target.is_none_or(|target| words == target)));
            target.is_none() || candidates.is_empty()
        });
        solver.set_phonology(phonology, self.restriction_depth);
        self.stats.add(&solver.stats);
        for words in candidates {
            if self.can_mean(&words, meaning, root)? && !sentences.offer(&words) {
                return Ok(());
            }
        }
        outcome
    }
}

/// The goals by which a sign satisfies a start condition.
fn rooted(heap: &mut Heap, sign: Cell, root: Option<&Root>) -> Vec<Cell> {
    let Some(Root(root)) = root else { return Vec::new() };
    let root = heap.thaw(root);
    let [top, condition] = [0, 1].map(|index| heap.argument(root, index));
    vec![heap.compound(atoms::EQUALS, &[sign, top]), condition]
}

/// Runs the typed goals that `build` makes. While `visit` returns true, it is shown the term that
/// came with them at each solution. The heap is left as it was.
fn solve(
    solver: &mut Solver,
    build: impl FnOnce(&mut Machine) -> (Vec<Cell>, Cell),
    mut visit: impl FnMut(&mut Machine, Cell) -> bool,
) -> Result<(), Stopped> {
    let outer = solver.machine.fresh_barrier();
    let (goals, shown) = build(&mut solver.machine);
    let goal = solver.machine.heap.chain(atoms::COMMA, &goals, atoms::TRUE);
    solver.machine.start(atoms::TYPED, goal);
    let outcome = loop {
        match solver.run() {
            Ok(Stop::Solved) if visit(&mut solver.machine, shown) => {}
            Ok(Stop::Host(predicate)) => break Err(solver.misplaced(predicate)),
            other => break other.map(drop),
        }
    };
    solver.machine.close(outer);
    outcome.map_err(|exception| Stopped::by(&exception, &solver.machine))
}

/// Looks at the limits, for a search that holds so many bytes and edges.
fn check_limits(solver: &mut Solver, bytes: usize, edges: usize) -> Result<(), Exception> {
    let machine = &mut solver.machine;
    machine.set_table_bytes(bytes);
    let passed =
        if edges > machine.limits.edges { Some(Limit::Edges) } else { machine.passed_limit() };
    let Some(limit) = passed else { return Ok(()) };
    let raise = machine.limit_error(limit, None);
    Err(machine.exception(raise))
}
