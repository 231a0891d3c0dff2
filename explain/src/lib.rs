//! Why a sentence has no reading, or several.
//!
//! The sentence is parsed bottom-up, so that the table holds every piece. [`walk`] then applies each
//! rule to those pieces again and forgives one fault: that gives the *misses*. This is constraint
//! relaxation (Kwasny and Sondheimer 1981), one step deep. More misses come from parsing the sentence
//! with one word changed ([`variants`]), or with words moved or left out ([`edits`]). [`judge`] gives
//! each a cost, [`rank`] puts first the cheapest that let the rest of the sentence parse, and
//! [`origin`] finds the entries, rules and types that their values come from.
//!
//! In "mary sleep" the pieces are a noun phrase and a verb. The sentence rule takes both but for
//! `singular` against `plural` at `agr`, and its mother is a root, so that miss comes first.
//!
//! Nothing here is known to the evaluator: it is used through [`Parser`] alone.

mod ambiguity;
mod assembly;
mod attempt;
mod blame;
mod candidate;
mod charted;
mod clauses;
mod complete;
mod derivation;
mod edits;
mod expected;
mod goals;
mod items;
mod judge;
mod miss;
mod origin;
mod phrases;
mod rank;
mod replay;
pub mod report;
mod strain;
mod structure;
mod valence;
mod variants;
mod walk;
mod walker;

use std::sync::Arc;
use std::time::Duration;

use grimoire_engine::machine::Machine;
use grimoire_engine::program::Program;
use grimoire_engine::source::Diagnostic;
use grimoire_magic::{Grammar, Lattice, Options, Parser, Root, Solver, Strategy};

pub use ambiguity::{Ambiguity, Constituent, Variation, ambiguity};
pub use derivation::Derivation;
pub use expected::{DeadEnd, Expectation};
pub use miss::{Conflict, Fault, Kind, Mend, Miss, Piece, Reason, Value};
pub use replay::Replay;

pub struct Explainer<'a> {
    pub grammar: &'a Grammar,
    pub options: &'a Options,
    /// Makes a machine as the caller would for parsing.
    pub machine: &'a dyn Fn(Arc<Program>) -> Machine,
    pub root: Option<&'a Root>,
    /// The time for finding and testing misses.
    pub budget: Duration,
    pub most_misses: usize,
}

/// What can be said of a sentence without a reading.
#[derive(Clone, Debug, Default)]
pub struct Explanation {
    /// The largest phrases that do not overlap, from left to right.
    pub pieces: Vec<Piece>,
    /// Best first.
    pub misses: Vec<Miss>,
    /// Other orders of the same words that have a reading, where a grammar states word order by relations.
    pub other_orders: Vec<Vec<String>>,
    pub dead_end: Option<DeadEnd>,
    /// Time ran out, so a nearer miss may have been overlooked.
    pub is_cut_short: bool,
}

impl Explainer<'_> {
    /// Explains why these tokens have no reading. With unknown words, it finds only the pieces.
    pub fn explain(&self, tokens: &[String], unknown: &[usize]) -> Result<Explanation, Diagnostic> {
        match (&self.grammar.phrases, &self.grammar.parse_goal) {
            (Some(phrases), _) => phrases::explain(self, phrases, tokens, None),
            (None, Some(goal)) => match expected::dead_end(self, goal, tokens)? {
                Some(explanation) => Ok(explanation),
                None => clauses::explain(self, goal, tokens, unknown),
            },
            (None, None) => Ok(Explanation::default()),
        }
    }

    /// The same for the lattice that token mapping has made of a sentence.
    pub fn explain_lattice(&self, lattice: &Lattice) -> Result<Explanation, Diagnostic> {
        let Some(phrases) = &self.grammar.phrases else { return Ok(Explanation::default()) };
        phrases::explain(self, phrases, &forms_between_vertices(lattice), Some(lattice))
    }

    /// A worker for applying rules one by one.
    fn solver(&self) -> Solver {
        let mut solver = Solver::new((self.machine)(Arc::clone(&self.grammar.program)));
        solver.set_phonology(self.grammar.phonology.clone(), self.options.restriction_depth);
        solver.configure(Strategy::BottomUp);
        solver
    }

    fn parser(&self, grammar: Grammar, strategy: Strategy) -> Result<Parser, Diagnostic> {
        // A miss may need signs whose words are out of order, which a backbone never builds.
        let options = Options { strategy: Some(strategy), backbone: false, ..self.options.clone() };
        Parser::on((self.machine)(Arc::clone(&grammar.program)), Arc::new(grammar), &options)
    }
}

/// A form for each gap between two vertices that follow one another.
fn forms_between_vertices(lattice: &Lattice) -> Vec<String> {
    let form_at = |vertex: usize| {
        let starting = lattice.tokens.iter().filter(|token| token.from == vertex);
        starting.min_by_key(|token| token.to).map_or(String::new(), |token| token.form.clone())
    };
    (0..lattice.end).map(form_at).collect()
}
