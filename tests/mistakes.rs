//! What a newcomer is told after a mistake, on the command line.

use std::fs;

use crate::process::{Ran, grimoire};

const SIGNS: &str = "bot sub [sign, cat, list].
sign intro [cat:cat, phon:list].
cat sub [s, np, vp].
list sub [e_list, ne_list].
ne_list intro [hd:bot, tl:list].
";
const APPEND: &str = "append([], L, L) if true.
append([H|T], L, [H|R]) if append(T, L, R).
";
const CLAUSES: &str = "sign((cat:np, phon:[a_ ada])) if true.
sign((cat:vp, phon:[a_ naps])) if true.
sign((cat:s, phon:P)) if sign((cat:np, phon:A)), sign((cat:vp, phon:B)), append(A, B, P).
:- parse_goal(W, sign((cat:s, phon:W))).
";
const STRATEGIES: [&str; 4] = ["top-down", "selective", "magic", "bottom-up"];

/// Runs a command whose second argument is a file with this name and text.
fn run(name: &str, text: &str, arguments: &[&str], input: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, text).unwrap();
    let mut arguments = arguments.to_vec();
    arguments.insert(arguments.len().min(1), path.to_str().unwrap());
    grimoire(&arguments, input)
}

fn check(text: &str) -> Ran {
    run("g.pl", text, &["check"], "")
}

/// The line, column and message of each diagnostic.
fn told(ran: &Ran) -> Vec<&str> {
    ran.errors.lines().filter_map(|line| Some(line.split_once("g.pl:")?.1)).collect()
}

#[test]
fn a_goal_that_never_ran_is_noted_wherever_readings_are_only_counted() {
    let delay = ":- delay(append(list, _, list)).\n";
    let rules = "ada ---> cat:np.\nr rule cat:s ===> cat> S, cat> sign, goal> append(_, [S], _).\n";
    let clauses = "sign((cat:s, phon:[a_ ada, a_ ada])) if append(_, [], _).
        :- parse_goal(W, sign(phon:W)). :- parse_type(sign). :- phonology(phon).\n";
    let folder = tempfile::tempdir().unwrap();
    let profile = folder.path().join("profile");
    for body in [rules, clauses] {
        let text = [SIGNS, APPEND, delay, body].concat();
        let note =
            "g.pl:6:1: a reading of \"ada ada\" has a delayed goal that never ran: `append(_, ";
        for strategy in STRATEGIES {
            run("g.pl", &text, &["parse", "--count", "--strategy", strategy], "ada ada\n")
                .is(0, "1\tada ada\n")
                .reports(note);
        }
        let profile = ["profile", "-", "-o", profile.to_str().unwrap()];
        for command in [&["test", "-"][..], &["why", "ada ada"], &profile] {
            run("g.pl", &text, command, "ada ada\n").reports(note);
        }
        run("g.pl", &text, &["query", "--count", "append(_, [], _)"], "")
            .is(0, "1\n")
            .reports("an answer has a delayed goal that never ran");
    }
}

#[test]
fn a_frozen_goal_that_never_ran_is_named_itself() {
    run("g.pl", "s --> [a], { freeze(X, known(X)) }.\nknown(b).", &["parse", "--count", "a"], "")
        .reports("g.pl:2:1: a reading of \"a\" has a delayed goal that never ran: `known(_)`");
}

#[test]
fn an_inequation_may_stay_in_a_reading() {
    let ran = run("g.pl", "s --> [a], { dif(_, b) }.", &["parse", "--count", "a"], "");
    assert_eq!(ran.is(0, "1\ta\n").errors, "");
}

#[test]
fn a_runaway_is_blamed_on_the_recursion_and_not_on_its_helper() {
    let recursions = [
        "sign((cat:np, phon:P)) if sign((cat:np, phon:A)), sign((cat:np, phon:B)), append(A, B, P).",
        "sign((cat:s, phon:P)) if append(A, B, P), sign((cat:s, phon:A)), sign((cat:s, phon:B)).",
    ];
    for recursion in recursions {
        let text = [SIGNS, APPEND, CLAUSES, recursion].concat();
        let ran =
            run("g.pl", &text, &["parse", "--count", "--max-time", "0.3"], &"ada naps\n".repeat(4));
        assert!(told(&ran).iter().all(|it| it.starts_with("12:1: the ")), "{}", ran.errors);
        assert_eq!(ran.errors.matches("`sign/1` keeps calling itself").count(), 4);
    }
}

