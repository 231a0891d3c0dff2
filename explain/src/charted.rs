//! A sentence's table, and parsing the sentence again with other entries.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use grimoire_engine::machine::Exception;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap};
use grimoire_magic::chart::{Entry, Lexicon, Lookup, PhraseGrammar, Word};
use grimoire_magic::{Grammar, Lattice, Parse, Parser, Solver, Strategy, Tree};

use crate::Explainer;
use crate::items::Item;

/// A trial may make this many edges, and some times as many as the sentence did.
const SPARE_EDGES: usize = 500;
/// What is forgiven can make a goal run for ever, so no one trial gets more than this part of the budget.
const TRIALS_PER_BUDGET: u32 = 16;

/// A lexicon with a fixed list of entries, by which a trial is put into a parse. It filters
/// words as the grammar's own does.
struct Staged {
    entries: Mutex<Vec<Entry>>,
    own: Arc<dyn Lexicon>,
}

impl Lexicon for Staged {
    fn tokenize(&self, _: &str) -> Vec<String> {
        Vec::new()
    }

    fn look_up(&self, _: &[String], _: &mut Heap) -> Lookup {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        Lookup { entries: std::mem::take(&mut entries), ..Lookup::default() }
    }

    fn filters_words(&self) -> bool {
        self.own.filters_words()
    }

    fn verdicts(
        &self,
        words: &[Word],
        end: usize,
        solver: &mut Solver,
    ) -> Result<Vec<Option<Atom>>, Exception> {
        self.own.verdicts(words, end, solver)
    }

    fn words(&self) -> Vec<&str> {
        Vec::new()
    }
}

pub(crate) struct Charted<'a> {
    explainer: &'a Explainer<'a>,
    pub phrases: &'a PhraseGrammar,
    pub tokens: &'a [String],
    parser: Parser,
    lexicon: Arc<Staged>,
    pub entries: Vec<Entry>,
    /// The size of the sentence's own table.
    edges: usize,
    pub has_unknown_words: bool,
    pub is_cut_short: bool,
    /// When trials must end.
    pub deadline: Instant,
}

/// Why a trial has no verdict.
#[derive(PartialEq, Eq)]
pub(crate) enum Unsettled {
    TooLarge,
    TooLate,
}

impl<'a> Charted<'a> {
    /// Parses a sentence, and also returns its edges. If there is a `lattice`, entries are looked up
    /// there, and `tokens` has a form for each gap between its vertices.
    pub fn new(
        explainer: &'a Explainer,
        phrases: &'a PhraseGrammar,
        tokens: &'a [String],
        lattice: Option<&Lattice>,
    ) -> Result<(Charted<'a>, Vec<Item>), Diagnostic> {
        let lexicon = Arc::new(Staged { entries: Mutex::default(), own: phrases.lexicon.clone() });
        let staged = PhraseGrammar { lexicon: lexicon.clone(), model: None, ..phrases.clone() };
        let grammar = Grammar { phrases: Some(Arc::new(staged)), ..explainer.grammar.clone() };
        let mut parser = explainer.parser(grammar, Strategy::BottomUp)?;
        let heap = &mut parser.solver.machine.heap;
        let mut entries = match lattice {
            Some(lattice) => phrases.lexicon.look_up_lattice(lattice, heap).entries,
            None => phrases.lexicon.look_up(tokens, heap).entries,
        };
        for entry in &mut entries {
            entry.tokens.clear();
        }
        let is_unknown = |&at: &usize| !entries.iter().any(|it| (it.from..it.to).contains(&at));
        let unknown: Vec<_> = (0..tokens.len()).filter(is_unknown).collect();
        // An unknown word stands in as a terminal that no rule names, so that the rest is parsed.
        let stand_in = Entry::new(Atom::new("?"), Frozen::new([Cell::named("$unknown")]));
        let stand_in =
            |&from: &usize| Entry { from, to: from + 1, terminal: true, ..stand_in.clone() };
        let all = entries.iter().cloned().chain(unknown.iter().map(stand_in)).collect();
        let mut charted = Charted {
            explainer,
            phrases,
            tokens,
            parser,
            lexicon,
            entries,
            edges: 0,
            has_unknown_words: !unknown.is_empty(),
            is_cut_short: false,
            deadline: Instant::now(),
        };
        let Parse { stopped, stats, .. } = charted.parse(all, tokens, None);
        charted.is_cut_short = stopped.is_some();
        charted.edges = (stats.edges + stats.packed) as usize;
        let items = charted.parser.edges().into_iter().map(|it| Item::of_edge(it, Some(phrases)));
        let is_known = |item: &Item| !item.positions.iter().any(|at| unknown.contains(at));
        let items = items.filter(is_known).collect();
        Ok((charted, items))
    }

    pub fn heap(&mut self) -> &mut Heap {
        &mut self.parser.solver.machine.heap
    }

    fn parse(&mut self, entries: Vec<Entry>, tokens: &[String], best: Option<u64>) -> Parse {
        *self.lexicon.entries.lock().unwrap_or_else(PoisonError::into_inner) = entries;
        self.parser.parse_lattice(&Lattice::of_words(tokens), self.explainer.root, best)
    }

    /// The trees of at most so many readings with other entries, the smallest first. The table may
    /// grow to `growth` times that of the sentence.
    pub fn trial(
        &mut self,
        (entries, tokens): (Vec<Entry>, &[String]),
        most: u64,
        growth: usize,
    ) -> Result<Vec<Tree>, Unsettled> {
        let limits = &mut self.parser.solver.machine.limits;
        let left = self.deadline.saturating_duration_since(Instant::now());
        limits.time = left.min(self.explainer.budget / TRIALS_PER_BUDGET);
        limits.edges = self.edges * growth + SPARE_EDGES;
        if !limits.time.is_zero() {
            let parse = self.parse(entries, tokens, Some(most));
            let readings = (0..parse.count.saturated()).filter_map(|it| self.parser.reading(it));
            let trees: Vec<_> = readings.map(|reading| reading.tree).collect();
            if parse.limit.is_none() || !trees.is_empty() {
                return Ok(trees);
            }
            if Instant::now() < self.deadline {
                return Err(Unsettled::TooLarge);
            }
        }
        self.is_cut_short = true;
        Err(Unsettled::TooLate)
    }

    /// The sentence's entries, with these in place of all that touch the words `from..to`.
    pub fn replacing(&self, (from, to): (usize, usize), others: Vec<Entry>) -> Vec<Entry> {
        let outside = self.entries.iter().filter(|entry| entry.to <= from || to <= entry.from);
        outside.cloned().chain(others).collect()
    }
}

pub(crate) fn nodes(tree: &Tree) -> Vec<&Tree> {
    let mut nodes = vec![tree];
    let mut next = 0;
    while let Some(&node) = nodes.get(next) {
        nodes.extend(&node.children);
        next += 1;
    }
    nodes
}
