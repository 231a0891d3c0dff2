//! Generating for a user: from a description, an MRS or a sentence.

mod from_mrs;

use std::time::Instant;

use grimoire_engine::source::Diagnostic;
use grimoire_generate::mrs::Realisation;
use grimoire_generate::{Meaning, Stopped};
use grimoire_magic::{Parser, Root};

use crate::load::Loaded;
use crate::sentence::Parsed;
use crate::status::Status;
use crate::work::Work;
pub use from_mrs::MrsGenerator;

/// A worker for meanings.
pub enum Generator {
    Inverted(Box<grimoire_generate::Generator>),
    Mrs(Box<MrsGenerator>),
}

impl Generator {
    /// For the sentences that meanings are taken from.
    pub fn parser(&mut self) -> &mut Parser {
        match self {
            Generator::Inverted(generator) => &mut generator.parser,
            Generator::Mrs(generator) => &mut generator.parser,
        }
    }

    /// What is wrong with the grammar as far as generation goes.
    pub fn warnings(&self) -> &[Diagnostic] {
        match self {
            Generator::Inverted(generator) => &generator.warnings,
            Generator::Mrs(generator) => &generator.realiser.warnings,
        }
    }

    /// The first reading of the last sentence that does not give the sentence back.
    pub fn lost_reading(
        &mut self,
        parsed: &Parsed,
        root: Option<&Root>,
    ) -> Result<Option<Lost>, Stopped> {
        match self {
            Generator::Inverted(generator) => {
                let readings = parsed.parse.count.saturated();
                let lost = generator.lost_reading(&parsed.tokens, readings, root)?;
                Ok(lost.map(|reading| Lost { reading, reasons: Vec::new() }))
            }
            Generator::Mrs(generator) => generator.lost_reading(parsed, root),
        }
    }
}

pub struct Lost {
    /// From 0.
    pub reading: u64,
    pub reasons: Vec<Diagnostic>,
}

/// Where the meanings come from.
#[derive(Clone, Copy)]
pub enum Request<'a> {
    /// A description, or for TDL an MRS.
    Description(&'a str),
    /// The same, from a line of input with this number, from 1.
    Line(&'a str, usize),
    Paraphrase(&'a str),
}

/// Which sentences are wanted, and in how much detail.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub root: Option<&'a Root>,
    /// At most so many, which is not 0.
    pub limit: usize,
    /// Whether they must be the best of all the meanings together, and not just the first.
    pub is_ranked: bool,
    /// Whether to keep the MRS and the derivation of each.
    pub in_detail: bool,
}

impl Wanted<'_> {
    pub fn all(root: Option<&Root>) -> Wanted<'_> {
        Wanted { root, limit: usize::MAX, is_ranked: false, in_detail: false }
    }
}

#[derive(Default)]
pub struct Generated {
    pub sentences: Vec<String>,
    /// One for each sentence, if they come from an MRS and are wanted in detail.
    pub realisations: Vec<Realisation>,
    pub warnings: Vec<Diagnostic>,
    /// If set, there may be more sentences.
    pub stopped: Option<Stopped>,
    /// Without that of finding the meanings.
    pub work: Work,
}

impl Generated {
    pub fn new(
        generator: &mut Generator,
        loaded: &Loaded,
        request: Request,
        wanted: Wanted,
    ) -> Generated {
        let mut generated = Generated::default();
        let outcome = match generator {
            Generator::Inverted(generator) => generated.invert(generator, loaded, request, wanted),
            Generator::Mrs(generator) => {
                generator.generate(loaded, request, wanted, &mut generated)
            }
        };
        Generated { stopped: outcome.err(), ..generated }
    }

    fn invert(
        &mut self,
        generator: &mut grimoire_generate::Generator,
        loaded: &Loaded,
        request: Request,
        Wanted { root, limit, .. }: Wanted,
    ) -> Result<(), Stopped> {
        let meanings: Vec<Meaning> = match request {
            Request::Description(text) | Request::Line(text, _) => {
                generator.described(&loaded.grammar, text)?
            }
            Request::Paraphrase(sentence) => {
                let readings = self.parse(&mut generator.parser, loaded, sentence, root)?;
                generator.understood(readings, root.is_some())?
            }
        };
        let started = Instant::now();
        let outcome = generator.generate(&meanings, root, |sentence| {
            self.sentences.push(sentence.to_owned());
            self.sentences.len() < limit
        });
        self.warnings.extend(generator.remarks.drain(..).take(1));
        self.work = Work { time: started.elapsed(), stats: std::mem::take(&mut generator.stats) };
        outcome
    }

    /// Parses the sentence to be paraphrased, and returns the number of its readings.
    fn parse(
        &mut self,
        parser: &mut Parser,
        loaded: &Loaded,
        sentence: &str,
        root: Option<&Root>,
    ) -> Result<u64, Stopped> {
        let mut parsed = Parsed::new(parser, sentence, root);
        if let Some(diagnostic) = parsed.parse.stopped.take() {
            return Err(Stopped { diagnostic, limit: parsed.parse.limit });
        }
        self.warnings = parsed.diagnostics(loaded);
        let readings = parsed.parse.count.saturated();
        if readings == 0 {
            self.warnings.push(Diagnostic::warning(format!("`{sentence}` has no reading")));
        }
        Ok(readings)
    }

    pub fn status(&self) -> Status {
        self.stopped.as_ref().map_or(Status::Done, |stopped| Status::stopped_by(stopped.limit))
    }

    /// The warnings, then what cut the search short.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let stopped = self.stopped.iter().map(|stopped| &stopped.diagnostic);
        self.warnings.iter().chain(stopped).cloned().collect()
    }
}
