//! Parsing, generating and explaining on one thread at a time.

use std::fmt;
use std::num::NonZeroU64;

use grimoire_engine::machine::Limit;
use grimoire_engine::source::Diagnostic;
use grimoire_formats::tdl::Derivations;
use grimoire_magic::{Count, Parser};

use super::{Error, Grammar, Reading};
use crate::generation::{Generated, Generator, Request, Wanted};
use crate::guard::guarded;
use crate::readings::{Format, Showing};
use crate::sentence::{Input, Parsed};
use crate::view::{Viewer, json};
use crate::why::{Inquiry, USUAL_BUDGET, USUAL_MISSES};

/// The tables and indexes for one sentence at a time. It can move to another thread, and it stays
/// usable after any error.
///
/// ```
/// let grammar = grimoire_api::Grammar::from_text("tiny.cfg", "S -> S S | 'a'")?;
/// let mut worker = grammar.worker();
/// let thread = std::thread::spawn(move || {
///     assert_eq!(worker.parse("a a a")?.count, 2.into());
///     assert_eq!(worker.reading(1)?.tree().label(), "S");
///     Ok::<(), grimoire_api::Error>(())
/// });
/// thread.join().unwrap()?;
/// # Ok::<(), grimoire_api::Error>(())
/// ```
pub struct Worker {
    grammar: Grammar,
    tools: Tools,
}

/// Each is built when it is first needed, and all are discarded after a panic.
#[derive(Default)]
struct Tools {
    parser: Option<Parser>,
    generator: Option<Generator>,
    viewer: Option<Viewer>,
    /// The last sentence's.
    derivations: Derivations,
    readings: u64,
}

/// What a line of input is, and which of its readings are wanted.
#[derive(Clone, Copy, Debug, Default)]
pub struct ParseOptions {
    input: Input,
    best: Option<NonZeroU64>,
}

impl ParseOptions {
    /// Whether the line is a list of YY tokens instead of a sentence.
    pub fn with_yy_input(self, is_yy: bool) -> ParseOptions {
        ParseOptions { input: if is_yy { Input::Yy } else { Input::Text }, ..self }
    }

    /// Finds only so many readings, those with the highest scores. The others are not counted.
    pub fn with_best(self, best: Option<NonZeroU64>) -> ParseOptions {
        ParseOptions { best, ..self }
    }
}

/// What parsing a sentence found, short of its readings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The number of readings.
    pub count: Count,
    /// The sentence as the grammar split it.
    pub tokens: Vec<String>,
    /// The words that the grammar does not know, each once.
    pub unknown_words: Vec<String>,
    /// What else parsing warned of.
    pub warnings: Vec<String>,
    /// The counters of `--stats`, each with its name.
    pub counters: Vec<(&'static str, u64)>,
}

impl Worker {
    pub(super) fn new(grammar: Grammar) -> Worker {
        Worker { grammar, tools: Tools::default() }
    }

    fn run<T>(
        &mut self,
        work: impl FnOnce(&Grammar, &mut Tools) -> Result<T, Error>,
    ) -> Result<T, Error> {
        guarded(|| work(&self.grammar, &mut self.tools)).unwrap_or_else(|panic| {
            self.tools = Tools::default();
            Err(Error::new(panic))
        })
    }

    /// Counts a sentence's readings. A search that is cut short is an error, never a smaller count.
    pub fn parse(&mut self, sentence: &str) -> Result<Summary, Error> {
        self.parse_with(sentence, ParseOptions::default())
    }

    /// The same for a line of YY tokens, or for only the best readings.
    pub fn parse_with(&mut self, line: &str, options: ParseOptions) -> Result<Summary, Error> {
        self.run(|grammar, tools| {
            tools.readings = 0;
            tools.derivations = Derivations::default();
            let parsed = tools.parse(grammar, line, options)?;
            if let Some(stopped) = parsed.parse.stopped {
                return Err(Error::stopped(stopped, parsed.parse.limit));
            }
            tools.readings = parsed.parse.count.saturated();
            Ok(Summary {
                unknown_words: parsed.unknown_words().into_iter().map(String::from).collect(),
                warnings: parsed.parse.warnings.iter().map(Diagnostic::to_string).collect(),
                counters: parsed.parse.stats.counters().into(),
                count: parsed.parse.count,
                tokens: parsed.tokens,
            })
        })
    }

