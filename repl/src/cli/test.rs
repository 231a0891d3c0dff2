//! `grimoire test`.

use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::PathBuf;

use grimoire_api::generation::Generator;
use grimoire_api::items::{self, Item};
use grimoire_api::load::{Loaded, Setup};
use grimoire_engine::source::Diagnostic;
use grimoire_magic::{Parser, Root};
use grimoire_stdlib::Output;

use super::flags::{self, BatchFlags, GrammarFlags};
use crate::batch::Batch;
use crate::failure::{Result, Status, report_all};

#[derive(clap::Args)]
pub struct Arguments {
    /// Also check that each reading of an item generates the item again
    #[arg(long)]
    round_trip: bool,
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// A file of `readings<TAB>sentence` lines, the same saved as CSV, or - [default: the grammar's own t/5 items]
    items: Option<PathBuf>,
}

enum Worker {
    Parser(Box<Parser>),
    Generator(Generator),
}

/// What there is to say about an item.
struct Verdict {
    diagnostics: Vec<Diagnostic>,
    fault: Option<String>,
    hit_limit: bool,
}

impl Worker {
    fn check(&mut self, loaded: &Loaded, item: &Item, root: Option<&Root>) -> Verdict {
        let parsed = match self {
            Worker::Parser(parser) => item.parse(parser, root),
            Worker::Generator(generator) => item.parse(generator.parser(), root),
        };
        let (mut diagnostics, mut limit) = (parsed.diagnostics(loaded), parsed.parse.limit);
        let mut fault = None;
        if !(parsed.is_complete() && item.expected.is_met_by(&parsed.parse.count)) {
            fault = Some(format!("expected {}, got {}", item.expected, parsed.count()));
        } else if let Worker::Generator(generator) = self {
            fault = match generator.lost_reading(&parsed, root.or(item.root.as_ref())) {
                Ok(None) => None,
                Ok(Some(lost)) => {
                    diagnostics.extend(lost.reasons);
                    Some(format!("reading {} does not generate", lost.reading + 1))
                }
                Err(stopped) => {
                    limit = stopped.limit;
                    diagnostics.push(stopped.diagnostic);
                    Some("generation was cut short".into())
                }
            };
        }
        Verdict { diagnostics, fault, hit_limit: limit.is_some() }
    }
}

pub fn run(arguments: Arguments) -> Result {
    let setup = Setup { without_trees: true, ..arguments.grammar.engine.setup(Output::Stderr) };
    let loaded = flags::load(&arguments.grammar.path, &setup)?;
    let root = arguments.batch.root(loaded)?;
    if arguments.round_trip {
        report_all(loaded.generator(&setup)?.warnings());
    }
    let items = items::for_grammar(loaded, arguments.items.as_deref())?;
    let mut out = std::io::stdout().lock();
    let (mut failed, mut status) = (0, Status::Done);
    Batch { jobs: arguments.batch.jobs(), shows_progress: true }.run(
        items.iter(),
        || {
            Ok(ManuallyDrop::new(if arguments.round_trip {
                Worker::Generator(loaded.generator(&setup)?)
            } else {
                Worker::Parser(Box::new(loaded.parser(&setup)?))
            }))
        },
        |worker, item| (item, worker.check(loaded, item, root.as_ref())),
        |_, item, panic| {
            let fault = Some("the search was cut short".into());
            (item, Verdict { diagnostics: vec![panic], fault, hit_limit: false })
        },
        |(item, Verdict { diagnostics, fault, hit_limit })| {
            report_all(&diagnostics);
            if let Some(fault) = fault {
                writeln!(out, "{}: {fault}: {}", item.span, item.sentence)?;
                failed += 1;
                status = status.max(if hit_limit { Status::Limit } else { Status::No });
            }
            Ok(())
        },
    )?;
    writeln!(out, "{} passed, {failed} failed", items.len() - failed)?;
    Ok(status)
}
