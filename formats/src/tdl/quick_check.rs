//! Quick-check paths from a grammar's own files. A path that the grammar lacks is left out, since
//! such files are often older than the grammar.

use std::sync::Arc;

use grimoire_engine::signature::{Feature, Signature};
use grimoire_engine::source::{Diagnostic, Source};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_until};
use nom::character::complete::{char, usize as number};
use nom::combinator::recognize;
use nom::sequence::delimited;

use super::resolve::find_feature;
use super::scan::Cursor;
use super::syntax::{Definition, Kind, Op};

/// Paths by name, with their ranks.
pub type Ranked<'a> = Vec<(usize, Vec<&'a str>)>;

pub fn resolve(mut ranked: Ranked, signature: &Signature) -> Vec<Vec<Feature>> {
    ranked.sort();
    let find = |path: &[&str]| path.iter().map(|name| find_feature(signature, name)).collect();
    ranked.iter().filter_map(|(_, path)| find(path)).collect()
}

/// Whether an instance has the form that [`from_instance`] reads. PET writes several into one file,
/// and the settings name only one.
pub fn lists_paths(definition: &Definition) -> bool {
    let is_args = |op: &Op| definition.text_of(op).eq_ignore_ascii_case("ARGS");
    let strings = definition.ops.iter().filter(|op| op.kind == Kind::Text).count();
    strings > 0
        && from_instance(definition).len() == strings
        && definition.top_level().all(|op| op.kind != Kind::Down || is_args(op))
}

/// PET's form: an instance in which each path below `ARGS` has its rank as a string.
pub fn from_instance(definition: &Definition) -> Ranked<'_> {
    let (mut ranked, mut path) = (Vec::new(), Vec::new());
    for op in &definition.ops {
        let text = definition.text_of(op);
        match (op.kind, text.parse(), path.split_first()) {
            (Kind::Down | Kind::ListDown(_), ..) => path.push(text),
            (Kind::Up, ..) => drop(path.pop()),
            (Kind::Text, Ok(rank), Some((_, below))) => ranked.push((rank, below.to_vec())),
            _ => {}
        }
    }
    ranked
}

/// ACE's form: a program of `PUSH(FEATURE)`, `POP` and `REC(rank)`.
pub fn from_program(source: &Arc<Source>) -> Result<Ranked<'_>, Diagnostic> {
    let (mut ranked, mut path) = (Vec::new(), Vec::new());
    let mut cursor = Cursor::new(source);
    while !cursor.rest.is_empty() {
        if let Some(feature) = cursor.take(delimited(tag("PUSH("), is_not(")"), char(')'))) {
            path.push(feature);
        } else if let Some(rank) = cursor.take(delimited(tag("REC("), number, char(')'))) {
            ranked.push((rank, path.clone()));
        } else if cursor.eat("POP") {
            path.pop();
        } else {
            let comment = recognize((tag("/*"), take_until("*/"), tag("*/")));
            let size = recognize((tag("QC_SIZE("), number, char(')')));
            cursor.need(alt((comment, size)).map(drop), "`PUSH`, `POP` or `REC`")?;
        }
    }
    Ok(ranked)
}
