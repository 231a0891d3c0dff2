//! The signature that a feature grammar implies, and its categories as terms.
//!
//! NLTK's structures are untyped, so a named one has a slot for each feature that its name ever
//! carries, and for each that a nameless one does, since the two may be unified.

use std::sync::Arc;

use grimoire_engine::signature::{BuildOptions, Feature, Signature, SignatureBuilder, Type};
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::term::{Atom, Cell, Heap, Terms, atoms};
use grimoire_engine::{Map, Set};

use super::syntax::{Category, File, Symbol, Value};

/// No category can have these names.
const TOP: &str = "*top*";
pub const NAMELESS: &str = "[]";
pub const NAME: &str = "*type*";
pub const SLASH: &str = "*slash*";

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
    pub has_features: bool,
    /// Whether any category has a feature. If none has, categories are atoms.
    is_typed: bool,
    names: Set<&'static str>,
    /// The type of each name, with its features by name.
    types: Map<&'static str, (Type, Map<&'static str, Feature>)>,
}

impl Category<'_> {
    fn type_name(&self) -> &str {
        if self.name.is_empty() || self.name.starts_with('?') { NAMELESS } else { self.name }
    }
}

/// The features that each name carries.
#[derive(Default)]
struct Survey<'a> {
    features: Map<&'a str, Set<&'a str>>,
}

impl<'a> Survey<'a> {
    fn category(&mut self, category: &'a Category) {
        self.features
            .entry(category.type_name())
            .or_default()
            .extend(category.features.iter().map(|&(name, _)| name));
        category.features.iter().for_each(|(_, value)| self.value(value));
        let special = [(NAME, category.name.starts_with('?')), (SLASH, category.slash.is_some())];
        for (feature, _) in special.into_iter().filter(|&(_, is_used)| is_used) {
            self.features.entry(NAMELESS).or_default().insert(feature);
        }
        category.slash.iter().for_each(|slash| self.category(slash));
    }

    fn value(&mut self, value: &'a Value) {
        match value {
            Value::Structure(category) => self.category(category),
            Value::Sequence(_, elements) => elements.iter().for_each(|element| self.value(element)),
            _ => {}
        }
    }
}

impl Categories {
    pub fn new(file: &File, has_features: bool) -> Result<Categories, Vec<Diagnostic>> {
        let mut survey = Survey::default();
        for production in file.productions.iter().filter(|_| has_features) {
            let daughters = production.alternatives.iter().flatten().filter_map(|symbol| {
                if let Symbol::Category(category) = symbol { Some(category) } else { None }
            });
            daughters
                .chain([&production.mother])
                .chain(&file.start)
                .for_each(|category| survey.category(category));
        }
        let is_typed = survey
            .features
            .iter()
            .any(|(&name, features)| name == NAMELESS || !features.is_empty());
        let mut builder = SignatureBuilder::new(Atom::new(TOP));
        let shared = survey.features.get(NAMELESS).cloned().unwrap_or_default();
        let mut sorted: Vec<_> = survey.features.into_iter().filter(|_| is_typed).collect();
        sorted.sort_unstable_by_key(|&(name, _)| name);
        for (name, features) in sorted {
            let mut own: Vec<_> = features
                .into_iter()
                .filter(|feature| name == NAMELESS || !shared.contains(feature))
                .collect();
            own.sort_unstable();
            builder.add_subtype(
                Atom::new(if name == NAMELESS { TOP } else { NAMELESS }),
                Atom::new(name),
                None,
            );
            own.into_iter().for_each(|feature| {
                builder.add_feature(Atom::new(name), Atom::new(feature), Atom::new(TOP), None)
            });
        }
        let signature =
            builder.build(BuildOptions { local_features: true, ..BuildOptions::default() })?;
        let features = |of| {
            signature
                .info(of)
                .features
                .iter()
                .map(|&(feature, _)| (signature.feature(feature).name.name(), feature))
                .collect()
        };
        let types = signature
            .types()
            .map(|of| (signature.info(of).name.name(), (of, features(of))))
            .collect();
        let names = file
            .productions
            .iter()
            .filter(|_| !is_typed)
            .map(|production| Atom::new(production.mother.name).name())
            .collect();
        Ok(Categories { signature: Arc::new(signature), has_features, is_typed, names, types })
    }

    /// Whether a category can be found at all, as far as its name tells.
    pub fn is_defined(&self, category: &Category) -> bool {
        self.is_typed || self.names.contains(category.name)
    }

    pub fn builder<'a, 'b>(
        &'b self,
        source: &'b Arc<Source>,
        heap: &'b mut Heap,
    ) -> Builder<'a, 'b> {
        Builder { categories: self, source, heap, variables: Vec::new(), tags: Vec::new() }
    }
}

