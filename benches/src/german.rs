//! Selective magic against top-down on a grammar without a backbone, up to 40 words, with
//! ungrammatical items.

use std::io;

use crate::bench::{Bench, GERMAN, GERMAN_ITEMS};
use crate::items::{self, Item};
use crate::process::{Job, Measured, Missing};
use crate::table::{Table, cells, ratio, time};

const STRATEGIES: [&str; 3] = ["top-down", "magic", "selective"];
const SHORT: [(usize, usize); 5] = [(1, 2), (3, 4), (5, 6), (7, 9), (10, 13)];
const LONG: [usize; 5] = [14, 20, 26, 32, 40];
/// Items are parsed again and again until they have taken about this much CPU time.
const ENOUGH_SECONDS: f64 = 0.3;
const CPU_LIMIT: u32 = 30;

/// "er sagt dass er sagt ... dass er schläft", and the same with a last verb that does not agree.
fn nested(words: usize) -> Vec<Item> {
    let subject = ["er", "der mann", "der alte mann"][(words - 2) % 3];
    let start = format!("er sagt {}dass {subject}", "dass er sagt ".repeat((words - 2) / 3 - 1));
    vec![Item::new(1, format!("{start} schläft")), Item::new(0, format!("{start} schlafen"))]
}

/// The CPU time for one sentence. That of a process which parses each item once is taken off, and
/// with it the time to start, unless the items are so slow that it does not matter.
fn seconds(bench: &Bench, strategy: &str, items: &[Item]) -> Measured<f64> {
    let job = bench.parse(GERMAN, items).with(["--strategy", strategy]);
    let job = Job { cpu_limit: CPU_LIMIT, ..job };
    let first = bench.once(&job)?.cpu;
    if first > 3.0 * ENOUGH_SECONDS {
        return Ok(first / items.len() as f64);
    }
    let mut rounds = 1;
    loop {
        rounds *= 3;
        let more =
            bench.once(&Job { lines: (1 + rounds) * items.len(), ..job.clone() })?.cpu - first;
        if more > ENOUGH_SECONDS {
            return Ok(more / (rounds * items.len()) as f64);
        }
    }
}

pub fn experiment(bench: &Bench) -> io::Result<()> {
    let all = items::read(GERMAN_ITEMS)?;
    let short = SHORT.map(|(least, most)| {
        let items = items::select(&all, |item| (least..=most).contains(&item.words()));
        (format!("{least} to {most}"), items)
    });
    let long = LONG.map(|words| (words.to_string(), nested(words)));
    let headings = [&["Words", "Items"][..], &STRATEGIES, &["top-down / selective"]].concat();
    let mut table = Table::new("german", &headings);
    let mut times: [Measured<f64>; 3] = [Ok(0.0), Ok(0.0), Ok(0.0)];
    for (words, items) in short.into_iter().chain(long) {
        for (strategy, time) in STRATEGIES.iter().zip(&mut times) {
            // A strategy that has passed the limit would only spend as much again.
            *time =
                if time.is_ok() { seconds(bench, strategy, &items) } else { Err(Missing::NotRun) };
        }
        let mut row = vec![items.len().to_string()];
        row.extend(times.iter().flat_map(|measured| cells(measured, |&it| [time(it)])));
        row.push(ratio(&times[0], &times[2], |&seconds| seconds));
        table.row(&words, row);
    }
    bench.publish(&table)
}
