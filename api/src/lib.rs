//! Grimoire as a library, without the command line. The `grimoire` package re-exports these names.
//!
//! The hidden modules serve the command line and the Python package, and may change in any release.

mod library;
mod output_file;

pub use grimoire_engine::machine::Cancel;
pub use grimoire_magic::Count;

pub use library::{
    Answer, Answers, Content, Error, Explanation, Grammar, Location, Parse, ParseOptions, Reading,
    Strategy, Structure, Summary, Tree, Worker,
};

/// Minimal Recursion Semantics as data.
pub mod mrs {
    pub use grimoire_formats::tdl::mrs::{Constraint, Mrs, Relation, Value, Variable, VariableId};
}

#[doc(hidden)]
pub mod comparison;
#[doc(hidden)]
pub mod generation;
#[doc(hidden)]
pub mod guard;
#[doc(hidden)]
pub mod image;
#[doc(hidden)]
pub mod items;
#[doc(hidden)]
pub mod lines;
#[doc(hidden)]
pub mod listing;
#[doc(hidden)]
pub mod load;
#[doc(hidden)]
pub mod readings;
#[doc(hidden)]
pub mod search;
#[doc(hidden)]
pub mod sentence;
#[doc(hidden)]
pub mod status;
#[doc(hidden)]
pub mod unrun;
#[doc(hidden)]
pub mod view;
#[doc(hidden)]
pub mod why;
#[doc(hidden)]
pub mod work;
