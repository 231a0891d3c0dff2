//! The misses of phrase structure rules.
//!
//! A miss is tested by parsing again, with its mother as the only lexical entry over its words.
//! Mothers over the same words exclude one another, so one parse tests them all.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use grimoire_engine::Set;
use grimoire_engine::machine::{Exception, Limit};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap};
use grimoire_magic::chart::{Entry, Lexicon, Lookup, PhraseGrammar, Word};
use grimoire_magic::{Grammar, Lattice, Parse, Parser, Solver, Strategy, Tree};

use crate::attempt::Attempt;
use crate::items::{Item, pieces};
use crate::judge::Tolerance;
use crate::rank::{Candidate, Candidates};
use crate::walker::{Supply, Walker, deadline_after};
use crate::{Explainer, Explanation, Kind};

/// How many readings are searched for the mothers that they use.
const SAMPLED_READINGS: u64 = 6;
/// A test may make this many edges, and a few times as many as the sentence did.
const SPARE_EDGES: usize = 500;

/// A lexicon with a fixed list of entries, by which a forgiven mother is put into a parse. It
/// filters words as the grammar's own does.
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

/// A sentence and its table.
pub(crate) struct Charted<'a> {
    explainer: &'a Explainer<'a>,
    tokens: &'a [String],
    pub parser: Parser,
    lexicon: Arc<Staged>,
    entries: Vec<Entry>,
    pub items: Vec<Item>,
    /// The size of the sentence's own table.
    edges: usize,
    has_unknown_words: bool,
    is_cut_short: bool,
}

impl<'a> Charted<'a> {
    /// If there is a `lattice`, entries are looked up there, and `tokens` has a form for each gap
    /// between its vertices.
    pub fn new(
        explainer: &'a Explainer,
        phrases: &PhraseGrammar,
        tokens: &'a [String],
        lattice: Option<&Lattice>,
    ) -> Result<Charted<'a>, Diagnostic> {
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
            tokens,
            parser,
            lexicon,
            entries,
            items: Vec::new(),
            edges: 0,
            has_unknown_words: !unknown.is_empty(),
            is_cut_short: false,
        };
        let Parse { stopped, stats, .. } = charted.parse(all);
        charted.is_cut_short = stopped.is_some();
        charted.edges = (stats.edges + stats.packed) as usize;
        let items = charted.parser.edges().into_iter().map(|it| Item::of_edge(it, Some(phrases)));
        let is_known = |item: &Item| !item.positions.iter().any(|at| unknown.contains(at));
        charted.items = items.filter(is_known).collect();
        Ok(charted)
    }

    fn parse(&mut self, entries: Vec<Entry>) -> Parse {
        *self.lexicon.entries.lock().unwrap_or_else(PoisonError::into_inner) = entries;
        self.parser.parse(self.tokens, self.explainer.root)
    }

    /// Settles whether some candidates over the same words complete the sentence.
    fn test(&mut self, all: &mut [Candidate], batch: &[usize], deadline: Instant) -> bool {
        let name = |number: usize| Atom::new(&format!("$miss {}", number));
        let mothers = batch.iter().enumerate().filter_map(|(number, &candidate)| {
            Some(all[candidate].mother.as_ref()?.as_entry(name(number)))
        });
        let inside = &all[batch[0]].positions;
        let is_outside = |entry: &&Entry| !(entry.from..entry.to).any(|at| inside.contains(&at));
        let entries = self.entries.iter().filter(is_outside).cloned().chain(mothers).collect();
        let limits = &mut self.parser.solver.machine.limits;
        limits.time = deadline.saturating_duration_since(Instant::now());
        limits.edges = self.edges * (2 + batch.len() / 4) + SPARE_EDGES;
        let parse = self.parse(entries);
        if parse.limit == Some(Limit::Edges) && parse.count.saturated() == 0 {
            let [only] = batch else {
                return batch
                    .chunks(batch.len().div_ceil(2))
                    .all(|it| self.test(all, it, deadline));
            };
            all[*only].is_given_up = true;
            return true;
        }
        let (count, mut used) = (parse.count.saturated(), Set::default());
        for number in (0..count).step_by(count.div_ceil(SAMPLED_READINGS).max(1) as usize) {
            let reading = self.parser.reading(number);
            let mut pending: Vec<&Tree> = reading.iter().map(|reading| &reading.tree).collect();
            while let Some(tree) = pending.pop() {
                used.insert(tree.name);
                pending.extend(&tree.children);
            }
        }
        let is_used = |number: usize| used.contains(&name(number));
        let is_refuted = parse.limit.is_none() && !(0..batch.len()).any(is_used);
        for (number, &candidate) in batch.iter().enumerate() {
            all[candidate].completes = (is_refuted || is_used(number)).then_some(!is_refuted);
        }
        let is_stuck = !is_refuted && !(0..batch.len()).any(is_used);
        let is_late = is_stuck || Instant::now() > deadline;
        self.is_cut_short |= is_late;
        !is_late
    }
}

