//! `grimoire check`.

use std::io::Write;

use grimoire_api::load::{Loaded, Setup};
use grimoire_engine::source::Diagnostic;
use grimoire_formats::ale::in_line_order;
use grimoire_stdlib::Output;

use super::flags::GrammarFlags;
use crate::failure::{Result, Status, counted, report_all};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarFlags,
}

pub fn run(Arguments { grammar }: Arguments) -> Result {
    let setup = Setup { without_trees: true, ..grammar.engine.setup(Output::Stderr) };
    let found = Loaded::open(&grammar.path, &setup)
        .map_or_else(|faults| faults, |loaded| examine(&loaded, &setup));
    report_all(&found);
    let errors = found.iter().filter(|fault| fault.is_error()).count();
    let warnings = counted(found.len() - errors, "warning");
    writeln!(std::io::stdout(), "{}, {warnings}", counted(errors, "error"))?;
    Ok(if errors == 0 { Status::Done } else { Status::Error })
}

fn examine(loaded: &Loaded, setup: &Setup) -> Vec<Diagnostic> {
    let mut found = loaded.grammar.warnings.clone();
    found.extend(loaded.grammar.lint());
    // The rules are closed under the empty categories only when a parser is made.
    if loaded.compiled().phrases.is_some() {
        found.extend(loaded.parser(setup).err());
    }
    in_line_order(&mut found);
    found
}
