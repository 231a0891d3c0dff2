//! How time and memory grow with threads, with a sentence's length and with a batch's.

use std::io;
use std::path::Path;

use num_bigint::BigUint;

use crate::bench::{Bench, ENGLISH, ENGLISH_ITEMS, GERMAN, GERMAN_ITEMS, shared};
use crate::items::{self, Item};
use crate::process::{Job, Measured, Missing, Work};
use crate::table::{Table, cells, cpu_and_peak, number, ratio, size, time, whole};

const LONG_ITEMS: &str = "../shared/suites/lingo/long.tsv";
/// One thread and two take turns, so that a busy machine slows both alike.
const THREAD_ROUNDS: usize = 5;

fn slowest_german(bench: &Bench) -> Measured {
    let items = items::select(&items::read(GERMAN_ITEMS)?, |item| item.words() == 12);
    let timed = bench.timed(bench.parse(GERMAN, &items))?;
    let slowest =
        items.into_iter().zip(timed.items).max_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds));
    let (item, _) = slowest.ok_or(Missing::Absent("no item has 12 words".into()))?;
    bench.median(&bench.parse(GERMAN, &[item]))
}

pub fn start_up(bench: &Bench) -> io::Result<()> {
    let mut table = Table::new("start-up", &["Whole process", "Wall", "CPU", "Peak"]);
    let sentence = [Item::new(1, "who does kim think sandy likes")];
    let compiled = || bench.median(&bench.compile_lingo()?);
    let opened = || bench.median(&bench.parse(bench.lingo()?, &[Item::new(1, "abrams works")]));
    for (case, measured) in [
        ("One sentence with `english.pl`", bench.median(&bench.parse(ENGLISH, &sentence))),
        ("The slowest 12-word item of `german.pl`", slowest_german(bench)),
        ("Compile LinGO", compiled()),
        ("Open LinGO's image and parse two words", opened()),
    ] {
        table.row(
            case,
            cells(&measured, |run| [time(run.wall), time(run.cpu), size(run.peak_bytes)]),
        );
    }
    bench.publish(&table)
}

pub fn threads(bench: &Bench) -> io::Result<()> {
    let headings = ["Batch", "1 thread, wall", "Peak", "2 threads, wall", "Peak", "Speed-up"];
    let mut table = Table::new("threads", &headings);
    let (alvey, lingo) = (
        shared("suites/nltk/alvey.fcfg").map_err(Missing::from),
        bench.lingo().map_err(Missing::from),
    );
    // Items that are repeated to fill a batch must not be remembered.
    for (name, grammar, items, repeated) in [
        ("`english.pl`", Ok(ENGLISH.into()), ENGLISH_ITEMS, Some(100_000)),
        ("Alvey", alvey, "../shared/suites/nltk/alvey.tsv", Some(5000)),
        ("LinGO, long items", lingo.clone(), LONG_ITEMS, Some(600)),
        ("LinGO, long items", lingo.clone(), LONG_ITEMS, None),
        ("LinGO, CSLI items", lingo, "../shared/suites/lingo/csli.tsv", None),
    ] {
        let items = items::read(Path::new(items)).map_err(Missing::from);
        let lines = repeated.unwrap_or(items.as_ref().map_or(0, Vec::len));
        let run = |jobs| {
            let job =
                bench.parse_on(jobs, grammar.clone()?, items.as_ref().map_err(Missing::clone)?);
            bench.once(&Job { lines, ..job.with(repeated.map(|_| "--no-memo")) })
        };
        let rounds: Vec<_> = (0..THREAD_ROUNDS).map(|_| [1, 2].map(run)).collect();
        let runs = [0, 1].map(|side| {
            let mut runs =
                rounds.iter().map(|round| round[side].clone()).collect::<Measured<Vec<_>>>()?;
            runs.sort_by(|left, right| left.wall.total_cmp(&right.wall));
            Ok(runs.swap_remove(THREAD_ROUNDS / 2))
        });
        let kind = if repeated.is_some() { "repeated" } else { "different" };
        let figures = runs
            .iter()
            .flat_map(|measured| cells(measured, |run| [time(run.wall), size(run.peak_bytes)]));
        let speed_up = ratio(&runs[0], &runs[1], |run| run.wall);
        table.row(&format!("{name}, {} {kind}", whole(lines as f64)), figures.chain([speed_up]));
    }
    bench.publish(&table)
}

