//! Writing terms and characters.

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::syntax::{TERM_PRIORITY, WriteOptions, portray_clause, write_term};
use grimoire_engine::term::{Atom, Cell, Heap, Terms, atoms};

use super::streams::{self, directed, io_error, optional_stream, output, streams};
use crate::Table;
use crate::arguments::{Arguments, Setting};
use crate::text::{any_character, character, code};
use crate::variables::variables;

pub const BUILTINS: Table = &[
    ("nl", 0, nl),
    ("nl", 1, nl),
    ("write", 1, write),
    ("write", 2, write),
    ("writeln", 1, writeln),
    ("writeln", 2, writeln),
    ("writeq", 1, writeq),
    ("writeq", 2, writeq),
    ("write_canonical", 1, write_canonical),
    ("write_canonical", 2, write_canonical),
    ("$write_term", 3, write_with_options),
    ("portray_clause", 1, portray),
    ("portray_clause", 2, portray),
    ("put_char", 1, |m, a| put(m, a, character)),
    ("put_char", 2, |m, a| put(m, a, character)),
    ("put_code", 1, |m, a| put(m, a, code)),
    ("put_code", 2, |m, a| put(m, a, code)),
    ("put", 1, |m, a| put(m, a, any_character)),
    ("put", 2, |m, a| put(m, a, any_character)),
    ("put_byte", 1, put_byte),
    ("put_byte", 2, put_byte),
    ("tab", 1, tab),
    ("tab", 2, tab),
    ("flush_output", 0, flush_output),
    ("flush_output", 1, flush_output),
    ("ttyflush", 0, flush_output),
    ("line_position", 2, line_position),
];

/// Text that is written within the limits. `write` gets the options of `write/1` under the
/// program's operators, flags and signature.
fn written(
    m: &mut Machine,
    write: impl FnOnce(&Heap, WriteOptions) -> String,
) -> Result<String, Raise> {
    let text = m.within_limits(|heap, syntax, limits| {
        let options = WriteOptions::plain(&syntax.operators).with_signature(heap.signature());
        write(heap, WriteOptions { strict_iso: syntax.strict_iso, limits, ..options })
    })?;
    m.spend(text.len());
    Ok(text)
}

pub fn term_text(m: &mut Machine, term: Cell, quoted: bool) -> Result<String, Raise> {
    written(m, |heap, plain| write_term(heap, term, &WriteOptions { quoted, ..plain }))
}

/// Variables are called `A`, `B` and so on, so that the text is the same in every run.
pub fn canonical_text(m: &mut Machine, term: Cell) -> Result<String, Raise> {
    let name = |(index, variable): (usize, Cell)| {
        let letter = char::from(b'A' + (index % 26) as u8);
        let name = if index < 26 { letter.into() } else { format!("{letter}{}", index / 26) };
        (Atom::new(&name), variable)
    };
    let names: Vec<_> = variables(&m.heap, term).into_iter().enumerate().map(name).collect();
    written(m, |heap, plain| {
        let options = WriteOptions { quoted: true, ignore_ops: true, numbervars: false, ..plain };
        write_term(heap, term, &options.with_names(&names))
    })
}

pub fn text_with_options(m: &mut Machine, term: Cell, options: Cell) -> Result<String, Raise> {
    let (mut chosen, mut names, mut ending) = (WriteOptions::default(), Vec::new(), ["", ""]);
    (chosen.quoted, chosen.numbervars) = (false, false);
    for Setting { name, value, whole } in m.options(options, "write_option")? {
        let (flag, number) = (m.boolean(value).ok(), m.natural(value).ok());
        match (name, flag, number) {
            _ if m.is_variable(value) => return Err(m.instantiation_error()),
            ("quoted", Some(flag), _) => chosen.quoted = flag,
            ("ignore_ops", Some(flag), _) => chosen.ignore_ops = flag,
            ("numbervars", Some(flag), _) => chosen.numbervars = flag,
            ("fullstop", Some(flag), _) => ending[0] = if flag { "." } else { "" },
            ("nl", Some(flag), _) => ending[1] = if flag { "\n" } else { "" },
            ("max_depth", _, Some(depth)) => chosen.max_depth = depth,
            ("priority", _, Some(most)) => chosen.priority = most.min(TERM_PRIORITY.into()) as u16,
            ("spacing", ..) => chosen.spacing = m.atom(value)?.name() == "next_argument",
            ("variable_names", ..) => names = variable_names(m, value, whole)?,
            ("quoted" | "ignore_ops" | "numbervars" | "max_depth" | "priority", ..) => {
                return Err(m.domain_error("write_option", whole));
            }
            ("portray", ..) => {}
            _ if m.syntax.strict_iso => return Err(m.domain_error("write_option", whole)),
            _ => {}
        }
    }
    written(m, |heap, WriteOptions { operators, signature, strict_iso, limits, .. }| {
        let options = WriteOptions { operators, signature, strict_iso, limits, ..chosen };
        write_term(heap, term, &options.with_names(&names)) + &ending.concat()
    })
}

