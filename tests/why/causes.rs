//! The causes that `why` names: who wants what, arguments, order, roots and NLTK's values.

use serde_json::{Value, json};

use super::{ENGLISH, first_miss, texts, why};
use crate::process::{GARDEN, grimoire};
use crate::profiles::Desk;

const TEXT_GARDEN: &str = "../../grammars/garden/ace/text.tdl";

fn first(arguments: &[&str]) -> Value {
    why(arguments)["misses"][0].clone()
}

fn in_english(sentence: &str) -> Value {
    first(&[ENGLISH, sentence, "--root", "@ sentence"])
}

#[test]
fn the_word_that_selects_is_the_one_that_wants() {
    for (sentence, roles) in [
        ("her likes the dog", ["likes", "nom", "her", "acc"]),
        ("kim gave the book to he", ["to", "acc", "he", "nom"]),
    ] {
        let clash = &in_english(sentence)["clashes"][0];
        let (by, within) = (&clash["wanted_by"]["words"], &clash["found_in"]["words"]);
        assert_eq!(json!([by, clash["wanted"], within, clash["found"]]), json!(roles));
    }
    assert_eq!(first(&["harbour.fcfg", "these boat sinks"])["clashes"][0]["mutual"], true);
}

#[test]
fn a_value_is_traced_to_the_type_or_the_instance_that_holds_it() {
    let clash = &first(&[GARDEN, "Ada sleep"])["clashes"][0];
    let place = |side: &str| json!([clash[side]["name"], clash[side]["type"]]);
    assert_eq!(place("wanted_by"), json!(["present-plural-rule", null]));
    assert_eq!(place("found_in"), json!(["Ada", "name"]));
    assert!(clash["found_in"]["source"]["text"].as_str().unwrap().contains("singular"));
}

#[test]
fn arguments_are_missing_wrong_or_too_many() {
    let valence = |miss: Value| miss["valence"].as_str().map_or(miss.to_string(), String::from);
    let in_garden = |sentence| valence(first(&[GARDEN, sentence]));
    assert_eq!(in_garden("Ada chased"), "\"chased\" lacks a complement of the category `noun`");
    assert!(in_garden("Ada saw pond").starts_with("\"pond\" lacks a specifier"));
    assert_eq!(valence(in_english("kim sleeps the dog")), "\"sleeps\" takes no further argument");
    assert_eq!(
        valence(in_english("kim likes that sandy sleeps")),
        "\"likes\" does not take \"that sandy sleeps\" as a complement"
    );
}

#[test]
fn words_out_of_place_or_too_many_are_found_in_any_grammar_of_rules() {
    let desk = Desk::new();
    let grammar = desk.file("g.cfg", "S -> N V A\nN -> 'owls'\nV -> 'hoot'\nA -> 'often'");
    for (sentence, kind, words) in [
        ("hoot owls often", "order", &["hoot", "owls"][..]),
        ("often hoot owls", "order", &["often", "owls"]),
        ("owls hoot hoot often", "surplus", &["hoot"]),
    ] {
        let miss = first(&[&grammar, sentence]);
        assert_eq!(json!([miss["kind"], miss["mended"]]), json!([kind, "owls hoot often"]));
        assert_eq!(texts(&miss["daughters"], "words"), words);
    }
}

#[test]
fn a_root_that_refuses_a_phrase_for_two_reasons_gives_both() {
    let desk = Desk::new();
    let text = "bot sub [s, w, bool]. s intro [main:bool, finite:bool]. bool sub [plus, minus].
        r rule (s, main:minus, finite:minus) ===> cat> w, cat> w. a ---> w.";
    let miss = first(&[&desk.file("g.pl", text), "a a", "--root=(main:plus, finite:plus)"]);
    assert_eq!(json!([miss["kind"], miss["completes"]]), json!(["root", true]));
    assert_eq!(texts(&miss["clashes"], "path"), ["main", "finite"]);
}

#[test]
fn a_far_fetched_miss_promises_no_reading() {
    let miss = first(&[GARDEN, "the goose"]);
    assert_eq!(json!([miss["kind"], miss["completes"]]), json!(["root", null]));
    let desk = Desk::new();
    let text = "S -> X[A=a, B=a, C=a] 'x'\nX[A=b, B=b, C=b] -> 'w'";
    let miss = first(&[&desk.file("g.fcfg", text), "w x"]);
    assert_eq!(json!([miss["name"], miss["completes"]]), json!(["S", null]));
}

#[test]
fn nltk_values_are_worked_out_and_shown_whole() {
    let desk = Desk::new();
    let text = r"S -> X[T=?t] 'is' X[T=?t] | P[SEM=?s] 'means' P[SEM=?s]
        X[T={?p + ?q}] -> 'both' X[T=?p] X[T=?q]
        X[T={a}] -> 'a'
        X[T={b}] -> 'b'
        X[T={a, b}] -> 'ab'
        P[SEM=<?v(?n)>] -> N[SEM=?n] V[SEM=?v]
        N[SEM=<kim>] -> 'kim'
        V[SEM=<\x.bark(x)>] -> 'barks'
        P[SEM=<bark(lee)>] -> 'noise'";
    let grammar = desk.file("g.fcfg", text);
    assert_eq!(first_miss(&[&grammar, "kim barks means noise"]), "S: SEM <bark(kim)> <bark(lee)>");
    let replay = |last: &str| {
        let derivation = format!("--derivation=(S (X both a b) is {last})");
        why(&[&grammar, &derivation])
    };
    assert_eq!(replay("ab")["derivation_holds"], true);
    let clashes = &replay("a")["misses"][0]["clashes"];
    assert_eq!([texts(clashes, "wanted"), texts(clashes, "found")], [["{a, b}"], ["{a}"]]);
}

#[test]
fn a_derivation_with_generic_entries_and_mapped_tokens_is_replayed() {
    let sentence = "Bo sees the sweet-peas";
    for format in ["--format=derivation", "--format=udf"] {
        let printed = grimoire(&["parse", format, TEXT_GARDEN, sentence], "").out;
        assert!(printed.contains("unknown-name"), "{printed}");
        for given in [&[][..], &[sentence]] {
            grimoire(&[&["why", TEXT_GARDEN, "--derivation", &printed], given].concat(), "")
                .is(0, "Bo sees the sweet peas: the derivation holds\n");
        }
    }
}

#[test]
fn a_derivation_is_replayed_where_a_parse_would_reach_a_limit() {
    let subject = (0..20).fold("owls".to_string(), |rest, _| format!("(both owls and {rest})"));
    let derivation = format!("--derivation=(clause {subject} hoot)");
    let sentence = ["owls"; 21].join(" and ") + " hoot";
    assert_eq!(grimoire(&["why", "rules.pl", "--max-edges=10", &sentence], "").status, 3);
    assert_eq!(why(&["rules.pl", "--max-edges=10", &derivation])["derivation_holds"], true);
}

#[test]
fn a_reading_with_a_goal_that_never_ran_is_noted() {
    let desk = Desk::new();
    let text =
        "bot sub [s, w]. r rule s ===> cat> w, cat> w, goal> prolog(freeze(_, fail)). a ---> w.";
    grimoire(&["why", &desk.file("g.pl", text), "a a"], "")
        .is(0, "a a: 1 reading\n")
        .reports("a reading of \"a a\"");
}
