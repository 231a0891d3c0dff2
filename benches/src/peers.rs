//! Whole processes against other systems, on the same input.

use std::io;
use std::path::{Path, PathBuf};

use crate::bench::{Bench, checkout, shared};
use crate::items::{self, Item};
use crate::process::{Job, Measured, Missing, OUTPUT};
use crate::table::{Table, cells, cpu_and_peak, ratio, time, times};

const HEADINGS: [&str; 8] =
    ["Case", "Grimoire CPU", "Peak", "Peer", "Peer CPU", "Peak", "Speed-up", "Target"];
const CHAT: &str = "SWI-Prolog+bench/programs/chat_parser.pl";
const ACEWIKI: &str =
    "AceWiki+AceWiki/src/ch/uzh/ifi/attempto/acewiki/aceowl/test/testgrammar_dcg.pl";
const PENN: &str = "Xinyu-Kang+Chinese-Quantifier-Rules-Trale/hpsg.pl";
const CHAVES: &str = "RuiPChaves+ALE-English-Grammar/chaves-entry.pl";
/// The seconds of CPU that NLTK and Scryer get for a case.
const SLOW_PEER_LIMIT: u32 = 10;

const SCRYER_IMPORTS: &str = ":- use_module(library(between), [between/3]).
:- use_module(library(lists), [length/2]).
:- use_module(library(tabling)).
";

const NLTK_COUNTER: &str = "import sys, nltk; name = sys.argv[1]; \
    text = open(name, encoding='latin-1').read(); \
    parser = nltk.FeatureChartParser(nltk.grammar.FeatureGrammar.fromstring(text)) \
    if name.endswith('.fcfg') else nltk.LeftCornerChartParser(nltk.CFG.fromstring(text)); \
    [print(sum(1 for _ in parser.parse(line.split()))) for line in sys.stdin]";

fn compared(ours: &Measured, peer: &str, theirs: &Measured) -> Vec<String> {
    let speed_up = match (ours, theirs) {
        (Ok(ours), Err(Missing::OverTime(limit))) => {
            format!("over {}", times(f64::from(*limit) / ours.cpu))
        }
        _ => ratio(theirs, ours, |run| run.cpu),
    };
    [cpu_and_peak(ours), vec![peer.into()], cpu_and_peak(theirs), vec![speed_up]].concat()
}

fn require(bench: &Bench, probe: &Job, name: &str) -> io::Result<()> {
    let absent = |why| io::Error::new(io::ErrorKind::NotFound, format!("no {name} ({why})"));
    bench.once(probe).map(drop).map_err(absent)
}

fn python<'a>(bench: &Bench) -> io::Result<Job<'a>> {
    require(bench, &Job::new("python3").with(["-c", "import nltk"]), "nltk")?;
    Ok(Job::new("python3"))
}

fn swipl<'a>(bench: &Bench, goal: &str) -> io::Result<Job<'a>> {
    require(bench, &Job::new("swipl").with(["--version"]), "swipl")?;
    Ok(Job::new("swipl").with(["-O", "-g", goal, "-t", "halt"]))
}

fn parse(bench: &Bench, grammar: io::Result<PathBuf>, items: &str) -> Measured {
    let items = items::read(shared(&format!("suites/{items}.tsv"))?)?;
    bench.median(&bench.parse(grammar?, &items))
}

/// The chart parser's time leaves out the translation of the grammar into Prolog.
fn chart(bench: &Bench, grammar: &Path) -> Measured {
    let (items, facts) = (grammar.with_extension("tsv"), bench.file("facts.pl"));
    let job = swipl(bench, "main")?.with([&shared("baseline/chart.pl")?, &facts]);
    bench.once(&python(bench)?.with([&shared("baseline/fcfg_to_prolog.py")?, grammar, &items]))?;
    std::fs::rename(bench.file(OUTPUT), facts)?;
    let count = items::read(items)?.len();
    bench.median(&job.ending_with(format!("{count} of {count} items agree")))
}

/// Grimoire's run of a query, and the peer's.
fn query(
    bench: &Bench,
    program: io::Result<PathBuf>,
    (goal, answers): (&str, usize),
    peer: fn(&Bench, &Path, &str) -> io::Result<Job<'static>>,
) -> [Measured; 2] {
    let program = program.map_err(Missing::from);
    let ours = || bench.median(&bench.query(&program.clone()?, goal, answers));
    let theirs = || bench.median(&peer(bench, &program.clone()?, goal)?.ending_with(answers));
    [ours(), theirs()]
}

fn in_swipl(bench: &Bench, program: &Path, goal: &str) -> io::Result<Job<'static>> {
    Ok(swipl(bench, &format!("aggregate_all(count, ({goal}), N), print(N), nl"))?.with([program]))
}

