//! Reporting names that are not defined: every use, but none that an earlier error explains.

use grimoire_engine::source::{Diagnostic, Span};

/// What makes a clause the definition of a name.
const DEFINING: [&str; 7] = ["sub", "intro", "macro", ":=", "+++>", "fun", "if"];

/// Faults that all point to the first use of their name in a statement are spread over its uses.
pub(super) fn at_each_use(faults: Vec<Diagnostic>, statement: &Span) -> Vec<Diagnostic> {
    let mut spread: Vec<Diagnostic> = Vec::new();
    for fault in faults {
        let earlier = spread.iter().filter(|other| other.message == fault.message).count();
        let name = fault.span.as_ref().map_or("", Span::text);
        match uses(statement, name).get(earlier) {
            Some(place) => spread.push(fault.at(place)),
            // It stands in a macro.
            None if earlier == 0 => spread.push(fault.or_at(statement)),
            None => {}
        }
    }
    spread
}

/// Each place in a span where a name stands as a word of its own, outside comments.
fn uses(span: &Span, name: &str) -> Vec<Span> {
    let mut found = Vec::new();
    for line in span.text().lines() {
        let mut rest = span.source.span_of(line.split('%').next().unwrap_or(line));
        loop {
            let place = rest.narrowed_to(name);
            if name.is_empty() || place.text() != name {
                break;
            }
            rest.start = place.end;
            let (before, after) = (
                &span.source.text[..place.start as usize],
                &span.source.text[place.end as usize..],
            );
            let is_word =
                before.trim_end().ends_with("a_") || after.trim_start().starts_with("--->");
            if !is_word {
                found.push(place);
            }
        }
    }
    found
}

/// Whether a clause that was skipped for a syntax error may have defined the name that a fault is about.
pub(super) fn is_explained(fault: &Diagnostic, report: &[Diagnostic]) -> bool {
    let is_about_name =
        fault.message.starts_with("unknown ") || fault.message.ends_with("is not defined");
    if !is_about_name {
        return false;
    }
    let name = fault.span.as_ref().map_or("", Span::text);
    let syntax_errors = report.iter().filter(|error| error.message.starts_with("syntax error"));
    syntax_errors
        .filter_map(|error| error.span.as_ref())
        .any(|place| may_define(&clause_around(place), name))
}

/// A signature declares every name in it, and the other statements what stands before their operator.
fn may_define(clause: &Span, name: &str) -> bool {
    DEFINING.iter().any(|&operator| {
        uses(clause, operator).iter().any(|place| {
            let is_signature = matches!(operator, "sub" | "intro" | "fun");
            let is_declared =
                |found: &Span| is_signature || found.end <= place.start && found.position().1 == 1;
            uses(clause, name).iter().any(is_declared)
        })
    })
}

/// From the last line before a place that ends in a full stop, to the next such line.
fn clause_around(place: &Span) -> Span {
    let (text, at) = (&place.source.text, place.start as usize);
    let goes_on = |line: &&str| !line.split('%').next().unwrap_or(line).trim_end().ends_with('.');
    let before: usize =
        text[..at].split_inclusive('\n').rev().take_while(goes_on).map(str::len).sum();
    let mut lines = text[at..].split_inclusive('\n');
    let after: usize = lines.clone().take_while(goes_on).map(str::len).sum();
    let last = lines.find(|line| !goes_on(line)).map_or(0, str::len);
    place.source.span(at - before, at + after + last)
}
