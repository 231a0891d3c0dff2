//! Models, selective unpacking, idioms, and what a packing restrictor must not change.

use grimoire_formats::tdl::Derivations;
use grimoire_magic::{Options, Strategy, Tree, TreeKind};

use super::parsing::{parser, readings, ways_to_parse};
use super::*;

const SENTENCE: &str = "Ada sees the fox near the ponds behind a bee near the daisies behind Bo";

/// A weight for each feature, from its text alone.
fn weight(feature: &str) -> f64 {
    let hash = feature.bytes().fold(7_u32, |hash, byte| hash.wrapping_mul(31) ^ u32::from(byte));
    f64::from(hash % 1009) / 64.0 - 8.0
}

/// The features of a tree with up to two ancestors, as a model lists them.
fn features(tree: &Tree, grammar: &TdlGrammar, above: &[String], found: &mut Vec<String>) {
    let name = |tree: &Tree| match (tree.kind, &tree.structure) {
        (TreeKind::Entry, Some(sign)) => grammar.signature.name_of_head(sign.head(Frozen::ROOT)),
        (TreeKind::Word, _) => format!("\"{}\"", tree.name),
        _ => tree.name.to_string(),
    };
    let local: Vec<_> = [tree].into_iter().chain(&tree.children).map(name).collect();
    for count in 0..=above.len().min(2) {
        let names = [&above[above.len() - count..], &local].concat();
        found.push(format!("[1 ({count}) {}]", names.join(" ")));
    }
    for child in tree.children.iter().filter(|child| child.kind != TreeKind::Word) {
        features(child, grammar, &[above, &local[..1]].concat(), found);
    }
}

/// With the second restrictor, the packed forest has many trees that are not readings.
#[test]
fn the_best_readings_are_the_first_of_all_readings_sorted() {
    let unranked = Texts::text_garden().replacing("attachment.mem", "").load_text();
    let all = readings(&mut parser(&unranked, &Options::default()), SENTENCE);
    let (mut model, mut expected) = (std::collections::BTreeSet::new(), Vec::new());
    for reading in &all {
        let mut own = Vec::new();
        features(&reading.tree, &unranked, &["^".into()], &mut own);
        expected.push(own.iter().map(|feature| weight(feature)).sum::<f64>());
        model.extend(own);
    }
    expected.sort_by(|left, right| right.total_cmp(left));
    assert_eq!(expected.len(), 42);
    let model: String = model.iter().map(|it| format!("(0) {it} {} [0 0]\n", weight(it))).collect();

    for restrictor in ["RELS HCONS", "RELS HCONS NUMBER MOD"] {
        let mut texts = Texts::text_garden().replacing("attachment.mem", &model);
        texts =
            texts.appending(TEXT_CONFIG, &format!("parsing-packing-restrictor := {restrictor}."));
        let grammar = texts.load_text();
        for options in ways_to_parse() {
            let mut parser = parser(&grammar, &options);
            let listed = readings(&mut parser, SENTENCE);
            assert_eq!(listed.iter().map(|it| it.tree.score).collect::<Vec<_>>(), expected);
            for best in [1, 7, 100] {
                let parse = parser.parse_lattice(&parser.lattice(SENTENCE), None, Some(best));
                assert_eq!(parse.count, best.min(42).into());
                for (rank, listed) in (0..best).zip(&listed) {
                    let [found, listed] = [&parser.reading(rank).unwrap(), listed]
                        .map(|reading| Derivations::default().write(&reading.tree));
                    assert_eq!(found, listed);
                }
            }
        }
    }
}

#[test]
fn the_best_of_very_many_readings_needs_no_count() {
    let mut parser = parser(&Texts::text_garden().load_text(), &Options::default());
    let input = parser.lattice(&format!("Ada sees a fox{}", " near the pond".repeat(20)));
    let parse = parser.parse_lattice(&input, None, Some(2));
    assert_eq!((parse.count, parse.limit), (2.into(), None));
    assert_eq!(parser.reading(0).unwrap().tree.score, 20.0 * (1.0 + 0.125));
}

