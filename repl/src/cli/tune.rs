//! `grimoire tune`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use grimoire_engine::source::Files;
use grimoire_stdlib::Output;

use super::flags::{self, GrammarFlags};
use crate::failure::{Result, Status};
use crate::profile::suite::Suite;
use crate::tune::tune;

#[derive(clap::Args)]
pub struct Arguments {
    /// How long to measure for
    #[arg(long, value_name = "SECONDS", value_parser = flags::seconds, default_value = "60")]
    budget: Duration,
    /// The start symbol, or a description that the top of a parse must satisfy
    #[arg(long)]
    root: Option<String>,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// An items file, or a skeleton or profile [default: the grammar's own t/5 items]
    items: Option<PathBuf>,
}

pub fn run(Arguments { budget, root, grammar, items }: Arguments) -> Result {
    let setup = grammar.engine.setup(Output::Stderr);
    let loaded = flags::load(&grammar.path, &setup)?;
    let root = root.map(|text| loaded.root(&text)).transpose()?;
    let cases = Suite::open(loaded, items.as_deref())?.cases;
    let items: Vec<_> = cases.into_iter().map(|case| case.item).collect();
    // What is printed takes the place of the control file, so it starts with that.
    let control = setup.control.as_ref().map(|path| Files::default().read(path)).transpose()?;
    let earlier = control.map_or(String::new(), |source| format!("{}\n", source.text.trim_end()));
    let found = tune(loaded, &setup, &items, root.as_ref(), budget)?;
    std::io::stdout().write_all((earlier + &found).as_bytes())?;
    Ok(Status::Done)
}
