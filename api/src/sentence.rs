//! Parsing one sentence, and saying what went wrong with it.

use std::time::{Duration, Instant};

use grimoire_engine::source::Diagnostic;
use grimoire_magic::{Parse, Parser, Root};

use crate::load::Loaded;
use crate::status::Status;
use crate::work::Work;

/// Only so many unknown words of a sentence are warned of, one by one.
const MAX_UNKNOWN_WORDS: usize = 10;

pub struct Parsed {
    pub sentence: String,
    pub tokens: Vec<String>,
    pub parse: Parse,
    pub time: Duration,
}

impl Parsed {
    pub fn new(parser: &mut Parser, sentence: &str, root: Option<&Root>) -> Parsed {
        Parsed::of_tokens(parser, sentence, parser.tokenize(sentence), root)
    }

    pub fn of_tokens(
        parser: &mut Parser,
        sentence: &str,
        tokens: Vec<String>,
        root: Option<&Root>,
    ) -> Parsed {
        let started = Instant::now();
        let parse = parser.parse(&tokens, root);
        Parsed { sentence: sentence.into(), tokens, parse, time: started.elapsed() }
    }

    /// Stands for a sentence whose worker panicked. The parser is a new one.
    pub fn lost(parser: &mut Parser, sentence: &str, cause: Diagnostic) -> Parsed {
        let mut parsed = Parsed::of_tokens(parser, sentence, Vec::new(), None);
        parsed.parse.count = 0.into();
        parsed.parse.stopped = Some(cause);
        parsed
    }

    pub fn is_complete(&self) -> bool {
        self.parse.stopped.is_none()
    }

    /// The number of readings, after `>=` if the search was cut short.
    pub fn count(&self) -> String {
        format!("{}{}", if self.is_complete() { "" } else { ">=" }, self.parse.count)
    }

    pub fn status(&self) -> Status {
        if self.is_complete() { Status::Done } else { Status::stopped_by(self.parse.limit) }
    }

    pub fn work(&self) -> Work {
        Work { time: self.time, stats: self.parse.stats.clone() }
    }

    /// Each unknown word once, in order.
    pub fn unknown_words(&self) -> Vec<&str> {
        let mut seen = grimoire_engine::Set::default();
        let words = self.parse.unknown.iter().filter_map(|&position| self.tokens.get(position));
        words.map(String::as_str).filter(|&word| seen.insert(word)).collect()
    }

    /// The warnings, then what cut the search short.
    pub fn diagnostics(&self, loaded: &Loaded) -> Vec<Diagnostic> {
        let unknown = self.unknown_words();
        let warn = |word: &&str| {
            Diagnostic::warning(format!("unknown word `{word}`")).suggesting(word, loaded.words())
        };
        let mut all: Vec<_> = unknown.iter().take(MAX_UNKNOWN_WORDS).map(warn).collect();
        if unknown.len() > MAX_UNKNOWN_WORDS {
            let others = unknown[MAX_UNKNOWN_WORDS..].join(" ");
            all.push(Diagnostic::warning(format!("more unknown words: {others}")));
        }
        all.extend(self.parse.warnings.iter().chain(&self.parse.stopped).cloned());
        all
    }
}
