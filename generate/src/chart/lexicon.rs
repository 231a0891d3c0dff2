//! The entries as the chart wants them, and which of them the input allows.

use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::signature::Signature;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms};

use super::trees::{Key, Trees};
use crate::components::{ClassId, Tally, Vocabulary};
use crate::meaning::Meaning;
use crate::semantics::Semantics;

pub(super) struct Word {
    pub sign: Frozen,
    pub has_goals: bool,
    /// Its number in [`Lexicon::spellings`].
    pub spelling: Cell,
    /// The offset of its filter among the chart's. It is computed when the word first becomes an edge.
    pub filter: Option<u32>,
    key: Key,
}

pub(super) struct Lexicon {
    vocabulary: Arc<Vocabulary>,
    /// One for each entry of the vocabulary.
    pub words: Vec<Word>,
    spellings: Vec<(&'static str, ClassId)>,
    /// The words that the input allows, each with its key.
    pub allowed: Vec<(Key, usize)>,
    allowance: Vec<(ClassId, usize)>,
    /// How often each class may be used, if it is in the allowance.
    uses: Vec<isize>,
    tally: Tally,
}

impl Lexicon {
    pub fn new(vocabulary: &Arc<Vocabulary>, trees: &Trees, heap: &mut Heap) -> Lexicon {
        let entries = &vocabulary.entries;
        let keys = entries.iter().map(|entry| trees.keys(entry.structure.cells(), entry.sign()));
        let (keys, mut frequency) = (keys.collect::<Vec<_>>(), Map::<_, usize>::default());
        keys.iter().flatten().for_each(|key| *frequency.entry(key).or_default() += 1);
        let (mut words, mut spellings, mut numbers) = (Vec::new(), Vec::new(), Map::default());
        for (number, entry) in entries.iter().enumerate() {
            let (mark, pair) = (heap.mark(), heap.thaw(&entry.structure));
            let spelling = (entry.word.to_atom().name(), vocabulary.class_of(number));
            let spelling = *numbers.entry(spelling).or_insert_with(|| {
                spellings.push(spelling);
                Cell::index(spellings.len() - 1)
            });
            words.push(Word {
                sign: heap.freeze(heap.argument(pair, 0)),
                has_goals: heap.head(heap.argument(pair, 1)) != Cell::NIL,
                spelling,
                filter: None,
                key: keys[number].iter().min_by_key(|key| frequency[key]).copied(),
            });
            heap.release(mark);
        }
        Lexicon {
            vocabulary: Arc::clone(vocabulary),
            uses: vec![0; words.len()],
            words,
            spellings,
            allowed: Vec::new(),
            allowance: Vec::new(),
            tally: Tally::default(),
        }
    }

    /// Allows the words for a meaning. Returns true if they are the same as before.
    pub fn allow(
        &mut self,
        signature: &Signature,
        semantics: &Semantics,
        meaning: &Meaning,
    ) -> bool {
        let allowance = self.vocabulary.allowance(signature, semantics, meaning, &mut self.tally);
        if allowance == self.allowance {
            return true;
        }
        allowance.clone_into(&mut self.allowance);
        self.allowed.clear();
        for &(class, uses) in allowance {
            self.uses[class] = uses as isize;
            let entries = self.vocabulary.entries_of(class).iter();
            self.allowed.extend(entries.map(|&number| (self.words[number].key, number)));
        }
        false
    }

    /// Whether the input has the components that these words need.
    pub fn has_components_for(&mut self, words: &[Cell]) -> bool {
        let classes = || words.iter().map(|word| self.spellings[word.to_index()].1);
        classes().for_each(|class| self.uses[class] -= 1);
        let mut has_enough = true;
        for class in classes() {
            has_enough &= self.uses[class] >= 0;
            self.uses[class] += 1;
        }
        has_enough
    }

    /// Replaces the text by these words.
    pub fn spell(&self, words: &[Cell], text: &mut String) {
        text.clear();
        for word in words {
            text.push_str(self.spellings[word.to_index()].0);
            text.push(' ');
        }
        text.pop();
    }
}
