//! Generating from MRS, with the garden grammar and additions to it.

use std::num::NonZeroU64;

use grimoire::Grammar;
use tempfile::TempDir;

use crate::process::{GARDEN, Ran, fixtures, grimoire};

/// The garden grammar for generation, with some more settings and definitions.
struct Garden(TempDir);

fn garden(settings: &str, definitions: &str) -> Garden {
    let folder = tempfile::tempdir().unwrap();
    let base = fixtures().join("../../grammars/garden/ace/generation.tdl");
    let include = format!(":include {:?}.", base.to_str().unwrap());
    let config = format!(
        "parsing-roots := root.\n{include}\n{settings}\n:begin :type.\n{definitions}\n:end :type.\n"
    );
    std::fs::write(folder.path().join("config.tdl"), config).unwrap();
    Garden(folder)
}

fn entries(text: &str) -> String {
    format!(":begin :instance :status lex-entry.\n{text}\n:end :instance.\n")
}

impl Garden {
    fn with_file(self, name: &str, text: &str) -> Garden {
        std::fs::write(self.0.path().join(name), text).unwrap();
        self
    }

    fn run(&self, command: &str, arguments: &[&str], input: &str) -> Ran {
        let config = self.0.path().join("config.tdl");
        grimoire(&[&[command, config.to_str().unwrap()], arguments].concat(), input)
    }

    /// The sentences must be the same, in any order, with and without the filters.
    #[track_caller]
    fn generates(&self, arguments: &[&str], expected: &[&str]) -> Ran {
        let [plain, filtered] = [&["--no-quick-check", "--no-rule-filter"][..], &[]].map(|flags| {
            let ran = self.run("generate", &[arguments, flags].concat(), "");
            let mut sentences: Vec<_> = ran.out.lines().collect();
            sentences.sort_unstable();
            assert_eq!(sentences, expected, "{}", ran.errors);
            ran
        });
        assert_eq!(plain.status, filtered.status);
        filtered
    }
}

/// Some geese sleep, with these properties of the event and of the geese.
fn geese(event: &str, geese: &str) -> String {
    format!(
        "[ LTOP: h0 INDEX: e1 [ e {event} ] RELS: < [ _the_q LBL: h2 ARG0: x3 [ x {geese} ] RSTR: h4 \
        BODY: h5 ] [ _goose_n_1 LBL: h6 ARG0: x3 ] [ _sleep_v_1 LBL: h7 ARG0: e1 ARG1: x3 ] > \
        HCONS: < h0 qeq h7 h4 qeq h6 > ]"
    )
}

/// An adverb without meaning that may follow any verb phrase, any number of times.
const INDEED: &str = r#"indeed := word & [ STEM < "indeed" >, HEAD preposition, SPR < >, COMPS < >,
    MOD < [ HEAD verb, SPR cons ] >, CONT [ RELS <! !>, HCONS <! !> ] ]."#;

#[test]
fn properties_choose_the_forms_and_may_be_left_open() {
    let grammar = garden("", "");
    grammar.generates(&[&geese("TENSE: past", "NUM: pl")], &["The geese slept"]);
    grammar.generates(&[&geese("TENSE: pres", "")], &["The geese sleep", "The goose sleeps"]);
    grammar.generates(&[&geese("", "NUM: sg")], &["The goose sleeps", "The goose slept"]);
}

#[test]
fn a_grammar_without_skolem_constants_gives_the_same_sentences() {
    let sentence = "the foxes chased the sweet peas near a pond";
    grimoire(&["generate", GARDEN, "--from", sentence], "").is(0, &format!("{sentence}\n"));
    garden("", "")
        .generates(&["--from", sentence], &["The foxes chased the sweet peas near a pond"]);
    let items = "../../grammars/garden/items.tsv";
    // The one item that is lost has the prefix that generation ignores.
    let ran = grimoire(&["test", "--round-trip", GARDEN, items], "");
    ran.reports("the reading gives `Ada planted the daisies` instead");
    assert!(ran.out.ends_with("Ada replanted the daisies\n14 passed, 1 failed\n"), "{}", ran.out);
}

