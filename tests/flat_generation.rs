//! Generating from meanings that do not tell a daughter what to mean.

use crate::harness::grammar;
use crate::process::grimoire;

const FLAT: &str = include_str!("fixtures/flat.pl");
const DOG_SLEEPS: &str = "[(pred:sleep, arg1:X), (pred:dog, arg0:X), (pred:the, arg0:X)]";

#[test]
fn the_order_of_a_flat_list_says_nothing_and_its_variables_do() {
    grammar(FLAT)
        .generates(DOG_SLEEPS, &["the dog sleeps", "the hound sleeps"])
        .paraphrases(
            "the big old cat chases the cat in the old garden",
            &[
                "the big old cat chases the cat in the old garden",
                "the old big cat chases the cat in the old garden",
            ],
        )
        .generates("[(pred:sleep, arg1:X), (pred:dog, arg0:X), (pred:big, arg0:X)]", &[]);
}

#[test]
fn a_set_is_as_flat_as_a_list() {
    grammar(
        "bot sub [sign, cat, set, rel, var]. sign intro [cat:cat, index:var, rels:set].
        cat sub [s, np, vp]. set sub [e_set, ne_set]. ne_set intro [elt:rel, elts:set].
        rel sub [ann, bo, run] intro [arg:var].
        ann ---> cat:np, index:X, rels:(elt:(ann, arg:X), elts:e_set).
        bo ---> cat:np, index:X, rels:(elt:(bo, arg:X), elts:e_set).
        runs ---> cat:vp, index:X, rels:(elt:(run, arg:X), elts:e_set).
        s rule (cat:s, rels:(elt:R, elts:Rs)) ===>
            cat> (cat:np, index:X, rels:elt:R), cat> (cat:vp, index:X, rels:Rs).
        semantics meaning. meaning(rels:R, R) if true.",
    )
    .generates("elt:(run, arg:X), elts:(elt:(bo, arg:X), elts:e_set)", &["bo runs"]);
}

#[test]
fn a_rule_may_add_a_relation_and_a_word_may_have_none() {
    let more = "bare rule (cat:np, index:X, rels:[(pred:the, arg0:X)|R]) ===> cat> (cat:n, index:X, rels:R).
        does ---> cat:p, rels:[].
        emphasis rule (cat:s, index:E, rels:R) ===>
            cat> (cat:s, index:E, rels:R), cat> (cat:p, rels:[]), cat> (cat:p, rels:[]).";
    let file = tempfile::Builder::new().suffix(".pl").tempfile().unwrap();
    std::fs::write(file.path(), format!("{FLAT}{more}")).unwrap();
    let ran =
        grimoire(&["generate", file.path().to_str().unwrap(), "--from", "the cat sleeps"], "");
    assert!(
        ran.out.starts_with("cat sleeps\nthe cat sleeps\ncat sleeps does does\n"),
        "{}",
        ran.out
    );
    assert_eq!(ran.reports("there may be more sentences").status, 0);
}

#[test]
fn a_list_of_arguments_keeps_its_order() {
    grammar(include_str!("fixtures/meanings.pl")).generates(
        "pred:wake, args:[(pred:bo, args:[]), (pred:ann, args:[])]",
        &["bo wakes ann up", "bo wakes up ann"],
    );
}

/// As in grammars whose principles are relations with cuts, nothing shows which daughter is the head.
#[test]
fn rules_whose_goals_hide_the_head_generate_with_empty_categories_and_lists_of_daughters() {
    grammar(
        "bot sub [sign, list, sem, name]. sign intro [needs:list, sem:bot].
        list sub [e_list, ne_list]. ne_list intro [hd:bot, tl:list].
        name sub [ann, bo, someone]. sem sub [see] intro [seer:name, seen:name].
        ann ---> needs:[], sem:ann. bo ---> needs:[], sem:bo.
        empty (needs:[], sem:someone).
        sees ---> needs:[(needs:[], sem:X), (needs:[], sem:Y)], sem:(seer:X, seen:Y).
        clause rule (Mother, needs:[]) ===>
            cat> (Head, needs:(Needs, ne_list)), cats> Needs, goal> principle(Mother, Head).
        principle(sem:Sem, sem:Sem) if !.
        semantics meaning. meaning(sem:Sem, Sem) if true.
        :- parse_root(needs:[]).",
    )
    .generates("seer:bo, seen:ann", &["sees bo ann"])
    .generates("seer:ann, seen:ann", &["sees ann ann"])
    .generates("seer:bo, seen:someone", &["sees bo"]);
}
