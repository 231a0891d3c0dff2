//! Parsing an item for the record.

use std::time::{Duration, Instant};

use cpu_time::ThreadTime;
use grimoire_api::items::Item;
use grimoire_api::sentence::Parsed;
use grimoire_api::view::Viewer;
use grimoire_engine::term::Atom;
use grimoire_formats::tdl::{Derivations, yy};
use grimoire_magic::{Parser, Root, RuleStats, Tree, TreeKind};

use super::semantics::Semantics;

pub struct Measured {
    pub parsed: Parsed,
    /// For tokenising, parsing and counting, but not for building the readings that are stored.
    pub cpu: Duration,
    pub costs: Vec<(String, RuleStats)>,
    pub results: Vec<Analysis>,
    /// The tokens after token mapping as a YY list, if the grammar maps them.
    pub mapped_tokens: Option<String>,
}

/// A reading as it is stored.
pub struct Analysis {
    pub derivation: String,
    pub semantics: Semantics,
    /// `None` if the grammar has no model.
    pub score: Option<f64>,
}

/// Parses an item, and tells the processor time that it took.
pub fn timed(item: &Item, parser: &mut Parser, root: Option<&Root>) -> (Parsed, Duration) {
    let started = ThreadTime::now();
    let parsed = item.parse(parser, root);
    (parsed, started.elapsed())
}

impl Measured {
    /// Builds at most so many readings, within the limits on time and memory.
    pub fn new(
        (parsed, cpu): (Parsed, Duration),
        parser: &mut Parser,
        viewer: &mut Viewer,
        most: u64,
    ) -> Measured {
        let (costs, limits, started) =
            (parser.costs(), parser.solver.machine.limits, Instant::now());
        let (mut results, mut derivations, mut bytes) = (Vec::new(), Derivations::default(), 0);
        let lattice = parser.preprocessing().map(|(lattice, _)| lattice);
        let mapped_tokens = lattice.filter(|lattice| lattice.is_mapped()).map(yy::write);
        for number in 0..parsed.parse.count.saturated().min(most) {
            let has_room = started.elapsed() <= limits.time && bytes <= limits.memory_bytes / 4;
            let Some(mut reading) = has_room.then(|| parser.reading(number)).flatten() else {
                break;
            };
            add_empty_words(&mut reading.tree);
            let derivation = if mapped_tokens.is_some() {
                derivations.write_in_full(&reading, &viewer.program.signature)
            } else {
                derivations.write(&reading.tree)
            };
            let semantics = Semantics::of(&reading, viewer);
            let (Semantics::Mrs(text) | Semantics::Result(text)) = &semantics;
            bytes += derivation.len() + text.len();
            let score = parser.has_model().then_some(reading.tree.score);
            results.push(Analysis { derivation, semantics, score });
        }
        Measured { parsed, cpu, costs, results, mapped_tokens }
    }

    pub fn is_stored_in_part(&self) -> bool {
        (self.results.len() as u64) < self.parsed.parse.count.saturated()
    }
}

/// Other readers of profiles demand a daughter of every node, also of an empty category.
fn add_empty_words(tree: &mut Tree) {
    let mut pending = vec![tree];
    while let Some(tree) = pending.pop() {
        if tree.kind != TreeKind::Word && tree.children.is_empty() {
            tree.children.push(Tree::word(Atom::new(""), None));
        }
        pending.extend(&mut tree.children);
    }
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}

/// The share of all tasks that a filter spared, in per cent.
pub fn filter_rate(filtered: f64, executed: f64) -> f64 {
    100.0 * filtered / (filtered + executed).max(1.0)
}
