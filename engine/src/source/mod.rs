//! Source text: reading and decoding files, places in them, and messages about those places.

mod decode;
mod diagnostic;
mod files;
mod wording;

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

pub use decode::{decode, normalize};
pub use diagnostic::{Diagnostic, Severity, is_slip, nearest};
pub use files::Files;
pub use wording::counted;

/// A position is counted from the nearest milestone, since a file can have an error on every line.
const BYTES_PER_MILESTONE: usize = 1024;

/// Decoded text, in composed Unicode with `\n` line ends.
#[derive(Debug)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
    /// Lines and columns, found when the first is asked for.
    milestones: OnceLock<Vec<(usize, usize)>>,
}

impl Source {
    pub fn new(path: impl Into<PathBuf>, text: String) -> Arc<Source> {
        Arc::new(Source { path: path.into(), text, milestones: OnceLock::new() })
    }

    /// Text that is not a file, under a name such as `<query>`.
    pub fn inline(name: &str, text: &str) -> Arc<Source> {
        Source::new(name, normalize(text).into_owned())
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

    fn position(&self, offset: usize) -> (usize, usize) {
        let bytes = self.text.as_bytes();
        let milestones = self.milestones.get_or_init(|| {
            let mut milestones = vec![(1, 1)];
            for stretch in bytes.chunks(BYTES_PER_MILESTONE) {
                milestones.push(advance(milestones[milestones.len() - 1], stretch));
            }
            milestones
        });
        let nearest = offset / BYTES_PER_MILESTONE;
        advance(milestones[nearest], &bytes[nearest * BYTES_PER_MILESTONE..offset])
    }
}

/// The line and column after these bytes.
fn advance(start: (usize, usize), bytes: &[u8]) -> (usize, usize) {
    bytes.iter().fold(start, |(line, column), byte| match byte {
        b'\n' => (line + 1, 1),
        0x80..0xc0 => (line, column), // The rest of a character.
        _ => (line, column + 1),
    })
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
        self.source.position(self.range().start)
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

#[cfg(test)]
mod tests {
    use super::Source;

    #[test]
    fn positions_count_characters_across_milestones() {
        let source = Source::inline("text", &format!("{}\n", "語".repeat(500)).repeat(3));
        for (number, (offset, _)) in source.text.char_indices().enumerate() {
            let expected = (number / 501 + 1, number % 501 + 1);
            assert_eq!(source.span(offset, offset).position(), expected);
        }
    }
}
