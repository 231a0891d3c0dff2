//! Why a sentence has no reading or several, for `grimoire why` and `:why`.

use std::sync::Arc;
use std::time::Duration;

use grimoire_engine::program::Program;
use grimoire_engine::source::{Diagnostic, Source, nearest};
use grimoire_explain::report::{Report, Reporter, Rewrite, UnknownWord};
use grimoire_explain::{self as explain, Derivation, Explainer, Replay};
use grimoire_magic::{Parser, Root};

use crate::load::{Loaded, Setup};
use crate::sentence::Parsed;
use crate::status::Status;
use crate::view::json;

pub const USUAL_MISSES: usize = 3;
pub const USUAL_BUDGET: Duration = Duration::from_secs(4);

pub struct Inquiry<'a> {
    pub loaded: &'a Loaded,
    pub setup: &'a Setup,
    pub root: Option<&'a Root>,
    pub most_misses: usize,
    pub budget: Duration,
}

pub struct Finding {
    pub report: Report,
    pub status: Status,
    /// The messages about the parse itself.
    pub messages: Vec<Diagnostic>,
}

impl Inquiry<'_> {
    fn ask<T>(&self, question: impl FnOnce(&Explainer) -> T) -> T {
        question(&Explainer {
            grammar: self.loaded.compiled(),
            options: &self.setup.over(&self.setup.options),
            machine: &|program: Arc<Program>| self.setup.machine(program),
            root: self.root,
            budget: self.budget,
            most_misses: self.most_misses,
        })
    }

    pub fn sentence(&self, parser: &mut Parser, sentence: &str) -> Result<Finding, Diagnostic> {
        let parsed = Parsed::new(parser, &sentence.replace(['\r', '\n'], " "), self.root);
        let (mut reporter, count) = (Reporter::new(&self.loaded.grammar), &parsed.parse.count);
        let unknown = |word: &str| UnknownWord {
            word: word.into(),
            suggestion: nearest(word, self.loaded.words()).map(String::from),
        };
        let (lattice, rewrites) = parser.preprocessing().unzip();
        let mut report = Report {
            rewrites: Rewrite::list(rewrites.unwrap_or_default()),
            count: Some(json::count(count)),
            shown_count: parsed.count(),
            complete: parsed.is_complete(),
            unknown: parsed.unknown_words().into_iter().map(unknown).collect(),
            ..Report::new(&parsed.sentence, &parsed.tokens)
        };
        let mut status = parsed.status();
        match count.saturated() {
            // A search that was cut short has not shown that there is no reading.
            0 if parsed.is_complete() => {
                let found = self.ask(|it| match lattice {
                    Some(lattice) if lattice.is_mapped() => it.explain_lattice(lattice),
                    _ => it.explain(&parsed.tokens, &parsed.parse.unknown),
                })?;
                reporter.explanation(found, &mut report);
                status = Status::No;
            }
            0 | 1 => {}
            _ => {
                let ambiguity = explain::ambiguity(parser, count, self.budget);
                report.ambiguity = Some(reporter.ambiguity(ambiguity));
            }
        }
        Ok(Finding { report, status, messages: parsed.messages(self.loaded) })
    }

    /// A sentence, if one is given, must be the one that the derivation spells.
    pub fn derivation(&self, text: &str, sentence: Option<&str>) -> Result<Finding, Diagnostic> {
        let derivation = Derivation::read(&Source::inline("<derivation>", text))?;
        let (tokens, replay) = self.ask(|it| it.replay(&derivation, sentence))?;
        let mut report = Report::new(&tokens.join(" "), &tokens);
        report.derivation_holds = Some(matches!(replay, Replay::Succeeds));
        let status = match replay {
            Replay::Succeeds => Status::Done,
            Replay::Breaks(misses) => {
                let mut reporter = Reporter::new(&self.loaded.grammar);
                report.misses = misses.iter().map(|miss| reporter.miss(miss)).collect();
                Status::No
            }
            Replay::Misfits(misfit) => {
                report.misfit = Some(misfit);
                Status::No
            }
            Replay::CutShort => {
                report.complete = false;
                report.derivation_holds = None;
                Status::Limit
            }
        };
        Ok(Finding { report, status, messages: Vec::new() })
    }
}
