//! The chart and the solver give the same sentences, and the chart leaves to the solver just what it must.

use std::fmt::Write as _;
use std::sync::Arc;

use grimoire_engine::machine::{Limit, Limits, Machine};
use grimoire_engine::source::Files;
use grimoire_formats::Grammar;
use grimoire_formats::prolog::{self, LoadOptions};
use grimoire_magic::{Options, Root};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::sentences::Sentences;
use crate::{Generator, Meaning};

const CORE: &str = "
    bot sub [list, sign, cat, agr, sem, pred]. list sub [e_list, ne_list].
    ne_list intro [hd:bot, tl:list]. sign intro [cat:cat, agr:agr, needs:list, sem:sem].
    cat sub [noun, verb, adverb, top]. agr sub [one, two].
    sem intro [pred:pred, args:list]. pred sub [p, q, r, s, t, gap, pair, said].
    semantics meaning. meaning(sem:Sem, Sem) if true.
    means(Pred, Args) macro sem:(pred:Pred, args:Args).
    np(Sem) macro cat:noun, needs:[], sem:Sem.
    vp(Subject, Sem) macro cat:verb, needs:[Subject], sem:Sem.
    clause(Sem) macro cat:verb, needs:[], sem:Sem.
    subject rule (@ clause(Sem), agr:Agr) ===>
        cat> (Subject, agr:Agr), sem_head> (@ vp(Subject, Sem), agr:Agr).
    complement rule (cat:verb, agr:Agr, needs:Rest, sem:Sem) ===>
        sem_head> (cat:verb, agr:Agr, needs:[Next|(Rest, ne_list)], sem:Sem), cat> Next.
    differ(one, two) if true. differ(two, one) if true.";

const WORDS: &str = "
    ann ---> @ np((pred:p, args:[])).
    runs ---> @ vp(@ np(X), (pred:q, args:[X])).";
const ANN_RUNS: &str = "pred:q, args:[(pred:p, args:[])]";

const RULES: [&str; 9] = [
    "inverted rule @ clause(Sem) ===>
        sem_head> (cat:verb, needs:[A, B], sem:Sem), cat> B, cat> A.",
    "after rule (@ vp(Subject, Sem), agr:Agr) ===>
        cat> (@ vp(Subject, Action), agr:Agr), cat> (cat:adverb, sem:(Sem, args:[Action])).",
    "before rule (@ np(Sem), agr:Agr) ===>
        sem_head> (cat:adverb, agr:Own, sem:(Sem, args:[X])), cat> @ np(X), goal> differ(Own, Agr).",
    "say rule (cat:top, needs:[], @ means(said, [X])) ===> cat> @ clause(X).",
    "both rule (cat:top, needs:[], sem:Sem) ===>
        sem_goal> paired(X, Y, Sem), cat> @ np(X), cat> @ np(Y).
     paired(X, Y, (pred:pair, args:[X, Y])) if true.
     paired(X, Y, (pred:pair, args:[Y, X])) if true.",
    "same rule (@ np(Sem), agr:Agr) ===> cat> (@ np(Sem), agr:Agr).",
    "drop rule @ clause(Sem) ===> sem_head> @ vp(@ np((pred:gap, args:[])), Sem).",
    "empty (@ np((pred:gap, args:[])), agr:one).",
    "unlike rule @ clause(Sem) ===>
        sem_head> (@ vp(Subject, Sem), agr:Own), cat> (Subject, agr:(=\\= Own)).",
];

const ENTRIES: [&str; 9] = [
    "@ np((pred:P, args:[]))",
    "@ np((pred:P, args:[]))",
    "@ np((pred:P, args:[_]))",
    "@ vp(@ np(X), (pred:P, args:[X]))",
    "cat:verb, needs:[@ np(Y), @ np(X)], @ means(P, [X, Y])",
    "cat:verb, needs:[@ vp(@ np(X), Y), @ np(X)], @ means(P, [X, Y])",
    "cat:verb, needs:[@ vp(Raised, Y), (Raised, @ np(_))], @ means(P, [Y])",
    "cat:verb, needs:[@ np((pred:p, args:[])), @ np(X)], @ means(P, [X])",
    "cat:adverb, needs:[], @ means(P, [_])",
];
const SPELLINGS: [&str; 4] = ["a", "b", "c", "d"];

fn load(text: &str) -> Grammar {
    load_whole(format!("{CORE}\n{text}"))
}

