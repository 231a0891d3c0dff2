//! The sentence that is being parsed: its tokens, its lexical entries and its root.

use super::{Entry, RuleId};
use crate::Root;

/// The affix rules that a lexical edge must still pass through, as a place in [`Input`]'s list of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Affixes(pub u32);

impl Affixes {
    /// All edges that need no more affixes have this value, so that they can be packed.
    pub const NONE: Affixes = Affixes(0);
}

#[derive(Default)]
pub(super) struct Input {
    pub tokens: Vec<String>,
    /// Sorted by where they start.
    pub entries: Vec<Entry>,
    pub root: Option<Root>,
    /// The affix rules of each entry that has any, innermost first, each run followed by `None`.
    affix_rules: Vec<Option<RuleId>>,
}

impl Input {
    pub fn read(&mut self, tokens: &[String], entries: Vec<Entry>, root: Option<&Root>) {
        self.tokens = tokens.to_vec();
        self.entries = entries;
        self.entries.sort_by_key(|entry| entry.from);
        self.root = root.cloned();
        self.affix_rules.clear();
        self.affix_rules.push(None);
    }

    /// The last position.
    #[inline]
    pub fn end(&self) -> u32 {
        self.tokens.len() as u32
    }

    /// The positions of the tokens that no entry covers.
    pub fn uncovered(&self) -> Vec<usize> {
        let mut is_covered = vec![false; self.tokens.len()];
        for entry in &self.entries {
            is_covered[entry.from..entry.to].fill(true);
        }
        (0..self.tokens.len()).filter(|&position| !is_covered[position]).collect()
    }

    /// Notes the affix rules of an entry.
    pub fn affixes_of(&mut self, entry: usize) -> Affixes {
        let rules = &self.entries[entry].owed;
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