#[test]
fn the_filter_of_accessible_indices_spares_edges_and_changes_no_sentence() {
    let arguments = ["--stats", "--from", "a fox near the pond behind the daisies sees a bee"];
    let [on, off] = ["enabled", "disabled"].map(|switch| {
        let ran = garden(&format!("index-accessibility-filtering := {switch}."), "")
            .run("generate", &arguments, "");
        let edges = ran.errors.split(" edges=").nth(1).unwrap().split(' ').next().unwrap();
        (
            ran.out.lines().map(String::from).collect::<std::collections::BTreeSet<_>>(),
            edges.parse::<u32>().unwrap(),
        )
    });
    assert_eq!(on.0, off.0);
    assert!(on.0.contains("A fox behind the daisies near the pond sees a bee"));
    assert!(on.1 < off.1);
}

#[test]
fn a_name_that_no_entry_has_comes_from_a_generic_entry() {
    garden("", "").generates(&["--from", "Zed saw Ada"], &["Zed saw Ada"]);
}

#[test]
fn a_trigger_rule_decides_when_its_entry_is_tried() {
    let sentence = "Ada pulled up the daisies";
    garden("", "").generates(&["--from", sentence], &[sentence]);
    let with = |rule: &str| {
        garden("generation-trigger-rules := \"own.mtr\".", &entries(INDEED)).with_file(
            "own.mtr",
            &format!("t := trigger-rule & [ FLAGS.TRIGGER \"indeed\", {rule} ]."),
        )
    };
    let has_indeed = |grammar: &Garden, tense: &str| {
        grammar.run("generate", &[&geese(tense, "NUM: pl")], "").out.contains("indeed")
    };
    let in_the_past = with("CONTEXT.RELS <! [ ARG0 event & [ TENSE past ] ] !>");
    assert!(has_indeed(&in_the_past, "TENSE: past") && !has_indeed(&in_the_past, "TENSE: pres"));
    let filtered = with(
        "CONTEXT.RELS <! [ ARG1 #x ] !>, FLAGS.SUBSUME < #x >, FILTER.RELS <! [ PRED \"_goose_n_1\", ARG0 #x ] !>",
    );
    assert!(!has_indeed(&filtered, ""));
    assert!(has_indeed(&with("CONTEXT.RELS <! [ ARG1 #x & ref-ind ] !>, FLAGS.EQUAL < #x >"), ""));
    assert!(!has_indeed(
        &with("CONTEXT.RELS <! [ ARG1 #x & individual ] !>, FLAGS.EQUAL < #x >"),
        ""
    ));
    assert!(!has_indeed(&with("CONTEXT.RELS <! [ ARG2 #x ] !>, FLAGS.SUBSUME < #x >"), ""));
    let constrained = with("FLAGS.TRIGGER-CONSTRAINT [ MOD < [ CONT.HOOK.INDEX.TENSE past ] > ]");
    assert!(has_indeed(&constrained, "TENSE: past") && !has_indeed(&constrained, "TENSE: pres"));
}

/// Among trigger rules alone, `LAST` is rare enough to look like a misspelling of `LIST`.
#[test]
fn a_doubt_about_spelling_costs_no_trigger_rule() {
    let rule = "t := trigger-rule & [ CONTEXT [ RELS <! [ ] !>, HCONS.LIST list, HOOK.LTOP handle ], \
        FILTER.RELS.LIST < >, FLAGS.TRIGGER \"up\" ].";
    let grammar = garden("generation-trigger-rules := \"own.mtr\".", "").with_file("own.mtr", rule);
    let sentence = "Ada pulls up a plant";
    assert_eq!(grammar.generates(&["--from", sentence], &[sentence]).errors, "");
}

#[test]
fn a_broken_trigger_rule_concerns_only_generation() {
    let grammar = garden("generation-trigger-rules := \"own.mtr\".", "")
        .with_file("own.mtr", "t := no-such-type.\nu := [ ");
    assert_eq!(
        grammar.run("parse", &["--count", "Ada sleeps"], "").is(0, "1\tAda sleeps\n").errors,
        ""
    );
    grammar
        .generates(&["--from", "Ada pulls up a plant"], &["Ada pulls up a plant"])
        .reports("own.mtr:1:6");
    grammar.run("check", &[], "").reports("so generation leaves out `t`").reports("own.mtr:2:");
}

