//! TDL, the notation of DELPH-IN's grammars, with the settings of ACE or PET.

mod bytes;
mod compile;
mod derivation;
mod description;
mod entries;
mod expand;
mod feeding;
mod filtering;
pub mod generation;
mod instances;
mod introduction;
mod labels;
mod lexicon;
mod lookup;
mod mapping;
mod maxent;
mod morphology;
pub mod mrs;
mod notation;
mod pattern;
mod places;
mod preprocessing;
mod quick_check;
mod reader;
mod repp;
mod resolve;
pub(crate) mod scan;
mod settings;
mod syntax;
mod tagger;
mod tokenizer;
mod tokens;
pub mod yy;

use std::path::Path;
use std::sync::Arc;

use ::bytes::Bytes;
use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::source::{Diagnostic, Files, Source, Span};
use grimoire_engine::term::{Atom, Frozen, Heap};
use grimoire_magic::chart::{PhraseGrammar, Role, Rule};
use serde::{Deserialize, Serialize};

pub use derivation::Derivations;
pub use description::{follow, follow_path, scratch};
use generation::{Generation, Resources};
use labels::Labels;
use lexicon::{Instance, TdlLexicon};
use maxent::Maxent;
pub use morphology::fold_case;
use mrs::{Mrs, Semantics};
pub use pattern::Pattern;
use places::Place;
pub use resolve::find_path;
use resolve::{ListNames, Resolver};

#[derive(Clone, Copy, Debug, Default)]
pub struct TdlOptions {
    /// Follow `chart-dependencies` in PET's settings too. In ACE's they always apply.
    pub chart_dependencies: bool,
}

/// Loads an ACE `config.tdl` or a top file. On failure the warnings come with the errors.
pub fn load(
    path: &Path,
    files: &mut Files,
    options: &TdlOptions,
) -> Result<TdlGrammar, Vec<Diagnostic>> {
    let mut report = Vec::new();
    match compile::compile(path, files, options, &mut report) {
        Some(compiled) => Ok(TdlGrammar::new(compiled, report)),
        None => Err(report),
    }
}

#[derive(Serialize, Deserialize)]
struct CompiledRule {
    name: Atom,
    place: Place,
    shape: Frozen,
    is_lexical: bool,
    is_affix: bool,
    key: usize,
    spanning_only: bool,
}

/// All that is stored of a grammar.
#[derive(Serialize, Deserialize)]
struct Compiled {
    signature: Arc<Signature>,
    lists: ListNames,
    /// The definition and the addenda of each type.
    type_places: Vec<Vec<Place>>,
    /// All but the entries.
    instances: Vec<Instance>,
    lexicon: Arc<TdlLexicon>,
    rules: Vec<CompiledRule>,
    roots: Vec<(Atom, Frozen)>,
    deleted_daughters: Vec<Feature>,
    packing_restrictor: Option<Vec<Feature>>,
    quick_check: Vec<Vec<Feature>>,
    labels: Labels,
    semantics: Arc<Semantics>,
    model: Option<Arc<Maxent>>,
    generation: Arc<Resources>,
}

/// A loaded grammar. Each `heap` that a method takes must have its signature, and is left as it was.
pub struct TdlGrammar {
    /// Types are in lower case, and features in upper case.
    pub signature: Arc<Signature>,
    pub phrases: PhraseGrammar,
    pub warnings: Vec<Diagnostic>,
    compiled: Compiled,
}

impl TdlGrammar {
    fn new(compiled: Compiled, warnings: Vec<Diagnostic>) -> TdlGrammar {
        let rule = |rule: &CompiledRule| Rule {
            role: match (rule.is_affix, rule.is_lexical) {
                (true, _) => Role::Affix,
                (_, true) => Role::Lexical,
                _ => Role::Phrase,
            },
            key: rule.key,
            spanning_only: rule.spanning_only,
            ..Rule::new(rule.name, rule.shape.clone(), compiled.lexicon.places.span(rule.place))
        };
        let phrases = PhraseGrammar {
            roots: compiled.roots.clone(),
            acyclic: true,
            model: compiled.model.clone().map(|model| model as _),
            reading_filter: compiled
                .semantics
                .has_idioms()
                .then(|| compiled.semantics.clone() as _),
            deleted_daughters: compiled.deleted_daughters.clone(),
            packing_restrictor: compiled.packing_restrictor.clone(),
            quick_check: compiled.quick_check.clone(),
            ..PhraseGrammar::new(
                compiled.rules.iter().map(rule).collect(),
                compiled.lexicon.clone(),
            )
        };
        TdlGrammar { signature: Arc::clone(&compiled.signature), phrases, warnings, compiled }
    }

    /// The grammar without its sources and warnings. Only this very release can read the bytes.
    pub fn to_bytes(&self) -> Result<Vec<u8>, Diagnostic> {
        self.generation().prepare(&mut Heap::new(Arc::clone(&self.signature)));
        let mut bytes = postcard::to_stdvec(&self.compiled)
            .map_err(|error| Diagnostic::error(format!("cannot store the grammar: {error}")))?;
        if let Some(model) = &self.compiled.model {
            bytes.extend_from_slice(model.table());
        }
        Ok(bytes)
    }

