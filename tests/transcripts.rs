//! Sessions at the REPL. In a transcript each line that was typed starts with `?- ` or `|  `, and
//! the rest is what was printed on both streams. With `BLESS` set, the transcripts are rewritten.

#![cfg(unix)]

use std::fs;

use crate::process::{fixtures, shell};

/// What is printed for each statement is found by playing the session up to and including it.
fn replay(transcript: &str) -> String {
    let (mut typed, mut replayed, mut printed) = (String::new(), String::new(), 0);
    let is_typed = |line: &&str| line.starts_with("?- ") || line.starts_with("|  ");
    let mut lines = transcript.lines().filter(is_typed).peekable();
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

#[test]
fn every_transcript_replays() {
    for entry in fs::read_dir(fixtures().join("../transcripts")).unwrap() {
        let path = entry.unwrap().path();
        let transcript = fs::read_to_string(&path).unwrap();
        let replayed = replay(&transcript);
        if std::env::var_os("BLESS").is_some() {
            fs::write(&path, replayed).unwrap();
        } else {
            assert!(replayed == transcript, "{} now goes:\n{replayed}", path.display());
        }
    }
}
