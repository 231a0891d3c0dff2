//! Reading productions. One line holds one left side; a backslash continues it.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source};

use nom::bytes::complete::{tag, take_till, take_while1};
use nom::character::complete::{char, digit1, satisfy};
use nom::combinator::{opt, recognize};

use nom::sequence::{delimited, preceded};
use nom::{Err, Parser};

use super::scan::{Read, blank, is_word, quoted, refuse, report, run_of, span};

/// NLTK's own limit.
const DEEPEST_VALUE: usize = 100;

#[derive(Default)]
pub struct File<'a> {
    pub start: Option<Category<'a>>,
    pub productions: Vec<Production<'a>>,
}

pub struct Production<'a> {
    pub text: &'a str,
    pub mother: Category<'a>,
    pub alternatives: Vec<Vec<Symbol<'a>>>,
}

pub enum Symbol<'a> {
    Word(&'a str),
    Category(Category<'a>),
}

#[derive(Default)]
pub struct Category<'a> {
    /// Empty if it has none; a variable if it starts with `?`.
    pub name: &'a str,
    pub tag: Option<&'a str>,
    pub features: Vec<(&'a str, Value<'a>)>,
    pub slash: Option<Box<Category<'a>>>,
}

pub enum Value<'a> {
    Constant(&'a str),
    Quoted(&'a str),
    Integer(&'a str),
    Variable(&'a str),
    /// `->(1)`.
    Reference(&'a str),
    Structure(Box<Category<'a>>),
    /// A list, tuple or set, named by its opening bracket, or a concatenation, named `+`.
    Sequence(char, Vec<Value<'a>>),
}

pub fn read(source: &Arc<Source>, has_features: bool) -> Result<File<'_>, Vec<Diagnostic>> {
    let (mut file, mut errors) = (File::default(), Vec::new());
    let mut rest = source.text.trim_start();
    while !rest.is_empty() {
        let line_end = |from: usize| rest[from..].find('\n').map_or(rest.len(), |at| from + at);
        let mut end = line_end(0);
        while !rest.starts_with('#') && end < rest.len() && rest[..end].trim_end().ends_with('\\') {
            end = line_end(end + 1);
        }
        if let Err(error) = read_line(rest[..end].trim_end(), has_features, &mut file) {
            errors.push(report(source, error));
        }
        rest = rest[end..].trim_start();
    }
    if errors.is_empty() && file.productions.is_empty() {
        errors.push(Diagnostic::error("the grammar has no productions").at(&source.span(0, 0)));
    }
    if errors.is_empty() { Ok(file) } else { Err(errors) }
}

pub fn read_category(source: &Arc<Source>, has_features: bool) -> Result<Category<'_>, Diagnostic> {
    whole_category(source.text.trim(), has_features)
        .map(|(_, category)| category)
        .map_err(|error| report(source, error))
}

fn whole_category(text: &str, has_features: bool) -> Read<'_, Category<'_>> {
    let (rest, category) = nonterminal(text, has_features)?;
    if is_end(blank(rest)) {
        Ok((rest, category))
    } else {
        refuse(blank(rest), "expected only one category")
    }
}

fn is_end(rest: &str) -> bool {
    rest.is_empty() || rest.starts_with('#')
}

fn read_line<'a>(text: &'a str, has_features: bool, file: &mut File<'a>) -> Read<'a, ()> {
    if let Some(directive) = text.strip_prefix('%') {
        let Some(rest) = blank(directive)
            .strip_prefix("start")
            .filter(|rest| rest.starts_with(char::is_whitespace))
        else {
            return refuse(blank(directive), "the only directive is `%start CATEGORY`");
        };
        file.start = Some(whole_category(blank(rest), has_features)?.1);
    } else if !is_end(text) {
        file.productions.push(production(text, has_features)?.1);
    }
    Ok(("", ()))
}

fn production(text: &str, has_features: bool) -> Read<'_, Production<'_>> {
    let (rest, mother) = nonterminal(text, has_features)?;
    let Some(mut rest) = blank(rest).strip_prefix("->").map(blank) else {
        let hint = "expected `->`; features in brackets need a file whose name ends in .fcfg";
        return refuse(
            blank(rest),
            if !has_features && rest.starts_with('[') {
                hint
            } else {
                "expected `->`, with a space before it"
            },
        );
    };
    let (mut alternatives, mut symbols) = (Vec::new(), Vec::new());
    while !is_end(rest) {
        if let Some(after) = rest.strip_prefix('|') {
            alternatives.push(std::mem::take(&mut symbols));
            rest = blank(after);
            continue;
        }
        let (after, symbol) = match rest.starts_with(['\'', '"']) {
            true => quoted(rest, false).map(|(after, word)| (after, Symbol::Word(word)))?,
            false => nonterminal(rest, has_features)
                .map(|(after, category)| (after, Symbol::Category(category)))?,
        };
        symbols.push(symbol);
        rest = blank(after);
    }
    alternatives.push(symbols);
    Ok((rest, Production { text, mother, alternatives }))
}

fn nonterminal(text: &str, has_features: bool) -> Read<'_, Category<'_>> {
    if has_features {
        return category(text, 0);
    }
    let (first, _) = satisfy(|c| is_word(c) || c == '/').parse(text)?;
    let (_, rest) = span(first, |c| is_word(c) || matches!(c, '/' | '^' | '<' | '>' | '-'));
    Ok((rest, Category { name: &text[..text.len() - rest.len()], ..Category::default() }))
}

fn tag_number(text: &str) -> Read<'_, &str> {
    delimited(char('('), digit1, char(')')).parse(text)
}

/// The tag and the name before a category's brackets.
fn prefix(text: &str) -> Read<'_, (Option<&str>, &str)> {
    let (rest, tag) =
        if text.starts_with('(') { opt(tag_number).parse(text)? } else { (text, None) };
    let start = blank(rest);
    Ok(match span(start.strip_prefix('?').unwrap_or(start), |c| is_word(c) || c == '-') {
        ("", _) => (start, (tag, &rest[..0])),
        (_, after) => (after, (tag, &start[..start.len() - after.len()])),
    })
}

fn category(text: &str, depth: usize) -> Read<'_, Category<'_>> {
    if depth > DEEPEST_VALUE {
        return refuse(text, "features are nested more than 100 deep");
    }
    let (mut rest, (tag, name)) = prefix(text)?;
    let mut structure = Category { name, tag, ..Category::default() };
    if let Some(inside) = rest.strip_prefix('[') {
        (rest, structure.features) = items(inside, ']', |text| feature(text, depth + 1))?;
    } else if name.is_empty() {
        return refuse(text, "expected a category, such as `NP` or `NP[NUM=sg]`");
    }
    if let Some(gap) = rest.strip_prefix('/') {
        let (after, slash) = category(blank(gap), depth + 1)?;
        (rest, structure.slash) = (after, Some(Box::new(slash)));
    }
    Ok((rest, structure))
}

/// Items between commas, up to and including a closing bracket. A last comma is allowed.
#[inline(always)]
fn items<'a, T>(
    text: &'a str,
    close: char,
    mut item: impl FnMut(&'a str) -> Read<'a, T>,
) -> Read<'a, Vec<T>> {
    let (mut rest, mut items) = (blank(text), Vec::new());
    loop {
        if let Some(after) = rest.starts_with(close).then(|| &rest[1..]) {
            return Ok((after, items));
        }
        let (after, next) = item(rest)?;
        items.push(next);
        rest = blank(after);
        match rest.strip_prefix(',') {
            Some(after) => rest = blank(after),
            None if rest.starts_with(close) || close != ']' && rest.starts_with('+') => {}
            None => return refuse(rest, "expected a comma or a closing bracket"),
        }
    }
}

fn feature_name(text: &str) -> Read<'_, &str> {
    let is_mark = |c| matches!(c, '(' | ')' | '<' | '>' | '"' | '\'' | '-' | '=' | '[' | ']' | ',');
    run_of(text, |c| !is_mark(c) && !c.is_whitespace())
}

