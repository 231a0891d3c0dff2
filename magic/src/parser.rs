//! One worker's way to parse with a grammar of any notation.

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Instant;

use grimoire_engine::Set;
use grimoire_engine::machine::{Exception, Limit, Machine};
use grimoire_engine::program::{Definition, Program};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Frozen};

use crate::chart::{Failures, Outcome};
use crate::finished::{FinishedReading, Steps};
use crate::method::Method;
use crate::passes::{self, PositionalClauses};
use crate::proof::Proof;
use crate::{
    Count, EdgeView, Grammar, Lattice, Options, Reading, Rewrite, Root, RuleStats, Solver, Stats,
    Strategy, delayed,
};

/// Defines the predicates by which a rule's code asks the evaluator for something.
pub fn define_hooks(program: &mut Program) {
    program.define("$daughter", 2, Definition::Host, true);
}

#[derive(Clone, Debug)]
pub struct Parse {
    /// The number of readings. It is only a lower bound if `stopped` is set.
    pub count: Count,
    /// Why the search was cut short: a limit, or an error in the grammar's own goals.
    pub stopped: Option<Diagnostic>,
    pub limit: Option<Limit>,
    /// The positions of the tokens that the grammar does not know.
    pub unknown: Vec<usize>,
    pub warnings: Vec<Diagnostic>,
    /// A list of goals for each of the first readings in which some are still delayed.
    pub delayed: Vec<Frozen>,
    pub stats: Stats,
}

pub struct Parser {
    /// Also for queries, between sentences.
    pub solver: Solver,
    grammar: Arc<Grammar>,
    strategy: Strategy,
    method: Method,
    /// The chart with the packing restrictor, while one without it stands in for a sentence.
    restricted: Option<Method>,
    /// The last sentence's proofs, if tabling by call patterns found them.
    proof: Option<Proof>,
    /// Stands in for the vocabulary of a grammar that looks its words up.
    mentioned: OnceCell<Set<Atom>>,
}

impl Parser {
    pub fn new(grammar: Arc<Grammar>, options: &Options) -> Result<Parser, Diagnostic> {
        Parser::on(Machine::new(Arc::clone(&grammar.program)), grammar, options)
    }

