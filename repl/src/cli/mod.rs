//! The command line. Each subcommand has a file, with its `Arguments` and its `run`.

mod check;
mod compare;
mod compile;
mod examples;
mod export;
mod flags;
mod generate;
mod help;
mod hierarchy;
mod listing;
mod manual;
mod oracle;
mod parse;
mod profile;
mod query;
mod test;
mod tune;
mod why;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use grimoire_engine::source::nearest;
use grimoire_stdlib::Output;

use crate::failure::Result;

/// A logic-programming engine with tabling, for people who write grammars.
///
/// Without a command, it starts the REPL, which also reads piped input.
#[derive(Parser)]
#[command(name = "grimoire", version, args_conflicts_with_subcommands = true)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    /// The grammar to load in the REPL
    grammar: Option<PathBuf>,
    #[command(flatten)]
    engine: flags::EngineFlags,
}

#[derive(Subcommand)]
enum Command {
    /// Parse sentences
    Parse(parse::Arguments),
    /// Print the answers to a goal
    Query(query::Arguments),
    /// Print the sentences that have a meaning
    Generate(generate::Arguments),
    /// Check that test items have the readings they should
    Test(test::Arguments),
    /// Explain why a sentence has no reading, or where its readings differ
    Why(why::Arguments),
    /// Report all errors in a grammar, and what is probably a mistake
    Check(check::Arguments),
    /// Print a grammar's clauses and rules
    Listing(listing::Arguments),
    /// Print the type hierarchy for Graphviz
    Hierarchy(hierarchy::Arguments),
    /// Write a grammar and all its files into one image
    Compile(compile::Arguments),
    /// Parse test items, and record their readings and costs in an [incr tsdb()] profile
    Profile(profile::Arguments),
    /// Show the items whose readings differ between two profiles
    Compare(compare::Arguments),
    /// Measure ways to parse test items, and print the fastest as declarations
    Tune(tune::Arguments),
    /// Write out the example grammars
    Examples(examples::Arguments),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
    /// Write a grammar as a standalone Prolog program
    Export(export::Arguments),
    /// Compare answers or readings with those of Scryer Prolog
    Oracle(oracle::Arguments),
    #[command(name = crate::oracle::SUBCOMMAND, hide = true)]
    Scryer,
}

/// The definition of the command line, with its help.
fn definition() -> clap::Command {
    help::with_examples(CommandLine::command())
}

fn run(command: Command) -> Result {
    match command {
        Command::Parse(arguments) => parse::run(arguments),
        Command::Query(arguments) => query::run(arguments),
        Command::Generate(arguments) => generate::run(arguments),
        Command::Test(arguments) => test::run(arguments),
        Command::Why(arguments) => why::run(arguments),
        Command::Check(arguments) => check::run(arguments),
        Command::Listing(arguments) => listing::run(arguments),
        Command::Hierarchy(arguments) => hierarchy::run(arguments),
        Command::Compile(arguments) => compile::run(arguments),
        Command::Profile(arguments) => profile::run(arguments),
        Command::Compare(arguments) => compare::run(arguments),
        Command::Tune(arguments) => tune::run(arguments),
        Command::Examples(arguments) => examples::run(arguments),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::page(),
        Command::Export(arguments) => export::run(arguments),
        Command::Oracle(arguments) => oracle::run(arguments),
        Command::Scryer => crate::oracle::serve(),
    }
}

/// A first argument that is no command would be taken for the REPL's grammar.
fn misspelt_command(arguments: &[OsString]) -> Option<clap::Error> {
    let first = arguments.get(1)?.to_str()?;
    let is_word = first.chars().all(char::is_alphabetic);
    if !is_word || first == "help" || Command::has_subcommand(first) || Path::new(first).exists() {
        return None;
    }
    let mut line = CommandLine::command();
    let meant = nearest(first, line.get_subcommands().map(clap::Command::get_name))?;
    let message = format!("there is no command `{first}`; did you mean `{meant}`?");
    Some(line.error(ErrorKind::InvalidSubcommand, message))
}

/// Runs the `grimoire` command on the arguments of the process.
pub fn main() -> ExitCode {
    ExitCode::from(run_with(std::env::args_os().collect()))
}

/// The first argument is the command's name. Returns the exit status.
pub fn run_with(arguments: Vec<OsString>) -> u8 {
    crate::memory::report_lack_of_stack();
    if let Some(error) = misspelt_command(&arguments) {
        error.exit();
    }
    let line = CommandLine::from_arg_matches(&definition().get_matches_from(arguments));
    let CommandLine { command, grammar, engine } = line.unwrap_or_else(|error| error.exit());
    let outcome = match command {
        Some(command) => run(command),
        None => crate::session::run(grammar, engine.setup(Output::Stdout)),
    };
    outcome.map_or_else(|failure| failure.report(), |status| status as u8)
}
