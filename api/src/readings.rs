//! The readings of a sentence, in each output format.

use std::time::Instant;

use grimoire_engine::source::{Diagnostic, counted};
use grimoire_formats::tdl::{Derivations, yy};
use grimoire_magic::{Count, FinishedReading, Parser, Reading};
use grimoire_stdlib::{Output, Settings};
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
        let is_scored = parser.has_model();
        let readings = if matches!(self.format, Format::Text | Format::Json) {
            self.readings(parsed, parser, &mut shown, String::len, |parser, number| {
                Some(Some(self.with_tree(&finished(parser, number)?, viewer, is_scored)))
            })
        } else {
            let mut derivations = Derivations::default();
            self.readings(parsed, parser, &mut shown, String::len, |parser, number| {
                Some(self.in_one_line(&parser.reading(number)?, viewer, &mut derivations))
            })
        };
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
        let entries = self.readings(parsed, parser, shown, bytes, |parser, number| {
            Some(Some(viewer.entry(&finished(parser, number)?, &mut allowance)))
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
    /// `view` gives nothing at a limit, and no view for a reading that lacks its MRS.
    fn readings<View>(
        &self,
        parsed: &Parsed,
        parser: &mut Parser,
        shown: &mut Shown,
        size: impl Fn(&View) -> usize,
        mut view: impl FnMut(&mut Parser, u64) -> Option<Option<View>>,
    ) -> Vec<View> {
        let (limits, started) = (parser.solver.machine.limits, Instant::now());
        let (mut views, mut bytes) = (Vec::new(), 0);
        for number in 0..self.most(parsed) {
            let has_room = started.elapsed() <= limits.time && bytes <= limits.memory_bytes / 4;
            let Some(view) = has_room.then(|| view(parser, number)).flatten() else {
                let message =
                    format!("a limit was reached after showing {}", counted(number, "reading"));
                let help = "ask for fewer with --limit, or raise --max-time and --max-memory";
                shown.diagnostics.push(Diagnostic::error(message).with_help(help));
                shown.status = Status::Limit;
                break;
            };
            match view {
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

    /// A reading as text or JSON.
    fn with_tree(
        &self,
        finished: &FinishedReading,
        viewer: &mut Viewer,
        is_scored: bool,
    ) -> String {
        let top = &finished.reading.tree;
        if self.format == Format::Json {
            let (tree, result) = tree_and_result(finished, viewer, self.structures);
            let mrs = top.structure.as_ref().and_then(|sign| viewer.mrs(sign));
            let score = is_scored.then_some(top.score);
            return json::to_string(&ReadingObject { score, tree, result, mrs });
        }
        let text = as_text(finished, viewer, self.structures);
        if is_scored { format!("{}\n{text}", viewer.score_text(top.score)) } else { text }
    }

    fn in_one_line(
        &self,
        reading: &Reading,
        viewer: &mut Viewer,
        derivations: &mut Derivations,
    ) -> Option<String> {
        let line = match self.format {
            Format::Derivation => derivations.write(&reading.tree),
            Format::Udf => derivations.write_in_full(reading, &viewer.program.signature),
            _ => viewer.mrs(reading.tree.structure.as_ref()?)?,
        };
        Some(line + "\n")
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

/// A reading of the last sentence, to be shown as a tree. The goals of its rules have had their say
/// during the parse, so they print nothing and write no file when they run again.
pub fn finished(parser: &mut Parser, number: u64) -> Option<FinishedReading> {
    let silent = Settings { allow_write: false, output: Output::Capture };
    let settings = std::mem::replace(parser.solver.machine.extension(), silent);
    let finished = parser.finished_reading(number);
    *parser.solver.machine.extension() = settings;
    if settings.output != Output::Capture {
        grimoire_stdlib::take_output(&mut parser.solver.machine);
    }
    finished
}

fn tree_and_result(
    finished: &FinishedReading,
    viewer: &mut Viewer,
    with_structures: bool,
) -> (TreeView, Picture) {
    if with_structures {
        let mut allowance = Allowance::ENDLESS;
        return viewer.tree_with_matrices(finished, &mut allowance);
    }
    (viewer.tree(finished), viewer.result(&finished.reading.result))
}

/// The tree, and then what was proved, unless the grammar's own labels stand for that.
pub fn as_text(finished: &FinishedReading, viewer: &mut Viewer, with_structures: bool) -> String {
    if !with_structures && viewer.style.labels_suffice {
        return viewer.tree(finished).to_string();
    }
    let (tree, result) = tree_and_result(finished, viewer, with_structures);
    let (mut text, result) = (tree.to_string(), result.to_string());
    if tree.nodes[0].label != result.trim_end() {
        text += &result;
    }
    for node in &tree.nodes[1..] {
        if let Some(structure) = &node.structure {
            let span = node.span.map_or(String::new(), |(from, to)| format!(" {from}-{to}"));
            text += &format!("{node}{span}:\n{structure}");
        }
    }
    text
}