fn load_whole(text: String) -> Grammar {
    let mut files = Files::sealed([("g.pl".into(), text)]);
    prolog::load("g.pl".as_ref(), &mut files, &LoadOptions::default())
        .unwrap_or_else(|errors| panic!("{errors:?}"))
}

fn generator(loaded: &Grammar, limits: Limits) -> Generator {
    let machine = Machine::new(Arc::clone(&loaded.compiled.program));
    Generator::new(loaded, machine, &Options { limits, ..Options::default() }).unwrap()
}

fn sentences(generator: &mut Generator, meanings: &[Meaning], root: Option<&Root>) -> Vec<String> {
    let mut sentences = Vec::new();
    let collect = |sentence: &str| {
        sentences.push(sentence.to_owned());
        true
    };
    generator.generate(meanings, root, collect).unwrap();
    sentences.sort_unstable();
    sentences
}

/// How many of the meanings the chart deals with.
fn charted(generator: &mut Generator, meanings: &[Meaning], root: Option<&Root>) -> usize {
    let Some(chart) = &mut generator.chart else { return 0 };
    let (solver, mut visit) = (&mut generator.parser.solver, |_: &str| true);
    meanings.len() - chart.generate(solver, meanings, root, &mut Sentences::new(&mut visit)).0.len()
}

fn grammars() -> impl Strategy<Value = String> {
    let agreement = || select(vec!["one", "two", "agr", "agr"]);
    let predicate = || select(vec!["p", "q", "r", "s", "t"]);
    let entry = (select(&SPELLINGS[..]), select(&ENTRIES[..]), predicate(), agreement());
    (subsequence(&RULES[..], 0..5), prop::collection::vec(entry, 4..9)).prop_map(
        |(rules, entries)| {
            let mut text = rules.join("\n");
            for (word, sign, predicate, agreement) in entries {
                let _ = write!(
                    text,
                    "\n{word} ---> agr:{agreement}, {}.",
                    sign.replace('P', predicate)
                );
            }
            text
        },
    )
}

/// Every string of one to four words.
fn strings() -> impl Iterator<Item = Vec<String>> {
    let word = |number: usize, at: u32| SPELLINGS[number / 4usize.pow(at) % 4].to_owned();
    let of_length =
        move |n| (0..4usize.pow(n)).map(move |number| (0..n).map(|at| word(number, at)).collect());
    (1..=4).flat_map(of_length)
}

#[test]
fn the_chart_and_the_solver_agree_on_random_grammars() {
    let config = ProptestConfig { rng_seed: RngSeed::Fixed(6), ..ProptestConfig::default() };
    let (mut runner, mut by_chart, mut by_solver) = (TestRunner::new(config), 0, 0);
    for number in 0..120 {
        let text = grammars().new_tree(&mut runner).unwrap().current();
        let loaded = load(&text);
        let root = ["sign", "needs:[], cat:(verb ; top)"].map(|text| loaded.root(text).unwrap());
        let [mut both, mut solver] =
            [10_000, 200].map(|edges| generator(&loaded, Limits { edges, ..Limits::default() }));
        solver.chart = None;
        let root = root.get(number % 3);
        for words in strings() {
            let readings = both.parser.parse(&words, root).count;
            if !(1..20).contains(&readings.saturated()) {
                continue;
            }
            let meanings = both.understood(readings.saturated(), root.is_some()).unwrap();
            // A few grammars have so many empty words that the solver is slow.
            if solver.generate(&meanings, root, |_| true).is_err() {
                break;
            }
            let expected = sentences(&mut solver, &meanings, root);
            assert_eq!(sentences(&mut both, &meanings, root), expected, "{words:?} in\n{text}");
            let charted = charted(&mut both, &meanings, root);
            by_chart += charted;
            by_solver += meanings.len() - charted;
        }
    }
    assert!(by_chart > 500 && by_solver > 100, "{by_chart} and {by_solver}");
}

/// The sentences for a description, and how many of its meanings the chart deals with.
#[track_caller]
fn check(more: &str, description: &str, root: Option<&str>, expected: &[&str], by_chart: usize) {
    let loaded = load(&format!("{WORDS}\n{more}"));
    let (mut generator, root) =
        (generator(&loaded, Limits::default()), root.map(|text| loaded.root(text).unwrap()));
    let meanings = generator.described(&loaded, description).unwrap();
    assert_eq!(sentences(&mut generator, &meanings, root.as_ref()), expected);
    assert_eq!(charted(&mut generator, &meanings, root.as_ref()), by_chart);
}

