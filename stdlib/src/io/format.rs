//! `format/2` and its directives, with column stops as in Quintus Prolog.

use grimoire_engine::arithmetic::to_digits;
use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::term::{Cell, Number, Terms, View};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::output::{canonical_text, term_text, text_with_options};
use super::sink::column_after;
use super::streams::{self, optional_stream, output, streams};
use crate::Table;
use crate::arguments::Arguments;
use crate::numbers::value;
use crate::text::{any_text, code, spell};

pub const BUILTINS: Table =
    &[("$format", 2, format), ("$format", 3, format), ("$format_calls", 4, format_calls)];

/// Every later digit of a float is zero. Rust's formatting does not take every precision.
const EXACT_DIGITS: usize = 1100;
const DEFAULT_DIGITS: usize = 6;
const DEFAULT_COLUMN: usize = 8;

enum Piece<'a> {
    Literal(&'a str),
    Directive(Count, char),
}

#[derive(Clone, Copy)]
enum Count {
    Given(Option<usize>),
    /// `*`: the next argument gives it.
    Argument,
}

fn mistake(m: &mut Machine, message: &str) -> Raise {
    m.error("format", &[Cell::named(message)])
}

fn pieces(mut template: &str) -> Option<Vec<Piece<'_>>> {
    let mut pieces = Vec::new();
    while let Some((literal, after)) = template.split_once('~') {
        let mut rest = after.chars();
        let count = match rest.next()? {
            '*' => Count::Argument,
            '`' => Count::Given(Some(rest.next()? as usize)),
            _ => {
                let digits = after.find(|c: char| !c.is_ascii_digit())?;
                rest = after[digits..].chars();
                Count::Given((digits > 0).then(|| after[..digits].parse().unwrap_or(usize::MAX)))
            }
        };
        let letter = rest.find(|&letter| letter != ':')?;
        pieces.extend([Piece::Literal(literal), Piece::Directive(count, letter)]);
        template = rest.as_str();
    }
    pieces.push(Piece::Literal(template));
    Some(pieces)
}

fn argument_list(m: &Machine, arguments: Cell) -> Vec<Cell> {
    m.heap.list_of(arguments).unwrap_or_else(|| vec![arguments])
}

/// `'$format_calls'(Template, Arguments, Prepared, Calls)`. `~p` and `~@` run goals, which a built-in
/// cannot. Each of their arguments becomes a variable, for a `Goal-Variable` pair to fill with text.
fn format_calls(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (template, mut arguments) = (any_text(m, a[0])?, argument_list(m, a[1]));
    let (mut next, mut calls) = (0, Vec::new());
    for piece in pieces(&template).unwrap_or_default() {
        let Piece::Directive(count, letter) = piece else { continue };
        next += usize::from(matches!(count, Count::Argument));
        if let ('p' | '@', Some(argument)) = (letter, arguments.get_mut(next)) {
            let goal = if letter == 'p' { m.heap.term("print", &[*argument]) } else { *argument };
            *argument = m.heap.variable();
            calls.push(m.heap.term("-", &[goal, *argument]));
        }
        next += usize::from(!"~nNt|+".contains(letter)) + usize::from(letter == 'W');
    }
    Ok(m.unify_list(a[2], &arguments)? && m.unify_list(a[3], &calls)?)
}

fn format(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (stream, a) = optional_stream(a, 2);
    let (stream, template) = (output(m, stream, false)?, any_text(m, a[0])?);
    let pieces = pieces(&template).ok_or_else(|| mistake(m, "the last directive is cut short"))?;
    let column = streams(m).sink(stream).column;
    let arguments = argument_list(m, a[1]).into_iter();
    let mut page = Page { m, arguments, text: String::new(), column, stop: column, fills: vec![] };
    for piece in pieces {
        match piece {
            Piece::Literal(text) => page.push(text),
            Piece::Directive(count, letter) => page.directive(count, letter)?,
        }
    }
    let Page { text, mut arguments, .. } = page;
    if arguments.next().is_some() {
        return Err(mistake(m, "too many arguments"));
    }
    streams::write(m, stream, text.as_bytes()).map(|()| true)
}

struct Page<'a> {
    m: &'a mut Machine,
    arguments: std::vec::IntoIter<Cell>,
    text: String,
    column: usize,
    /// The column of the last stop on this line.
    stop: usize,
    /// Where padding may go since that stop, and the character to pad with.
    fills: Vec<(usize, char)>,
}

