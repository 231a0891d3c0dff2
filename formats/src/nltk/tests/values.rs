//! Tuples, sets and booleans, and productions that count as one. The counts are NLTK's.

use super::{assert_readings, first_tree, try_load};
use crate::prolog::tests::messages;

#[test]
fn sets_and_unions_compare_by_value() {
    let text = "S -> X[T=?t] 'is' X[T=?t]
        X[T={?p + ?q}] -> 'both' X[T=?p] X[T=?q]
        X[T={a}] -> 'a'\nX[T={1, a}] -> 'one'\nX[T={a, 1, a}] -> 'uno'\nX[T={/}] -> 'none'";
    let items =
        [(1, "one is uno"), (1, "both a one is uno"), (1, "both a none is a"), (0, "a is one")];
    assert_readings("g.fcfg", text, &items);
}

#[test]
fn the_union_of_a_variable_with_itself_is_that_variable() {
    assert_readings("g.fcfg", "S -> X[T={a}]\nX[T={?p + ?p}] -> W\nW -> 'w'", &[(1, "w")]);
    let text = "S -> X[T=a]\nX[T={?p + ?p}] -> W[T=?p]\nW[T=a] -> 'atom'\nW[T={a}] -> 'set'";
    assert_readings("g.fcfg", text, &[(1, "atom"), (0, "set")]);
}

#[test]
fn concatenations_compare_by_value() {
    let text = "S -> X[T=(a, b, a)]
        X[T=(?p + ?q)] -> X[T=?p] X[T=?q]
        X[T=a] -> 'a'\nX[T=(b)] -> 'b'\nX[T=()] -> 'none'\nX -> 'any'";
    let items = [(2, "a b a"), (5, "a b none a"), (0, "a a b"), (0, "a any a"), (1, "any")];
    assert_readings("g.fcfg", text, &items);
}

#[test]
fn a_value_with_variables_equals_only_its_like_in_the_same_edge() {
    let text = "S -> X[A=?t, B=?t] | X[A=?t] X[A=?t]
        X[A=(?x, b), B=(?x, b)] -> 'same'
        X[A=(?x, b), B=(?y, b)] -> 'other'";
    assert_readings("g.fcfg", text, &[(1, "same"), (0, "other"), (0, "same same")]);
    let loaded = try_load("g.fcfg", "S -> X[A=(?x, b)]\nX[A=(a, b)] -> 'a'").unwrap();
    assert!(
        messages(&loaded.warnings)[0].starts_with("g.fcfg:1:8: this value of `A` has variables")
    );
}

#[test]
fn a_structure_inside_a_tuple_is_not_unified() {
    let text = "S -> X[T=([F=a, G=b])]
        X[T=(?s)] -> W[S=?s]
        W[S=[G=b, F=a]] -> 'whole'\nW[S=[F=a]] -> 'part'";
    assert_readings("g.fcfg", text, &[(1, "whole"), (0, "part")]);
}

#[test]
fn booleans_are_the_numbers_0_and_1_and_no_strings() {
    let text = "S -> A[F=?x] B[G=?x]
        A[+F, +H] -> 'yes'\nA[-F] -> 'no'
        B[G=1] -> 'one'\nB[G=0] -> 'zero'\nB[G='True'] -> 'text'\nB[G=True] -> 'true'";
    let items = [(1, "yes one"), (1, "no zero"), (0, "no one"), (0, "yes text"), (1, "yes true")];
    assert_readings("g.fcfg", text, &items);
    assert!(first_tree(text, "yes one").contains("+H"));
}

#[test]
fn a_free_variable_makes_a_production_of_its_own() {
    let entries = "S -> D\nD[N=?n] -> 'a' | 'a' | 'b'\nD -> 'a'\nD[N=?m] -> 'a'";
    assert_readings("g.fcfg", entries, &[(3, "a"), (1, "b")]);
    let rules = "S -> D[N=?n] | D[N=?m] | D[N=sg] | D\nD[N=sg] -> 'a'\nD -> 'the'";
    assert_readings("g.fcfg", rules, &[(2, "a"), (4, "the")]);
}

#[test]
fn a_variable_may_come_out_as_a_structure_that_is_written() {
    let text = "S -> N[A=?a] | N[A=[P=3]]\nN[A=[P=3]] -> 'it'\nN[A=[P=3, N=pl]] -> 'they'";
    assert_readings("g.fcfg", text, &[(1, "it"), (2, "they")]);
}

#[test]
fn a_variable_inside_a_daughters_structure_is_not_a_feature_left_out() {
    let text = "S -> N[A=?a] | N[A=[P=?p]]
        N[A=[P=3, N=?n]] -> 'open'\nN[A=[P=3]] -> 'bare'";
    assert_readings("g.fcfg", text, &[(2, "open"), (1, "bare")]);
    assert!(!first_tree(text, "open").contains("present"));
    let text = "S[A=?a] -> N[A=?a] N[A=?b]\nS[A=?b] -> N[A=?a] N[A=?b]
        N[A=[N=?n]] -> 'open'\nN[A=[N=sg]] -> 'one'";
    assert_readings("g.fcfg", text, &[(2, "open open"), (1, "one one")]);
}

#[test]
fn any_number_of_rules_may_come_out_alike() {
    let rules: String = (0..300).map(|number| format!("S -> N[A=?v{number}]\n")).collect();
    assert_readings("g.fcfg", &format!("{rules}N[A=a] -> 'a'\nN -> 'b'"), &[(1, "a"), (300, "b")]);
}

#[test]
fn a_cfg_file_with_features_is_a_feature_grammar() {
    let text = "S -> N[NUM=pl]\nN[NUM=pl] -> 'owls'\nN[NUM=sg] -> 'owl'";
    assert_readings("g.cfg", text, &[(1, "owls"), (0, "owl")]);
}

#[test]
fn probabilities_must_sum_to_one() {
    let faults = |name, text| messages(&try_load(name, text).err().unwrap()).remove(0);
    let unsummed = faults("g.pcfg", "S -> A [1]\nA -> 'a' [0.5] | 'b'");
    assert!(unsummed.starts_with("g.pcfg:2:1: the probabilities of `A` sum to 0.500"));
    assert!(faults("g.pcfg", "S -> 'a' [1.5]").starts_with("g.pcfg:1:10: expected a probability"));
    assert!(faults("g.cfg", "S -> 'a' [1.0]").ends_with("ends in .pcfg"));
}
