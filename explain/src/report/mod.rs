//! An explanation in the grammar's own names. Its JSON is these structures as they stand.

mod miss;
mod rewrites;
mod text;

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Span};
use grimoire_engine::syntax::Operators;
use grimoire_engine::term::{Atom, Frozen, Heap};
use grimoire_formats::{Grammar, Notation};
use serde::{Serialize, Serializer};

pub use miss::{Clash, Miss, Origin};
pub use rewrites::Rewrite;

use crate::Explanation;

/// NLTK's labels hold every feature. One that is longer than this is cut down to its name.
const LONGEST_LABEL: usize = 60;

#[derive(Serialize)]
pub struct Report {
    pub sentence: String,
    pub tokens: Vec<String>,
    /// None for a derivation.
    pub count: Option<serde_json::Value>,
    #[serde(skip)]
    pub shown_count: String,
    pub complete: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rewrites: Vec<Rewrite>,
    pub unknown: Vec<UnknownWord>,
    pub pieces: Vec<Piece>,
    pub misses: Vec<Miss>,
    pub other_orders: Vec<String>,
    pub dead_end: Option<DeadEnd>,
    pub ambiguity: Option<Ambiguity>,
    pub derivation_holds: Option<bool>,
    #[serde(serialize_with = "message")]
    pub misfit: Option<Diagnostic>,
}

fn message<S: Serializer>(misfit: &Option<Diagnostic>, out: S) -> Result<S::Ok, S::Error> {
    misfit.as_ref().map(|misfit| &misfit.message).serialize(out)
}

impl Report {
    pub fn new(sentence: &str, tokens: &[String]) -> Report {
        Report {
            sentence: sentence.into(),
            tokens: tokens.to_vec(),
            count: None,
            shown_count: String::new(),
            complete: true,
            rewrites: Vec::new(),
            unknown: Vec::new(),
            pieces: Vec::new(),
            misses: Vec::new(),
            other_orders: Vec::new(),
            dead_end: None,
            ambiguity: None,
            derivation_holds: None,
            misfit: None,
        }
    }
}

#[derive(Serialize)]
pub struct UnknownWord {
    pub word: String,
    pub suggestion: Option<String>,
}

#[derive(Serialize)]
pub struct Piece {
    pub label: String,
    pub words: String,
    pub span: Option<(usize, usize)>,
}

#[derive(Serialize, PartialEq)]
pub struct Line {
    pub file: String,
    pub line: usize,
    pub text: String,
}

#[derive(Serialize)]
pub struct DeadEnd {
    pub position: usize,
    pub expected: Vec<Expectation>,
}

#[derive(Serialize)]
pub struct Expectation {
    pub nonterminal: String,
    pub source: Option<Line>,
    pub words: Vec<String>,
    pub tests_word: bool,
    pub ends: bool,
}

#[derive(Serialize)]
pub struct Ambiguity {
    pub compared: usize,
    pub constituents: Vec<Constituent>,
    pub variations: Vec<Variation>,
}

#[derive(Serialize)]
pub struct Constituent {
    pub name: String,
    pub label: String,
    pub span: (usize, usize),
    pub daughters: Vec<String>,
    pub readings: Vec<u64>,
}

#[derive(Serialize)]
pub struct Variation {
    pub readings: [u64; 2],
    pub words: String,
    pub path: Option<String>,
    pub values: Option<[String; 2]>,
}

fn line(span: &Span) -> Line {
    let number = span.position().0;
    let text = span.source.text.lines().nth(number - 1).unwrap_or_default().trim();
    Line { file: span.source.path.display().to_string(), line: number, text: text.into() }
}

fn joined(names: &[Atom], separator: &str) -> String {
    names.iter().map(|name| name.name()).collect::<Vec<_>>().join(separator)
}

pub struct Reporter {
    notation: Arc<dyn Notation>,
    operators: Operators,
    heap: Heap,
    /// What the notation puts between the features of a path.
    separator: &'static str,
}

impl Reporter {
    pub fn new(grammar: &Grammar) -> Reporter {
        Reporter {
            notation: Arc::clone(&grammar.notation),
            operators: grammar.syntax().operators,
            heap: Heap::new(Arc::clone(&grammar.compiled.program.signature)),
            separator: grammar.notation.style().path_separator,
        }
    }

    fn label(&mut self, name: Atom, structure: Option<&Frozen>) -> String {
        let label = structure
            .and_then(|structure| self.notation.label(structure, &mut self.heap, &self.operators));
        label.filter(|label| label.len() <= LONGEST_LABEL).unwrap_or_else(|| name.to_string())
    }

    fn piece(&mut self, piece: &crate::Piece) -> Piece {
        let label = self.label(piece.name, piece.structure.as_ref());
        Piece { label, words: piece.words.join(" "), span: piece.span }
    }

    pub fn explanation(&mut self, explanation: Explanation, report: &mut Report) {
        let expectation = |it: crate::Expectation| Expectation {
            nonterminal: it.nonterminal.to_string(),
            source: it.source.as_ref().map(line),
            words: it.words,
            tests_word: it.tests_word,
            ends: it.ends,
        };
        report.complete = !explanation.is_cut_short;
        report.pieces = explanation.pieces.iter().map(|piece| self.piece(piece)).collect();
        report.misses = explanation.misses.iter().map(|miss| self.miss(miss)).collect();
        report.other_orders =
            explanation.other_orders.iter().map(|words| words.join(" ")).collect();
        report.dead_end = explanation.dead_end.map(|end| DeadEnd {
            position: end.position,
            expected: end.expected.into_iter().map(expectation).collect(),
        });
    }

    pub fn ambiguity(&mut self, ambiguity: crate::Ambiguity) -> Ambiguity {
        let variation = |it: crate::Variation| {
            let (path, values) = it.clash.unzip();
            let path = path.map(|path| joined(&path, self.separator));
            Variation { readings: it.readings, words: joined(&it.words, " "), path, values }
        };
        let variations = ambiguity.variations.into_iter().map(variation).collect();
        let constituent = |it: crate::Constituent| Constituent {
            name: it.name.to_string(),
            label: self.label(it.name, it.structure.as_ref()),
            span: it.span,
            daughters: it.daughters.iter().map(|words| joined(words, " ")).collect(),
            readings: it.readings,
        };
        let constituents = ambiguity.constituents.into_iter().map(constituent).collect();
        Ambiguity { compared: ambiguity.compared, constituents, variations }
    }
}
