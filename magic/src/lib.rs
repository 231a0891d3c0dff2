//! Magic compilation and bottom-up evaluation. Internal to Grimoire.

pub mod phrase;
mod tokens;

pub use tokens::tokenize;
