//! Atoms, strings, numbers and lists of characters as text.

use std::borrow::Cow;

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::syntax::{format_number_within, parse_number_within};
use grimoire_engine::term::{Atom, Cell, Number, Terms, View, atoms};

use crate::Table;
use crate::arguments::{Arguments, LIST_CELLS};
use crate::terms::is_string;

pub const BUILTINS: Table = &[
    ("atom_codes", 2, |m, a| convert(m, a, Form::Atom, Form::Codes)),
    ("atom_chars", 2, |m, a| convert(m, a, Form::Atom, Form::Chars)),
    ("number_codes", 2, |m, a| number_text(m, a, Form::Codes)),
    ("number_chars", 2, |m, a| number_text(m, a, Form::Chars)),
    ("name", 2, |m, a| convert(m, a, Form::Atomic, Form::Codes)),
    ("atom_string", 2, |m, a| convert(m, a, Form::Atom, Form::String)),
    ("string_to_atom", 2, |m, a| convert_string(m, a, Form::Atom)),
    ("text_to_string", 2, |m, a| map_text(m, a, Form::String, str::to_owned)),
    ("string_codes", 2, |m, a| convert_string(m, a, Form::Codes)),
    ("string_chars", 2, |m, a| convert_string(m, a, Form::Chars)),
    ("char_code", 2, char_code),
    ("atom_length", 2, |m, a| atomic_text(m, a[0]).and_then(|text| length(m, &text, a[1]))),
    ("string_length", 2, |m, a| any_text(m, a[0]).and_then(|text| length(m, &text, a[1]))),
    ("atom_number", 2, atom_number),
    ("upcase_atom", 2, |m, a| map_text(m, a, Form::Atom, str::to_uppercase)),
    ("downcase_atom", 2, |m, a| map_text(m, a, Form::Atom, str::to_lowercase)),
    ("string_upper", 2, |m, a| map_text(m, a, Form::String, str::to_uppercase)),
    ("string_lower", 2, |m, a| map_text(m, a, Form::String, str::to_lowercase)),
    ("$normalize_space", 2, |m, a| {
        map_text(m, a, Form::String, |text| text.split_whitespace().collect::<Vec<_>>().join(" "))
    }),
    ("string_code", 3, string_code),
    ("atomic_list_concat", 2, |m, a| join(m, a[0], "", a[1])),
    ("atomic_list_concat", 3, atomic_list_concat),
    ("split_string", 4, split_string),
    ("$atom_concat", 3, |m, a| concatenate(m, a, Form::Atom)),
    ("$string_concat", 3, |m, a| concatenate(m, a, Form::String)),
    ("$sub_text", 5, sub_text),
    ("$occurrences", 3, occurrences),
];

pub type Text = Cow<'static, str>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Atom,
    /// A number if the text spells one, else an atom.
    Atomic,
    String,
    Codes,
    Chars,
}

/// The form that the library names `codes`, `chars`, `string` or `atom`.
pub fn form(m: &mut Machine, name: Cell) -> Result<Form, Raise> {
    Ok(match m.atom(name)?.name() {
        "codes" => Form::Codes,
        "chars" => Form::Chars,
        "string" => Form::String,
        _ => Form::Atom,
    })
}

pub fn atomic_text(m: &mut Machine, term: Cell) -> Result<Text, Raise> {
    if let Some(name) = m.heap.head(term).text() {
        m.spend(name.len());
        return Ok(name.into());
    }
    match m.heap.view(term) {
        View::String(text) => {
            m.spend(text.len());
            Ok(text.into())
        }
        View::Number(number) if !m.syntax.strict_iso => Ok(spell(m, &number)?.into()),
        _ => Err(m.expected("atom", term)),
    }
}

/// The text of an atom, a string, a number, or a list of codes or characters. `[]` is the empty text.
pub fn any_text(m: &mut Machine, term: Cell) -> Result<Text, Raise> {
    if m.heap.head(term) == Cell::NIL || m.heap.split::<2>(term, atoms::DOT).is_some() {
        list_text(m, term).map(Text::from)
    } else if let Some(number) = m.heap.number_of(term) {
        Ok(spell(m, &number)?.into())
    } else {
        atomic_text(m, term)
    }
}

/// The text of a number. That of a large one takes long to find, and so obeys the limits.
pub fn spell(m: &mut Machine, number: &Number) -> Result<String, Raise> {
    let text = m.within_limits(|_, _, limits| format_number_within(number, limits))?;
    m.spend(text.len());
    Ok(text)
}

/// The number that a text spells, after any layout.
fn parse_number(m: &mut Machine, text: &str) -> Result<Option<Number>, Raise> {
    m.within_limits(|_, _, limits| parse_number_within(text, limits))
}

/// The number that a text spells, with nothing before it.
fn parse_bare_number(m: &mut Machine, text: &str) -> Result<Option<Number>, Raise> {
    if text.starts_with(char::is_whitespace) { Ok(None) } else { parse_number(m, text) }
}

