//! The nodes of a tree are as they stand in the finished parse, whichever evaluator found it.

use std::fs;

use serde_json::Value;

use crate::process::{GARDEN, grimoire};

const SIGNATURE: &str = "bot sub [sign, cat, case, list].
sign intro [cat:cat, case:case, phon:list].
cat sub [s, np, n, vp].
case sub [nom, acc].
list sub [e_list, ne_list].
ne_list intro [hd:bot, tl:list].
append([], L, L) if true.
append([H|T], L, [H|R]) if append(T, L, R).
same(X, X) if true.
";
const RULES: &str = "ada ---> cat:n.
naps ---> (cat:vp, case:nom).
phrase rule (cat:np, case:C) ===> cat> (cat:n, case:C).
";
const CLAUSES: &str = ":- parse_type(sign). :- phonology(phon).
:- parse_goal(W, sign((cat:s, phon:W))).
sign((cat:n, phon:[a_ ada])) if true.
sign((cat:vp, case:nom, phon:[a_ naps])) if true.
sign((cat:np, case:C, phon:P)) if sign((cat:n, case:C, phon:P)).
";
const WAYS: [&[&str]; 5] = [
    &["--strategy", "selective"],
    &["--strategy", "magic"],
    &["--strategy", "bottom-up"],
    &["--no-backbone"],
    &["--no-backbone", "--strategy", "magic"],
];

fn readings(grammar: &str, sentence: &str, flags: &[&str]) -> Vec<Value> {
    let arguments = [&["parse", "--format", "json", "--structures", grammar, sentence], flags];
    let ran = grimoire(&arguments.concat(), "");
    assert_eq!(ran.errors, "");
    let parsed: Value = serde_json::from_str(&ran.out).unwrap();
    parsed["readings"].as_array().unwrap().clone()
}

fn readings_of_text(name: &str, text: &str, flags: &[&str]) -> Vec<Value> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), text).unwrap();
    readings(folder.path().join(name).to_str().unwrap(), "ada naps", flags)
}

/// The nodes and words of a tree, each before its children.
fn nodes(tree: &Value) -> Vec<&Value> {
    let children = tree["children"].as_array().into_iter().flatten();
    [tree].into_iter().chain(children.flat_map(nodes)).collect()
}

/// Each word, and the tag and type of `case` at each node below the top.
fn cases(reading: &Value) -> String {
    let shown = |node: &&Value| {
        let case = &node["structure"]["values"][0]["features"]["case"];
        let parts = [&node["word"], &case["tag"], &case["type"]];
        parts.into_iter().filter_map(Value::as_str).collect::<String>()
    };
    let shown: Vec<_> = nodes(&reading["tree"])[1..].iter().map(shown).collect();
    // Lists of words may have tags too, so the number of this one varies.
    let tag = shown[0].trim_end_matches(char::is_alphabetic).to_owned();
    assert!(tag.starts_with('#'), "{shown:?}");
    shown.join(" ").replace(&tag, "#")
}

#[track_caller]
fn assert_cases(grammar: &[&str], expected: &[&str]) {
    for flags in WAYS {
        let readings = readings_of_text("g.pl", &[&[SIGNATURE], grammar].concat().concat(), flags);
        let mut found: Vec<_> = readings.iter().map(cases).collect();
        found.sort();
        assert_eq!(found, expected, "{flags:?}");
    }
}

const AGREED: [&str; 1] = ["#nom #nom ada #nom naps"];

#[test]
fn a_value_from_a_sister_reaches_the_bottom_of_the_tree() {
    assert_cases(
        &[RULES, "r rule cat:s ===> cat> (cat:np, case:C), cat> (cat:vp, case:C)."],
        &AGREED,
    );
}

#[test]
fn so_does_one_that_a_goal_gives() {
    let rule = "r rule cat:s ===> cat> (cat:np, case:A), cat> (cat:vp, case:B), goal> same(A, B).";
    assert_cases(&[RULES, rule], &AGREED);
}

#[test]
fn so_does_one_that_a_daughters_delayed_goal_gives_when_it_wakes_higher_up() {
    let grammar = "ada ---> cat:n. naps ---> (cat:vp, case:nom).
        phrase rule (cat:np, case:A) ===> cat> (cat:n, case:B), goal> same(A, B).
        r rule cat:s ===> cat> (cat:np, case:C), cat> (cat:vp, case:C).
        :- delay(same(case, _)).";
    assert_cases(&[grammar], &AGREED);
}

