//! `grimoire why` and `:why`.

use serde_json::{Value, json};

use crate::process::{GARDEN, grimoire};

mod causes;

const PACKED: &str = "packed/config.tdl";
const GERMAN: &str = "../../grammars/german.pl";
const ENGLISH: &str = "../../grammars/english.pl";

/// The budget is ample, so that no test depends on the speed of the machine.
fn why(arguments: &[&str]) -> Value {
    let ran = grimoire(&[&["why", "--format=json", "--budget=120"], arguments].concat(), "");
    serde_json::from_str(&ran.out).unwrap_or_else(|_| panic!("{ran:?}"))
}

fn texts(list: &Value, member: &str) -> Vec<String> {
    let all = list.as_array().unwrap().iter();
    all.map(|it| it[member].as_str().unwrap().to_owned()).collect()
}

/// The first miss as `rule: path wanted found`, or with the goal that failed.
fn first_miss(arguments: &[&str]) -> String {
    let miss = &why(arguments)["misses"][0];
    let clash = ["path", "wanted", "found"].map(|it| miss["clashes"][0][it].as_str());
    let fault: Vec<_> = clash.into_iter().chain([miss["goal"].as_str()]).flatten().collect();
    format!("{}: {}", miss["name"].as_str().unwrap_or("none"), fault.join(" "))
}

#[test]
fn the_planted_clash_is_among_the_first_three_misses() {
    let rows = include_str!("../fixtures/planted.tsv").lines().filter(|it| !it.starts_with('#'));
    let rows: Vec<Vec<_>> = rows.map(|row| row.split('\t').collect()).collect();
    let is_overlooked = |row: &&Vec<&str>| {
        let [grammar, sentence, feature, one, other] = row[..] else { panic!("{row:?}") };
        let report = match grammar {
            "english" => why(&[ENGLISH, sentence, "--root", "@ sentence"]),
            "garden" => why(&[GARDEN, sentence]),
            _ => why(&["harbour.fcfg", sentence]),
        };
        let misses = report["misses"].as_array().unwrap().iter().take(3);
        !misses.flat_map(|miss| miss["clashes"].as_array().unwrap()).any(|clash| {
            let [path, wanted, found] =
                ["path", "wanted", "found"].map(|it| clash[it].as_str().unwrap());
            path.rsplit([':', '.']).next() == Some(feature)
                && [(one, other), (other, one)].contains(&(wanted, found))
        })
    };
    let overlooked: Vec<_> = rows.iter().filter(is_overlooked).collect();
    assert!(rows.len() == 30 && overlooked.len() <= 3, "{overlooked:?}");
}

#[test]
fn a_miss_shows_its_rule_its_line_and_its_clash() {
    let miss = &why(&[GARDEN, "Ada sleep"])["misses"][0];
    assert_eq!((&miss["name"], &miss["source"]["line"]), (&json!("head-specifier"), &json!(14)));
    assert_eq!(texts(&miss["daughters"], "label"), ["NP", "VP"]);
    assert_eq!(miss["affixes"], json!({"word": "sleep", "rules": ["present-singular-rule"]}));
}

#[test]
fn a_grammar_of_clauses_has_misses_too() {
    let report = why(&["signs.pl", "owls hoots"]);
    let miss = &report["misses"][0];
    assert_eq!((&miss["clashes"][0]["daughter"], &miss["completes"]), (&json!(1), &json!(true)));
    assert_eq!(first_miss(&["signs.pl", "owls hoots"]), "sign: num many one");
    assert_eq!(miss["source"]["line"], 13);
    assert_eq!(why(&["signs.pl", "hoot owls"])["other_orders"], json!(["owls hoot"]));
    assert_eq!(
        first_miss(&[GERMAN, "der mann mit den hund lacht"]),
        "constituent: cat:case dat acc"
    );
}