/// Builds the categories of one production, which share their variables.
pub struct Builder<'a, 'b> {
    categories: &'b Categories,
    source: &'b Arc<Source>,
    pub heap: &'b mut Heap,
    variables: Vec<(&'a str, Cell)>,
    tags: Vec<(&'a str, Cell)>,
}

impl<'a> Builder<'a, '_> {
    fn error(&self, at: &str, message: String) -> Diagnostic {
        Diagnostic::error(message).at(&self.source.span_of(at))
    }

    pub fn category(&mut self, category: &Category<'a>) -> Result<Cell, Diagnostic> {
        self.tags.clear();
        if !self.categories.is_typed && category.features.is_empty() {
            return Ok(Cell::named(category.name));
        }
        self.structure(category)
    }

    fn structure(&mut self, category: &Category<'a>) -> Result<Cell, Diagnostic> {
        let (types, name) = (&self.categories.types, category.type_name());
        let unknown = || {
            self.error(category.name, format!("unknown category `{name}`"))
                .suggesting(name, types.keys().copied())
        };
        let (of, features) = types.get(name).ok_or_else(unknown)?;
        let node = self.heap.node(*of);
        self.tags.extend(category.tag.map(|tag| (tag, node)));
        for (name, value) in &category.features {
            let unknown = || {
                self.error(name, format!("`{}` has no feature `{name}`", category.type_name()))
                    .suggesting(name, features.keys().copied())
            };
            let (feature, value) = (*features.get(name).ok_or_else(unknown)?, self.value(value)?);
            self.set(node, feature, value, name)?;
        }
        if let Some(&feature) = features.get(NAME).filter(|_| !category.name.is_empty()) {
            let value = if category.name.starts_with('?') {
                self.variable(category.name)
            } else {
                Cell::named(category.name)
            };
            self.set(node, feature, value, category.name)?;
        }
        if let Some(&feature) =
            features.get(SLASH).filter(|_| category.features.iter().all(|&(name, _)| name != SLASH))
        {
            // A category that is written without a slash has none; it does not leave that open.
            let value = category
                .slash
                .as_ref()
                .map_or(Ok(Cell::named("False")), |slash| self.structure(slash))?;
            self.set(node, feature, value, category.name)?;
        }
        Ok(node)
    }

    fn set(
        &mut self,
        node: Cell,
        feature: Feature,
        value: Cell,
        at: &str,
    ) -> Result<(), Diagnostic> {
        match self.heap.value(node, feature) {
            Some(slot) if self.heap.head(slot).is_variable() && self.heap.unify(slot, value) => {
                Ok(())
            }
            _ => Err(self.error(
                at,
                format!(
                    "the feature `{}` is given twice",
                    self.heap.signature().feature(feature).name
                ),
            )),
        }
    }

    fn variable(&mut self, name: &'a str) -> Cell {
        let known =
            self.variables.iter().find(|&&(known, _)| known == name).map(|&(_, variable)| variable);
        known.unwrap_or_else(|| {
            self.variables.push((name, self.heap.variable()));
            self.variables[self.variables.len() - 1].1
        })
    }

    fn value(&mut self, value: &Value<'a>) -> Result<Cell, Diagnostic> {
        Ok(match value {
            Value::Constant(name) => Cell::named(name),
            Value::Quoted(text) => Cell::named(&unescape(text)),
            Value::Integer(digits) => digits
                .parse()
                .map_or_else(|_| Cell::named(digits), |number| self.heap.integer(number)),
            Value::Variable(name) => self.variable(name),
            Value::Structure(category) => self.structure(category)?,
            Value::Reference(tag) => {
                let known = self.tags.iter().find(|(known, _)| known == tag);
                known
                    .ok_or_else(|| {
                        self.error(tag, format!("no structure before this is tagged `({tag})`"))
                    })?
                    .1
            }
            Value::Sequence(kind, elements) => {
                let mut elements = elements
                    .iter()
                    .map(|element| self.value(element))
                    .collect::<Result<Vec<_>, _>>()?;
                if *kind == '{' {
                    elements
                        .sort_by_key(|element| element.is_atom().then(|| element.to_atom().name()));
                    elements.dedup();
                }
                let list = self.heap.list(&elements);
                match kind {
                    '[' => list,
                    '{' => self.heap.compound(atoms::CURLY, &[list]),
                    '+' => self.heap.compound(atoms::PLUS, &[list]),
                    _ => self.heap.term("tuple", &[list]),
                }
            }
        })
    }
}

fn unescape(text: &str) -> String {
    let mut characters = text.chars();
    let next = || match characters.next()? {
        '\\' => characters.next().map(|escaped| match escaped {
            'n' => '\n',
            't' => '\t',
            other => other,
        }),
        plain => Some(plain),
    };
    std::iter::from_fn(next).collect()
}
