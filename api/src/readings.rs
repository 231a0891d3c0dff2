//! The readings of a sentence, in each output format.

use std::time::Instant;

use grimoire_engine::source::{Diagnostic, counted};
use grimoire_formats::tdl::Derivations;
use grimoire_magic::{Count, Parser, Reading};
use serde::Serialize;

use crate::sentence::Parsed;
use crate::status::Status;
use crate::view::document::{Entry, Medium, Sheet};
use crate::view::sheet::Allowance;
use crate::view::{Picture, TreeView, Viewer, json};

/// How many readings are shown if no limit is given, for people or if there is no end of them.
const USUAL_LIMIT: u64 = 10;
/// About what a value or a node takes in memory.
const VALUE_BYTES: usize = 200;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Text,
    Json,
    Derivation,
    Mrs,
    Html,
    Svg,
    Latex,
}

/// What to print of each sentence.
#[derive(Clone, Debug, Default)]
pub struct Showing {
    /// Print only `readings<TAB>sentence` for each sentence
    pub count: bool,
    /// Show at most this many readings of a sentence
    pub limit: Option<u64>,
    /// How to print the readings
    pub format: Format,
    /// Show the structure at every node of a tree
    pub structures: bool,
    /// Report the work done, on standard error or in the JSON
    pub stats: bool,
}

/// All that is printed for one sentence.
pub struct Shown {
    pub text: String,
    /// Instead of text, if the run makes one document.
    pub sheet: Option<Sheet>,
    pub diagnostics: Vec<Diagnostic>,
    pub status: Status,
}

#[derive(Serialize)]
struct ReadingObject {
    tree: TreeView,
    result: Picture,
    #[serde(skip_serializing_if = "Option::is_none")]
    mrs: Option<String>,
}

impl Showing {
    pub fn medium(&self) -> Option<Medium> {
        match self.format {
            _ if self.count => None,
            Format::Html => Some(Medium::Html),
            Format::Svg => Some(Medium::Svg),
            Format::Latex => Some(Medium::Latex),
            Format::Text | Format::Json | Format::Derivation | Format::Mrs => None,
        }
    }

    /// `parser` must be the one that has just made `parsed`.
    pub fn show(&self, parsed: &Parsed, parser: &mut Parser, viewer: &mut Viewer) -> Shown {
        let mut shown = Shown {
            text: String::new(),
            sheet: None,
            diagnostics: Vec::new(),
            status: parsed.status(),
        };
        if let Some(medium) = self.medium() {
            shown.sheet = Some(self.sheet(medium, parsed, parser, viewer, &mut shown));
            return shown;
        }
        let mut derivations = Derivations::default();
        let readings = self.readings(parsed, parser, &mut shown, String::len, |reading| {
            self.reading(reading, viewer, &mut derivations)
        });
        shown.text = match self.format {
            Format::Json => self.object(parsed, &readings, shown.status == Status::Done),
            _ if self.count => format!("{}\t{}\n", parsed.count(), parsed.sentence),
            Format::Text => {
                let heading = format!("{}: {}", parsed.sentence, summary(parsed, readings.len()));
                format!(
                    "{heading}\n{}",
                    readings.iter().flat_map(|text| ["\n", text]).collect::<String>()
                )
            }
            _ => readings.concat(),
        };
        shown
    }

    fn sheet(
        &self,
        medium: Medium,
        parsed: &Parsed,
        parser: &mut Parser,
        viewer: &mut Viewer,
        shown: &mut Shown,
    ) -> Sheet {
        let mut allowance = match medium {
            _ if self.structures => Allowance::ENDLESS,
            Medium::Html => Allowance::TREES,
            Medium::Svg | Medium::Latex => Allowance::NONE,
        };
        let bytes = |entry: &Entry| entry.size() * VALUE_BYTES;
        let entries = self.readings(parsed, parser, shown, bytes, |reading| {
            Some(viewer.entry(reading, &mut allowance))
        });
        Sheet {
            title: parsed.sentence.clone(),
            summary: summary(parsed, entries.len()),
            notes: Vec::new(),
            entries,
            chart: (medium == Medium::Html).then(|| viewer.chart(parser, &parsed.tokens)),
        }
    }