    /// A parser on a new machine for the grammar's program, which the caller has set up.
    pub fn on(
        mut machine: Machine,
        grammar: Arc<Grammar>,
        options: &Options,
    ) -> Result<Parser, Diagnostic> {
        let strategy = options.strategy.unwrap_or(grammar.default_strategy());
        machine.limits = options.limits;
        let mut solver = Solver::new(machine);
        solver.set_phonology(grammar.phonology.clone(), options.restriction_depth);
        // Tabling the small goals inside rules would only cost time.
        let is_in_rules = strategy == Strategy::Magic && grammar.phrases.is_some();
        solver.configure(if is_in_rules { Strategy::Selective } else { strategy });
        let method = Method::new(&mut solver, &grammar, options, strategy)?;
        Ok(Parser {
            solver,
            grammar,
            strategy,
            method,
            restricted: None,
            proof: None,
            mentioned: OnceCell::new(),
        })
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    pub fn can_parse(&self) -> bool {
        self.grammar.phrases.is_some() || self.grammar.parse_goal.is_some()
    }

    pub fn tokenize(&self, sentence: &str) -> Vec<String> {
        let sentence = grimoire_engine::source::normalize(sentence);
        if self.grammar.reads_characters {
            return sentence.chars().map(String::from).collect();
        }
        match &self.grammar.phrases {
            Some(phrases) => phrases.lexicon.tokenize(&sentence),
            None => crate::tokenize(&sentence, |word| {
                self.knows(word).unwrap_or_else(|| self.may_know(word, &sentence))
            }),
        }
    }

    /// The tokens of a sentence, with their characters.
    pub fn lattice(&self, sentence: &str) -> Lattice {
        match &self.grammar.phrases {
            Some(phrases) => phrases.lexicon.lattice(&grimoire_engine::source::normalize(sentence)),
            None => Lattice::of_words(&self.tokenize(sentence)),
        }
    }

    /// The lattice in which words would be looked up, or what stopped token mapping.
    pub fn map_tokens(&mut self, input: Lattice) -> Result<Lattice, (Diagnostic, Option<Limit>)> {
        let Some(phrases) = &self.grammar.phrases else { return Ok(input) };
        self.solver.reset();
        self.solver.begin_rules();
        match phrases.lexicon.map_tokens(&input, &mut self.solver) {
            Ok(mapped) => Ok(mapped.map_or(input, |mapped| mapped.lattice)),
            Err(error) => Err((error.to_diagnostic(self.solver.machine.program()), error.limit())),
        }
    }

    /// The last sentence's tokens after token mapping, and what mapping and filtering did.
    pub fn preprocessing(&self) -> Option<(&Lattice, &[Rewrite])> {
        let Method::Rules(chart) = &self.method else { return None };
        Some(chart.preprocessing())
    }

    /// Whether readings have scores, and come best first.
    pub fn has_model(&self) -> bool {
        self.grammar.phrases.as_ref().is_some_and(|phrases| phrases.model.is_some())
    }

    /// Without a vocabulary, a word is any atom of the program, or a mark that was typed on its own.
    fn may_know(&self, word: &str, sentence: &str) -> bool {
        let mentioned = self.mentioned.get_or_init(|| self.grammar.program.mentioned_atoms());
        let is_mark = word.chars().count() == 1 && !word.contains(char::is_alphanumeric);
        Atom::existing(word).is_some_and(|word| mentioned.contains(&word))
            || is_mark && sentence.split_whitespace().any(|piece| piece == word)
    }

    /// Whether the vocabulary of a parse goal has a token, if there is a vocabulary.
    fn knows(&self, token: &str) -> Option<bool> {
        let vocabulary = self.grammar.parse_goal.as_ref()?.vocabulary.as_ref()?;
        Some(
            Atom::existing(token).is_some_and(|word| vocabulary.contains(&word))
                || token.parse::<i32>().is_ok()
                || crate::coverage::is_numeral(token),
        )
    }

    /// Counts the readings of a sentence. They can then be had from [`Parser::reading`].
    pub fn parse(&mut self, tokens: &[String], root: Option<&Root>) -> Parse {
        self.parse_lattice(&Lattice::of_words(tokens), root, None)
    }

    /// With `best`, at most so many readings are found, best first, and the rest are not counted.
    pub fn parse_lattice(
        &mut self,
        input: &Lattice,
        root: Option<&Root>,
        best: Option<u64>,
    ) -> Parse {
        if let Some(restricted) = self.restricted.take() {
            self.method = restricted;
        }
        let parse = self.attempt(input, root, best);
        let Method::Rules(chart) = &mut self.method else { return parse };
        let Some(unrestricted) = chart.unrestricted(&mut self.solver, self.strategy) else {
            return parse;
        };
        let stand_in = Method::Rules(Box::new(unrestricted));
        self.restricted = Some(std::mem::replace(&mut self.method, stand_in));
        self.attempt(input, root, best)
    }

    fn attempt(&mut self, input: &Lattice, root: Option<&Root>, best: Option<u64>) -> Parse {
        self.solver.reset();
        let grammar = Arc::clone(&self.grammar);
        let root = root.or(grammar.root.as_ref());
        let calls = self.solver.machine.calls();
        let mut parse = Parse {
            count: 0.into(),
            stopped: None,
            limit: None,
            unknown: Vec::new(),
            warnings: Vec::new(),
            delayed: Vec::new(),
            stats: Stats::default(),
        };
        self.proof = None;
        delayed::take(&mut self.solver.machine);
        let outcome = match &mut self.method {
            Method::Rules(chart) => chart.parse(&mut self.solver, input, (root, best), &mut parse),
            _ if input.is_path() => self.parse_with_clauses(&input.forms(), root, &mut parse),
            _ => {
                let message = "only phrase structure rules can parse a lattice with alternatives";
                parse.stopped = Some(Diagnostic::error(message));
                Ok(())
            }
        };
        if let Some(best) = best {
            parse.count = parse.count.saturated().min(best).into();
        }
        if let Err(exception) = outcome {
            parse.stopped = Some(exception.to_diagnostic(self.solver.machine.program()));
            parse.limit = exception.limit();
        }
        parse.delayed = delayed::take(&mut self.solver.machine);
        parse.stats.add(&self.solver.stats);
        parse.stats.calls = self.solver.machine.calls() - calls;
        parse.stats.bytes += self.solver.table_bytes() as u64;
        parse
    }

    fn parse_with_clauses(
        &mut self,
        tokens: &[String],
        root: Option<&Root>,
        parse: &mut Parse,
    ) -> Result<(), Exception> {
        let Some(goal) = &self.grammar.parse_goal else { return Ok(()) };
        let unknown = (0..tokens.len()).filter(|&at| self.knows(&tokens[at]) == Some(false));
        parse.unknown = unknown.collect();
        if !parse.unknown.is_empty() {
            if let Method::Backbone(chart) = &mut self.method {
                chart.leave_empty();
            }
            return Ok(());
        }
        let time = self.solver.machine.limits.time;
        if let Method::Backbone(chart) = &mut self.method {
            let started = Instant::now();
            if let Outcome::Parsed(outcome) = chart.parse(&mut self.solver, tokens, root, parse) {
                return outcome;
            }
            self.solver.reset();
            delayed::take(&mut self.solver.machine);
            self.solver.machine.limits.time = time.saturating_sub(started.elapsed());
        }
        let (proof, count, outcome) = Proof::find(&mut self.solver, goal, tokens, root);
        self.solver.machine.limits.time = time;
        self.proof = Some(proof);
        parse.count = count;
        outcome
    }

    /// Makes the next sentence as costly as a first one.
    pub fn forget(&mut self) {
        if let Some(chart) = self.method.spans_mut() {
            chart.forget();
        }
    }

    /// A reading of the last sentence, by its number from 0. Only that one is built.
    pub fn reading(&mut self, number: u64) -> Option<Reading> {
        self.build_reading(number, None)
    }

    /// The same, with what it takes to show its nodes as they stand in the finished parse. The goals
    /// of its rules run once more, but what they assert does not stay.
    pub fn finished_reading(&mut self, number: u64) -> Option<FinishedReading> {
        let (mut steps, database) = (Steps::default(), self.solver.machine.database.clone());
        self.solver.machine.restart_clock();
        let reading = self.build_reading(number, Some(&mut steps));
        self.solver.machine.database = database;
        Some(FinishedReading { reading: reading?, steps })
    }

    fn build_reading(&mut self, number: u64, steps: Option<&mut Steps>) -> Option<Reading> {
        let solver = &mut self.solver;
        match (&mut self.proof, &mut self.method) {
            (Some(proof), _) => proof.reading(solver, &self.grammar, number, steps),
            (None, Method::Rules(chart)) => chart.reading(solver, number, steps),
            (None, Method::Backbone(chart)) => chart.reading(solver, number, steps),
            (None, Method::ParseGoal(_)) => None,
        }
    }

    /// The table after the last sentence.
    pub fn edges(&mut self) -> Vec<EdgeView> {
        match (&self.proof, &self.method) {
            (Some(proof), _) => proof.edges(&mut self.solver),
            (None, Method::Rules(chart)) => chart.edges(&mut self.solver.machine.heap),
            (None, Method::Backbone(chart)) => chart.edges(&mut self.solver.machine.heap),
            (None, Method::ParseGoal(_)) => Vec::new(),
        }
    }

    /// The clauses over positions that the chart runs, if the grammar has a chart.
    pub fn positional_clauses(&self) -> Option<PositionalClauses<'_>> {
        self.method.positional_clauses(&self.grammar)
    }

