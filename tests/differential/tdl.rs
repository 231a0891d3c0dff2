//! Random TDL grammars. Each is run without a packing restrictor and with one.

use fastrand::Rng;

use crate::comparison::{Case, Source, sentences};
use crate::draft::{Draft, one_in, optional, pick};
use crate::skeleton::{CATEGORIES, Skeleton, WORDS};

/// `left` and `right` need a type that closure adds, and `both` has a constraint of its own.
const TYPES: &str = "\
:begin :type.
string := *top*. list := *top*. null := list. cons := list & [ FIRST *top*, REST list ].
diff-list := *top* & [ LIST list, LAST list ].
val := *top*. ab := val. bc := val. a := ab. b := ab & bc. b2 := ab & bc. c := bc.
box := val & [ IN val ]. left := box & [ L val ]. right := box & [ R val ].
both := left & right & [ L #x, R #x ].
cat := *top*. c0 := cat. c1 := cat. c2 := cat.
sign := *top* & [ STEM list, ARGS list, CAT cat, V val, W val, RELS diff-list ].
:end :type.";

const SETTINGS: &str = "grammar-top := \"grammar.tdl\". orth-path := STEM. parsing-roots := root.
list-type := list. cons-type := cons. null-type := null. diff-list-type := diff-list.\n";

/// A sign's features. Its tags are few, so that they often meet, also in cycles.
fn features(random: &mut Rng, category: usize) -> String {
    let values = [
        "a",
        "b",
        "ab",
        "bc",
        "#x",
        "#x",
        "#x",
        "#y",
        "#y",
        "left",
        "right",
        "[ IN #x ]",
        "[ IN #y ]",
        "[ L #x ]",
        "[ R a ]",
        "#x & ab",
    ];
    let mut features = format!("CAT c{category}");
    for feature in ["V", "W"] {
        if !one_in(random, 3) {
            features += &optional(format!(", {feature} {}", pick(random, &values)));
        }
    }
    features
}

/// A rule whose mother has the relations of its daughters and one of its own.
fn rule(random: &mut Rng, name: &str, mother: usize, daughters: &[usize]) -> String {
    let mut signs = Vec::new();
    for (at, &category) in daughters.iter().enumerate() {
        let relations = optional(format!(", RELS [ LIST #r{at}, LAST #r{} ]", at + 1));
        signs.push(format!("[ {}{relations} ]", features(random, category)));
    }
    let relations = format!(", RELS [ LIST < \"{name}\" . #r0 >, LAST #r{} ]", daughters.len());
    let mother = features(random, mother) + &optional(relations);
    format!("sign & [ {mother}, ARGS < {} > ].", signs.join(", "))
}

pub fn draft(random: &mut Rng) -> Draft {
    let skeleton = Skeleton::new(random, false);
    let mut draft = Draft::default();
    let restricted = pick(random, &["RELS", "RELS V", "RELS IN", "RELS V W", "RELS L", "V"]);
    draft.line(format!("! parsing-packing-restrictor := {restricted}."));
    if !one_in(random, 8) {
        draft.line("! deleted-daughters := ARGS.");
    }
    draft.line(TYPES);
    draft.line(":begin :instance :status lex-entry.");
    for (number, &(category, word)) in skeleton.entries.iter().enumerate() {
        let relations = optional(format!(", RELS <! \"e{number}\" !>"));
        let (word, features) = (word.unwrap_or_default(), features(random, category));
        draft.optional_line(format!(
            "e{number} := sign & [ STEM < \"{word}\" >, {features}{relations} ]."
        ));
    }
    draft.line(":end :instance. :begin :instance :status lex-rule.");
    if random.bool() {
        let daughter = random.usize(1..CATEGORIES);
        draft.optional_line(format!(
            "shift := {}",
            rule(random, "shift", daughter - 1, &[daughter])
        ));
    }
    if random.bool() {
        let [mother, daughter] = [(); 2].map(|()| random.usize(..CATEGORIES));
        let affix = rule(random, "affix", mother, &[daughter]);
        draft.optional_line(format!("affix := %suffix (* s) {affix}"));
        let (first, second) = (pick(random, &WORDS), pick(random, &WORDS));
        draft.optional_line(format!("? {first}s {second}"));
    }
    draft.line(":end :instance. :begin :instance :status rule.");
    for (number, own) in skeleton.rules.iter().enumerate() {
        let name = format!("r{number}");
        draft.optional_line(format!(
            "{name} := {}",
            rule(random, &name, own.mother, &own.daughters)
        ));
    }
    let root = pick(random, &["", "", " & [ V ab ]", " & [ V #x, W #x ]", " & [ V.IN #x, W #x ]"]);
    draft.line(format!(":end :instance. :begin :instance. root := sign{}.", optional(root)));
    draft.line(":end :instance.");
    skeleton.add_sentences(random, &mut draft);
    draft
}

/// The lines that start with `!` are settings. The first source has no restrictor.
pub fn case(text: &str) -> Case {
    let source = |name, has_restrictor: bool| {
        let (mut settings, mut grammar) = (SETTINGS.to_owned(), String::new());
        for line in text.lines().filter(|line| !line.starts_with('?')) {
            match line.strip_prefix('!') {
                Some(setting) if setting.contains("restrictor") && !has_restrictor => {}
                Some(setting) => settings.extend([setting, "\n"]),
                None => grammar.extend([line, "\n"]),
            }
        }
        Source { name, files: vec![("config.tdl", settings), ("grammar.tdl", grammar)] }
    };
    Case {
        sources: vec![source("", false), source("restricted ", true)],
        sentences: sentences(text),
    }
}
