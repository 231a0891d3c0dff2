//! How answers print.

use crate::harness::grammar;

const SIGNATURE: &str = "
    bot sub [list, pair, colour].
    list sub [e_list, ne_list].
    ne_list intro [hd:bot, tl:list].
    pair intro [left:bot, right:bot].
    colour sub [red, blue].
    any(_) if true.
";

#[test]
fn prolog_variables_keep_their_names() {
    grammar("")
        .answers("X = f(Y, _, Z), Z = Y", &["X = f(Y, _1, Y)\nZ = Y"])
        .answers("_Hidden = 1", &["true"])
        .answers("X = (a :- b)", &["X = (a :- b)"])
        .answers("dif(X, a)", &["delayed: dif(X, a)"]);
}

#[test]
fn shared_nodes_are_tagged_and_cycles_end() {
    grammar(SIGNATURE)
        .answers("any((left:(_S, red), right:_S))", &["┌ pair\n│ left   #1 red\n└ right  #1 red"])
        .answers("any((X, left:X))", &["X = ┌ pair\n    │ left   X\n    └ right  bot"])
        .answers("any((_L, [red|_L]))", &["#1 <red | #1>"]);
}

#[test]
fn lists_are_in_list_notation() {
    grammar(SIGNATURE)
        .answers("any((X, [a_ 'A b', [], blue|_]))", &["X = <'A b', <>, blue | list>"]);
}

#[test]
fn features_are_hidden_and_ordered() {
    let goal = "any((left:red, right:blue))";
    grammar(&format!("{SIGNATURE} hidden_feat(left).")).answers(goal, &["┌ pair\n└ right  blue"]);
    grammar(&format!("{SIGNATURE} right <<< left."))
        .answers(goal, &["┌ pair\n│ right  blue\n└ left   red"]);
}

#[test]
fn a_delayed_goal_is_shown_in_source_form() {
    grammar(include_str!("fixtures/signs.pl"))
        .answers("join(X, [a_ w], Z)", &["delayed: join(X, [(a_ w)], Z)"]);
}

#[test]
fn a_deep_structure_is_continued_rather_than_cut() {
    let text = format!(
        "{SIGNATURE} deep(N, X) if prolog(N = 0) -> X = red ; X = left:Y, prolog(M is N - 1), deep(M, Y).
         top(X) if prolog(N = 5000), deep(N, X)."
    );
    let grammar = grimoire::Grammar::from_text("test.pl", &text).unwrap();
    let shown = grammar.query("top(X)").unwrap().next().unwrap().unwrap().to_string();
    assert_eq!((shown.matches("pair").count(), shown.matches("red").count()), (5000, 1));
}
