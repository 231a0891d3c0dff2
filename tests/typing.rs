//! Sentences and items as people type them.

use crate::harness::{file, grammar};
use crate::process::grimoire;

#[test]
fn a_word_is_found_in_another_case() {
    let names = file("names.cfg", "S -> N 'sings'\nN -> 'Ada' | 'IBM' | 'Dr.' N");
    for sentence in ["ada sings", "ADA  SINGS!", "ibm sings.", "(dr. Ada) sings…"] {
        names.readings(sentence, 1);
    }
}

#[test]
fn a_grammar_that_looks_words_up_forgives_capitals_and_full_stops() {
    grammar(
        "s --> [W], { noun(W) }, [barks].
         s --> [_, _, _, _].
         :- dynamic noun/1.
         noun(fox). noun('Rex').",
    )
    .readings("Fox barks.", 1)
    .readings("rex barks!", 1)
    .readings("( Other words )", 1)
    .readings("Hound barks.", 0);
}

#[test]
fn items_from_a_spreadsheet_are_neither_misread_nor_dropped() {
    let test = |items| grimoire(&["test", "rules.pl", "-"], items);
    test("1\towls hoot\ta note\n1\t\towls hoot\n\"1\"\t\"owls hoot\"\n")
        .is(0, "3 passed, 0 failed\n");
    for items in ["1.5\towls\n1\towls hoot\n", "#N/A\towls\n1\towls hoot\n"] {
        test(items).is(2, "").reports("<stdin>:1:1: expected a number of readings");
    }
}

#[test]
fn a_star_after_a_count_is_a_word_only_if_the_grammar_has_it() {
    let test = |grammar, items| grimoire(&["test", grammar, "-"], items);
    test("../../grammars/arithmetic.pl", "0\t* 2\n* 2 2\n").is(0, "2 passed, 0 failed\n");
    test("rules.pl", "0\t* owls hoot\n")
        .is(1, "<stdin>:1:1: expected 0, got 1: owls hoot\n0 passed, 1 failed\n");
}
