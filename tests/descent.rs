//! Top-down parsing with rules that have goals.

use std::time::Duration;

use grimoire::{Grammar, Strategy};

use crate::harness::grammar;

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
