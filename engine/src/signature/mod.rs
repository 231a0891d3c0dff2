//! Types, features, and what is appropriate to what (Carpenter 1992, chapters 2 and 6).
//!
//! Invariants:
//! - Types are numbered so that each comes after all its supertypes; [`Type::BOT`] is the root.
//! - Any two types with a common subtype have one most general such subtype, their *join*.
//! - A feature has the same slot in every type that bears it. Two features share a slot only if no
//!   type bears both, so unification can pair slots by position. Unused slots hold variables.

mod appropriateness;
mod builder;
mod closure;
mod code;
mod hierarchy;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use crate::Map;
use crate::term::{Atom, Cell, Frozen, Terms, atoms};
pub use builder::{BuildOptions, SignatureBuilder};
use code::Code;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Type(pub u32);

impl Type {
    /// The most general type: `bot` in ALE, `*top*` in TDL.
    pub const BOT: Type = Type(0);
    /// A cell has 20 bits for the type, and the last number is reserved.
    pub const LIMIT: usize = (1 << 20) - 1;

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Feature(pub u32);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TypeInfo {
    pub name: Atom,
    pub parents: Vec<Type>,
    pub children: Vec<Type>,
    /// Every appropriate feature with the type its value must have, in slot order.
    pub features: Vec<(Feature, Type)>,
    /// Nodes of this type with identical values are identical.
    pub extensional: bool,
    /// This type and its subtypes.
    code: Code,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FeatureInfo {
    pub name: Atom,
    pub introduced_by: Type,
    pub slot: u8,
}

/// What the unifier needs of a type, kept apart so that it stays in the cache.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Traits {
    pub slots: u8,
    /// Goals must run when a node gains this type.
    pub constrained: bool,
    /// A node of this type can be bound to an atom, as a TDL `string` can.
    pub admits_atoms: bool,
    /// Types of one class have the same template but for its head.
    pub template_class: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Signature {
    types: Vec<TypeInfo>,
    features: Vec<FeatureInfo>,
    traits: Vec<Traits>,
    templates: Vec<Option<Frozen>>,
    #[serde(skip)]
    template_classes: Map<Box<[Cell]>, u32>,
    last_class: u32,
    type_names: Map<Atom, Type>,
    feature_names: Map<Atom, Feature>,
}

impl Default for Signature {
    /// The signature of plain Prolog: `bot` alone.
    fn default() -> Signature {
        let bot = TypeInfo {
            name: atoms::BOT,
            parents: Vec::new(),
            children: Vec::new(),
            features: Vec::new(),
            extensional: false,
            code: Code::single(0),
        };
        Signature {
            types: vec![bot],
            features: Vec::new(),
            traits: vec![Traits { admits_atoms: true, ..Traits::default() }],
            templates: vec![None],
            template_classes: Map::default(),
            last_class: 0,
            type_names: [(atoms::BOT, Type::BOT)].into_iter().collect(),
            feature_names: Map::default(),
        }
    }
}

impl Signature {
    pub fn types(&self) -> impl DoubleEndedIterator<Item = Type> + ExactSizeIterator + use<> {
        (0..self.types.len() as u32).map(Type)
    }

    pub fn features(&self) -> impl ExactSizeIterator<Item = Feature> + use<> {
        (0..self.features.len() as u32).map(Feature)
    }

    pub fn type_named(&self, name: Atom) -> Option<Type> {
        self.type_names.get(&name).copied()
    }

    /// The feature of this name. If unrelated types each introduce one, it is the first of them.
    pub fn feature_named(&self, name: Atom) -> Option<Feature> {
        self.feature_names.get(&name).copied()
    }

    /// The feature of this name that a type bears.
    pub fn feature_of(&self, of: Type, name: Atom) -> Option<Feature> {
        let mut features = self.info(of).features.iter().map(|&(feature, _)| feature);
        features.find(|&feature| self.feature(feature).name == name)
    }

    #[inline]
    pub fn info(&self, of: Type) -> &TypeInfo {
        &self.types[of.index()]
    }

    #[inline]
    pub fn feature(&self, feature: Feature) -> &FeatureInfo {
        &self.features[feature.0 as usize]
    }

    #[inline]
    pub fn traits(&self, of: Type) -> Traits {
        self.traits[of.index()]
    }

    /// Whether `specific` is `general` or one of its subtypes.
    #[inline]
    pub fn subsumes(&self, general: Type, specific: Type) -> bool {
        self.info(general).code.contains(specific.index())
    }

    /// The most general common subtype. The heap caches this.
    pub fn join(&self, left: Type, right: Type) -> Option<Type> {
        self.info(left).code.first_common(&self.info(right).code).map(|index| Type(index as u32))
    }

    #[inline]
    pub fn bears(&self, of: Type, feature: Feature) -> bool {
        self.subsumes(self.feature(feature).introduced_by, of)
    }

    /// The most general filled node of a type with slots. Its head is cell 1 of the block. There is
    /// none while a loader has yet to supply the type's constraint.
    #[inline]
    pub fn template(&self, of: Type) -> Option<&Frozen> {
        self.templates[of.index()].as_ref()
    }

    /// Also narrows the type's restrictions to the types of the template's values.
    pub fn set_template(&mut self, of: Type, template: Frozen) {
        for (feature, restriction) in &mut self.types[of.index()].features {
            let slot = usize::from(self.features[feature.0 as usize].slot);
            let value = template.head(template.argument(Frozen::ROOT, slot));
            if value.is_node() && !value.is_variable() {
                *restriction = value.to_type();
            }
        }
        self.last_class += 1;
        let next = self.last_class;
        let class = self.template_classes.entry(template.cells()[2..].into()).or_insert(next);
        self.traits[of.index()].template_class = *class;
        self.templates[of.index()] = Some(template);
    }

    /// Forgets all templates, for a loader that computes them from type constraints.
    pub fn clear_templates(&mut self) {
        self.templates.fill(None);
        self.template_classes.clear();
        self.traits.iter_mut().for_each(|traits| traits.template_class = 0);
    }

    /// Makes the unifier report each node that gains this very type.
    pub fn set_constrained(&mut self, of: Type) {
        self.traits[of.index()].constrained = true;
    }
}
