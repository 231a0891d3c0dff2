//! The experiment of Minnen, "Selective Magic HPSG Parsing" (1999): top-down against full magic
//! against selective magic, by the length of the sentence.

use std::collections::BTreeMap;
use std::io;

use crate::bench::{Bench, ENGLISH, ENGLISH_ITEMS, GERMAN, GERMAN_ITEMS, Timed};
use crate::items::{self, Item};
use crate::plot::{self, Panel};
use crate::process::{Job, Measured, Missing};
use crate::table::{Table, cells, time, whole};

const STRATEGIES: [&str; 4] = ["top-down", "magic", "selective", "bottom-up"];
const SHOWN_LENGTHS: [usize; 3] = [4, 8, 12];
const PLOT: &str = "docs/strategies.svg";
/// For all the items of one length.
const CPU_LIMIT: u32 = 5;

/// The items of one length, and how each strategy did on them.
struct Group {
    words: usize,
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
        groups.push(Group { words, results });
    }
    Ok(groups)
}

/// The mean time for a sentence at a few lengths, then the edges at the last of them.
fn add_rows(table: &mut Table, grammar: &str, groups: &[Group]) {
    for (strategy, name) in STRATEGIES.iter().enumerate() {
        let at = |words: usize, figure: fn(&Timed) -> String| {
            let group = groups.iter().find(|group| group.words == words);
            group.map_or(vec![String::new()], |it| {
                cells(&it.results[strategy], |timed| [figure(timed)])
            })
        };
        let times =
            SHOWN_LENGTHS.map(|words| at(words, |timed| time(timed.mean(|work| work.seconds))));
        let edges = at(SHOWN_LENGTHS[2], |timed| whole(timed.mean(|work| work.edges)));
        table.row(&format!("`{grammar}`, {name}"), [times.concat(), edges].concat());
    }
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
    let headings = ["Grammar and strategy", "4 words", "8 words", "12 words", "Edges at 12 words"];
    let mut table = Table::new("strategies", &headings);
    let mut panels = Vec::new();
    for (grammar, items) in [(GERMAN, GERMAN_ITEMS), (ENGLISH, ENGLISH_ITEMS)] {
        let groups = measure(bench, grammar, items)?;
        add_rows(&mut table, grammar.trim_start_matches("grammars/"), &groups);
        panels.push(panel(grammar, &groups));
    }
    if bench.updates_manual {
        std::fs::write(PLOT, plot::svg(STRATEGIES, &panels))?;
    }
    bench.publish(&table)
}
