//! Replaying a derivation from its words upwards, to the first rule that does not apply.

use std::time::Instant;

use grimoire_engine::source::Diagnostic;
use grimoire_engine::{Set, with_stack};
use grimoire_magic::chart::PhraseGrammar;

use crate::attempt::Attempt;
use crate::items::Item;
use crate::judge::Tolerance;
use crate::phrases::Charted;
use crate::rank::Candidates;
use crate::walker::{Supply, Walker, deadline_after};
use crate::{Derivation, Explainer, Kind, Miss};

pub enum Replay {
    Succeeds,
    /// The rules of the lowest node that fails, with their faults.
    Breaks(Vec<Miss>),
    /// It fails for a reason that is no clash and no goal.
    Misfits(Diagnostic),
    CutShort,
}

enum Stop {
    Broken(Replay),
    Invalid(Diagnostic),
}

struct Replayer<'a> {
    explainer: &'a Explainer<'a>,
    phrases: &'a PhraseGrammar,
    tokens: &'a [String],
    walker: Walker<'a>,
    /// How many of the items came from the chart. The replay added the rest.
    charted: usize,
    position: usize,
}

impl Explainer<'_> {
    /// The tokens are those of the derivation's words, each split by itself.
    pub fn replay(&self, derivation: &Derivation) -> Result<(Vec<String>, Replay), Diagnostic> {
        let refusal =
            || Diagnostic::error("only phrase structure rules have derivations to replay");
        let phrases = self.grammar.phrases.as_deref().ok_or_else(refusal)?;
        let words = derivation.words().into_iter();
        let tokens: Vec<_> = words.flat_map(|words| phrases.lexicon.tokenize(words)).collect();
        let mut charted = Charted::new(self, phrases, &tokens, None)?;
        let solver = &mut charted.parser.solver;
        let deadline = deadline_after(Instant::now(), self.options.limits.time);
        let mut walker = Walker::new(solver, self.grammar, Set::default(), deadline);
        let count = charted.items.len();
        walker.items = charted.items;
        let mut replayer = Replayer {
            explainer: self,
            phrases,
            tokens: &tokens,
            walker,
            charted: count,
            position: 0,
        };
        let replay = match replayer.top(derivation) {
            _ if replayer.walker.is_cut_short => Replay::CutShort,
            Ok(()) => Replay::Succeeds,
            Err(Stop::Broken(replay)) => replay,
            Err(Stop::Invalid(error)) => return Err(error),
        };
        Ok((tokens, replay))
    }
}

fn misfit(node: &Derivation, message: String) -> Stop {
    Stop::Broken(Replay::Misfits(Diagnostic::error(message).at(&node.source)))
}

