//! `grimoire query`.

use std::io::{Write, stdout};
use std::mem::ManuallyDrop;
use std::time::Instant;

use grimoire_api::load::Setup;
use grimoire_api::search::{Search, line_end};
use grimoire_api::view::document::{Entry, Medium, Sheet};
use grimoire_api::view::{Picture, Viewer, json};
use grimoire_api::work::Work;
use grimoire_engine::machine::Exception;
use grimoire_stdlib::Output;

use super::flags::{self, GrammarFlags};
use crate::failure::{Failure, Result, Status, counted, report, report_all};

/// How many answers a document has if no limit is given.
const USUAL_LIMIT: u64 = 100;
/// Only so many answers that are counted but not shown are examined for goals that never ran.
const MAX_EXAMINED: u64 = 1000;
const MORE: &str = "stopped at --limit; there may be more answers";

#[derive(clap::Args)]
pub struct Arguments {
    /// Print only the number of answers
    #[arg(long)]
    count: bool,
    /// Stop after this many answers [default: all as text or json, otherwise 100]
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// How to print the answers
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Report the work done, on standard error or in the JSON
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// A Prolog goal, or a goal over descriptions if it names an `if` relation
    goal: String,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Terms and attribute-value matrices
    #[default]
    Text,
    /// One object with all the answers
    Json,
    /// One page with matrices that fold
    Html,
    /// One drawing of the matrices
    Svg,
    /// One document with the matrices, for langsci-avm
    Latex,
}

impl Arguments {
    fn medium(&self) -> Option<Medium> {
        match self.format {
            _ if self.count => None,
            Format::Html => Some(Medium::Html),
            Format::Svg => Some(Medium::Svg),
            Format::Latex => Some(Medium::Latex),
            Format::Text | Format::Json => None,
        }
    }
}

/// How a search ended.
struct Ending {
    found: u64,
    stopped: Option<Exception>,
    /// `--limit` ended it with choices left.
    may_have_more: bool,
    work: Work,
    /// The answers, if they make one document.
    entries: Vec<Entry>,
}

impl Ending {
    fn count(&self) -> String {
        format!("{}{}", if self.stopped.is_some() { ">=" } else { "" }, self.found)
    }

    fn report(&self, arguments: &Arguments) {
        if self.may_have_more {
            report(format!("note: {MORE}"));
        }
        if arguments.stats {
            report(&self.work);
        }
    }
}

pub fn run(arguments: Arguments) -> Result {
    let is_json = arguments.format == Format::Json;
    let medium = arguments.medium();
    let output = if is_json || medium.is_some() { Output::Stderr } else { Output::Stdout };
    let setup = Setup { without_trees: true, ..arguments.grammar.engine.setup(output) };
    let loaded = flags::load(&arguments.grammar.path, &setup)?;
    let mut search = ManuallyDrop::new(Search::start(loaded, &setup, &arguments.goal)?);
    if is_json {
        stdout().write_all(if arguments.count { b"{" } else { b"{\"answers\":[" })?;
    }
    let mut ending = answer(&arguments, &mut search, &mut Viewer::for_medium(loaded, medium))?;
    let halted = ending.stopped.as_ref().and_then(Exception::halt_status);
    match (medium, halted) {
        _ if is_json => end_json(&arguments, &search, &ending)?,
        (Some(medium), _) => write_document(medium, &arguments, &search, &mut ending)?,
        (None, Some(_)) => {}
        (None, None) => end_text(&arguments, &mut search, &ending)?,
    }
    grimoire_stdlib::flush(&mut search.solver.machine)?;
    stdout().flush()?;
    match (halted, ending.stopped) {
        (Some(status), _) => Err(Failure::Halted(status as u8)),
        (None, Some(exception)) => {
            report(search.explain(&exception));
            Ok(Status::stopped_by(exception.limit()))
        }
        (None, None) if ending.found == 0 && !ending.may_have_more => Ok(Status::No),
        (None, None) => Ok(Status::Done),
    }
}

/// Prints each answer as soon as it is found, unless it is for a document.
fn answer(arguments: &Arguments, search: &mut Search, viewer: &mut Viewer) -> Result<Ending> {
    let (started, mut found, mut entries) = (Instant::now(), 0, Vec::new());
    let limit = arguments.limit.or(arguments.medium().map(|_| USUAL_LIMIT));
    let mut unrun = None;
    let outcome = loop {
        if limit == Some(found) {
            break search.check_last_answer().map(|()| found == 0 || search.may_have_more());
        }
        match search.advance() {
            Ok(true) => found += 1,
            ended => break ended,
        }
        if arguments.medium().is_some() {
            entries.push(Entry::Answer(search.answer(viewer)));
        } else if arguments.count {
            if unrun.is_none() && found <= MAX_EXAMINED {
                unrun = search.unrun_goal(viewer.operators());
            }
        } else {
            let answer = search.answer(viewer);
            let text = written(&answer, arguments.format, found == 1);
            let start =
                if arguments.format == Format::Text { line_end(&mut search.solver) } else { "" };
            stdout().write_all(format!("{start}{text}").as_bytes())?;
        }
    };
    let work = Work { time: started.elapsed(), stats: search.stats() };
    report_all(unrun.as_slice());
    Ok(Ending {
        found,
        may_have_more: matches!(outcome, Ok(true)),
        stopped: outcome.err(),
        work,
        entries,
    })
}

fn written(answer: &Picture, format: Format, is_first: bool) -> String {
    match format {
        Format::Json => format!("{}\n{}", if is_first { "" } else { "," }, json::to_string(answer)),
        _ => format!("{answer}\n"),
    }
}

fn write_document(
    medium: Medium,
    arguments: &Arguments,
    search: &Search,
    ending: &mut Ending,
) -> Result<()> {
    let stopped = ending.stopped.as_ref().map(|exception| search.explain(exception).message);
    let mut document = medium.document();
    document.add(Sheet {
        title: arguments.goal.clone(),
        summary: counted(ending.count(), "answer"),
        notes: stopped.into_iter().chain(ending.may_have_more.then(|| MORE.into())).collect(),
        entries: std::mem::take(&mut ending.entries),
        chart: None,
    });
    report_all(document.warnings());
    stdout().write_all(document.finish().as_bytes())?;
    ending.report(arguments);
    Ok(())
}

fn end_text(arguments: &Arguments, search: &mut Search, ending: &Ending) -> Result<()> {
    let count = ending.count();
    let last_line = if arguments.count { count } else { counted(count, "answer") };
    writeln!(stdout(), "{}{last_line}", line_end(&mut search.solver))?;
    ending.report(arguments);
    Ok(())
}

fn end_json(arguments: &Arguments, search: &Search, ending: &Ending) -> Result<()> {
    let mut out = stdout().lock();
    let is_complete = ending.stopped.is_none() && !ending.may_have_more;
    let stopped = ending.stopped.as_ref().map(|exception| search.explain(exception).message);
    let (opening, stopped) = (if arguments.count { "" } else { "]," }, json::to_string(&stopped));
    write!(
        out,
        "{opening}\"count\":{},\"complete\":{is_complete},\"stopped\":{stopped}",
        ending.found
    )?;
    if arguments.stats {
        write!(out, ",\"stats\":{}", json::to_string(&json::stats(&ending.work.stats)))?;
    }
    Ok(writeln!(out, "}}")?)
}
