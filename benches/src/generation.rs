//! The time to generate a sentence against the time to parse one.

use std::io;

use crate::bench::{Bench, ENGLISH, ENGLISH_ITEMS, Timed};
use crate::items::{self, Item};
use crate::process::{Expected, Job};
use crate::table::{Table, cells, cpu_and_peak, ratio, time};

const ROOT: [&str; 2] = ["--root", "@ sentence"];

type Band = (&'static str, fn(&Item) -> bool);

/// An ambiguous item is generated once from each of its meanings, but parsed and printed only once.
const BANDS: [Band; 2] =
    [("One reading", |item| item.count == "1"), ("Several readings", |item| item.count != "1")];

/// Either command prints a line for each sentence.
fn each(timed: &Timed) -> f64 {
    timed.total(|work| work.seconds) / timed.run.printed as f64
}

pub fn against_parsing(bench: &Bench) -> io::Result<()> {
    let headings = [
        "Items",
        "Number",
        "Readings",
        "Parse one",
        "Generate one",
        "Ratio",
        "Process CPU",
        "Peak",
    ];
    let mut table = Table::new("generation", &headings);
    for (label, is_in_band) in BANDS {
        let items = items::select(&items::grammatical(ENGLISH_ITEMS)?, is_in_band);
        let readings: usize = items.iter().flat_map(|item| item.count.parse::<usize>()).sum();
        let parsed = bench.timed(bench.parse(ENGLISH, &items).with(ROOT));
        let job = bench.grimoire(&["generate", ENGLISH, "--from", "-"]).with(ROOT).counting(&items);
        let generated = bench.timed(Job { expected: Expected::Paraphrases, ..job });
        let row = [
            vec![items.len().to_string(), readings.to_string()],
            cells(&parsed, |timed| [time(each(timed))]),
            cells(&generated, |timed| [time(each(timed))]),
            vec![ratio(&generated, &parsed, each)],
            cpu_and_peak(&generated.map(|timed| timed.run)),
        ];
        table.row(label, row.concat());
    }
    bench.publish(&table)
}