#[test]
fn categories_that_just_differ_are_no_miss() {
    for (grammar, sentence) in [("harbour.fcfg", "the near"), ("rules.pl", "hoot and owls")] {
        let report = why(&[grammar, sentence]);
        assert!(!texts(&report["misses"], "kind").contains(&"rule".into()), "{sentence}");
        assert_eq!(texts(&report["pieces"], "words").join(" "), sentence);
    }
}

#[test]
fn unknown_words_come_with_suggestions_and_the_rest_is_parsed() {
    let report = why(&["harbour.fcfg", "the sialor sees the boat"]);
    assert_eq!(report["unknown"], json!([{"word": "sialor", "suggestion": "sailor"}]));
    assert_eq!(texts(&report["pieces"], "words"), ["the", "sees the boat"]);
}

#[test]
fn roots_and_affix_rules_can_be_missed() {
    assert_eq!(first_miss(&["rules.pl", "owls", "--root=(vp, num:one)"]), "--root:  vp np");
    assert_eq!(first_miss(&[GARDEN, "the goose"]), "root: HEAD verb noun");
    assert_eq!(first_miss(&[GARDEN, "Ada neared the pond"]), "past-rule:  lexeme preposition-word");
    assert_eq!(first_miss(&["rules.pl", "owls", "--root=num:one"]), "--root: num one many");
}

#[test]
fn goals_and_constraints_are_looked_into() {
    let fault = |sentence| {
        let arguments = ["principles.pl", sentence, "--root=clause"];
        (first_miss(&arguments), why(&arguments)["misses"][0]["fault_source"]["line"].as_u64())
    };
    assert_eq!(fault("owl hoot"), ("sentence: number one many".into(), Some(15)));
    assert_eq!(fault("them hoot"), ("sentence: head:case nom acc".into(), Some(16)));
    assert_eq!(fault("owls hunt they").0, "objects: head:case acc nom");
    assert_eq!(fault("owl and owls hoot"), ("both: differ(word, word)".into(), Some(30)));
}

#[test]
fn two_errors_are_both_shown_and_neither_completes_the_sentence() {
    let report = why(&["harbour.fcfg", "these boat sees they"]);
    let misses = &report["misses"].as_array().unwrap()[..2];
    let mut paths: Vec<_> = misses.iter().flat_map(|it| texts(&it["clashes"], "path")).collect();
    paths.sort();
    assert_eq!(paths, ["AGR.NUM", "CASE"]);
    assert!(misses.iter().all(|miss| miss["completes"] == json!(false)));
}

#[test]
fn a_dcg_says_how_far_it_got() {
    let end = |sentence| why(&["errands.pl", sentence])["dead_end"].clone();
    let short = end("pick up the post and");
    assert_eq!(
        (&short["position"], &short["expected"][0]["words"]),
        (&json!(5), &json!(["some", "the"]))
    );
    let refused = end("buy some post");
    assert_eq!(
        (&refused["position"], &refused["expected"][0]["tests_word"]),
        (&json!(2), &json!(true))
    );
    assert_eq!(end("pick the post")["expected"][0]["words"], json!(["up"]));
}

#[test]
fn a_derivation_is_replayed() {
    let printed =
        grimoire(&["parse", "--format=derivation", GARDEN, "Ada plants the sweet peas"], "");
    let replay = |text: &str| grimoire(&["why", GARDEN, "--derivation", text], "");
    replay(&format!("(root {})", printed.out))
        .is(0, "Ada plants the sweet peas: the derivation holds\n");
    assert_eq!(
        first_miss(&[GARDEN, "--derivation=(head-specifier Ada (present-plural-rule sleep))"]),
        "head-specifier: KEY.ARG0.NUMBER plural singular"
    );
    assert_eq!(first_miss(&["rules.pl", "--derivation=(clause hoot owls)"]), "clause:  np vp");
    let nltk = "--derivation=(S (NP (Pro him)) (VP (V sang)))";
    assert_eq!(first_miss(&["harbour.fcfg", nltk]), "S: CASE nom acc");
    assert!(replay("(head-specifier Ada (past-rule sleep))").out.contains("does not call for"));
    assert!(replay("(head-specifier Ada)").out.contains("number of daughters"));
    replay("(head-specifer Ada sleeps)").is(2, "").reports("did you mean `head-specifier`");
    replay("(head-specifier (Ada sleeps").is(2, "").reports("1:17: this is never closed");
    grimoire(&["why", GARDEN, "Ada hops", "--derivation=(head-specifier Ada sleeps)"], "")
        .is(2, "")
        .reports("is one of \"Ada sleeps\"");
}