#[test]
fn an_entry_without_meaning_or_trigger_rule_is_tried_a_bounded_number_of_times() {
    let grammar = garden("", &entries(INDEED));
    grammar.run("check", &[], "").reports("bounded number of times: `indeed`\n");
    let ran = grammar.run("generate", &["--from", "Ada sleeps"], "");
    assert!(
        ran.out.starts_with("Ada sleeps\nAda sleeps indeed\nAda sleeps indeed indeed\n"),
        "{}",
        ran.out
    );
    assert_eq!(ran.reports("there may be more sentences").status, 0);
    let item = "1\tAda sleeps indeed indeed indeed indeed indeed indeed indeed\n";
    grammar.run("test", &["--round-trip", "-"], item).is(0, "1 passed, 0 failed\n");
}

#[test]
fn a_grammar_that_ignores_entries_gets_no_needless_word() {
    let fowl = r#"fowl := noun-lexeme & [ STEM < "fowl" >, KEY.PRED "_goose_n_1" ]."#;
    let settings = "generation-ignore-lexemes := \"entries.set\".";
    let grammar = garden(settings, &entries(&format!("{INDEED}\n{fowl}")))
        .with_file("entries.set", "goose fox");
    grammar.generates(&[&geese("TENSE: past", "NUM: pl")], &["The fowls slept"]);
    grammar
        .generates(&["--from", "a fox hops"], &[])
        .reports("`fox` has `_fox_n_1`, but generation ignores it");
}

#[test]
fn an_affix_that_repeats_without_end_is_cut_off_and_reported() {
    let grammar = garden("generation-ignore-rules := \"none.set\".", "").with_file("none.set", "");
    let ran = grammar.run("generate", &["--from", "Ada hops"], "");
    assert!(ran.out.starts_with("Ada hops\nAda rehops\nAda rerehops\n"), "{}", ran.out);
    assert_eq!(ran.reports("again and again").status, 3);
    grammar
        .run("generate", &["--limit", "2", "--from", "Ada hops"], "")
        .is(0, "Ada hops\nAda rehops\n");
}

#[test]
fn generation_has_roots_of_its_own() {
    let root =
        ":begin :instance.\nnominal := expression & [ HEAD noun, SPR < > ].\n:end :instance.";
    let mrs = "[ INDEX: x1 RELS: < [ _a_q ARG0: x1 RSTR: h2 ] [ _bee_n_1 LBL: h3 ARG0: x1 ] > HCONS: < h2 qeq h3 > ]";
    garden("generation-roots := nominal.", root).generates(&[mrs], &["A bee"]);
    garden("", "")
        .generates(&[mrs], &[])
        .reports("`a bee`, covers every predication but is no sentence");
    garden("", "").generates(&[mrs, "--root", "phrase"], &["A bee"]);
}

#[test]
fn the_best_sentences_are_the_first_of_all() {
    let grammar = garden("", "");
    let from = ["--from", "Ada saw a fox near the pond behind the daisies"];
    let all = grammar.run("generate", &from, "").out;
    assert!(all.lines().count() > 1);
    let best = grammar.run("generate", &[&from[..], &["--best", "1"]].concat(), "").out;
    assert_eq!(best.lines().collect::<Vec<_>>(), all.lines().take(1).collect::<Vec<_>>());

    let model = "(1) [1 (0) plural-rule noun-lexeme] 2.0\n(2) [1 (0) past-rule intransitive] 1.0\n";
    let ranked = garden("maxent-model := \"own.mem\".", "").with_file("own.mem", model);
    let expected = "The geese slept\nThe geese sleep\nThe goose slept\n";
    ranked.run("generate", &["--best", "3", &geese("", "")], "").is(0, expected);
}

