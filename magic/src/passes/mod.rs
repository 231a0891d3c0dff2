//! Selective magic compilation (Minnen 1999, sections 2.2 and 3.2).
//!
//! [`Plan`] decides which relations are compiled, and what may be done to their magic facts. Each
//! clause of such a relation then stands for its *magic variant*, which runs only for a magic fact
//! that its head matches, and for one *magic rule* for each tabled literal of its body. The variant
//! and its rules start with the same literals, so they share one piece of code (the supplementary
//! magic sets of Beeri and Ramakrishnan 1991): reaching a tabled literal derives its magic fact.
//! The seed is made from the query at run time.

mod categories;
mod listing;
mod plan;
mod prediction;

pub use categories::Category;
pub use listing::{fact_listing, listing};
pub use plan::{Plan, Treatment};
pub use prediction::Prediction;
