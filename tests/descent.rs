//! Where parsing top-down with rules once differed from the other strategies.

use std::time::Duration;

use grimoire::{Grammar, Strategy};

use crate::harness::{file, grammar};

#[test]
fn a_condition_sees_the_goals_that_its_rule_delayed_before_the_first_daughter() {
    grammar(
        "bot sub [s, val]. val sub [a, b]. w ---> s.
        never(X) if when(X = a, fail).
        choose(X) if (X = a -> true ; X = b).
        r rule s ===> goal> never((X, val)), cat> s, cat> s, goal> choose(X).",
    )
    .readings("w w", 1);
}

#[test]
fn left_recursion_through_a_rule_with_a_goal_reaches_a_limit() {
    let text = "bot sub [s]. w ---> s. ok if true. r rule s ===> goal> ok, cat> s.";
    let grammar = Grammar::from_text("g.pl", text).unwrap().with_strategy(Strategy::TopDown);
    let error = grammar.with_time_limit(Duration::from_millis(200)).parse("w").err().unwrap();
    assert!(error.to_string().contains("limit was reached"), "{error}");
}

#[test]
fn a_tdl_root_that_would_close_a_cycle_does_not_fit() {
    let text = "string := *top*. list := *top*. null := list.
        cons := list & [ FIRST *top*, REST list ]. box := *top* & [ IN *top* ].
        sign := *top* & [ STEM list, ARGS list, V *top*, W *top* ].
        :begin :instance :status lex-entry.
        plain := sign & [ STEM < \"plain\" > ].
        boxed := sign & [ STEM < \"boxed\" >, V.IN #y, W #y ].
        :end :instance.
        :begin :instance. root := sign & [ V #x, W #x ]. :end :instance.";
    file("g.tdl", text).readings("plain", 1).readings("boxed", 0);
}
