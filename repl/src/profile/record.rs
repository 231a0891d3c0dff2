//! Putting a run into the tables of a profile.

use std::env::consts::{ARCH, OS};
use std::time::SystemTime;

use grimoire_api::load::{Loaded, Setup};
use grimoire_formats::profile::{Database, VERSION, annotation};
use grimoire_magic::Count;
use grimoire_magic::chart::Role;

use super::measure::{Analysis, Measured, filter_rate, milliseconds};
use super::semantics::Semantics;

const RUN: u32 = 1;

pub struct Run<'a> {
    pub loaded: &'a Loaded,
    pub setup: &'a Setup,
    pub started: SystemTime,
    pub items: usize,
    pub max_results: u64,
}

impl Run<'_> {
    pub fn add_to(&self, database: &mut Database) {
        let environment = [
            annotation("grimoire-profile", VERSION),
            annotation("max-results", self.max_results),
            annotation("strategy", self.loaded.strategy(self.setup).name()),
        ];
        let rules = || self.loaded.compiled().phrases.iter().flat_map(|phrases| &phrases.rules);
        let phrase_rules = rules().filter(|rule| rule.role == Role::Phrase).count();
        database.add(
            "run",
            &[
                ("run-id", &RUN),
                ("platform", &ARCH),
                ("application", &concat!("Grimoire ", env!("CARGO_PKG_VERSION"))),
                ("environment", &environment.join(" ")),
                ("grammar", &self.loaded.path.display()),
                ("avms", &self.loaded.program().signature.types().len()),
                ("lrules", &(rules().count() - phrase_rules)),
                ("rules", &phrase_rules),
                ("os", &OS),
                ("start", &date(self.started)),
                ("end", &date(SystemTime::now())),
                ("items", &self.items),
                ("status", &"complete"),
            ],
        );
    }
}

/// As `31-12-2025 23:59:59`, in UTC.
fn date(time: SystemTime) -> String {
    let standard = humantime::format_rfc3339_seconds(time).to_string();
    let day: Vec<_> = standard[..10].rsplit('-').collect();
    format!("{} {}", day.join("-"), &standard[11..19])
}

/// The parse has the number of its item. Its results move into the database.
pub fn add_parse(database: &mut Database, id: u64, measured: &mut Measured) {
    let Measured { parsed, cpu, .. } = &*measured;
    let stats = &parsed.parse.stats;
    let is_number = parsed.is_complete() && parsed.parse.count != Count::Infinite;
    let unknown = parsed.unknown_words();
    let error = match &parsed.parse.stopped {
        Some(stopped) => stopped.message.clone(),
        None if unknown.is_empty() => String::new(),
        None => format!("unknown words: {}", unknown.join(" ")),
    };
    let filter = filter_rate(stats.filtered_tasks as f64, stats.tasks as f64);
    let mut comment = vec![
        annotation("tcpu", format!("{:.3}", milliseconds(*cpu))),
        annotation("filter", format!("{filter:.1}")),
        annotation("calls", stats.calls),
        annotation("packed", stats.packed),
        annotation("magic-facts", stats.magic_facts),
    ];
    comment.extend((!is_number).then(|| annotation("readings", parsed.count())));
    comment
        .extend(measured.is_stored_in_part().then(|| annotation("stored", measured.results.len())));
    let whole = milliseconds(*cpu).round();
    database.add(
        "parse",
        &[
            ("parse-id", &id),
            ("run-id", &RUN),
            ("i-id", &id),
            ("ntokens", &parsed.tokens.len()),
            ("p-tokens", &measured.mapped_tokens.as_deref().unwrap_or_default()),
            ("readings", &if is_number { parsed.count() } else { "-1".into() }),
            ("total", &whole),
            ("tcpu", &whole),
            ("treal", &milliseconds(parsed.time).round()),
            ("words", &stats.entries),
            ("p-ftasks", &stats.filtered_tasks),
            ("p-etasks", &stats.tasks),
            ("p-stasks", &stats.successful_tasks),
            ("aedges", &stats.active_edges),
            ("pedges", &stats.edges),
            ("unifications", &stats.unifications),
            ("copies", &stats.copies),
            ("others", &stats.bytes),
            ("error", &error),
            ("comment", &comment.join(" ")),
        ],
    );
    add_details(database, id, measured);
}

fn add_details(database: &mut Database, id: u64, measured: &mut Measured) {
    for (number, Analysis { derivation, semantics, score }) in
        measured.results.drain(..).enumerate()
    {
        let mut flags = Vec::from_iter(score.map(|it| format!("(:ascore . {it:.6})")));
        let mut mrs = String::new();
        match semantics {
            Semantics::Mrs(text) => mrs = text,
            Semantics::Result(result) => flags.push(annotation("result", result)),
        }
        let flags = if flags.is_empty() { String::new() } else { format!("({})", flags.join(" ")) };
        database.add(
            "result",
            &[
                ("parse-id", &id),
                ("result-id", &number),
                ("derivation", &derivation),
                ("mrs", &mrs),
                ("flags", &flags),
            ],
        );
    }
    for (name, cost) in super::report::costs_by_name(&measured.costs) {
        database.add(
            "rule",
            &[
                ("parse-id", &id),
                ("rule", &name),
                ("executed", &cost.tasks),
                ("successes", &cost.successful_tasks),
                ("passives", &cost.derivations),
            ],
        );
    }
}