#[test]
fn the_chart_deals_with_pure_goals_and_with_a_choice_of_roots() {
    let fronted = "front rule @ clause(Sem) ===> sem_head> (@ vp(Subject, Sem), agr:Own),
        cat> (Subject, agr:Other), goal> differ(Own, Other).";
    check(fronted, ANN_RUNS, Some("cat:(top ; verb)"), &["ann runs", "runs ann"], 1);
}

#[test]
fn the_solver_takes_grammars_that_the_chart_cannot_run() {
    let front =
        "front rule @ clause(Sem) ===> sem_head> (cat:verb, needs:(Needs, [One]), sem:Sem),";
    for rest in ["cats> Needs.", "cat> One, goal> (\\+ One = cat:verb)."] {
        check(&format!("{front} {rest}"), ANN_RUNS, None, &["ann runs", "runs ann"], 0);
    }
    check("sign cons agr:one.", ANN_RUNS, None, &["ann runs"], 0);
}

#[test]
fn the_solver_takes_over_when_a_goal_is_left_waiting() {
    check(RULES[8], ANN_RUNS, None, &["ann runs", "runs ann"], 0);
    let entry = "she ---> @ np((pred:p, args:[])), agr:(=\\= one).";
    check(entry, ANN_RUNS, None, &["ann runs", "she runs"], 0);
    check("", ANN_RUNS, Some("agr:(=\\= one)"), &["ann runs"], 0);
}

#[test]
fn the_solver_takes_over_when_a_daughter_is_not_below_its_mother() {
    let echo =
        "echo rule (cat:top, sem:Sem) ===> sem_head> @ clause(Sem), cat> (cat:adverb, sem:Sem).
        indeed ---> cat:adverb.";
    check(echo, ANN_RUNS, Some("cat:top"), &["ann runs indeed"], 0);
}

#[test]
fn the_solver_takes_a_cyclic_meaning() {
    check("loop ---> @ np((X, pred:r, args:[X])).", "X, pred:r, args:[X]", None, &["loop"], 0);
}

#[test]
fn a_sentence_from_the_chart_is_not_given_again_by_the_solver() {
    let more = "runs ---> @ vp(@ np(X), (pred:r, args:[X])).
        goes ---> cat:verb, needs:[@ np((pred:s, args:[])), @ np(X)], @ means(r, [X]).
        off ---> @ np((pred:s, args:[])).";
    check(more, "pred:(q ; r), args:[(pred:p, args:[])]", None, &["ann goes off", "ann runs"], 1);
}

#[test]
fn a_column_without_end_does_not_hold_back_the_sentences() {
    let grow =
        "grow rule (cat:noun, needs:[sign|More], sem:X) ===> cat> (cat:noun, needs:More, sem:X).";
    let loaded = load(&format!("{WORDS}\n{grow}"));
    let mut generator = generator(&loaded, Limits { edges: 200, ..Limits::default() });
    let (meanings, mut found) = (generator.described(&loaded, ANN_RUNS).unwrap(), Vec::new());
    let outcome = generator.generate(&meanings, None, |sentence| {
        found.push(sentence.to_owned());
        true
    });
    assert_eq!((found, outcome.unwrap_err().limit), (vec!["ann runs".into()], Some(Limit::Edges)));
}

#[test]
fn meanings_share_the_columns_of_their_like_parts() {
    let loaded = load(&format!("{WORDS}\nsees ---> {}.", ENTRIES[4].replace('P', "r")));
    let mut generator = generator(&loaded, Limits::default());
    let [ann, runs] = ["(pred:p, args:[])".into(), format!("({ANN_RUNS})")];
    let text = format!("pred:r, args:([{ann}, {runs}] ; [{runs}, {ann}])");
    let meanings = generator.described(&loaded, &text).unwrap();
    sentences(&mut generator, &meanings, None);
    assert_eq!((meanings.len(), generator.stats.magic_facts), (2, 4));
}

#[test]
fn the_chart_deals_with_every_english_item() {
    let read = |end| std::fs::read_to_string(format!("../grammars/english.{end}")).unwrap();
    let loaded = load_whole(read("pl"));
    let mut generator = generator(&loaded, Limits::default());
    for (count, sentence) in read("tsv").lines().filter_map(|line| line.split_once('\t')) {
        let words = generator.parser.tokenize(sentence);
        generator.parser.parse(&words, None);
        let meanings = generator.understood(count.parse().unwrap(), false).unwrap();
        assert_eq!(charted(&mut generator, &meanings, None), meanings.len(), "{sentence}");
    }
}
