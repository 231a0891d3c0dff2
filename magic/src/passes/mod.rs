//! Selective magic compilation (Minnen 1999, sections 2.2 and 3.2), as passes from program to program.
//!
//! [`Plan`] decides which relations are tabled. The passes then take one of two ways:
//!
//! - [`backbone`] proves how a clause's words are made from its literals', and gives rules over
//!   positions. [`Prediction`] makes the magic variants and magic rules of those, and of phrase
//!   structure rules. The chart runs that output, and [`PositionalClauses`] spells it out.
//! - Where the lists stay, [`select`] puts the steps of each clause in the order in which they run,
//!   and [`magic`] makes magic variants and magic rules of those. The solver compiles that output,
//!   and [`listing`] prints it.

pub mod backbone;
mod call_graph;
mod categories;
mod chart_listing;
mod clause_writer;
mod descriptions;
mod listing;
mod magic;
mod overlap;
mod plan;
mod positional;
mod prediction;
mod selection;
mod word_sums;

pub use call_graph::CallGraph;
pub use categories::{Categories, Category};
pub(crate) use chart_listing::{
    backbone_listing, chart_fact_listing, clause_listing, obstacle_listing,
};
pub use descriptions::{describe, describe_all, is_description};
pub use listing::{fact_listing, listing};
pub use magic::{MagicRule, MagicVariant, magic};
pub(crate) use overlap::reachable;
pub use plan::{Plan, Treatment};
pub use positional::{Positional, PositionalClauses};
pub use prediction::Prediction;
pub use selection::{Calls, Input, Obstacle, SelectedClause, SelectedRelation, Step, select};
