//! Parsing one sentence, and saying what went wrong with it.

use std::time::{Duration, Instant};

use grimoire_engine::source::{Diagnostic, Source};
use grimoire_formats::tdl::yy;
use grimoire_magic::{Lattice, Parse, Parser, Root};

use crate::load::Loaded;
use crate::status::Status;
use crate::unrun;
use crate::work::Work;

/// Only so many unknown words of a sentence are warned of, one by one.
const MAX_UNKNOWN_WORDS: usize = 10;

/// How a line of input is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Input {
    #[default]
    Text,
    /// A list of YY tokens.
    Yy,
}

impl Input {
    pub fn read(self, parser: &Parser, line: &str) -> Result<Lattice, Diagnostic> {
        match self {
            Input::Text => Ok(parser.lattice(line)),
            Input::Yy => yy::read(&Source::inline("<tokens>", line)),
        }
    }
}

pub struct Parsed {
    pub sentence: String,
    pub tokens: Vec<String>,
    pub parse: Parse,
    /// Set if only so many of the best readings were looked for. The count is of those found.
    pub best: Option<u64>,
    pub time: Duration,
}

impl Parsed {
    pub fn new(parser: &mut Parser, sentence: &str, root: Option<&Root>) -> Parsed {
        Parsed::of_line(parser, sentence, Input::Text, root, None)
    }

    /// A line that cannot be read has no readings, and its fault is what stopped the parse.
    pub fn of_line(
        parser: &mut Parser,
        line: &str,
        input: Input,
        root: Option<&Root>,
        best: Option<u64>,
    ) -> Parsed {
        let started = Instant::now();
        let lattice = match input.read(parser, line) {
            Ok(lattice) => lattice,
            Err(error) => return Parsed::lost(parser, line, error),
        };
        let (parse, tokens) = (parser.parse_lattice(&lattice, root, best), lattice.forms());
        let sentence = if input == Input::Text { line.into() } else { tokens.join(" ") };
        Parsed { sentence, tokens, parse, best, time: started.elapsed() }
    }

    pub fn of_tokens(
        parser: &mut Parser,
        sentence: &str,
        tokens: Vec<String>,
        root: Option<&Root>,
    ) -> Parsed {
        let started = Instant::now();
        let parse = parser.parse(&tokens, root);
        Parsed { sentence: sentence.into(), tokens, parse, best: None, time: started.elapsed() }
    }

    /// Stands for a sentence that cannot be read, or whose worker panicked and has a new parser.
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
        all.extend(self.messages(loaded));
        all
    }

    /// The same without the warnings of unknown words.
    pub fn messages(&self, loaded: &Loaded) -> Vec<Diagnostic> {
        let mut all = self.parse.warnings.clone();
        if !self.parse.delayed.is_empty() {
            let whose = format!("a reading of \"{}\"", self.sentence);
            let operators = loaded.grammar.syntax().operators;
            all.extend(unrun::warning(loaded.program(), &operators, &self.parse.delayed, &whose));
        }
        all.extend(self.parse.stopped.clone());
        all
    }
}
