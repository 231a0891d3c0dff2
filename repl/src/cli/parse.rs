//! `grimoire parse`.

use std::io::{IsTerminal, Write};
use std::mem::ManuallyDrop;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use grimoire_api::lines;
use grimoire_api::load::{Loaded, Setup};
use grimoire_api::readings::{Format, Showing, Shown};
use grimoire_api::sentence::{Input, Parsed};
use grimoire_api::view::Viewer;
use grimoire_api::view::document::{Medium, Sheet};
use grimoire_api::work::Work;
use grimoire_engine::source::Diagnostic;
use grimoire_magic::Parser;
use grimoire_stdlib::Output;

use super::flags::{self, BatchFlags, GrammarFlags};
use crate::batch::Batch;
use crate::failure::{Failure, Result, Status, report, report_all};

#[derive(clap::Args)]
pub struct Arguments {
    /// How a sentence is written
    #[arg(long, value_parser = input_parser(), default_value = "text")]
    input: Input,
    /// Find only the N readings with the highest scores, without counting the rest
    #[arg(long, value_name = "N", conflicts_with = "count", value_parser = clap::value_parser!(u64).range(1..))]
    best: Option<u64>,
    #[command(flatten)]
    showing: ShowingFlags,
    #[command(flatten)]
    batch: BatchFlags,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// Without any, each line of standard input is one
    #[arg(value_name = "SENTENCE")]
    sentences: Vec<String>,
}

#[derive(clap::Args)]
struct ShowingFlags {
    /// Print only `readings<TAB>sentence` for each sentence
    #[arg(long)]
    count: bool,
    /// Show at most this many readings of a sentence [default: all as json, derivation or mrs, otherwise 10]
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// How to print the readings
    #[arg(long, value_parser = format_parser(), default_value = "text")]
    format: Format,
    /// Show the structure at every node of a tree
    #[arg(long)]
    structures: bool,
    /// Report the work done, on standard error or in the JSON
    #[arg(long)]
    stats: bool,
}

impl From<ShowingFlags> for Showing {
    fn from(ShowingFlags { count, limit, format, structures, stats }: ShowingFlags) -> Showing {
        Showing { count, limit, format, structures, stats }
    }
}

/// The name and the help of each format.
const FORMATS: [(Format, &str, &str); 9] = [
    (Format::Text, "text", "Trees and attribute-value matrices"),
    (Format::Json, "json", "An object on one line for each sentence"),
    (
        Format::Derivation,
        "derivation",
        "A derivation in the [incr tsdb()] notation on one line for each reading",
    ),
    (Format::Udf, "udf", "The same with its root and its tokens, as ACE writes it"),
    (Format::Tokens, "tokens", "The tokens after token mapping, as one YY list for each sentence"),
    (Format::Mrs, "mrs", "A SimpleMRS for each reading of a TDL grammar"),
    (Format::Html, "html", "One page with the trees, their matrices and the charts"),
    (Format::Svg, "svg", "One drawing of the trees"),
    (Format::Latex, "latex", "One document with the trees, for forest and langsci-avm"),
];

fn format_parser() -> impl TypedValueParser<Value = Format> {
    let values = FORMATS.map(|(_, name, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(values).try_map(|given| {
        let found = FORMATS.iter().find(|(_, name, _)| *name == given);
        found.map(|&(format, ..)| format).ok_or("there is no such format")
    })
}

fn input_parser() -> impl TypedValueParser<Value = Input> {
    let values = [
        PossibleValue::new("text").help("As it is typed"),
        PossibleValue::new("yy").help("As a list of YY tokens"),
    ];
    PossibleValuesParser::new(values).map(|name| if name == "yy" { Input::Yy } else { Input::Text })
}

type Sentences<'a> = Box<dyn Iterator<Item = std::result::Result<String, Diagnostic>> + Send + 'a>;

struct Worker<'a> {
    loaded: &'a Loaded,
    parser: Parser,
    viewer: Viewer,
}

impl Worker<'_> {
    /// Also says whether the sentence has a reading. The parse itself stays on its thread.
    fn show(&mut self, parsed: Parsed, showing: &Showing) -> (Shown, Work, bool) {
        let mut shown = showing.show(&parsed, &mut self.parser, &mut self.viewer);
        shown.diagnostics.splice(..0, parsed.diagnostics(self.loaded));
        (shown, parsed.work(), parsed.parse.count.saturated() > 0)
    }
}

pub fn run(arguments: Arguments) -> Result {
    let Arguments { input, best, showing, batch, grammar, sentences } = arguments;
    let showing = Showing::from(showing);
    let setup = Setup { without_trees: showing.count, ..grammar.engine.setup(Output::Stderr) };
    let loaded = flags::load(&grammar.path, &setup)?;
    if showing.format == Format::Mrs && !loaded.grammar.notation.has_mrs() {
        return Err(Failure::new("only a TDL grammar has MRS semantics"));
    }
    let root = batch.root(loaded)?;
    let is_typed_in = sentences.is_empty() && std::io::stdin().is_terminal();
    let lines: Sentences = match sentences.len() {
        0 => Box::new(lines::standard_input()),
        _ => Box::new(sentences.iter().map(|sentence| Ok(sentence.replace(['\r', '\n'], " ")))),
    };
    let (is_batch, is_json) = (sentences.len() != 1, showing.format == Format::Json);
    let shows_tokens = showing.format == Format::Tokens && !showing.count;
    let separator = if is_batch && !is_json && !showing.count && !shows_tokens { "\n" } else { "" };
    let (mut out, mut status) = (std::io::stdout().lock(), Status::Done);
    let (mut document, mut has_begun) = (showing.medium().map(Medium::document), false);
    let outcome = Batch { jobs: batch.jobs(), shows_progress: !is_typed_in }.run(
        lines,
        || {
            let parser = loaded.parser(&setup)?;
            let viewer = Viewer::for_medium(loaded, showing.medium());
            Ok(ManuallyDrop::new(Worker { loaded, parser, viewer }))
        },
        |worker, sentence| {
            if shows_tokens {
                let shown = Shown::tokens(&mut worker.parser, &sentence?, input);
                return Ok((shown, Work::default(), true));
            }
            let parsed =
                Parsed::of_line(&mut worker.parser, &sentence?, input, root.as_ref(), best);
            Ok::<_, Diagnostic>(worker.show(parsed, &showing))
        },
        |worker, sentence, panic| {
            let parsed = Parsed::lost(&mut worker.parser, &sentence?, panic);
            Ok(worker.show(parsed, &showing))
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
    if let Some(document) = document
        && (outcome.is_ok() || has_begun)
    {
        report_all(document.warnings());
        out.write_all(document.finish().as_bytes())?;
    }
    outcome.map(|()| status)
}
