//! The term encoding of a grammar, and the Scryer Prolog that checks the engine by it. Internal to
//! Grimoire.

mod answer;
mod check;
#[cfg(feature = "scryer")]
mod child;
mod export;
mod graph;
mod hierarchy;
mod question;
mod scryer;
mod tdl;
mod term;

pub use check::{Verdict, check};
#[cfg(feature = "scryer")]
pub use child::serve;
pub use export::{Export, export};
pub use question::{Question, Start};
pub use scryer::Scryer;
