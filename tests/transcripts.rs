//! Sessions at the REPL. `transcripts/NAME.in` has the lines that are typed, each after `?- ` or
//! `|  `. The snapshot `NAME.snap` has them too, among what was printed on both streams. With
//! `INSTA_UPDATE=always` the snapshots are rewritten.

#![cfg(unix)]

use std::fs;

use crate::process::{fixtures, shell};

/// What is printed for each statement is found by playing the session up to and including it.
fn replay(script: &str) -> String {
    let (mut typed, mut replayed, mut printed) = (String::new(), String::new(), 0);
    let mut lines = script.lines().peekable();
    while let Some(line) = lines.next() {
        typed.extend([&line[3..], "\n"]);
        replayed.extend([line, "\n"]);
        if lines.peek().is_none_or(|next| next.starts_with("?- ")) {
            let out = shell(r#""$0" --max-memory 8 2>&1"#, &typed).out;
            replayed += &out[printed..];
            printed = out.len();
        }
    }
    replayed
}

fn check(name: &str) {
    let folder = fixtures().join("../transcripts");
    let script = fs::read_to_string(folder.join(format!("{name}.in"))).unwrap();
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(folder);
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, replay(&script)));
}

#[test]
fn every_transcript_replays() {
    for entry in fs::read_dir(fixtures().join("../transcripts")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if let Some(stem) = name.strip_suffix(".in") {
            check(stem);
        }
    }
}
