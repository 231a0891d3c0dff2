//! Magic compilation and bottom-up evaluation. Internal to Grimoire.
//!
//! The [`passes`] turn a grammar into the program that runs. The [`chart`] evaluates rules, and clauses
//! whose words have a backbone, bottom-up on the rule [`kernel`]. [`tabling`] evaluates everything else
//! by call patterns. Both record their derivations in a packed [`forest`].

mod bits;
pub mod chart;
mod coverage;
mod delayed;
mod finished;
pub mod forest;
mod grammar;
pub mod kernel;
mod lattice;
mod method;
pub mod model;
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
pub use finished::{FinishedReading, FinishedSigns, StepId};
pub use forest::Count;
pub use grammar::{Grammar, ParseGoal, Phonology, Strategy, TypedLists};
pub use lattice::{Lattice, Mapped, Mention, Rewrite, Tag, Token};
pub use options::Options;
pub use parser::{Parse, Parser, define_hooks};
pub use proof::part;
pub use reading::{EdgeView, Reading, Tree, TreeKind};
pub use root::Root;
pub use stats::{RuleStats, Stats};
pub use table::{EdgeId, Table};
pub use tabling::Solver;
pub use tokens::tokenize;