/// The number of binary trees with so many leaves.
fn bracketings(leaves: usize) -> BigUint {
    (1..leaves).fold(BigUint::from(1_u8), |catalan, n| catalan * (4 * n - 2) / (n + 1))
}

/// The `k` of the `y = c * x^k` that fits best, by least squares on the logarithms.
fn exponent(points: &[(f64, f64)]) -> f64 {
    let mean = |of: fn(f64, f64) -> f64| {
        points.iter().map(|&(x, y)| of(x.ln(), y.ln())).sum::<f64>() / points.len() as f64
    };
    let (x, y) = (mean(|x, _| x), mean(|_, y| y));
    (mean(|x, y| x * y) - x * y) / (mean(|x, _| x * x) - x * x)
}

/// The figures for the longest item, and the exponents over all of them.
fn by_length(bench: &Bench, grammar: &Path, items: &[Item]) -> Vec<String> {
    let measure = |item: &Item| {
        let timed = bench.timed(bench.parse(grammar, std::slice::from_ref(item)))?;
        Ok((item.words() as f64, timed))
    };
    cells(&items.iter().map(measure).collect::<Measured<Vec<_>>>(), |runs| {
        let growth = |figure: fn(&Work) -> f64| {
            let points: Vec<_> =
                runs.iter().map(|(words, it)| (*words, it.total(figure))).collect();
            number(exponent(&points))
        };
        let (words, longest) = &runs[runs.len() - 1];
        [
            whole(*words),
            time(longest.total(|work| work.seconds)),
            size(longest.run.peak_bytes),
            growth(|work| work.seconds),
            growth(|work| work.tasks),
        ]
    })
}

pub fn length(bench: &Bench) -> io::Result<()> {
    let headings = ["Input", "Most words", "Parse", "Peak", "Exponent of time", "Of tasks"];
    let mut table = Table::new("length", &headings);
    let grammar = bench.file("brackets.cfg");
    std::fs::write(&grammar, "S -> S S | 'a'\nB -> 'b'\n")?;
    let items = [32, 64, 128, 256].map(|n| Item::new(bracketings(n), "a ".repeat(n)));
    table.row("Every bracketing", by_length(bench, &grammar, &items));
    // The same chart, but no large count.
    let items = [32, 64, 128, 256].map(|n| Item::new(0, "a ".repeat(n - 1) + "b"));
    table.row("The same, rejected at the last word", by_length(bench, &grammar, &items));
    let items = [32, 64, 128, 256, 512].map(|n| Item::new(1, "a ".repeat(n) + &"b ".repeat(n)));
    table.row("`anbn.pl`", by_length(bench, Path::new("grammars/anbn.pl"), &items));
    bench.publish(&table)
}

pub fn memory(bench: &Bench) -> io::Result<()> {
    let mut table = Table::new("memory", &["Sentences", "CPU", "Peak"]);
    let items = items::read(ENGLISH_ITEMS)?;
    for lines in [1000, 10_000, 100_000] {
        let measured = bench.once(&Job { lines, ..bench.parse(ENGLISH, &items) });
        table.row(&whole(lines as f64), cpu_and_peak(&measured));
    }
    bench.publish(&table)
}

#[test]
fn a_cube_is_fitted_and_trees_are_counted() {
    let cubes = [2.0, 5.0, 9.0].map(|x| (x, 7.0 * x * x * x));
    assert!((exponent(&cubes) - 3.0).abs() < 1e-9);
    assert_eq!([1, 3, 6].map(|leaves| bracketings(leaves).to_string()), ["1", "2", "42"]);
}
