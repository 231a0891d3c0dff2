//! The readings of a sentence, in each output format.

use std::time::Instant;

use grimoire_engine::source::{Diagnostic, counted};
use grimoire_formats::tdl::{Derivations, yy};
use grimoire_magic::{Count, Parser, Reading};
use serde::Serialize;

use crate::sentence::{Input, Parsed};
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
    /// A derivation with its root and its tokens.
    Udf,
    /// The lattice after token mapping. Nothing is parsed.
    Tokens,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    score: Option<f64>,
    tree: TreeView,
    result: Picture,
    #[serde(skip_serializing_if = "Option::is_none")]
    mrs: Option<String>,
}

impl Shown {
    /// The tokens of a line after token mapping. If there is a fault, the list is empty.
    pub fn tokens(parser: &mut Parser, line: &str, input: Input) -> Shown {
        let mut shown = Shown {
            text: String::new(),
            sheet: None,
            diagnostics: Vec::new(),
            status: Status::Done,
        };
        let lattice = input.read(parser, line).map_err(|error| (error, None));
        match lattice.and_then(|lattice| parser.map_tokens(lattice)) {
            Ok(lattice) => shown.text = yy::write(&lattice),
            Err((error, limit)) => {
                shown.diagnostics.push(error);
                shown.status = Status::stopped_by(limit);
            }
        }
        shown.text.push('\n');
        shown
    }
}

impl Showing {
    pub fn medium(&self) -> Option<Medium> {
        match self.format {
            _ if self.count => None,
            Format::Html => Some(Medium::Html),
            Format::Svg => Some(Medium::Svg),
            Format::Latex => Some(Medium::Latex),
            Format::Text | Format::Json | Format::Derivation | Format::Mrs => None,
            Format::Udf | Format::Tokens => None,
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
        let (mut derivations, is_scored) = (Derivations::default(), parser.has_model());
        let readings = self.readings(parsed, parser, &mut shown, String::len, |reading| {
            self.reading(reading, viewer, &mut derivations, is_scored)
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

    fn most(&self, parsed: &Parsed) -> u64 {
        let count = &parsed.parse.count;
        let is_abridged =
            self.format == Format::Text || self.medium().is_some() || *count == Count::Infinite;
        let limit =
            self.limit.or(parsed.best).or(is_abridged.then_some(USUAL_LIMIT)).unwrap_or(u64::MAX);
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
        for number in 0..self.most(parsed) {
            let has_room = started.elapsed() <= limits.time && bytes <= limits.memory_bytes / 4;
            let Some(reading) = has_room.then(|| parser.reading(number)).flatten() else {
                let message =
                    format!("a limit was reached after showing {}", counted(number, "reading"));
                let help = "ask for fewer with --limit, or raise --max-time and --max-memory";
                shown.diagnostics.push(Diagnostic::error(message).with_help(help));
                shown.status = Status::Limit;
                break;
            };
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
        is_scored: bool,
    ) -> Option<String> {
        let mrs = |viewer: &mut Viewer| viewer.mrs(reading.tree.structure.as_ref()?);
        Some(match self.format {
            Format::Json => json::to_string(&ReadingObject {
                score: is_scored.then_some(reading.tree.score),
                tree: viewer.tree(&reading.tree, self.structures),
                result: viewer.result(&reading.result),
                mrs: mrs(viewer),
            }),
            Format::Derivation => derivations.write(&reading.tree) + "\n",
            Format::Udf => derivations.write_in_full(reading, &viewer.program.signature) + "\n",
            Format::Mrs => mrs(viewer)? + "\n",
            _ if is_scored => {
                let text = as_text(reading, viewer, self.structures);
                format!("{}\n{text}", viewer.score_text(reading.tree.score))
            }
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
        members.extend(parsed.best.map(|best| ("best", best.to_string())));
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
    if parsed.best.is_some_and(|best| parsed.parse.count.saturated() == best) {
        return if shown == 1 {
            "the best reading".into()
        } else {
            format!("the {shown} best readings")
        };
    }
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
