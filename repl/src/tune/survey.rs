//! The first pass over the items: which there is time for, and what their readings are.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::time::{Duration, Instant};

use grimoire_api::items::Item;
use grimoire_api::view::Viewer;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Frozen, Terms};
use grimoire_formats::profile::bare_derivation;
use grimoire_formats::tdl::Derivations;
use grimoire_magic::{Count, Parser};

use super::Contender;
use super::bench::{Bench, Refusal};
use crate::failure::{Result, counted, report};
use crate::profile::semantics::Semantics;

/// The parts of the budget for the whole pass, for one item, and for a pass over the sample.
const SURVEY_SHARE: u32 = 10;
const ITEM_SHARE: u32 = 40;
const SAMPLE_SHARE: u32 = 150;
/// Strategies find readings in different orders, so of more than these only the count is compared.
const MAX_READINGS: u64 = 50;

pub struct Survey<'a> {
    /// The sample, and then the items held out.
    pub items: Vec<&'a Item>,
    sample_length: usize,
    /// What the sample took a parser that was new.
    pub first_time: Duration,
    /// For each item, its readings and its time.
    expected: Vec<(Fingerprint, Duration)>,
    /// For the name of each goal that stays delayed: an instance, and the items that have any.
    delayed: BTreeMap<String, (String, Vec<&'a Item>)>,
}

/// The count, and the sorted hashes of the readings.
type Fingerprint = (Count, Vec<u64>);

/// Also gives the goals that stay delayed in the first readings.
fn fingerprint(
    parser: &mut Parser,
    viewer: &mut Viewer,
    count: Count,
) -> (Fingerprint, Vec<String>) {
    // Without rules, a tree shows the tabled goals, which are the very thing being chosen.
    let has_rules = parser.grammar().phrases.is_some();
    let (mut hashes, mut delayed) = (Vec::new(), Vec::new());
    let is_compared = count.saturated() <= MAX_READINGS;
    let built = if is_compared { count.saturated() } else { 1 };
    for reading in (0..built).map_while(|number| parser.reading(number)) {
        let tree = has_rules.then(|| Derivations::default().write(&reading.tree));
        let parts = (tree.map(|it| bare_derivation(&it, false)), Semantics::of(&reading, viewer));
        hashes.extend(
            is_compared.then(|| BuildHasherDefault::<DefaultHasher>::new().hash_one(parts)),
        );
        let goals = reading.result.argument(Frozen::ROOT, 1);
        if !reading.result.list_prefix(goals).0.is_empty() {
            delayed.extend(viewer.result(&reading.result).delayed);
        }
    }
    hashes.sort_unstable();
    ((count, hashes), delayed)
}

/// An order in which every beginning has items of all lengths, starting with the longest.
fn spread(items: &[Item]) -> Vec<&Item> {
    let mut by_length: Vec<_> = items.iter().collect();
    by_length.sort_by_key(|item| Reverse(item.sentence.split_whitespace().count()));
    let mut ranked: Vec<_> = by_length.into_iter().enumerate().collect();
    ranked.sort_by_key(|(rank, _)| rank.reverse_bits());
    ranked.into_iter().map(|(_, item)| item).collect()
}

impl<'a> Survey<'a> {
    pub fn new(bench: &Bench, original: &mut Contender, items: &'a [Item]) -> Result<Survey<'a>> {
        let (parser, mut viewer) = (&mut original.parser, Viewer::plain(&original.loaded));
        let (mut surveyed, mut delayed) = (Vec::new(), BTreeMap::new());
        let mut used = Duration::ZERO;
        for item in spread(items) {
            let started = Instant::now();
            match bench.parse(parser, item, bench.share(ITEM_SHARE)) {
                Ok((parsed, time)) => {
                    parser.solver.machine.limits = bench.setup.options.limits;
                    let (readings, goals) = fingerprint(parser, &mut viewer, parsed.parse.count);
                    for goal in goals {
                        note_delayed(&mut delayed, goal, item);
                    }
                    surveyed.push((item, (readings, time)));
                    used += started.elapsed();
                }
                Err(Refusal::OutOfTime) => break,
                Err(refusal) => {
                    report(left_out(item, refusal));
                    // A few slow items must not crowd out the rest, nor many take the whole budget.
                    used += started.elapsed() / 3;
                }
            }
            if used > bench.share(SURVEY_SHARE) {
                break;
            }
        }
        if surveyed.is_empty() {
            let error = Diagnostic::error("no item was parsed to the end, so none can be measured");
            return Err(error.with_help("raise --budget, or start from another --strategy").into());
        }
        let (mut sample, mut held_out, mut first_time) = (Vec::new(), Vec::new(), Duration::ZERO);
        for (place, entry @ (_, (_, time))) in surveyed.iter().enumerate() {
            // Every other rank in `spread` would be all long or all short; this parity is neither.
            let is_due = place.count_ones().is_multiple_of(2) || sample.is_empty();
            if is_due && first_time + *time <= bench.share(SAMPLE_SHARE) {
                first_time += *time;
                sample.push(entry.clone());
            } else {
                held_out.push(entry.clone());
            }
        }
        if sample.is_empty() {
            held_out.sort_by_key(|(_, (_, time))| Reverse(*time));
            sample.extend(held_out.pop().inspect(|(_, (_, time))| first_time = *time));
        }
        let sample_length = sample.len();
        let (items, expected) = sample.into_iter().chain(held_out).unzip();
        Ok(Survey { items, sample_length, first_time, expected, delayed })
    }

    pub fn sample(&self) -> &[&'a Item] {
        &self.items[..self.sample_length]
    }

    /// A single item has to serve twice.
    pub fn held_out(&self) -> &[&'a Item] {
        &self.items[self.sample_length.min(self.items.len() - 1)..]
    }

    /// Whether a rival gives every item the readings that it had.
    pub fn check(&self, bench: &Bench, rival: &mut Contender) -> std::result::Result<(), Refusal> {
        let (parser, mut viewer) = (&mut rival.parser, Viewer::plain(&rival.loaded));
        let total: Duration = self.expected.iter().map(|(_, time)| *time).sum();
        let mut allowed = total * 2 + bench.share(SAMPLE_SHARE);
        for (item, (expected, _)) in self.items.iter().zip(&self.expected) {
            let (parsed, time) = bench.parse(parser, item, allowed)?;
            allowed -= time;
            parser.solver.machine.limits = bench.setup.options.limits;
            if fingerprint(parser, &mut viewer, parsed.parse.count).0 != *expected {
                return Err(Refusal::Changes(item.sentence.clone()));
            }
        }
        Ok(())
    }

    pub fn delayed_goals(&self) -> impl Iterator<Item = String> {
        self.delayed.values().map(|(goal, items)| {
            let (count, first) = (counted(items.len(), "item"), &items[0].sentence);
            format!("Delayed for ever in {count}, such as \"{first}\": {goal}")
        })
    }
}

fn note_delayed<'a>(
    delayed: &mut BTreeMap<String, (String, Vec<&'a Item>)>,
    goal: String,
    item: &'a Item,
) {
    let name = goal.split('(').next().unwrap_or_default().to_string();
    let (_, items) = delayed.entry(name).or_insert((goal, Vec::new()));
    if !items.last().is_some_and(|&last| std::ptr::eq(last, item)) {
        items.push(item);
    }
}

fn left_out(item: &Item, refusal: Refusal) -> Diagnostic {
    let reason = match refusal {
        Refusal::Stopped(message) => message,
        _ => "it takes too much of the budget".into(),
    };
    Diagnostic::warning(format!("this item is left out: {reason}")).at(&item.span)
}
