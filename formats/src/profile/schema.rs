//! The `relations` file, which names the tables and their fields.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source};
use nom::bytes::complete::take_while1;
use nom::character::complete::{char, space1};
use nom::combinator::{all_consuming, recognize};
use nom::multi::many1_count;
use nom::sequence::terminated;
use nom::{IResult, Parser};

use super::database::{Database, Field, Table};

/// The version of what Grimoire puts in a profile. The run record has it.
pub const VERSION: u32 = 1;

/// The tables that Grimoire fills. A field is a string, unless it ends in `#` (an integer), `!` (an
/// integer key) or `/` (a date).
const TABLES: [(&str, &str); 7] = [
    (
        "item",
        "i-id! i-origin i-register i-format i-difficulty# i-category i-input i-tokens i-gloss \
         i-translation i-wf# i-length# i-comment i-author i-date/",
    ),
    (
        "phenomenon",
        "p-id! p-name p-supertypes p-presupposition p-interaction p-purpose p-restrictions \
         p-comment p-author p-date/",
    ),
    ("item-phenomenon", "ip-id! i-id! p-id! ip-author ip-date/"),
    (
        "run",
        "run-id! run-comment platform protocol# tsdb application environment grammar avms# sorts# \
         templates# lexicon# lrules# rules# user host os start/ end/ items# status",
    ),
    (
        "parse",
        "parse-id! run-id! i-id! ninputs# p-input ntokens# p-tokens readings# first# total# tcpu# \
         tgc# treal# words# l-stasks# p-ctasks# p-ftasks# p-etasks# p-stasks# aedges# pedges# \
         raedges# rpedges# tedges# eedges# ledges# sedges# redges# unifications# copies# conses# \
         symbols# others# gcs# i-load# a-load# date/ error comment",
    ),
    (
        "result",
        "parse-id! result-id# time# r-ctasks# r-ftasks# r-etasks# r-stasks# size# r-aedges# \
         r-pedges# derivation surface tree mrs flags",
    ),
    ("rule", "parse-id! rule filtered# executed# successes# actives# passives#"),
];

fn own_table((name, fields): (&str, &str)) -> Table {
    let field = |field: &str| {
        let (name, attributes) = match field.split_at(field.len() - 1) {
            (name, "#") => (name, ":integer"),
            (name, "!") => (name, ":integer :key"),
            (name, "/") => (name, ":date"),
            _ => (field, ":string"),
        };
        Field { name: name.into(), attributes: attributes.into() }
    };
    Table { name: name.into(), fields: fields.split(' ').map(field).collect(), rows: Vec::new() }
}

impl Table {
    /// Whether its rows come of processing the items, and so are no part of a skeleton.
    fn is_of_a_run(&self) -> bool {
        ["run-id", "parse-id", "f-id"].iter().any(|key| self.has_field(key))
    }

    /// Whether Grimoire can have made its rows, or copied them from a skeleton.
    pub(super) fn is_reproducible(&self) -> bool {
        !self.is_of_a_run() || TABLES.iter().any(|(name, _)| *name == self.name)
    }
}

impl Database {
    /// A profile with no run yet, and with all that a skeleton says of its items.
    pub fn from_skeleton(skeleton: Database) -> Database {
        let mut tables = Vec::from(TABLES.map(own_table));
        for mut table in skeleton.tables {
            if table.is_of_a_run() {
                table.rows.clear();
            }
            match tables.iter_mut().find(|own| own.name == table.name) {
                Some(own) if own.is_of_a_run() => {}
                Some(own) => *own = table,
                None => tables.push(table),
            }
        }
        Database { tables }
    }

    /// The version in the run record, if Grimoire wrote the profile.
    pub fn version(&self) -> Option<u32> {
        self.records("run")
            .find_map(|run| run.annotation("environment", "grimoire-profile")?.parse().ok())
    }

    pub(super) fn with_schema(source: &Arc<Source>) -> Result<Database, Diagnostic> {
        let mut tables = Vec::<Table>::new();
        let lines = source.text.lines().filter_map(|line| line.split('#').next()).map(str::trim);
        for line in lines.filter(|line| !line.is_empty()) {
            let error = |message| Err(Diagnostic::error(message).at(&source.span_of(line)));
            if let Ok((_, name)) = all_consuming(terminated(name, char(':'))).parse(line) {
                if name == "relations" || tables.iter().any(|table| table.name == name) {
                    return error("this name is taken");
                }
                tables.push(Table { name: name.into(), fields: Vec::new(), rows: Vec::new() });
            } else if let (Ok((_, field)), Some(table)) = (field(line), tables.last_mut()) {
                table.fields.push(field);
            } else {
                return error(
                    "expected a table, such as `item:`, or a field, such as `i-id :integer`",
                );
            }
        }
        Ok(Database { tables })
    }

    pub(super) fn schema(&self) -> String {
        let field = |field: &Field| format!("  {} {}\n", field.name, field.attributes);
        let table = |it: &Table| {
            format!("{}:\n{}", it.name, String::from_iter(it.fields.iter().map(field)))
        };
        self.tables.iter().map(table).collect::<Vec<_>>().join("\n")
    }
}

/// A table's name is also its file's, so it has no dots or slashes.
fn name(input: &str) -> IResult<&str, &str, ()> {
    take_while1(|c: char| c.is_alphanumeric() || c == '-' || c == '_').parse(input)
}

fn field(line: &str) -> IResult<&str, Field, ()> {
    let attributes = recognize(many1_count((space1, char(':'), name)));
    let field = |(name, attributes): (&str, &str)| Field {
        name: name.into(),
        attributes: attributes.trim().into(),
    };
    all_consuming((name, attributes)).map(field).parse(line)
}
