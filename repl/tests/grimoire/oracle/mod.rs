//! The exported program and the oracle, through the binary.

mod export;
#[cfg(feature = "oracle")]
mod random;
#[cfg(feature = "oracle")]
mod verdicts;

use std::process::Command;

/// Runs `grimoire` beside the test grammars. Returns the status and both streams.
fn grimoire(arguments: &[&str]) -> (Option<i32>, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_grimoire"))
        .current_dir(grammar_path(""))
        .args(arguments)
        .output()
        .unwrap();
    let [out, errors] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    (output.status.code(), out, errors)
}

fn grammar_path(name: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/oracle").join(name)
}
