//! What grammars mean, under every strategy.

use grimoire::Strategy;

use crate::harness::{file, grammar};

#[test]
fn a_grammar_without_a_backbone_parses() {
    grammar(include_str!("fixtures/signs.pl"))
        .readings("owls hoot", 1)
        .readings("Owls  hoot.", 1)
        .readings("hoot owls", 0)
        .readings("owls hoots", 0);
}

#[test]
fn phrase_structure_rules_parse() {
    grammar(include_str!("fixtures/rules.pl"))
        .readings("owls hoot", 1)
        .readings("owls and owls and owls hoot", 2)
        .readings("owls and", 0);
}

#[test]
fn tabling_cures_left_recursion() {
    grammar(":- table path/2. path(X, Y) :- path(X, Z), arc(Z, Y). path(X, Y) :- arc(X, Y). arc(a, b). arc(b, a).")
        .except(Strategy::TopDown)
        .answers("path(a, X)", &["X = a", "X = b"]);
}

#[test]
fn each_bracketing_is_a_reading() {
    file("test.cfg", "S -> S S | 'a'").readings("a a a a a", 14).readings("a b", 0);
}

#[test]
fn a_runaway_query_is_an_error_that_names_the_cure() {
    let grammar = grimoire::Grammar::from_text("test.pl", "s --> s, [a].").unwrap();
    let error = grammar.with_memory_limit(1 << 22).parse("a").err().unwrap();
    assert!(error.is_limit() && error.to_string().contains(":- table s/2"), "{error}");
}

#[test]
fn a_context_free_grammar_can_have_an_empty_category() {
    crate::harness::file("gap.cfg", "S -> 'a' Gap\nGap ->\n").readings("a", 1).readings("a a", 0);
}

#[test]
fn a_goal_that_makes_a_parse_type_goal_finite_stays_in_front_of_it() {
    let case = grammar(
        "bot sub [list, sign, n]. list sub [e_list, ne_list]. ne_list intro [hd:bot, tl:list].
         sign intro [phon:list, sem:n]. n sub [z, s]. s intro [p:n].
         :- parse_type(sign). :- phonology(phon).
         c((sem:z, phon:[])) if true.
         c((sem:p:N, phon:[a_ x|W])) if c((sem:N, phon:W)).
         pick(z) if true. pick(p:z) if true.
         say(W) if pick(N), c((sem:N, phon:W)).",
    );
    case.except(Strategy::BottomUp).answers("say(W)", &["W = <>", "W = <x>"]);
}

#[test]
fn a_declared_root_is_the_default() {
    grammar("bot sub [s, n]. :- parse_root(s). a ---> n. r rule s ===> cat> n, cat> n.")
        .readings("a", 0)
        .readings("a a", 1);
}

#[test]
fn each_proof_of_a_tabled_goal_in_a_rule_is_a_reading() {
    grammar(
        "bot sub [s, n]. :- parse_type(n). a ---> n.
         twice(n) if true. twice(n) if true. both(X) if twice(X), twice(X).
         r rule s ===> cat> (N, n), cat> n, goal> both(N).",
    )
    .readings("a a", 4);
}
