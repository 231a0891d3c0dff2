//! The REPL on a real terminal, which util-linux's `script` provides.

#![cfg(target_os = "linux")]

use std::io::{BufReader, Read, Write};
use std::process::{Command, Stdio};

use crate::process::BINARY;

#[test]
fn ctrl_c_stops_the_query_and_a_semicolon_needs_no_enter() {
    let folder = tempfile::tempdir().unwrap();
    let mut child = Command::new("timeout")
        .args(["60", "script", "-qec", r#"exec "$GRIMOIRE""#, "/dev/null"])
        .envs([("GRIMOIRE", BINARY), ("TERM", "xterm"), ("SHELL", "/bin/sh")])
        .env("GRIMOIRE_HISTORY", folder.path().join("history"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut keys, mut screen) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).bytes());
    let steps = [
        ("?- ", "X is 111 * 111, write(X), nl, repeat, fail.\r"),
        ("12321", "\x03"),
        ("error: interrupted", ""),
        ("?- ", "member(X, [a, b]).\r"),
        ("(; for more) ?- ", ";"),
        ("X = b", ""),
        ("?- ", ":quit\r"),
    ];
    for (awaited, typed) in steps {
        let mut seen = Vec::new();
        while !seen.ends_with(awaited.as_bytes()) {
            let byte = screen
                .next()
                .unwrap_or_else(|| panic!("no `{awaited}` in {}", seen.escape_ascii()));
            seen.push(byte.unwrap());
        }
        keys.write_all(typed.as_bytes()).unwrap();
    }
    assert!(child.wait().unwrap().success());
}