    /// The caller vouches for the bytes with a checksum. Places in messages come from `files`.
    pub fn from_bytes(bytes: &Bytes, files: &mut Files) -> Result<TdlGrammar, Diagnostic> {
        let (mut compiled, table): (Compiled, _) =
            postcard::take_from_bytes(bytes).map_err(|error| {
                Diagnostic::error(format!("the stored grammar is damaged: {error}"))
            })?;
        if let Some(model) = compiled.model.as_mut().and_then(Arc::get_mut) {
            // Sharing saves a copy, but keeps all the bytes in memory.
            let is_large = table.len() > bytes.len() / 2;
            model.set_table(if is_large { bytes.slice_ref(table) } else { table.to_vec().into() });
        }
        if let Some(lexicon) = Arc::get_mut(&mut compiled.lexicon) {
            lexicon.places.reattach(files);
        }
        Ok(TdlGrammar::new(compiled, Vec::new()))
    }

    pub fn generation(&self) -> Generation {
        Generation {
            resources: Arc::clone(&self.compiled.generation),
            lexicon: Arc::clone(&self.compiled.lexicon),
            semantics: Arc::clone(&self.compiled.semantics),
        }
    }

    /// Expands every lexical entry, which loading does not, and reports the unsatisfiable ones.
    /// Then it reports what bears on generation.
    pub fn check(&self) -> Vec<Diagnostic> {
        let (lexicon, mut heap) = (&self.compiled.lexicon, Heap::new(Arc::clone(&self.signature)));
        let check = |entry: &Instance| {
            let failure = entry.description.expand(&mut heap).err()?;
            Some(entry.diagnose(&failure, &heap, &lexicon.places))
        };
        let entries = lexicon.entries.iter().map(|entry| &entry.instance);
        let mut faults: Vec<_> = entries.filter_map(check).collect();
        faults.extend(self.generation().check(&mut heap));
        faults
    }

    /// Ignores case, as do the other look-ups by name.
    pub fn type_named(&self, name: &str) -> Option<Type> {
        resolve::find_type(&self.signature, name)
    }

    pub fn feature_named(&self, name: &str) -> Option<Feature> {
        resolve::find_feature(&self.signature, name)
    }

    /// The text of a type's definition and addenda. The types added by closure have none.
    pub fn type_definition(&self, of: Type) -> Vec<Span> {
        let places = self.compiled.type_places[of.index()].iter();
        places.filter_map(|&place| self.compiled.lexicon.places.span(place)).collect()
    }

    fn instances(&self) -> impl Iterator<Item = &Instance> {
        let entries = self.compiled.lexicon.entries.iter().map(|entry| &entry.instance);
        self.compiled.instances.iter().chain(&self.compiled.lexicon.generic_entries).chain(entries)
    }

    /// The rules, roots and labels, then the lexical entries.
    pub fn instance_names(&self) -> impl Iterator<Item = Atom> {
        self.instances().map(|instance| instance.name)
    }

    /// Each lexical entry's name, with its words in lower case.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (Atom, &[Atom])> {
        self.compiled.lexicon.entries.iter().map(|entry| (entry.instance.name, &entry.words[..]))
    }

    /// The structure of an entry, rule, root or label, and the text that defines it.
    pub fn instance(
        &self,
        name: &str,
        heap: &mut Heap,
    ) -> Result<(Arc<Frozen>, Option<Span>), Diagnostic> {
        let (lower, places) = (name.to_lowercase(), &self.compiled.lexicon.places);
        let found = self.instances().find(|instance| instance.name.name().to_lowercase() == lower);
        let instance = found.ok_or_else(|| {
            let error = Diagnostic::error(format!("there is no instance `{name}`"));
            error.suggesting(name, self.instance_names().map(Atom::name))
        })?;
        Ok((instance.structure(heap, places)?, places.span(instance.place)))
    }

    /// The most general structure of a TDL term, such as `sign & [ HEAD verb ]`.
    pub fn structure(&self, term: &Arc<Source>, heap: &mut Heap) -> Result<Frozen, Diagnostic> {
        let parts = [syntax::parse_term(term)?];
        let mut resolver = Resolver::new(&self.signature, &self.compiled.lists, true);
        let description = resolver.description(&parts);
        let mut faults = resolver.errors().chain(compile::misplaced_regex(&parts[0]));
        faults.find(Diagnostic::is_error).map_or(Ok(()), Err)?;
        let expanded = description.expand(heap);
        expanded.map_err(|failure| {
            Diagnostic::error(failure.describe(&term.text, heap)).at(&parts[0].name)
        })
    }

    /// The MRS of a sign, such as the structure of a reading's tree. `None` if it has none.
    pub fn mrs(&self, sign: &Frozen, heap: &mut Heap) -> Option<Mrs> {
        self.compiled.semantics.extract(sign, heap)
    }

    /// The grammar's own label for a node of a tree, such as `NP`, if one fits.
    pub fn label(&self, sign: &Frozen, heap: &mut Heap) -> Option<String> {
        self.compiled.labels.label(sign, heap)
    }
}
