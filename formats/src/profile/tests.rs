use std::fs;
use std::io::Write;
use std::path::Path;

use super::*;

const AWKWARD: &str = "a@b \\s \\\\n \"c\"\nd\\";

fn written(directory: &Path, sentence: &str) {
    let mut profile = Database::from_skeleton(Database::default());
    profile.add("run", &[("environment", &annotation("grimoire-profile", VERSION))]);
    profile.add("item", &[("i-id", &1), ("i-input", &sentence)]);
    profile.add("parse", &[("parse-id", &7), ("i-id", &1), ("readings", &1)]);
    let flags = format!("({})", annotation("result", sentence));
    profile.add("result", &[("parse-id", &7), ("flags", &flags)]);
    profile.write(directory).unwrap();
}

#[test]
fn any_text_survives_in_plain_and_gzipped_tables() {
    let directory = tempfile::tempdir().unwrap();
    written(directory.path(), AWKWARD);
    let item = directory.path().join("item");
    let zipped = fs::File::create(item.with_extension("gz")).unwrap();
    let mut encoder = flate2::write::GzEncoder::new(zipped, flate2::Compression::fast());
    encoder.write_all(&fs::read(&item).unwrap()).unwrap();
    encoder.finish().unwrap();
    fs::remove_file(item).unwrap();
    let profile = Database::read(directory.path()).unwrap();
    let outcome = &profile.outcomes().unwrap()[0];
    assert_eq!((outcome.sentence, &*outcome.analyses[0].semantics()), (AWKWARD, AWKWARD));
}

#[test]
fn only_a_profile_with_nothing_else_in_it_is_replaced() {
    let parent = tempfile::tempdir().unwrap();
    let directory = parent.path().join("profile");
    written(&directory, "old");
    written(&directory, "new");
    assert_eq!(Database::read(&directory).unwrap().outcomes().unwrap()[0].sentence, "new");
    assert_eq!(fs::read_dir(&parent).unwrap().count(), 1);
    assert!(check_replaceable(parent.path()).unwrap_err().message.contains("is not a profile"));
    fs::write(directory.join("notes"), "mine").unwrap();
    assert!(check_replaceable(&directory).unwrap_err().message.contains("`notes` would be lost"));
}

#[test]
fn a_carriage_return_does_not_end_a_row() {
    let directory = tempfile::tempdir().unwrap();
    written(directory.path(), "a");
    fs::write(directory.path().join("item"), "1@@@@@@b\rc@@@@@@@@\r\n").unwrap();
    assert_eq!(Database::read(directory.path()).unwrap().outcomes().unwrap()[0].sentence, "b c");
}

#[test]
fn damage_and_later_versions_are_errors() {
    let directory = tempfile::tempdir().unwrap();
    let error_after = |file: &str, change: fn(String) -> String| {
        let (path, file) = (directory.path().join(file), directory.path().join(file).join(file));
        written(&path, "a");
        fs::write(&file, change(fs::read_to_string(&file).unwrap())).unwrap();
        Database::read(&path).and_then(|it| it.outcomes().map(drop)).unwrap_err().to_string()
    };
    assert!(error_after("item", |text| text + "2@short").contains("item:2:1"));
    assert!(error_after("parse", |text| text.replace("@@1@", "@@one@")).contains("not `one`"));
    assert!(error_after("run", |text| text.replace(". 1)", ". 2)")).contains("format version 2"));
    assert!(error_after("relations", |text| text + "../up:\n").contains("expected a table"));
}

#[test]
fn derivations_of_different_systems_agree() {
    let ours = r#"(1 s 0 0 2 (2 kim 0 0 1 ("Kim")) (3 v 0 1 2 ("(\"")))"#;
    let theirs = r#"(root (9 S 1.5 0 2 (7 kim@name -0.1 0 1 ("kim" 4 "token [ ( ]"))
        (8 ^v 0 1 2 ("(\"" 1 2))))"#;
    assert_eq!(bare_derivation(ours, false), r#"(s (kim "Kim") (v "(\""))"#);
    assert_eq!(bare_derivation(ours, true), bare_derivation(theirs, true));
}
