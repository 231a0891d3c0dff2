//! Errors and warnings, shown with the source line they are about.

use std::collections::VecDeque;
use std::fmt;

use annotate_snippets::{Level, Renderer, Snippet};

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Warning,
    Error,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub span: Option<Span>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Error, message: message.into(), span: None, help: None }
    }

    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(message) }
    }

    pub fn at(self, span: &Span) -> Diagnostic {
        Diagnostic { span: Some(span.clone()), ..self }
    }

    /// Gives the place only if none is known yet.
    pub fn or_at(self, span: &Span) -> Diagnostic {
        if self.span.is_some() { self } else { self.at(span) }
    }

    pub fn with_help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(help.into()), ..self }
    }

    /// Suggests the known name that is nearest to a misspelt one, if any is near.
    pub fn suggesting<'a>(
        self,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Diagnostic {
        match nearest(name, known) {
            Some(near) => self.with_help(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    /// Gives the variables in its message the names that their writer gave them, and else `_`. A
    /// variable is written by its address, which means nothing to a reader.
    pub fn naming_variables<'a>(self, name_at: impl Fn(usize) -> Option<&'a str>) -> Diagnostic {
        let mut pieces = self.message.split("_G");
        let mut message = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let rest = piece.trim_start_matches(|it: char| it.is_ascii_digit());
            let is_in_word = message.ends_with(char::is_alphanumeric);
            match piece[..piece.len() - rest.len()].parse() {
                Ok(address) if !is_in_word => {
                    message.extend([name_at(address).unwrap_or("_"), rest])
                }
                _ => message.extend(["_G", piece]),
            }
        }
        Diagnostic { message, ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// The known name within a few typing mistakes of `name`.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = name.chars().count().div_ceil(3).min(3);
    let lower = name.to_lowercase();
    known
        .into_iter()
        .filter(|other| *other != name && other.len().abs_diff(name.len()) <= 2 * allowed)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, other)| other)
}

/// Whether two names differ by one letter, or by two that are swapped. Other differences, as that
/// between `ARG2` and `ARG3`, are usually meant.
pub fn is_slip(one: &str, other: &str) -> bool {
    let [mut one, mut other] = [one, other].map(|name| name.chars().collect::<VecDeque<_>>());
    let is_long = one.len().max(other.len()) > 2;
    while !one.is_empty() && one.front() == other.front() {
        one.pop_front();
        other.pop_front();
    }
    while !one.is_empty() && one.back() == other.back() {
        one.pop_back();
        other.pop_back();
    }
    let is_swap = one.len() == 2 && one.iter().rev().eq(&other);
    let is_one_letter = one.len() <= 1 && other.len() <= 1;
    is_long && (is_swap || is_one_letter) && one.iter().chain(&other).all(|it| it.is_alphabetic())
}

/// Longer lines are not shown: the position is enough, and the excerpt would bury the message.
const LONGEST_EXCERPT: usize = 2000;

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let level = if self.is_error() { Level::Error } else { Level::Warning };
        let Diagnostic { message, .. } = self.clone().naming_variables(|_| None);
        let title = match &self.span {
            Some(span) => format!("{span}: {message}"),
            None => message,
        };
        let mut message = level.title(&title);
        if let Some(span) = self.span.as_ref().filter(|span| span.position().1 <= LONGEST_EXCERPT) {
            let (text, range) = (&span.source.text, span.range());
            let start = text[..range.start].rfind('\n').map_or(0, |newline| newline + 1);
            let end = text[range.start..].find('\n').map_or(text.len(), |at| range.start + at);
            let line = &text[start..end];
            if !line.trim().is_empty() && line.len() <= LONGEST_EXCERPT {
                let marked = level.span(range.start - start..range.end.min(end) - start);
                let snippet = Snippet::source(line).line_start(span.position().0);
                message = message.snippet(snippet.annotation(marked));
            }
        }
        let message = message.footers(self.help.as_deref().map(|help| Level::Help.title(help)));
        write!(out, "{}", Renderer::plain().term_width(LONGEST_EXCERPT).render(message))
    }
}

impl std::error::Error for Diagnostic {}
