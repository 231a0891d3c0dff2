use std::process::Command;

use super::grimoire;

#[test]
fn what_cannot_be_encoded_is_named_in_the_program_and_on_standard_error() {
    let (status, program, errors) = grimoire(&["export", "--prolog", "plain.pl"]);
    assert_eq!(status, Some(0));
    assert!(program.contains("% Not encoded: the built-in predicate open/3\n"));
    assert!(errors.contains("not encoded: the built-in predicate open/3"), "{errors}");
}

#[test]
fn atoms_stay_text() {
    let (_, program, _) = grimoire(&["export", "--prolog", "plain.pl"]);
    assert!(program.contains(r"odd('it\'s.\xa\:- halt.')."), "{program}");
}

#[test]
fn a_tdl_grammar_is_refused() {
    let garden = concat!(env!("CARGO_MANIFEST_DIR"), "/../grammars/garden/garden.tdl");
    let (status, program, errors) = grimoire(&["export", "--prolog", garden]);
    assert_eq!((status, &*program), (Some(2), ""));
    assert!(errors.contains("no term encoding"), "{errors}");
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
        std::fs::write(&file, grimoire(&["export", "--prolog", grammar]).1).unwrap();
        let goal = format!("grimoire_readings({words}, N), write(N)");
        let mut swipl = Command::new("swipl");
        let output = swipl.args(["-g", &goal, "-t", "halt"]).arg(file.path()).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{grammar}");
        assert_eq!(String::from_utf8_lossy(&output.stdout), readings, "{grammar}");
    }
}