#[test]
fn an_mrs_without_a_sentence_is_told_why() {
    let grammar = garden("", "");
    let refused = |old: &str, new: &str, reason: &str| {
        let mrs = geese("TENSE: past", "NUM: pl").replace(old, new);
        assert_eq!(grammar.generates(&[&mrs], &[]).reports(reason).status, 1);
    };
    refused("_goose_n_1", "_gose_n_1", "no entry or rule has `_gose_n_1`");
    refused("_goose_n_1", "_gose_n_1", "did you mean `_goose_n_1`?");
    refused("NUM: pl", "NUM: dual", "the VPM drops `NUM: dual` at the ARG0 of `_goose_n_1`");
    refused("NUM: pl", "COLOUR: grey", "the VPM drops `COLOUR: grey`");
    refused("ARG1", "AGENT", "the grammar has no role `AGENT`");
    refused("_the_q", "_a_q", "the entry `a` has `_a_q`, but with other roles or properties");
    refused(
        "] > HCONS",
        "] [ _pond_n_1 LBL: h8 ARG0: x9 ] > HCONS",
        "`the goose sleep`, lacks `_pond_n_1`",
    );
    refused("ARG1: x3", "ARG1: x9", "lacks `_sleep_v_1`");
}

#[test]
fn a_sentence_that_says_less_than_the_mrs_is_given_only_if_there_is_no_other() {
    let word = |name: &str, number: &str| {
        format!(
            "{name} := plain-word & [ STEM < \"{name}\" >, KEY.PRED \"_sheep_n_1\", HEAD noun, COMPS < >, \
            MOD < >, SPR < [ HEAD determiner, CONT.HOOK #hook ] >, CONT.HOOK #hook & [ INDEX.NUMBER {number} ] ]."
        )
    };
    let words = entries(&(word("sheep", "number") + &word("ewes", "plural")));
    let grammar = garden("", &format!("plain-word := word & predicate.\n{words}"));
    let mrs = |number| geese("TENSE: past", number).replace("_goose", "_sheep");
    grammar.generates(&[&mrs("NUM: pl")], &["The ewes slept"]);
    grammar.generates(&[&mrs("")], &["The ewes slept", "The sheep slept"]);
    grammar.generates(&[&mrs("NUM: sg")], &["The sheep slept"]).reports("leaves open `NUM: sg`");
}

#[test]
fn a_batch_goes_on_after_a_malformed_mrs() {
    let good = geese("TENSE: past", "NUM: pl");
    let input = format!("{good}\n[ RELS: < [ _the_q ARG0 x1 ] > ]\n\n{good}\n");
    garden("", "")
        .run("generate", &["-"], &input)
        .is(2, "The geese slept\n\n\n\nThe geese slept\n\n")
        .reports("<mrs>:2:20:");
}

#[test]
fn limits_hold_and_an_mrs_may_be_too_large() {
    let grammar = garden("", "");
    assert_eq!(grammar.run("generate", &["--max-edges", "2", &geese("", "")], "").status, 3);
    let large = format!("[ RELS: < {} > ]", "[ _bee_n_1 ARG0: x1 ] ".repeat(129));
    grammar.run("generate", &[&large], "").is(2, "").reports("at most 128 predications");
}

#[test]
fn an_image_the_repl_and_the_library_generate() {
    let (grammar, mrs) = (garden("", ""), geese("TENSE: pres", "NUM: pl"));
    let image = grammar.0.path().join("garden.grim");
    let image = image.to_str().unwrap();
    assert_eq!(grammar.run("compile", &["-o", image], "").status, 0);
    let typed = format!(":generate {mrs}\n:generate --from Zed pulls up a daisy\n");
    grimoire(&[image], typed).is(0, "The geese sleep\nZed pulls up a daisy\n");
    let loaded = Grammar::load(image).unwrap();
    assert_eq!(loaded.generate(&mrs).unwrap(), ["The geese sleep"]);
    assert_eq!(loaded.paraphrase("the bees hopped").unwrap(), ["The bees hopped"]);
    assert_eq!(loaded.worker().generate_best(&geese("", ""), NonZeroU64::MIN).unwrap().len(), 1);
    assert!(loaded.generate("[ RELS").is_err());
}
