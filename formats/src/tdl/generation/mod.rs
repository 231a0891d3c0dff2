//! What a TDL grammar says about generation. The algorithm is in the crate `grimoire-generate`.

mod compile;
mod index;
mod surface;

use std::sync::Arc;

use grimoire_engine::Set;
use grimoire_engine::signature::{Feature, Type};
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms};
use grimoire_magic::chart::RuleId;
use serde::{Deserialize, Serialize};

use super::description::{ListFeatures, follow_path, scratch};
use super::lexicon::{Instance, TdlLexicon};
use super::mapping::MappingRule;
use super::mrs::Semantics;
use super::places::Place;
pub(super) use compile::Parts;
use index::LazyIndex;
pub use surface::Spelled;

/// The settings and rules for generation, as an image stores them.
#[derive(Serialize, Deserialize)]
pub(super) struct Resources {
    roots: Vec<(Atom, Frozen)>,
    restrictor: Vec<Feature>,
    filters_indices: bool,
    /// The names of the entries that are never used, in lower case and with spaces between them.
    ignored_entries: String,
    ignored_rules: Vec<RuleId>,
    /// Their numbers among the lexicon's generic entries.
    generic_entries: Vec<usize>,
    triggers: Vec<Instance>,
    /// Where a trigger rule names its entry.
    trigger_path: Option<Vec<Feature>>,
    post_generation_rules: Vec<MappingRule>,
    orthography: Option<Vec<Feature>>,
    lists: Option<ListFeatures>,
    null: Option<Type>,
    /// What is wrong with all this. It is no concern of someone who only parses.
    faults: Vec<(String, Option<Place>)>,
    index: LazyIndex,
}

/// A lexical entry, expanded.
#[derive(Clone)]
pub struct Lexeme {
    pub name: Atom,
    pub structure: Arc<Frozen>,
    /// As the entry writes them.
    pub words: Vec<String>,
}

/// A rule that says when an entry without meaning is worth trying.
pub struct Trigger {
    /// The entry's name, in lower case.
    pub entry: String,
    pub structure: Arc<Frozen>,
    pub span: Option<Span>,
}

/// Each `heap` that a method takes must have the grammar's signature, and is left as it was.
#[derive(Clone)]
pub struct Generation {
    pub(super) resources: Arc<Resources>,
    pub(super) lexicon: Arc<TdlLexicon>,
    pub semantics: Arc<Semantics>,
}

impl Generation {
    pub fn roots(&self) -> &[(Atom, Frozen)] {
        &self.resources.roots
    }

    /// The features that are hidden while edges are packed.
    pub fn restrictor(&self) -> &[Feature] {
        &self.resources.restrictor
    }

    /// Whether to drop an edge that has closed a variable which the rest of the input needs.
    pub fn filters_indices(&self) -> bool {
        self.resources.filters_indices
    }

    pub fn ignores_rule(&self, rule: RuleId) -> bool {
        self.resources.ignored_rules.contains(&rule)
    }

    /// The names of the entries that are never used, in lower case.
    pub fn ignored_entries(&self) -> Set<String> {
        self.resources.ignored_entries.split_whitespace().map(String::from).collect()
    }

    /// How many affixes a word may have.
    pub fn max_affixes(&self) -> usize {
        self.lexicon.morphology.longest_chain()
    }

    /// The spellings that an affix rule gives a word.
    pub fn inflect(&self, word: &str, rule: RuleId) -> Vec<String> {
        self.lexicon.morphology.inflect(word, rule)
    }

    fn lexeme(&self, instance: &Instance, heap: &mut Heap) -> Result<Lexeme, Diagnostic> {
        let structure = instance.structure(heap, &self.lexicon.places)?;
        let words = scratch(heap, |heap| {
            let sign = heap.thaw(&structure);
            self.words_of(sign, heap)
        });
        Ok(Lexeme { name: instance.name, structure, words })
    }

