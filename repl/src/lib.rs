//! Grimoire: a logic-programming engine with tabling, for grammars in Prolog, ALE, TRALE, TDL and
//! NLTK notation.
//!
//! ```
//! use grimoire::Grammar;
//!
//! let rules = "
//!     :- table sum//1.
//!     sum(A + B) --> sum(A), [plus], sum(B).
//!     sum(1) --> [one].";
//! let grammar = Grammar::from_text("sums.pl", rules)?;
//!
//! let mut parse = grammar.parse("one plus one plus one")?;
//! assert_eq!(parse.count(), Some(2));
//! for reading in parse.readings() {
//!     println!("{}", reading?);
//! }
//!
//! for answer in grammar.query("phrase(sum(Tree), [one, plus, one])")? {
//!     assert_eq!(answer?.get("Tree").as_deref(), Some("1+1"));
//! }
//! # Ok::<(), grimoire::Error>(())
//! ```

#![warn(missing_docs, missing_debug_implementations)]

mod ace;
mod batch;
mod cli;
mod columns;
mod failure;
mod huge_pages;
mod memory;
mod oracle;
mod profile;
mod session;
mod tune;

pub use grimoire_api::{
    Answer, Answers, Cancel, Content, Count, Error, Explanation, Grammar, Location, Parse,
    ParseOptions, Reading, Strategy, Structure, Summary, Tree, Worker, mrs,
};

#[doc(hidden)]
pub use {
    ace::run as run_ace,
    cli::{main as run_command_line, run_with as run_grimoire},
    memory::Allocator,
};
