//! The sentence that is being parsed: its tokens, its lexical entries and its root.

use super::{Entry, RuleId};
use crate::{Lattice, Mapped, Rewrite, Root, Token};

/// The affix rules that a lexical edge must still pass through, as a place in [`Input`]'s list of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Affixes(pub u32);

impl Affixes {
    /// All edges that need no more affixes have this value, so that they can be packed.
    pub const NONE: Affixes = Affixes(0);
}

#[derive(Default)]
pub(super) struct Input {
    /// After token mapping.
    pub lattice: Lattice,
    /// The place in the sentence of what each token descends from, if tokens were mapped.
    origins: Option<Vec<usize>>,
    /// What token mapping and lexical filtering have done.
    pub rewrites: Vec<Rewrite>,
    /// Whether words are finished and filtered before any phrase rule applies.
    pub has_lexical_phase: bool,
    /// Sorted by where they start.
    pub entries: Vec<Entry>,
    pub root: Option<Root>,
    /// The affix rules of each entry that has any, innermost first, each run followed by `None`.
    affix_rules: Vec<Option<RuleId>>,
}

impl Input {
    pub fn set_tokens(&mut self, input: &Lattice, mapped: Option<Mapped>) {
        self.entries.clear();
        self.rewrites.clear();
        self.origins = None;
        match mapped {
            None => self.lattice.clone_from(input),
            Some(mapped) => {
                self.lattice = mapped.lattice;
                self.origins = Some(mapped.origins);
                self.rewrites = mapped.rewrites;
            }
        }
    }

    pub fn set_entries(&mut self, entries: Vec<Entry>, root: Option<&Root>) {
        self.entries = entries;
        self.entries.sort_by_key(|entry| entry.from);
        self.root = root.cloned();
        self.affix_rules.clear();
        self.affix_rules.push(None);
    }

    /// The last position.
    #[inline]
    pub fn end(&self) -> u32 {
        self.lattice.end as u32
    }

    pub fn tokens_of(&self, entry: &Entry) -> Vec<&Token> {
        if entry.tokens.is_empty() {
            return self.lattice.tokens[entry.from..entry.to].iter().collect();
        }
        entry.tokens.iter().map(|&token| &self.lattice.tokens[token]).collect()
    }

    /// The places in the sentence of the tokens that lie across a gap which no entry spans.
    pub fn uncovered(&self) -> Vec<usize> {
        let mut is_covered = vec![false; self.lattice.end];
        for entry in &self.entries {
            is_covered[entry.from..entry.to].fill(true);
        }
        let tokens = self.lattice.tokens.iter().enumerate();
        let across = tokens.filter(|(_, token)| is_covered[token.from..token.to].contains(&false));
        let origin = |(place, _)| self.origins.as_ref().map_or(place, |origins| origins[place]);
        let mut places: Vec<usize> = across.map(origin).collect();
        places.sort_unstable();
        places.dedup();
        places
    }

    /// Notes the affix rules of an entry.
    pub fn affixes_of(&mut self, entry: usize) -> Affixes {
        let rules = &self.entries[entry].pending_affixes;
        if rules.is_empty() {
            return Affixes::NONE;
        }
        let affixes = Affixes(self.affix_rules.len() as u32);
        self.affix_rules.extend(rules.iter().copied().map(Some));
        self.affix_rules.push(None);
        affixes
    }

    #[inline]
    pub fn next_affix(&self, affixes: Affixes) -> Option<RuleId> {
        self.affix_rules[affixes.0 as usize]
    }

    /// What is left once the next affix rule has applied.
    #[inline]
    pub fn after_affix(&self, affixes: Affixes) -> Affixes {
        let rest = Affixes(affixes.0 + 1);
        if self.next_affix(rest).is_some() { rest } else { Affixes::NONE }
    }

    pub fn affix_rules(&self, affixes: Affixes) -> Vec<RuleId> {
        self.affix_rules[affixes.0 as usize..].iter().map_while(|&rule| rule).collect()
    }
}
