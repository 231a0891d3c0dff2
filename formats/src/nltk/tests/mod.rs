mod probabilities;
mod terms;
mod values;

use std::path::Path;
use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Files};
use grimoire_magic::{Options, Parse, Parser, Strategy, Tree};

use super::load;
use crate::Grammar;
use crate::prolog::tests::messages;

fn try_load(name: &str, text: &str) -> Result<Grammar, Vec<Diagnostic>> {
    load(Path::new(name), &mut Files::sealed([(name.into(), text.to_string())]))
}

fn parser(loaded: &Grammar, strategy: Strategy) -> Parser {
    Parser::new(
        Arc::new(loaded.compiled.clone()),
        &Options { strategy: Some(strategy), ..Options::default() },
    )
    .unwrap()
}

fn assert_readings(name: &str, text: &str, items: &[(u64, &str)]) {
    let loaded = try_load(name, text).unwrap();
    for strategy in Strategy::ALL {
        let mut parser = parser(&loaded, strategy);
        for &(readings, sentence) in items {
            let parse = parser.parse(&parser.tokenize(sentence), None);
            assert_eq!(
                (parse.count, parse.limit),
                (readings.into(), None),
                "{sentence}, {strategy:?}"
            );
        }
    }
}

fn bracketed(loaded: &Grammar, tree: &Tree) -> String {
    let children: Vec<_> = tree.children.iter().map(|child| bracketed(loaded, child)).collect();
    tree.structure.as_ref().map_or(tree.name.to_string(), |category| {
        format!(
            "({} {})",
            loaded
                .notation
                .label(category, &mut Default::default(), &loaded.syntax().operators)
                .unwrap(),
            children.join(" ")
        )
    })
}

fn first_tree(text: &str, sentence: &str) -> String {
    let loaded = try_load("g.fcfg", text).unwrap();
    let mut parser = parser(&loaded, Strategy::BottomUp);
    parser.parse(&parser.tokenize(sentence), None);
    bracketed(&loaded, &parser.reading(0).unwrap().tree)
}

#[test]
fn alternatives_terminals_empty_productions_and_continued_lines() {
    let text =
        "# a comment\nS -> A 'and' A B | \\\n   \"it's\"\nA -> 'x' | 'x' | A A\nB -> | 'too'";
    assert_readings(
        "g.cfg",
        text,
        &[(1, "x and x"), (2, "x x x and x too"), (1, "it's"), (0, "and"), (0, "x")],
    );
}

#[test]
fn nested_features_variables_signs_and_tags() {
    let text = "%start S
        S -> N[AGR=?a, -WH] V[AGR=?a]
        N[AGR=[NUM=sg, PER=3]] -> 'she'
        N[AGR=[NUM=pl], +WH] -> 'which'
        N[AGR=(1)[PER=1], SELF->(1)] -> 'i'
        V[AGR=[NUM=sg, PER=3]] -> 'runs'
        V[AGR=[NUM='pl']] -> 'run'";
    assert_readings(
        "g.fcfg",
        text,
        &[(1, "she runs"), (0, "she run"), (0, "which run"), (1, "i run"), (0, "i runs")],
    );
    let tree = "(S (N[AGR=(1)[NUM='pl', PER=1], SELF->(1), -WH] i) (V[AGR=[NUM='pl', PER=1]] run))";
    assert_eq!(first_tree(text, "i run"), tree);
}

#[test]
fn a_category_without_a_slash_has_no_gap() {
    let text = "S -> N VP | N S/N\nS/?x -> N VP/?x\nVP -> V N\nVP/?x -> V N/?x\nN/N ->\nN -> 'kim'\nV -> 'sees'";
    assert_readings(
        "g.fcfg",
        text,
        &[(1, "kim sees kim"), (1, "kim kim sees"), (0, "kim sees"), (0, "kim kim sees kim")],
    );
    assert_eq!(
        first_tree(text, "kim kim sees"),
        "(S (N kim) (S/N (N kim) (VP/N (V sees) (N/N ))))"
    );
}

#[test]
fn two_rules_that_instantiate_alike_give_one_tree() {
    let text = "S -> NP\nNP[NUM=?n] -> N[NUM=?n]\nNP[NUM=pl] -> N[NUM=pl]\nN[NUM=pl] -> 'dogs'\nN -> 'sheep'";
    assert_readings("g.fcfg", text, &[(1, "dogs"), (2, "sheep")]);
}

#[test]
fn concatenations_are_spliced() {
    let text = "%start S\nS[SEM=(?a + AND + ?b)] -> W[SEM=?a] W[SEM=?b]\nW[SEM=(x, y)] -> 'w'";
    assert!(first_tree(text, "w w").starts_with("(S[SEM=(x, y, AND, x, y)]"));
}

