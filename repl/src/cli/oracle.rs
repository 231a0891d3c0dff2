//! `grimoire oracle`.

use std::io::Write;
use std::path::PathBuf;

use grimoire_api::items;
use grimoire_api::load::Setup;
use grimoire_oracle::Verdict;
use grimoire_stdlib::Output;

use super::flags::{self, GrammarFlags};
use crate::failure::{Result, Status};
use crate::oracle;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarFlags,
    /// A query whose answers are compared
    #[arg(required_unless_present = "items", conflicts_with_all = ["items", "root"])]
    goal: Option<String>,
    /// Compare the readings of the items in a file, or of the grammar's own t/5 items
    #[arg(long, value_name = "FILE")]
    items: Option<Option<PathBuf>>,
    /// The start symbol, or a description that the top of a parse must satisfy
    #[arg(long)]
    root: Option<String>,
}

pub fn run(arguments: Arguments) -> Result {
    let setup = Setup { without_trees: true, ..arguments.grammar.engine.setup(Output::Stderr) };
    let loaded = flags::load(&arguments.grammar.path, &setup)?;
    let mut out = std::io::stdout().lock();
    if let Some(goal) = &arguments.goal {
        let verdict = oracle::goal_verdict(loaded, &setup, goal)?;
        writeln!(out, "{verdict}")?;
        return Ok(match verdict {
            Verdict::Agree => Status::Done,
            Verdict::Differ { .. } => Status::No,
            Verdict::Inconclusive(_) => Status::Limit,
        });
    }
    let items = items::for_grammar(loaded, arguments.items.flatten().as_deref())?;
    oracle::check_items(loaded, &setup, &items, arguments.root.as_deref(), &mut out)
}
