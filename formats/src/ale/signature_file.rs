//! TRALE's signature files: a type on each line, indented under its parent, with its features.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source, Span};
use grimoire_engine::syntax::read_one;
use grimoire_engine::term::{Atom, Heap};
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_until};
use nom::character::complete::{char, space0};
use nom::combinator::{opt, recognize, rest};
use nom::multi::many0;
use nom::sequence::{delimited, preceded, separated_pair};
use nom::{IResult, Parser};

use super::signature::Declarations;

const TAB_WIDTH: usize = 8;

struct Line<'a> {
    name: &'a str,
    features: Vec<(&'a str, &'a str)>,
}

fn name(text: &str) -> IResult<&str, &str> {
    alt((delimited(char('\''), is_not("'"), char('\'')), is_not(" \t:%&()'"))).parse(text)
}

/// Text in balanced brackets, nested no deeper than `depth`.
fn bracketed(text: &str, depth: usize) -> IResult<&str, &str> {
    let inner = |text| if depth == 0 { is_not("()")(text) } else { bracketed(text, depth - 1) };
    recognize((char('('), many0(alt((is_not("()"), inner))), char(')'))).parse(text)
}

fn line(text: &str) -> IResult<&str, Line<'_>> {
    let restriction =
        alt((|text| bracketed(text, 32), recognize((tag("a_ "), space0, name)), name));
    let feature = separated_pair(name, (space0, char(':'), space0), restriction);
    let comment = (space0, opt((char('%'), rest)));
    let parts = (name, many0(preceded(space0, feature)));
    let (left, (name, features)) =
        delimited((opt(char('&')), space0), parts, comment).parse(text)?;
    Ok((left, Line { name, features }))
}

/// The lines that hold something, each with its indentation.
fn lines(mut text: &str) -> impl Iterator<Item = (usize, &str)> {
    std::iter::from_fn(move || {
        loop {
            let comment: IResult<_, _> =
                (space0, tag("/*"), take_until("*/"), tag("*/")).parse(text);
            text = comment.map_or(text, |(after, _)| after);
            let line = text.split_inclusive('\n').next()?;
            text = &text[line.len()..];
            let content = line.trim_start();
            if !content.is_empty() && !content.starts_with('%') {
                let advance =
                    |at: usize, c| if c == '\t' { at + TAB_WIDTH - at % TAB_WIDTH } else { at + 1 };
                let indent = line[..line.len() - content.len()].chars().fold(0, advance);
                return Some((indent, content.trim_end()));
            }
        }
    })
}

pub(super) fn read(source: &Arc<Source>, declarations: &mut Declarations) -> Vec<Diagnostic> {
    let mut lines = lines(&source.text);
    if !lines.next().is_some_and(|(_, first)| first.starts_with("type_hierarchy")) {
        let error = Diagnostic::error("a signature file starts with `type_hierarchy`");
        return vec![error.at(&source.span(0, 0))];
    }
    let (mut errors, mut above) = (Vec::new(), Vec::<(usize, Atom)>::new());
    for (indent, text) in lines.take_while(|(_, text)| !text.starts_with('.')) {
        let Line { name, features } = match line(text) {
            Ok(("", line)) => line,
            other => {
                let error = Diagnostic::error("expected a type and then `feature:type` pairs");
                errors.push(error.at(&source.span_of(other.map_or(text, |(left, _)| left))));
                continue;
            }
        };
        let (of, span) = (Atom::new(name), source.span_of(name));
        while above.pop_if(|(outer, _)| *outer >= indent).is_some() {}
        declarations.subtype(above.last().map(|&(_, parent)| parent), of, &span);
        above.push((indent, of));
        for (feature, value) in features {
            let (span, feature) = (source.span_of(feature), Atom::new(feature));
            errors.extend(
                declare(declarations, of, feature, value, &span).err().map(|e| e.at(&span)),
            );
        }
    }
    errors
}

fn declare(
    declarations: &mut Declarations,
    of: Atom,
    feature: Atom,
    value: &str,
    span: &Span,
) -> Result<(), Diagnostic> {
    let Some(term) = value.trim_start_matches(['(', ' ']).strip_prefix("a_ ") else {
        declarations.feature(of, feature, Atom::new(value), span);
        return Ok(());
    };
    let term = term.strip_suffix(')').filter(|_| value.starts_with('(')).unwrap_or(term);
    let (mut heap, text) = (Heap::default(), Source::inline("", &format!("a_(({term}))")));
    let read = read_one(&text, &mut heap, &Default::default())?;
    declarations.term_feature(of, feature, heap.freeze(read.term), span);
    Ok(())
}