#[test]
fn readings_are_told_apart() {
    let ambiguity = &why(&[GARDEN, "Ada saw a fox near the pond"])["ambiguity"];
    let constituents = ambiguity["constituents"].as_array().unwrap();
    let modified = constituents.iter().filter(|it| it["name"] == "head-modifier");
    assert_eq!(modified.map(|it| &it["daughters"][0]).collect::<Vec<_>>(), ["saw a fox", "fox"]);
    assert!(constituents.iter().all(|it| it["readings"].as_array().unwrap().len() == 1));

    let many = why(&["rules.pl", &["owls"; 30].join(" and ")]);
    assert!(many["count"].as_u64().unwrap() > 1 << 40);
    assert_eq!(many["ambiguity"]["compared"], 200);

    let same_tree = &why(&["harbour.fcfg", "sing", "--root=V"])["ambiguity"]["variations"][0];
    assert_eq!(
        (&same_tree["path"], &same_tree["values"]),
        (&json!("FORM"), &json!(["fin", "base"]))
    );
}

#[test]
fn either_side_of_a_clash_can_be_the_wrong_one() {
    for sentence in ["these boat sinks", "these boat sink"] {
        let miss = &why(&["harbour.fcfg", sentence])["misses"][0];
        assert_eq!((&miss["name"], &miss["completes"]), (&json!("NP"), &json!(true)), "{sentence}");
    }
}

#[test]
fn packing_hides_no_clash_and_a_cycle_is_a_fault() {
    assert_eq!(first_miss(&[PACKED, "one two"]), "pair: HIDDEN one two");
    assert_eq!(why(&[PACKED, "knot one"])["misses"][0]["cyclic"], true);
}

#[test]
fn a_rule_that_feeds_itself_under_packing_does_not_hide_the_verdict() {
    let ran = grimoire(&["why", PACKED, "loop", "--max-edges=400"], "");
    ran.is(1, "loop: 0 readings\n");
}

#[test]
fn the_repl_explains_sentences_and_derivations() {
    let ran = grimoire(&["rules.pl"], ":why owls hoot\n:why (clause owls hoot)\n");
    ran.is(0, "owls hoot: 1 reading\nowls hoot: the derivation holds\n");
}

#[test]
fn no_budget_is_too_long() {
    for arguments in [[ENGLISH, "kim sleep"], [GERMAN, "er er"]] {
        let ran = grimoire(&[&["why", "--budget=1e19"], &arguments[..]].concat(), "");
        assert!(ran.out.contains("0 readings"), "{ran:?}");
    }
    grimoire(&["why", "--max-time=1e19", "rules.pl", "--derivation=(clause owls hoot)"], "")
        .is(0, "owls hoot: the derivation holds\n");
}

#[test]
fn a_goal_may_ask_for_a_daughter_that_its_rule_does_not_have() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("asking.pl");
    for position in ["-1", "7", "100000000"] {
        let goal = format!("prolog('$daughter'({position}, _))");
        let rule = format!("r rule s ===> cat> a, goal> {goal}, cat> a.");
        std::fs::write(&path, format!("bot sub [s, a, b]. a ---> a. b ---> b. {rule}")).unwrap();
        let ran = grimoire(&["why", path.to_str().unwrap(), "a b"], "");
        assert!(ran.out.contains("0 readings") && !ran.errors.contains("panic"), "{ran:?}");
    }
}
