//! Source text: reading and decoding files, places in them, and messages about those places.

mod decode;
mod diagnostic;
mod files;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

pub use decode::{decode, normalize};
pub use diagnostic::{Diagnostic, Severity, nearest};
pub use files::Files;

/// Decoded text, in composed Unicode with `\n` line ends.
#[derive(Debug)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    /// Text that is not a file, under a name such as `<query>`.
    pub fn inline(name: &str, text: &str) -> Arc<Source> {
        Arc::new(Source { path: name.into(), text: normalize(text).into_owned() })
    }

    pub fn span(self: &Arc<Source>, start: usize, end: usize) -> Span {
        Span { source: Arc::clone(self), start: start as u32, end: end as u32 }
    }

    /// The span of a slice of this source's text.
    pub fn span_of(self: &Arc<Source>, slice: &str) -> Span {
        let start = (slice.as_ptr() as usize).wrapping_sub(self.text.as_ptr() as usize);
        let start = start.min(self.text.len());
        self.span(start, start + slice.len())
    }
}

/// A range of bytes in a source. It displays as `file:line:column`.
#[derive(Clone)]
pub struct Span {
    pub source: Arc<Source>,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The range, moved onto character boundaries inside the text.
    fn range(&self) -> std::ops::Range<usize> {
        let text = &self.source.text;
        let boundary = |offset: u32| {
            (0..=text.len().min(offset as usize))
                .rfind(|&at| text.is_char_boundary(at))
                .unwrap_or(0)
        };
        boundary(self.start)..boundary(self.end.max(self.start))
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.range()]
    }

    /// Line and column, both from 1.
    pub fn position(&self) -> (usize, usize) {
        let before = &self.source.text[..self.range().start];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    /// The first place inside this span where `name` stands as a whole word, or else this span.
    pub fn narrowed_to(&self, name: &str) -> Span {
        let text = self.text();
        let in_word = |c: char| c.is_alphanumeric() || c == '_';
        let whole = |&(at, _): &(usize, &str)| {
            !text[..at].ends_with(in_word) && !text[at + name.len()..].starts_with(in_word)
        };
        let found = text.match_indices(name).find(whole);
        found.map_or_else(|| self.clone(), |(_, word)| self.source.span_of(word))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (line, column) = self.position();
        write!(out, "{}:{line}:{column}", self.source.path.display())
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
