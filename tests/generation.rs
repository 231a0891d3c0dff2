//! Generating from meanings.

use grimoire::Grammar;

use crate::harness::{Case, grammar};
use crate::process::grimoire;

const MEANINGS: &str = include_str!("fixtures/meanings.pl");
const ANN_RUNS: &str = "pred:run, args:[(pred:ann, args:[])]";

fn with(more: &str) -> Case {
    grammar(&format!("{MEANINGS}{more}"))
}

fn refusal(text: &str) -> String {
    Grammar::from_text("g.pl", text).unwrap().generate(ANN_RUNS).unwrap_err().to_string()
}

#[test]
fn a_selected_word_is_generated_although_the_input_lacks_its_meaning() {
    with("").paraphrases("ann wakes bo up", &["ann wakes bo up", "ann wakes up bo"]);
}

#[test]
fn left_recursion_ends_and_uses_each_component_once() {
    with("")
        .paraphrases("bo runs again again", &["bo runs again again"])
        .paraphrases("bo wakes up bo again", &["bo wakes bo up again", "bo wakes up bo again"]);
}

#[test]
fn a_sentence_says_no_more_and_no_less_than_the_input() {
    with("")
        .generates(ANN_RUNS, &["ann runs"])
        .generates("pred:wake, args:[(X, pred:bo, args:[]), X]", &[])
        .generates("pred:(ann ; bo), args:[]", &["ann", "bo"]);
}

#[test]
fn a_sentence_fills_in_what_the_input_leaves_open() {
    with("")
        .generates("pred:ann", &["ann"])
        .generates("pred:run, args:[pred:ann]", &["ann runs"])
        .generates("pred:wake, args:[pred:ann, pred:bo]", &["ann wakes bo up", "ann wakes up bo"])
        .generates("needs:[], sem:(pred:run, args:[(sem, args:[])])", &["ann runs", "bo runs"]);
}

#[test]
fn a_description_of_a_sign_also_says_what_kind_of_phrase_is_wanted() {
    with("")
        .generates(&format!("needs:[], sem:({ANN_RUNS})"), &["ann runs"])
        .generates(&format!("cat:noun, sem:({ANN_RUNS})"), &[]);
}

#[test]
fn it_says_nothing_that_extensional_atoms_are_shared() {
    let meaning = "pred:wake, args:[(pred:ann, args:(E, [])), (pred:bo, args:E)]";
    with("ext([e_list]).").generates(meaning, &["ann wakes bo up", "ann wakes up bo"]);
}

#[test]
fn an_empty_word_recurs_once_for_each_component() {
    with(
        "um ---> cat:particle, needs:[sign].
         pause rule @ np(Sem) ===> cat> (cat:particle, needs:[_]), cat> @ np(Sem).",
    )
    .generates(ANN_RUNS, &["ann runs", "um ann runs", "um um ann runs"]);
}

#[test]
fn empty_categories_and_unary_cycles_end() {
    with("empty @ np((pred:bo, args:[])). same rule @ np(Sem) ===> cat> @ np(Sem).")
        .generates("pred:run, args:[(pred:bo, args:[])]", &["bo runs", "runs"]);
}

#[test]
fn two_daughters_may_have_like_meanings() {
    with(
        "both rule @ np((pred:again, args:[X, Y])) ===> cat> @ np(X), cat> @ np(Y).
         she ---> @ np((pred:ann, args:[])).",
    )
    .paraphrases("ann she", &["ann ann", "ann she", "she ann", "she she"])
    .generates("pred:again, args:[(X, pred:bo, args:[]), X]", &[]);
}

#[test]
fn a_sentence_with_several_of_the_meanings_is_given_once() {
    with(
        "both rule @ np((pred:again, args:[X, Y])) ===> cat> @ np(X), cat> @ np(Y).
         she ---> @ np((pred:(ann ; bo), args:[])).",
    )
    .readings("she bo bo", 4)
    .paraphrases("she bo", &["ann bo", "ann she", "bo bo", "bo she", "she bo", "she she"]);
}

