//! What each optimisation buys: the same items with that one switched off.

use std::io;
use std::path::Path;

use crate::bench::{Bench, Timed, shared};
use crate::items;
use crate::process::Job;
use crate::table::{Table, cells, cpu_and_peak, ratio, size, time, whole};

const SWITCHES: [(&str, &str); 7] = [
    ("No rule filter", "--no-rule-filter"),
    ("No quick check", "--no-quick-check"),
    ("No key daughters", "--no-key-driven"),
    ("No hyper-activity", "--no-hyper-active"),
    ("No packing", "--no-packing"),
    ("No unfilling", "--no-unfilling"),
    ("No memo", "--no-memo"),
];
const CPU_LIMIT: u32 = 5;

/// Takes every `step`th item of a suite.
fn ablate(bench: &Bench, name: &str, grammar: &Path, suite: &str, step: usize) -> io::Result<()> {
    let items = items::every(step, &items::read(shared(&format!("suites/{suite}/{name}.tsv"))?)?);
    let corner = format!("{} items", items.len());
    let headings = [&corner, "Parsing", "Tasks", "Edges", "Process CPU", "Peak", "Parsing slows"];
    let mut table = Table::new(&format!("ablation-{name}"), &headings);
    let job = Job { cpu_limit: CPU_LIMIT, ..bench.parse(grammar, &items).with(["--stats"]) };
    let measure = |flag: Option<&str>| {
        let run = bench.median(&job.clone().with(flag))?;
        Ok(Timed { items: run.work.clone(), run })
    };
    let whole_engine = measure(None);
    let mut add = |label, measured: &_| {
        let figures = cells(measured, |timed: &Timed| {
            [
                time(timed.total(|work| work.seconds)),
                whole(timed.total(|work| work.tasks)),
                whole(timed.total(|work| work.edges)),
                time(timed.run.cpu),
                size(timed.run.peak_bytes),
            ]
        });
        let slower = ratio(measured, &whole_engine, |timed| timed.total(|work| work.seconds));
        table.row(label, figures.into_iter().chain([slower]));
    };
    add("Everything on", &whole_engine);
    for (label, flag) in SWITCHES {
        add(label, &measure(Some(flag)));
    }
    table.print()
}

pub fn csli(bench: &Bench) -> io::Result<()> {
    ablate(bench, "csli", &bench.lingo()?, "lingo", 10)
}

pub fn long(bench: &Bench) -> io::Result<()> {
    ablate(bench, "long", &bench.lingo()?, "lingo", 15)
}

pub fn alvey(bench: &Bench) -> io::Result<()> {
    ablate(bench, "alvey", &shared("suites/nltk/alvey.fcfg")?, "nltk", 3)
}

/// The memo gains most on a whole batch, which the samples do not show.
pub fn memo(bench: &Bench) -> io::Result<()> {
    let headings = ["All items", "With memo, CPU", "Peak", "Without, CPU", "Peak", "Slows"];
    let mut table = Table::new("ablation-memo", &headings);
    for (name, grammar, suite) in [
        ("LinGO, CSLI items", bench.lingo()?, "lingo/csli"),
        ("LinGO, long items", bench.lingo()?, "lingo/long"),
        ("Alvey", shared("suites/nltk/alvey.fcfg")?, "nltk/alvey"),
    ] {
        let items = items::read(shared(&format!("suites/{suite}.tsv"))?)?;
        let [with, without] = [None, Some("--no-memo")]
            .map(|flag| bench.median(&bench.parse(&grammar, &items).with(flag)));
        let slower = vec![ratio(&without, &with, |run| run.cpu)];
        table.row(name, [cpu_and_peak(&with), cpu_and_peak(&without), slower].concat());
    }
    table.print()
}
