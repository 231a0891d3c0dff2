//! A seeded mutation fuzzer for every reader. Each mutant of one of our own files is given to the
//! binary, which may refuse it, but must not panic, abort or hang.
//!
//! `GRIMOIRE_FUZZ_ROUNDS` sets the number of mutants of each file, `GRIMOIRE_FUZZ_SEED` the first
//! seed, and `GRIMOIRE_FUZZ_BINARY` another build to try, such as a release.
#![cfg(unix)]

mod mutate;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use fastrand::Rng;
use tempfile::TempDir;

use crate::process::{BINARY, fixtures};

const USUAL_ROUNDS: u64 = 6;
const LIMITS: &str = "--max-time 0.5 --max-memory 50 --max-edges 2000";
const PARSE_GARDEN: &str = "parse garden/ace/config.tdl --format json 'The geese chased Ada.'";

fn setting(name: &str) -> Option<String> {
    std::env::var(format!("GRIMOIRE_FUZZ_{name}")).ok()
}

/// A scratch copy of the example grammars and the fixtures.
struct Samples(TempDir);

impl Samples {
    fn new() -> Samples {
        let folder = tempfile::tempdir().unwrap();
        let sources = [fixtures().join("."), fixtures().join("../../grammars/.")];
        let copied = Command::new("cp").arg("-R").args(sources).arg(folder.path()).status();
        assert!(copied.unwrap().success());
        Samples(folder)
    }

    /// The status, unless a signal ended it, and the messages. A hang runs out of processor time,
    /// which a busy machine does not make shorter.
    fn run(&self, command: &str) -> (Option<i32>, String) {
        let output = Command::new("sh")
            .args(["-c", &format!("ulimit -t 10; exec \"$0\" {command}")])
            .arg(setting("BINARY").as_deref().unwrap_or(BINARY))
            .current_dir(&self.0)
            .stdout(Stdio::null())
            .output()
            .unwrap();
        (output.status.code(), String::from_utf8_lossy(&output.stderr).into())
    }

    /// Runs the commands in turn, each on another mutant. Mutants that break one are kept.
    fn fuzz(&self, file: &str, commands: &[&str], mutate: fn(&[u8], &mut Rng) -> Vec<u8>) {
        let (status, errors) = self.run(commands[0]);
        assert!(status == Some(0), "the sample itself must be sound: {errors}");
        let path = self.0.path().join(file);
        let original = fs::read(&path).unwrap();
        let number = |name| setting(name).map(|value| value.parse::<u64>().unwrap());
        let seeds = number("SEED").unwrap_or(0)..;
        let mut faults = Vec::new();
        for seed in seeds.take(number("ROUNDS").unwrap_or(USUAL_ROUNDS) as usize) {
            let mutant = mutate(&original, &mut Rng::with_seed(seed));
            fs::write(&path, &mutant).unwrap();
            let command = commands[seed as usize % commands.len()];
            let limits = if command.starts_with("compare") { "" } else { LIMITS };
            let (status, errors) = self.run(&format!("{command} {limits}"));
            if !matches!(status, Some(0..=3)) {
                let name = format!("mutant-{seed}-{}", file.replace('/', "-"));
                let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
                fs::write(&kept, mutant).unwrap();
                let panic = errors.rfind("panicked").map_or("", |at| &errors[at..]);
                faults.push(format!("`{command}`, {}: {status:?} {panic}", kept.display()));
            }
        }
        fs::write(&path, original).unwrap();
        assert!(faults.is_empty(), "{}", faults.join("\n"));
    }

    fn fuzz_grammar(&self, file: &str, sentence: &str) {
        let commands = [
            format!("parse {file} '{sentence}'"),
            format!("parse {file} --strategy magic --format json '{sentence}'"),
            format!("check {file}"),
            format!("listing {file} --magic"),
        ];
        self.fuzz(file, &commands.each_ref().map(String::as_str), mutate::text);
    }
}

#[test]
fn prolog() {
    let samples = Samples::new();
    samples.fuzz_grammar("arithmetic.pl", "8 - 3 * 2");
    let queries =
        ["query oracle/plain.pl 'path(a, X), wins(Y)'", "export --prolog oracle/plain.pl"];
    samples.fuzz("oracle/plain.pl", &queries, mutate::text);
}

#[test]
fn ale_rules() {
    let samples = Samples::new();
    samples.fuzz_grammar("rules.pl", "owls and owls hoot");
    samples.fuzz_grammar("english.pl", "kim sleeps");
}

#[test]
fn ale_clauses() {
    Samples::new().fuzz_grammar("sleeps.pl", "mary sleeps");
}

#[test]
fn trale() {
    let samples = Samples::new();
    samples.fuzz_grammar("trale/theory.pl", "owls hoot");
    samples.fuzz("trale/signature", &["parse trale/theory.pl 'owls hoot'"], mutate::text);
}

#[test]
fn nltk() {
    let samples = Samples::new();
    samples.fuzz_grammar("toy.cfg", "bo waits in the kitchen");
    samples.fuzz_grammar("agreement.fcfg", "who do the foxes follow");
}

fn fuzz_garden(files: &[&str]) {
    let samples = Samples::new();
    for file in files {
        samples.fuzz(&format!("garden/{file}"), &[PARSE_GARDEN], mutate::text);
    }
}

#[test]
fn tdl() {
    fuzz_garden(&["types.tdl", "garden.tdl", "lexicon.tdl", "inflection.tdl"]);
}

#[test]
fn tdl_settings() {
    fuzz_garden(&["ace/config.tdl", "ace/qc.tdl", "irregs.tab"]);
}

#[test]
fn repp_and_vpm() {
    fuzz_garden(&["tokens.rpp", "semi.vpm"]);
}

#[test]
fn items() {
    Samples::new().fuzz("toy.tsv", &["test toy.cfg toy.tsv"], mutate::text);
}

#[test]
fn profiles() {
    let samples = Samples::new();
    samples.run("profile rules.pl profile-1 -o old");
    let commands = ["compare old profile-1", "profile rules.pl profile-1 -o new"];
    for file in ["relations", "item", "parse", "result"] {
        samples.fuzz(&format!("profile-1/{file}"), &commands, mutate::text);
    }
}

/// Damages an image, and corrects its checksum.
fn reseal(image: &[u8], random: &mut Rng) -> Vec<u8> {
    let (header, mut body) = (&image[..12], image[16..].to_vec());
    mutate::bytes(&mut body, random);
    [header, &crc32fast::hash(&body).to_le_bytes(), &body].concat()
}

#[test]
fn images() {
    let samples = Samples::new();
    samples.fuzz("format-1.grim", &["parse format-1.grim 'a a'"], mutate::text);
    samples.fuzz("format-1.grim", &["parse format-1.grim 'a a'"], reseal);
    samples.run("compile garden/ace/config.tdl -o garden.grim");
    samples.fuzz("garden.grim", &["parse garden.grim 'Ada sleeps'"], mutate::text);
    // The cache is trusted once the checksum is right. This flag has the sources compiled instead.
    samples.fuzz("garden.grim", &["parse garden.grim --chart-dependencies 'Ada sleeps'"], reseal);
}
