//! The contract of the command line: what goes to which stream, and the exit status.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::process::{BINARY, GARDEN, fixtures, grimoire};

#[test]
fn a_batch_keeps_its_order_whatever_the_jobs() {
    let sentences = (0..300).map(|number| format!("owls{} hoot", " and owls".repeat(number % 4)));
    let input: String = sentences.clone().map(|sentence| sentence + "\n").collect();
    let counts = sentences.zip([1, 1, 2, 5].into_iter().cycle());
    let expected: String =
        counts.map(|(sentence, count)| format!("{count}\t{sentence}\n")).collect();
    for jobs in ["1", "5"] {
        grimoire(&["parse", "--count", "--jobs", jobs, "rules.pl"], &input).is(0, &expected);
    }
}

#[test]
fn a_line_on_a_pipe_is_answered_at_once() {
    let mut command = Command::new(BINARY);
    command.args(["parse", "--count", "-j3", "rules.pl"]).current_dir(fixtures());
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    for _ in 0..3 {
        writeln!(child.stdin.as_ref().unwrap(), "owls hoot").unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), "1\towls hoot");
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn no_reading_fails_a_sentence_but_not_a_batch() {
    grimoire(&["parse", "--count", "rules.pl", "owl hoot"], "")
        .is(1, "0\towl hoot\n")
        .reports("unknown word `owl`")
        .reports("did you mean `owls`?");
    grimoire(&["parse", "--count", "rules.pl"], "and owls\n").is(0, "0\tand owls\n");
}

#[test]
fn a_limit_marks_its_sentence_and_the_batch_goes_on() {
    grimoire(&["parse", "--count", "--max-time", "0.05", "plain.pl"], "loop\na\n")
        .is(3, ">=0\tloop\n1\ta\n")
        .reports("--max-time")
        .reports("noise");
}

#[test]
fn even_a_small_limit_on_edges_holds() {
    for grammar in ["rules.pl", "signs.pl"] {
        let ran = grimoire(&["parse", "--count", "--max-edges", "1", grammar, "owls hoot"], "");
        assert!(ran.reports("--max-edges").status == 3 && ran.out.starts_with(">="), "{ran:?}");
    }
}

#[test]
fn a_query_says_how_it_ended() {
    let query =
        |flags: &[&str], goal| grimoire(&[&["query", "plain.pl", goal], flags].concat(), "");
    query(&["--limit", "2"], "natural(N)")
        .is(0, "N = 0\n\nN = s(0)\n\n2 answers\n")
        .reports("more");
    query(&["--count"], "write(x)").is(0, "x\n1\n");
    query(&["--count"], "fail").is(1, "0\n");
    query(&["--count"], "naturel(N)").is(2, ">=0\n").reports("did you mean `natural/1`?");
    query(&["--count", "--max-memory", "4"], "true ; grow([])").is(3, ">=1\n");
    query(&[], "natural(").is(2, "").reports("<query>:1:");
    query(&[], "halt(7)").is(7, "");
}

