//! `grimoire profile`.

use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use grimoire_api::sentence::Parsed;
use grimoire_api::view::Viewer;
use grimoire_engine::source::Diagnostic;
use grimoire_formats::profile::check_replaceable;
use grimoire_stdlib::Output;

use super::flags::{self, BatchFlags, GrammarFlags};
use crate::batch::Batch;
use crate::failure::{Result, Status, counted, report, report_all};
use crate::profile::measure::{Measured, timed};
use crate::profile::record::{Run, add_parse};
use crate::profile::suite::Suite;

#[derive(clap::Args)]
pub struct Arguments {
    /// The profile to write, or an earlier one to replace
    #[arg(long, short, value_name = "DIR")]
    output: PathBuf,
    /// Store at most this many readings of an item; all are counted
    #[arg(long, value_name = "N", default_value_t = 100)]
    max_results: u64,
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// An items file, or a skeleton or profile [default: the grammar's own t/5 items]
    items: Option<PathBuf>,
}

pub fn run(Arguments { output, max_results, batch, grammar, items }: Arguments) -> Result {
    check_replaceable(&output)?;
    let (setup, started) = (grammar.engine.setup(Output::Stderr), SystemTime::now());
    let loaded = flags::load(&grammar.path, &setup)?;
    let root = batch.root(loaded)?;
    let Suite { mut database, cases } = Suite::open(loaded, items.as_deref())?;
    let (mut rows, mut stored_in_part, mut status) = (Vec::new(), 0, Status::Done);
    Batch { jobs: batch.jobs(), shows_progress: true }.run(
        cases.iter(),
        || Ok(ManuallyDrop::new((loaded.parser(&setup)?, Viewer::plain(loaded)))),
        |worker, case| {
            let (parser, viewer) = &mut **worker;
            let parsed = timed(&case.item, parser, root.as_ref());
            (case, Measured::new(parsed, parser, viewer, max_results))
        },
        |worker, case, panic| {
            let (parser, viewer) = &mut **worker;
            let parsed = Parsed::lost(parser, &case.item.sentence, panic);
            (case, Measured::new((parsed, Duration::ZERO), parser, viewer, 0))
        },
        |(case, mut measured)| {
            report_all(&measured.parsed.diagnostics(loaded));
            status = status.max(measured.parsed.status());
            stored_in_part += usize::from(measured.is_stored_in_part());
            add_parse(&mut database, case.id, &mut measured);
            rows.push((case, measured));
            Ok(())
        },
    )?;
    Run { loaded, setup: &setup, started, items: cases.len(), max_results }.add_to(&mut database);
    database.write(&output)?;
    if stored_in_part > 0 {
        let message = format!("not all readings of {} are stored", counted(stored_in_part, "item"));
        report(Diagnostic::warning(message).with_help("see --max-results"));
    }
    std::io::stdout().write_all(crate::profile::report::report(&rows).as_bytes())?;
    Ok(status)
}
