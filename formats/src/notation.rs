//! What differs from one notation to another once a grammar is loaded.
//!
//! Callers ask the [`Notation`], and never which notation it is. Tokens are the business of the
//! grammar's [`Lexicon`](grimoire_magic::chart::Lexicon).

use std::sync::Arc;

use grimoire_engine::signature::Type;
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::syntax::Operators;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap};
use grimoire_magic::Root;

use crate::tdl::generation::Generation;
use crate::tdl::mrs::Mrs;

/// How the users of a notation expect to see trees and structures.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    /// What stands between the features of a path.
    pub path_separator: &'static str,
    /// A tree is shown without the structure at its top, since its labels say enough.
    pub labels_suffice: bool,
    /// The author gave the rules their names, so a tree shows them.
    pub names_rules: bool,
    /// An atom inside a structure is a string, and is shown in double quotes.
    pub atoms_are_strings: bool,
    /// A feature whose value is an unshared variable is absent, and is not shown.
    pub omits_unbound_features: bool,
}

/// Each `heap` must have the grammar's signature, and is left as it was.
pub trait Notation: Send + Sync {
    fn style(&self) -> Style;

    /// A short name for a category or a sign, such as `NP`, if one fits.
    fn label(&self, structure: &Frozen, heap: &mut Heap, operators: &Operators) -> Option<String>;

    /// A feature's value that is no structure, if the notation has its own way to write it.
    fn value_text(&self, _heap: &Heap, _value: Cell) -> Option<String> {
        None
    }

    /// Whether a feature's value goes without saying in a structure of this type.
    fn is_implied(&self, _of: Atom, _feature: Atom, _value: Atom) -> bool {
        false
    }

    /// The line above a reading, if the grammar ranks them.
    fn score_text(&self, score: f64) -> String {
        format!("score {score:.6}")
    }

    /// Reads a start condition. `None` if the notation writes them as descriptions or terms.
    fn root(&self, _text: &str) -> Option<Result<Root, Diagnostic>> {
        None
    }

    /// Finds a type by a spelling that the notation allows besides the signature's.
    fn type_named(&self, _name: &str) -> Option<Type> {
        None
    }

    /// The text that defines a type, where that is not among the grammar's statements.
    fn type_definition(&self, _of: Type) -> Vec<Span> {
        Vec::new()
    }

    /// The structure of a named entry, rule or root, and the text that defines it.
    fn instance(&self, _name: &str, _heap: &mut Heap) -> Option<(Arc<Frozen>, Option<Span>)> {
        None
    }

    /// Paragraphs that list the rules which are not among the grammar's statements or clauses.
    /// `is_wanted` is asked about the name of each.
    fn rule_listing<'a>(
        &'a self,
        _operators: &Operators,
        _is_wanted: &mut dyn FnMut(&'a str) -> bool,
    ) -> Vec<String> {
        Vec::new()
    }

    /// Whether a cyclic structure is a failure of unification.
    fn forbids_cycles(&self) -> bool {
        false
    }

    /// Whether signs have their semantics in MRS.
    fn has_mrs(&self) -> bool {
        false
    }

    fn mrs(&self, _sign: &Frozen, _heap: &mut Heap) -> Option<Mrs> {
        None
    }

    /// What generation from an MRS needs, if signs have one.
    fn generation(&self) -> Option<Generation> {
        None
    }

    /// The faults that are too costly to look for at every load.
    fn check(&self) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// See [`Grammar::to_cache`](crate::Grammar::to_cache).
    fn to_cache(&self) -> Result<Option<Vec<u8>>, Diagnostic> {
        Ok(None)
    }
}