fn list_text(m: &mut Machine, list: Cell) -> Result<String, Raise> {
    let elements = m.list(list)?;
    let are_codes = elements.first().is_some_and(|&first| m.heap.head(first).is_integer());
    elements
        .into_iter()
        .map(|one| if are_codes { code(m, one) } else { character(m, one) })
        .collect()
}

pub fn character(m: &mut Machine, term: Cell) -> Result<char, Raise> {
    let character = m.heap.head(term).text().and_then(|name| name.parse().ok());
    character.ok_or_else(|| m.expected("character", term))
}

pub fn code(m: &mut Machine, term: Cell) -> Result<char, Raise> {
    let code = u32::try_from(m.integer(term)?).ok().and_then(char::from_u32);
    code.ok_or_else(|| m.representation_error("character_code"))
}

/// A character given as a code, an atom, or a string or list that holds one.
pub fn any_character(m: &mut Machine, term: Cell) -> Result<char, Raise> {
    if let Some(text) = m.heap.string_of(term) {
        return text.parse().map_err(|_| m.type_error("character", term));
    }
    let term = match m.heap.list_of(term).as_deref() {
        Some(&[only]) => only,
        _ => term,
    };
    if m.heap.head(term).is_atom() { character(m, term) } else { code(m, term) }
}

pub fn character_term(character: char, form: Form) -> Cell {
    match form {
        Form::Codes => Cell::index(character as usize),
        _ => Cell::atom(Atom::of_character(character)),
    }
}

fn new_string(m: &mut Machine, text: &str) -> Result<Cell, Raise> {
    m.reserve(text.len() / 2)?;
    Ok(m.heap.string(text))
}

pub fn unify_text(m: &mut Machine, term: Cell, text: &str, form: Form) -> Outcome {
    match form {
        Form::Atom => m.unify_atom(term, text),
        Form::String => {
            let string = new_string(m, text)?;
            m.unify(term, string)
        }
        Form::Atomic => match parse_bare_number(m, text)? {
            Some(number) => m.unify_number(term, &number),
            None => m.unify_atom(term, text),
        },
        Form::Codes | Form::Chars => {
            m.reserve(text.len() * LIST_CELLS)?;
            m.unify_list(term, &text.chars().map(|c| character_term(c, form)).collect::<Vec<_>>())
        }
    }
}

/// Converts the first argument to the form of the second or, if it is unbound, the other way.
fn convert(m: &mut Machine, a: &[Cell], first: Form, second: Form) -> Outcome {
    if m.is_variable(a[0]) {
        any_text(m, a[1]).and_then(|text| unify_text(m, a[0], &text, first))
    } else if !m.is_variable(a[1]) && (second == Form::String || is_string(m.heap.head(a[1]))) {
        Ok(atomic_text(m, a[0])? == any_text(m, a[1])?)
    } else {
        atomic_text(m, a[0]).and_then(|text| unify_text(m, a[1], &text, second))
    }
}

fn convert_string(m: &mut Machine, a: &[Cell], form: Form) -> Outcome {
    let (from, to, form) =
        if m.is_variable(a[0]) { (a[1], a[0], Form::String) } else { (a[0], a[1], form) };
    any_text(m, from).and_then(|text| unify_text(m, to, &text, form))
}

fn number_text(m: &mut Machine, a: &[Cell], form: Form) -> Outcome {
    let text = match (m.heap.number_of(a[0]), any_text(m, a[1])) {
        (Some(number), Err(_)) => {
            m.partial_list(a[1])?;
            let text = spell(m, &number)?;
            return unify_text(m, a[1], &text, form);
        }
        (None, _) if !m.is_variable(a[0]) => return Err(m.type_error("number", a[0])),
        (_, text) => text?,
    };
    let number = parse_number(m, &text)?;
    let number = number.ok_or_else(|| m.error("syntax_error", &[Cell::named("illegal_number")]))?;
    m.unify_number(a[0], &number)
}

fn char_code(m: &mut Machine, a: &[Cell]) -> Outcome {
    if m.is_variable(a[0]) {
        return code(m, a[1]).and_then(|c| m.unify(a[0], character_term(c, Form::Chars)));
    }
    let character = character(m, a[0])?;
    if m.is_variable(a[1]) {
        m.unify(a[1], character_term(character, Form::Codes))
    } else {
        Ok(code(m, a[1])? == character)
    }
}

fn length(m: &mut Machine, text: &str, length: Cell) -> Outcome {
    m.optional_natural(length)?;
    m.unify_count(length, text.chars().count())
}

fn atom_number(m: &mut Machine, a: &[Cell]) -> Outcome {
    if m.is_variable(a[0]) {
        let View::Number(number) = m.heap.view(a[1]) else {
            return Err(m.expected("number", a[1]));
        };
        return spell(m, &number).and_then(|text| m.unify_atom(a[0], &text));
    }
    let text = any_text(m, a[0])?;
    let number = parse_bare_number(m, &text)?;
    number.map_or(Ok(false), |number| m.unify_number(a[1], &number))
}

