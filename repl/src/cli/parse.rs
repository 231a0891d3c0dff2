//! `grimoire parse`.

use std::io::{IsTerminal, Write};
use std::mem::ManuallyDrop;

use grimoire_engine::source::Diagnostic;
use grimoire_stdlib::Output;

use super::flags::{self, BatchFlags, GrammarFlags};
use crate::batch::Batch;
use crate::failure::{Result, Status, report, report_all};
use crate::lines;
use crate::load::Setup;
use crate::sentence::Parsed;

#[derive(clap::Args)]
pub struct Arguments {
    /// Print only `readings<TAB>sentence` for each sentence
    #[arg(long)]
    count: bool,
    /// Report the work done on standard error
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// Without any, each line of standard input is one
    #[arg(value_name = "SENTENCE")]
    sentences: Vec<String>,
}

type Sentences<'a> = Box<dyn Iterator<Item = std::result::Result<String, Diagnostic>> + Send + 'a>;

pub fn run(arguments: Arguments) -> Result {
    let Arguments { count, stats, batch, grammar, sentences } = &arguments;
    let setup = Setup { without_trees: *count, ..grammar.engine.setup(Output::Stderr) };
    let loaded = flags::load(&grammar.path, &setup)?;
    let root = batch.root(loaded)?;
    let is_typed_in = sentences.is_empty() && std::io::stdin().is_terminal();
    let input: Sentences = if sentences.is_empty() {
        Box::new(lines::standard_input())
    } else {
        Box::new(sentences.iter().cloned().map(Ok))
    };
    let (mut out, mut status) = (std::io::stdout().lock(), Status::Done);
    Batch { jobs: batch.jobs(), shows_progress: !is_typed_in }.run(
        input,
        || Ok(ManuallyDrop::new(loaded.parser(&setup)?)),
        |parser, sentence| sentence.map(|sentence| Parsed::new(parser, &sentence, root.as_ref())),
        |parsed| {
            let parsed = parsed?;
            report_all(&parsed.diagnostics(loaded));
            writeln!(out, "{}\t{}", parsed.count(), parsed.sentence)?;
            if *stats {
                report(format!("{:?} {:?}", parsed.time, parsed.parse.stats));
            }
            status = status.max(parsed.status());
            Ok(())
        },
    )?;
    Ok(status)
}