impl Replayer<'_> {
    fn top(&mut self, mut node: &Derivation) -> Result<(), Stop> {
        let mut roots = Attempt::of_roots(self.walker.heap(), self.phrases, self.explainer.root);
        let is_named = |name: &str| name.eq_ignore_ascii_case(&node.name);
        let names_root = self.phrases.roots.iter().any(|(name, _)| is_named(name.name()))
            && !self.phrases.rules.iter().any(|rule| is_named(rule.name.name()));
        if let ([only], true) = (&node.children[..], names_root) {
            roots.retain(|root| self.explainer.root.is_some() || is_named(root.name.name()));
            node = only;
        }
        let items = self.node(node)?;
        if let Some(error) = self.missing_affix(node, &items) {
            return Err(error);
        }
        if roots.is_empty() { Ok(()) } else { self.apply(node, &roots, vec![items]).map(drop) }
    }

    /// The items that a node can be.
    fn node(&mut self, node: &Derivation) -> Result<Vec<usize>, Stop> {
        let from = self.position;
        if node.is_leaf {
            self.position += self.phrases.lexicon.tokenize(&node.name).len();
            let is_here = |&item: &usize| {
                let item = &self.walker.items[item];
                (item.is_lexical || item.is_terminal) && item.span() == Some((from, self.position))
            };
            let items: Vec<_> = (0..self.charted).filter(is_here).collect();
            let unknown = || misfit(node, format!("no lexical entry has `{}`", node.name));
            return if items.is_empty() { Err(unknown()) } else { Ok(items) };
        }
        let is_named = |name: &str| name.eq_ignore_ascii_case(&node.name);
        if node.children.iter().all(|child| child.is_leaf) {
            let lengths =
                node.children.iter().map(|it| self.phrases.lexicon.tokenize(&it.name).len());
            let to = from + lengths.sum::<usize>();
            let entries = self.phrases.lexicon.look_up(self.tokens, self.walker.heap()).entries;
            let fitting = entries.into_iter().filter(|it| (it.from, it.to) == (from, to));
            let items = self.add(fitting.filter(|it| is_named(it.name.name())).map(Item::of_entry));
            if !items.is_empty() {
                self.position = to;
                return Ok(items);
            }
        }
        let (rules, program) = (&self.phrases.rules, self.walker.program);
        let named = (0..rules.len()).filter(|&rule| is_named(rules[rule].name.name()));
        let heap = self.walker.heap();
        let attempts: Vec<_> =
            named.map(|it| Attempt::of_rule(heap, program, self.phrases, it)).collect();
        if attempts.is_empty() {
            let message = format!("`{}` is no rule, and no entry for these words", node.name);
            let names = rules.iter().map(|rule| rule.name.name());
            let error = Diagnostic::error(message).at(&node.source).suggesting(&node.name, names);
            return Err(Stop::Invalid(error));
        }
        let mut daughters = Vec::new();
        for child in &node.children {
            let items = with_stack(|| self.node(child))?;
            if attempts[0].kind == Kind::Rule
                && let Some(error) = self.missing_affix(child, &items)
            {
                return Err(error);
            }
            daughters.push(items);
        }
        self.apply(node, &attempts, daughters)
    }

    fn add(&mut self, items: impl IntoIterator<Item = Item>) -> Vec<usize> {
        let (first, mut seen) = (self.walker.items.len(), Set::default());
        let is_new = |item: &Item| seen.insert((item.stored.clone(), item.pending_affixes.clone()));
        self.walker.items.extend(items.into_iter().filter(is_new));
        (first..self.walker.items.len()).collect()
    }

    /// The fault of a node that is used as a word before all its affix rules have applied.
    fn missing_affix(&self, node: &Derivation, items: &[usize]) -> Option<Stop> {
        let pending_affixes =
            items.iter().map(|&item| self.walker.items[item].pending_affixes.first());
        let rule = self.phrases.rules[**pending_affixes.collect::<Option<Vec<_>>>()?.first()?].name;
        Some(misfit(node, format!("the spelling of this word calls for the affix rule `{rule}`")))
    }

    fn apply(
        &mut self,
        node: &Derivation,
        attempts: &[Attempt],
        daughters: Vec<Vec<usize>>,
    ) -> Result<Vec<usize>, Stop> {
        let count = daughters.len();
        self.walker.supply = Supply::Given(daughters);
        let outcomes = attempts.iter().flat_map(|it| self.walker.apply(it, Tolerance::None));
        let mothers: Vec<_> = outcomes.filter_map(|outcome| outcome.mother).collect();
        if !mothers.is_empty() {
            return Ok(self.add(mothers));
        }
        let mut candidates = Candidates::default();
        for (number, attempt) in attempts.iter().enumerate() {
            let outcomes = self.walker.apply(attempt, Tolerance::All);
            candidates.add(attempts, number, outcomes, &self.walker.items);
        }
        candidates.all.iter_mut().for_each(|candidate| candidate.completes = None);
        let Walker { items, solver, .. } = &mut self.walker;
        let (most, heap) = (self.explainer.most_misses, &mut solver.machine.heap);
        let misses = candidates.best(most, attempts, items, heap, self.tokens);
        let Attempt { kind, name, .. } = attempts[0];
        Err(match kind {
            _ if !misses.is_empty() => Stop::Broken(Replay::Breaks(misses)),
            Kind::AffixRule if count == 1 => {
                misfit(node, format!("the spelling of the word does not call for `{name}` here"))
            }
            Kind::LexicalRule if count == 1 => {
                misfit(node, format!("`{name}` applies only to words"))
            }
            _ => misfit(node, format!("`{name}` cannot take this number of daughters")),
        })
    }
}
