//! Generated lexicons, type hierarchies and tables, at one size and at ten times that size.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use crate::bench::{Bench, Timed};
use crate::items::Item;
use crate::process::{Measured, Run};
use crate::table::{Table, cells, cpu_and_peak, time, whole};

/// A grammar in which `wN runs` has one reading for each `N` below its size.
struct Family {
    name: &'static str,
    file: &'static str,
    size: usize,
    start: &'static [&'static str],
    entry: fn(usize) -> String,
}

const SIGNATURE: &str = "bot sub [sign, cat, list].
    sign intro [cat:cat, phon:list, sem:bot].
    cat sub [s, np, v].
    list sub [e_list, ne_list].
    ne_list intro [hd:bot, tl:list].\n";

const RULES: &str = "clause rule (cat:s, sem:Sem) ===> cat> (cat:np, sem:Sem), cat> cat:v.
    runs ---> cat:v.\n";

const CLAUSES: &str = ":- parse_type(sign).
    :- phonology(phon).
    :- parse_goal(Words, constituent((cat:s, phon:Words))).
    constituent((cat:s, phon:[Noun, Verb], sem:Sem)) if
        constituent((cat:np, phon:[Noun], sem:Sem)), constituent((cat:v, phon:[Verb])).
    constituent((cat:v, phon:[a_ runs])) if true.\n";

const FAMILIES: [Family; 5] = [
    Family {
        name: "ALE entries",
        file: "entries.pl",
        size: 5000,
        start: &[SIGNATURE, RULES],
        entry: |n| format!("w{n} ---> (cat:np, sem:(a_ m{n}))."),
    },
    Family {
        name: "Clauses under a parse type",
        file: "clauses.pl",
        size: 5000,
        start: &[SIGNATURE, CLAUSES],
        entry: |n| format!("constituent((cat:np, phon:[a_ w{n}], sem:(a_ m{n}))) if true."),
    },
    Family {
        name: "NLTK `.cfg` entries",
        file: "entries.cfg",
        size: 5000,
        start: &["S -> N V\nV -> 'runs'\n"],
        entry: |n| format!("N -> 'w{n}'"),
    },
    Family {
        name: "NLTK `.fcfg` entries",
        file: "entries.fcfg",
        size: 5000,
        start: &["S[SEM=?s] -> N[SEM=?s] V\nV -> 'runs'\n"],
        entry: |n| format!("N[SEM=m{n}] -> 'w{n}'"),
    },
    Family {
        name: "Types, each with an entry",
        file: "types.pl",
        size: 2000,
        start: &[SIGNATURE, RULES],
        entry: |n| {
            let below = if n % 2 == 0 { subtypes(n / 2) } else { String::new() };
            format!("{below} w{n} ---> (cat:np, sem:t{n}).")
        },
    },
];

/// Two subtypes for a type, so that the types make a binary tree.
fn subtypes(parent: usize) -> String {
    format!("t{parent} sub [t{}, t{}].", 2 * parent + 1, 2 * parent + 2)
}

/// A program in which `reach/2` has the square of `nodes` as its number of answers.
pub fn ring(nodes: usize) -> String {
    let links: String = (0..nodes).map(|n| format!("link({n}, {}).\n", (n + 1) % nodes)).collect();
    format!(
        ":- table reach/2.\nreach(X, Y) :- link(X, Y).\n\
         reach(X, Y) :- reach(X, Z), link(Z, Y).\n{links}"
    )
}

impl Family {
    fn measure(&self, bench: &Bench, size: usize) -> Measured<Timed> {
        let path = bench.file(self.file);
        let mut file = BufWriter::new(File::create(&path)?);
        write!(file, "{}", self.start.concat())?;
        (0..size).try_for_each(|number| writeln!(file, "{}", (self.entry)(number)))?;
        file.flush()?;
        let items: Vec<_> =
            (0..size).step_by(size / 20).map(|n| Item::new(1, format!("w{n} runs"))).collect();
        bench.timed(bench.parse(&path, &items))
    }
}

fn closure(bench: &Bench, nodes: usize) -> Measured {
    let path = bench.file("ring.pl");
    std::fs::write(&path, ring(nodes))?;
    bench.median(&bench.query(&path, "reach(_, _)", nodes * nodes))
}

fn growth([small, large]: &[Measured<Run>; 2]) -> Vec<String> {
    [cpu_and_peak(small), cpu_and_peak(large)].concat()
}

pub fn tenfold(bench: &Bench) -> io::Result<()> {
    let headings =
        ["Number of", "At 1×", "CPU", "Peak", "CPU at 10×", "Peak at 10×", "Parse", "Parse at 10×"];
    let mut table = Table::new("sizes", &headings);
    for family in FAMILIES {
        let timed = [1, 10].map(|factor| family.measure(bench, factor * family.size));
        let parses = timed.each_ref().map(|t| cells(t, |t| [time(t.mean(|work| work.seconds))]));
        let runs = timed.map(|timed| timed.map(|timed| timed.run));
        let row = [vec![whole(family.size as f64)], growth(&runs), parses.concat()];
        table.row(family.name, row.concat());
    }
    let nodes = [316, 1000];
    let runs = nodes.map(|nodes| closure(bench, nodes));
    table.row("Answers in a table", [vec![whole(nodes[0].pow(2) as f64)], growth(&runs)].concat());
    bench.publish(&table)
}
