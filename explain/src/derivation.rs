//! Reading a derivation: nested names over words, with or without the numbers of [incr tsdb()].

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source, Span};
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take};
use nom::combinator::recognize;
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

const DEEPEST: usize = 1000;

#[derive(Clone, Debug)]
pub struct Derivation {
    /// A rule, an entry or a root; or, in a leaf, words.
    pub(crate) name: String,
    pub(crate) source: Span,
    pub(crate) is_leaf: bool,
    pub(crate) children: Vec<Derivation>,
}

fn quoted(input: &str) -> IResult<&str, &str> {
    let content = many0_count(alt((is_not("\"\\"), preceded(tag("\\"), take(1usize)))));
    recognize(delimited(tag("\""), content, tag("\""))).parse(input)
}

fn token(input: &str) -> IResult<&str, &str> {
    alt((tag("("), tag(")"), quoted, is_not("()\" \t\r\n"))).parse(input)
}

impl Derivation {
    pub fn read(source: &Arc<Source>) -> Result<Derivation, Diagnostic> {
        let error = |at: &str, message: &str| Diagnostic::error(message).at(&source.span_of(at));
        let (mut rest, mut open) = (source.text.trim(), Vec::<(&str, Vec<Derivation>)>::new());
        loop {
            let Ok((after, token)) = token(rest) else {
                let at = match open.last() {
                    Some(&(bracket, _)) if rest.is_empty() => bracket,
                    _ => rest,
                };
                return Err(error(
                    at,
                    if at.is_empty() { "expected `(`" } else { "this is never closed" },
                ));
            };
            rest = after.trim_start();
            let node = match token {
                "(" if open.len() >= DEEPEST => {
                    return Err(error(token, "this is nested too deeply"));
                }
                "(" => {
                    open.push((token, Vec::new()));
                    continue;
                }
                _ if open.is_empty() => return Err(error(token, "expected `(`")),
                ")" => {
                    let parts = open.pop().map_or(Vec::new(), |(_, parts)| parts);
                    Derivation::of_parts(parts).ok_or_else(|| error(token, "expected a name"))?
                }
                _ => Derivation::leaf(source.span_of(token)),
            };
            match open.last_mut() {
                Some((_, parts)) => parts.push(node),
                None if rest.is_empty() => return Ok(node),
                None => return Err(error(rest, "expected the end of the derivation")),
            }
        }
    }

    fn leaf(source: Span) -> Derivation {
        let text = source.text();
        let mut characters = text.strip_prefix('"').map(|text| text[..text.len() - 1].chars());
        let unescaped = characters.as_mut().map(|rest| {
            let next = || rest.next().and_then(|c| if c == '\\' { rest.next() } else { Some(c) });
            std::iter::from_fn(next).collect()
        });
        let name = unescaped.unwrap_or_else(|| text.into());
        Derivation { name, source, is_leaf: true, children: Vec::new() }
    }

    /// `("word" ...)`, `(number name score from to daughters...)` or `(name daughters...)`.
    fn of_parts(mut parts: Vec<Derivation>) -> Option<Derivation> {
        let is_number =
            |at: usize| parts.get(at).is_some_and(|it| it.source.text().parse::<f64>().is_ok());
        let is_numbered = [0, 2, 3, 4].into_iter().all(is_number);
        let mut children = parts.split_off(if is_numbered { 5 } else { parts.len().min(1) });
        // A profile has the word `""` under an empty category.
        children.retain(|child| !(child.is_leaf && child.name.is_empty()));
        let head = parts.into_iter().nth(is_numbered.into()).filter(|head| head.is_leaf)?;
        let is_word = !is_numbered && head.source.text().starts_with('"');
        Some(if is_word { head } else { Derivation { is_leaf: false, children, ..head } })
    }

    /// The text of each leaf, from left to right.
    pub fn words(&self) -> Vec<&str> {
        let (mut words, mut pending) = (Vec::new(), vec![self]);
        while let Some(node) = pending.pop() {
            words.extend(node.is_leaf.then_some(node.name.as_str()));
            pending.extend(node.children.iter().rev());
        }
        words
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_empty_word_is_no_word() {
        let text = Source::inline("<derivation>", r#"(s (a ("a")) (gap ("")))"#);
        assert_eq!(Derivation::read(&text).unwrap().words(), ["a"]);
    }
}
