//! Reading productions. One line holds one left side; a backslash continues it.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source};
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::character::complete::{char, digit1, satisfy};
use nom::combinator::{opt, recognize};
use nom::sequence::{delimited, preceded};
use nom::{Err, Parser};

use super::logic;
use super::scan::{Read, blank, is_word, quoted, refuse, report, run_of, span};
use super::syntax::{Category, Dialect, File, Production, RightSide, Symbol, Value};
use super::values::Kind;

/// NLTK's own limit.
const DEEPEST_VALUE: usize = 100;
const NEEDS_PCFG: &str = "probabilities need a file whose name ends in .pcfg";

/// A file without features or probabilities by its name is still read with features if it has any.
pub fn file(source: &Arc<Source>, dialect: Dialect) -> Result<File<'_>, Vec<Diagnostic>> {
    let starts_features = |error: &Diagnostic| {
        error.span.as_ref().is_some_and(|span| matches!(span.text(), "[" | "?"))
            && error.message != NEEDS_PCFG
    };
    match file_in(source, dialect) {
        Err(errors) if dialect == Dialect::Plain && errors.iter().any(starts_features) => {
            file_in(source, Dialect::Features)
        }
        read => read,
    }
}

fn file_in(source: &Arc<Source>, dialect: Dialect) -> Result<File<'_>, Vec<Diagnostic>> {
    let (mut file, mut errors) =
        (File { dialect, start: None, productions: Vec::new() }, Vec::new());
    let mut rest = source.text.trim_start();
    while !rest.is_empty() {
        let line_end = |from: usize| rest[from..].find('\n').map_or(rest.len(), |at| from + at);
        let mut end = line_end(0);
        while !rest.starts_with('#') && end < rest.len() && rest[..end].trim_end().ends_with('\\') {
            end = line_end(end + 1);
        }
        if let Err(error) = read_line(rest[..end].trim_end(), &mut file) {
            errors.push(report(source, error));
        }
        rest = rest[end..].trim_start();
    }
    if errors.is_empty() && file.productions.is_empty() {
        errors.push(Diagnostic::error("the grammar has no productions").at(&source.span(0, 0)));
    }
    if errors.is_empty() { Ok(file) } else { Err(errors) }
}

pub fn start_category(source: &Arc<Source>, dialect: Dialect) -> Result<Category<'_>, Diagnostic> {
    whole_category(source.text.trim(), dialect)
        .map(|(_, category)| category)
        .map_err(|error| report(source, error))
}

fn whole_category(text: &str, dialect: Dialect) -> Read<'_, Category<'_>> {
    let (rest, category) = nonterminal(text, dialect)?;
    if is_end(blank(rest)) {
        Ok((rest, category))
    } else {
        refuse(blank(rest), "expected only one category")
    }
}

fn is_end(rest: &str) -> bool {
    rest.is_empty() || rest.starts_with('#')
}

fn read_line<'a>(text: &'a str, file: &mut File<'a>) -> Read<'a, ()> {
    if let Some(directive) = text.strip_prefix('%') {
        let Some(rest) = blank(directive)
            .strip_prefix("start")
            .filter(|rest| rest.starts_with(char::is_whitespace))
        else {
            return refuse(blank(directive), "the only directive is `%start CATEGORY`");
        };
        file.start = Some(whole_category(blank(rest), file.dialect)?.1);
    } else if !is_end(text) {
        file.productions.push(production(text, file.dialect)?.1);
    }
    Ok(("", ()))
}

fn production(text: &str, dialect: Dialect) -> Read<'_, Production<'_>> {
    let (rest, mother) = nonterminal(text, dialect)?;
    let Some(mut rest) = blank(rest).strip_prefix("->").map(blank) else {
        return refuse(blank(rest), "expected `->`, with a space before it");
    };
    let (mut right_sides, mut side) = (Vec::new(), RightSide::default());
    while !is_end(rest) {
        if let Some(after) = rest.strip_prefix('|') {
            right_sides.push(std::mem::take(&mut side));
            rest = after;
        } else if rest.starts_with(['\'', '"']) {
            let word;
            (rest, word) = quoted(rest, false)?;
            side.symbols.push(Symbol::Word(word));
        } else if starts_probability(rest, dialect) {
            (rest, side.probability) = probability(rest, dialect)?;
        } else {
            let category;
            (rest, category) = nonterminal(rest, dialect)?;
            side.symbols.push(Symbol::Category(category));
        }
        rest = blank(rest);
    }
    right_sides.push(side);
    Ok((rest, Production { text, mother, right_sides }))
}

fn starts_probability(text: &str, dialect: Dialect) -> bool {
    let Some(inside) = text.strip_prefix('[') else { return false };
    match dialect {
        Dialect::Plain => blank(inside).starts_with(|c: char| c.is_ascii_digit() || c == '.'),
        Dialect::Features => false,
        Dialect::Probabilities => true,
    }
}

fn probability(text: &str, dialect: Dialect) -> Read<'_, f64> {
    if dialect != Dialect::Probabilities {
        return refuse(text, NEEDS_PCFG);
    }
    let parts = text[1..].split_once(']');
    match parts.map(|(number, rest)| (rest, number.trim().parse())) {
        Some((rest, Ok(probability @ 0.0..=1.0))) => Ok((rest, probability)),
        _ => refuse(text, "expected a probability from 0 to 1, such as `[0.25]`"),
    }
}

fn nonterminal(text: &str, dialect: Dialect) -> Read<'_, Category<'_>> {
    if dialect == Dialect::Features {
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
    if let Some(gap) = blank(rest).strip_prefix('/') {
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
        return items(inside, ']', element).map(|(rest, elements)| (rest, Value::List(elements)));
    }
    let unprefixed = text.trim_start_matches(['u', 'U', 'r', 'R']);
    match text.chars().next() {
        Some('(' | '{') => collection(text, depth),
        Some('<') => logic::formula(text).map(|(rest, steps)| (rest, Value::Term(steps))),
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

/// A tuple or a set, which is a concatenation or a union if `+` stands between any two members.
fn collection(text: &str, depth: usize) -> Read<'_, Value<'_>> {
    let (close, plain, joined) = match text.starts_with('(') {
        true => (')', Kind::Tuple, Kind::Concatenation),
        false => ('}', Kind::Set, Kind::Union),
    };
    let mut kind = plain;
    let member = |text| match str::strip_prefix(text, '+') {
        Some(after) => {
            kind = joined;
            value(blank(after), depth + 1)
        }
        None => value(text, depth + 1),
    };
    let inside = blank(&text[1..]);
    let (rest, members) = items(inside.strip_prefix('/').unwrap_or(inside), close, member)?;
    // NLTK takes `{?x + ?x}` for `?x`, even where that gets a value which is not a set.
    if kind == Kind::Union
        && let Some(&Value::Variable(first)) = members.first()
        && members.iter().all(|member| matches!(member, &Value::Variable(name) if name == first))
    {
        return Ok((rest, Value::Variable(first)));
    }
    Ok((rest, Value::Collection(kind, members)))
}
