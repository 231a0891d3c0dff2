//! TRALE's tree extensions, and subtype covering.

use super::{assert_counts, typed, typed_faults};
use crate::Grammar;
use crate::prolog::tests::{answers, count, faults, grammar, parser};

const SIGNS: &str = ":- tree_extensions.
    bot sub [sign, cat, list]. list sub [e_list, ne_list]. ne_list intro [hd:bot, tl:list].
    sign sub [word, phrase] intro [phon:list, cat:cat, needs:list]. phrase intro [dtrs:list].
    cat sub [n, v, s].
    owl ~~> word, cat:n, needs:[].
    hoot ~~> word, cat:v, needs:[].
    gives ~~> word, cat:v, needs:[cat:n, cat:n].\n";

fn count_under(loaded: &Grammar, root: &str, sentence: &str) -> u64 {
    count(&mut parser(loaded, None), sentence, Some(&loaded.root(root).unwrap()))
}

#[test]
fn a_phrase_has_the_words_and_the_list_of_its_daughters() {
    let rule = "clause ## (phrase, cat:s) ===> cat> cat:n, cat> (cat:v, needs:L), cats> L.";
    let loaded = grammar(&format!("{SIGNS}{rule}"));
    assert_counts(&loaded, &[(1, "owl hoot"), (1, "owl gives owl owl"), (0, "owl gives owl")]);
    assert_eq!(count_under(&loaded, "phon:[a_ owl, a_ hoot]", "owl hoot"), 1);
    assert_eq!(count_under(&loaded, "phon:[a_ hoot, a_ owl]", "owl hoot"), 0);
    let all = "phon:[a_ owl, a_ gives, a_ owl, a_ owl], dtrs:[cat:n, cat:v, cat:n, cat:n]";
    assert_eq!(count_under(&loaded, all, "owl gives owl owl"), 1);
    assert_eq!(count_under(&loaded, "dtrs:[_, _]", "owl gives owl owl"), 0);
}

#[test]
fn a_daughter_need_not_say_its_words() {
    let text = "it ---> word, cat:n. clause ## (phrase, cat:s) ===> cat> cat:n, cat> cat:v.";
    assert_counts(&grammar(&format!("{SIGNS}{text}")), &[(1, "it hoot")]);
}

#[test]
fn a_derived_word_has_its_new_spelling() {
    let rules = "form ## cat:n **> cat:s morphs (X, l) becomes (X, ves), X becomes (X, s).
        form ## (cat:v, needs:[]) **> cat:s if true morphs X becomes (X, ed).";
    let loaded = grammar(&format!("{SIGNS}{rules}"));
    assert_eq!(count_under(&loaded, "phon:[a_ owves]", "owves"), 1);
    assert_eq!(count_under(&loaded, "phon:[a_ owl]", "owves"), 0);
    assert_eq!(count_under(&loaded, "phon:[a_ hooted]", "hooted"), 1);
}

#[test]
fn the_extensions_need_phon_and_leave_a_programs_own_operator_alone() {
    assert!(typed_faults("dog ~~> noun.")[0].contains("`~~>` needs a feature `phon`"));
    assert_eq!(answers(&typed(":- op(700, xfx, ~~>). a ~~> b."), "a ~~> X"), ["b"]);
}

const NOMINALS: &str = ":- ale_flag(subtypecover, _, on).
    bot sub [head, person, case]. person sub [first, third]. case sub [nom, gen].
    head sub [argument, possessor] intro [person:person, case:case].
    argument sub [name] intro [case:nom]. name intro [person:third].
    possessor intro [case:gen, person:third].
    is(X, X) if true.\n";

#[test]
fn covering_does_not_force_a_type_down_to_its_only_subtype() {
    let loaded =
        grammar(&format!("{NOMINALS} we ---> argument, person:first. i ---> person:first."));
    assert_counts(&loaded, &[(1, "we"), (1, "i")]);
    assert_eq!(answers(&loaded, "is(person:first, case:X)"), ["nom"]);
    assert_eq!(answers(&loaded, "is(case:nom, person:X)"), ["person"]);
}

#[test]
fn what_covering_rules_out_is_blamed_on_it() {
    let warning = |text: &str| faults(&format!("{NOMINALS}{text}")).remove(0);
    let expected = "under subtype covering, the `head` has values that none of its subtypes allows";
    assert!(warning("my ---> person:first, case:gen.").contains(expected));
    assert!(warning("odd((person:first, case:gen)) if true.").contains("`case:gen`"));
    let chosen = warning("my ---> person:first, (case:gen ; case:gen).");
    assert!(chosen.contains("under subtype covering, no subtype of `head`"), "{chosen}");
}