#[test]
fn a_recursion_without_frames_is_blamed_unless_it_only_waits() {
    let program = "nat(z).\nnat(s(N)) :- nat(N).\nwalk(z).\nwalk(s(N)) :- walk(N).\nloop :- loop.\n\
        grow(N) :- walk(N), grow(s(N)).\neach([_|T]) :- loop, each(T).\n";
    let cases = [
        ("nat(N), walk(N), fail", "g.pl:2:1", "`nat/1` keeps"),
        ("grow(z)", "g.pl:6:1", "`grow/1` keeps"),
        ("each([a])", "g.pl:5:1", "`loop/0` keeps"),
        ("numlist(1, 5000, L), nat(_), loop, write(L)", "g.pl:5:1", "`loop/0` keeps"),
    ];
    for (goal, place, advice) in cases {
        run("g.pl", program, &["query", "--max-time", "0.5", goal], "")
            .reports(place)
            .reports(advice);
    }
}

#[test]
fn a_declaration_that_misses_its_relation_says_how_to_mend_it() {
    let declared = |declaration| check(&[SIGNS, APPEND, declaration].concat());
    declared(":- delay(append(list, list)).").reports("did you mean `append/3`?");
    declared(":- table append/2.").reports("did you mean `append/3`?");
    declared(":- delay(append/3).").reports("`delay(append(bot, _, _))`");
    declared(":- block append/3.").reports("`block(append(-, ?, ?))`");
    run("g.pl", &[SIGNS, APPEND].concat(), &[], ":withdraw delay(append/3)\n").reports("a pattern");
}

#[test]
fn prologs_append_is_not_offered_for_descriptions() {
    let text = [SIGNS, CLAUSES].concat();
    for command in [&["check"][..], &["parse", "ada naps"]] {
        run("g.pl", &text, command, "").reports("`append([], L, L) if true.`");
    }
}

#[test]
fn every_use_of_an_undefined_name_is_listed_in_line_order() {
    let body = "r rule cat:sss ===>\n  cat> kind:noun,\n  cat> cat:noun.\nnoun ---> cat:noun.\np if gone, gone.";
    let ran = check(&[SIGNS, body].concat());
    let places: Vec<_> = told(&ran).iter().filter_map(|it| it.split(": ").next()).collect();
    assert_eq!(places, ["6:12", "7:8", "7:13", "8:12", "9:15", "10:6", "10:12"], "{}", ran.errors);
}

#[test]
fn a_clause_that_cannot_be_read_does_not_make_its_names_errors() {
    let signature = SIGNS.replace("phon:list].", "phon:list]");
    let ran = check(&(signature + "ada ---> cat:np.\nnaps ---> cat:vp, typo."));
    assert_eq!(told(&ran).len(), 2, "{}", ran.errors);
    ran.reports("full stop missing").reports("unknown type `typo`");
}

#[test]
fn a_misspelt_feature_at_the_top_of_a_tdl_type_is_warned_of() {
    let types = ":begin :type.\ncase := *top*.\nsign := *top* & [ HEAD case, ARG1 case ].
        noun := sign & [ HAED case, ARG2 case, GENDER case ].\n:end :type.\n";
    let ran = run("g.tdl", types, &["check"], "");
    ran.reports("g.tdl:4:26: `noun` introduces the feature `HAED`").reports("did you mean `HEAD`?");
    assert_eq!(ran.errors.matches("introduces the feature").count(), 1);
}

#[test]
fn an_edge_can_be_tried_as_the_input_of_a_lexical_rule() {
    let grammar = "ada ---> cat:np. naps ---> cat:vp. r rule cat:s ===> cat> cat:np, cat> cat:vp.
        past lex_rule cat:vp **> cat:vp morphs (X, s) becomes (X, ped).";
    let ran = run("g.pl", &[SIGNS, grammar].concat(), &[], ":parse ada\n:unify e1 past.1\n");
    assert!(ran.out.contains("cat: vp in past.1, np in e1"), "{ran:?}");
}

/// Adds each line to a sound grammar, and expects `check` to say something of it.
#[track_caller]
fn assert_told(name: &str, grammar: &str, cases: &[(&str, &str)]) {
    run(name, grammar, &["check"], "").is(0, "0 errors, 0 warnings\n");
    for (line, message) in cases {
        let ran = run(name, &format!("{grammar}\n{line}\n"), &["check"], "");
        assert!(
            ran.errors.contains(message) && !ran.errors.contains("_G"),
            "{line}\n{}",
            ran.errors
        );
    }
}

