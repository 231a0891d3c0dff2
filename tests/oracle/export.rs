use std::process::Command;

use crate::process::{GARDEN, Ran, grimoire};

fn export(grammar: &str) -> Ran {
    grimoire(&["export", "--prolog", grammar], "")
}

#[test]
fn what_cannot_be_encoded_is_named_in_the_program_and_on_standard_error() {
    let ran = export("oracle/plain.pl");
    assert_eq!(ran.reports("not encoded: the built-in predicate open/3").status, 0);
    assert!(ran.out.contains("% Not encoded: the built-in predicate open/3\n"));
}

#[test]
fn a_library_that_loads_on_demand_comes_with_its_private_predicates() {
    let file = tempfile::Builder::new().suffix(".pl").tempfile().unwrap();
    std::fs::write(&file, "size(Options, Size) :- option(size(Size), Options).").unwrap();
    assert!(export(file.path().to_str().unwrap()).out.contains("\nfind_option("));
}

#[test]
fn atoms_stay_text() {
    assert!(export("oracle/plain.pl").out.contains(r"odd('it\'s.\xa\:- halt.')."));
}

#[test]
fn a_tdl_grammar_is_refused() {
    export(GARDEN).is(2, "").reports("no term encoding");
}

#[test]
#[ignore = "needs swipl"]
fn swi_prolog_runs_the_program() {
    for (grammar, words, readings) in [
        ("signs.pl", "[old,cats,and,dogs]", "2"),
        ("rules.pl", "[dogs,chase,cats]", "1"),
        ("plain.pl", "[1,+,2,+,3,+,4]", "5"),
        ("agreement.fcfg", "[dogs,and,dogs,and,dogs,bark]", "2"),
    ] {
        let file = tempfile::Builder::new().suffix(".pl").tempfile().unwrap();
        std::fs::write(&file, export(&format!("oracle/{grammar}")).out).unwrap();
        let goal = format!("grimoire_readings({words}, N), write(N)");
        let mut swipl = Command::new("swipl");
        let output = swipl.args(["-g", &goal, "-t", "halt"]).arg(file.path()).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{grammar}");
        assert_eq!(String::from_utf8_lossy(&output.stdout), readings, "{grammar}");
    }
}