impl Page<'_> {
    fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.column = column_after(self.column, text.as_bytes());
        if text.contains('\n') {
            self.stop = 0;
            self.fills.clear();
        }
    }

    fn argument(&mut self) -> Result<Cell, Raise> {
        self.arguments.next().ok_or_else(|| mistake(self.m, "too few arguments"))
    }

    fn directive(&mut self, count: Count, letter: char) -> Result<(), Raise> {
        let count = match count {
            Count::Given(count) => count,
            Count::Argument => Some(self.argument().and_then(|count| self.m.natural(count))?),
        };
        self.m.reserve(self.text.len().saturating_add(count.unwrap_or(0)))?;
        match letter {
            '~' => self.push("~"),
            'n' => self.push(&"\n".repeat(count.unwrap_or(1))),
            'N' => self.push(if self.column > 0 { "\n" } else { "" }),
            't' => {
                let fill = count.and_then(|code| char::from_u32(code.try_into().ok()?));
                self.fills.push((self.text.len(), fill.unwrap_or(' ')));
            }
            '|' => self.column_stop(count.unwrap_or(self.column)),
            '+' => self.column_stop(self.stop + count.unwrap_or(DEFAULT_COLUMN)),
            _ => {
                let text = self.argument_text(count, letter)?;
                self.push(&text);
            }
        }
        Ok(())
    }

    /// Pads up to a column. The last fill takes what cannot be shared out evenly.
    fn column_stop(&mut self, column: usize) {
        let padding = column.saturating_sub(self.column);
        if self.fills.is_empty() {
            self.fills.push((self.text.len(), ' '));
        }
        let (share, mut extra) = (padding / self.fills.len(), padding % self.fills.len());
        while let Some((offset, fill)) = self.fills.pop() {
            let width = share + std::mem::take(&mut extra);
            self.text.insert_str(offset, &fill.to_string().repeat(width));
        }
        self.column += padding;
        self.stop = self.column;
    }

    fn argument_text(&mut self, count: Option<usize>, letter: char) -> Result<String, Raise> {
        if !"wp@qkWasicdDIrRfeg".contains(letter) {
            return Err(mistake(self.m, &format!("unknown directive ~{letter}")));
        }
        let term = self.argument()?;
        let options = if letter == 'W' { self.argument()? } else { Cell::NIL };
        let m = &mut *self.m;
        Ok(match letter {
            'w' | 'p' | '@' => term_text(m, term, false)?,
            'q' => term_text(m, term, true)?,
            'k' => canonical_text(m, term)?,
            'W' => text_with_options(m, term, options)?,
            'a' if m.heap.head(term).is_atom() => term_text(m, term, false)?,
            'a' | 's' => any_text(m, term)?.into_owned(),
            'i' => String::new(),
            'c' => code(m, term)?.to_string().repeat(count.unwrap_or(1)),
            'd' | 'D' => decimal(&digits(m, term, 10)?, count.unwrap_or(0), letter == 'D'),
            'I' => decimal(&digits(m, term, 10)?, 0, true).replace(',', "_"),
            'r' | 'R' => {
                let radix = count.filter(|radix| (2..=36).contains(radix));
                let radix = radix.ok_or_else(|| mistake(m, "~r needs a radix from 2 to 36"))?;
                let digits = digits(m, term, radix as u32)?;
                if letter == 'R' { digits.to_uppercase() } else { digits }
            }
            _ => {
                let digits = count.unwrap_or(DEFAULT_DIGITS);
                match value(m, term)? {
                    Number::Float(value) => real(value, digits, letter),
                    integer if letter == 'f' => spell(m, &integer)? + &zero_fraction(digits),
                    Number::Integer(value) => real(value as f64, digits, letter),
                    Number::Big(value) => real(value.to_f64().unwrap_or(f64::NAN), digits, letter),
                }
            }
        })
    }
}

/// The sign and the digits of an integer.
fn digits(m: &mut Machine, term: Cell, radix: u32) -> Result<String, Raise> {
    let value = match m.heap.view(term) {
        View::Number(Number::Integer(value)) => BigInt::from(value),
        View::Number(Number::Big(value)) => value,
        _ => return Err(m.expected("integer", term)),
    };
    m.within_limits(|_, _, limits| to_digits(&value, radix, limits).unwrap_or_default())
}

/// An integer with a point before its last `places` digits, and perhaps its thousands marked.
fn decimal(integer: &str, places: usize, grouped: bool) -> String {
    let (sign, digits) = integer.split_at(usize::from(integer.starts_with('-')));
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let mut text = String::from(sign);
    for (index, digit) in whole.char_indices() {
        text.extend((grouped && index > 0 && (whole.len() - index) % 3 == 0).then_some(','));
        text.push(digit);
    }
    if places > 0 { format!("{text}.{fraction}") } else { text }
}

fn zero_fraction(digits: usize) -> String {
    if digits == 0 { String::new() } else { format!(".{}", "0".repeat(digits)) }
}

/// As C's `%f`, `%e` and `%g`.
fn real(value: f64, digits: usize, letter: char) -> String {
    let wanted = if letter == 'g' { digits.saturating_sub(1) } else { digits };
    let places = wanted.min(EXACT_DIGITS);
    let scientific = format!("{value:.places$e}");
    let Some((mantissa, exponent)) = scientific.split_once('e') else { return scientific };
    let exponent: i64 = exponent.parse().unwrap_or(0);
    let finished = |text: &str| match letter {
        'g' if text.contains('.') => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        'g' => text.to_owned(),
        _ => text.to_owned() + &"0".repeat(wanted - places),
    };
    if letter == 'f' {
        finished(&format!("{value:.places$}"))
    } else if letter == 'g' && (-4..=places as i64).contains(&exponent) {
        finished(&format!("{value:.*}", (places as i64 - exponent) as usize))
    } else {
        format!("{}e{exponent:+03}", finished(mantissa))
    }
}