#[test]
fn so_does_one_that_an_entrys_delayed_goal_gives() {
    let grammar = "ada ---> cat:n. naps ---> (cat:vp, case:like(nom)). fun like(+, -).
        like(X, X) if true. :- delay(like(_, case)).
        phrase rule (cat:np, case:C) ===> cat> (cat:n, case:C).
        r rule cat:s ===> cat> (cat:np, case:C), cat> (cat:vp, case:(C, nom)).";
    assert_cases(&[grammar], &AGREED);
}

#[test]
fn readings_that_differ_only_in_a_daughter_show_that() {
    let rule = "r rule cat:s ===> cat> (cat:np, case:(nom ; acc)), cat> cat:vp.";
    assert_cases(&[RULES, rule], &["#acc #acc ada nom naps", "#nom #nom ada nom naps"]);
}

#[test]
fn clauses_show_their_daughters_finished_and_in_the_order_of_the_words() {
    let clause = "sign((cat:s, phon:P)) if
        sign((cat:vp, case:A, phon:V)), sign((cat:np, case:B, phon:N)), append(N, V, P), same(A, B).";
    assert_cases(&[CLAUSES, clause], &AGREED);
}

#[test]
fn so_do_clauses_that_rearrange_words() {
    let clauses = "sign((cat:s, phon:P)) if
        sign((cat:vp, case:C, phon:V)), sign((cat:np, case:C, phon:N)), shuffle(V, N, P).
        shuffle([], [], []) if true.
        shuffle([H|A], B, [H|C]) if shuffle(A, B, C).
        shuffle(A, [H|B], [H|C]) if shuffle(A, B, C).";
    assert_cases(&[CLAUSES, clauses], &AGREED);
}

#[test]
fn the_root_has_its_say() {
    let rule = "r rule (cat:s, case:C) ===> cat> (cat:np, case:C), cat> cat:vp.";
    for constraint in ["", "ne_list cons hd:bot."] {
        let grammar = [RULES, rule, "\n:- parse_root((cat:s, case:acc)).\n", constraint];
        assert_cases(&grammar, &["#acc #acc ada nom naps"]);
    }
}

#[test]
fn a_variable_of_a_definite_clause_grammar_has_one_name_in_all_nodes() {
    let grammar = "s --> np(_, N), vp(N). np(_, _) --> [ada]. vp(_) --> [naps].";
    let reading = &readings_of_text("g.pl", grammar, &[])[0];
    let terms = nodes(&reading["tree"]).into_iter();
    let terms: Vec<_> =
        terms.filter_map(|it| it["structure"]["values"][0]["term"].as_str()).collect();
    assert_eq!(terms, ["s", "np(_1, _2)", "vp(_2)"]);
}

#[test]
fn the_library_has_the_finished_nodes_too() {
    let rule = "r rule cat:s ===> cat> (cat:np, case:C), cat> (cat:vp, case:C).";
    let grammar = grimoire::Grammar::from_text("g.pl", &[SIGNATURE, RULES, rule].concat()).unwrap();
    let tree = grammar.parse("ada naps").unwrap().readings().next().unwrap().unwrap().tree();
    let signs: Vec<_> = tree.children().map(|node| node.structure().unwrap().to_string()).collect();
    assert!(
        signs[0].contains("np") && signs[0].contains("nom") && signs[1].contains("vp"),
        "{signs:?}"
    );
}

#[test]
fn a_tdl_daughter_has_what_its_sister_says_although_mothers_drop_their_daughters() {
    let reading = &readings(GARDEN, "the geese sleep", &[])[0];
    let nodes = nodes(&reading["tree"]);
    let the = nodes.iter().position(|node| node["word"] == "the").unwrap();
    let determiner = nodes[the - 1]["structure"].to_string();
    assert!(determiner.contains("goose"), "{determiner}");
}

#[test]
fn the_goals_of_a_rule_print_and_assert_once() {
    let rule = "r rule cat:s ===> cat> cat:np, cat> cat:vp,
        goal> prolog((findall(x, seen, All), write(All), assertz(seen))).\n:- dynamic seen/0.";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.pl");
    fs::write(&path, [SIGNATURE, RULES, rule].concat()).unwrap();
    let ran = grimoire(&["parse", "-j1", path.to_str().unwrap()], "ada naps\nada naps\n");
    assert_eq!(ran.errors, "[][x]");
}
