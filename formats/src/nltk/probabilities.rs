//! The probabilities of a `.pcfg` file.

use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::source::{Diagnostic, Source};

use super::syntax::File;

/// How far from 1 NLTK lets a sum be.
const TOLERANCE: f64 = 0.01;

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
