//! What a newcomer is told after a mistake.

use super::{SIGNATURE, typed, typed_faults};
use crate::prolog::tests::{answers, faults, messages};

#[track_caller]
fn assert_told(text: &str, expected: &[&str]) {
    let faults = typed_faults(text);
    let is_told = |fault: &String| expected.iter().all(|part| fault.contains(part));
    assert!(faults.first().is_some_and(is_told), "{faults:#?}");
}

#[test]
fn a_prolog_clause_with_a_relations_name_is_warned_of_unless_prolog_uses_it() {
    assert_told(
        "last([X], X).\nlast([_|T], X) if last(T, X).",
        &["g.pl:2:1", "`last/2`", "if true"],
    );
    assert_told("last([X], X) if true.\nlast([_|T], X) :- last(T, X).", &["g.pl:3:1", "`if` for"]);
    typed("last([X], X). last(a_ L, a_ X) if prolog(once(last(L, X))).");
}

#[test]
fn a_description_without_brackets_is_two_arguments() {
    let text = "word(noun, number:one) if true. word(verb) if true. any if word(_).";
    assert_told(text, &["`word/2`", "only `word/1` is called", "brackets"]);
}

#[test]
fn a_declaration_needs_its_neck() {
    assert_told("parse_root(clause).", &["`parse_root` is a fact", "`:-`"]);
    typed("table(oak). wooden(X) :- table(X).");
}

#[test]
fn what_can_never_be_used_is_warned_of() {
    assert_told("'ice cream' ---> noun.", &["`ice cream`", "space"]);
    let idle = "dog ---> noun.\npast lex_rule verb **> verb morphs X becomes (X, ed).";
    assert_told(idle, &["g.pl:3:1", "`past` applies to no entry"]);
    assert_told("dog --> noun, number:one.", &["`--->`"]);
}

#[test]
fn a_message_says_how_to_write_a_name() {
    assert_told("Kim ---> noun.", &["`'Kim'`"]);
    assert_told("x-ray ---> noun.", &["`'x-ray'`"]);
    assert_told("\"dog\" ---> noun.", &["`\"dog\"`", "`dog`"]);
    assert_told("dog ---> NUMBER:one.", &["lower case"]);
    assert_told("dogs ---> number:Many.", &["g.pl:2:18", "`many`"]);
    assert_told("dog ---> needs:[kennel].", &["`a_ kennel`"]);
    assert_told("p(one) if true\n:- delay(p(number)).", &["full stop"]);
}

#[test]
fn a_misspelt_restriction_is_told_before_what_it_causes() {
    let faults = faults(&format!("{SIGNATURE}pair intro [size:numbr]. two ---> size:many."));
    assert!(faults.len() == 2 && faults[0].contains("`numbr` is declared nowhere"), "{faults:#?}");
}

#[test]
fn check_lists_every_use_of_an_undefined_relation_in_line_order() {
    let warnings = messages(&typed("p if true.\nq if gone.\np if gone.").lint());
    let places: Vec<_> = warnings.iter().map(|warning| &warning[..8]).collect();
    assert_eq!(places, ["g.pl:3:6", "g.pl:4:6"]);
}

#[test]
fn a_query_can_use_the_lexicon() {
    let loaded = typed("sheep ---> noun, number:(one ; many). bark ---> verb, number:many.");
    assert_eq!(answers(&loaded, "lex(a_ sheep, number:X)"), ["one", "many"]);
    assert_eq!(answers(&loaded, "lex(a_ X, number:many)"), ["bark", "sheep"]);
    assert_eq!(answers(&typed("dog ---> noun. lex(a, b)."), "lex(a, X)"), ["b"]);
}

#[test]
fn a_syntax_error_names_its_likely_cause() {
    assert_told("o'clock ---> noun.\n'Kim' ---> noun.", &["g.pl:2:2", "`'o''clock'`"]);
    assert_told("dog ---> noun,\ncat ---> noun.", &["end in a full stop"]);
    assert_told("r rule clause ===> cat> noun.\n  cat> verb.", &["g.pl:3:3", "be a comma"]);
}

#[test]
fn a_query_of_equations_alone_unifies_descriptions() {
    let loaded = typed("");
    assert_eq!(answers(&loaded, "S = number:one, S = (noun, number:X)"), ["one"]);
    assert_eq!(answers(&loaded, "X = (one, many)").len(), 0);
    assert_eq!(answers(&loaded, "X = lists:append"), ["lists:append"]);
}

#[test]
fn a_parse_type_that_no_relation_has_is_warned_of() {
    assert_told("word(noun) if true.\n:- parse_type(number).", &["g.pl:3:1", "tables nothing"]);
    typed("word(noun) if true. :- parse_type(sign).");
}
