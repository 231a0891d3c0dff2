//! The library's one error type.

use std::fmt;
use std::path::PathBuf;

use grimoire_engine::machine::Limit;
use grimoire_engine::source::Diagnostic;

/// Why a grammar did not load, or a search did not end. It displays with its source lines.
#[derive(Clone, Debug)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    limit: Option<Limit>,
}

/// A position in a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The file, or a name such as `<query>`.
    pub file: PathBuf,
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1.
    pub column: usize,
}

impl Error {
    pub(super) fn new(diagnostic: Diagnostic) -> Error {
        Error::stopped(diagnostic, None)
    }

    pub(super) fn all(diagnostics: Vec<Diagnostic>) -> Error {
        Error { diagnostics, limit: None }
    }

    pub(super) fn stopped(diagnostic: Diagnostic, limit: Option<Limit>) -> Error {
        Error { diagnostics: vec![diagnostic], limit }
    }

    /// Warnings may come before it.
    fn first_error(&self) -> Option<&Diagnostic> {
        self.diagnostics.iter().find(|diagnostic| diagnostic.is_error())
    }

    /// What the first error says, without its source lines.
    pub fn message(&self) -> &str {
        self.first_error().map_or("", |error| &error.message)
    }

    /// Where the first error is, if it is about a place in a text.
    pub fn location(&self) -> Option<Location> {
        let span = self.first_error()?.span.as_ref()?;
        let (line, column) = span.position();
        Some(Location { file: span.source.path.clone(), line, column })
    }

    /// Whether a limit on time, memory, edges or nesting was reached.
    pub fn is_limit(&self) -> bool {
        self.limit.is_some() && !self.is_cancelled()
    }

    /// Whether a [`Cancel`](crate::Cancel) token stopped the search.
    pub fn is_cancelled(&self) -> bool {
        self.limit == Some(Limit::Interrupt)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let messages: Vec<_> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        out.write_str(&messages.join("\n"))
    }
}

impl std::error::Error for Error {}
