//! The lexical phase, for grammars that filter their words before syntax begins.
//!
//! Lexical rules are applied over the whole input first, with full structures. The lexicon then
//! drops some of the finished words. Each of the rest enters the chart as a phrase with the same
//! last derivation, so it is restricted and packed like any other.

use grimoire_engine::machine::Exception;
use grimoire_engine::term::Heap;

use super::edges::{Label, Stage};
use super::input::Affixes;
use super::{Chart, Word};
use crate::kernel::Schedule;
use crate::table::EdgeId;
use crate::{Mention, Rewrite, Solver};

impl Chart {
    /// The words that pass the lexicon's filters, in the order of where they start.
    pub(super) fn filtered_words(&mut self, solver: &mut Solver) -> Result<Vec<EdgeId>, Exception> {
        // Nothing has been predicted yet, so the magic filter would admit nothing.
        let filter = self.filter.take();
        self.columns.allow_only_daughters();
        let words = self.apply_lexical_rules(solver);
        self.columns.clear(self.input.end() as usize);
        self.filter = filter;
        let words = words?;

        let view = |&word: &EdgeId| {
            let edge = &self.edges[word];
            let structure = self.kernel.structures.block(&edge.structure);
            Word { from: edge.span.from as usize, to: edge.span.to as usize, structure }
        };
        let views: Vec<Word> = words.iter().map(view).collect();
        let verdicts =
            self.rules.grammar.lexicon.verdicts(&views, self.input.lattice.end, solver)?;
        let mut kept = Vec::new();
        for (word, verdict) in words.into_iter().zip(verdicts) {
            let Some(rule) = verdict else {
                kept.push(word);
                continue;
            };
            self.edges[word].stage = Stage::Unused;
            let removed = Vec::from_iter(self.mention(word));
            self.input.rewrites.push(Rewrite { rule, removed, added: Vec::new() });
        }
        Ok(kept)
    }

    /// Returns the lexical edges that need no more affixes.
    fn apply_lexical_rules(&mut self, solver: &mut Solver) -> Result<Vec<EdgeId>, Exception> {
        let mut words = Vec::new();
        for entry in 0..self.input.entries.len() {
            // Each entry keeps its own edges, since a filter may drop one of two that are alike.
            self.edges.begin_column();
            self.add_entry(&mut solver.machine.heap, entry);
            while let Some(id) = self.edges.fresh.pop() {
                self.poll(solver)?;
                self.kernel.stats.edges += 1;
                if self.edges[id].stage.affixes() == Affixes::NONE {
                    words.push(id);
                }
                if self.columns.lexical_rules > 0 {
                    self.add_vector(&mut solver.machine.heap, id);
                    self.start_rules(solver, id)?;
                }
            }
        }
        Ok(words)
    }

    /// The entry that a word comes from.
    fn mention(&self, mut word: EdgeId) -> Option<Mention> {
        loop {
            let first = self.edges.forest.derivations(word).next()?;
            if let Label::Entry(entry) = Label::unpack(first.label) {
                let entry = &self.input.entries[entry];
                let tokens = self.input.tokens_of(entry);
                let characters = tokens.first()?.characters.zip(tokens.last()?.characters);
                let characters = characters.map(|((start, _), (_, end))| (start, end));
                return Some(Mention { name: entry.name, characters });
            }
            word = *first.premises.first()?;
        }
    }

    pub(super) fn add_word(&mut self, heap: &mut Heap, word: EdgeId) {
        let (span, mut structure) = (self.edges[word].span, self.edges[word].structure);
        if self.kernel.storing.restrictor.is_some() {
            let mark = heap.mark();
            let sign = self.kernel.thaw(heap, structure);
            structure = self.kernel.store(heap, sign, true).unwrap_or(structure);
            heap.release(mark);
        }
        let derivations = self.edges.forest.derivations(word);
        let derivations: Vec<_> = derivations.map(|it| (it.label, it.premises.to_vec())).collect();
        for (label, premises) in derivations {
            self.derive(structure, span, Stage::Phrase, Label::unpack(label), &premises);
        }
    }
}
