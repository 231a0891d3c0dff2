//! The public library.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use grimoire_engine::source::{Diagnostic, Files, normalize};
use grimoire_formats::tdl::Derivations;
use grimoire_magic::{Parser, Root};

use crate::generation::{Generated, Request};
use crate::load::{Loaded, Setup};
use crate::search::Search;
use crate::sentence::Parsed;
use crate::view::{Picture, Viewer};

/// Why a grammar did not load, or a search did not end. It displays with its source lines.
#[derive(Clone, Debug)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    is_limit: bool,
}

impl Error {
    fn new(diagnostic: Diagnostic) -> Error {
        Error::all(vec![diagnostic])
    }

    fn all(diagnostics: Vec<Diagnostic>) -> Error {
        Error { diagnostics, is_limit: false }
    }

    /// Whether a limit on time, memory, edges or nesting was reached.
    pub fn is_limit(&self) -> bool {
        self.is_limit
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let messages: Vec<_> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        out.write_str(&messages.join("\n"))
    }
}

impl std::error::Error for Error {}

/// Which goals are tabled. All strategies that end give the same readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// None are.
    TopDown,
    /// Parse types, with a magic filter.
    Selective,
    /// Every pure relation, with a magic filter.
    Magic,
    /// Parse types, without a filter.
    BottomUp,
}

/// A loaded grammar. It is cheap to clone, and threads can share it.
///
/// ```
/// let grammar = grimoire_api::Grammar::from_text("tiny.cfg", "S -> S S | 'a'")?;
/// let count = |sentence| grammar.parse(sentence).map(|parse| parse.count());
/// std::thread::scope(|scope| {
///     scope.spawn(|| assert_eq!(count("a a a").unwrap(), Some(2)));
///     scope.spawn(|| assert_eq!(count("a a a a").unwrap(), Some(5)));
/// });
/// # Ok::<(), grimoire_api::Error>(())
/// ```
#[derive(Clone)]
pub struct Grammar {
    loaded: Arc<Loaded>,
    setup: Setup,
    root: Option<Root>,
}

impl fmt::Debug for Grammar {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Grammar").field("path", &self.loaded.path).finish_non_exhaustive()
    }
}

impl Grammar {
    /// Loads a `.pl`, `.tdl`, `.cfg` or `.fcfg` file, or a `.grim` image.
    pub fn load(path: impl AsRef<Path>) -> Result<Grammar, Error> {
        Grammar::new(Loaded::open(path.as_ref(), &Setup::default()))
    }

    /// Loads a text that includes no other files. The extension of `name` says what notation it is in.
    pub fn from_text(name: &str, text: &str) -> Result<Grammar, Error> {
        let files = Files::sealed([(name.into(), normalize(text).into_owned())]);
        Grammar::new(Loaded::read(Path::new(name), files, &Setup::default()))
    }

    fn new(loaded: Result<Loaded, Vec<Diagnostic>>) -> Result<Grammar, Error> {
        let loaded = Arc::new(loaded.map_err(Error::all)?);
        Ok(Grammar { loaded, setup: Setup::default(), root: None })
    }

    /// What loading warned of.
    pub fn warnings(&self) -> Vec<String> {
        self.loaded.grammar.warnings.iter().map(Diagnostic::to_string).collect()
    }

    /// Uses this strategy instead of the grammar's default.
    pub fn with_strategy(mut self, strategy: Strategy) -> Grammar {
        self.setup.options.strategy = Some(match strategy {
            Strategy::TopDown => grimoire_magic::Strategy::TopDown,
            Strategy::Selective => grimoire_magic::Strategy::Selective,
            Strategy::Magic => grimoire_magic::Strategy::Magic,
            Strategy::BottomUp => grimoire_magic::Strategy::BottomUp,
        });
        self
    }

    /// Sets the time for one sentence or one answer. The default is a minute.
    pub fn with_time_limit(mut self, time: Duration) -> Grammar {
        self.setup.options.limits.time = time;
        self
    }

    /// Sets the memory for one sentence or query. The default is 1 GiB.
    pub fn with_memory_limit(mut self, bytes: usize) -> Grammar {
        self.setup.options.limits.memory_bytes = bytes;
        self
    }

    /// Sets the start symbol, or a description that the top of a parse must satisfy.
    pub fn with_root(self, root: &str) -> Result<Grammar, Error> {
        Ok(Grammar { root: Some(self.loaded.root(root).map_err(Error::new)?), ..self })
    }

    /// Starts a query. Each answer is looked for only when it is asked for.
    pub fn query(&self, goal: &str) -> Result<Answers, Error> {
        let search = Search::start(&self.loaded, &self.setup, goal).map_err(Error::new)?;
        Ok(Answers { search, viewer: Viewer::new(&self.loaded) })
    }

    /// Parses a sentence. A search that is cut short is an error, never a smaller count.
    pub fn parse(&self, sentence: &str) -> Result<Parse, Error> {
        let parser = self.loaded.parser(&self.setup).map_err(Error::new)?;
        Parse::new(parser, Viewer::new(&self.loaded), self.root.clone(), sentence)
    }

