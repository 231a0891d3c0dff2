//! The tokens that TDL, its settings files and SimpleMRS have in common.

use std::borrow::Cow;
use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source, Span};
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{anychar, char, satisfy};
use nom::combinator::{not, recognize};
use nom::multi::many0_count;
use nom::sequence::delimited;
use nom::{IResult, Parser};

pub type Scanned<'a, T = &'a str> = IResult<&'a str, T, ()>;

/// A position in a source that is always at a token: reading one also skips the spacing after it.
pub struct Cursor<'a> {
    pub source: &'a Arc<Source>,
    pub rest: &'a str,
    /// Where the last token ended.
    pub token_end: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Arc<Source>) -> Cursor<'a> {
        Cursor { source, rest: skip_spacing(&source.text), token_end: 0 }
    }

    pub fn take<T>(
        &mut self,
        mut token: impl Parser<&'a str, Output = T, Error = ()>,
    ) -> Option<T> {
        let (rest, value) = token.parse(self.rest).ok()?;
        self.token_end = self.source.text.len() - rest.len();
        self.rest = skip_spacing(rest);
        Some(value)
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        self.take(tag(symbol)).is_some()
    }

    /// Reads a token, or fails by saying what was `wanted`.
    pub fn need<T>(
        &mut self,
        token: impl Parser<&'a str, Output = T, Error = ()>,
        wanted: &str,
    ) -> Result<T, Diagnostic> {
        self.take(token).ok_or_else(|| self.expected(wanted))
    }

    pub fn here(&self) -> Span {
        let first = self.rest.chars().next().map_or(0, char::len_utf8);
        let length = identifier(self.rest).map_or(first, |(_, word)| word.len());
        self.source.span_of(&self.rest[..length])
    }

    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let here = self.here();
        let message = if self.rest.is_empty() {
            format!("expected {wanted}, but the text ends")
        } else if self.rest.starts_with("#|") {
            "this comment is never closed".into()
        } else if self.rest.starts_with('"') && string(self.rest).is_err() {
            "this string is never closed".into()
        } else {
            format!("expected {wanted}, found `{}`", here.text())
        };
        Diagnostic::error(message).at(&here)
    }
}

pub fn skip_spacing(input: &str) -> &str {
    let line_comment = recognize((char(';'), take_till(|c| c == '\n')));
    let spacing = alt((take_while1(char::is_whitespace), line_comment, block_comment));
    many0_count(spacing).parse(input).map_or(input, |(rest, _)| rest)
}

/// Comments nest in ACE but not in the LKB, so one that does not balance ends at the first `|#`.
fn block_comment(input: &str) -> Scanned<'_> {
    let (mut rest, _) = tag("#|").parse(input)?;
    let mut depth = 1;
    while let Some((inside, after)) = rest.split_once("|#") {
        (depth, rest) = (depth + inside.matches("#|").count() - 1, after);
        if depth == 0 {
            return Ok((rest, &input[..input.len() - rest.len()]));
        }
    }
    recognize((tag("#|"), take_until("|#"), tag("|#"))).parse(input)
}

fn is_name_start(c: char) -> bool {
    !c.is_whitespace()
        && !matches!(c, '!'..=')' | ',' | '.' | '/' | ':'..='>' | '[' | ']' | '^' | '|')
}

/// Beyond the specification, `'`, `%` and `|` may stand inside a name, as they may in ACE.
pub fn identifier(input: &str) -> Scanned<'_> {
    let inner = take_while(|c| is_name_start(c) || matches!(c, '\'' | '%' | '|'));
    recognize((satisfy(is_name_start), inner)).parse(input)
}

/// Text up to one of the characters in `stops`, which must include the backslash that escapes them.
pub fn escaped_until<'a>(stops: &str) -> impl Parser<&'a str, Output = &'a str, Error = ()> {
    recognize(many0_count(alt((is_not(stops), recognize((char('\\'), anychar))))))
}

/// The inside of a string, still escaped.
pub fn string(input: &str) -> Scanned<'_> {
    delimited(char('"'), escaped_until("\"\\"), char('"')).parse(input)
}

pub fn docstring(input: &str) -> Scanned<'_> {
    let quotes = || tag("\"\"\"");
    let inner_quote = (escaped_until("\"\\"), not(quotes()), char('"'));
    recognize((quotes(), many0_count(inner_quote), escaped_until("\"\\"), quotes())).parse(input)
}

pub fn unescape(text: &str) -> Cow<'_, str> {
    if !text.contains('\\') {
        return Cow::Borrowed(text);
    }
    let mut chars = text.chars();
    let next = || chars.next().map(|c| if c == '\\' { chars.next().unwrap_or(c) } else { c });
    Cow::Owned(std::iter::from_fn(next).collect())
}

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