#[test]
fn json_keeps_text_as_text() {
    let ran =
        grimoire(&["query", "--format", "json", "plain.pl", r#"write(x), X = '"</script>'"#], "");
    let object: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(object["answers"][0]["bindings"]["X"], json!({"term": "'\"</script>'"}));
    assert_eq!((&object["count"], &object["complete"]), (&json!(1), &json!(true)));
    let ran = grimoire(&["parse", "--format", "json", "--stats", "rules.pl", "owls hoot"], "");
    let object: Value = serde_json::from_str(&ran.out).unwrap();
    let word = &object["readings"][0]["tree"]["children"][1]["children"][0];
    assert_eq!(word, &json!({"word": "hoot", "span": [1, 2]}));
    assert!(object["stats"]["edges"].as_u64() >= Some(3));
}

#[test]
fn tdl_readings_have_derivations_and_semantics() {
    let ran =
        grimoire(&["parse", "--format", "derivation", GARDEN, "Ada saw a fox near the pond"], "");
    assert_eq!(ran.out.lines().filter(|line| line.contains(" 0 0 7 (")).count(), 2, "{ran:?}");
    let ran = grimoire(&["parse", "--format", "mrs", GARDEN, "Ada sleeps"], "");
    assert!(ran.out.starts_with("[ ") && ran.out.contains("sleep"), "{ran:?}");
    grimoire(&["parse", "--format", "mrs", "rules.pl", "owls"], "").is(2, "").reports("TDL");
}

#[test]
fn no_switch_changes_a_reading() {
    let switches = [
        "rule-filter",
        "quick-check",
        "key-driven",
        "hyper-active",
        "packing",
        "unfilling",
        "memo",
    ];
    for switch in switches.map(|switch| format!("--no-{switch}")) {
        let ran = grimoire(&["test", &switch, GARDEN, "../../grammars/garden/items.tsv"], "");
        assert!(ran.status == 0 && ran.out.ends_with(" passed, 0 failed\n"), "{switch}: {ran:?}");
    }
}

#[test]
fn a_failed_item_is_listed_with_its_place() {
    grimoire(&["test", "rules.pl", "-"], "# owls\r\n1: owls hoot\r\n*hoot owls\r\n2\towls hoot")
        .is(1, "<stdin>:4:1: expected 2, got 1: owls hoot\n2 passed, 1 failed\n");
    grimoire(&["test", "rules.pl"], "").is(2, "").reports("no `t/5` items");
}

#[test]
fn the_root_can_be_chosen() {
    grimoire(&["parse", "--count", "--root", "s", "rules.pl"], "owls\nowls hoot\n")
        .is(0, "0\towls\n1\towls hoot\n");
}

#[test]
fn check_reports_every_error() {
    grimoire(&["check", "broken.pl"], "")
        .is(2, "2 errors, 0 warnings\n")
        .reports("broken.pl:2:11")
        .reports("did you mean `verb`?");
    grimoire(&["check", "rules.pl"], "").is(0, "0 errors, 0 warnings\n");
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let ran = grimoire(&["test", "rules.pl", "-"], "x\ty\n".repeat(5001));
    assert_eq!(ran.is(2, "").reports("4900 more").errors.matches("error:").count(), 100);
}

#[test]
fn a_listing_loads_as_the_same_grammar() {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("copy.pl");
    for grammar in ["rules.pl", "signs.pl"] {
        std::fs::write(&copy, grimoire(&["listing", grammar], "").out).unwrap();
        grimoire(&["test", copy.to_str().unwrap(), "-"], "1\towls hoot\n*hoot owls")
            .is(0, "2 passed, 0 failed\n");
    }
    assert!(grimoire(&["listing", "--magic", "signs.pl"], "").out.contains("magic_sign("));
}

#[test]
fn the_examples_work_where_they_are_written_and_overwrite_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join("a b").join(name).to_str().unwrap().to_owned();
    assert_eq!(grimoire(&["examples", &path("")], "").status, 0);
    grimoire(&["parse", "--count", &path("garden/ace/config.tdl"), "Ada sleeps"], "")
        .is(0, "1\tAda sleeps\n");
    std::fs::write(path("garden/items.tsv"), "mine").unwrap();
    grimoire(&["examples", &path("")], "").is(2, "").reports("items.tsv exists");
}

#[test]
fn the_manual_and_the_completions_know_the_flags() {
    assert!(grimoire(&["man"], "").out.contains(r"\-\-jobs"));
    assert!(grimoire(&["completions", "bash"], "").out.contains("--max-edges"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_pipe_a_full_disk_and_a_memory_cap_end_cleanly() {
    use crate::process::shell;
    let ran = shell(r#""$0" query plain.pl 'repeat' | head -1"#, "");
    assert_eq!(ran.is(0, "true\n").errors, "");
    shell(r#""$0" parse rules.pl >/dev/full"#, "owls\n")
        .is(2, "")
        .reports("cannot write the results");
    let capped = r#"ulimit -v 400000; "$0" query --count plain.pl 'grow([])'"#;
    shell(capped, "").is(3, ">=0\n").reports("memory limit");
    shell(&format!("{capped} --max-memory 4000"), "").is(3, "").reports("no more memory");
}
