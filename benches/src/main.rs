//! Benchmarks of whole processes. They print the tables of `docs/performance.md`, and with
//! `--write` they put them there.

mod ablation;
mod bench;
mod generation;
mod german;
mod items;
mod peers;
mod plot;
mod process;
mod scaling;
mod sizes;
mod strategies;
mod table;

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use bench::Bench;

type Section = (&'static str, fn(&Bench) -> io::Result<()>);

const SECTIONS: [Section; 13] = [
    ("peers", peers::side_by_side),
    ("grammars", peers::large_grammars),
    ("scaling/start-up", scaling::start_up),
    ("scaling/threads", scaling::threads),
    ("scaling/length", scaling::length),
    ("scaling/sizes", sizes::tenfold),
    ("scaling/memory", scaling::memory),
    ("ablation/switches", ablation::switches),
    ("ablation/memo", ablation::memo),
    ("strategies", strategies::experiment),
    ("german", german::experiment),
    ("generation", generation::against_parsing),
    ("machine", bench::machine),
];

fn usage() -> io::Error {
    let names = SECTIONS.map(|(name, _)| name).join(", ");
    io::Error::other(format!(
        "usage: grimoire-benches [--bin PATH] [--write] [SECTION]...\n\
         Run it in the project's root. The start of a name chooses among: {names}"
    ))
}

fn run() -> io::Result<bool> {
    let (mut binary, mut prefixes) = (PathBuf::from("target/release/grimoire"), Vec::new());
    let mut updates_manual = false;
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        if argument == "--bin" {
            binary = arguments.next().ok_or_else(usage)?.into();
        } else if argument == "--write" {
            updates_manual = true;
        } else if SECTIONS.iter().any(|(name, _)| name.starts_with(&argument)) {
            prefixes.push(argument);
        } else {
            return Err(usage());
        }
    }
    let bench = Bench::new(binary, updates_manual)?;
    let mut is_sound = true;
    for (name, section) in SECTIONS {
        if prefixes.is_empty() || prefixes.iter().any(|prefix| name.starts_with(prefix)) {
            let start = Instant::now();
            match section(&bench) {
                Ok(()) => eprintln!("{name} took {:.1} s", start.elapsed().as_secs_f64()),
                Err(error) => {
                    is_sound &= error.kind() == io::ErrorKind::NotFound;
                    println!("Skipped {name}: {error}\n");
                }
            }
        }
    }
    Ok(is_sound && !bench.has_failed.get())
}

fn main() -> ExitCode {
    match run() {
        Ok(is_sound) => ExitCode::from(u8::from(!is_sound)),
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}
