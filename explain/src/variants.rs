//! Words in the wrong form, and complements of the wrong kind.
//!
//! The sentence is parsed with *variants* of one word's entries: with other affixes, or with a
//! complement that may be anything. A tree that results shows what was meant. It is then built again
//! with the word as it stands, and the step that fails is the miss, however large its fault.
//!
//! "Kim has went" parses with the participle's affix on "go". With the past tense in that tree, "has"
//! cannot take its complement, because of `psp` against `fin`.

use std::sync::Arc;

use grimoire_engine::term::{Atom, Terms};
use grimoire_engine::{Map, Set, with_stack};
use grimoire_magic::chart::{Entry, RuleId};
use grimoire_magic::{Tree, TreeKind};

use crate::assembly::Faults;
use crate::attempt::Attempt;
use crate::candidate::Candidate;
use crate::charted::{Charted, Unsettled, nodes};
use crate::items::Item;
use crate::structure::scratch;
use crate::walker::Walker;
use crate::{Kind, Mend, judge, strain, valence};

/// How many trees are looked at for one word, and how many of those that are alike around it.
const MAX_TREES: u64 = 64;
const MAX_ALIKE: usize = 4;
const GROWTH: usize = 10;

type Span = (usize, usize);

pub(crate) struct Variants<'v, 'c, 'w> {
    charted: &'v mut Charted<'c>,
    walker: &'v mut Walker<'w>,
    /// The grammar's rules in their order, and then its roots.
    attempts: &'v [Attempt],
    /// The edges of the sentence.
    edges: &'v [Item],
    /// What each rule has made of some daughters.
    built: Map<(RuleId, Vec<Vec<usize>>), Vec<usize>>,
    /// The items of each entry, by its span, its name, and whether lexical rules have applied.
    leaves: Map<(Span, Atom, bool), Vec<usize>>,
}

/// The chains of affix rules that differ from one by a rule more, a rule less, or another rule.
fn neighbours(chain: &[RuleId], affixes: &[RuleId]) -> Vec<Vec<RuleId>> {
    let mut chains = Vec::new();
    for at in 0..=chain.len() {
        let (before, after) = chain.split_at(at);
        chains.extend(affixes.iter().map(|&rule| [before, &[rule], after].concat()));
        if let Some((_, rest)) = after.split_first() {
            chains.push([before, rest].concat());
            chains.extend(affixes.iter().map(|&rule| [before, &[rule], rest].concat()));
        }
    }
    chains
}

impl<'v, 'c, 'w> Variants<'v, 'c, 'w> {
    pub fn new(
        charted: &'v mut Charted<'c>,
        walker: &'v mut Walker<'w>,
        attempts: &'v [Attempt],
        edges: &'v [Item],
    ) -> Self {
        Variants { charted, walker, attempts, edges, built: Map::default(), leaves: Map::default() }
    }

    /// The misses, and the positions of the words that were tried with other affixes.
    pub fn search(&mut self) -> (Vec<Candidate>, Set<usize>) {
        let mut words: Vec<_> = self.charted.entries.iter().map(|it| (it.from, it.to)).collect();
        words.sort_unstable();
        words.dedup();
        let (mut misses, mut tried) = (Vec::new(), Set::default());
        for &word in &words {
            let variants = self.with_other_affixes(word);
            let Ok(trees) = self.parse(word, variants) else { continue };
            if self.attempts.iter().any(|it| it.kind == Kind::AffixRule) {
                tried.extend(word.0..word.1);
            }
            misses.extend(trees.iter().filter_map(|tree| self.wrong_form(word, tree)));
        }
        for &word in &words {
            let variants = self.with_free_complement(word);
            let trees = self.parse(word, variants).unwrap_or_default();
            let found = trees.iter().filter_map(|tree| self.wrong_complement(word, tree));
            misses.extend(found.min_by_key(|it| (it.strain, it.own_cost)));
        }
        (misses, tried)
    }

    fn parse(&mut self, word: Span, variants: Vec<Entry>) -> Result<Vec<Tree>, Unsettled> {
        if variants.is_empty() {
            return Ok(Vec::new());
        }
        let entries = self.charted.replacing(word, variants);
        let mut trees = self.charted.trial((entries, self.charted.tokens), MAX_TREES, GROWTH)?;
        let mut counts = Map::<_, usize>::default();
        trees.retain(|tree| {
            let has_word = |it: &&Tree| it.span.is_some_and(|it| it.0 <= word.0 && word.1 <= it.1);
            let above = nodes(tree).into_iter().filter(has_word).map(|it| (it.name, it.span));
            let count = counts.entry(above.collect::<Vec<_>>()).or_default();
            *count += 1;
            *count <= MAX_ALIKE
        });
        Ok(trees)
    }

    fn entries(&self, word: Span) -> Vec<Entry> {
        self.charted.entries.iter().filter(|it| (it.from, it.to) == word).cloned().collect()
    }

    fn with_other_affixes(&self, word: Span) -> Vec<Entry> {
        let affixes = self.attempts.iter().filter(|it| it.kind == Kind::AffixRule);
        let affixes: Vec<_> = affixes.filter_map(|it| it.rule).collect();
        let entries = self.entries(word);
        let mut seen: Set<_> =
            entries.iter().map(|it| (it.name, it.pending_affixes.clone())).collect();
        let mut variants = Vec::new();
        for entry in &entries {
            for pending_affixes in neighbours(&entry.pending_affixes, &affixes) {
                if seen.insert((entry.name, pending_affixes.clone())) {
                    variants.push(Entry { pending_affixes, ..entry.clone() });
                }
            }
        }
        variants
    }

