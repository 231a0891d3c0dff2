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

#[test]
fn an_altered_image_with_a_new_checksum_is_what_its_sources_say_or_an_error() {
    const HEADER: usize = 16;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.grim");
    grimoire(&["compile", "packed/config.tdl", "-o", path.to_str().unwrap()], "").is(0, "");
    let image = fs::read(&path).unwrap();
    let count = || grimoire::Grammar::load(&path)?.parse("one one").map(|parse| parse.count());
    let expected = count().unwrap();
    let version = env!("CARGO_PKG_VERSION").as_bytes();
    let cache = image.windows(version.len()).position(|bytes| bytes == version).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let (mut altered, position) = (image.clone(), random.usize(HEADER..image.len()));
        altered[position] ^= 1 << random.u8(..8);
        let checksum = crc32fast::hash(&altered[HEADER..]);
        altered[HEADER - 4..HEADER].copy_from_slice(&checksum.to_le_bytes());
        fs::write(&path, altered).unwrap();
        match count() {
            Ok(count) => assert!(position < cache || count == expected, "byte {position}"),
            Err(error) => assert!(!error.to_string().contains("internal error"), "{error}"),
        }
    }
}

#[test]
fn an_image_whose_seal_is_forged_too_opens_or_gives_an_error() {
    const HEADER: usize = 16;
    let image = grimoire::Grammar::load(fixtures().join(GARDEN)).unwrap().to_image().unwrap();
    let seal = format!("{} [ -~]* ([0-9a-f]{{8}})", regex::escape(env!("CARGO_PKG_VERSION")));
    let digits = regex::bytes::Regex::new(&seal).unwrap().captures(&image).unwrap().get(1).unwrap();
    let digest = u32::from_str_radix(str::from_utf8(digits.as_bytes()).unwrap(), 16).unwrap();
    let count = |bytes: &[u8]| {
        let grammar = grimoire::Grammar::from_image(bytes).ok()?;
        grammar.parse("Ada replanted the daisies").ok()?.count()
    };
    let (expected, mut random, mut changed) = (count(&image), fastrand::Rng::with_seed(1), 0);
    for _ in 0..100 {
        let (mut altered, position) = (image.clone(), random.usize(digits.end() + 4..image.len()));
        altered[position] ^= 1 << random.u8(..8);
        // The cache ends both the image and what the seal digests, and a CRC is linear.
        let change = crc32fast::hash(&altered[position..]) ^ crc32fast::hash(&image[position..]);
        altered[digits.range()].copy_from_slice(format!("{:08x}", digest ^ change).as_bytes());
        let checksum = crc32fast::hash(&altered[HEADER..]);
        altered[HEADER - 4..HEADER].copy_from_slice(&checksum.to_le_bytes());
        changed += usize::from(count(&altered) != expected);
    }
    assert!(changed > 0, "no forged cache was used");
}

#[cfg(unix)]
#[test]
fn compiling_writes_through_a_link_and_keeps_the_mode() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let (link, target) = (folder.path().join("link.grim"), folder.path().join("target"));
    symlink("target", &link).unwrap();
    let compile = || grimoire(&["compile", "rules.pl", "-o", link.to_str().unwrap()], "");
    compile().is(0, "");
    fs::write(&target, "old").unwrap();
    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    compile().is(0, "");
    assert!(link.is_symlink() && grimoire::Grammar::load(&target).is_ok());
    assert_eq!(target.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[cfg(target_os = "linux")]
#[test]
fn a_compilation_that_is_killed_while_it_writes_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("g.grim");
    let script =
        format!("ulimit -c 0; ulimit -f 1; $0 compile {GARDEN} -o {} || echo no", image.display());
    crate::process::shell(&script, "").is(0, "no\n");
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