/// The items that can start at each position. Empty categories can start anywhere.
fn by_start(items: &[Item], tokens: usize) -> Vec<Vec<usize>> {
    let starting = |at: usize| {
        let starts_here = |&item: &usize| items[item].positions.first().is_none_or(|&it| it == at);
        (0..items.len()).filter(starts_here).collect()
    };
    (0..=tokens).map(starting).collect()
}

/// The items of those words for which no sequence of affix rules succeeded.
fn stranded(items: &[Item]) -> Vec<usize> {
    let finished = items.iter().filter(|item| item.pending_affixes.is_empty());
    let finished: Set<_> = finished.flat_map(|item| &item.positions).collect();
    let is_stranded = |&item: &usize| items[item].positions.iter().any(|at| !finished.contains(at));
    (0..items.len()).filter(is_stranded).collect()
}

pub(crate) fn explain(
    explainer: &Explainer,
    phrases: &PhraseGrammar,
    tokens: &[String],
    lattice: Option<&Lattice>,
) -> Result<Explanation, Diagnostic> {
    let mut charted = Charted::new(explainer, phrases, tokens, lattice)?;
    let (items, started) = (std::mem::take(&mut charted.items), Instant::now());
    let heap = &mut charted.parser.solver.machine.heap;
    let pieces = pieces(&items, heap, tokens);
    if charted.has_unknown_words {
        return Ok(Explanation {
            pieces,
            is_cut_short: charted.is_cut_short,
            ..Default::default()
        });
    }
    let program = &explainer.grammar.program;
    let mut attempts = Attempt::of_roots(heap, phrases, explainer.root);
    attempts.extend(
        (0..phrases.rules.len()).map(|rule| Attempt::of_rule(heap, program, phrases, rule)),
    );
    let deadline = deadline_after(started, explainer.budget / 2);
    let mut walker =
        Walker::new(&mut charted.parser.solver, explainer.grammar, Set::default(), deadline);
    walker.items = items;
    let Some(mut candidates) = search(&mut walker, &attempts, phrases, tokens.len()) else {
        return explain(
            explainer,
            &PhraseGrammar { packing_restrictor: None, ..phrases.clone() },
            tokens,
            lattice,
        );
    };
    let (items, is_cut_short) = (walker.items, walker.is_cut_short);
    let deadline = deadline_after(started, explainer.budget);
    candidates.test(explainer.most_misses, |all, batch| charted.test(all, batch, deadline));
    let heap = &mut charted.parser.solver.machine.heap;
    Ok(Explanation {
        pieces,
        misses: candidates.best(explainer.most_misses, &attempts, &items, heap, tokens),
        is_cut_short: is_cut_short || charted.is_cut_short,
        ..Explanation::default()
    })
}

/// All misses. None if an edge passes for a root only because packing has hidden what clashes.
fn search(
    walker: &mut Walker,
    attempts: &[Attempt],
    phrases: &PhraseGrammar,
    tokens: usize,
) -> Option<Candidates> {
    let items = &walker.items;
    let is_top = |&item: &usize| items[item].positions.len() == tokens && !items[item].is_terminal;
    let tops: Vec<_> = (0..items.len()).filter(is_top).collect();
    let (adjacent, stranded) = (by_start(items, tokens), stranded(items));
    let mut is_hidden = false;
    let candidates = walker.gather(attempts, |walker, number| {
        let attempt = &attempts[number];
        let Some(rule) = attempt.rule.map(|rule| &phrases.rules[rule]) else {
            walker.supply = Supply::Given(vec![tops.clone()]);
            let outcomes = walker.apply_root(attempt);
            is_hidden |= outcomes.iter().any(|outcome| outcome.fault.is_none());
            return outcomes;
        };
        let (supply, tolerance) = match attempt.kind {
            Kind::AffixRule if !stranded.is_empty() => {
                (Supply::Given(vec![stranded.clone()]), Tolerance::Any)
            }
            _ => (Supply::Adjacent(adjacent.clone()), Tolerance::Near),
        };
        walker.supply = supply;
        let mut outcomes = walker.apply(attempt, tolerance);
        outcomes.retain(|outcome| {
            let words = outcome.daughters.iter().map(|&item| walker.items[item].positions.len());
            outcome.fault.is_some()
                && words.sum::<usize>() >= if rule.spanning_only { tokens } else { 1 }
        });
        outcomes
    });
    (!is_hidden || phrases.packing_restrictor.is_none()).then_some(candidates)
}
