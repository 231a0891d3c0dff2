//! Minimal Recursion Semantics (Copestake, Flickinger, Pollard and Sag 2005).
//!
//! An [`Mrs`] displays as SimpleMRS, and is read from it by [`Mrs::read`].

mod extract;
mod idioms;
mod isomorphism;
mod simple;
mod skolem;
mod subsumption;
mod vpm;

pub use extract::Semantics;
pub(super) use idioms::Idioms;
pub use skolem::{Predicate, Predication, Skolemised, normal_form};
pub use subsumption::{Fit, Mismatch, is_sort_above};

/// An index into [`Mrs::variables`], and the number in the variable's name.
pub type VariableId = usize;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mrs {
    pub top: Option<VariableId>,
    pub index: Option<VariableId>,
    pub relations: Vec<Relation>,
    pub handle_constraints: Vec<Constraint>,
    /// `None` if the grammar does not use them.
    pub individual_constraints: Option<Vec<Constraint>>,
    pub variables: Vec<Variable>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Such as `h`, `e` or `x`.
    pub sort: String,
    pub properties: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relation {
    pub predicate: String,
    /// The predicate is a string rather than a type. This only affects how it is written.
    pub is_quoted: bool,
    /// The part of the text that it comes from. This is no part of its meaning.
    pub characters: Option<(usize, usize)>,
    /// The first is the label, `LBL`.
    pub roles: Vec<(String, Value)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Variable(VariableId),
    Constant(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constraint {
    pub left: VariableId,
    pub relation: String,
    pub right: VariableId,
}
