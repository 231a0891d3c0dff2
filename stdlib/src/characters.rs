//! The classes of characters, for `char_type/2` and `code_type/2`.

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::syntax::{is_symbol, is_word, starts_variable};
use grimoire_engine::term::{Cell, Terms};

use crate::Table;
use crate::arguments::Arguments;
use crate::text::{Form, any_character, character_term, form};

pub const BUILTINS: Table = &[("$character_types", 4, character_types)];

#[derive(Clone, Copy)]
enum Class {
    Plain(fn(char) -> bool),
    /// Has a number as its argument.
    Weighted(fn(char) -> Option<u32>),
    /// Has another character as its argument.
    Paired(fn(char) -> Option<char>),
}

use Class::{Paired, Plain, Weighted};

const CLASSES: &[(&str, Class)] = &[
    ("alnum", Plain(char::is_alphanumeric)),
    ("alpha", Plain(char::is_alphabetic)),
    ("csym", Plain(is_word)),
    ("csymf", Plain(|c| c.is_alphabetic() || c == '_')),
    ("ascii", Plain(|c| c.is_ascii())),
    ("white", Plain(|c| matches!(c, ' ' | '\t'))),
    ("cntrl", Plain(char::is_control)),
    ("digit", Plain(|c| c.is_ascii_digit())),
    ("space", Plain(char::is_whitespace)),
    ("lower", Plain(char::is_lowercase)),
    ("upper", Plain(char::is_uppercase)),
    ("punct", Plain(|c| is_visible(c) && !c.is_alphanumeric())),
    ("graph", Plain(is_visible)),
    ("print", Plain(|c| !c.is_control())),
    ("end_of_line", Plain(|c| matches!(c, '\n' | '\r'))),
    ("newline", Plain(|c| c == '\n')),
    ("period", Plain(|c| matches!(c, '.' | '!' | '?'))),
    ("quote", Plain(|c| matches!(c, '\'' | '"' | '`'))),
    ("paren", Plain(|c| "()[]{}".contains(c))),
    ("prolog_var_start", Plain(starts_variable)),
    ("prolog_atom_start", Plain(|c| c.is_alphabetic() && !starts_variable(c))),
    ("prolog_identifier_continue", Plain(is_word)),
    ("prolog_symbol", Plain(is_symbol)),
    ("digit", Weighted(|c| c.to_digit(10))),
    ("xdigit", Weighted(|c| c.to_digit(16))),
    ("code", Weighted(|c| Some(c.into()))),
    ("upper", Paired(|c| c.is_uppercase().then(|| lower(c)))),
    ("lower", Paired(|c| c.is_lowercase().then(|| upper(c)))),
    ("to_lower", Paired(|c| Some(upper(c)))),
    ("to_upper", Paired(|c| Some(lower(c)))),
];

fn is_visible(c: char) -> bool {
    !c.is_control() && !c.is_whitespace()
}

fn only(mut mapped: impl ExactSizeIterator<Item = char>) -> Option<char> {
    mapped.next().filter(|_| mapped.len() == 0)
}

fn lower(c: char) -> char {
    only(c.to_lowercase()).unwrap_or(c)
}

fn upper(c: char) -> char {
    only(c.to_uppercase()).unwrap_or(c)
}

impl Class {
    fn arity(self) -> usize {
        usize::from(!matches!(self, Plain(_)))
    }

    /// The value of the argument, or 0 if there is none, when the character is in the class.
    fn of(self, c: char) -> Option<u32> {
        match self {
            Plain(test) => test(c).then_some(0),
            Weighted(weight) => weight(c),
            Paired(partner) => partner(c).map(u32::from),
        }
    }
}

/// `'$character_types'(Character, Type, Form, Pairs)`: each `Character-Type` that holds.
fn character_types(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (form, wanted) = (form(m, a[2])?, m.heap.functor_of(a[1]).map(|functor| functor.parts()));
    if m.heap.integer_of(a[0]) == Some(-1) || wanted == Some(("end_of_file", 0)) {
        let pair = m.heap.term("-", &[Cell::integer(-1), Cell::named("end_of_file")]);
        return m.unify_list(a[3], &[pair]);
    }
    let is_wanted = |&&(name, class): &&(&str, Class)| wanted == Some((name, class.arity()));
    let classes = match CLASSES.iter().find(is_wanted) {
        Some(class) => std::slice::from_ref(class),
        None if m.is_variable(a[1]) => CLASSES,
        None => return Err(m.domain_error("char_type", a[1])),
    };
    let known = if m.is_variable(a[0]) { None } else { Some(any_character(m, a[0])?) };
    let given = m.heap.arguments(a[1]).pop().filter(|&argument| !m.is_variable(argument));
    // As in SWI-Prolog, the character is the lower case of a known argument of `to_lower`.
    if let (Some(given), name @ ("to_lower" | "to_upper")) = (given, classes[0].0) {
        let convert = if name == "to_lower" { lower } else { upper };
        let converted = convert(any_character(m, given)?);
        let character = known.map_or(character_term(converted, form), |_| a[0]);
        let pair = m.heap.term("-", &[character, a[1]]);
        return Ok(known.is_none_or(|known| known == converted) && m.unify_list(a[3], &[pair])?);
    }
    let value = match (given, classes[0].1) {
        (Some(given), Paired(_)) => Some(any_character(m, given)? as i64),
        (given, _) => given.map(|given| m.integer(given)).transpose()?,
    };
    let mut pairs = Vec::new();
    for c in known.map_or('\0'..=char::MAX, |c| c..=c) {
        if c as u32 % 0x1000 == 0xfff {
            m.check_limits()?;
        }
        for &(name, class) in classes {
            let fits = |&found: &u32| value.is_none_or(|value| value == i64::from(found));
            let Some(found) = class.of(c).filter(fits) else { continue };
            let argument = given.unwrap_or_else(|| argument(class, found, form));
            let kind = m.heap.term(name, &[argument][..class.arity()]);
            let character = if known.is_some() { a[0] } else { character_term(c, form) };
            pairs.push(m.heap.term("-", &[character, kind]));
        }
    }
    m.unify_list(a[3], &pairs)
}

fn argument(class: Class, value: u32, form: Form) -> Cell {
    match (class, char::from_u32(value)) {
        (Paired(_), Some(partner)) => character_term(partner, form),
        _ => Cell::index(value as usize),
    }
}
