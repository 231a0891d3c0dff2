use super::*;

#[test]
fn words_are_analysed_into_stems_and_rules() {
    let grammar = Texts::garden().load();
    for (sentence, expected) in [
        ("Daisies", &["daisy+plural-rule", "daisy+present-singular-rule"][..]),
        ("hopped", &["hop+past-rule"]),
        ("hopted", &[]),
        ("rechased", &["chase+again-rule+past-rule"]),
        ("rerehop", &["hop+again-rule+again-rule"]),
        ("slept sleeped", &["sleep+past-rule"]),
        ("sweet PEAS", &["sweet-pea+plural-rule", "sweet-pea+present-singular-rule"]),
        ("sweets pea", &[]),
        ("pea", &[]),
    ] {
        assert_eq!(entries(&grammar, sentence), expected, "{sentence}");
    }
}

#[test]
fn a_form_equal_to_its_stem_has_few_analyses() {
    let grammar = Texts::garden().adding("irregs.tab", "hop PAST hop\nhop AGAIN hop").load();
    let expected = ["hop", "hop+again-rule", "hop+again-rule+past-rule", "hop+past-rule"];
    assert_eq!(entries(&grammar, "hop"), expected);
}

#[test]
fn wild_cards_match_without_binding() {
    let rule = "%(wild-card (?v ae))\nodd := %suffix (?v ?v?v\\!) verb-inflection.";
    let texts = Texts::garden().adding("inflection.tdl", rule).replacing("tokens.rpp", ": ");
    assert_eq!(entries(&texts.load(), "chasae!"), ["chase+odd"]);
}

#[test]
fn an_entry_can_inherit_its_words() {
    let texts = Texts::garden().adding("types.tdl", "ivy := name & [ STEM < \"Ivy\" > ].");
    assert_eq!(entries(&texts.adding("lexicon.tdl", "ivy_1 := ivy.").load(), "ivy"), ["ivy_1"]);
}

#[test]
fn chart_dependencies_follow_the_lexical_rules_unless_they_are_set_to_come_first() {
    // No word has `ARGS`, so nothing is supplied there.
    for (supply, count) in [("HEAD", 1), ("ARGS FIRST HEAD", 0)] {
        let setting = format!("chart-dependencies := \"COMPS FIRST HEAD\" \"{supply}\".");
        let grammar = Texts::garden().adding(CONFIG, &setting).load();
        let mut parser = super::parsing::parser(&grammar, &Default::default());
        assert_eq!(super::parsing::readings(&mut parser, "Ada sees Ada").len(), count);
        assert_eq!(entries(&grammar, "see"), ["see"]);
    }

    let first = "chart-dependencies := \"COMPS FIRST HEAD\" \"HEAD\".
        process-chart-dependencies-before-lexical-parsing := yes.";
    let grammar = Texts::garden().adding(CONFIG, first).load();
    assert!(entries(&grammar, "see").is_empty());
    assert_eq!(entries(&grammar, "see Ada"), ["Ada", "see"]);
}

#[test]
fn repp_rules_rewrite_and_split() {
    for (rules, sentence, expected) in [
        ("!(\\w)n't\t\\1 not", "don't go", "do|not|go"),
        ("!([][<&&])\t \\1 ", "a[b]&c", "a|[|b|]|&|c"),
        ("#1\n!(\\S)([%)])( |$)\t\\1 \\2\\3\n#\n>1", "42%) x", "42|%|)|x"),
        ("=\\w+-\\d\n!-\t - \n!^(.+)$\t<\\1", "a-b c-1", "<a|-|b|c-1"),
        ("=ab\n!(a)(b)\t\\1 \\2\n!(?<=a)\t ", "ab ac", "ab|a|c"),
        ("<more.rpp", "x", "y"),
        (">more\n>absent", "x", "y"),
    ] {
        let texts = Texts::garden()
            .replacing("tokens.rpp", &format!(": +\n{rules}"))
            .adding("more.rpp", "!x\ty")
            .adding(CONFIG, "preprocessor-modules := ../more.rpp.");
        assert_eq!(texts.load().phrases.lexicon.tokenize(sentence).join("|"), expected, "{rules}");
    }
}

#[test]
fn repp_groups_that_never_settle_are_reported() {
    for rules in ["#1\n!a\taa\n#\n>1", "#1\n>1\n#\n>1"] {
        let grammar = Texts::garden().replacing("tokens.rpp", &format!(": \n{rules}")).load();
        assert!(warnings(&grammar, "a bee").contains("REPP rules do not come to an end"));
        assert!(entries(&grammar, "a").is_empty());
    }
}

fn warnings(grammar: &grimoire_formats::tdl::TdlGrammar, sentence: &str) -> String {
    let lexicon = &grammar.phrases.lexicon;
    let lookup = lexicon.look_up(&lexicon.tokenize(sentence), &mut super::heap(grammar));
    super::shown(&lookup.warnings) + &super::shown(lookup.cut_short.as_slice())
}

#[test]
fn skipped_generic_entries_are_reported_with_an_unknown_word() {
    let generic = ":begin :instance :status generic-lex-entry. any := name. :end :instance.";
    let grammar = Texts::garden().adding("lexicon.tdl", generic).load();
    assert_eq!(warnings(&grammar, "Ada sleeps"), "");
    assert!(warnings(&grammar, "Bo sleeps").contains("generic entries"));
}
