//! Reading terms and characters.

use std::io::Write;

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::source::Source;
use grimoire_engine::syntax::{Purpose, Reader, is_complete};
use grimoire_engine::term::{Cell, Terms};

use super::read_options::ReadOptions;
use super::streams::{StreamId, directed, input, io_error, optional_stream, stream_term, streams};
use crate::Table;
use crate::arguments::Arguments;
use crate::text::{Form, any_text, character, character_term, form, unify_text};

pub const BUILTINS: Table = &[
    ("get_char", 1, |m, a| next_character(m, a, Form::Chars, Step::Take)),
    ("get_char", 2, |m, a| next_character(m, a, Form::Chars, Step::Take)),
    ("peek_char", 1, |m, a| next_character(m, a, Form::Chars, Step::Peek)),
    ("peek_char", 2, |m, a| next_character(m, a, Form::Chars, Step::Peek)),
    ("get_code", 1, get_code),
    ("get_code", 2, get_code),
    ("get0", 1, get_code),
    ("get0", 2, get_code),
    ("peek_code", 1, |m, a| next_character(m, a, Form::Codes, Step::Peek)),
    ("peek_code", 2, |m, a| next_character(m, a, Form::Codes, Step::Peek)),
    ("get_byte", 1, |m, a| next_byte(m, a, Step::Take)),
    ("get_byte", 2, |m, a| next_byte(m, a, Step::Take)),
    ("peek_byte", 1, |m, a| next_byte(m, a, Step::Peek)),
    ("peek_byte", 2, |m, a| next_byte(m, a, Step::Peek)),
    ("at_end_of_stream", 0, at_end_of_stream),
    ("at_end_of_stream", 1, at_end_of_stream),
    ("read_line_to_codes", 2, |m, a| read_line(m, a, Form::Codes)),
    ("read_line_to_string", 2, |m, a| read_line(m, a, Form::String)),
    ("$take_text", 4, take_text),
    ("$stream_position", 2, position),
    ("$seek", 2, seek),
    ("read", 1, |m, a| read_term(m, &[a[0], Cell::NIL])),
    ("read", 2, |m, a| read_term(m, &[a[0], a[1], Cell::NIL])),
    ("read_term", 2, read_term),
    ("read_term", 3, read_term),
    ("read_term_from_atom", 3, read_from_text),
];

const END_OF_FILE: &str = "end_of_file";
const END_CODE: Cell = Cell::integer(-1);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Take,
    Peek,
}

fn fill(m: &mut Machine, id: StreamId, is_enough: impl Fn(&str) -> bool) -> Result<(), Raise> {
    let feed = streams(m).feed(id);
    if !feed.interactive || is_enough(feed.rest()) {
        return Ok(());
    }
    // The program may have written a prompt.
    let filled = std::io::stdout().flush().and_then(|()| feed.fill(is_enough));
    filled.map_err(|error| io_error(m, "read", id, &error))
}

/// Notes that the end was read. Reading it twice is an error under `eof_action(error)`.
fn reach_end(m: &mut Machine, id: StreamId, step: Step) -> Result<(), Raise> {
    let feed = streams(m).feed(id);
    if feed.past_end && feed.strict_end {
        let stream = stream_term(m, id);
        return Err(m.permission_error("input", "past_end_of_stream", stream));
    }
    feed.past_end |= step == Step::Take;
    Ok(())
}

fn get_code(m: &mut Machine, a: &[Cell]) -> Outcome {
    next_character(m, a, Form::Codes, Step::Take)
}

fn next_character(m: &mut Machine, a: &[Cell], form: Form, step: Step) -> Outcome {
    let (stream, a) = optional_stream(a, 1);
    let id = input(m, stream, false)?;
    let end = if form == Form::Codes { END_CODE } else { Cell::named(END_OF_FILE) };
    if !m.is_variable(a[0]) && m.heap.head(a[0]) != end {
        if form == Form::Chars {
            character(m, a[0]).map_err(|_| m.type_error("in_character", a[0]))?;
        } else if m.integer(a[0])? < 0 {
            return Err(m.representation_error("in_character_code"));
        }
    }
    fill(m, id, |rest| !rest.is_empty())?;
    let feed = streams(m).feed(id);
    let Some(next) = feed.rest().chars().next() else {
        return reach_end(m, id, step).and_then(|()| m.unify(a[0], end));
    };
    feed.offset += if step == Step::Take { next.len_utf8() } else { 0 };
    m.unify(a[0], character_term(next, form))
}

