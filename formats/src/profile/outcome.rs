//! What a profile of any system says of each item.

use std::fmt;

use grimoire_engine::Map;
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_magic::Count;

use super::{Database, Record};
use crate::tdl::mrs::Mrs;

/// Each measure of cost, with its field.
const COSTS: [(&str, &str); 9] = [
    ("ftasks", "p-ftasks"),
    ("etasks", "p-etasks"),
    ("stasks", "p-stasks"),
    ("aedges", "aedges"),
    ("pedges", "pedges"),
    ("unifications", "unifications"),
    ("copies", "copies"),
    ("space", "others"),
    ("tcpu", "tcpu"),
];

pub struct Outcome<'a> {
    pub id: &'a str,
    pub sentence: &'a str,
    pub readings: Readings,
    /// There can be fewer of these than readings.
    pub analyses: Vec<Analysis<'a>>,
    /// Those that the system counted. `tcpu` is in milliseconds, and `space` in bytes.
    pub costs: Vec<(&'static str, f64)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Readings {
    Known(Count),
    /// The item was not parsed to the end, for this reason.
    Unknown(String),
}

/// A stored reading.
#[derive(Clone, Copy)]
pub struct Analysis<'a>(Record<'a>);

impl<'a> Analysis<'a> {
    pub fn derivation(&self) -> &'a str {
        self.0.text("derivation")
    }

    /// The text of its MRS, or else of what it proves. It is empty if neither was stored.
    pub fn semantics(&self) -> String {
        self.0.annotation("flags", "result").unwrap_or_else(|| self.0.text("mrs").trim().into())
    }

    pub fn mrs(&self) -> Result<Option<Mrs>, Diagnostic> {
        let text = Some(self.0.text("mrs").trim()).filter(|text| !text.is_empty());
        let mrs = text.map(|text| Mrs::read(&Source::inline("<mrs>", text))).transpose();
        mrs.map_err(|error| self.0.error(format!("cannot read this row's MRS: {}", error.message)))
    }
}

impl fmt::Display for Readings {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Readings::Known(count) => count.fmt(out),
            Readings::Unknown(reason) => write!(out, "unknown ({reason})"),
        }
    }
}

impl Database {
    /// In the order of the items. Of several parses of an item, the last counts.
    pub fn outcomes(&self) -> Result<Vec<Outcome<'_>>, Diagnostic> {
        let parses: Map<_, _> = self.records("parse").map(|it| (it.text("i-id"), it)).collect();
        let mut results = Map::<&str, Vec<Analysis>>::default();
        for result in self.records("result") {
            results.entry(result.text("parse-id")).or_default().push(Analysis(result));
        }
        let mut outcomes = Vec::new();
        for item in self.records("item") {
            let (id, sentence) = (item.text("i-id"), item.text("i-input"));
            let (readings, analyses, costs) = match parses.get(id) {
                Some(parse) => {
                    let analyses = results.get(parse.text("parse-id")).cloned();
                    (readings(parse)?, analyses.unwrap_or_default(), costs(parse)?)
                }
                None => (Readings::Unknown("not parsed".into()), Vec::new(), Vec::new()),
            };
            outcomes.push(Outcome { id, sentence, readings, analyses, costs });
        }
        Ok(outcomes)
    }
}

fn readings(parse: &Record) -> Result<Readings, Diagnostic> {
    if parse.annotation("comment", "readings").is_some_and(|count| count == "infinite") {
        return Ok(Readings::Known(Count::Infinite));
    }
    let reason = parse.text("error").lines().next().unwrap_or("no count");
    let count = parse.number("readings")?.map(Count::Finite);
    Ok(count.map_or_else(|| Readings::Unknown(reason.into()), Readings::Known))
}

fn costs(parse: &Record) -> Result<Vec<(&'static str, f64)>, Diagnostic> {
    let annotated = |key| parse.annotation("comment", key)?.parse::<f64>().ok();
    let mut costs = Vec::from_iter(annotated("calls").map(|calls| ("calls", calls)));
    for (name, field) in COSTS {
        // A whole number of milliseconds is too coarse for most items.
        let finer = (name == "tcpu").then(|| annotated(name)).flatten();
        costs.extend(finer.or(parse.number(field)?).map(|value| (name, value)));
    }
    Ok(costs)
}
