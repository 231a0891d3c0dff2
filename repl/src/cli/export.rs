//! `grimoire export`.

use std::io::Write;

use grimoire_api::load::Setup;
use grimoire_engine::source::Diagnostic;
use grimoire_stdlib::Output;

use super::flags::{self, GrammarFlags};
use crate::failure::{Result, Status, report};

#[derive(clap::Args)]
pub struct Arguments {
    /// Write a program for Scryer Prolog and SWI-Prolog
    #[arg(long, required = true)]
    prolog: bool,
    #[command(flatten)]
    grammar: GrammarFlags,
}

pub fn run(arguments: Arguments) -> Result {
    let setup = Setup { without_trees: true, ..arguments.grammar.engine.setup(Output::Stderr) };
    let loaded = flags::load(&arguments.grammar.path, &setup)?;
    let export = grimoire_oracle::export(&loaded.grammar)?;
    for omission in &export.omissions {
        report(Diagnostic::warning(format!("not encoded: {omission}")));
    }
    std::io::stdout().write_all(export.program.as_bytes())?;
    Ok(Status::Done)
}
