use grimoire_magic::Strategy;

use super::{parser, try_load};
use crate::nltk::probabilities::write;

fn first_probabilities(text: &str, sentence: &str, strategy: Strategy) -> Vec<String> {
    let mut parser = parser(&try_load("g.pcfg", text).unwrap(), strategy);
    let count = parser.parse(&parser.tokenize(sentence), None).count.saturated();
    (0..count.min(5)).map(|number| write(parser.reading(number).unwrap().tree.score)).collect()
}

fn assert_probabilities(text: &str, sentence: &str, wanted: &[&str]) {
    for strategy in Strategy::ALL {
        assert_eq!(first_probabilities(text, sentence, strategy), wanted, "{strategy:?}");
    }
}

#[test]
fn the_likeliest_reading_comes_first_and_an_impossible_one_last() {
    let text = "S -> A [0.1] | B [0.6] | C [0] | 'a' E [0.3]
        A -> 'a' [1]
        B -> 'a' [0.25] | 'b' [0.75]
        C -> 'a' [1]
        E -> [1]";
    assert_probabilities(text, "a", &["0.3", "0.15", "0.1", "0"]);
}

#[test]
fn a_repeated_production_has_its_highest_probability() {
    let text = "S -> A [0.2] | A [0.8]\nA -> 'a' [0.4] | 'a' [0.5] | 'a' [0.1]";
    assert_probabilities(text, "a", &["0.4"]);
}

#[test]
fn each_turn_of_a_cycle_is_less_likely() {
    let found = first_probabilities("S -> S [0.5] | 'a' [0.5]", "a", Strategy::BottomUp);
    assert_eq!(found, ["0.5", "0.25", "0.125", "0.0625", "0.03125"]);
}

#[test]
fn a_long_sentence_does_not_underflow() {
    let text = "S -> 'a' S [0.0000000001] | 'b' [0.9999999999]";
    assert_probabilities(text, &("a ".repeat(40) + "b"), &["1e-400"]);
}

#[test]
fn a_probability_is_written_with_six_digits() {
    let written =
        [1.0, 0.99999999, 0.0001, 0.000123456789, 0.00001234].map(|it| write(f64::ln(it)));
    assert_eq!(written, ["1", "1", "0.0001", "0.000123457", "1.234e-5"]);
}