fn feature(text: &str, depth: usize) -> Read<'_, (&str, Value<'_>)> {
    let (rest, sign) = match text.as_bytes() {
        [b'+', ..] => (&text[1..], Some("True")),
        [b'-', ..] => (&text[1..], Some("False")),
        _ => (text, None),
    };
    let (rest, name) = feature_name(rest).or_else(|_| refuse(rest, "expected a feature name"))?;
    let rest = blank(rest);
    let (rest, value) = match (sign, rest.strip_prefix('=')) {
        (Some(sign), _) => (rest, Value::Constant(sign)),
        (None, Some(rest)) => value(blank(rest), depth)?,
        (None, None) => reference(rest).or_else(|_| refuse(rest, "expected `=` and a value"))?,
    };
    Ok((rest, (name, value)))
}

fn reference(text: &str) -> Read<'_, Value<'_>> {
    preceded((tag("->"), take_till(|c: char| !c.is_whitespace())), tag_number)
        .map(Value::Reference)
        .parse(text)
}

fn value(text: &str, depth: usize) -> Read<'_, Value<'_>> {
    if depth > DEEPEST_VALUE {
        return refuse(text, "features are nested more than 100 deep");
    }
    let (word, after) = span(text, is_word);
    if text.starts_with(|c: char| c.is_ascii_alphabetic()) && after.starts_with([',', ']']) {
        return Ok((after, Value::Constant(word)));
    }
    let (after, (_, name)) = prefix(text)?;
    if let Some(inside) = after.strip_prefix('[').map(blank) {
        let starts_feature = inside.starts_with([']', '+', '-'])
            || feature_name(inside).is_ok_and(|(rest, _)| blank(rest).starts_with(['=', '-']));
        if starts_feature || !name.is_empty() {
            return category(text, depth)
                .map(|(rest, structure)| (rest, Value::Structure(Box::new(structure))));
        }
        let element = |text| reference(text).or_else(|_| value(text, depth + 1));
        return items(inside, ']', element)
            .map(|(rest, elements)| (rest, Value::Sequence('[', elements)));
    }
    let unprefixed = text.trim_start_matches(['u', 'U', 'r', 'R']);
    match text.chars().next() {
        Some(open @ ('(' | '{')) => sequence(&text[1..], open, depth),
        Some('<') => refuse(
            text,
            "lambda terms (`<...>`) are not supported; write the semantics as nested features",
        ),
        _ if unprefixed.starts_with(['\'', '"']) => {
            quoted(unprefixed, true).map(|(rest, inside)| (rest, Value::Quoted(inside)))
        }
        Some('?') => recognize((char('?'), take_while1(is_word))).map(Value::Variable).parse(text),
        Some('-' | '0'..='9') => {
            recognize((opt(char('-')), digit1)).map(Value::Integer).parse(text)
        }
        _ => run_of(text, is_word).map(|(rest, word)| (rest, Value::Constant(word))),
    }
    .or_else(|error| {
        if matches!(error, Err::Error(_)) { refuse(text, "expected a value") } else { Err(error) }
    })
}

fn sequence(text: &str, open: char, depth: usize) -> Read<'_, Value<'_>> {
    let mut kind = open;
    let element = |text| {
        let joined = str::strip_prefix(text, '+').inspect(|_| kind = '+');
        value(joined.map_or(text, blank), depth + 1)
    };
    let inside = blank(text).strip_prefix('/').unwrap_or(text);
    let (rest, elements) = items(inside, if open == '(' { ')' } else { '}' }, element)?;
    Ok((rest, Value::Sequence(kind, elements)))
}