fn next_byte(m: &mut Machine, a: &[Cell], step: Step) -> Outcome {
    let (stream, a) = optional_stream(a, 1);
    let id = input(m, stream, true)?;
    if !m.is_variable(a[0]) && !matches!(m.heap.integer_of(a[0]), Some(-1..=255)) {
        return Err(m.type_error("in_byte", a[0]));
    }
    let feed = streams(m).feed(id);
    let Some(&next) = feed.bytes.get(feed.offset) else {
        return reach_end(m, id, step).and_then(|()| m.unify(a[0], END_CODE));
    };
    feed.offset += usize::from(step == Step::Take);
    m.unify_count(a[0], next.into())
}

fn at_end_of_stream(m: &mut Machine, a: &[Cell]) -> Outcome {
    let id = directed(m, a.first().copied(), false, None)?;
    fill(m, id, |rest| !rest.is_empty())?;
    Ok(streams(m).feed(id).at_end())
}

fn read_line(m: &mut Machine, a: &[Cell], form: Form) -> Outcome {
    let id = input(m, Some(a[0]), false)?;
    fill(m, id, |rest| rest.contains('\n'))?;
    let feed = streams(m).feed(id);
    let Some(line) = feed.rest().split_inclusive('\n').next().map(str::to_owned) else {
        return reach_end(m, id, Step::Take).and_then(|()| m.unify_atom(a[1], END_OF_FILE));
    };
    feed.offset += line.len();
    unify_text(m, a[1], line.trim_end_matches('\n'), form)
}

/// `'$take_text'(Stream, Count, Form, Text)` reads so many characters, or all if `Count` is unbound.
/// A binary stream gives a character for each byte.
fn take_text(m: &mut Machine, a: &[Cell]) -> Outcome {
    let id = directed(m, Some(a[0]), false, None)?;
    let count = m.optional_natural(a[1])?.unwrap_or(usize::MAX);
    fill(m, id, |rest| rest.chars().count() >= count)?;
    let feed = streams(m).feed(id);
    let text: String = if feed.bytes.is_empty() {
        let text: String = feed.rest().chars().take(count).collect();
        feed.offset += text.len();
        text
    } else {
        let bytes = &feed.bytes[feed.offset..][..count.min(feed.bytes.len() - feed.offset)];
        feed.offset += bytes.len();
        bytes.iter().copied().map(char::from).collect()
    };
    let form = form(m, a[2])?;
    unify_text(m, a[3], &text, form)
}

fn position(m: &mut Machine, a: &[Cell]) -> Outcome {
    let id = directed(m, Some(a[0]), false, None)?;
    let feed = streams(m).feed(id);
    let (text, offset) = (feed.text.clone(), feed.offset);
    let position = super::position_term(&mut m.heap, &text, offset);
    m.unify(a[1], position)
}

/// `'$seek'(Stream, Byte)`.
fn seek(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (id, offset) = (directed(m, Some(a[0]), false, None)?, m.natural(a[1])?);
    let feed = streams(m).feed(id);
    if offset > feed.bytes.len() && !feed.text.text.is_char_boundary(offset) {
        return Err(m.domain_error("stream_position", a[1]));
    }
    feed.offset = offset;
    feed.past_end = false;
    Ok(true)
}

fn read_term(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (stream, a) = optional_stream(a, 2);
    let (id, options) = (input(m, stream, false)?, ReadOptions::new(m, a[1])?);
    fill(m, id, is_complete)?;
    let feed = streams(m).feed(id);
    let mut reader = Reader::new(feed.text.clone());
    reader.seek(feed.offset);
    let read = m.within_limits(|heap, _, limits| {
        reader.next_term_for(Purpose::Data(limits), heap, &options.syntax)
    })?;
    streams(m).feed(id).offset = reader.offset();
    if read.is_none() {
        reach_end(m, id, Step::Take)?;
    }
    options.deliver(m, read, a[0])
}

fn read_from_text(m: &mut Machine, a: &[Cell]) -> Outcome {
    let text = if m.heap.head(a[0]) == Cell::NIL { "[]".into() } else { any_text(m, a[0])? };
    let (source, options) = (Source::inline("<text>", &text), ReadOptions::new(m, a[2])?);
    if text.trim().is_empty() {
        return options.deliver(m, None, a[1]);
    }
    let read = m.within_limits(|heap, _, limits| {
        Reader::new(source).only_term(Purpose::Data(limits), heap, &options.syntax)
    })?;
    options.deliver(m, Some(read), a[1])
}
