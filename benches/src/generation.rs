//! The time to generate a sentence against the time to parse one.

use std::io;

use crate::bench::{Bench, ENGLISH, ENGLISH_ITEMS, Timed};
use crate::items;
use crate::process::{Expected, Job};
use crate::table::{Table, cells, cpu_and_peak, ratio, time};

const ROOT: [&str; 2] = ["--root", "@ sentence"];

pub fn against_parsing(bench: &Bench) -> io::Result<()> {
    let headings = [
        "Words",
        "Items",
        "Generated",
        "Parse one",
        "Generate one",
        "Ratio",
        "Process CPU",
        "Peak",
    ];
    let (mut table, all) =
        (Table::new("generation", &headings), items::grammatical(ENGLISH_ITEMS)?);
    let bands = [("2 to 4", 2..5), ("5 to 7", 5..8), ("8 or more", 8..usize::MAX)];
    for (label, lengths) in bands.into_iter().chain([("All", 0..usize::MAX)]) {
        let items = items::select(&all, |item| lengths.contains(&item.words()));
        let parsed = bench.timed(bench.parse(ENGLISH, &items).with(ROOT));
        let job = bench.grimoire(&["generate", ENGLISH, "--from", "-"]).with(ROOT).counting(&items);
        let generated = bench.timed(Job { expected: Expected::Paraphrases, ..job });
        // Either command prints a line for each sentence.
        let each = |timed: &Timed| timed.total(|work| work.seconds) / timed.run.printed as f64;
        let row = [
            vec![items.len().to_string()],
            cells(&generated, |timed| [timed.run.printed.to_string()]),
            cells(&parsed, |timed| [time(each(timed))]),
            cells(&generated, |timed| [time(each(timed))]),
            vec![ratio(&generated, &parsed, each)],
            cpu_and_peak(&generated.map(|timed| timed.run)),
        ];
        table.row(label, row.concat());
    }
    table.print()
}
