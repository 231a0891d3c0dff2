//! The signature that a feature grammar implies.
//!
//! NLTK's structures are untyped, so a named one has a slot for each feature that its name ever
//! carries, and for each that a nameless one does, since the two may be unified.

use std::sync::Arc;

use grimoire_engine::machine::Machine;
use grimoire_engine::program::Program;
use grimoire_engine::signature::{BuildOptions, Feature, Signature, SignatureBuilder, Type};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::Atom;
use grimoire_engine::{Map, Set};

use super::logic::name_type;
use super::survey::Survey;
use super::syntax::{Category, Dialect, File};

/// No category can have these names.
const TOP: &str = "*top*";
pub const NAMELESS: &str = "[]";
pub const NAME: &str = "*type*";
pub const SLASH: &str = "*slash*";
/// Where an edge stands among its mother's daughters. See [`super::values`].
pub const POSITION: &str = "*position*";
/// The production that made an edge. See [`super::twins`].
pub const PRODUCTION: &str = "*production*";
/// With a feature's name after it, this says that the feature was written with a variable, and so is
/// there even while it has no value. See [`super::twins`].
pub const PRESENT: &str = "*present*";

/// Whether only the parser uses a feature.
pub fn is_hidden(feature: &str) -> bool {
    feature == POSITION || feature == PRODUCTION || feature.starts_with(PRESENT)
}

/// Whether a value goes without saying: that there is no slash, or the name that the type gives.
pub fn is_implied(category: Atom, feature: Atom, value: Atom) -> bool {
    match feature.name() {
        NAME => value == category,
        SLASH => value.name() == "False",
        _ => false,
    }
}

pub struct Categories {
    pub signature: Arc<Signature>,
    pub dialect: Dialect,
    /// Whether any category has a feature. If none has, categories are atoms.
    pub is_typed: bool,
    /// Whether some tuple, set or term has a variable.
    pub has_open_values: bool,
    /// The features whose booleans are stored as 0 and 1, because they may meet those numbers.
    pub numeric: Set<&'static str>,
    /// The type of each name, with its features by name.
    pub types: Map<&'static str, (Type, Map<&'static str, Feature>)>,
    /// If categories are atoms, those that have a production.
    names: Set<&'static str>,
}

fn permanent(name: &str) -> &'static str {
    Atom::new(name).name()
}

impl Categories {
    pub fn new(file: &File, has_twins: bool) -> Result<Categories, Vec<Diagnostic>> {
        let has_features = file.dialect == Dialect::Features;
        let mut survey = if has_features { Survey::of(file) } else { Survey::default() };
        let is_typed =
            survey.features.iter().any(|(&name, own)| name == NAMELESS || !own.is_empty());
        for (feature, is_needed) in [(POSITION, survey.has_open_values), (PRODUCTION, has_twins)] {
            if is_needed {
                survey.features.entry(NAMELESS).or_default().insert(feature);
            }
        }
        if has_twins {
            for &(name, feature) in &survey.nested_variables {
                let marker = permanent(&format!("{PRESENT}{feature}"));
                survey.features.entry(name).or_default().insert(marker);
            }
        }
        let mut builder = SignatureBuilder::new(Atom::new(TOP));
        let mut names = Set::default();
        if is_typed {
            add_categories(&mut builder, &survey);
            add_binder_names(&mut builder, &survey);
        } else {
            names.extend(
                file.productions.iter().map(|production| permanent(production.mother.name)),
            );
        }
        let signature =
            builder.build(BuildOptions { local_features: true, ..BuildOptions::default() })?;
        let mut types = Map::default();
        for of in signature.types() {
            let named =
                |&(feature, _): &(Feature, _)| (signature.feature(feature).name.name(), feature);
            let info = signature.info(of);
            types.insert(info.name.name(), (of, info.features.iter().map(named).collect()));
        }
        Ok(Categories {
            signature: Arc::new(signature),
            dialect: file.dialect,
            is_typed,
            has_open_values: survey.has_open_values,
            numeric: survey.numeric.into_iter().map(permanent).collect(),
            types,
            names,
        })
    }

    /// Whether a category can be found at all, as far as its name tells.
    pub fn is_defined(&self, category: &Category) -> bool {
        self.is_typed || self.names.contains(category.name)
    }

    /// A machine to build categories on.
    pub fn scratch_machine(&self) -> Machine {
        let mut program = Program::default();
        program.signature = Arc::clone(&self.signature);
        Machine::new(Arc::new(program))
    }

    pub fn hidden_features(&self) -> Vec<Feature> {
        let name = |feature| self.signature.feature(feature).name.name();
        self.signature.features().filter(|&feature| is_hidden(name(feature))).collect()
    }
}

fn add_categories(builder: &mut SignatureBuilder, survey: &Survey) {
    let shared = survey.features.get(NAMELESS).cloned().unwrap_or_default();
    let mut sorted: Vec<_> = survey.features.iter().collect();
    sorted.sort_unstable_by_key(|&(name, _)| name);
    for (&name, features) in sorted {
        let parent = if name == NAMELESS { TOP } else { NAMELESS };
        builder.add_subtype(Atom::new(parent), Atom::new(name), None);
        let is_own = |feature: &&&str| name == NAMELESS || !shared.contains(*feature);
        let mut own: Vec<_> = features.iter().filter(is_own).collect();
        own.sort_unstable();
        for feature in own {
            builder.add_feature(Atom::new(name), Atom::new(feature), Atom::new(TOP), None);
        }
    }
}

/// A chain of types, which starts with one for a name that is not known. See [`super::logic`].
fn add_binder_names(builder: &mut SignatureBuilder, survey: &Survey) {
    if survey.binders.is_empty() {
        return;
    }
    let mut names: Vec<_> = survey.binders.iter().copied().chain([""]).collect();
    names.sort_unstable();
    let mut above = Atom::new(TOP);
    for name in names.into_iter().map(name_type) {
        builder.add_subtype(above, name, None);
        above = name;
    }
}
