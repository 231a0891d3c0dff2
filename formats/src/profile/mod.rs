//! The profiles of [incr tsdb()] (Oepen and Callmeier 2000): what a system made of some test items.
//!
//! A profile is a directory of tables. [`Database`] reads and writes any such directory, and
//! [`Outcome`] is what its tables say of one item.

mod annotations;
mod database;
mod derivation;
mod directory;
mod outcome;
mod schema;
#[cfg(test)]
mod tests;

pub use annotations::annotation;
pub use database::{Database, Record, Table};
pub use derivation::bare_derivation;
pub use directory::check_replaceable;
pub use outcome::{Analysis, Outcome, Readings};
pub use schema::VERSION;
