use std::sync::Arc;

use grimoire_engine::program::Program;
use grimoire_formats::tdl::Derivations;
use grimoire_formats::tdl::mrs::Mrs;
use grimoire_magic::{Grammar, Options, Parser, Reading, Strategy};

use super::*;

pub fn parser(grammar: &TdlGrammar, options: &Options) -> Parser {
    let mut program = Program::default();
    program.signature = grammar.signature.clone();
    let phrases = Some(Arc::new(grammar.phrases.clone()));
    Parser::new(Arc::new(Grammar { phrases, ..Grammar::new(Arc::new(program)) }), options).unwrap()
}

pub fn readings(parser: &mut Parser, sentence: &str) -> Vec<Reading> {
    let parse = parser.parse(&parser.tokenize(sentence), None);
    assert!(parse.stopped.is_none(), "{sentence}: {:?}", parse.stopped);
    (0..parse.count.saturated()).map(|number| parser.reading(number).unwrap()).collect()
}

pub fn mrs(grammar: &TdlGrammar, reading: &Reading) -> Mrs {
    grammar.mrs(reading.tree.structure.as_ref().unwrap(), &mut heap(grammar)).unwrap()
}

/// Top-down is left out: it cannot follow the grammar's left recursion.
pub fn ways_to_parse() -> Vec<Options> {
    let changes: [fn(&mut Options); 10] = [
        |_| {},
        |options| options.strategy = Some(Strategy::Selective),
        |options| options.strategy = Some(Strategy::Magic),
        |options| options.rule_filter = false,
        |options| options.quick_check_paths = 0,
        |options| options.key_driven = false,
        |options| options.hyper_active = false,
        |options| options.packing = false,
        |options| options.unfilling = false,
        |options| options.memo = false,
    ];
    let changed = |change: fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        options
    };
    changes.map(changed).into()
}

#[test]
fn no_strategy_or_optimisation_changes_a_reading() {
    let grammar = Texts::garden().load();
    let items = std::fs::read_to_string(garden_folder().join("items.tsv")).unwrap();
    let mut parsers: Vec<_> = ways_to_parse().iter().map(|way| parser(&grammar, way)).collect();
    for (count, sentence) in items.lines().map(|line| line.split_once('\t').unwrap()) {
        let results = parsers.iter_mut().map(|parser| {
            let show = |it: &Reading| {
                (Derivations::default().write(&it.tree), mrs(&grammar, it).to_string())
            };
            let mut shown: Vec<_> = readings(parser, sentence).iter().map(show).collect();
            shown.sort();
            shown
        });
        let results: Vec<_> = results.collect();
        assert_eq!(results[0].len().to_string(), count, "{sentence}");
        results.iter().for_each(|result| assert_eq!(*result, results[0], "{sentence}"));
    }
}

#[test]
fn a_reading_has_a_derivation_a_label_and_an_mrs() {
    let grammar = Texts::garden().load();
    let found = readings(&mut parser(&grammar, &Options::default()), "The Sweet peas slept.");
    assert_eq!(
        Derivations::default().write(&found[0].tree),
        "(7 head-specifier 0 0 4 (4 head-specifier 0 0 3 (1 the 0 0 1 (\"The\")) \
         (3 plural-rule 0 1 3 (2 sweet-pea 0 1 3 (\"Sweet peas\")))) \
         (6 past-rule 0 3 4 (5 sleep 0 3 4 (\"slept\"))))"
    );
    let sign = found[0].tree.structure.as_ref().unwrap();
    assert_eq!(grammar.label(sign, &mut heap(&grammar)).unwrap(), "S");
    let expected = "[ TOP: h0 INDEX: e2 [ e TENSE: past ] RELS: < \
        [ _the_q LBL: h4 ARG0: x3 [ x NUM: pl ] RSTR: h5 BODY: h6 ] \
        [ _sweet+pea_n_1 LBL: h7 ARG0: x3 ] [ _sleep_v_1 LBL: h1 ARG0: e2 ARG1: x3 ] > \
        HCONS: < h0 qeq h1 h5 qeq h7 > ]";
    let expected = Mrs::read(&Source::inline("<mrs>", expected)).unwrap();
    assert!(mrs(&grammar, &found[0]).is_isomorphic_to(&expected));
}

#[test]
fn derivations_share_numbers_only_where_they_share_subtrees() {
    let grammar = Texts::garden().load();
    let found = readings(&mut parser(&grammar, &Options::default()), "Ada saw a fox near Ada");
    let mut derivations = Derivations::default();
    let [one, other] = [0, 1].map(|number| derivations.write(&found[number].tree));
    assert_ne!(one.split(' ').next(), other.split(' ').next());
    assert!(one.contains("(1 Ada 0 0 1") && other.contains("(1 Ada 0 0 1"));
    assert!(!mrs(&grammar, &found[0]).is_isomorphic_to(&mrs(&grammar, &found[1])));
}