    /// The magic facts of the last sentence's chart, seeds first: each a category, and the position
    /// where it is wanted to end.
    pub fn chart_facts(&mut self) -> Vec<(Frozen, usize)> {
        let is_on_chart = match &self.method {
            Method::Backbone(chart) => chart.has_sentence(),
            _ => true,
        };
        match self.method.spans() {
            Some(chart) if is_on_chart => chart.magic_facts(&mut self.solver.machine.heap),
            _ => Vec::new(),
        }
    }

    /// The same facts as clauses.
    pub fn chart_fact_listings(&mut self) -> Vec<String> {
        let facts = self.chart_facts();
        let Some(clauses) = self.positional_clauses() else { return Vec::new() };
        let program = self.solver.machine.program();
        facts.iter().map(|fact| passes::chart_fact_listing(program, &clauses, fact)).collect()
    }

    /// What the passes make of the grammar: the program that `parse` runs.
    pub fn listing(&self) -> String {
        self.method.listing(&self.solver, &self.grammar)
    }

    /// Where the daughters of rules clash with edges while `parse` runs.
    pub fn failures_during(&mut self, parse: impl FnOnce(&mut Parser)) -> Failures {
        let Method::Rules(chart) = &mut self.method else {
            parse(self);
            return Failures::default();
        };
        chart.swap_failures(Some(Box::default()));
        parse(self);
        *self.method.spans_mut().and_then(|chart| chart.swap_failures(None)).unwrap_or_default()
    }

    /// The work done on the last sentence for each rule and tabled relation that did any.
    pub fn costs(&self) -> Vec<(String, RuleStats)> {
        let mut costs = match (&self.method, &self.grammar.phrases) {
            (Method::Rules(chart), Some(phrases)) => {
                let names = phrases.rules.iter().map(|rule| rule.name.to_string());
                names.zip(chart.rule_stats().iter().copied()).collect()
            }
            (Method::Backbone(chart), _) if chart.has_sentence() => chart.costs(),
            _ => Vec::new(),
        };
        let name = |id| self.solver.machine.program().predicate(id).functor.to_string();
        costs.extend(self.solver.relation_stats.iter().map(|(&id, &stats)| (name(id), stats)));
        costs.retain(|(_, stats)| *stats != RuleStats::default());
        costs
    }
}