    fn most(&self, count: &Count) -> u64 {
        let is_abridged =
            self.format == Format::Text || self.medium().is_some() || *count == Count::Infinite;
        let limit = self.limit.or(is_abridged.then_some(USUAL_LIMIT)).unwrap_or(u64::MAX);
        if self.count { 0 } else { limit.min(count.saturated()) }
    }

    /// Unpacking has the limits on time and memory to itself, since a forest can hold any number.
    fn readings<View>(
        &self,
        parsed: &Parsed,
        parser: &mut Parser,
        shown: &mut Shown,
        size: impl Fn(&View) -> usize,
        mut view: impl FnMut(&Reading) -> Option<View>,
    ) -> Vec<View> {
        let (limits, started) = (parser.solver.machine.limits, Instant::now());
        let (mut views, mut bytes) = (Vec::new(), 0);
        for number in 0..self.most(&parsed.parse.count) {
            if started.elapsed() > limits.time || bytes > limits.memory_bytes / 4 {
                let message =
                    format!("a limit was reached after showing {}", counted(number, "reading"));
                let help = "ask for fewer with --limit, or raise --max-time and --max-memory";
                shown.diagnostics.push(Diagnostic::error(message).with_help(help));
                shown.status = Status::Limit;
                break;
            }
            let Some(reading) = parser.reading(number) else { break };
            match view(&reading) {
                Some(view) => {
                    bytes += size(&view);
                    views.push(view);
                }
                None => shown
                    .diagnostics
                    .push(Diagnostic::warning(format!("reading {} has no MRS", number + 1))),
            }
        }
        views
    }

    fn reading(
        &self,
        reading: &Reading,
        viewer: &mut Viewer,
        derivations: &mut Derivations,
    ) -> Option<String> {
        let mrs = |viewer: &mut Viewer| viewer.mrs(reading.tree.structure.as_ref()?);
        Some(match self.format {
            Format::Json => json::to_string(&ReadingObject {
                tree: viewer.tree(&reading.tree, self.structures),
                result: viewer.result(&reading.result),
                mrs: mrs(viewer),
            }),
            Format::Derivation => derivations.write(&reading.tree) + "\n",
            Format::Mrs => mrs(viewer)? + "\n",
            _ => as_text(reading, viewer, self.structures),
        })
    }

    fn object(&self, parsed: &Parsed, readings: &[String], is_complete: bool) -> String {
        let stopped = parsed.parse.stopped.as_ref().map(|stopped| &stopped.message);
        let mut members = vec![
            ("sentence", json::to_string(&parsed.sentence)),
            ("tokens", json::to_string(&parsed.tokens)),
            ("count", json::count(&parsed.parse.count).to_string()),
            ("complete", is_complete.to_string()),
            ("stopped", json::to_string(&stopped)),
            ("unknown", json::to_string(&parsed.unknown_words())),
        ];
        members.extend((!self.count).then(|| ("readings", format!("[{}]", readings.join(",")))));
        members.extend(
            self.stats.then(|| ("stats", json::to_string(&json::stats(&parsed.parse.stats)))),
        );
        let members: Vec<_> =
            members.iter().map(|(key, json)| format!("\"{key}\":{json}")).collect();
        format!("{{{}}}\n", members.join(","))
    }
}

fn summary(parsed: &Parsed, shown: usize) -> String {
    let count = counted(parsed.count(), "reading");
    if (shown as u64) < parsed.parse.count.saturated() {
        return format!("{count}, {shown} shown (see --limit)");
    }
    count
}

/// The tree, and then what was proved, unless the grammar's own labels stand for that.
pub fn as_text(reading: &Reading, viewer: &mut Viewer, with_structures: bool) -> String {
    let tree = viewer.tree(&reading.tree, with_structures);
    let mut text = tree.to_string();
    if with_structures || !viewer.style.labels_suffice {
        let result = viewer.result(&reading.result).to_string();
        if tree.nodes[0].label != result.trim_end() {
            text += &result;
        }
    }
    for node in &tree.nodes[1..] {
        if let Some(structure) = &node.structure {
            let span = node.span.map_or(String::new(), |(from, to)| format!(" {from}-{to}"));
            text += &format!("{node}{span}:\n{structure}");
        }
    }
    text
}
