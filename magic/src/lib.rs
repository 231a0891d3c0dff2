//! Magic compilation and bottom-up evaluation. Internal to Grimoire.

mod grammar;
pub mod phrase;
mod tokens;

pub use grammar::{Grammar, ParseGoal, Phonology, Root, Strategy, TypedLists};
pub use tokens::tokenize;
