//! The lexicon. An entry is kept as its description, and expanded when a sentence first needs it.

use std::sync::{Arc, OnceLock};

use grimoire_engine::Map;
use grimoire_engine::signature::Feature;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms};
use grimoire_magic::chart::{Entry, Lexicon, Lookup};
use serde::{Deserialize, Serialize};

use super::description::{Description, Failure, follow_path, scratch};
use super::morphology::{Morphology, fold_case};
use super::places::{Place, Places};
use super::tokenizer::Tokenizer;

/// An instance of any status.
#[derive(Serialize, Deserialize)]
pub struct Instance {
    pub name: Atom,
    pub place: Place,
    pub description: Description,
    #[serde(skip)]
    expanded: OnceLock<Result<Arc<Frozen>, Box<Failure>>>,
}

impl Instance {
    pub fn new(name: Atom, place: Place, description: Description) -> Instance {
        Instance { name, place, description, expanded: OnceLock::new() }
    }

    pub fn structure(&self, heap: &mut Heap, places: &Places) -> Result<Arc<Frozen>, Diagnostic> {
        let expand = || self.description.expand(heap).map(Arc::new).map_err(Box::new);
        let expanded = self.expanded.get_or_init(expand).clone();
        expanded.map_err(|failure| self.diagnose(&failure, heap, places))
    }

    pub fn diagnose(&self, failure: &Failure, heap: &Heap, places: &Places) -> Diagnostic {
        let error = Diagnostic::error(failure.describe(self.name.name(), heap));
        Diagnostic { span: places.span(self.place), ..error }
    }
}

#[derive(Serialize, Deserialize)]
pub struct LexicalEntry {
    pub instance: Instance,
    /// In lower case. Only the last can be inflected.
    pub words: Box<[Atom]>,
}

/// A path that demands, and the path at which some entry of the sentence must supply.
pub type Dependency = [Vec<Feature>; 2];

#[derive(Serialize, Deserialize)]
pub struct TdlLexicon {
    pub entries: Vec<LexicalEntry>,
    pub morphology: Morphology,
    pub tokenizer: Tokenizer,
    pub dependencies: Vec<Dependency>,
    pub places: Places,
    /// Whether the grammar has entries for unknown words, which are skipped.
    pub has_generic_entries: bool,
    #[serde(skip)]
    pub by_last_word: OnceLock<Map<Atom, Vec<u32>>>,
}

impl TdlLexicon {
    fn ending_in(&self, word: &str) -> impl Iterator<Item = &LexicalEntry> + use<'_> {
        let index = self.by_last_word.get_or_init(|| {
            let mut index: Map<Atom, Vec<u32>> = Map::default();
            for (entry, number) in self.entries.iter().zip(0..) {
                entry
                    .words
                    .last()
                    .into_iter()
                    .for_each(|&last| index.entry(last).or_default().push(number));
            }
            index
        });
        let numbers = Atom::existing(word).and_then(|word| index.get(&word));
        numbers.into_iter().flatten().map(|&number| &self.entries[number as usize])
    }

    /// Adds the entries that end with the last of `words`.
    fn look_up_last(&self, words: &[String], heap: &mut Heap, lookup: &mut Lookup) {
        let Some((word, before)) = words.split_last() else { return };
        let analyses = self.morphology.analyse(word, |stem| self.ending_in(stem).next().is_some());
        if analyses.cut_short {
            let message = format!("`{word}` has too many analyses into affixes; some are left out");
            lookup.warnings.push(Diagnostic::warning(message));
        }
        for (stem, owed) in analyses.found {
            for LexicalEntry { instance, words: own } in self.ending_in(&stem) {
                let Some(from) = words.len().checked_sub(own.len()) else { continue };
                if before[from..].iter().zip(own).any(|(token, word)| token != word.name()) {
                    continue;
                }
                match instance.structure(heap, &self.places) {
                    Ok(structure) => lookup.entries.push(Entry {
                        from,
                        to: words.len(),
                        name: instance.name,
                        structure,
                        has_goals: false,
                        owed: owed.clone(),
                        terminal: false,
                    }),
                    Err(error) if lookup.warnings.iter().any(|w| w.message == error.message) => {}
                    Err(Diagnostic { message, span, .. }) => {
                        lookup.warnings.push(Diagnostic { span, ..Diagnostic::warning(message) });
                    }
                }
            }
        }
    }

    /// PET's chart-dependencies filter. All supplies are collected before any entry is dropped.
    fn drop_unsupplied(&self, entries: &mut Vec<Entry>, heap: &mut Heap) {
        let nodes: Vec<Cell> = entries.iter().map(|entry| heap.thaw(&entry.structure)).collect();
        let mut wanted = vec![true; entries.len()];
        for paths in &self.dependencies {
            let [demands, supplies] = paths.each_ref().map(|path| -> Vec<Option<Cell>> {
                let head = |&node| follow_path(heap, node, path).map(|value| heap.head(value));
                nodes.iter().map(head).collect()
            });
            for (demand, wanted) in demands.into_iter().zip(&mut wanted) {
                *wanted &= demand.filter(|demand| !demand.is_variable()).is_none_or(|demand| {
                    supplies.iter().flatten().any(|&supply| heap.compatible(demand, supply))
                });
            }
        }
        let mut wanted = wanted.into_iter();
        entries.retain(|_| wanted.next() == Some(true));
    }
}

impl Lexicon for TdlLexicon {
    fn tokenize(&self, sentence: &str) -> Vec<String> {
        self.tokenizer.tokenize(sentence)
    }

    fn look_up(&self, tokens: &[String], heap: &mut Heap) -> Lookup {
        let words: Vec<String> = tokens.iter().map(|token| fold_case(token)).collect();
        let mut lookup = Lookup::default();
        if self.tokenizer.gave_up_on(tokens) {
            let message =
                "the REPP rules do not come to an end on this sentence, so it has no readings";
            let help = "look for a numbered group that always changes the text";
            lookup.warnings.push(Diagnostic::warning(message).with_help(help));
            return lookup;
        }
        (1..=words.len()).for_each(|end| self.look_up_last(&words[..end], heap, &mut lookup));
        let is_known = |at| lookup.entries.iter().any(|entry| (entry.from..entry.to).contains(&at));
        if self.has_generic_entries && !(0..words.len()).all(is_known) {
            let message = "the grammar's generic entries are not tried for unknown words";
            lookup.warnings.push(Diagnostic::warning(message));
        }
        if !self.dependencies.is_empty() {
            scratch(heap, |heap| self.drop_unsupplied(&mut lookup.entries, heap));
        }
        lookup
    }

    fn words(&self) -> Vec<&str> {
        let stems = self.entries.iter().flat_map(|entry| &entry.words).map(|word| word.name());
        let mut words: Vec<&str> = stems.chain(self.morphology.irregular_forms()).collect();
        words.sort_unstable();
        words.dedup();
        words
    }
}
