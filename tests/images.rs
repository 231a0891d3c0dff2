//! Compiled grammars.

use std::fs;

use crate::process::{GARDEN, fixtures, grimoire};

#[test]
fn an_image_needs_no_sources() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name).to_str().unwrap().to_owned();
    fs::write(path("top.pl"), ":- include(part).").unwrap();
    fs::copy(fixtures().join("rules.pl"), path("part.pl")).unwrap();
    grimoire(&["compile", &path("top.pl"), "-o", &path("g.grim")], "").is(0, "");
    for source in ["top.pl", "part.pl"] {
        fs::remove_file(path(source)).unwrap();
    }
    fs::rename(path("g.grim"), path("renamed")).unwrap();
    grimoire(&["parse", "--count", &path("renamed"), "owls hoot"], "").is(0, "1\towls hoot\n");
}

#[test]
fn a_tdl_image_gives_the_same_readings_with_its_cache_and_without() {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("g.grim");
    let image = image.to_str().unwrap();
    grimoire(&["compile", GARDEN, "-o", image], "").is(0, "");
    let parse = ["parse", "--format", "json", "--structures"];
    let sentence = "Ada replanted the daisies";
    let expected = grimoire(&[&parse[..], &[GARDEN, sentence]].concat(), "").out;
    grimoire(&[&parse[..], &[image, sentence]].concat(), "").is(0, &expected);
    // The cache was made without this flag, so the sources are compiled again.
    grimoire(&[&parse[..], &["--chart-dependencies", image, sentence]].concat(), "")
        .is(0, &expected);
}

#[test]
fn an_image_of_format_1_opens() {
    grimoire(&["parse", "--count", "format-1.grim", "a a a"], "").is(0, "2\ta a a\n");
}

#[test]
fn every_damaged_byte_and_every_truncation_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let (path, image) =
        (folder.path().join("g.grim"), fs::read(fixtures().join("format-1.grim")).unwrap());
    for position in 0..image.len() {
        let mut flipped = image.clone();
        flipped[position] ^= 0x10;
        for damaged in [&flipped[..], &image[..position]] {
            fs::write(&path, damaged).unwrap();
            let error = grimoire::Grammar::load(&path).err().unwrap().to_string();
            assert!(error.contains("grimoire compile"), "{error}");
        }
    }
}

#[test]
fn a_failed_compilation_leaves_the_old_image() {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("g.grim");
    fs::write(&image, "old").unwrap();
    grimoire(&["compile", "broken.pl", "-o", image.to_str().unwrap()], "").is(2, "");
    assert_eq!(fs::read(&image).unwrap(), b"old");
}
