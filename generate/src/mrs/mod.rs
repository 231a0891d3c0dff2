//! Chart generation from an MRS (Carroll, Copestake, Flickinger and Poznański 1999; Carroll and
//! Oepen 2005), as a schedule over the rule kernel whose coverage is a set of predications.
//!
//! 1. [`seeds`] finds the entries and rules whose relations are in the input, and [`triggers`] the
//!    entries without meaning. Their variables get the input's Skolem constants and properties.
//! 2. The [`chart`] combines edges that cover no predication twice, under a restrictor.
//! 3. [`unpacking`] takes the derivations that cover everything, best first, and repeats them with
//!    full structures. These have the constants but not the properties, so a result's MRS is the one
//!    that parsing would give it. It counts if the input subsumes that.

mod alignment;
mod chart;
mod edges;
mod failure;
mod feeding;
mod openness;
mod quick_check;
mod results;
mod rules;
mod seeds;
mod triggers;
mod unpacking;

use std::sync::Arc;

use grimoire_engine::machine::{Exception, Machine};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Frozen};
use grimoire_formats::tdl::generation::Generation;
use grimoire_formats::tdl::mrs::{Mrs, Skolemised};
use grimoire_magic::chart::PhraseGrammar;
use grimoire_magic::{Options, Root, Solver, Stats, Tree};

use crate::Stopped;
use crate::coverage::Covered;
use crate::fillers::{self, MAX_TASKS_FOR_MORE, Round, Rounds};
use chart::Chart;
use results::Results;
use rules::Rules;
use seeds::{Lexicon, Seeds};

/// A sentence, with its best derivation.
pub struct Realisation {
    pub text: String,
    pub mrs: Mrs,
    pub tree: Tree,
    /// How many of its words count against the bound on words without meaning. Those with fewer come first.
    pub fillers: u16,
}

/// What is asked of the sentences, besides their meaning.
#[derive(Clone, Copy, Default)]
pub struct Conditions<'a> {
    /// In place of the grammar's roots for generation.
    pub root: Option<&'a Root>,
    /// The search may pass over all other sentences.
    pub target: Option<Target<'a>>,
}

/// A sentence that is looked for.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub text: &'a str,
    /// If set, only the entries and rules with these names are used.
    pub names: Option<&'a [Atom]>,
}

/// What there is to say about the sentences for one MRS.
#[derive(Default)]
pub struct Outcome {
    pub warnings: Vec<Diagnostic>,
    /// Why there are none.
    pub failure: Option<Diagnostic>,
    /// If set, there may be more.
    pub stopped: Option<Stopped>,
    pub stats: Stats,
}

/// A worker for generation from MRS.
pub struct Realiser {
    /// The faults in the grammar's settings and rules for generation.
    pub warnings: Vec<Diagnostic>,
    solver: Solver,
    lexicon: Lexicon,
    rules: Rules,
}

impl Realiser {
    pub fn new(
        generation: Generation,
        phrases: Arc<PhraseGrammar>,
        machine: Machine,
        options: &Options,
    ) -> Realiser {
        let mut solver = Solver::new(machine);
        let heap = &mut solver.machine.heap;
        let mut warnings = generation.faults();
        let lexicon = Lexicon::new(&generation, heap, &mut warnings);
        let rules = Rules::new(generation, phrases, heap, options);
        Realiser { warnings, solver, lexicon, rules }
    }

    pub fn set_roots(&mut self, roots: &[(Atom, Frozen)]) {
        self.rules.set_roots(roots, &mut self.solver.machine.heap);
    }

    /// Gives `visit` each sentence for an MRS once, the best first, while it returns true.
    pub fn realise(
        &mut self,
        mrs: &Mrs,
        conditions: Conditions,
        visit: &mut dyn FnMut(Realisation) -> bool,
    ) -> Outcome {
        let mut outcome = Outcome::default();
        if mrs.relations.len() > Covered::CAPACITY {
            let message = format!("an MRS may have at most {} predications", Covered::CAPACITY);
            outcome.stopped = Some(Diagnostic::error(message).into());
            return outcome;
        }
        self.solver.machine.restart_clock();
        let mark = self.solver.machine.heap.mark();
        let mut results = Results::new(mrs, conditions, visit);
        let searched = self.search(&mut results, &mut outcome);
        self.solver.machine.heap.release(mark);
        self.solver.machine.set_table_bytes(0);
        match searched {
            Ok(()) => results.finish(&mut outcome),
            Err(exception) => outcome.stopped = Some(Stopped::by(&exception, &self.solver.machine)),
        }
        outcome
    }

    fn search(&mut self, results: &mut Results, outcome: &mut Outcome) -> Result<(), Exception> {
        let (solver, rules, mrs) = (&mut self.solver, &self.rules, results.input);
        let input = rules.generation.semantics.skolemise(mrs, &mut solver.machine.heap);
        let mut seeds = Seeds::new(&self.lexicon, rules, &input, solver)?;
        outcome.warnings.append(&mut seeds.warnings);
        let names = results.conditions.target.and_then(|target| target.names);
        if let Some(names) = names {
            seeds.words.retain(|word| names.contains(&word.lexeme.name));
            seeds.rules.retain(|it| names.contains(&rules.grammar.rules[it.rule].name));
        }
        outcome.stats.entries = seeds.words.len() as u64;
        outcome.failure = failure::before_search(mrs, &input, &seeds, rules, solver);
        if outcome.failure.is_some() {
            return Ok(());
        }

        let mut rounds = Rounds::new(
            mrs.relations.len(),
            self.lexicon.is_fitted(),
            self.lexicon.untriggered.len(),
        );
        if let Some(names) = names {
            rounds.allowed = seeds.fillers_among(names);
        }
        run_rounds(rounds, (rules, &seeds, &input), solver, results, outcome)
    }
}

/// Fills and unpacks a chart for each allowance of fillers in turn.
fn run_rounds(
    mut rounds: Rounds,
    (rules, seeds, input): (&Rules, &Seeds, &Skolemised),
    solver: &mut Solver,
    results: &mut Results,
    outcome: &mut Outcome,
) -> Result<(), Exception> {
    loop {
        let mut chart = Chart::new(rules, seeds, input, rounds.allowed);
        let max_tasks = if results.count() > 0 { MAX_TASKS_FOR_MORE } else { u64::MAX };
        let searched = match chart.fill(solver, max_tasks) {
            Ok(true) => {
                unpacking::unpack(&mut chart, rounds.before, solver, results).map(|()| true)
            }
            unfinished => unfinished,
        };
        outcome.stats.add(&chart.stats());
        if !searched? {
            outcome.warnings.extend(rounds.before.map(fillers::there_may_be_more));
            return Ok(());
        }
        if !results.wants_more() {
            return Ok(());
        }
        if outcome.stopped.is_none() {
            outcome.stopped = failure::repetition(&chart, results);
        }
        let round = Round {
            lacks: chart.lacks.get(),
            tasks: chart.kernel.stats.tasks,
            sentences: results.count(),
            has_vague: results.has_vague(),
        };
        if !rounds.advance(&round) {
            if results.is_empty() {
                let bound = round.lacks.any().then_some(rounds.allowed);
                outcome.failure = Some(failure::after_search(input, &chart, results, bound));
            }
            outcome.warnings.extend(rounds.warning(&round));
            return Ok(());
        }
    }
}
