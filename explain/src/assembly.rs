//! Building given phrases from given words, one rule at a time and without a table.

use grimoire_engine::Set;
use grimoire_magic::chart::Entry;

use crate::Kind;
use crate::attempt::Attempt;
use crate::items::Item;
use crate::judge::Tolerance;
use crate::walker::{Outcome, Supply, Walker};

/// Lexical rules can feed one another without end.
const MAX_WORDS: usize = 2000;

/// The faults of a step that cannot be taken, with the number of the attempt that had them.
pub(crate) type Faults = Vec<(usize, Vec<Outcome>)>;

impl Walker<'_> {
    /// Adds items, each once, and returns their numbers.
    pub fn keep(&mut self, items: impl IntoIterator<Item = Item>) -> Vec<usize> {
        let (first, mut seen) = (self.items.len(), Set::default());
        self.items.extend(items.into_iter().filter(|item| seen.insert(item.key())));
        (first..self.items.len()).collect()
    }

    /// Some entries over the same words, and all that lexical and affix rules make of them.
    pub fn words(&mut self, attempts: &[Attempt], entries: Vec<Entry>) -> Vec<usize> {
        let first = self.items.len();
        let mut newest = self.keep(entries.into_iter().map(Item::of_entry));
        let mut seen: Set<_> = self.items[first..].iter().map(Item::key).collect();
        let is_lexical = |it: &&Attempt| matches!(it.kind, Kind::LexicalRule | Kind::AffixRule);
        while !newest.is_empty() && seen.len() < MAX_WORDS {
            self.supply = Supply::Given(vec![newest]);
            let rules = attempts.iter().filter(is_lexical);
            let outcomes = rules.flat_map(|rule| self.apply(rule, Tolerance::None));
            let mothers = outcomes.filter_map(|outcome| outcome.mother);
            let mothers: Vec<_> = mothers.filter(|mother| seen.insert(mother.key())).collect();
            newest = self.keep(mothers);
        }
        self.is_cut_short |= !newest.is_empty();
        (first..self.items.len()).collect()
    }

    /// The mothers that any of the `chosen` attempts makes of these choices for each daughter.
    pub fn build(
        &mut self,
        attempts: &[Attempt],
        chosen: &[usize],
        daughters: Vec<Vec<usize>>,
    ) -> Result<Vec<usize>, Faults> {
        self.supply = Supply::Given(daughters);
        let outcomes = chosen.iter().flat_map(|&it| self.apply(&attempts[it], Tolerance::None));
        let mothers: Vec<_> = outcomes.filter_map(|outcome| outcome.mother).collect();
        if mothers.is_empty() {
            Err(chosen.iter().map(|&it| (it, self.apply(&attempts[it], Tolerance::All))).collect())
        } else {
            Ok(self.keep(mothers))
        }
    }
}