/// The oracle's child process proves `gr_check(number(0))` in whatever program it is sent.
fn in_scryer(bench: &Bench, program: &Path, goal: &str) -> io::Result<Job<'static>> {
    let start = format!("600 {} 0 1\n{SCRYER_IMPORTS}", 2_u64 << 30);
    let end = format!(
        "\ngr_check(prepare).\ngr_check(number(0)) :- findall(x, ({goal}), Found), \
         length(Found, Count), nl, write(Count), nl, flush_output.\n\0"
    );
    let piped = Some([start.into_bytes(), std::fs::read(program)?, end.into_bytes()].concat());
    Ok(Job { piped, cpu_limit: SLOW_PEER_LIMIT, ..bench.grimoire(&["scryer"]) })
}

pub fn targets(bench: &Bench) -> io::Result<()> {
    let mut table = Table::new("peers", &HEADINGS);
    let mut add = |case, cells: Vec<String>, target: f64| {
        table.row(case, cells.into_iter().chain([format!("{target}×")]));
    };
    let charts = [
        ("Alvey", "alvey", "fcfg"),
        ("ATIS", "atis", "cfg"),
        ("CommandTalk", "commandtalk", "cfg"),
    ];
    let [alvey, ..] = charts.map(|(case, stem, extension)| {
        let grammar = || shared(&format!("suites/nltk/{stem}.{extension}"));
        let ours = parse(bench, grammar(), &format!("nltk/{stem}"));
        let theirs = grammar().map_err(Missing::from).and_then(|path| chart(bench, &path));
        add(case, compared(&ours, "Chart parser in SWI-Prolog", &theirs), 15.0);
        theirs
    });
    // Each multiple is the peer's time over the chart parser's on Alvey, both on one idle machine.
    for (case, grammar, items, peer, multiple, target) in [
        ("LinGO, CSLI items", bench.lingo(), "lingo/csli", "PET", 2.17, 3.0),
        ("LinGO, long items", bench.lingo(), "lingo/long", "PET", 2.97, 3.0),
        ("Penn's HPSG", checkout(PENN), "ale/penn-hpsg", "ALE", 3.98, 30.0),
        ("Chaves's English", checkout(CHAVES), "ale/chaves-english", "ALE", 0.89, 20.0),
    ] {
        let ours = parse(bench, grammar, items);
        let estimate = alvey.clone().map(|run| run.cpu * multiple);
        let both = estimate.clone().and_then(|estimate| Ok(estimate / ours.clone()?.cpu));
        let row = [
            cpu_and_peak(&ours),
            vec![format!("{peer} (estimate)")],
            cells(&estimate, |&seconds| [time(seconds) + " (estimate)", String::new()]),
            cells(&both, |&speed_up| [times(speed_up) + " (estimate)"]),
        ];
        add(case, row.concat(), target);
    }
    let sentences = "length(S, 7), phrase(test(_, _, []/_), S)";
    for (case, program, question, target) in [
        ("Tabled closure", shared("baseline/closure.pl"), ("reach(_, _)", 1_000_000), 3.0),
        ("CHAT parser", checkout(CHAT), ("between(1, 100, _), top", 100), 1.5),
        ("AceWiki DCG", checkout(ACEWIKI), (sentences, 4205), 1.5),
    ] {
        let [ours, theirs] = query(bench, program, question, in_swipl);
        add(case, compared(&ours, "SWI-Prolog", &theirs), target);
    }
    table.print()
}

pub fn nltk(bench: &Bench) -> io::Result<()> {
    let (mut table, python) = (Table::new("nltk", &HEADINGS[..7]), python(bench)?);
    for (case, file, step) in [("ATIS", "atis.cfg", 3), ("Alvey", "alvey.fcfg", 25)] {
        let grammar = shared(&format!("suites/nltk/{file}"))?;
        // NLTK throws an error at an unknown word, and counts trees by building every one.
        let is_fair = |item: &Item| item.words() <= 12 && item.count.len() <= 3;
        let items = items::grammatical(grammar.with_extension("tsv"))?;
        let items = items::every(step, &items::select(&items, is_fair));
        let job = python.clone().with(["-c", NLTK_COUNTER]).with([&grammar]).counting(&items);
        let theirs = bench.median(&Job { cpu_limit: SLOW_PEER_LIMIT, ..job });
        let ours = bench.median(&bench.parse(&grammar, &items));
        table.row(&format!("{case}, {} items", items.len()), compared(&ours, "NLTK", &theirs));
    }
    table.print()
}

pub fn scryer(bench: &Bench) -> io::Result<()> {
    let ring = bench.file("ring.pl");
    std::fs::write(&ring, crate::sizes::ring(50))?;
    require(bench, &in_scryer(bench, &ring, "true")?, "Scryer in this binary")?;
    let mut table = Table::new("scryer", &HEADINGS[..7]);
    for (case, program, question) in [
        ("Start-up alone", Ok(ring.clone()), ("true", 1)),
        ("Tabled closure, 2,500 answers", Ok(ring), ("reach(_, _)", 2500)),
        ("CHAT parser, 20 rounds", checkout(CHAT), ("between(1, 20, _), top", 20)),
    ] {
        let [ours, theirs] = query(bench, program, question, in_scryer);
        table.row(case, compared(&ours, "Scryer Prolog", &theirs));
    }
    table.print()
}
