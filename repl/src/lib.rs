//! Grimoire: a logic-programming engine for grammars.

mod batch;
mod cli;
mod failure;
mod items;
mod lines;
mod load;
mod search;
mod sentence;

#[doc(hidden)]
pub use cli::main as run_command_line;
