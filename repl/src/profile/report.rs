//! What a run shows: competence by length and by phenomenon, and then performance.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use grimoire_engine::Map;
use grimoire_magic::{RuleStats, Stats};

use super::measure::{Measured, filter_rate, milliseconds};
use super::suite::Case;
use crate::columns::table;

/// If an item is longer than this, lengths are grouped.
const LONGEST_UNGROUPED: usize = 12;
const LENGTHS_PER_GROUP: usize = 5;

pub type Row<'a> = (&'a Case, Measured);
type Group<'a> = (String, Vec<&'a Row<'a>>);

pub fn report(rows: &[Row]) -> String {
    let mut lengths = by_length(rows);
    lengths.push(("all".into(), rows.iter().collect()));
    let mut tables = vec![competence("length", lengths)];
    if rows.iter().any(|(case, _)| !case.phenomena.is_empty()) {
        tables.push(competence("phenomenon", by_phenomenon(rows)));
    }
    tables.push(performance(rows));
    tables.extend(rules(rows));
    tables.join("\n")
}

fn by_length<'a>(rows: &'a [Row]) -> Vec<Group<'a>> {
    let length = |(_, measured): &Row| measured.parsed.tokens.len();
    let is_grouped = rows.iter().any(|row| length(row) > LONGEST_UNGROUPED);
    let width = if is_grouped { LENGTHS_PER_GROUP } else { 1 };
    let mut groups = BTreeMap::<usize, Vec<_>>::new();
    rows.iter().for_each(|row| groups.entry(length(row) / width * width).or_default().push(row));
    let name = |least: usize| match width {
        1 => least.to_string(),
        _ => format!("{least}-{}", least + width - 1),
    };
    groups.into_iter().map(|(least, rows)| (name(least), rows)).collect()
}

/// In the order in which the items have them.
fn by_phenomenon<'a>(rows: &'a [Row]) -> Vec<Group<'a>> {
    let (mut groups, mut places) = (Vec::<Group>::new(), Map::default());
    for row in rows {
        let none = row.0.phenomena.is_empty().then_some("(none)");
        for name in row.0.phenomena.iter().map(String::as_str).chain(none) {
            let place = *places.entry(name).or_insert_with(|| {
                groups.push((name.into(), Vec::new()));
                groups.len() - 1
            });
            groups[place].1.push(row);
        }
    }
    groups
}

fn competence(heading: &str, groups: Vec<Group>) -> String {
    let headings = [
        heading,
        "items",
        "good",
        "coverage",
        "bad",
        "overgeneration",
        "ambiguity",
        "stopped",
        "tcpu",
    ];
    table(&headings, groups.into_iter().map(competence_row))
}

fn competence_row((name, rows): Group) -> Vec<String> {
    let readings = |row: &Row| match row.1.parsed.parse.count.saturated() {
        u64::MAX => f64::INFINITY,
        count => count as f64,
    };
    let accepted = |mark| {
        let marked = rows.iter().filter(|(case, _)| case.is_well_formed == Some(mark));
        let shares =
            Vec::from_iter(marked.map(|row| if readings(row) > 0.0 { 100.0 } else { 0.0 }));
        [shares.len().to_string(), mean(&shares).map_or("-".into(), |it| format!("{it:.1}%"))]
    };
    let complete = || rows.iter().filter(|(_, measured)| measured.parsed.is_complete());
    let counts = Vec::from_iter(complete().map(|row| readings(row)).filter(|&count| count > 0.0));
    let times = Vec::from_iter(rows.iter().map(|(_, measured)| milliseconds(measured.cpu)));
    let shown = |values: &[f64]| mean(values).map_or("-".into(), |mean| format!("{mean:.2}"));
    let rest = [shown(&counts), (rows.len() - complete().count()).to_string(), shown(&times)];
    [&[name, rows.len().to_string()][..], &accepted(true), &accepted(false), &rest].concat()
}

fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

fn performance(rows: &[Row]) -> String {
    let mut stats = Stats::default();
    rows.iter().for_each(|(_, measured)| stats.add(&measured.parsed.parse.stats));
    let counted = [
        ("etasks", stats.tasks),
        ("stasks", stats.successful_tasks),
        ("aedges", stats.active_edges),
        ("pedges", stats.edges),
        ("unifications", stats.unifications),
        ("copies", stats.copies),
        ("calls", stats.calls),
        ("space", stats.bytes),
    ];
    let row = |name: &str, total: f64, places: usize| {
        vec![name.into(), format!("{total:.places$}"), format!("{:.2}", total / rows.len() as f64)]
    };
    let filter = filter_rate(stats.filtered_tasks as f64, stats.tasks as f64);
    let mut lines = vec![vec!["filter".into(), format!("{filter:.1}%"), "-".into()]];
    lines.extend(counted.map(|(name, total)| row(name, total as f64, 0)));
    lines.push(row("tcpu", rows.iter().map(|(_, measured)| milliseconds(measured.cpu)).sum(), 2));
    table(&["cost", "total", "per item"], lines)
}

/// The sum for each name, with the most tasks first.
pub fn costs_by_name<'a>(
    costs: impl IntoIterator<Item = &'a (String, RuleStats)>,
) -> Vec<(&'a str, RuleStats)> {
    let mut sums = Map::<&str, RuleStats>::default();
    for (name, cost) in costs {
        let sum = sums.entry(name).or_default();
        sum.tasks += cost.tasks;
        sum.successful_tasks += cost.successful_tasks;
        sum.derivations += cost.derivations;
    }
    let mut sums = Vec::from_iter(sums);
    sums.sort_by_key(|&(name, cost)| (Reverse((cost.tasks, cost.derivations)), name));
    sums
}

fn rules(rows: &[Row]) -> Option<String> {
    let costs = costs_by_name(rows.iter().flat_map(|(_, measured)| &measured.costs));
    let row = |(name, cost): &(&str, RuleStats)| {
        let counts = [cost.tasks, cost.successful_tasks, cost.derivations].map(|it| it.to_string());
        [&[name.to_string()][..], &counts].concat()
    };
    let headings = ["rule or relation", "etasks", "stasks", "derivations"];
    (!costs.is_empty()).then(|| table(&headings, costs.iter().map(row)))
}