    fn words_of(&self, sign: Cell, heap: &mut Heap) -> Vec<String> {
        let Resources { orthography: Some(path), lists: Some(lists), .. } = &*self.resources else {
            return Vec::new();
        };
        let Some(list) = follow_path(heap, sign, path) else { return Vec::new() };
        let words = lists.elements(heap, list, None).into_iter();
        words.filter_map(|word| heap.atom_of(word)).map(|word| word.name().into()).collect()
    }

    /// The entry with a number that the index has given.
    pub fn entry(&self, number: u32, heap: &mut Heap) -> Result<Lexeme, Diagnostic> {
        self.lexeme(&self.lexicon.entries.get(number as usize).instance, heap)
    }

    pub fn entry_name(&self, number: u32) -> Atom {
        self.lexicon.entries.get(number as usize).instance.name
    }

    /// The entries for names and numbers that the lexicon lacks.
    pub fn generic_entries(&self, heap: &mut Heap) -> Vec<Lexeme> {
        let instances = self.resources.generic_entries.iter();
        let instances = instances.filter_map(|&number| self.lexicon.generic_entries.get(number));
        instances.filter_map(|instance| self.lexeme(instance, heap).ok()).collect()
    }

    /// The trigger rules, and a warning for each that cannot be used.
    pub fn triggers(&self, heap: &mut Heap) -> (Vec<Trigger>, Vec<Diagnostic>) {
        let (mut triggers, mut warnings) = (Vec::new(), Vec::new());
        for instance in &self.resources.triggers {
            match self.trigger(instance, heap) {
                Ok(trigger) => triggers.push(trigger),
                Err(Diagnostic { message, span, .. }) => {
                    warnings.push(Diagnostic { span, ..Diagnostic::warning(message) });
                }
            }
        }
        (triggers, warnings)
    }

    fn trigger(&self, instance: &Instance, heap: &mut Heap) -> Result<Trigger, Diagnostic> {
        let places = &self.lexicon.places;
        let (structure, span) = (instance.structure(heap, places)?, places.span(instance.place));
        let entry = scratch(heap, |heap| {
            let rule = heap.thaw(&structure);
            let name = follow_path(heap, rule, self.resources.trigger_path.as_ref()?)?;
            heap.atom_of(name)
        });
        match entry {
            Some(entry) => Ok(Trigger { entry: entry.name().to_lowercase(), structure, span }),
            None => {
                let message = format!("`{}` names no entry at `FLAGS.TRIGGER`", instance.name);
                Err(Diagnostic { span, ..Diagnostic::error(message) })
            }
        }
    }

    /// Warnings about the settings and the rules for generation.
    pub fn faults(&self) -> Vec<Diagnostic> {
        let warning = |(message, place): &(String, Option<Place>)| Diagnostic {
            span: place.and_then(|place| self.lexicon.places.span(place)),
            ..Diagnostic::warning(message)
        };
        self.resources.faults.iter().map(warning).collect()
    }

    /// The faults, and the entries without meaning that no trigger rule names.
    pub(super) fn check(&self, heap: &mut Heap) -> Vec<Diagnostic> {
        let (triggers, unusable) = self.triggers(heap);
        let mut warnings = [self.faults(), unusable].concat();
        let mut provided_for = self.ignored_entries();
        provided_for.extend(triggers.into_iter().map(|trigger| trigger.entry));
        let entries = self.entries_without_meaning(heap).iter();
        let untriggered: Vec<&Instance> = entries
            .map(|&number| &self.lexicon.entries.get(number as usize).instance)
            .filter(|entry| !provided_for.contains(&entry.name.name().to_lowercase()))
            .collect();
        let has_semantics =
            self.entries_without_meaning(heap).len() < self.lexicon.entries.iter().len();
        if has_semantics && let Some(first) = untriggered.first() {
            let names: Vec<_> = untriggered.iter().map(|it| format!("`{}`", it.name)).collect();
            let message = format!(
                "these entries have no meaning and no trigger rule, so generation tries them a \
                bounded number of times: {}",
                names.join(", ")
            );
            let warning = Diagnostic::warning(message)
                .with_help("trigger rules would make generation quicker");
            warnings.push(Diagnostic { span: self.lexicon.places.span(first.place), ..warning });
        }
        warnings
    }
}
