//! `(:key . value)` pairs, which is how a comment field holds what has no field of its own.

use std::fmt::Display;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag};
use nom::character::complete::{char, multispace0};
use nom::combinator::iterator;
use nom::sequence::{delimited, separated_pair};

use crate::tdl::scan::{quoted, string, unescape};

pub fn annotation(key: &str, value: impl Display) -> String {
    let value = value.to_string();
    let is_number = value.parse::<f64>().is_ok() && !value.contains(char::is_alphabetic);
    format!("(:{key} . {})", if is_number { value } else { quoted(&value) })
}

/// The value of a key among the pairs that a field starts with.
pub(super) fn find(field: &str, key: &str) -> Option<String> {
    let value = alt((string, is_not(")"))).map(unescape);
    let pair = separated_pair(is_not(" "), tag(" . "), value);
    let pairs = field.strip_prefix('(').filter(|rest| rest.starts_with('(')).unwrap_or(field);
    let mut pairs = iterator(pairs, delimited((multispace0, tag("(:")), pair, char(')')));
    pairs.find(|(name, _)| *name == key).map(|(_, value)| value.into_owned())
}
