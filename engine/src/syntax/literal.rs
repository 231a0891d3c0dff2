//! Numbers and quoted text.

use std::borrow::Cow;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while_m_n, take_while1};
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{opt, recognize, value};
use nom::error::{ErrorKind, ParseError};
use nom::multi::many0_count;
use nom::sequence::preceded;
use nom::{IResult, Parser};
use num_bigint::BigInt;

use super::characters::{ESCAPES, is_layout};
use crate::arithmetic::{from_digits, to_digits};
use crate::term::Number;
use crate::{LimitCheck, LimitPassed};

/// Text that is not a token.
#[derive(Clone, Copy, Debug)]
pub struct Malformed<'a> {
    /// The rest of the text, from the fault on.
    pub at: &'a str,
    /// Where to go on looking for the end of the clause.
    pub resume: &'a str,
    pub message: &'static str,
}

impl<'a> ParseError<&'a str> for Malformed<'a> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        let resume = &at[at.chars().next().map_or(0, char::len_utf8)..];
        Malformed { at, resume, message: "this character is not allowed here" }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

pub type Lexed<'a, T> = IResult<&'a str, T, Malformed<'a>>;

pub fn malformed<'a, T>(at: &'a str, resume: &'a str, message: &'static str) -> Lexed<'a, T> {
    Err(nom::Err::Failure(Malformed { at, resume, message }))
}

/// An unsigned number.
pub fn number<'a>(input: &'a str, strict: bool, limits: LimitCheck) -> Lexed<'a, Number> {
    let in_radix = |input, radix| in_radix(input, radix, limits);
    let (rest, digits) = digit1(input)?;
    let special = match (digits, rest.as_bytes().first()) {
        ("0", Some(b'\'')) => character_code(&rest[1..], strict),
        ("0", Some(b'x')) => in_radix(&rest[1..], 16),
        ("0", Some(b'o')) => in_radix(&rest[1..], 8),
        ("0", Some(b'b')) => in_radix(&rest[1..], 2),
        (_, Some(b'\'')) if !strict => match digits.parse() {
            Ok(radix @ 2..=36) => in_radix(&rest[1..], radix),
            _ => return in_radix(input, 10),
        },
        (_, Some(b'.' | b'e' | b'E')) => float(input, strict),
        (_, Some(b'_')) if !strict => grouped(input, limits),
        _ => return in_radix(input, 10),
    };
    match special {
        Err(nom::Err::Error(_)) => in_radix(input, 10),
        other => other,
    }
}

/// The value of some digits, and the text after them.
fn integer<'a>(digits: &str, radix: u32, rest: &'a str, limits: LimitCheck) -> Lexed<'a, Number> {
    if let Ok(value) = i64::from_str_radix(digits, radix) {
        return Ok((rest, Number::Integer(value)));
    }
    match from_digits(digits, radix, limits) {
        Ok(value) => Ok((rest, value.into())),
        Err(LimitPassed) => malformed(rest, rest, "a limit was reached while a number was read"),
    }
}

fn in_radix<'a>(input: &'a str, radix: u32, limits: LimitCheck) -> Lexed<'a, Number> {
    let (rest, digits) = take_while1(|c: char| c.is_digit(radix)).parse(input)?;
    integer(digits, radix, rest, limits)
}

/// Digits in groups, as in `1_000_000`.
fn grouped<'a>(input: &'a str, limits: LimitCheck) -> Lexed<'a, Number> {
    let (rest, digits) = recognize((digit1, many0_count((char('_'), digit1)))).parse(input)?;
    integer(&digits.replace('_', ""), 10, rest, limits)
}

fn float(input: &str, strict: bool) -> Lexed<'_, Number> {
    let exponent = || (one_of("eE"), opt(one_of("+-")), digit1);
    let mut standard = recognize((digit1, char('.'), digit1, opt(exponent())));
    let (rest, text) = if strict {
        standard.parse(input)?
    } else {
        let mut special =
            alt((value(f64::INFINITY, tag("1.0Inf")), value(f64::NAN, tag("1.5NaN"))));
        if let Lexed::Ok((rest, value)) = special.parse(input) {
            return Ok((rest, Number::Float(value)));
        }
        alt((standard, recognize((digit1, exponent())))).parse(input)?
    };
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((rest, Number::Float(value))),
        _ => malformed(input, rest, "this number is too large for a float"),
    }
}

/// What follows `0'`.
fn character_code(input: &str, strict: bool) -> Lexed<'_, Number> {
    let mut characters = input.chars();
    let (rest, character) = match (characters.next(), characters.as_str()) {
        (Some('\\'), _) => escape(input, strict)?,
        (Some('\''), rest) if rest.starts_with('\'') => (&rest[1..], Some('\'')),
        (Some(c), rest) if strict && (c == '\'' || c.is_control()) => (rest, None),
        (c, rest) => (rest, c),
    };
    match character {
        Some(character) => Ok((rest, Number::Integer(character as i64))),
        None => Err(nom::Err::Error(Malformed::from_error_kind(input, ErrorKind::Char))),
    }
}

