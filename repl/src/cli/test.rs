//! `grimoire test`.

use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::PathBuf;

use grimoire_magic::Parser;
use grimoire_stdlib::Output;

use super::flags::{self, BatchFlags, GrammarFlags};
use crate::batch::Batch;
use crate::failure::{Result, Status, report_all};
use crate::items;
use crate::load::Setup;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// A file of `readings<TAB>sentence` lines, or - [default: the grammar's own t/5 items]
    items: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Result {
    let setup = Setup { without_trees: true, ..arguments.grammar.engine.setup(Output::Stderr) };
    let loaded = flags::load(&arguments.grammar.path, &setup)?;
    let root = arguments.batch.root(loaded)?;
    let items = items::for_grammar(loaded, arguments.items.as_deref())?;
    let mut out = std::io::stdout().lock();
    let (mut failed, mut status) = (0, Status::Done);
    Batch { jobs: arguments.batch.jobs(), shows_progress: true }.run(
        items.iter(),
        || Ok(ManuallyDrop::new(loaded.parser(&setup)?)),
        |parser: &mut ManuallyDrop<Parser>, item| (item, item.parse(parser, root.as_ref())),
        |(item, parsed)| {
            report_all(&parsed.diagnostics(loaded));
            if !(parsed.is_complete() && item.expected.is_met_by(&parsed.parse.count)) {
                let (place, expected, got) = (&item.span, &item.expected, parsed.count());
                writeln!(out, "{place}: expected {expected}, got {got}: {}", item.sentence)?;
                failed += 1;
                let hit_limit = parsed.parse.limit.is_some();
                status = status.max(if hit_limit { Status::Limit } else { Status::No });
            }
            Ok(())
        },
    )?;
    writeln!(out, "{} passed, {failed} failed", items.len() - failed)?;
    Ok(status)
}
