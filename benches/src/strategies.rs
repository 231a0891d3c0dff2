//! The experiment of Minnen, "Selective Magic HPSG Parsing" (1999): top-down against full magic
//! against selective magic, by the length of the sentence.

use std::collections::BTreeMap;
use std::io;

use crate::bench::{Bench, ENGLISH, ENGLISH_ITEMS, GERMAN, GERMAN_ITEMS, Timed};
use crate::items::{self, Item};
use crate::plot::{self, Panel};
use crate::process::{Job, Measured, Missing};
use crate::table::{Table, cells, size, time, whole};

const STRATEGIES: [&str; 4] = ["top-down", "magic", "selective", "bottom-up"];
const PLOT: &str = "docs/strategies.svg";
/// For all the items of one length.
const CPU_LIMIT: u32 = 5;

/// The items of one length, and how each strategy did on them.
struct Group {
    words: usize,
    items: usize,
    results: [Measured<Timed>; 4],
}

fn measure(bench: &Bench, grammar: &str, items: &str) -> io::Result<Vec<Group>> {
    let mut by_length = BTreeMap::<usize, Vec<Item>>::new();
    for item in items::grammatical(items)? {
        by_length.entry(item.words()).or_default().push(item);
    }
    let mut groups = Vec::<Group>::new();
    for (words, items) in by_length {
        let results = std::array::from_fn(|strategy| {
            // A strategy that has passed a limit would only spend as much again.
            if groups.last().is_some_and(|shorter| shorter.results[strategy].is_err()) {
                return Err(Missing::NotRun);
            }
            let job = bench.parse(grammar, &items).with(["--strategy", STRATEGIES[strategy]]);
            bench.timed(Job { cpu_limit: CPU_LIMIT, ..job })
        });
        groups.push(Group { words, items: items.len(), results });
    }
    Ok(groups)
}

fn tabulate(name: &str, groups: &[Group], figure: fn(&Timed) -> String) -> Table {
    let mut table = Table::new(name, &[&["Words", "Items"][..], &STRATEGIES].concat());
    for Group { words, items, results } in groups {
        let figures = results.iter().flat_map(|result| cells(result, |timed| [figure(timed)]));
        table.row(&words.to_string(), [items.to_string()].into_iter().chain(figures));
    }
    table
}

fn print_times(name: &str, groups: &[Group]) -> io::Result<()> {
    let mut table = tabulate(name, groups, |timed| time(timed.mean(|work| work.seconds)));
    let totals = (0..STRATEGIES.len()).flat_map(|strategy| {
        let used = groups.iter().try_fold((0.0, 0.0), |(cpu, peak), group| {
            let run = &group.results[strategy].as_ref().map_err(Clone::clone)?.run;
            Ok((cpu + run.cpu, run.peak_bytes.max(peak)))
        });
        cells(&used, |&(cpu, peak)| [format!("{}, {}", time(cpu), size(peak))])
    });
    table.row("Process CPU, peak", [String::new()].into_iter().chain(totals));
    table.print()
}

fn table_size(timed: &Timed) -> String {
    let (edges, facts) = (timed.mean(|work| work.edges), timed.mean(|work| work.magic_facts));
    format!("{} + {}, {}", whole(edges), whole(facts), size(timed.mean(|work| work.bytes)))
}

fn panel(title: &'static str, groups: &[Group]) -> Panel {
    let line = |strategy: usize| {
        let point = |group: &Group| {
            let timed = group.results[strategy].as_ref().ok()?;
            Some((group.words, timed.mean(|work| work.seconds)))
        };
        groups.iter().filter_map(point).collect()
    };
    Panel { title, lines: std::array::from_fn(line) }
}

pub fn experiment(bench: &Bench) -> io::Result<()> {
    let mut panels = Vec::new();
    for (name, grammar, items) in
        [("german", GERMAN, GERMAN_ITEMS), ("english", ENGLISH, ENGLISH_ITEMS)]
    {
        let groups = measure(bench, grammar, items)?;
        print_times(&format!("strategies-{name}"), &groups)?;
        tabulate(&format!("edges-{name}"), &groups, table_size).print()?;
        panels.push(panel(grammar, &groups));
    }
    std::fs::write(PLOT, plot::svg(STRATEGIES, &panels))
}
