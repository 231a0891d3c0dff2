//! The probabilities of a `.pcfg` file.

use std::f64::consts::LN_10;
use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::term::Atom;
use grimoire_magic::model::{self, Model, Node};

use super::syntax::{Alternative, File, Symbol};

/// How far from 1 NLTK lets a sum be.
const TOLERANCE: f64 = 0.01;
/// Stands for the logarithm of 0, since ranking needs finite scores. No other tree comes near it.
const IMPOSSIBLE: f64 = -1e9;

/// The logarithm of each production's probability.
pub struct Probabilities {
    rules: Vec<f64>,
    /// By an entry's name and class, which are its category and its word.
    entries: Map<(Atom, Atom), f64>,
}

impl Probabilities {
    /// `rules` has an alternative for each rule. A repeated one has its highest probability.
    pub fn new(file: &File, rules: &[Alternative]) -> Probabilities {
        let mut highest = Map::default();
        for alternative in file.alternatives() {
            let score = highest.entry(spelling(alternative)).or_insert(IMPOSSIBLE);
            *score = alternative.probability.ln().max(*score);
        }
        let entries = highest.iter().filter_map(|(spelling, &score)| match spelling[..] {
            [(category, _), (word, true)] => Some(((Atom::new(category), Atom::new(word)), score)),
            _ => None,
        });
        Probabilities {
            rules: rules.iter().map(|&rule| highest[&spelling(rule)]).collect(),
            entries: entries.collect(),
        }
    }
}

impl Model for Probabilities {
    fn score(&self, node: Node, _: &[model::Symbol], _: &[model::Symbol]) -> f64 {
        match node {
            Node::Rule(rule) => self.rules[rule],
            Node::Entry(entry) if !entry.terminal => self.entries[&(entry.name, entry.class)],
            _ => 0.0,
        }
    }
}

/// The name of the mother and of each symbol, and whether it is a word.
fn spelling(alternative: Alternative<'_>) -> Vec<(&str, bool)> {
    let symbols = alternative.symbols.iter().map(|symbol| match symbol {
        Symbol::Word(word) => (*word, true),
        Symbol::Category(category) => (category.name, false),
    });
    std::iter::once((alternative.mother.name, false)).chain(symbols).collect()
}

/// Six digits of the probability whose logarithm is `score`. It may be too small for an `f64`.
pub fn write(score: f64) -> String {
    if score <= IMPOSSIBLE {
        return "0".into();
    }
    let rounded = |exponent: f64| ((score - exponent * LN_10).exp() * 1e5).round();
    let mut exponent = (score / LN_10).floor();
    if rounded(exponent) >= 1e6 {
        exponent += 1.0;
    }
    if exponent < -4.0 {
        return format!("{}e{exponent}", rounded(exponent) / 1e5);
    }
    (rounded(exponent) / f64::from(10u32.pow((5.0 - exponent) as u32))).to_string()
}

/// An error for each category whose productions' probabilities do not sum to 1.
pub fn check_sums(source: &Arc<Source>, file: &File) -> Result<(), Vec<Diagnostic>> {
    let mut sums = Map::<&str, f64>::default();
    for alternative in file.alternatives() {
        *sums.entry(alternative.mother.name).or_default() += alternative.probability;
    }
    let mut errors = Vec::new();
    for name in file.productions.iter().map(|production| production.mother.name) {
        if let Some(sum) = sums.remove(name)
            && (sum - 1.0).abs() >= TOLERANCE
        {
            let message = format!("the probabilities of `{name}` sum to {sum:.3}, not to 1");
            let help =
                "end each alternative with its probability, as in `NP -> N [0.7] | Det N [0.3]`";
            errors.push(Diagnostic::error(message).at(&source.span_of(name)).with_help(help));
        }
    }
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}
