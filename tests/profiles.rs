//! `grimoire profile` and `grimoire compare`.

use std::fs;

use tempfile::TempDir;

use crate::process::{GARDEN, Ran, fixtures, grimoire};

pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Desk {
        Desk(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_string_lossy().into()
    }

    pub fn file(&self, name: &str, text: &str) -> String {
        fs::write(self.path(name), text).unwrap();
        self.path(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn profile(&self, name: &str, arguments: &[&str], items: &str) -> Ran {
        grimoire(&[&["profile", "-o", &self.path(name)], arguments, &["-"]].concat(), items)
    }

    fn compare(&self, on: &str) -> Ran {
        grimoire(&["compare", "--on", on, &self.path("old"), &self.path("new")], "")
    }
}

const ALL: &str = "readings,derivations,semantics";
const OWLS: &str = "# Owls\n# A remark.\n1\towls hoot\n0\thoot owls\n# Lists\n2\towls and owls and owls hoot\n1\towls and\n0\towls and owls hoot\n";

/// Checks the status, and that the output has these lines but for their spacing.
#[track_caller]
fn shows(ran: &Ran, status: i32, lines: &[&str]) {
    let squeezed = ran.out.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" "));
    let squeezed: Vec<_> = squeezed.collect();
    assert_eq!(ran.status, status, "{ran:?}");
    for line in lines {
        assert!(squeezed.iter().any(|it| it.starts_with(line)), "no `{line}` in\n{}", ran.out);
    }
}

#[test]
fn a_profile_reports_by_length_and_phenomenon_and_serves_as_a_skeleton() {
    let desk = Desk::new();
    let lines = [
        "2 3 2 50.0% 1 0.0% 1.00 0",
        "all 5 3 66.7% 2 50.0% 1.33 0",
        "Owls 2 1 100.0% 1 0.0% 1.00 0",
        "Lists 3 2 50.0% 1 100.0% 1.50 0",
        "clause ",
    ];
    shows(&desk.profile("old", &["rules.pl"], OWLS), 0, &lines);
    let again = grimoire(&["profile", "rules.pl", &desk.path("old"), "-o", &desk.path("new")], "");
    shows(&again, 0, &lines);
    shows(&desk.compare(ALL), 0, &["5 items, 0 changed"]);
}

#[test]
fn a_profile_of_version_1_is_still_read() {
    let desk = Desk::new();
    let new = desk.path("new");
    shows(&grimoire(&["profile", "rules.pl", "profile-1", "-o", &new], ""), 0, &["Owls 2"]);
    shows(&grimoire(&["compare", "profile-1", &new], ""), 0, &["2 items, 0 changed"]);
}

#[test]
fn each_aspect_is_compared_alone() {
    let desk = Desk::new();
    let rules = fs::read_to_string(fixtures().join("rules.pl")).unwrap();
    desk.profile("old", &["rules.pl"], OWLS);
    for (from, to, statuses) in [
        ("both rule", "pair rule", [0, 1, 0]),
        ("rule s ===>", "rule conj ===>", [0, 0, 1]),
        ("hoot ---> @plural(vp)", "hoot ---> (vp, num:one)", [1, 1, 1]),
    ] {
        desk.profile("new", &[&desk.file("changed.pl", &rules.replace(from, to))], OWLS);
        let found = ["readings", "derivations", "semantics"].map(|on| desk.compare(on).status);
        assert_eq!(found, statuses, "{to}");
    }
    shows(&desk.compare(ALL), 1, &["item 1: owls hoot", "readings: 1 -> 0"]);
}