fn variable_names(m: &mut Machine, list: Cell, option: Cell) -> Result<Vec<(Atom, Cell)>, Raise> {
    let mut names = Vec::new();
    for pair in m.list(list)? {
        let [name, variable] = m.heap.split(pair, atoms::EQUALS).unwrap_or([pair, Cell::VARIABLE]);
        match m.heap.atom_of(name).filter(|_| variable != Cell::VARIABLE) {
            Some(name) => names.extend(m.is_variable(variable).then_some((name, variable))),
            None if m.is_variable(name) => return Err(m.instantiation_error()),
            None => return Err(m.domain_error("write_option", option)),
        }
    }
    Ok(names)
}

/// Writes the text made from the `count` arguments that follow an optional stream.
fn emit(
    m: &mut Machine,
    a: &[Cell],
    count: usize,
    text: impl FnOnce(&mut Machine, &[Cell]) -> Result<String, Raise>,
) -> Outcome {
    let (stream, a) = optional_stream(a, count);
    let (stream, text) = (output(m, stream, false)?, text(m, a)?);
    streams::write(m, stream, text.as_bytes()).map(|()| true)
}

fn nl(m: &mut Machine, a: &[Cell]) -> Outcome {
    emit(m, a, 0, |_, _| Ok("\n".into()))
}

fn write(m: &mut Machine, a: &[Cell]) -> Outcome {
    emit(m, a, 1, |m, a| term_text(m, a[0], false))
}

fn writeln(m: &mut Machine, a: &[Cell]) -> Outcome {
    emit(m, a, 1, |m, a| Ok(term_text(m, a[0], false)? + "\n"))
}

fn writeq(m: &mut Machine, a: &[Cell]) -> Outcome {
    emit(m, a, 1, |m, a| term_text(m, a[0], true))
}

fn write_canonical(m: &mut Machine, a: &[Cell]) -> Outcome {
    emit(m, a, 1, |m, a| canonical_text(m, a[0]))
}

fn write_with_options(m: &mut Machine, a: &[Cell]) -> Outcome {
    emit(m, a, 2, |m, a| text_with_options(m, a[0], a[1]))
}

fn portray(m: &mut Machine, a: &[Cell]) -> Outcome {
    emit(m, a, 1, |m, a| written(m, |heap, plain| portray_clause(heap, a[0], &plain)))
}

fn put(
    m: &mut Machine,
    a: &[Cell],
    read: fn(&mut Machine, Cell) -> Result<char, Raise>,
) -> Outcome {
    emit(m, a, 1, |m, a| read(m, a[0]).map(String::from))
}

fn tab(m: &mut Machine, a: &[Cell]) -> Outcome {
    emit(m, a, 1, |m, a| {
        let count = crate::numbers::value(m, a[0]).map(|count| m.heap.number(&count))?;
        let count = m.integer(count)?.max(0) as usize;
        m.reserve(count).map(|()| " ".repeat(count))
    })
}

fn put_byte(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (stream, a) = optional_stream(a, 1);
    let stream = output(m, stream, true)?;
    let byte = m.heap.integer_of(a[0]).and_then(|byte| u8::try_from(byte).ok());
    let byte = byte.ok_or_else(|| m.expected("byte", a[0]))?;
    streams::write(m, stream, &[byte]).map(|()| true)
}

fn flush_output(m: &mut Machine, a: &[Cell]) -> Outcome {
    let stream = directed(m, a.first().copied(), true, None)?;
    let flushed = streams(m).sink(stream).flush();
    flushed.map(|()| true).map_err(|error| io_error(m, "write", stream, &error))
}

fn line_position(m: &mut Machine, a: &[Cell]) -> Outcome {
    let stream = output(m, Some(a[0]), false)?;
    let column = streams(m).sink(stream).column;
    m.unify_count(a[1], column)
}