/// A backslash and what follows it. A continued line stands for no character.
fn escape(input: &str, strict: bool) -> Lexed<'_, Option<char>> {
    let mut characters = input[1..].chars();
    let (letter, rest) = (characters.next(), characters.as_str());
    let control = ESCAPES.iter().find(|escape| Some(escape.0) == letter);
    match letter {
        Some('\n') => Ok((rest, None)),
        Some('\\' | '\'' | '"' | '`') => Ok((rest, letter)),
        Some('x') => numeric_escape(input, rest, 16, strict),
        Some('0'..='7') => numeric_escape(input, &input[1..], 8, strict),
        Some('e') if !strict => Ok((rest, Some('\x1b'))),
        Some('s') if !strict => Ok((rest, Some(' '))),
        Some('c') if !strict => value(None, take_while(is_layout)).parse(rest),
        Some(letter @ ('u' | 'U')) if !strict => {
            let length = if letter == 'u' { 4 } else { 8 };
            let digits = take_while_m_n(length, length, |c: char| c.is_ascii_hexdigit());
            let (rest, digits) = opt(digits).parse(rest)?;
            coded(input, rest, digits.unwrap_or_default(), 16)
        }
        _ if control.is_some() => Ok((rest, control.map(|escape| escape.1))),
        _ => malformed(input, rest, r"unknown escape sequence; a backslash is written `\\`"),
    }
}

fn numeric_escape<'a>(
    start: &'a str,
    input: &'a str,
    radix: u32,
    strict: bool,
) -> Lexed<'a, Option<char>> {
    let (rest, (digits, close)) =
        (take_while(|c: char| c.is_digit(radix)), opt(char('\\'))).parse(input)?;
    if strict && close.is_none() {
        return malformed(start, rest, "a character code must end with a backslash");
    }
    coded(start, rest, digits, radix)
}

fn coded<'a>(start: &'a str, rest: &'a str, digits: &str, radix: u32) -> Lexed<'a, Option<char>> {
    match u32::from_str_radix(digits, radix).ok().and_then(char::from_u32) {
        Some(character) => Ok((rest, Some(character))),
        None => malformed(start, rest, "this is not the code of a character"),
    }
}

/// The text between two of the quote `mark`. With more raw line ends than are allowed, it is taken
/// to lack its closing quote.
pub fn quoted(
    input: &str,
    mark: char,
    strict: bool,
    most_line_ends: usize,
) -> Lexed<'_, Cow<'_, str>> {
    let plain = || take_till(|c: char| c == mark || c == '\\' || c.is_control());
    let (mut rest, first) = preceded(char(mark), plain()).parse(input)?;
    let mut text = Cow::Borrowed(first);
    let mut line_ends_left = if strict { 0 } else { most_line_ends };
    let mut fault = None;
    loop {
        let mut characters = rest.chars();
        let (after, character) = match (characters.next(), characters.as_str()) {
            (Some(c), after) if c == mark => match (after.strip_prefix(mark), fault) {
                (Some(after), _) => (after, Some(mark)),
                (None, Some((at, message))) => return malformed(at, after, message),
                (None, None) => return Ok((after, text)),
            },
            (Some('\\'), _) => match escape(rest, strict) {
                Err(nom::Err::Failure(Malformed { at, resume, message })) => {
                    fault.get_or_insert((at, message));
                    (resume, None)
                }
                other => other?,
            },
            (Some('\n'), after) if line_ends_left > 0 => {
                line_ends_left -= 1;
                (after, Some('\n'))
            }
            (None | Some('\n'), _) => {
                return malformed(input, &input[1..], "this quote is never closed");
            }
            (control, after) => {
                if strict {
                    fault.get_or_insert((rest, "a control character must be written as an escape"));
                }
                (after, control)
            }
        };
        let (after, more) = plain().parse(after)?;
        text.to_mut().extend(character);
        text.to_mut().push_str(more);
        rest = after;
    }
}

/// The shortest text that reads back as this number.
pub fn format_number(number: &Number) -> String {
    format_number_within(number, LimitCheck::UNLIMITED)
}

/// As [`format_number`], but an integer is `...` if a limit is passed before it has been written.
pub fn format_number_within(number: &Number, limits: LimitCheck) -> String {
    match number {
        Number::Integer(value) => value.to_string(),
        Number::Big(value) => to_digits(value, 10, limits).unwrap_or_else(|_| "...".into()),
        Number::Float(value) => format_float(*value),
    }
}

fn format_float(value: f64) -> String {
    if value.is_nan() {
        "1.5NaN".into()
    } else if value.is_infinite() {
        format!("{:?}Inf", value.signum())
    } else if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        format!("{value:?}")
    } else {
        let text = format!("{value:e}").replace('e', if value.abs() < 1.0 { "e" } else { "e+" });
        if text.contains('.') { text } else { text.replace('e', ".0e") }
    }
}

pub fn negated(number: Number) -> Number {
    match number {
        Number::Integer(value) => Number::from(-BigInt::from(value)),
        Number::Big(value) => Number::from(-value),
        Number::Float(value) => Number::Float(-value),
    }
}
