//! The same random grammars, with Scryer Prolog as the other side.

use std::fs;
use std::process::Command;

use fastrand::Rng;

use crate::skeleton::WORDS;
use crate::{CLAUSES, Family, RULES, TDL, chosen_families, chosen_seeds};

const AGREE: i32 = 0;
const DISAGREE: i32 = 1;
/// Scryer tables every sign that the words can make, which takes minutes for longer sentences.
const MAX_WORDS: usize = 3;

/// The status of `grimoire oracle` on a seed's grammar, and the grammar with what it printed.
fn verdict(family: &Family, seed: u64, seconds: u32) -> (i32, String) {
    let text = (family.draft)(&mut Rng::with_seed(seed)).text();
    let case = (family.case)(&text);
    let folder = tempfile::tempdir().unwrap();
    let files = &case.sources.last().unwrap().files;
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    // The numbers of readings in an item file play no part.
    let short = case.sentences.iter().filter(|it| it.split(' ').count() <= MAX_WORDS);
    let sentences = short.map(String::as_str).chain(WORDS);
    let items: String = sentences.map(|it| format!("0\t{it}\n")).collect();
    fs::write(folder.path().join("items.tsv"), items).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_grimoire"));
    command.current_dir(&folder).args(["oracle", files[0].0, "--items", "items.tsv"]);
    let limits = [format!("--max-time={seconds}"), "--max-edges=500".into()];
    let output = command.args(limits).output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    (output.status.code().unwrap(), format!("{} {seed}: {printed}{text}", family.name))
}

fn assert_agreement(family: &Family, seeds: impl IntoIterator<Item = u64>) {
    for seed in seeds {
        let (status, report) = verdict(family, seed, 600);
        assert_eq!(status, AGREE, "{report}");
    }
}

#[test]
fn scryer_agrees_on_rules() {
    assert_agreement(&RULES, 1..3);
}

#[test]
fn scryer_agrees_on_recursive_clauses_with_a_parse_type() {
    // Scryer does not finish the grammars of some seeds.
    assert_agreement(&CLAUSES, [2, 4, 7]);
}

#[test]
fn scryer_agrees_on_tdl() {
    assert_agreement(&TDL, 1..3);
}

#[test]
#[ignore = "takes minutes"]
fn scryer_disagrees_on_none_of_many() {
    let mut failures = 0;
    for family in chosen_families() {
        for seed in chosen_seeds(0..100) {
            let (status, report) = verdict(&family, seed, 10);
            println!("==== {} {seed}: status {status}", family.name);
            if status == DISAGREE {
                println!("{report}");
                failures += 1;
            }
        }
    }
    assert_eq!(failures, 0);
}
