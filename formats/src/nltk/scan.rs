//! The smallest parts of a production: space, names and quoted text.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source};
use nom::character::complete::one_of;
use nom::error::{ErrorKind, ParseError};
use nom::{Err, Parser};

pub struct Mistake<'a> {
    at: &'a str,
    message: &'static str,
}

impl<'a> ParseError<&'a str> for Mistake<'a> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        Mistake { at, message: "expected a category, such as `NP`" }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

pub type Read<'a, T> = nom::IResult<&'a str, T, Mistake<'a>>;

pub fn refuse<'a, T>(at: &'a str, message: &'static str) -> Read<'a, T> {
    Err(Err::Failure(Mistake { at, message }))
}

pub fn report(source: &Arc<Source>, error: Err<Mistake>) -> Diagnostic {
    match error {
        Err::Error(Mistake { at, message }) | Err::Failure(Mistake { at, message }) => {
            let first = at.chars().next().map_or(0, char::len_utf8);
            Diagnostic::error(message).at(&source.span_of(&at[..first]))
        }
        Err::Incomplete(_) => Diagnostic::error("the text ends too soon"),
    }
}

/// Skips white space and line continuations.
#[inline]
pub fn blank(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'[' | b']'..=b'~', ..] => text,
        [b' ', b'!'..=b'[' | b']'..=b'~', ..] => &text[1..],
        _ => long_blank(text),
    }
}

fn long_blank(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        match text
            .strip_prefix('\\')
            .filter(|rest| rest.is_empty() || rest.starts_with(char::is_whitespace))
        {
            Some(rest) => text = rest,
            None => return text,
        }
    }
}

pub fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Splits off the longest start that is accepted. `accepts` must accept all of `[A-Za-z0-9_]`.
#[inline]
pub fn span(text: &str, accepts: impl Fn(char) -> bool) -> (&str, &str) {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let plain = text.bytes().take_while(is_plain).count();
    text.split_at(text[plain..].find(|c| !accepts(c)).map_or(text.len(), |more| plain + more))
}

/// The same, unless it is empty.
#[inline]
pub fn run_of(text: &str, accepts: impl Fn(char) -> bool) -> Read<'_, &str> {
    match span(text, accepts) {
        ("", _) => Err(Err::Error(Mistake::from_error_kind(text, ErrorKind::TakeWhile1))),
        (taken, rest) => Ok((rest, taken)),
    }
}

/// The text between quotes, with its escapes as written.
pub fn quoted(text: &str, has_escapes: bool) -> Read<'_, &str> {
    let (inside, quote) = one_of("'\"").parse(text)?;
    let mut is_escaped = false;
    let closes = |c| {
        !std::mem::replace(&mut is_escaped, false)
            && (c == quote || {
                is_escaped = has_escapes && c == '\\';
                false
            })
    };
    match inside.find(closes) {
        Some(end) => Ok((&inside[end + 1..], &inside[..end])),
        None => refuse(text, "this quote is never closed"),
    }
}

/// Quoted text without its escapes.
pub fn unescape(text: &str) -> String {
    let mut characters = text.chars();
    let next = || match characters.next()? {
        '\\' => characters.next().map(|escaped| match escaped {
            'n' => '\n',
            't' => '\t',
            other => other,
        }),
        plain => Some(plain),
    };
    std::iter::from_fn(next).collect()
}
