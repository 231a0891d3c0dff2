//! The command line. Each subcommand has a file, with its `Arguments` and its `run`.

mod flags;
mod parse;
mod query;
mod test;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::failure::Result;

/// A logic-programming engine with tabling, for people who write grammars.
#[derive(Parser)]
#[command(name = "grimoire", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Parse sentences
    Parse(parse::Arguments),
    /// Print the answers to a goal
    Query(query::Arguments),
    /// Check that test items have the readings they should
    Test(test::Arguments),
}

fn run(command: Command) -> Result {
    match command {
        Command::Parse(arguments) => parse::run(arguments),
        Command::Query(arguments) => query::run(arguments),
        Command::Test(arguments) => test::run(arguments),
    }
}

/// Runs the `grimoire` command on the arguments of the process.
pub fn main() -> ExitCode {
    let status = run(CommandLine::parse().command).unwrap_or_else(|failure| failure.report());
    ExitCode::from(status as u8)
}