fn map_text(m: &mut Machine, a: &[Cell], form: Form, map: fn(&str) -> String) -> Outcome {
    any_text(m, a[0]).and_then(|text| unify_joined(m, a[1], &map(&text), form))
}

fn string_code(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (index, text) = (m.natural(a[0])?, any_text(m, a[1])?);
    let found = index.checked_sub(1).and_then(|before| text.chars().nth(before));
    found.map_or(Ok(false), |found| m.unify_count(a[2], found as usize))
}

/// As [`any_text`], but `[]` is the atom of that name.
fn part_text(m: &mut Machine, term: Cell) -> Result<Text, Raise> {
    if m.heap.head(term) == Cell::NIL { atomic_text(m, term) } else { any_text(m, term) }
}

fn join(m: &mut Machine, list: Cell, separator: &str, whole: Cell) -> Outcome {
    let mut text = String::new();
    for (index, part) in m.list(list)?.into_iter().enumerate() {
        text += if index > 0 { separator } else { "" };
        text += &part_text(m, part)?;
        m.reserve(text.len() / 2)?;
    }
    unify_joined(m, whole, &text, Form::Atom)
}

/// A result that is given already is compared as text, so it may be a number.
fn unify_joined(m: &mut Machine, whole: Cell, text: &str, form: Form) -> Outcome {
    if m.is_variable(whole) {
        unify_text(m, whole, text, form)
    } else {
        Ok(part_text(m, whole)? == text)
    }
}

fn atomic_list_concat(m: &mut Machine, a: &[Cell]) -> Outcome {
    let separator = any_text(m, a[1])?;
    let is_known = |parts: Vec<Cell>| parts.into_iter().all(|part| !m.is_variable(part));
    if m.is_variable(a[2]) || m.heap.list_of(a[0]).is_some_and(is_known) {
        return join(m, a[0], &separator, a[2]);
    } else if separator.is_empty() {
        return Err(m.domain_error("non_empty_atom", a[1]));
    }
    let whole = part_text(m, a[2])?;
    let parts = whole.split(&*separator).map(|part| m.new_atom(part));
    let parts = parts.collect::<Result<Vec<_>, _>>()?;
    m.unify_list(a[0], &parts)
}

fn split_string(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (text, separators, padding) = (any_text(m, a[0])?, any_text(m, a[1])?, any_text(m, a[2])?);
    let is_padding = |c| padding.contains(c);
    let (mut rest, mut parts) = (text.trim_matches(is_padding), Vec::new());
    while let Some((part, after)) = rest.split_once(|c| separators.contains(c)) {
        parts.push(new_string(m, part.trim_matches(is_padding))?);
        rest = after.trim_start_matches(is_padding);
    }
    parts.push(new_string(m, rest)?);
    m.unify_list(a[3], &parts)
}

/// `atom_concat/3` or `string_concat/3` when at least one part is known.
fn concatenate(m: &mut Machine, a: &[Cell], form: Form) -> Outcome {
    let text = if form == Form::String { any_text } else { atomic_text };
    if m.is_variable(a[0]) {
        let (whole, suffix) = (text(m, a[2])?, text(m, a[1])?);
        whole.strip_suffix(&*suffix).map_or(Ok(false), |prefix| unify_text(m, a[0], prefix, form))
    } else if m.is_variable(a[1]) {
        let (prefix, whole) = (text(m, a[0])?, text(m, a[2])?);
        whole.strip_prefix(&*prefix).map_or(Ok(false), |suffix| unify_text(m, a[1], suffix, form))
    } else {
        let parts = [text(m, a[0])?, text(m, a[1])?];
        // The parts, the whole and its atom are in memory at once.
        m.reserve(3 * (parts[0].len() + parts[1].len()) / size_of::<Cell>())?;
        unify_joined(m, a[2], &parts.concat(), form)
    }
}

/// `'$sub_text'(Form, Text, Before, Length, Sub)`, for a range that lies within the text.
fn sub_text(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (form, text) = (form(m, a[0])?, atomic_text(m, a[1])?);
    let (before, length) = (m.natural(a[2])?, m.natural(a[3])?);
    unify_joined(m, a[4], &text.chars().skip(before).take(length).collect::<String>(), form)
}

/// `'$occurrences'(Atom, Sub, Positions)`. They may overlap.
fn occurrences(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (text, sub) = (atomic_text(m, a[0])?, atomic_text(m, a[1])?);
    let offsets = text.char_indices().map(|(offset, _)| offset).chain([text.len()]);
    let found = offsets.enumerate().filter(|&(_, offset)| text[offset..].starts_with(&*sub));
    let positions: Vec<_> = found.map(|(position, _)| m.heap.integer(position as i64)).collect();
    m.unify_list(a[2], &positions)
}
