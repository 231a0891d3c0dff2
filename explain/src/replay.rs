//! Replaying a derivation from its words upwards, to the first rule that does not apply. Nothing is
//! parsed: only the rules that it names are tried, and lexical rules on a word that stands bare.

use std::time::Instant;

use grimoire_engine::source::Diagnostic;
use grimoire_engine::{Set, with_stack};
use grimoire_magic::chart::{Entry, PhraseGrammar};
use grimoire_magic::{Lattice, Strategy};

use crate::attempt::Attempt;
use crate::items::Item;
use crate::rank::Candidates;
use crate::walker::{Walker, deadline_after};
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
    lattice: &'a Lattice,
    entries: Vec<Entry>,
    attempts: &'a [Attempt],
    walker: Walker<'a>,
    /// The vertex up to which the derivation has been replayed.
    position: usize,
}

/// What is compared of a derivation's words and a sentence's tokens.
fn spelling<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    words.into_iter().flat_map(str::split_whitespace).map(str::to_lowercase).collect()
}

/// The vertices that paths with this spelling lead to.
fn ends(lattice: &Lattice, from: usize, text: &str) -> Vec<usize> {
    let (mut pending, mut ends, mut seen) = (vec![(from, text)], Vec::new(), Set::default());
    while let Some((vertex, rest)) = pending.pop() {
        if rest.is_empty() {
            ends.push(vertex);
        }
        for token in lattice.tokens.iter().filter(|token| token.from == vertex) {
            if let Some(rest) = rest.strip_prefix(&spelling([&*token.form]))
                && seen.insert((token.to, rest.len()))
            {
                pending.push((token.to, rest));
            }
        }
    }
    ends
}

/// The same for some leaves, whose words are as typed or are tokens already.
fn ends_of_leaves(
    phrases: &PhraseGrammar,
    lattice: &Lattice,
    from: usize,
    leaves: &[&str],
) -> Vec<usize> {
    let tokens: Vec<_> = leaves.iter().flat_map(|words| phrases.lexicon.tokenize(words)).collect();
    let spellings = [spelling(tokens.iter().map(String::as_str)), spelling(leaves.iter().copied())];
    spellings.iter().flat_map(|text| ends(lattice, from, text)).collect()
}

