//! Selective magic compilation (Minnen 1999, sections 2.2 and 3.2), as passes from program to program.
//!
//! [`Plan`] decides which relations are tabled. For each of them, [`select`] puts the steps of its
//! clauses in the order in which they run, and [`magic`] makes magic variants and magic rules of
//! those. That output is what the solver compiles and what [`listing`] prints.

mod call_graph;
mod categories;
mod clause_writer;
mod descriptions;
mod listing;
mod magic;
mod overlap;
mod plan;
mod prediction;
mod selection;
mod word_sums;

pub use call_graph::CallGraph;
pub use categories::Category;
pub use descriptions::{describe, describe_all, is_description};
pub use listing::{fact_listing, listing};
pub use magic::{MagicRule, MagicVariant, magic};
pub(crate) use overlap::reachable;
pub use plan::{Plan, Treatment};
pub use prediction::Prediction;
pub use selection::{Calls, Input, Obstacle, SelectedClause, SelectedRelation, Step, select};