    fn with_free_complement(&mut self, word: Span) -> Vec<Entry> {
        let mut variants = Vec::new();
        for entry in self.entries(word) {
            let freed = |number| {
                scratch(self.walker.heap(), |heap| {
                    let stored = heap.thaw(&entry.structure);
                    let sign = if entry.has_goals { heap.argument(stored, 0) } else { stored };
                    valence::free_complement(heap, sign, number)?;
                    Some(Entry { structure: Arc::new(heap.freeze(stored)), ..entry.clone() })
                })
            };
            variants.extend((0..).map_while(freed));
        }
        variants
    }

    fn wrong_form(&mut self, word: Span, tree: &Tree) -> Option<Candidate> {
        let mut miss = self.miss(word, tree)?;
        let is_affix =
            |node: &&Tree| node.span == Some(word) && self.kind(node) == Some(Kind::AffixRule);
        let affixes = nodes(tree).into_iter().rev().filter(is_affix).map(|it| it.name).collect();
        let (position, word) = (word.0, self.charted.tokens[word.0..word.1].to_vec());
        miss.mend = Some(Mend::Affixes { word, position, affixes });
        let changes_category = miss.fault.cost >= judge::CATEGORIES;
        miss.fault.cost =
            if changes_category { judge::OTHER_CATEGORY } else { judge::OTHER_AFFIXES };
        if miss.daughters.len() == 1 && !miss.is_root {
            miss.add_cost(judge::UNARY_RULE);
        }
        Some(miss)
    }

    /// A place that takes anything also takes scraps. So the complement must be no part of a larger
    /// phrase beside the word.
    fn wrong_complement(&mut self, word: Span, tree: &Tree) -> Option<Candidate> {
        let mut miss = self.miss(word, tree)?;
        let conflicts = miss.fault.reason.conflicts();
        if conflicts.first().is_none_or(|it| it.valence.is_some()) {
            return None;
        }
        let is_beside = |(from, to): &Span| *to <= word.0 || word.1 <= *from;
        let spans = miss.daughters.iter().filter_map(|&item| self.walker.items[item].span());
        let complement = spans.into_iter().find(is_beside)?;
        let contains =
            |other: Span| other != complement && other.0 <= complement.0 && complement.1 <= other.1;
        if self.edges.iter().filter_map(Item::span).filter(is_beside).any(contains) {
            return None;
        }
        miss.has_wrong_complement = true;
        miss.fault.cost = judge::WRONG_COMPLEMENT;
        let wanted = miss.trace(self.walker, self.attempts).iter().flat_map(|it| &it.wanted.origin);
        let entry = wanted.into_iter().find(|it| it.positions.first() == Some(&word.0))?.name;
        let needs_complement = |entry: Entry| {
            scratch(self.walker.heap(), |heap| {
                let sign = Item::of_entry(entry).thaw(heap).0;
                valence::needs_complement(heap, sign)
            })
        };
        let named =
            self.charted.entries.iter().filter(|it| (it.from, it.to) == word && it.name == entry);
        if named.cloned().map(needs_complement).next() == Some(false) {
            miss.fault.cost += judge::OPTIONAL_COMPLEMENT;
        }
        Some(miss)
    }

    /// The smallest fault of the step at which a tree fails with the word as it stands.
    fn miss(&mut self, word: Span, tree: &Tree) -> Option<Candidate> {
        let roots = (0..self.attempts.len()).filter(|&it| self.attempts[it].kind == Kind::Root);
        let faults = match self.rebuild(word, tree) {
            Ok(top) => self.walker.build(self.attempts, &Vec::from_iter(roots), vec![top]).err()?,
            Err(faults) => faults,
        };
        let mut misses = Vec::new();
        for (attempt, outcomes) in faults {
            let new = |outcome| Candidate::new(self.attempts, attempt, outcome, &self.walker.items);
            misses.extend(outcomes.into_iter().filter_map(new));
        }
        let miss = misses.into_iter().min_by_key(|it| it.fault.cost)?;
        Some(Candidate {
            completes: Some(true),
            strain: strain::of_tree(self.charted.phrases, tree),
            ..miss
        })
    }

    fn kind(&self, node: &Tree) -> Option<Kind> {
        if let TreeKind::Rule(rule) = node.kind { Some(self.attempts[rule].kind) } else { None }
    }

    fn rebuild(&mut self, word: Span, node: &Tree) -> Result<Vec<usize>, Faults> {
        let is_variant = node.span == Some(word) && self.kind(node) != Some(Kind::Rule);
        let TreeKind::Rule(rule) = node.kind else { return Ok(self.leaf(node, is_variant)) };
        if is_variant {
            return self.rebuild(word, &node.children[0]);
        }
        let rebuild = |child| with_stack(|| self.rebuild(word, child));
        let daughters: Vec<_> = node.children.iter().map(rebuild).collect::<Result<_, _>>()?;
        let key = (rule, daughters);
        if !self.built.contains_key(&key) {
            let mothers = self.walker.build(self.attempts, &[rule], key.1.clone())?;
            self.built.insert(key.clone(), mothers);
        }
        Ok(self.built[&key].clone())
    }

    /// A variant stands for its entry with whatever lexical rules the word allows.
    fn leaf(&mut self, node: &Tree, is_variant: bool) -> Vec<usize> {
        let span = node.span.unwrap_or_default();
        let mut entries = self.entries(span);
        entries.retain(|it| {
            if node.kind == TreeKind::Word { it.terminal } else { it.name == node.name }
        });
        let Variants { walker, attempts, leaves, .. } = self;
        let items = leaves.entry((span, node.name, is_variant)).or_insert_with(|| {
            if is_variant {
                walker.words(attempts, entries)
            } else {
                walker.keep(entries.into_iter().map(Item::of_entry))
            }
        });
        items.clone()
    }
}