#[test]
fn a_daughter_may_get_its_meaning_from_a_later_one() {
    with(
        "ask rule (cat:verb, needs:[], sem:Sem) ===>
            sem_head> (cat:particle, needs:[Subject, Rest], sem:Sem), cat> Subject, cat> Rest.
         does ---> cat:particle, needs:[S, (cat:verb, needs:[S], sem:X)], @ means(again, [X]).",
    )
    .paraphrases("does ann runs", &["ann runs again", "does ann runs"]);
}

#[test]
fn a_goal_with_endless_solutions_stops_at_each_limit() {
    let file = tempfile::Builder::new().suffix(".pl").tempfile().unwrap();
    let more = "pad rule (cat:particle, needs:List, sem:X) ===> cat> @ np(X), goal> long(List).
        long([]) if true. long([_|More]) if long(More).";
    std::fs::write(&file, format!("{MEANINGS}{more}")).unwrap();
    let arguments = ["generate", file.path().to_str().unwrap(), "pred:bo, args:[]"];
    for (flag, limit) in [("--max-edges=50", "edges limit"), ("--max-memory=4", "memory limit")] {
        assert_eq!(grimoire(&[&arguments[..], &[flag]].concat(), "").reports(limit).status, 3);
    }
}

#[test]
fn a_list_of_daughters_is_generated() {
    with(
        "flat rule (cat:verb, needs:[], sem:Sem) ===>
            sem_head> (cat:verb, needs:(Needs, [_]), sem:Sem), cats> Needs.",
    )
    .generates(ANN_RUNS, &["ann runs", "runs ann"]);
}

#[test]
fn goals_may_build_the_meaning() {
    for mark in ["goal", "sem_goal"] {
        with(&format!(
            "twice rule @ np(Sem) ===> {mark}> pair(X, Y, Sem), cat> @ np(X), cat> @ np(Y).
             pair(X, Y, (pred:again, args:[X, Y])) if true.
             pair(X, Y, (pred:again, args:[Y, X])) if true."
        ))
        .paraphrases("ann bo", &["ann bo", "bo ann"]);
    }
}

#[test]
fn an_impure_goal_sees_what_it_sees_in_parsing() {
    with(
        "front rule (cat:verb, needs:[], sem:Sem) ===>
            cat> (cat:verb, needs:[Subject], sem:Sem), goal> is_open(Subject), cat> Subject.
         is_open(Sign) if \\+ \\+ Sign = sem:pred:bo.",
    )
    .paraphrases("runs ann", &["ann runs", "runs ann"]);
}

#[test]
fn a_grammar_without_rules_generates_through_its_parse_goal() {
    grammar(
        "bot sub [list, sign, sem]. list sub [e_list, ne_list]. ne_list intro [hd:bot, tl:list].
         sign intro [phon:list, sem:sem].
         sem sub [tea, milk, both]. both intro [left:sem, right:sem].
         :- parse_type(sign). :- phonology(phon). :- parse_goal(Words, drink(phon:Words)).
         :- delay(append(list, _, list)).
         semantics meaning. meaning(sem:Sem, Sem) if true.
         drink((phon:[a_ tea], sem:tea)) if true.
         drink((phon:[a_ chai], sem:tea)) if true.
         drink((phon:[a_ milk], sem:milk)) if true.
         drink(phon:[a_ something]) if true.
         drink((phon:Words, sem:(left:L, right:R))) if
             drink((phon:First, sem:L)), drink((phon:Second, sem:R)), append(First, Second, Words).
         append([], Ys, Ys) if true.
         append([X|Xs], Ys, [X|Zs]) if append(Xs, Ys, Zs).",
    )
    .generates("left:tea, right:milk", &["chai milk", "tea milk"])
    .paraphrases("milk something milk", &["milk something milk"]);
}

