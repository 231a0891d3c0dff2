//! The character classes of Prolog text, and which names need quotes.

use std::borrow::Cow;
use std::fmt::Write;

use unicode_normalization::char::is_combining_mark;

#[inline]
pub fn is_word(c: char) -> bool {
    if c.is_ascii() {
        c.is_ascii_alphanumeric() || c == '_'
    } else {
        c.is_alphanumeric() || is_combining_mark(c)
    }
}

#[inline]
pub fn starts_variable(c: char) -> bool {
    c == '_' || c.is_uppercase()
}

#[inline]
pub fn is_symbol(c: char) -> bool {
    match c {
        '#' | '$' | '&' | '*' | '+' | '-' | '.' | '/' | ':' => true,
        '<' | '=' | '>' | '?' | '@' | '^' | '~' | '\\' => true,
        _ => !c.is_ascii() && !is_word(c) && !is_layout(c) && !c.is_control(),
    }
}

/// A byte-order mark counts as layout, since joined files have them in the middle.
#[inline]
pub fn is_layout(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

/// The control characters that have a letter for an escape.
pub const ESCAPES: [(char, char); 7] = [
    ('a', '\x07'),
    ('b', '\x08'),
    ('f', '\x0c'),
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
    ('v', '\x0b'),
];

fn reads_unquoted(name: &str) -> bool {
    match name.chars().next() {
        None => false,
        Some(c) if is_word(c) => {
            !starts_variable(c) && !c.is_ascii_digit() && name.chars().all(is_word)
        }
        Some(c) if is_symbol(c) => {
            name != "." && !name.starts_with("/*") && name.chars().all(is_symbol)
        }
        Some(_) => matches!(name, "[]" | "{}" | "!" | ";"),
    }
}

/// The name as `writeq` writes it: in quotes only if it would not read back without them.
pub fn quote_atom(name: &str) -> Cow<'_, str> {
    if reads_unquoted(name) {
        return Cow::Borrowed(name);
    }
    Cow::Owned(quote(name, '\''))
}

/// Text between two of a quotation mark, with escapes.
pub fn quote(text: &str, mark: char) -> String {
    let mut quoted = String::from(mark);
    for c in text.chars() {
        if c == mark || c == '\\' {
            quoted.extend(['\\', c]);
        } else if let Some(&(letter, _)) = ESCAPES.iter().find(|escape| escape.1 == c) {
            quoted.extend(['\\', letter]);
        } else if c.is_control() || c != ' ' && is_layout(c) {
            let _ = write!(quoted, "\\x{:X}\\", c as u32);
        } else {
            quoted.push(c);
        }
    }
    quoted.push(mark);
    quoted
}