#[test]
fn slips_in_ale_are_told_in_the_writers_own_names() {
    let rules = "ada ---> cat:np. naps ---> cat:vp. r rule cat:s ===> cat> cat:np, cat> cat:vp.";
    let cases = [
        ("cat:s ===> cat> cat:vp.", "`NAME rule`"),
        ("q rule cat:s ==> cat> cat:vp.", "`===>` for a rule"),
        ("q rule cat:s ===> cat> Head, append(Head, Rest, Rest).", "`append(Head, Rest, Rest)`"),
        ("bo -> cat:np.", "`--->`"),
        ("bo ---> cat=np.", "`feature:value`"),
        ("bo ---> cat:\"np\".", "write `np` for a type"),
        ("bo ---> [cat:np].", "`bo` can never be used"),
        (":- parse_root(s).", "no rule or entry fits the root `s`"),
        ("strategy(magic).", "`strategy` is a fact"),
        ("p(X) if X \\= s.", "`A =\\= B`"),
        ("l lex_rule sign **> sign morphs Stem becomes (Stam, s).", "`Stam` stands for no letters"),
        (":- [File].", "the file `_`"),
    ];
    assert_told("g.pl", &[SIGNS, rules].concat(), &cases);
}

#[test]
fn slips_in_a_definite_clause_grammar_are_told_in_terms_of_its_rules() {
    let grammar = "s --> n(_), [naps]. n(one) --> [ada]. known(bo).";
    let cases = [
        ("n(one) --> bo.", "square brackets, `[bo]`"),
        ("n(one) --> [Bo].", "`'Bo'`"),
        ("n(one) --> [W], known(W).", "in braces"),
        ("s --> n.", "did you mean `n//1`?"),
        ("n --> [bo].", "only `n//1` is used"),
        ("n(one) :- [bo].", "`-->` for `:-`"),
        ("n(one) --> \"bo\".", "matches no word"),
        ("n(one) --> ['aunt bo'].", "no sentence can use `aunt bo`"),
        ("table s//0.", "declares nothing"),
    ];
    assert_told("g.pl", grammar, &cases);
}

#[test]
fn slips_that_nltk_passes_over_are_told() {
    let grammar = "S -> NP[NUM=?n] VP[NUM=?n]\nNP[NUM=one] -> 'ada'\nVP[NUM=one] -> 'naps'";
    let cases = [
        ("NP -> bo", "g.fcfg:4:7: no production has the category `bo`"),
        ("VP -> VP Np", "did you mean `NP`?"),
        ("NP[NUN=one] -> 'bo'", "did you mean `NUM`?"),
        ("NP -> 'aunt bo'", "no sentence can use `aunt bo`"),
    ];
    assert_told("g.fcfg", grammar, &cases);
}

#[test]
fn tdl_entries_and_lexical_rules_that_can_never_be_used_are_told() {
    let grammar = ":begin :type. string := *top*. list := *top*. null := list.
        cons := list & [ FIRST *top*, REST list ]. pos := *top*. n := pos. v := pos.
        sign := *top* & [ STEM list, HEAD pos, ARGS list ]. :end :type.
        :begin :instance :status lex-entry. ada := sign & [ STEM < \"ada\" >, HEAD n ]. :end :instance.
        :begin :instance :status rule. r := sign & [ ARGS < sign, sign > ]. :end :instance.";
    let entry =
        ":begin :instance :status lex-entry. b := sign & [ STEM < \"aunt bo\" > ]. :end :instance.";
    let rule = ":begin :instance :status lex-rule. past := sign & [ ARGS < [ HEAD v ] > ]. :end :instance.";
    let cases = [(entry, "no sentence can use `aunt bo`"), (rule, "`past` can never apply")];
    assert_told("g.tdl", grammar, &cases);
}

#[cfg(unix)]
#[test]
fn each_help_page_has_examples_that_run() {
    let folder = tempfile::tempdir().unwrap();
    let in_folder = |line: &str| {
        let script = format!("cd '{}' && \"$0\" {line}", folder.path().display());
        let ran = crate::process::shell(&script, "");
        assert_eq!(ran.status, 0, "{line}: {}", ran.errors);
    };
    let examples = |arguments: &[&str]| -> Vec<String> {
        let page = grimoire(arguments, "").out;
        page.lines().filter_map(|line| line.strip_prefix("  grimoire ")).map(Into::into).collect()
    };
    examples(&["--help"]).iter().for_each(|line| in_folder(line));
    in_folder("profile grammars/toy.cfg grammars/toy.tsv -o yesterday && touch sentences.txt");
    let page = grimoire(&["-h"], "").out;
    let commands = page.lines().skip_while(|line| *line != "Commands:").skip(1);
    for command in commands.map_while(|line| line.split_whitespace().next()) {
        let lines = examples(&[command, "--help"]);
        assert!(!lines.is_empty() || command == "help", "{command}");
        // The first has run, and the others take long or need a feature.
        if !["examples", "help", "tune", "oracle"].contains(&command) {
            lines.iter().for_each(|line| in_folder(line));
        }
    }
}
