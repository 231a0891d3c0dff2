//! Reading productions. One line holds one left side; a backslash continues it.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while1};
use nom::character::complete::{char, digit1, one_of, satisfy};
use nom::combinator::{opt, recognize};
use nom::error::{ErrorKind, ParseError};
use nom::sequence::{delimited, preceded};
use nom::{Err, Parser};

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

struct Mistake<'a> {
    at: &'a str,
    message: &'static str,
}

impl<'a> ParseError<&'a str> for Mistake<'a> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        Mistake { at, message: "expected a category, such as `NP`" }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

type Read<'a, T> = nom::IResult<&'a str, T, Mistake<'a>>;

fn refuse<'a, T>(at: &'a str, message: &'static str) -> Read<'a, T> {
    Err(Err::Failure(Mistake { at, message }))
}

fn report(source: &Arc<Source>, error: Err<Mistake>) -> Diagnostic {
    match error {
        Err::Error(Mistake { at, message }) | Err::Failure(Mistake { at, message }) => {
            let first = at.chars().next().map_or(0, char::len_utf8);
            Diagnostic::error(message).at(&source.span_of(&at[..first]))
        }
        Err::Incomplete(_) => Diagnostic::error("the text ends too soon"),
    }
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

/// Skips white space and line continuations.
fn blank(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        match text
            .strip_prefix('\\')
            .filter(|rest| rest.is_empty() || rest.starts_with(char::is_whitespace))
        {
            Some(rest) => text = rest,
            None => return text,
        }
    }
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

/// The text between quotes, with its escapes as written.
fn quoted(text: &str, has_escapes: bool) -> Read<'_, &str> {
    let (inside, quote) = one_of("'\"").parse(text)?;
    let mut is_escaped = false;
    let closes = |c| {
        !std::mem::replace(&mut is_escaped, false)
            && (c == quote || {
                is_escaped = has_escapes && c == '\\';
                false
            })
    };
    match inside.find(closes) {
        Some(end) => Ok((&inside[end + 1..], &inside[..end])),
        None => refuse(text, "this quote is never closed"),
    }
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn nonterminal(text: &str, has_features: bool) -> Read<'_, Category<'_>> {
    if has_features {
        return category(text, 0);
    }
    let mut name = recognize((
        satisfy(|c| is_word(c) || c == '/'),
        take_while(|c| is_word(c) || "/^<>-".contains(c)),
    ));
    name.parse(text).map(|(rest, name)| (rest, Category { name, ..Category::default() }))
}

fn tag_number(text: &str) -> Read<'_, &str> {
    delimited(char('('), digit1, char(')')).parse(text)
}

/// The tag and the name before a category's brackets.
fn prefix(text: &str) -> Read<'_, (Option<&str>, &str)> {
    let (rest, tag) = opt(tag_number).parse(text)?;
    let name = opt(recognize((opt(char('?')), take_while1(|c| is_word(c) || c == '-'))))
        .parse(blank(rest))?;
    Ok((name.0, (tag, name.1.unwrap_or(&rest[..0]))))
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
fn items<'a, T>(
    text: &'a str,
    close: char,
    mut item: impl FnMut(&'a str) -> Read<'a, T>,
) -> Read<'a, Vec<T>> {
    let (mut rest, mut items) = (blank(text), Vec::new());
    loop {
        if let Some(after) = rest.strip_prefix(close) {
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
    take_while1(|c: char| {
        c.is_ascii_alphanumeric() || !c.is_whitespace() && !"()<>\"'-=[],".contains(c)
    })
    .parse(text)
}

fn feature(text: &str, depth: usize) -> Read<'_, (&str, Value<'_>)> {
    let (rest, sign) = opt(alt((tag("+"), tag("-")))).parse(text)?;
    let (rest, name) = feature_name(rest).or_else(|_| refuse(rest, "expected a feature name"))?;
    let rest = blank(rest);
    let (rest, value) = match (sign, rest.strip_prefix('=')) {
        (Some(sign), _) => (rest, Value::Constant(if sign == "+" { "True" } else { "False" })),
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
        _ => take_while1(is_word).map(Value::Constant).parse(text),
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
