//! Whole processes against other systems, on the same input.

use std::io;
use std::path::{Path, PathBuf};

use crate::bench::{Bench, checkout, shared};
use crate::items::{self, Item};
use crate::process::{Job, Measured, Missing, OUTPUT};
use crate::table::{Table, cpu_and_peak, ratio, times};

const HEADINGS: [&str; 7] =
    ["Case", "Grimoire CPU", "Peak", "Peer", "Peer CPU", "Peak", "Speed-up"];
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

/// A sample that NLTK can parse: it throws an error at an unknown word, and it counts trees by
/// building every one.
fn against_nltk(bench: &Bench, file: &str, step: usize) -> io::Result<(usize, Vec<String>)> {
    let grammar = shared(&format!("suites/nltk/{file}"))?;
    let is_fair = |item: &Item| item.words() <= 12 && item.count.len() <= 3;
    let items = items::grammatical(grammar.with_extension("tsv"))?;
    let items = items::every(step, &items::select(&items, is_fair));
    let theirs = python(bench).map_err(Missing::from).and_then(|python| {
        let job = python.with(["-c", NLTK_COUNTER]).with([&grammar]).counting(&items);
        bench.median(&Job { cpu_limit: SLOW_PEER_LIMIT, ..job })
    });
    let ours = bench.median(&bench.parse(&grammar, &items));
    Ok((items.len(), compared(&ours, "NLTK", &theirs)))
}

pub fn side_by_side(bench: &Bench) -> io::Result<()> {
    let mut table = Table::new("peers", &HEADINGS);
    let mut headline = Table::new("headline", &["Case", "Peer", "Speed-up"]);
    let mut add = |case: &str, cells: Vec<String>, is_headline: bool| {
        if is_headline {
            headline.row(case, [cells[2].clone(), cells[5].clone()]);
        }
        table.row(case, cells);
    };
    for (case, file) in [
        ("Alvey, a feature grammar", "alvey.fcfg"),
        ("ATIS, a context-free grammar", "atis.cfg"),
        ("CommandTalk, a context-free grammar", "commandtalk.cfg"),
    ] {
        let grammar = shared(&format!("suites/nltk/{file}"))?;
        let ours =
            bench.median(&bench.parse(&grammar, &items::read(grammar.with_extension("tsv"))?));
        let cells = compared(&ours, "Chart parser in SWI-Prolog", &chart(bench, &grammar));
        add(case, cells, file == "alvey.fcfg");
    }
    for (case, file, step) in [("ATIS", "atis.cfg", 3), ("Alvey", "alvey.fcfg", 25)] {
        let (items, cells) = against_nltk(bench, file, step)?;
        add(&format!("{case}, {items} short items"), cells, case == "ATIS");
    }
    let sentences = "length(S, 7), phrase(test(_, _, []/_), S)";
    for (case, program, question) in [
        (
            "Tabled closure, a million answers",
            shared("baseline/closure.pl"),
            ("reach(_, _)", 1_000_000),
        ),
        ("CHAT parser, 100 rounds", checkout(CHAT), ("between(1, 100, _), top", 100)),
        ("AceWiki DCG, all sentences of 7 words", checkout(ACEWIKI), (sentences, 4205)),
    ] {
        let [ours, theirs] = query(bench, program, question, in_swipl);
        add(case, compared(&ours, "SWI-Prolog", &theirs), true);
    }
    let ring = bench.file("ring.pl");
    std::fs::write(&ring, crate::sizes::ring(50))?;
    let has_scryer = bench.once(&in_scryer(bench, &ring, "true")?).is_ok();
    if has_scryer {
        for (case, program, question) in [
            ("Tabled closure, 2,500 answers", Ok(ring), ("reach(_, _)", 2500)),
            ("CHAT parser, 20 rounds", checkout(CHAT), ("between(1, 20, _), top", 20)),
        ] {
            let [ours, theirs] = query(bench, program, question, in_scryer);
            add(case, compared(&ours, "Scryer Prolog", &theirs), false);
        }
    }
    bench.publish(&table)?;
    bench.publish(&headline)
}

/// Grammars whose own systems, PET and ALE, are not run here.
pub fn large_grammars(bench: &Bench) -> io::Result<()> {
    let mut table = Table::new("grammars", &["Grammar and items", "CPU", "Peak"]);
    for (case, grammar, items) in [
        ("LinGO, 1,348 CSLI items", bench.lingo(), "lingo/csli"),
        ("LinGO, 300 items of 10 to 20 words", bench.lingo(), "lingo/long"),
        ("Penn's HPSG", checkout(PENN), "ale/penn-hpsg"),
        ("Chaves's English", checkout(CHAVES), "ale/chaves-english"),
    ] {
        table.row(case, cpu_and_peak(&parse(bench, grammar, items)));
    }
    bench.publish(&table)
}
