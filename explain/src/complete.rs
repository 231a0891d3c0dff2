//! The phrases of a sentence that are complete as they stand, and the misses that take them apart.
//!
//! One such phrase may be an accident, as the noun phrase "the dog sleep" is. Where there are two
//! around the same place, the error is seldom there.

use grimoire_engine::Set;
use grimoire_engine::term::Heap;
use grimoire_magic::chart::PhraseGrammar;

use crate::candidate::Candidate;
use crate::items::Item;
use crate::structure::scratch;
use crate::walker::Walker;
use crate::{Mend, valence};

pub(crate) struct CompletePhrases<'a> {
    phrases: &'a PhraseGrammar,
    spans: Set<(usize, usize)>,
}

/// A unary rule makes a complete phrase of too much, such as an imperative of any verb phrase.
fn is_complete(phrases: &PhraseGrammar, heap: &mut Heap, item: &Item) -> bool {
    item.positions.len() > 1
        && item.rule.is_some_and(|rule| phrases.rules[rule].daughters() > 1)
        && scratch(heap, |heap| {
            let sign = item.thaw(heap).0;
            valence::is_complete(heap, sign)
        })
}

impl<'a> CompletePhrases<'a> {
    /// A phrase over all the `words` says nothing of where the error is.
    pub fn new(phrases: &'a PhraseGrammar, heap: &mut Heap, items: &[Item], words: usize) -> Self {
        let mut spans = Set::default();
        for item in items.iter().filter(|item| item.positions.len() < words) {
            if let Some(span) = item.span()
                && !spans.contains(&span)
                && is_complete(phrases, heap, item)
            {
                spans.insert(span);
            }
        }
        CompletePhrases { phrases, spans }
    }

    /// Whether several reach across this vertex.
    pub fn are_cut_at(&self, vertex: usize) -> bool {
        self.spans.iter().filter(|&&(from, to)| from < vertex && vertex < to).count() > 1
    }

    fn have_word(&self, position: usize) -> bool {
        self.spans.iter().filter(|&&(from, to)| (from..to).contains(&position)).count() > 1
    }

    /// A miss that itself takes a complete phrase, and finds its arguments in order, has as much on its
    /// side.
    pub fn are_taken_apart_by(&self, miss: &Candidate, walker: &mut Walker) -> bool {
        let Walker { items, solver, .. } = walker;
        let mut daughters = miss.daughters.iter().map(|&item| &items[item]);
        let mut later_spans = daughters.clone().filter_map(Item::span).skip(1);
        let is_disturbed = later_spans.any(|(from, _)| self.are_cut_at(from))
            || matches!(miss.mend, Some(Mend::Affixes { position, .. }) if self.have_word(position));
        let is_about_valence =
            miss.fault.reason.conflicts().first().is_some_and(|it| it.valence.is_some());
        is_disturbed
            && (is_about_valence
                || !daughters.any(|it| is_complete(self.phrases, &mut solver.machine.heap, it)))
    }
}
