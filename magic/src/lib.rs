//! Magic compilation and bottom-up evaluation. Internal to Grimoire.
//!
//! There is one table of edges ([`table`]), one packed forest over it ([`forest`]) and one machine.
//! Two agendas feed them: [`tabling`] joins a tabled literal with the answers to its magic fact, and
//! [`chart`] joins a daughter with the edges that start where the last one ended.

mod bits;
pub mod chart;
mod coverage;
mod forest;
mod grammar;
pub mod kernel;
mod options;
mod parser;
pub mod passes;
mod proof;
mod reading;
mod root;
mod stats;
mod table;
mod tabling;
mod tokens;

pub use coverage::{Bag, Bound, token_term};
pub use forest::Count;
pub use grammar::{Grammar, ParseGoal, Phonology, Strategy, TypedLists};
pub use options::Options;
pub use parser::{Parse, Parser, define_hooks};
pub use proof::part;
pub use reading::{EdgeView, Reading, Tree, TreeKind};
pub use root::Root;
pub use stats::{RuleStats, Stats};
pub use table::{EdgeId, Table};
pub use tabling::Solver;
pub use tokens::tokenize;
