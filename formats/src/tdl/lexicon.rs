//! The lexicon. An entry is kept as its description, and expanded when a sentence first needs it.

use std::sync::{Arc, OnceLock};

use grimoire_engine::Map;
use grimoire_engine::machine::Exception;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Frozen, Heap, Terms};
use grimoire_magic::chart::{Lexicon, Lookup, RuleId, Word};
use grimoire_magic::{Lattice, Mapped, Solver};
use serde::{Deserialize, Serialize};

use super::description::{Description, Failure};
use super::entries::Entries;
use super::filtering::Filters;
use super::lookup::find_entries;
use super::morphology::Morphology;
use super::places::{Place, Places};
use super::tokenizer::Tokenizer;
use super::tokens::TokenMapping;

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
pub struct TdlLexicon {
    pub entries: Entries,
    /// The entries for unknown words.
    pub generic_entries: Vec<Instance>,
    /// Whether the grammar has such entries, but no tokens to unify into them.
    pub skips_generic_entries: bool,
    pub morphology: Morphology,
    /// By their names in lower case, for tokens that come with their analyses.
    pub affix_rules: Map<String, RuleId>,
    pub tokenizer: Tokenizer,
    pub token_mapping: Option<TokenMapping>,
    pub filters: Filters,
    pub places: Places,
}

impl Lexicon for TdlLexicon {
    fn tokenize(&self, sentence: &str) -> Vec<String> {
        self.tokenizer.lattice(sentence).forms()
    }

    fn lattice(&self, sentence: &str) -> Lattice {
        self.tokenizer.lattice(sentence)
    }

    fn map_tokens(
        &self,
        input: &Lattice,
        solver: &mut Solver,
    ) -> Result<Option<Mapped>, Exception> {
        match &self.token_mapping {
            Some(mapping) if !self.tokenizer.gave_up_on(input) => {
                mapping.map(input, &self.places, solver).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn look_up(&self, tokens: &[String], heap: &mut Heap) -> Lookup {
        self.look_up_lattice(&Lattice::of_words(tokens), heap)
    }

    fn look_up_lattice(&self, lattice: &Lattice, heap: &mut Heap) -> Lookup {
        if self.tokenizer.gave_up_on(lattice) {
            let error = Diagnostic::error("the REPP rules do not come to an end on this sentence")
                .with_help("look for a numbered group that always changes the text");
            return Lookup { cut_short: Some(error), ..Lookup::default() };
        }
        let mut lookup = find_entries(self, lattice, heap);
        let is_known = |at| lookup.entries.iter().any(|entry| (entry.from..entry.to).contains(&at));
        if self.skips_generic_entries && !(0..lattice.end).all(is_known) {
            let message = "the grammar's generic entries are not tried without token mapping";
            lookup.warnings.push(Diagnostic::warning(message));
        }
        if self.filters.dependencies_come_first && !self.filters.dependencies.is_empty() {
            let signs: Vec<_> = lookup.entries.iter().map(|it| it.structure.cells()).collect();
            let mut supplied = self.filters.are_supplied(&signs, heap).into_iter();
            lookup.entries.retain(|_| supplied.next() == Some(true));
        }
        lookup
    }

    fn filters_words(&self) -> bool {
        self.filters.apply_to_words()
    }

    fn verdicts(
        &self,
        words: &[Word],
        end: usize,
        solver: &mut Solver,
    ) -> Result<Vec<Option<Atom>>, Exception> {
        self.filters.verdicts(words, end, &self.places, solver)
    }

    fn words(&self) -> Vec<&str> {
        let stems = self.entries.iter().flat_map(|entry| &entry.words).map(|word| word.name());
        let mut words: Vec<&str> = stems.chain(self.morphology.irregular_forms()).collect();
        words.sort_unstable();
        words.dedup();
        words
    }
}
