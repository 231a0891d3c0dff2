//! Magic compilation and bottom-up evaluation. Internal to Grimoire.
//!
//! There is one table of edges ([`table`]), one packed forest over it ([`forest`]) and one machine.
//! Two agendas feed them: [`solver`] joins a tabled literal with the answers to its magic fact, and
//! [`phrase`] joins a daughter with the edges that start where the last one ended.

mod coverage;
pub mod explain;
mod forest;
mod grammar;
pub mod magic;
mod options;
mod parser;
pub mod phrase;
mod proof;
mod reading;
mod solver;
mod stats;
mod table;
mod tokens;

pub use coverage::Bound;
pub use forest::Count;
pub use grammar::{Grammar, ParseGoal, Phonology, Root, Strategy, TypedLists};
pub use options::Options;
pub use parser::{Parse, Parser, define_hooks};
pub use reading::{EdgeView, Reading, Tree, TreeKind};
pub use solver::Solver;
pub use stats::{RuleStats, Stats};
pub use table::{EdgeId, Table};
pub use tokens::tokenize;
