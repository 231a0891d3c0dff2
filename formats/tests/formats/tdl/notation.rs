use grimoire_engine::signature::Type;

use super::*;

#[test]
fn list_forms_stand_for_their_features() {
    let grammar = Texts::garden().load();
    for (short, long) in [
        ("< >", "null"),
        ("< ... >", "list"),
        ("< noun, verb >", "[ FIRST noun, REST [ FIRST verb, REST null ] ]"),
        ("< noun, ... >", "[ FIRST noun ]"),
        ("< #a . #a >", "[ FIRST #b, REST #B ]"),
        ("<! !>", "[ LIST #a, LAST #a ]"),
        ("<! noun !>", "[ LIST.FIRST noun, list.rest #a, LAST #a ]"),
        ("< 'sym >", "< \"s\\ym\" > ; comment"),
        ("#| a #| nested |# comment |# NOUN", "#| a #| flat one |# noun"),
    ] {
        assert_eq!(structure(&grammar, short).unwrap(), structure(&grammar, long).unwrap());
    }
}

#[test]
fn addenda_and_docstrings_join_the_definition() {
    let added = r#"late :+ """More "doc".""" . late :+ hook & [ INDEX event ].
                   late := """One""" *top* """Two"""."#;
    let grammar = Texts::garden().adding("types.tdl", added).load();
    assert_contains(&structure(&grammar, "late & [ INDEX ref-ind ]").unwrap_err(), &["`INDEX`"]);
    assert_eq!(grammar.type_definition(grammar.type_named("LATE").unwrap()).len(), 3);
}

#[test]
fn a_join_brings_its_own_constraint() {
    let added = "a := hook. b := hook. c := a & b & [ INDEX event ].";
    let grammar = Texts::garden().adding("types.tdl", added).load();
    assert!(structure(&grammar, "a & [ INDEX ref-ind ]").is_ok());
    let error = structure(&grammar, "a & [ INDEX ref-ind ] & b").unwrap_err();
    assert_contains(&error, &["`ref-ind` and `event` clash at `INDEX`"]);
}

#[test]
fn a_missing_join_is_added() {
    let added = "a := *top*. b := *top*. c := a & b. d := a & b.";
    let grammar = Texts::garden().adding("types.tdl", added).load();
    let [a, b, c, d] = ["a", "b", "c", "d"].map(|name| grammar.type_named(name).unwrap());
    let join = grammar.signature.join(a, b).unwrap();
    assert_eq!(grammar.signature.info(join).children, [c, d]);
    assert!(grammar.type_definition(join).is_empty() && join != Type::BOT);
}

#[test]
fn strings_lie_below_string_and_clash_with_each_other() {
    let grammar = Texts::garden().load();
    assert!(structure(&grammar, "string & \"a\" & \"a\"").is_ok());
    assert!(structure(&grammar, "\"a\" & \"A\"").is_err());
    assert!(structure(&grammar, "noun & \"a\"").is_err());
}

#[test]
fn deep_terms_do_not_overflow_the_stack() {
    let grammar = Texts::garden().load();
    let deep = format!("{}noun{}", "[ FIRST ".repeat(20_000), " ]".repeat(20_000));
    assert!(structure(&grammar, &deep).is_ok());
}

#[test]
fn pet_settings_are_found_beside_the_top_file() {
    let settings = "include \"global\".\nstart-symbols := $np $s.\nqc-structure := $paths.
        punctuation-characters := \"?,\".\nspanning-only-rules := $head-modifier.";
    let paths = ":begin :instance. paths := *top* &
        [ ARGS.SPR \"1\", ARGS.GONE \"2\", ARGS.CONT.HOOK \"0\" ]. :end :instance.";
    let texts = Texts::garden()
        .adding("pet/garden.set", settings)
        .adding("pet/global.set", "deleted-daughters := ARGS.")
        .adding("pet/flop.set", "postload-files := \"pet/qc\".")
        .adding("pet/qc.tdl", paths);
    let grammar = texts.load_from("garden.tdl", TdlOptions::default()).unwrap();
    let (phrases, feature) = (&grammar.phrases, |name| grammar.feature_named(name).unwrap());
    assert_eq!(phrases.roots.iter().map(|(name, _)| name.name()).collect::<Vec<_>>(), ["np", "s"]);
    assert_eq!(phrases.quick_check, [vec![feature("cont"), feature("hook")], vec![feature("spr")]]);
    assert_eq!(phrases.deleted_daughters, [feature("args")]);
    assert_eq!(phrases.rules.iter().filter(|rule| rule.spanning_only).count(), 1);
    assert_eq!(phrases.lexicon.tokenize("Ada's bee, no?"), ["Ada", "'s", "bee", "no"]);
}

#[test]
fn a_top_file_borrows_the_ace_settings_beside_it() {
    let grammar = Texts::garden().load_from("garden.tdl", TdlOptions::default()).unwrap();
    assert_eq!(grammar.phrases.quick_check.len(), 4);
}

#[test]
fn a_stored_grammar_is_the_same_grammar() {
    fn shareable(grammar: TdlGrammar) -> impl Send + Sync + AsRef<TdlGrammar> {
        Box::new(grammar)
    }
    let texts = Texts::garden();
    let bytes = bytes::Bytes::from(shareable(texts.clone().load()).as_ref().to_bytes().unwrap());
    let grammar = TdlGrammar::from_bytes(&bytes, &mut Files::sealed(texts.0)).unwrap();
    assert_eq!(entries(&grammar, "geese!"), ["goose+plural-rule"]);
    let (_, span) = grammar.instance("ADA", &mut heap(&grammar)).unwrap();
    assert!(span.unwrap().text().starts_with("Ada := name"));
    assert!(
        TdlGrammar::from_bytes(&bytes.slice(..bytes.len() / 2), &mut Files::sealed([])).is_err()
    );
}

#[test]
fn what_ace_forgives_loads_with_at_most_a_warning() {
    for (file, text, warning) in [
        ("types.tdl", "a := sign & \"A comment.\" [ HEAD noun, ]. a|b := a.", ""),
        ("types.tdl", "a := *top* & [ HEAD head ].", "`HEAD` is introduced by both"),
        ("garden.tdl", ":begin :type.", "has no `:end`"),
        (CONFIG, ":begin :config. :end :config. :begin :type. a := sign. :end :type.", ""),
        (CONFIG, "parsing-root := s.", "did you mean `parsing-roots`?"),
        (CONFIG, "fragment-only-rules := head-modifier.", "is not supported"),
        (CONFIG, "token-mapping := enabled.", "so it is off"),
    ] {
        let warnings = shown(&Texts::garden().adding(file, text).load().warnings);
        assert_contains(&warnings, &[warning]);
        assert_eq!(warnings.is_empty(), warning.is_empty(), "{warnings}");
    }
    let unfinished = Texts::garden().appending(CONFIG, "parsing-roots := nothing").load();
    assert_contains(&shown(&unfinished.warnings), &["has no final `.`"]);
}

#[test]
fn an_undefined_parent_is_named_once_with_the_number_of_its_uses() {
    let errors =
        Texts::garden().adding("types.tdl", "a := gone & [ HEAD noun ]. b := gone.").errors();
    assert_contains(&errors, &["the type `gone` is not defined (it is used in 2 places)"]);
    assert!(!errors.contains("both"), "{errors}");
}
