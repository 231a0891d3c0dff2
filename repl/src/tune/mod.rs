//! Choosing control by measurement.
//!
//! The search is greedy. Each stage of [`candidates`] proposes changes to the best choice so far.
//! A change is kept if it wins a race on a sample of the items, gives the same readings on all of
//! them, and is no slower on those that were held out of the sample.

mod bench;
mod candidates;
mod survey;

use std::mem::discriminant;
use std::time::Duration;

use grimoire_api::items::Item;
use grimoire_api::load::{Loaded, Setup};
use grimoire_formats::prolog::tuning::Tuning;
use grimoire_magic::{Parser, Root};

use crate::failure::{Result, counted, report};
use bench::{Bench, Refusal};
use survey::Survey;

/// Without packing, a more ambiguous sentence can take exponential time, so it must gain this much.
const WORTH_LOSING_PACKING: f64 = 0.7;

/// Declarations beyond the grammar's own.
#[derive(Clone, Default, PartialEq)]
struct Choice {
    /// Of parse types and indexes.
    controls: Vec<String>,
    tunings: Vec<Tuning>,
}

struct Candidate {
    name: String,
    change: Choice,
}

impl Choice {
    fn with(&self, change: &Choice) -> Choice {
        let is_replaced = |old: &Tuning| {
            !matches!(old, Tuning::Disable(_) | Tuning::KeyDaughter(..))
                && change.tunings.iter().any(|new| discriminant(new) == discriminant(old))
        };
        let kept = self.tunings.iter().filter(|old| !is_replaced(old));
        Choice {
            controls: [&self.controls[..], &change.controls].concat(),
            tunings: kept.chain(&change.tunings).cloned().collect(),
        }
    }

    fn declarations(&self, loaded: &Loaded) -> Vec<String> {
        let tunings = self.tunings.iter().map(|it| it.written(&loaded.program().signature));
        self.controls.iter().cloned().chain(tunings).collect()
    }
}

/// A choice, ready to parse.
struct Contender {
    choice: Choice,
    loaded: Loaded,
    parser: Parser,
}

struct Tuner<'a> {
    /// The grammar as the user gave it.
    original: &'a Loaded,
    bench: Bench<'a>,
    survey: Survey<'a>,
    best: Contender,
    /// The best choice's time over the original's, on the items held out.
    ratio: f64,
}

/// Returns Prolog text: comments, and the declarations that measured best.
pub fn tune(
    loaded: &Loaded,
    setup: &Setup,
    items: &[Item],
    root: Option<&Root>,
    budget: Duration,
) -> Result<String> {
    let mut best = Contender {
        choice: Choice::default(),
        loaded: loaded.clone(),
        parser: loaded.parser(setup)?,
    };
    let bench = Bench::new(setup, root, budget);
    let survey = Survey::new(&bench, &mut best, items)?;
    let mut tuner = Tuner { original: loaded, bench, survey, best, ratio: 1.0 };
    let mut unfinished = Vec::new();
    for (name, propose) in candidates::STAGES {
        let is_finished = !tuner.bench.is_over()
            && propose(&tuner).iter().all(|candidate| tuner.consider(candidate));
        unfinished.extend((!is_finished).then_some(name));
    }
    Ok(tuner.conclusion(items.len(), &unfinished))
}

impl Tuner<'_> {
    /// It goes by way of the text, so that what is measured is what will be printed.
    fn prepare(&self, change: &Choice) -> std::result::Result<Contender, Refusal> {
        let (choice, mut loaded) = (self.best.choice.with(change), self.original.clone());
        let mut setup = self.bench.setup.clone();
        setup.options.limits.time = setup.options.limits.time.min(self.bench.share(8));
        let declarations = choice.declarations(&loaded);
        let declared = declarations.iter().try_for_each(|text| loaded.grammar.declare(text));
        let parser = declared.and_then(|()| loaded.parser(&setup));
        let parser = parser.map_err(|error| Refusal::Stopped(error.message))?;
        Ok(Contender { choice, loaded, parser })
    }

    /// Returns whether there was time to decide.
    fn consider(&mut self, candidate: &Candidate) -> bool {
        match self.judge(candidate) {
            Ok((winner, ratio)) => {
                report(format!("{}: kept, with {ratio:.2} of the time", candidate.name));
                self.best = winner;
                self.ratio *= ratio;
            }
            Err(Refusal::OutOfTime) => return false,
            Err(refusal) => report(format!("{}: {refusal}", candidate.name)),
        }
        true
    }

    fn judge(&mut self, candidate: &Candidate) -> std::result::Result<(Contender, f64), Refusal> {
        if self.bench.is_over() {
            return Err(Refusal::OutOfTime);
        }
        let mut rival = self.prepare(&candidate.change)?;
        let (bench, survey, best) = (&self.bench, &self.survey, &mut self.best.parser);
        bench.qualify(&mut rival.parser, best, survey.sample(), survey.first_time)?;
        survey.check(bench, &mut rival)?;
        let ratio = bench.confirm(&mut rival.parser, best, survey.held_out())?;
        let [packed, packs] = [&self.best, &rival].map(|it| it.loaded.options(bench.setup).packing);
        if packed && !packs && ratio > WORTH_LOSING_PACKING {
            return Err(Refusal::NoFaster(ratio));
        }
        Ok((rival, ratio))
    }

    fn conclusion(&self, items: usize, unfinished: &[&str]) -> String {
        let (checked, sample) = (self.survey.items.len(), self.survey.sample().len());
        let items = counted(items, "item");
        let mut comments = vec![format!("Tuned on {sample} and checked on {checked} of {items}.")];
        let declarations = self.best.choice.declarations(self.original);
        comments.push(match declarations.len() {
            0 => "No change measured faster.".into(),
            _ => format!("Parsing takes about {:.2} of the time that it took.", self.ratio),
        });
        if !unfinished.is_empty() {
            comments.push(format!("The budget ran out for: {}.", unfinished.join(", ")));
        }
        comments.extend(self.survey.delayed_goals());
        let comments = comments.iter().map(|text| format!("% {}\n", text.replace('\n', " ")));
        comments.chain(declarations.iter().map(|text| format!(":- {text}.\n"))).collect()
    }
}
