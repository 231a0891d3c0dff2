//! Generating for a user: from a description or from a sentence.

use std::time::Instant;

use grimoire_engine::source::Diagnostic;
use grimoire_generate::{Generator, Meaning, Stopped};
use grimoire_magic::Root;

use crate::load::Loaded;
use crate::sentence::Parsed;
use crate::status::Status;
use crate::work::Work;

/// Where the meanings come from.
#[derive(Clone, Copy)]
pub enum Request<'a> {
    Description(&'a str),
    Paraphrase(&'a str),
}

#[derive(Default)]
pub struct Generated {
    pub sentences: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    /// If set, there may be more sentences.
    pub stopped: Option<Stopped>,
    /// Without that of finding the meanings.
    pub work: Work,
}

impl Generated {
    /// At most `limit` sentences, which is not 0.
    pub fn new(
        generator: &mut Generator,
        loaded: &Loaded,
        request: Request,
        root: Option<&Root>,
        limit: usize,
    ) -> Generated {
        let mut generated = Generated::default();
        let meanings = match request {
            Request::Description(text) => generator.described(&loaded.grammar, text),
            Request::Paraphrase(sentence) => {
                generated.understand(generator, loaded, sentence, root)
            }
        };
        let started = Instant::now();
        let outcome = meanings.and_then(|meanings| {
            generator.generate(&meanings, root, |sentence| {
                generated.sentences.push(sentence.to_owned());
                generated.sentences.len() < limit
            })
        });
        let work = Work { time: started.elapsed(), stats: std::mem::take(&mut generator.stats) };
        Generated { stopped: outcome.err(), work, ..generated }
    }

    fn understand(
        &mut self,
        generator: &mut Generator,
        loaded: &Loaded,
        sentence: &str,
        root: Option<&Root>,
    ) -> Result<Vec<Meaning>, Stopped> {
        let mut parsed = Parsed::new(&mut generator.parser, sentence, root);
        if let Some(diagnostic) = parsed.parse.stopped.take() {
            return Err(Stopped { diagnostic, limit: parsed.parse.limit });
        }
        self.warnings = parsed.diagnostics(loaded);
        let readings = parsed.parse.count.saturated();
        if readings == 0 {
            self.warnings.push(Diagnostic::warning(format!("`{sentence}` has no reading")));
        }
        generator.understood(readings, root.is_some())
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
