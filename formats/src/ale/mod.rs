//! The typed language: ALE (Carpenter and Penn 2001) and its successor TRALE.
//!
//! The Prolog loader collects the statements. Here they become a signature, clauses in the engine's
//! normal form, type constraints, a lexicon and phrase structure rules.

mod builder;
mod clauses;
mod condition;
mod constraints;
mod definite;
mod description;
mod display;
mod goals;
mod idle;
mod language;
mod lexicon;
mod lint;
mod macros;
mod mistakes;
mod morphs;
mod nonterminals;
mod predicates;
mod recognise;
mod residue;
mod rules;
mod shapes;
mod signature;
mod signature_file;
mod statement;
mod test_items;
#[cfg(test)]
mod tests;
mod tree_extensions;
mod undefined;

pub(crate) use builder::{Builder, Flags};
pub use definite::apply;
pub(crate) use definite::clash;
pub(crate) use description::Compiler;
pub use description::{is_primitive, library_goal};
pub use display::Display;
pub use goals::clause;
pub(crate) use goals::root;
pub(crate) use language::{Language, feature_named, feature_path, no_lists, type_named};
pub use lexicon::lexical_rule_shape;
pub(crate) use lint::lint;
pub use mistakes::in_line_order;
pub(crate) use mistakes::{bare_declarations, idle_parse_type};
pub use residue::source_goal;
pub use statement::{Kind, Statement};
