//! End-to-end tests, through the library and through the binary.

mod agreement;
mod answers;
mod atoms;
mod backbone;
mod behaviour;
mod command_line;
mod compatibility;
mod descent;
mod fuzz;
mod generation;
mod harness;
mod images;
mod library;
mod limits;
mod manual;
mod mistakes;
mod oracle;
mod pictures;
mod process;
mod profiles;
mod tabling;
mod terminal;
mod transcripts;
mod tuning;
mod typing;
mod why;