#[test]
fn a_missing_model_is_a_warning_and_a_broken_one_an_error() {
    let missing = Texts::garden().adding(CONFIG, "maxent-model := \"none.mem\".");
    assert_contains(&shown(&missing.clone().load().warnings), &["readings are not ranked"]);
    let broken = missing.replacing("ace/none.mem", "\n(0) [1 (2) a] 0.5");
    assert_contains(&broken.errors(), &["none.mem:2:1: expected a feature"]);
}

#[test]
fn an_idiomatic_word_needs_the_rest_of_its_idiom() {
    let rule = r#"plant-a-daisy := idiom & [ INPUT.RELS <! [ PRED "_plant_v_i", ARG2 #x ],
        [ PRED "_daisy_n_1", ARG0 #x ] !> ]."#;
    let grammar = Texts::garden()
        .adding(CONFIG, "idiom-rules := \"../idioms.mtr\". non-idiom-root := label.")
        .adding("idioms.mtr", rule)
        .adding("types.tdl", "idiom := *top* & [ INPUT mrs ].")
        .adding("lexicon.tdl", r#"i := transitive & [ STEM < "plant" >, KEY.PRED "_plant_v_i" ]."#)
        .load();
    for options in ways_to_parse() {
        let mut parser = parser(&grammar, &options);
        for (sentence, count) in
            [("Ada plants a daisy", 2), ("Ada plants a bee", 1), ("a daisy plants a bee", 1)]
        {
            assert_eq!(readings(&mut parser, sentence).len(), count, "{sentence}");
            let best = parser.parse_lattice(&parser.lattice(sentence), None, Some(5));
            assert_eq!(best.count.saturated(), count as u64, "{sentence}");
        }
    }
}

/// The readings of a sentence under every strategy that ends, with and without a restrictor.
#[track_caller]
fn assert_count(rules: &str, restrictor: &str, sentence: &str, expected: u64) {
    let types = "list := *top*. null := list. cons := list & [ FIRST *top*, REST list ].
        string := *top*. cat := *top*. n := cat. np := cat. s := cat.
        sign := *top* & [ STEM list, ARGS list, CAT cat, L list, M list ].";
    let grammar = format!(
        r#"{types} :begin :instance :status rule. {rules} :end :instance.
        :begin :instance :status lex-entry. x := sign & [ STEM < "x" >, CAT n ]. :end :instance.
        :begin :instance. root := sign & [ CAT s ]. :end :instance."#
    );
    for restrictor in ["", restrictor] {
        let config = format!(
            "grammar-top := \"g.tdl\". deleted-daughters := ARGS.
            parsing-packing-restrictor := {restrictor} ."
        );
        let texts = Texts(Vec::new()).adding("ace/g.tdl", &grammar).adding(CONFIG, &config);
        let grammar = texts.load();
        for strategy in Strategy::ALL {
            if strategy == Strategy::TopDown && expected > 100 {
                continue;
            }
            let options = Options { strategy: Some(strategy), ..Options::default() };
            let mut parser = parser(&grammar, &options);
            for _ in 0..2 {
                let parse = parser.parse(&parser.tokenize(sentence), None);
                assert_eq!((parse.count, parse.limit), (expected.into(), None), "{strategy:?}");
                assert_eq!(parser.reading(0).is_some(), expected > 0);
            }
        }
    }
}

#[test]
fn a_cycle_inside_a_deleted_daughter_is_a_failure() {
    let rules = "low := sign & [ CAT np, L #a, M.REST #a, ARGS < [ CAT n ] > ].
        high := sign & [ CAT s, ARGS < [ CAT np, L #a, M #a ] > ].";
    assert_count(rules, "L", "x", 0);
}

#[test]
fn a_restrictor_does_not_make_a_unary_rule_loop() {
    assert_count("r := sign & [ CAT s, ARGS < [ CAT n ] > ].", "CAT", "x", 1);
    let growing = "r := sign & [ CAT s, L < n . #l >, ARGS < [ CAT n, L #l ] > ].
        q := sign & [ CAT s, L < s . #l >, ARGS < [ CAT n, L #l ] > ].";
    assert_count(growing, "CAT", "x", 2);
}

#[test]
fn counting_under_a_restrictor_shares_equal_structures() {
    let rule = "r := sign & [ CAT s, ARGS < sign, sign > ].";
    assert_count(rule, "L", &"x ".repeat(25), 1_289_904_147_324);
}
