//! `grimoire parse`.

use std::io::{IsTerminal, Write};
use std::mem::ManuallyDrop;

use grimoire_engine::source::Diagnostic;
use grimoire_magic::{Parser, Root};
use grimoire_stdlib::Output;

use super::flags::{self, BatchFlags, GrammarFlags};
use crate::batch::Batch;
use crate::failure::{Failure, Result, Status, report, report_all};
use crate::lines;
use crate::load::{Loaded, Setup};
use crate::readings::{Format, Showing, Shown};
use crate::sentence::Parsed;
use crate::view::Viewer;
use crate::view::document::{Medium, Sheet};
use crate::work::Work;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    showing: Showing,
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// Without any, each line of standard input is one
    #[arg(value_name = "SENTENCE")]
    sentences: Vec<String>,
}

type Sentences<'a> = Box<dyn Iterator<Item = std::result::Result<String, Diagnostic>> + Send + 'a>;

struct Worker<'a> {
    loaded: &'a Loaded,
    parser: Parser,
    viewer: Viewer,
}

impl Worker<'_> {
    /// Also says whether the sentence has a reading. The parse itself stays on its thread.
    fn parse(
        &mut self,
        sentence: &str,
        root: Option<&Root>,
        showing: &Showing,
    ) -> (Shown, Work, bool) {
        let parsed = Parsed::new(&mut self.parser, &sentence.replace(['\r', '\n'], " "), root);
        let mut shown = showing.show(&parsed, &mut self.parser, &mut self.viewer);
        shown.diagnostics.splice(..0, parsed.diagnostics(self.loaded));
        (shown, parsed.work(), parsed.parse.count.saturated() > 0)
    }
}

pub fn run(Arguments { showing, batch, grammar, sentences }: Arguments) -> Result {
    let setup = Setup { without_trees: showing.count, ..grammar.engine.setup(Output::Stderr) };
    let loaded = flags::load(&grammar.path, &setup)?;
    if showing.format == Format::Mrs && loaded.prolog.tdl.is_none() {
        return Err(Failure::new("only a TDL grammar has MRS semantics"));
    }
    let root = batch.root(loaded)?;
    let is_typed_in = sentences.is_empty() && std::io::stdin().is_terminal();
    let input: Sentences = match sentences.len() {
        0 => Box::new(lines::standard_input()),
        _ => Box::new(sentences.iter().cloned().map(Ok)),
    };
    let (is_batch, is_json) = (sentences.len() != 1, showing.format == Format::Json);
    let separator = if is_batch && !is_json && !showing.count { "\n" } else { "" };
    let (mut out, mut status) = (std::io::stdout().lock(), Status::Done);
    let (mut document, mut has_begun) = (showing.medium().map(Medium::document), false);
    let outcome = Batch { jobs: batch.jobs(), shows_progress: !is_typed_in }.run(
        input,
        || {
            let parser = loaded.parser(&setup)?;
            let viewer = Viewer::for_medium(loaded, showing.medium());
            Ok(ManuallyDrop::new(Worker { loaded, parser, viewer }))
        },
        |worker, sentence| {
            sentence.map(|sentence| worker.parse(&sentence, root.as_ref(), &showing))
        },
        |done| {
            let (shown, work, is_accepted) = done?;
            report_all(&shown.diagnostics);
            match document.as_mut().zip(shown.sheet) {
                Some((document, sheet)) => {
                    let notes = shown.diagnostics.into_iter().map(|it| it.message).collect();
                    document.add(Sheet { notes, ..sheet });
                    has_begun = true;
                }
                None => out.write_all((shown.text + separator).as_bytes())?,
            }
            if showing.stats && !is_json {
                report(work);
            }
            let is_refused = !is_batch && !is_accepted;
            status =
                status.max(shown.status).max(if is_refused { Status::No } else { Status::Done });
            Ok(())
        },
    );
    // What was parsed before a line that cannot be read is kept.
    if let Some(document) = document.filter(|_| outcome.is_ok() || has_begun) {
        out.write_all(document.finish().as_bytes())?;
    }
    outcome.map(|()| status)
}