impl Explainer<'_> {
    /// Returns the tokens too. Without a sentence they are the derivation's words, each split by itself.
    pub fn replay(
        &self,
        derivation: &Derivation,
        sentence: Option<&str>,
    ) -> Result<(Vec<String>, Replay), Diagnostic> {
        let refusal =
            || Diagnostic::error("only phrase structure rules have derivations to replay");
        let phrases = self.grammar.phrases.as_deref().ok_or_else(refusal)?;
        let mut parser = self.parser(self.grammar.clone(), Strategy::BottomUp)?;
        let leaves = derivation.words();
        let words: Vec<_> = leaves.iter().flat_map(|words| parser.tokenize(words)).collect();
        let input = sentence.map_or_else(|| Lattice::of_words(&words), |it| parser.lattice(it));
        let lattice = match parser.map_tokens(input) {
            Ok(lattice) => lattice,
            Err((_, Some(_))) => return Ok((words, Replay::CutShort)),
            Err((error, None)) => return Err(error),
        };
        if sentence.is_some()
            && !ends_of_leaves(phrases, &lattice, 0, &leaves).contains(&lattice.end)
        {
            return Err(Diagnostic::error(format!(
                "the derivation is one of \"{}\"",
                words.join(" ")
            )));
        }
        let deadline = deadline_after(Instant::now(), self.options.limits.time);
        let tokens = crate::forms_between_vertices(&lattice);
        let mut walker =
            Walker::new(&mut parser.solver, self.grammar, &tokens, Set::default(), deadline);
        let attempts = Attempt::of_grammar(walker.heap(), self, phrases);
        let mut replayer = Replayer {
            explainer: self,
            phrases,
            lattice: &lattice,
            entries: phrases.lexicon.look_up_lattice(&lattice, walker.heap()).entries,
            attempts: &attempts,
            walker,
            position: 0,
        };
        let replay = match replayer.top(derivation) {
            Ok(()) => Replay::Succeeds,
            _ if replayer.walker.is_cut_short => Replay::CutShort,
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
    fn chosen(&self, is_chosen: impl Fn(&Attempt) -> bool) -> Vec<usize> {
        (0..self.attempts.len()).filter(|&it| is_chosen(&self.attempts[it])).collect()
    }

    fn rules_named(&self, name: &str) -> Vec<usize> {
        self.chosen(|it| it.kind != Kind::Root && it.name.name().eq_ignore_ascii_case(name))
    }

    fn top(&mut self, mut node: &Derivation) -> Result<(), Stop> {
        let mut roots = self.chosen(|it| it.kind == Kind::Root);
        let is_named = |name: &str| name.eq_ignore_ascii_case(&node.name);
        let names_root = self.phrases.roots.iter().any(|(name, _)| is_named(name.name()))
            && self.rules_named(&node.name).is_empty();
        if let ([only], true) = (&node.children[..], names_root) {
            if self.explainer.root.is_none() {
                roots.retain(|&root| is_named(self.attempts[root].name.name()));
            }
            node = only;
        }
        let items = self.node(node)?;
        if let Some(error) = self.missing_affix(node, &items) {
            return Err(error);
        }
        if roots.is_empty() { Ok(()) } else { self.apply(node, &roots, vec![items]).map(drop) }
    }

    /// Moves past the words of some leaves, if they have entries that are wanted, and returns those.
    fn take_entries(&mut self, leaves: &[&str], is_wanted: impl Fn(&Entry) -> bool) -> Vec<Entry> {
        for to in ends_of_leaves(self.phrases, self.lattice, self.position, leaves) {
            let fits = |it: &&Entry| (it.from, it.to) == (self.position, to) && is_wanted(it);
            let entries: Vec<_> = self.entries.iter().filter(fits).cloned().collect();
            if !entries.is_empty() {
                self.position = to;
                return entries;
            }
        }
        Vec::new()
    }

    /// The items that a node can be.
    fn node(&mut self, node: &Derivation) -> Result<Vec<usize>, Stop> {
        if node.is_leaf {
            let entries = self.take_entries(&[&node.name], |_| true);
            if entries.is_empty() {
                return Err(misfit(node, format!("no lexical entry has `{}`", node.name)));
            }
            return Ok(self.walker.words(self.attempts, entries));
        }
        if node.children.iter().all(|child| child.is_leaf) {
            let is_named = |entry: &Entry| entry.name.name().eq_ignore_ascii_case(&node.name);
            let entries = self.take_entries(&node.words(), is_named);
            if !entries.is_empty() {
                return Ok(self.walker.keep(entries.into_iter().map(Item::of_entry)));
            }
        }
        let rules = self.rules_named(&node.name);
        if rules.is_empty() {
            let message = format!("`{}` is no rule, and no entry for these words", node.name);
            let names = self.phrases.rules.iter().map(|rule| rule.name.name());
            let error = Diagnostic::error(message).at(&node.source).suggesting(&node.name, names);
            return Err(Stop::Invalid(error));
        }
        let mut daughters = Vec::new();
        for child in &node.children {
            let items = with_stack(|| self.node(child))?;
            if self.attempts[rules[0]].kind == Kind::Rule
                && let Some(error) = self.missing_affix(child, &items)
            {
                return Err(error);
            }
            daughters.push(items);
        }
        self.apply(node, &rules, daughters)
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
        chosen: &[usize],
        daughters: Vec<Vec<usize>>,
    ) -> Result<Vec<usize>, Stop> {
        let count = daughters.len();
        let faults = match self.walker.build(self.attempts, chosen, daughters) {
            Ok(mothers) => return Ok(mothers),
            Err(faults) => faults,
        };
        let mut candidates = Candidates::default();
        for (attempt, outcomes) in faults {
            candidates.add(self.attempts, attempt, outcomes, &self.walker.items);
        }
        candidates.all.iter_mut().for_each(|candidate| candidate.completes = None);
        let most = self.explainer.most_misses;
        let misses = candidates.best(most, &mut self.walker, self.attempts);
        let Attempt { kind, name, .. } = self.attempts[chosen[0]];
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