    /// The sentences that have just this meaning, each once. The description is of a meaning, or of
    /// a sign that has one. A search that is cut short is an error, never a shorter list.
    ///
    /// ```
    /// let grammar = grimoire::Grammar::load("../grammars/english.pl")?;
    /// let meaning = "pred:sleep, tense:past, args:[(plain, pred:kim, args:[])]";
    /// assert_eq!(grammar.generate(meaning)?, ["kim slept"]);
    /// # Ok::<(), grimoire::Error>(())
    /// ```
    pub fn generate(&self, description: &str) -> Result<Vec<String>, Error> {
        self.sentences(Request::Description(description))
    }

    /// The sentences that mean what this one does, itself among them.
    pub fn paraphrase(&self, sentence: &str) -> Result<Vec<String>, Error> {
        self.sentences(Request::Paraphrase(sentence))
    }

    fn sentences(&self, request: Request) -> Result<Vec<String>, Error> {
        let mut generator = self.loaded.generator(&self.setup).map_err(Error::new)?;
        let Generated { sentences, stopped, .. } =
            Generated::new(&mut generator, &self.loaded, request, self.root.as_ref(), usize::MAX);
        stopped.map_or(Ok(sentences), |stopped| {
            Err(Error { is_limit: stopped.limit.is_some(), ..Error::new(stopped.diagnostic) })
        })
    }
}

/// The answers to a query. An error ends them.
pub struct Answers {
    search: Search,
    viewer: Viewer,
}

impl fmt::Debug for Answers {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Answers").finish_non_exhaustive()
    }
}

impl Iterator for Answers {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.search.solver.machine.restart_clock();
        match self.search.advance() {
            Ok(found) => found.then(|| Ok(Answer(self.search.answer(&mut self.viewer)))),
            Err(exception) => {
                let error = Error::new(self.search.explain(&exception));
                Some(Err(Error { is_limit: exception.limit().is_some(), ..error }))
            }
        }
    }
}

/// One answer. It displays as `grimoire query` prints it.
#[derive(Clone, Debug)]
pub struct Answer(Picture);

impl Answer {
    /// The value of one of the query's variables, as a term or a matrix. `None` if it has none.
    pub fn get(&self, variable: &str) -> Option<String> {
        let part = self.0.parts.iter().find(|part| part.name.as_deref() == Some(variable))?;
        Some(part.value.to_string())
    }

    /// The goals that are still delayed, in source syntax.
    pub fn delayed(&self) -> &[String] {
        &self.0.delayed
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.0.to_string().trim_end())
    }
}

/// The packed readings of a sentence.
pub struct Parse {
    parser: Parser,
    viewer: Viewer,
    root: Option<Root>,
    parsed: Parsed,
}

impl fmt::Debug for Parse {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Parse").field("count", &self.count()).finish_non_exhaustive()
    }
}

impl Parse {
    fn new(
        mut parser: Parser,
        viewer: Viewer,
        root: Option<Root>,
        sentence: &str,
    ) -> Result<Parse, Error> {
        let mut parsed = Parsed::new(&mut parser, sentence, root.as_ref());
        match parsed.parse.stopped.take() {
            Some(stopped) => {
                Err(Error { is_limit: parsed.parse.limit.is_some(), ..Error::new(stopped) })
            }
            None => Ok(Parse { parser, viewer, root, parsed }),
        }
    }

    /// Parses another sentence. For a large grammar this is much faster than [`Grammar::parse`],
    /// since the rule filters and indexes are built already.
    pub fn parse_next(self, sentence: &str) -> Result<Parse, Error> {
        Parse::new(self.parser, self.viewer, self.root, sentence)
    }

    /// The number of readings. `None` if it is infinite or does not fit.
    pub fn count(&self) -> Option<u64> {
        Some(self.parsed.parse.count.saturated()).filter(|&count| count < u64::MAX)
    }

    /// The words that the grammar does not know.
    pub fn unknown_words(&self) -> Vec<&str> {
        self.parsed.unknown_words()
    }

    /// Builds the readings one at a time. One that cannot be built is an error, never left out.
    pub fn readings(&mut self) -> impl Iterator<Item = Result<Reading, Error>> {
        let mut derivations = Derivations::default();
        (0..self.parsed.parse.count.saturated()).map(move |number| {
            let lost = || Diagnostic::error(format!("reading {} cannot be built", number + 1));
            let reading = self.parser.reading(number).ok_or_else(|| Error::new(lost()))?;
            Ok(Reading {
                text: crate::readings::as_text(&reading, &mut self.viewer, false),
                derivation: derivations.write(&reading.tree),
                mrs: reading.tree.structure.as_ref().and_then(|sign| self.viewer.mrs(sign)),
            })
        })
    }
}

/// One reading. It displays as `grimoire parse` prints it.
#[derive(Clone, Debug)]
pub struct Reading {
    text: String,
    derivation: String,
    mrs: Option<String>,
}

impl Reading {
    /// Its rules and entries, in the notation of \[incr tsdb()\].
    pub fn derivation(&self) -> &str {
        &self.derivation
    }

    /// Its semantics in SimpleMRS, if the grammar is in TDL and gives it any.
    pub fn mrs(&self) -> Option<&str> {
        self.mrs.as_deref()
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.text.trim_end())
    }
}
