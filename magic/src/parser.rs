//! One worker's way to parse with a grammar of any notation.

use std::cell::OnceCell;
use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::machine::{Exception, Limit, Machine};
use grimoire_engine::program::{Definition, Program};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Frozen};

use crate::chart::{Chart, Failures};
use crate::proof::Proof;
use crate::{Count, EdgeView, Grammar, Options, Reading, Root, RuleStats, Solver, Stats, Strategy};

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
    pub stats: Stats,
}

pub struct Parser {
    /// Also for queries, between sentences.
    pub solver: Solver,
    grammar: Arc<Grammar>,
    chart: Option<Chart>,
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
        let chart = grammar
            .phrases
            .clone()
            .map(|phrases| Chart::new(&mut solver, phrases, options, strategy))
            .transpose()?;
        Ok(Parser { solver, grammar, chart, proof: None, mentioned: OnceCell::new() })
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    pub fn can_parse(&self) -> bool {
        self.grammar.phrases.is_some() || self.grammar.parse_goal.is_some()
    }

    pub fn tokenize(&self, sentence: &str) -> Vec<String> {
        let sentence = grimoire_engine::source::normalize(sentence);
        match &self.grammar.phrases {
            Some(phrases) => phrases.lexicon.tokenize(&sentence),
            None => crate::tokenize(&sentence, |word| {
                self.knows(word).unwrap_or_else(|| self.may_know(word, &sentence))
            }),
        }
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
                || token.parse::<i32>().is_ok(),
        )
    }

    /// Counts the readings of a sentence. They can then be had from [`Parser::reading`].
    pub fn parse(&mut self, tokens: &[String], root: Option<&Root>) -> Parse {
        self.solver.reset();
        let root = root.or(self.grammar.root.as_ref());
        let calls = self.solver.machine.calls();
        let mut parse = Parse {
            count: 0.into(),
            stopped: None,
            limit: None,
            unknown: Vec::new(),
            warnings: Vec::new(),
            stats: Stats::default(),
        };
        let mut outcome: Result<(), Exception> = Ok(());
        self.proof = None;
        if let Some(chart) = &mut self.chart {
            outcome = chart.parse(&mut self.solver, tokens, root, &mut parse);
        } else if let Some(goal) = &self.grammar.parse_goal {
            parse.unknown = (0..tokens.len())
                .filter(|&position| self.knows(&tokens[position]) == Some(false))
                .collect();
            if parse.unknown.is_empty() {
                let (proof, count, result) = Proof::find(&mut self.solver, goal, tokens, root);
                (self.proof, parse.count, outcome) = (Some(proof), count, result);
            }
        }
        if let Err(exception) = outcome {
            (parse.stopped, parse.limit) =
                (Some(exception.to_diagnostic(self.solver.machine.program())), exception.limit());
        }
        parse.stats.add(&self.solver.stats);
        parse.stats.calls = self.solver.machine.calls() - calls;
        parse.stats.bytes += self.solver.table_bytes() as u64;
        parse
    }

    /// Makes the next sentence as costly as a first one.
    pub fn forget(&mut self) {
        self.chart.iter_mut().for_each(Chart::forget);
    }

    /// A reading of the last sentence, by its number from 0. Only that one is built.
    pub fn reading(&mut self, number: u64) -> Option<Reading> {
        match &mut self.chart {
            Some(chart) => chart.reading(&mut self.solver, number),
            None => self.proof.as_mut()?.reading(&mut self.solver, &self.grammar, number),
        }
    }

    /// The table after the last sentence.
    pub fn edges(&mut self) -> Vec<EdgeView> {
        match (&self.chart, &self.proof) {
            (Some(chart), _) => chart.edges(&mut self.solver.machine.heap),
            (None, Some(proof)) => proof.edges(&mut self.solver),
            (None, None) => Vec::new(),
        }
    }

    /// The magic facts of the last sentence's chart: categories, and where each is wanted to end.
    pub fn chart_facts(&mut self) -> Vec<(Frozen, usize)> {
        let heap = &mut self.solver.machine.heap;
        self.chart.as_ref().map_or(Vec::new(), |chart| chart.magic_facts(heap))
    }

    /// Where the daughters of rules clash with edges while `parse` runs.
    pub fn failures_during(&mut self, parse: impl FnOnce(&mut Parser)) -> Failures {
        if let Some(chart) = &mut self.chart {
            chart.swap_failures(Some(Box::default()));
        }
        parse(self);
        *self.chart.as_mut().and_then(|chart| chart.swap_failures(None)).unwrap_or_default()
    }

    /// The work done on the last sentence for each rule and tabled relation that did any.
    pub fn costs(&self) -> Vec<(String, RuleStats)> {
        let rules = self
            .grammar
            .phrases
            .iter()
            .flat_map(|phrases| &phrases.rules)
            .map(|rule| rule.name.to_string());
        let rules = rules.zip(self.chart.iter().flat_map(|chart| chart.rule_stats()).copied());
        let name = |id| self.solver.machine.program().predicate(id).functor.to_string();
        let relations = self.solver.relation_stats.iter().map(|(&id, &stats)| (name(id), stats));
        rules.chain(relations).filter(|(_, stats)| *stats != RuleStats::default()).collect()
    }
}
