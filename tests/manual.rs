//! Runs the examples of README.md and docs/*.md, each page in a new folder that has `grammars/`.
//!
//! | Fence | The block |
//! |---|---|
//! | `console` | Each `$ ` line is run, and prints what follows it. A `?- ` line is typed into it |
//! | `sh` | Is a script that succeeds |
//! | `file=NAME`, `append=NAME` after any language | Is written to that file, or added to it |
//! | `needs=cargo`, `needs=outside`, `needs=terminal` | Is skipped |
//! | `needs=python` | Is left to `python/tests/test_manual.py` |
//! | `needs=oracle` | Is skipped without that feature |
//!
//! `...` stands for any text in its line, or alone for any lines, and a time for any time. With
//! `BLESS` set, output that differs is rewritten.

#![cfg(unix)]

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use regex::Regex;
use tempfile::TempDir;

use crate::process::{Ran, grimoire, shell};

const TYPED: &str = "?- ";

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Someone who does what a page says.
struct Reader {
    folder: TempDir,
    commands: usize,
    complaints: Vec<String>,
}

impl Reader {
    fn new() -> Reader {
        let folder = TempDir::new().unwrap();
        let mut reader = Reader { folder, commands: 0, complaints: Vec::new() };
        assert_eq!(reader.run("grimoire examples grammars", "").status, 0);
        Reader { commands: 0, ..reader }
    }

    fn run(&mut self, script: &str, input: &str) -> Ran {
        self.commands += 1;
        let folder = self.folder.path().display();
        let setup = format!(r#"exec 2>&1; cd "{folder}"; PATH="${{0%/*}}:$PATH" HOME="$PWD""#);
        shell(&format!("{setup}\n{script}"), input)
    }

    /// The page, with what its commands print now.
    fn page(&mut self, text: &str) -> String {
        let (mut lines, mut page) = (text.split_inclusive('\n'), String::new());
        while let Some(line) = lines.next() {
            page += line;
            if let Some(fence) = line.strip_prefix("```") {
                let body: String = lines.by_ref().take_while(|it| !it.starts_with("```")).collect();
                page += &self.block(fence, body);
                page += "```\n";
            }
        }
        page
    }

    fn block(&mut self, fence: &str, body: String) -> String {
        let words: Vec<_> = fence.split_whitespace().collect();
        let attribute = words.get(1).and_then(|word| word.split_once('='));
        match (words.first().copied(), attribute) {
            (_, Some(("needs", "cargo" | "python" | "outside" | "terminal"))) => {}
            (_, Some(("needs", "oracle"))) if !cfg!(feature = "oracle") => {}
            (_, Some((mode @ ("file" | "append"), name))) => self.write(name, mode, &body),
            (Some("console"), None | Some(("needs", "oracle"))) => return self.session(&body),
            (Some("sh"), None | Some(("needs", "oracle"))) => {
                let Ran { status, out, .. } = self.run(&format!("set -e\n{body}"), "");
                self.complaints.extend((status != 0).then(|| format!("{body}fails:\n{out}")));
            }
            (Some("bash" | "shell"), _) | (_, Some(_)) => {
                self.complaints.push(format!("unknown fence: {fence}"));
            }
            _ if body.starts_with("$ ") => self.complaints.push(format!("not `console`:\n{body}")),
            _ => {}
        }
        body
    }

    fn write(&self, name: &str, mode: &str, text: &str) {
        let mut options = fs::File::options();
        let is_new = mode == "file";
        options.write(true).create(is_new).truncate(is_new).append(!is_new);
        options.open(self.folder.path().join(name)).unwrap().write_all(text.as_bytes()).unwrap();
    }

    fn session(&mut self, body: &str) -> String {
        let body = format!("\n{}", body.trim_end());
        let steps = body.split("\n$ ").skip(1).map(|step| format!("{step}\n"));
        steps.map(|step| self.step(&step)).collect()
    }

    /// What a typed line prints is found by playing the session up to and including it.
    fn step(&mut self, step: &str) -> String {
        let (command, shown) = step.split_once('\n').unwrap();
        let mut out = self.run(command, "").out;
        let (mut printed, mut input) = (out.clone(), String::new());
        for typed in shown.lines().filter_map(|line| line.strip_prefix(TYPED)) {
            input.extend([typed, "\n"]);
            let lines_before = out.lines().count();
            out = self.run(command, &input).out;
            printed.extend([TYPED, typed, "\n"]);
            printed.extend(out.split_inclusive('\n').skip(lines_before));
        }
        if fits(shown, &printed) {
            return format!("$ {step}");
        }
        self.complaints.push(format!("$ {step}now prints:\n{printed}"));
        format!("$ {command}\n{printed}")
    }
}

fn fits(shown: &str, printed: &str) -> bool {
    let time = Regex::new(r" *\b[0-9.]+ ?[mµ]?s\b").unwrap();
    let masked = |text: &str| time.replace_all(text.trim_end(), " TIME").into_owned() + "\n";
    let line = |line| match line {
        "...\n" => "(?:.*\n)*".into(),
        _ => regex::escape(line).replace(r"\.\.\.", ".*"),
    };
    let shown = masked(shown);
    let pattern: String = shown.split_inclusive('\n').map(line).collect();
    Regex::new(&format!("^{pattern}$")).unwrap().is_match(&masked(printed))
}

#[test]
fn every_example_does_what_its_page_says() {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let (mut commands, mut complaints) = (0, Vec::new());
    for path in pages.chain([root().join("README.md")]) {
        let mut reader = Reader::new();
        let page = reader.page(&fs::read_to_string(&path).unwrap());
        if env::var_os("BLESS").is_some() && !reader.complaints.is_empty() {
            fs::write(&path, page).unwrap();
        }
        commands += reader.commands;
        complaints.extend(reader.complaints.iter().map(|it| format!("{}: {it}", path.display())));
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
    assert!(commands > 0);
}

#[test]
fn a_page_that_is_wrong_is_caught() {
    let complaints = |page: &str| {
        let mut reader = Reader::new();
        reader.page(page);
        reader.complaints.len()
    };
    assert_eq!(
        complaints("```text file=a\n1\n2\n3 ms\n```\n```console\n$ cat a\n...\n9 s\n```"),
        0
    );
    assert_eq!(complaints("```console\n$ echo 1\n2\n$ echo 1\n$ true\n1\n```"), 3);
    assert_eq!(complaints("```sh\nfalse\ntrue\n```\n```\n$ true\n```\n```sh needs=luck\n```"), 3);
}

#[test]
fn every_command_and_flag_is_in_the_reference() {
    let reference = fs::read_to_string(root().join("docs/commands.md")).unwrap();
    let named = |pattern: &str, help: &str| -> Vec<String> {
        Regex::new(pattern).unwrap().captures_iter(help).map(|found| found[1].into()).collect()
    };
    let commands = named(r"(?m)^  ([a-z]+)  ", &grimoire(&["-h"], "").out);
    assert!(commands.len() > 10);
    for command in commands.iter().filter(|&command| command != "help") {
        assert!(reference.contains(&format!("`grimoire {command}")), "{command}");
        for flag in named(r"(?m)^ +(?:-., )?(--[a-z-]+)", &grimoire(&[command, "-h"], "").out) {
            assert!(reference.contains(&flag), "{command} {flag}");
        }
    }
}
