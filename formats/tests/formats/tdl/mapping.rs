//! Token mapping, generic entries, lexical filtering, tagging and YY input.

use grimoire_formats::tdl::{Derivations, yy};
use grimoire_magic::{Options, Parser, Strategy};

use super::parsing::{mrs, parser, readings, ways_to_parse};
use super::*;

fn with_rules(rules: &str) -> Texts {
    let block = format!(":begin :instance :status token-mapping-rule. {rules} :end :instance.");
    Texts::text_garden().adding("mapping.tdl", &block)
}

fn usual(grammar: &TdlGrammar) -> Parser {
    parser(grammar, &Options::default())
}

/// Each token as `from-to:form`, sorted.
fn tokens(rules: &str, sentence: &str) -> String {
    let mut parser = usual(&with_rules(rules).load_text());
    let mapped = parser.map_tokens(parser.lattice(sentence)).unwrap();
    let shown = mapped.tokens.iter().map(|it| format!("{}-{}:{}", it.from, it.to, it.form));
    let mut shown: Vec<_> = shown.collect();
    shown.sort();
    shown.join(" ")
}

#[test]
fn rules_split_join_add_and_remove_tokens() {
    assert_eq!(tokens("", "a-b-c d"), "0-1:a 1-2:b 2-3:c 3-4:d");
    let join = r#"r := mapping-rule & [ +INPUT < [ +FORM ^([0-9]+)$ ], [ +FORM ^(st|th)$ ] >,
        +OUTPUT < [ +FORM "${I1:+FORM:1}${uc(I2:+FORM:1)}" ] >, +POSITION "I1<I2, O1@I1, O1@I2" ]."#;
    assert_eq!(tokens(join, "th 4 th 5"), "0-1:th 1-2:4TH 2-3:5");
    let add = r#"r := mapping-rule & [ +CONTEXT < [ +FORM "x" ], [ +FORM "y" ] >,
        +OUTPUT < [ +FORM "XY" ] >, +POSITION "C1<C2, O1@C1, O1@C2" ]."#;
    assert_eq!(tokens(add, "x y"), "0-1:x 0-2:XY 1-2:y");
    let after = r#"r := mapping-rule & [ +CONTEXT < [ +FORM "x" ] >, +INPUT < [ +FORM "y" ] >,
        +OUTPUT < [ +FORM "z" ] >, +POSITION "C1<<I1, O1@I1" ]."#;
    assert_eq!(tokens(after, "y x w y"), "0-1:y 1-2:x 2-3:w 3-4:z");
    let last = r#"r := mapping-rule & [ +INPUT < [ +FORM "y" ] >,
        +OUTPUT < [ +FORM "z" ] >, +POSITION "I1<$, O1@I1" ]."#;
    assert_eq!(tokens(last, "y y"), "0-1:y 1-2:z");
}

#[test]
fn a_rule_can_jump_back_and_inherit_its_pattern() {
    let rules = r#":begin :type. mapping-rule :+ [ +JUMP string ].
        one-letter := mapping-rule & [ +INPUT < [ +FORM ^[ax]$ ] > ]. :end :type.
        first := one-letter & [ +OUTPUT < [ +FORM "b" ] >, +POSITION "O1@I1" ].
        second := mapping-rule & [ +INPUT < [ +FORM "c" ] >, +OUTPUT < [ +FORM "a" ] >,
          +POSITION "O1@I1", +JUMP "first" ]."#;
    assert_eq!(tokens(rules, "c x q c"), "0-1:b 1-2:b 2-3:q 3-4:b");
}

#[test]
fn classes_cover_unicode_and_the_input_is_never_a_template() {
    let lower = r#"r := mapping-rule & [ +INPUT < [ +FORM ^([[:upper:]]+)$ ] >,
        +OUTPUT < [ +FORM "${lc(I1:+FORM:1)}" ] >, +POSITION "O1@I1" ]."#;
    assert_eq!(tokens(lower, "ÉTÉ ${lc(I1:+FORM:1)}"), "0-1:été 1-2:${lc(I1:+FORM:1)}");
}

#[test]
fn a_rule_that_never_ends_reaches_a_limit_and_is_named() {
    let grow = r#"grow := mapping-rule & [ +INPUT < [ +FORM ^(x+)$ ] >,
        +OUTPUT < [ +FORM "x${I1:+FORM:1}" ] >, +POSITION "O1@I1" ]."#;
    let mut options = Options::default();
    options.limits.edges = 300;
    let mut parser = parser(&with_rules(grow).load_text(), &options);
    let parse = parser.parse(&["x".into()], None);
    assert!(parse.limit.is_some());
    assert_contains(&parse.stopped.unwrap().to_string(), &["`grow`", "mapping.tdl:1:"]);
    assert_eq!(readings(&mut parser, "Ada sleeps").len(), 1);
}

