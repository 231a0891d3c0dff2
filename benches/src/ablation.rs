//! What each optimisation buys: the same items with that one switched off.

use std::io;
use std::path::Path;

use crate::bench::{Bench, shared};
use crate::items;
use crate::process::{Job, Measured};
use crate::table::{Table, cpu_and_peak, ratio};

const SWITCHES: [(&str, &str); 6] = [
    ("Rule filter", "--no-rule-filter"),
    ("Quick check", "--no-quick-check"),
    ("Key daughters", "--no-key-driven"),
    ("Hyper-activity", "--no-hyper-active"),
    ("Packing", "--no-packing"),
    ("Unfilling", "--no-unfilling"),
];
const CPU_LIMIT: u32 = 5;

/// How many times as long every `step`th item of a suite takes without each optimisation.
fn slowdowns(bench: &Bench, grammar: &Path, suite: &str, step: usize) -> io::Result<Vec<String>> {
    let items = items::every(step, &items::read(shared(&format!("suites/{suite}.tsv"))?)?);
    let job = Job { cpu_limit: CPU_LIMIT, ..bench.parse(grammar, &items).with(["--stats"]) };
    let seconds = |flag: Option<&str>| -> Measured<f64> {
        let run = bench.median(&job.clone().with(flag))?;
        Ok(run.work.iter().map(|work| work.seconds).sum())
    };
    let with_all = seconds(None);
    let slowdown = |(_, flag)| match seconds(Some(flag)) {
        Err(why) => why.to_string(),
        without => ratio(&without, &with_all, |&seconds| seconds),
    };
    Ok(SWITCHES.map(slowdown).into())
}

pub fn switches(bench: &Bench) -> io::Result<()> {
    let mut table =
        Table::new("switches", &["Without", "LinGO, CSLI items", "LinGO, long items", "Alvey"]);
    let columns = [
        slowdowns(bench, &bench.lingo()?, "lingo/csli", 10)?,
        slowdowns(bench, &bench.lingo()?, "lingo/long", 15)?,
        slowdowns(bench, &shared("suites/nltk/alvey.fcfg")?, "nltk/alvey", 3)?,
    ];
    for (row, (label, _)) in SWITCHES.iter().enumerate() {
        table.row(label, columns.iter().map(|column| column[row].clone()));
    }
    bench.publish(&table)
}

/// The memo gains most on a whole batch, which the samples do not show.
pub fn memo(bench: &Bench) -> io::Result<()> {
    let headings = ["All items", "With memo, CPU", "Peak", "Without, CPU", "Peak", "Slows"];
    let mut table = Table::new("memo", &headings);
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
    bench.publish(&table)
}
