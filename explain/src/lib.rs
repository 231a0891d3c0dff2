//! Why a sentence has no reading, or several.
//!
//! The sentence is parsed bottom-up, so that the table holds every piece. [`walk`] then applies each
//! rule to those pieces again and forgives one fault: that gives the *misses*. [`judge`] says which
//! faults are near enough, and [`rank`] puts first the misses whose mother lets the rest of the
//! sentence parse. This is constraint relaxation (Kwasny and Sondheimer 1981), one step deep.
//!
//! In "mary sleep" the pieces are a noun phrase and a verb. The sentence rule takes both but for
//! `singular` against `plural` at `agr`, and its mother is a root, so that miss comes first.
//!
//! Nothing here is known to the evaluator: it is used through [`Parser`] alone.

mod ambiguity;
mod attempt;
mod blame;
mod clauses;
mod derivation;
mod expected;
mod items;
mod judge;
mod phrases;
mod rank;
mod replay;
pub mod report;
mod walk;
mod walker;

use std::sync::Arc;
use std::time::Duration;

use grimoire_engine::machine::Machine;
use grimoire_engine::program::Program;
use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::term::{Atom, Frozen};
use grimoire_magic::{Grammar, Lattice, Options, Parser, Root, Strategy};

pub use ambiguity::{Ambiguity, Constituent, Variation, ambiguity};
pub use derivation::Derivation;
pub use expected::{DeadEnd, Expectation};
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

/// An edge of the table.
#[derive(Clone, Debug)]
pub struct Piece {
    /// Its rule, entry or relation.
    pub name: Atom,
    pub words: Vec<String>,
    /// None if its words do not stand together in the sentence.
    pub span: Option<(usize, usize)>,
    pub structure: Frozen,
}

/// A rule that nearly applied.
#[derive(Clone, Debug)]
pub struct Miss {
    pub kind: Kind,
    pub name: Atom,
    pub source: Option<Span>,
    pub daughters: Vec<Piece>,
    pub fault: Fault,
    /// Whether the sentence has a reading if the fault is forgiven, where that was tried.
    pub completes: Option<bool>,
    /// How many other misses over the same words have the same fault.
    pub similar: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Rule,
    LexicalRule,
    AffixRule,
    Clause,
    Root,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Rule => "rule",
            Kind::LexicalRule => "lexical rule",
            Kind::AffixRule => "affix rule",
            Kind::Clause => "clause",
            Kind::Root => "root",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub reason: Reason,
    /// The description, goal or constraint at fault, as closely as that is known.
    pub source: Option<Span>,
    /// The lower, the likelier that this is the error.
    cost: u32,
}

#[derive(Clone, Debug)]
pub enum Reason {
    Clashes(Vec<Conflict>),
    /// A goal without a solution: its name, and the type or functor of each argument.
    Goal(Atom, Vec<String>),
    /// The mother would contain itself, which TDL forbids.
    Cycle,
}

#[derive(Clone, Debug)]
pub struct Conflict {
    /// The daughter where the path starts, from 0. Otherwise it starts at the mother, or inside a goal.
    pub daughter: Option<usize>,
    pub path: Vec<Atom>,
    pub wanted: String,
    pub found: String,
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
        let form_at = |vertex: usize| {
            let starting = lattice.tokens.iter().filter(|token| token.from == vertex);
            starting.min_by_key(|token| token.to).map_or(String::new(), |token| token.form.clone())
        };
        let forms: Vec<String> = (0..lattice.end).map(form_at).collect();
        phrases::explain(self, phrases, &forms, Some(lattice))
    }

    fn parser(&self, grammar: Grammar, strategy: Strategy) -> Result<Parser, Diagnostic> {
        // A miss may need signs whose words are out of order, which a backbone never builds.
        let options = Options { strategy: Some(strategy), backbone: false, ..self.options.clone() };
        Parser::on((self.machine)(Arc::clone(&grammar.program)), Arc::new(grammar), &options)
    }
}