#[test]
fn a_faulty_rule_is_an_error_at_its_name() {
    for (body, expected) in [
        (r#"+OUTPUT < token >"#, "do not say where each output starts"),
        (r#"+POSITION "I1<I2""#, "there is no `I2`"),
        (r#"+POSITION "I1?I1""#, "expected `<`, `<<` or `@`"),
        (r#"+OUTPUT < [ +FORM "${I1:+FORM:1}" ] >, +POSITION "O1@I1""#, "names no group"),
        (r#"+OUTPUT < [ +FORM ^a$ ] >, +POSITION "O1@I1""#, "not inside an input"),
        (r#"+CONTEXT < [ +FORM ^($ ] >"#, "bad regular expression"),
    ] {
        let texts = with_rules(&format!("r := mapping-rule & [ +INPUT < token >, {body} ]."));
        let errors = shown(&texts.load_from(TEXT_CONFIG, TdlOptions::default()).err().unwrap());
        assert_contains(&errors, &["mapping.tdl:1:", "in the rule `r`", expected]);
    }
}

#[test]
fn unknown_names_parse_and_known_words_are_preferred_in_every_way_of_parsing() {
    let grammar = Texts::text_garden().load_text();
    let top_down = Options { strategy: Some(Strategy::TopDown), ..Options::default() };
    for options in ways_to_parse().into_iter().chain([top_down]) {
        let mut parser = parser(&grammar, &options);
        for (sentence, count) in [("Bo sleeps", 1), ("Ada sleeps", 1), ("The sleeps", 0)] {
            assert_eq!(readings(&mut parser, sentence).len(), count, "{sentence}: {options:?}");
        }
        assert_eq!(parser.parse(&parser.tokenize("Ada sees a-b"), None).unknown, [2]);
    }
}

#[test]
fn results_have_characters_roots_and_tokens() {
    let grammar = Texts::text_garden().load_text();
    let mut parser = usual(&grammar);
    let input = parser.lattice("Bo,  plants the sweet-peas.");
    assert_eq!(parser.parse_lattice(&input, None, None).count, 1.into());
    let reading = parser.reading(0).unwrap();
    assert_contains(
        &mrs(&grammar, &reading).to_string(),
        &[r#""named"<0:2>"#, r#"CARG: "Bo""#, r#""_plant_v_1"<5:11>"#, r#"pea_n_1"<16:26>"#],
    );
    let full = Derivations::default().write_in_full(&reading, &grammar.signature);
    assert_contains(&full, &["(root (", r#"unknown-name 0 0 1 ("Bo" 1 "token [ +FORM \"Bo\""#]);
}

#[test]
fn yy_tokens_may_be_a_lattice_and_may_come_with_their_affixes() {
    let line = r#"(7, 10, 20, <0:3>, 1, "Ada", 0, "null", "NNP" 0.9 "NN" 0.1)
        (8, 20, 30, 1, "sleeps" "Sleeps", 0, "null") (9, 20, 30, 1, "hop", 0, "past-rule")"#;
    let lattice = yy::read(&Source::inline("<tokens>", line)).unwrap();
    assert_eq!(yy::read(&Source::inline("<tokens>", &yy::write(&lattice))).unwrap(), lattice);
    for grammar in [Texts::garden().load(), Texts::text_garden().load_text()] {
        assert_eq!(usual(&grammar).parse_lattice(&lattice, None, None).count, 2.into());
    }
    for (line, expected) in [("Ada", "1:1: expected `(`"), ("(1, 2, 2, 1,", "1:8: a token must")] {
        let error = yy::read(&Source::inline("<tokens>", line)).unwrap_err();
        assert_contains(&error.to_string(), &[expected]);
    }
}

#[test]
fn the_tagger_follows_context_and_guesses_unknown_words() {
    let model = "tags 4\n0 . 1 -1\n1 DT 1 -1\n2 NN 1 -1\n3 VB 1 -1\n\nwords 2\n\
        0 \"The\" 1 1\n> 1 DT 0\n1 \"plant\" 2 2\n> 2 NN -0.9\n> 3 VB -0.5\n\n\
        hmm states 3\nstate 1 0 1\n> 0 -1\nstate 2 1 1\n> 0 -1\nstate 3 2 1\n> 1 -1\n";
    let settings = "english-pos-tagger := enabled. post-model-path := \"../tags.hmm\".
        token-postags-path := +TAGS. token-posprobs-path := +PRBS.";
    let texts = Texts::text_garden()
        .adding(TEXT_CONFIG, settings)
        .adding("mapping.tdl", "token :+ [ +TAGS list, +PRBS list ].");
    let mut parser = usual(&texts.clone().replacing("tags.hmm", model).load_text());
    let mapped = parser.map_tokens(parser.lattice("THE Plant Zork")).unwrap();
    let tags: Vec<_> = mapped.tokens.iter().map(|it| &it.tags.as_ref().unwrap()[0].name).collect();
    assert_eq!(tags, ["DT", "NN", "VB"]);

    let broken = texts.replacing("tags.hmm", &model.replace("> 3 VB", "> 4 VB"));
    let errors = shown(&broken.load_from(TEXT_CONFIG, TdlOptions::default()).err().unwrap());
    assert_contains(&errors, &["tags.hmm:12:1: expected a line such as"]);
}