    /// Builds one reading of the sentence that was parsed last, by its number from 0.
    pub fn reading(&mut self, number: u64) -> Result<Reading, Error> {
        self.run(|grammar, tools| {
            let fault = |what| {
                let ordinal = u128::from(number) + 1;
                Error::new(Diagnostic::error(format!("reading {ordinal} {what}")))
            };
            if number >= tools.readings {
                return Err(fault("does not exist"));
            }
            let parser = tools.parser(grammar)?;
            // The caller may have let any amount of time pass since the parse.
            parser.solver.machine.restart_clock();
            let reading = crate::readings::finished(parser, number)
                .ok_or_else(|| fault("cannot be built"))?;
            let viewer = tools.viewer.get_or_insert_with(|| Viewer::new(&grammar.loaded));
            Ok(Reading::new(&grammar.loaded, reading, viewer, &mut tools.derivations))
        })
    }

    /// The line that `grimoire parse --format json` prints, with at most so many readings. In it a
    /// search that was cut short is a result, unless it was cancelled.
    pub fn parse_to_json(
        &mut self,
        sentence: &str,
        options: ParseOptions,
        readings: u64,
    ) -> Result<String, Error> {
        let showing = Showing {
            count: readings == 0,
            limit: Some(readings),
            format: Format::Json,
            ..Showing::default()
        };
        let show = |grammar: &Grammar, tools: &mut Tools, parsed: &Parsed| {
            let mut viewer = tools.viewer.take().unwrap_or_else(|| Viewer::new(&grammar.loaded));
            let shown = showing.show(parsed, tools.parser(grammar)?, &mut viewer);
            tools.viewer = Some(viewer);
            Ok(shown.text)
        };
        let Worker { grammar, tools } = self;
        tools.readings = 0;
        let attempt = guarded(|| {
            let parsed = tools.parse(grammar, sentence, options)?;
            match (parsed.parse.limit, &parsed.parse.stopped) {
                (limit @ Some(Limit::Interrupt), Some(stopped)) => {
                    Err(Error::stopped(stopped.clone(), limit))
                }
                _ => show(grammar, tools, &parsed),
            }
        });
        attempt.unwrap_or_else(|panic| {
            self.tools = Tools::default();
            self.run(|grammar, tools| {
                let parsed = Parsed::lost(tools.parser(grammar)?, sentence, panic);
                show(grammar, tools, &parsed)
            })
        })
    }

    /// See [`Grammar::generate`].
    pub fn generate(&mut self, description: &str) -> Result<Vec<String>, Error> {
        self.sentences(Request::Description(description), None)
    }

    /// Only so many of the sentences for a meaning, those with the highest scores.
    pub fn generate_best(
        &mut self,
        description: &str,
        best: NonZeroU64,
    ) -> Result<Vec<String>, Error> {
        self.sentences(Request::Description(description), Some(best))
    }

    /// See [`Grammar::paraphrase`].
    pub fn paraphrase(&mut self, sentence: &str) -> Result<Vec<String>, Error> {
        self.sentences(Request::Paraphrase(sentence), None)
    }

    fn sentences(
        &mut self,
        request: Request,
        best: Option<NonZeroU64>,
    ) -> Result<Vec<String>, Error> {
        let generated = self.generated(request, best, false)?;
        match generated.stopped {
            Some(stopped) => Err(Error::stopped(stopped.diagnostic, stopped.limit)),
            None => Ok(generated.sentences),
        }
    }

