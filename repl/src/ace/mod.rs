//! `grimoire-ace`: the command line and the protocol of ACE, DELPH-IN's parser and generator.
//!
//! A client such as PyDelphin writes one line and waits for the response. So every line gets
//! exactly one response, whatever goes wrong with it, and each is flushed at once.

mod flags;
mod response;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use clap::Parser;
use cpu_time::ThreadTime;
use grimoire_api::generation::Request;
use grimoire_api::lines::Lines;
use grimoire_api::load::Setup;
use grimoire_api::{Count, Grammar, ParseOptions, Worker, image};
use grimoire_engine::machine::Limits;
use grimoire_stdlib::Output;

use crate::failure::{Failure, Result, Status, report};
use crate::memory;
use flags::Flags;
use response::{Response, Results};

/// Clients choose their protocol by this number.
const ACE_VERSION: &str = "0.9.34";

/// The first argument is the command's name. Returns the exit status.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let flags = Flags::parse_from(arguments);
    let outcome = match &flags.grammar {
        Some(path) if !flags.version => serve(path, &flags),
        _ => print_version(),
    };
    outcome.map_or_else(|failure| failure.report(), |status| status as u8)
}

fn print_version() -> Result {
    let own = env!("CARGO_PKG_VERSION");
    writeln!(io::stdout(), "ACE version {ACE_VERSION} (its protocol, spoken by Grimoire {own})")?;
    Ok(Status::Done)
}

fn limits(flags: &Flags) -> Limits {
    let megabytes = [flags.max_chart_megabytes, flags.max_unpack_megabytes];
    let least = megabytes.into_iter().flatten().min();
    let usual = Limits::default();
    Limits {
        time: flags.timeout.map_or(usual.time, |seconds| Duration::from_secs(seconds.get())),
        memory_bytes: least
            .map_or_else(memory::default_limit, |it| it.get().saturating_mul(1 << 20)),
        ..usual
    }
}

fn load(path: &Path, flags: &Flags) -> Result<Grammar> {
    let mut setup = Setup::default();
    setup.settings.output = Output::Stderr;
    let grammar = Grammar::load_with(path, setup)?;
    grammar.warnings().iter().for_each(report);
    let Limits { time, memory_bytes, .. } = limits(flags);
    let grammar = grammar.with_time_limit(time).with_memory_limit(memory_bytes);
    match &flags.roots {
        Some(roots) => Ok(grammar.with_named_roots(&Vec::from_iter(roots.split_whitespace()))?),
        None => Ok(grammar),
    }
}

fn compile(grammar: &Grammar, output: &Path) -> Result {
    // With -g and -G swapped, the image would replace a source.
    let is_harmless = !output.is_file() || image::is_image(output) || !is_text(output);
    if !is_harmless {
        return Err(Failure::new(format!(
            "{} is a text, so -G does not replace it",
            output.display()
        )));
    }
    image::write(grammar.loaded(), output)?;
    Ok(Status::Done)
}

/// An image of ACE's own is binary, and an empty file holds nothing to lose.
fn is_text(path: &Path) -> bool {
    let start = File::open(path).and_then(|file| Ok(BufReader::new(file).fill_buf()?.to_vec()));
    start.is_ok_and(|start| !start.is_empty() && !start.contains(&0))
}

fn input(path: Option<&Path>) -> Result<Box<dyn BufRead>> {
    match path {
        Some(path) if path != Path::new("-") => {
            let unreadable =
                |error| Failure::new(format!("cannot read {}: {error}", path.display()));
            Ok(Box::new(BufReader::new(File::open(path).map_err(unreadable)?)))
        }
        _ => Ok(Box::new(io::stdin().lock())),
    }
}

fn serve(path: &Path, flags: &Flags) -> Result {
    let grammar = load(path, flags)?;
    if let Some(output) = &flags.image {
        return compile(&grammar, output);
    }
    let lines = Lines::new(input(flags.input.as_deref())?);
    let mut out = io::stdout().lock();
    if flags.tsdb_notes || flags.tsdb_stdout {
        writeln!(out, "{}", response::run_note(path))?;
    }
    let mut worker = grammar.worker();
    let (mut inputs, mut successes) = (0, 0);
    for line in lines {
        let response = respond(&mut worker, line?.trim(), flags);
        inputs += 1;
        successes += usize::from(response.count > 0);
        response.remarks().iter().for_each(report);
        out.write_all(response.text(flags).as_bytes())?;
        out.flush()?;
    }
    let verb = if flags.generates { "generated" } else { "parsed" };
    report(format_args!("NOTE: {verb} {successes} / {inputs} sentences"));
    Ok(Status::Done)
}

fn respond(worker: &mut Worker, line: &str, flags: &Flags) -> Response {
    let started = Instant::now();
    let cpu = ThreadTime::now();
    let mut response = Response::to(line);
    let outcome = if flags.generates {
        generate(worker, flags, &mut response)
    } else {
        parse(worker, flags, &mut response)
    };
    response.error = outcome.err();
    response.wall = started.elapsed();
    response.cpu = cpu.elapsed();
    response
}

type Outcome = std::result::Result<(), String>;

fn generate(worker: &mut Worker, flags: &Flags, response: &mut Response) -> Outcome {
    let request = Request::Description(&response.input);
    let generated = worker.generated(request, flags.most_results(), flags.details_realisations());
    let generated = generated.map_err(|it| it.message().to_owned())?;
    response.count = generated.sentences.len() as u64;
    response.results = Results::of_sentences(&generated, flags);
    response.notes = generated.warnings.into_iter().map(|warning| warning.message).collect();
    generated.stopped.map_or(Ok(()), |stopped| Err(stopped.diagnostic.message))
}

fn parse(worker: &mut Worker, flags: &Flags, response: &mut Response) -> Outcome {
    let (limits, started) = (limits(flags), Instant::now());
    // As in ACE, -n bounds the number of readings that is reported too.
    let options =
        ParseOptions::default().with_yy_input(flags.is_yy).with_best(flags.most_results());
    let summary =
        worker.parse_with(&response.input, options).map_err(|it| it.message().to_owned())?;
    response.describe(&summary);
    if !summary.unknown_words.is_empty() {
        return Err(format!("lexical gap: {}", summary.unknown_words.join(" ")));
    }
    if summary.count == Count::Infinite {
        return Err("infinitely many readings; ask for some with -n".into());
    }
    response.count = summary.count.saturated();
    if flags.no_results {
        return Ok(());
    }
    let room = flags
        .max_unpack_megabytes
        .map_or(limits.memory_bytes, |it| it.get().saturating_mul(1 << 20));
    for number in 0..response.count {
        if started.elapsed() > limits.time || response.results.bytes() > room / 2 {
            return Err(format!("a limit was reached after unpacking {number} readings"));
        }
        let reading = worker.reading(number).map_err(|it| it.message().to_owned())?;
        response.results.add_reading(&reading, flags);
    }
    Ok(())
}
