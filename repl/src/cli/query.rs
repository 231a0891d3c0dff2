//! `grimoire query`.

use std::io::Write;
use std::mem::ManuallyDrop;

use grimoire_engine::source::Source;
use grimoire_stdlib::Output;

use super::flags::{self, GrammarFlags};
use crate::failure::{Result, Status, report};
use crate::load::Setup;
use crate::search::Search;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print only the number of answers
    #[arg(long)]
    count: bool,
    /// Stop after this many answers
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// Report the work done on standard error
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// A Prolog goal, or a goal over descriptions if it names an `if` relation
    goal: String,
}

pub fn run(arguments: Arguments) -> Result {
    let setup = Setup { without_trees: true, ..arguments.grammar.engine.setup(Output::Stdout) };
    let loaded = flags::load(&arguments.grammar.path, &setup)?;
    let goal = Source::inline("<query>", &arguments.goal);
    let mut search = ManuallyDrop::new(Search::start(loaded, &setup, &goal)?);
    let (mut found, mut stopped) = (0, None);
    while arguments.limit.is_none_or(|limit| found < limit) {
        match search.advance() {
            Ok(true) => found += 1,
            Ok(false) => break,
            Err(exception) => stopped = Some(exception),
        }
    }
    grimoire_stdlib::flush(&mut search.solver.machine)?;
    writeln!(std::io::stdout(), "{}{found}", if stopped.is_some() { ">=" } else { "" })?;
    if arguments.stats {
        report(format!("{:?}", search.stats()));
    }
    Ok(match stopped {
        Some(exception) => {
            report(exception.to_diagnostic(search.solver.machine.program()));
            Status::stopped_by(exception.limit())
        }
        None if found == 0 => Status::No,
        None => Status::Done,
    })
}