#[test]
fn a_grammar_that_cannot_be_inverted_is_told_why() {
    let cut = refusal(&format!("{MEANINGS}odd rule cat:noun ===> cat> cat:verb, goal> !."));
    assert!(cut.contains("g.pl:33:1: rule `odd` cannot be inverted: a cut"), "{cut}");
    let without = |text, new| refusal(&MEANINGS.replace(text, new));
    assert!(without("cat> Subject", "sem_head> Subject").contains("more than one `sem_head>`"));
    assert!(without("semantics meaning.", "").contains("needs a `semantics` declaration"));
    assert!(without("semantics meaning", "semantics gist").contains("`gist/2`, which has no"));
    assert!(without("(sem:Sem, Sem)", "(_, _)").contains("`meaning/2` cannot be inverted"));
    assert!(refusal("s --> [a].").contains("needs a typed grammar"));
}

#[test]
fn the_command_prints_a_sentence_a_line() {
    let generate = |arguments: &[&str], input| {
        grimoire(&[&["generate", "meanings.pl"], arguments].concat(), input)
    };
    generate(&[ANN_RUNS], "").is(0, "ann runs\n");
    generate(&[ANN_RUNS, "--root", "cat:noun"], "").is(1, "");
    generate(&["--from", "-"], "bo runs\nruns bo\nann\n").is(0, "bo runs\n\n\nann\n\n");
    generate(&["--from", "bo flies"], "").is(1, "").reports("unknown word `flies`");
    generate(&["cat"], "").is(2, "").reports("neither a meaning nor a sign");
    assert_eq!(generate(&["--from", "bo wakes up ann", "--limit", "1"], "").out.lines().count(), 1);
    let listing = grimoire(&["listing", "--inverted", "meanings.pl"], "").out;
    assert!(listing.contains("% adverb\nfrom_head((sign, cat:adverb"), "{listing}");
}

#[test]
fn the_rule_filter_spares_tasks_and_changes_no_sentence() {
    let arguments = ["generate", "meanings.pl", ANN_RUNS, "--stats", "--no-rule-filter"];
    let [filtered, plain] = [4, 5].map(|count| grimoire(&arguments[..count], ""));
    assert_eq!([&filtered.out, &plain.out], ["ann runs\n"; 2]);
    assert_eq!(
        [&filtered, &plain].map(|ran| ran.errors.contains("filtered_tasks=0")),
        [false, true]
    );
}

#[test]
fn the_repl_generates() {
    let typed =
        format!(":generate {ANN_RUNS}\ngen sem:(pred:bo, args:[]).\n:generate --from bo runs\n");
    grimoire(&["meanings.pl"], typed).is(0, "ann runs\nbo\nbo runs\n");
}

#[test]
fn the_round_trip_names_the_rule_and_the_reading_that_lose_a_meaning() {
    let file = tempfile::Builder::new().suffix(".pl").tempfile().unwrap();
    std::fs::write(
        &file,
        format!("{MEANINGS}lossy rule cat:noun ===> cat> @ up, cat> cat:adverb."),
    )
    .unwrap();
    let arguments = ["test", "--round-trip", file.path().to_str().unwrap(), "-"];
    grimoire(&arguments, "1\tann\n0\tbo ann\n1\tup again\n")
        .is(1, "<stdin>:3:1: reading 1 does not generate: up again\n2 passed, 1 failed\n")
        .reports("rule `lossy` cannot be inverted");
}

#[test]
fn the_bundled_grammars_pass_the_round_trip() {
    for name in ["english", "german", "quantifiers"] {
        let [rules, items] = ["pl", "tsv"].map(|end| format!("../../grammars/{name}.{end}"));
        let ran = grimoire(&["test", "--round-trip", &rules, &items], "");
        assert!(ran.status == 0 && ran.out.ends_with(" passed, 0 failed\n"), "{ran:?}");
    }
}

#[test]
fn the_restriction_depth_reaches_the_generator() {
    let work = |depth| {
        let command = ["generate", "../../grammars/german.pl", "--stats", "--from", "er schläft"];
        let ran = grimoire(&[&command[..], &["--restriction-depth", depth]].concat(), "");
        ran.is(0, "er schläft\n");
        ran.errors.split_once(" entries=").unwrap().1.to_owned()
    };
    assert_ne!(work("1"), work("30"));
}