#[test]
fn a_unary_cycle_has_infinitely_many_readings_and_each_shown_is_finite() {
    let loaded = try_load("g.cfg", "S -> A\nA -> S | 'a'").unwrap();
    let mut parser = parser(&loaded, Strategy::BottomUp);
    assert_eq!(parser.parse(&["a".into()], None).count.to_string(), "infinite");
    assert_eq!(bracketed(&loaded, &parser.reading(0).unwrap().tree), "(S (A a))");
}

#[test]
fn an_edge_is_copied_at_most_twice() {
    let loaded =
        try_load("g.fcfg", "S[F=?f] -> S[F=?f] S[F=?f] | S[F=?f] 'and' S[F=?f]\nS[F=a] -> 'x'")
            .unwrap();
    let mut parser = parser(&loaded, Strategy::BottomUp);
    let stats = parser.parse(&parser.tokenize("x x and x x x and x x"), None).stats;
    // A derivation that turns out to be packed is copied once, to be compared.
    assert!(stats.active_edges > 0 && stats.packed > 0);
    assert!(stats.copies <= 2 * stats.edges + stats.packed, "{stats:?}");
}

#[test]
fn an_endless_closure_names_its_rule() {
    let loaded = try_load("g.fcfg", "S -> E 'x'\nE[N=z] ->\nE[N=[S=?n]] -> E[N=?n]").unwrap();
    let error = Parser::new(Arc::new(loaded.compiled), &Options::default()).err().unwrap();
    assert!(
        messages(&[error])[0]
            .starts_with("g.fcfg:3:1: the closure over empty categories does not end: rule `E`")
    );
}

#[test]
fn all_mistakes_are_reported_with_their_place() {
    let errors = try_load("g.fcfg", "S[SEM=<] -> A\nA[F=1 G=2] -> 'a'\nA -> 'b\nA B\n%begin S")
        .err()
        .unwrap();
    let places: Vec<_> =
        errors.iter().map(|error| error.span.as_ref().unwrap().position()).collect();
    assert_eq!(places, [(1, 7), (2, 7), (3, 6), (4, 3), (5, 2)]);
    let loaded = try_load("g.fcfg", "NP[NUM=sg] -> 'a'").unwrap();
    assert_eq!(loaded.root("NP[NUN=sg]").err().unwrap().help.unwrap(), "did you mean `NUM`?");
}

const AGREEING: &str = "%start S
    S -> N[A=?a] V[A=?a] N[A=?b] V[A=?b]
    N[A=?a] -> N[A=?a] N[A=?a]
    N[A=?a] -> 'sheep'
    N[A=pl] -> 'dogs'
    V[A=sg] -> 'runs'
    V[A=pl] -> 'run'";

#[test]
fn edges_with_one_structure_share_no_variable() {
    let items =
        [(1, "sheep runs sheep run"), (0, "sheep run dogs runs"), (1, "sheep run dogs run")];
    assert_readings("g.fcfg", AGREEING, &[items, items].concat());
}

#[test]
fn the_memo_spares_unifications_and_changes_nothing_else() {
    let grammar = Arc::new(try_load("g.fcfg", AGREEING).unwrap().compiled);
    let twice = |options: Options, between: fn(&mut Parser)| {
        let mut parser = Parser::new(Arc::clone(&grammar), &options).unwrap();
        let tokens = parser.tokenize("sheep sheep dogs run sheep runs");
        let first = parser.parse(&tokens, None);
        between(&mut parser);
        let second = parser.parse(&tokens, None);
        let work = |parse: &Parse| (parse.count.clone(), parse.stats.tasks, parse.stats.edges);
        assert_eq!((work(&first), &first.count), (work(&second), &2.into()));
        [first, second].map(|parse| parse.stats.unifications)
    };
    let [first, second] = twice(Options::default(), |_| {});
    assert_eq!(second, 1, "only the root is tested again");
    assert_eq!(twice(Options::default(), Parser::forget), [first; 2]);
    let shrink = |parser: &mut Parser| parser.solver.machine.limits.memory_bytes = 16 << 10;
    assert_eq!(twice(Options::default(), shrink), [first; 2]);
    let [plain, again] = twice(Options { memo: false, ..Options::default() }, |_| {});
    assert!(plain == again && plain > first, "{plain} {again} {first}");
}

#[test]
fn a_sentence_that_a_limit_stopped_leaves_the_next_ones_right() {
    let mut parser = parser(&try_load("g.fcfg", AGREEING).unwrap(), Strategy::BottomUp);
    let tokens = parser.tokenize("sheep sheep dogs sheep run sheep runs");
    for edges in 1..16 {
        parser.forget();
        parser.solver.machine.limits.edges = edges;
        assert!(parser.parse(&tokens, None).limit.is_some(), "{edges}");
        parser.solver.machine.limits.edges = usize::MAX;
        assert_eq!(parser.parse(&tokens, None).count, 5.into(), "{edges}");
    }
}