    #[doc(hidden)]
    pub fn generated(
        &mut self,
        request: Request,
        best: Option<NonZeroU64>,
        in_detail: bool,
    ) -> Result<Generated, Error> {
        self.run(|grammar, tools| {
            let generator = built(&mut tools.generator, || grammar.generator())?;
            let limit = best.map_or(usize::MAX, |it| it.get().try_into().unwrap_or(usize::MAX));
            let wanted = Wanted { root: grammar.root.as_ref(), limit, is_ranked: true, in_detail };
            Ok(Generated::new(generator, &grammar.loaded, request, wanted))
        })
    }

    /// See [`Grammar::why`]. The readings of the last sentence are given up.
    pub fn why(&mut self, sentence: &str) -> Result<Explanation, Error> {
        self.run(|grammar, tools| {
            tools.readings = 0;
            let inquiry = Inquiry {
                loaded: &grammar.loaded,
                setup: &grammar.setup,
                root: grammar.root.as_ref(),
                most_misses: USUAL_MISSES,
                budget: USUAL_BUDGET,
            };
            let finding = inquiry.sentence(tools.parser(grammar)?, sentence).map_err(Error::new)?;
            let report = finding.report;
            Ok(Explanation { text: report.to_string(), json: json::to_string(&report) })
        })
    }
}

impl Tools {
    fn parse(
        &mut self,
        grammar: &Grammar,
        line: &str,
        options: ParseOptions,
    ) -> Result<Parsed, Error> {
        let best = options.best.map(NonZeroU64::get);
        Ok(Parsed::of_line(self.parser(grammar)?, line, options.input, grammar.root.as_ref(), best))
    }

    fn parser(&mut self, grammar: &Grammar) -> Result<&mut Parser, Error> {
        built(&mut self.parser, || grammar.loaded.parser(&grammar.setup))
    }
}

fn built<T>(
    tool: &mut Option<T>,
    build: impl FnOnce() -> Result<T, Diagnostic>,
) -> Result<&mut T, Error> {
    match tool {
        Some(tool) => Ok(tool),
        None => Ok(tool.insert(build().map_err(Error::new)?)),
    }
}

impl fmt::Debug for Worker {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Worker").field("grammar", &self.grammar).finish_non_exhaustive()
    }
}

/// Why a sentence has no reading, or several. It displays as `grimoire why` prints it.
#[derive(Clone, Debug)]
pub struct Explanation {
    text: String,
    json: String,
}

impl Explanation {
    /// The object that `grimoire why --format json` prints.
    pub fn to_json(&self) -> &str {
        &self.json
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.text.trim_end())
    }
}

/// The packed readings of a sentence, on a worker of their own.
pub struct Parse {
    worker: Worker,
    summary: Summary,
}

impl Parse {
    pub(super) fn new(mut worker: Worker, sentence: &str) -> Result<Parse, Error> {
        Ok(Parse { summary: worker.parse(sentence)?, worker })
    }

    /// Parses another sentence. For a large grammar this is much faster than [`Grammar::parse`],
    /// since the rule filters and indexes are built already. A [`Worker`] also outlives an error.
    pub fn parse_next(self, sentence: &str) -> Result<Parse, Error> {
        Parse::new(self.worker, sentence)
    }

    /// The number of readings. `None` if it is infinite or does not fit.
    pub fn count(&self) -> Option<u64> {
        let count = self.summary.count.saturated();
        (count < u64::MAX).then_some(count)
    }

    /// The exact count, the tokens and the warnings.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The words that the grammar does not know.
    pub fn unknown_words(&self) -> Vec<&str> {
        self.summary.unknown_words.iter().map(String::as_str).collect()
    }

    /// Builds the readings one at a time. One that cannot be built is an error, never left out.
    pub fn readings(&mut self) -> impl Iterator<Item = Result<Reading, Error>> {
        (0..self.summary.count.saturated()).map(|number| self.worker.reading(number))
    }
}

impl fmt::Debug for Parse {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Parse").field("count", &self.count()).finish_non_exhaustive()
    }
}
