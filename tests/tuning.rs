//! `grimoire tune`, and the declarations that it prints. No test here depends on which choice wins.

use std::fs;

use crate::process::{GARDEN, fixtures, grimoire};
use crate::profiles::Desk;

fn counter(name: &str, arguments: &[&str]) -> u64 {
    let ran = grimoire(&[&["parse", "--count", "--stats"], arguments].concat(), "");
    let value =
        ran.errors.split_whitespace().find_map(|it| it.strip_prefix(name)?.strip_prefix('='));
    value.unwrap_or_else(|| panic!("{ran:?}")).parse().unwrap()
}

#[test]
fn a_declaration_acts_as_its_flag_does_and_a_flag_wins() {
    let desk = Desk::new();
    let rules = fs::read_to_string(fixtures().join("rules.pl")).unwrap();
    let sentence = "owls and owls and owls and owls hoot";
    let edges = |arguments: &[&str]| counter("edges", &[arguments, &[sentence]].concat());
    for (declaration, flag) in
        [("strategy(top-down)", "--strategy=top-down"), ("disable(packing)", "--no-packing")]
    {
        let control = desk.file("control.pl", &format!(":- {declaration}.\n"));
        let grammar = desk.file("grammar.pl", &format!(":- {declaration}.\n{rules}"));
        let flagged = edges(&["rules.pl", flag]);
        assert_ne!(flagged, edges(&["rules.pl"]));
        assert_eq!([edges(&["rules.pl", "--control", &control]), edges(&[&grammar])], [flagged; 2]);
    }
    let control = desk.file("control.pl", ":- strategy(top-down).\n");
    assert_eq!(
        edges(&["rules.pl", "--control", &control, "--strategy=bottom-up"]),
        edges(&["rules.pl"])
    );
}

#[test]
fn a_parse_type_can_be_withdrawn() {
    let desk = Desk::new();
    let control = desk.file("control.pl", ":- withdraw(parse_type(sign)).\n");
    let arguments = ["../../grammars/sleeps.pl", "mary sleeps", "--control", &control];
    assert_ne!(counter("edges", &arguments[..2]), 0);
    assert_eq!(counter("edges", &arguments), 0);
}

#[test]
fn a_declared_path_and_key_change_the_tasks() {
    let desk = Desk::new();
    let rules = "S -> A[f=?x] B[g=?x, h=2]\nA[f=1] -> 'a'\nB[f=0, g=1, h=1] -> 'b'\n";
    let grammar = desk.file("local.fcfg", rules);
    let tasks = |control: &str| {
        counter("tasks", &[&grammar, "a b", "--control", &desk.file("control.pl", control)])
    };
    assert_eq!(tasks(":- quick_check([])."), 2);
    assert_eq!(tasks(":- quick_check([['B'/h]])."), 0);
    assert_eq!(tasks(":- quick_check([]).\n:- key_daughter('S', 2)."), 1);
}

#[test]
fn a_wrong_declaration_is_an_error_with_its_place() {
    let desk = Desk::new();
    for (declaration, message) in [
        ("strategy(sideways)", "expected one of `top-down`"),
        ("key_daughter(clase, 1)", "did you mean `clause`?"),
        ("key_daughter(clause, 3)", "a daughter from 1 to 2"),
        ("quick_check([[nm]])", "unknown feature `nm`"),
        ("owls ---> np", "expected a declaration"),
    ] {
        let control = desk.file("control.pl", &format!("\n:- ({declaration}).\n"));
        let ran = grimoire(&["parse", "--control", &control, "rules.pl", "owls"], "");
        ran.is(2, "").reports("control.pl:2:1").reports(message);
    }
}

#[test]
fn what_tune_prints_loads_and_keeps_the_readings() {
    let desk = Desk::new();
    let bundled = |name| format!("../../grammars/{name}");
    for (grammar, items, tried) in [
        (GARDEN.into(), bundled("garden/items.tsv"), "learned path"),
        (bundled("agreement.fcfg"), bundled("agreement.tsv"), "learned path"),
        (bundled("sleeps.pl"), bundled("sleeps.tsv"), "withdraw(parse_type(sign))"),
    ] {
        let tuned = grimoire(&["tune", &grammar, &items, "--budget", "20"], "");
        assert_eq!(tuned.reports(tried).status, 0);
        let control = desk.file("control.pl", &tuned.out);
        let tested = grimoire(&["test", "--control", &control, &grammar, &items], "");
        assert_eq!(tested.status, 0, "{tuned:?} {tested:?}");
    }
}

#[test]
fn a_choice_that_changes_a_reading_is_rejected() {
    // Only tabling runs the second clause, which is slow and has a side effect.
    let text = "
        :- table late/1.
        :- parse_goal([_], (once(late(_)), nb_getval(seen, _Seen))).
        late(_) :- nb_setval(seen, early).
        late(_) :- nb_setval(seen, late), between(1, 20000, _), fail.";
    let desk = Desk::new();
    let tuned = grimoire(&["tune", &desk.file("impure.pl", text), "-"], "a\nb\n");
    tuned.reports("strategy(top-down): rejected: it changes the readings");
    assert!(!tuned.out.contains("top-down"), "{tuned:?}");
}

#[test]
fn goals_that_stay_delayed_are_reported() {
    let desk = Desk::new();
    let grammar = desk.file("waits.pl", ":- block wait(-).\nwait(_).\ns(X) --> [a], {wait(X)}.\n");
    let tuned = grimoire(&["tune", &grammar, "-", "--budget", "10"], "a\n*a a\n");
    assert!(tuned.out.contains("% Delayed for ever in 1 item, such as \"a\": wait("), "{tuned:?}");
}