#[test]
fn an_empty_category_has_an_empty_word() {
    let desk = Desk::new();
    desk.profile("new", &[&desk.file("gap.cfg", "S -> 'a' Gap\nGap ->\n")], "a\n");
    assert!(desk.read("new/result").contains(r#"Gap 0 1 1 (""))"#), "{}", desk.read("new/result"));
}

#[test]
fn items_are_paired_by_their_text() {
    let desk = Desk::new();
    desk.profile("old", &["rules.pl"], "owls hoot\nhoot\n");
    desk.profile("new", &["rules.pl"], "owls\nowls hoot\n");
    shows(&desk.compare(ALL), 1, &["only in the new", "only in the old", "3 items, 2 changed"]);
}

#[test]
fn an_mrs_is_compared_up_to_isomorphism() {
    let desk = Desk::new();
    for name in ["old", "new"] {
        let items = "../../grammars/garden/items.tsv";
        assert_eq!(grimoire(&["profile", GARDEN, items, "-o", &desk.path(name)], "").status, 0);
    }
    let results = desk.read("old/result");
    for (from, to, status) in [("RELS: <", "RELS:  <", 0), ("ARG1", "ARG3", 1)] {
        let renamed = results.replace(" h1", " h91").replace(from, to);
        assert_ne!(renamed, results);
        desk.file("new/result", &renamed);
        assert_eq!(desk.compare("semantics").status, status, "{to}");
    }
}

#[test]
fn what_was_cut_short_never_passes_for_complete() {
    let desk = Desk::new();
    desk.profile("old", &["rules.pl"], OWLS);
    desk.profile("new", &["rules.pl", "--max-results", "1"], OWLS).reports("not all readings of 1");
    assert!(desk.read("new/parse").contains("(:stored . 1)"));
    shows(&desk.compare(ALL), 0, &["5 items, 0 changed, 1 compared only as far as stored"]);
    desk.profile("new", &["rules.pl", "--max-results", "0"], OWLS);
    shows(&desk.compare(ALL), 3, &["5 items, 0 changed, 3 undecided"]);

    let endless = desk.file("endless.pl", "s --> s, [a].\ns --> [a].\n");
    assert_eq!(desk.profile("new", &[&endless, "--max-time", "0.05"], "a\n").status, 3);
    let itself = grimoire(&["compare", &desk.path("new"), &desk.path("new")], "");
    shows(&itself, 3, &["1 item, 0 changed, 1 undecided"]);
}

#[test]
fn a_run_that_fails_or_is_killed_leaves_the_old_profile() {
    let desk = Desk::new();
    desk.profile("old", &["rules.pl"], OWLS);
    let before = desk.read("old/parse");
    assert_eq!(desk.profile("old", &["broken.pl"], OWLS).status, 2);

    let grammar = desk.file("slow.pl", "s --> [a].\ns --> [b], {write(busy), nl, repeat, fail}.\n");
    let mut command = std::process::Command::new(crate::process::BINARY);
    command.args([
        "profile",
        "-j1",
        &grammar,
        &desk.file("items", "a\nb\n"),
        "-o",
        &desk.path("old"),
    ]);
    let mut child = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    std::io::Read::read_exact(child.stderr.as_mut().unwrap(), &mut [0; 4]).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(desk.read("old/parse"), before);
    desk.profile("", &["rules.pl"], OWLS).is(2, "").reports("will not replace");
}

#[test]
fn results_are_recorded_best_first_with_their_scores() {
    let desk = Desk::new();
    let (garden, image) = ("../../grammars/garden/ace/text.tdl", desk.path("garden.grim"));
    grimoire(&["compile", garden, "-o", &image], "").is(0, "");
    for (name, grammar) in [("source", garden), ("image", &image)] {
        shows(&desk.profile(name, &[grammar], "Bo saw a fox near the pond\n"), 0, &[]);
        let results = desk.read(&format!("{name}/result"));
        let scores = results.lines().map(|row| {
            let score = row.split_once("(:ascore . ").unwrap().1.split_once(')').unwrap().0;
            assert!(row.contains(&format!(" head-specifier {score} 0 7 ")), "{row}");
            score.parse().unwrap()
        });
        let scores: Vec<f64> = scores.collect();
        assert!(matches!(scores[..], [1.125, second] if second < 1.125), "{scores:?}");
    }
}
