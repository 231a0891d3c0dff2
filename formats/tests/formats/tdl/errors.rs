use super::*;

#[test]
fn each_fault_has_a_place_and_a_reason() {
    let mapping = ":begin :instance :status token-mapping-rule. t := sign. :end :instance.";
    let no_daughters = ":begin :instance :status rule. r := sign. :end :instance.";
    for (file, text, expected) in [
        ("types.tdl", "a := sign & [ HEAD noun.", "1:24: expected `,` or `]`, found `.`"),
        ("types.tdl", "a := sing.", "did you mean `sign`?"),
        ("types.tdl", "a := sign & [ CONT.HOKO hook ].", "did you mean `HOOK`?"),
        ("types.tdl", "a :+ sign.", "`a` has `:+` but no definition"),
        ("types.tdl", "a := b. b := a.", "form a cycle"),
        ("types.tdl", "a := noun-lexeme & [ HEAD verb ].", "1:27: `a` is unsatisfiable"),
        ("types.tdl", "a := noun-lexeme & verb-lexeme.", "clash at `HEAD`"),
        ("types.tdl", "a := cons & [ REST #a & [ REST #a ] ].", "`a` is a cyclic structure"),
        ("types.tdl", "a := cons & [ REST a & [ FIRST noun ] ].", "`a` cannot be expanded"),
        ("types.tdl", "a := \"text\".", "a string cannot have subtypes"),
        ("types.tdl", "a := sign & [ HEAD /l noun ].", "defaults (`/`) are not supported"),
        ("types.tdl", "a := sign & [ HEAD noun | verb ].", "disjunction"),
        ("types.tdl", "a := relation & [ PRED ^x+$ ].", "chart mapping"),
        ("types.tdl", ":include \"types\".", "includes itself"),
        ("types.tdl", ":include \"absent\".", "cannot read absent.tdl"),
        ("garden.tdl", mapping, "in the rule `t`: it has neither an input nor a context"),
        ("garden.tdl", no_daughters, "`r` must have a list of daughters"),
        ("garden.tdl", ":end :type.", "matches no `:begin`"),
        ("garden.tdl", "#| open", "never closed"),
        ("inflection.tdl", "r := %suffix (* !x) inflection.", "`!x` is not defined"),
        ("irregs.tab", "geese goose", "expected a form, a rule and a stem"),
        ("tokens.rpp", "!(\tx", "bad regular expression"),
        ("tokens.rpp", ">7", "this group is not defined"),
        ("semi.vpm", "a b <> c", "expected 1 values"),
        (CONFIG, "maxent-model \"m\".", "expected `.` after the setting `maxent-model`"),
    ] {
        let errors = Texts::garden().adding(file, text).errors();
        assert_contains(&errors, &[expected]);
        assert!(errors.contains(&format!("{file}:1:")), "{errors}");
    }
}

#[test]
fn all_faults_are_reported_at_once_and_none_twice() {
    let text = "a := sign & [ HEAD ].\nb := a & nuon.\nc := sign & .\nd := c & nuon.";
    let errors = Texts::garden().adding("types.tdl", text).errors();
    assert_contains(&errors, &["types.tdl:1:", "types.tdl:2:", "types.tdl:3:"]);
    assert_eq!(errors.matches("error:").count(), 3, "{errors}");
}

#[test]
fn the_subtypes_of_a_broken_type_are_not_blamed() {
    let text = "a := noun-lexeme & [ HEAD verb ]. b := a. c := cons & [ FIRST a & [ SPR null ] ].";
    assert_eq!(Texts::garden().adding("types.tdl", text).errors().matches("error:").count(), 1);
}

#[test]
fn an_unsatisfiable_entry_spoils_only_itself() {
    let entry = "bad := noun-lexeme & [ STEM < \"bee\" >, CONT.HOOK.INDEX event ].";
    let grammar = Texts::garden().adding("lexicon.tdl", entry).load();
    let expected = ["lexicon.tdl:1:1", "`ref-ind` and `event` clash at `CONT.HOOK.INDEX`"];
    assert_contains(&shown(&grammar.check()), &expected);
    let lookup = grammar.phrases.lexicon.look_up(&["bee".into()], &mut heap(&grammar));
    assert_contains(&shown(&lookup.warnings), &expected);
    assert_eq!(entries(&grammar, "bee"), ["bee"]);
}

#[test]
fn a_second_definition_wins_with_a_warning() {
    let grammar = Texts::garden().adding("lexicon.tdl", "BEE := name & [ STEM < \"b\" > ].").load();
    assert_contains(
        &shown(&grammar.warnings),
        &["`bee` replaces its definition at lexicon.tdl:1:1"],
    );
    assert!(entries(&grammar, "b").is_empty());
}

#[test]
fn no_cut_of_a_file_causes_a_panic() {
    let texts = Texts::garden();
    let mut failures = 0;
    for (path, text) in &texts.0 {
        for (end, _) in text.char_indices().step_by(text.len() / 40 + 1) {
            let cut = texts.clone().replacing(path.to_str().unwrap(), &text[..end]);
            if let Err(errors) = cut.load_from(CONFIG, TdlOptions::default()) {
                assert!(errors.iter().any(|error| error.is_error() && error.span.is_some()));
                failures += 1;
            }
        }
    }
    assert!(failures > 100);
}
