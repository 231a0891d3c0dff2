//! Opening, choosing and closing streams.

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Read};
use std::path::Path;

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::source::decode;
use grimoire_engine::term::{Atom, Cell, Terms};

use super::directory::{file_error, may_write};
use super::feed::Feed;
use super::sink::{Sink, Target};
use super::streams::{
    Direction, Stream, StreamId, USER_ERROR, USER_INPUT, USER_OUTPUT, directed, io_error, named,
    stream_term, streams,
};
use crate::Table;
use crate::arguments::{Arguments, Setting};
use crate::loading::resolved_path;
use crate::system::start_process;
use crate::text::any_text;

pub const BUILTINS: Table = &[
    ("open", 3, |m, a| open(m, &[a[0], a[1], a[2], Cell::NIL])),
    ("open", 4, open),
    ("open_string", 2, open_string),
    ("close", 1, close),
    ("close", 2, |m, a| m.options(a[1], "close_option").and_then(|_| close(m, a))),
    ("current_input", 1, |m, a| current(m, a[0], false)),
    ("current_output", 1, |m, a| current(m, a[0], true)),
    ("set_input", 1, |m, a| choose(m, a[0], false)),
    ("set_output", 1, |m, a| choose(m, a[0], true)),
    ("is_stream", 1, |m, a| Ok(named(m, a[0]).is_ok())),
    ("set_stream", 2, set_stream),
    ("$stream_properties", 2, stream_properties),
    ("$open_memory", 1, |m, a| add(m, Stream::new(memory()), a[0])),
    ("$memory_text", 3, memory_text),
];

fn memory() -> Direction {
    Direction::Output(Sink::new(Target::Memory(Vec::new())))
}

/// `'$memory_text'(Stream, Form, Text)` takes what was written, in one of the forms of text.
fn memory_text(m: &mut Machine, a: &[Cell]) -> Outcome {
    let id = directed(m, Some(a[0]), true, None)?;
    let (text, form) = (streams(m).sink(id).take_text(), crate::text::form(m, a[1])?);
    crate::text::unify_text(m, a[2], &text, form)
}

fn add(m: &mut Machine, stream: Stream, result: Cell) -> Outcome {
    let id = streams(m).add(stream);
    let term = stream_term(m, id);
    m.unify(result, term)
}

#[derive(Default)]
struct Opening {
    binary: bool,
    strict_end: bool,
    aliases: Vec<Atom>,
}

fn opening(m: &mut Machine, mode: Atom, options: Cell) -> Result<Opening, Raise> {
    let mut opening = Opening { strict_end: m.syntax.strict_iso, ..Opening::default() };
    for Setting { name, value, whole } in m.options(options, "stream_option")? {
        match (name, m.heap.atom_of(value).map(Atom::name)) {
            _ if m.is_variable(value) => return Err(m.instantiation_error()),
            ("type", Some(kind @ ("text" | "binary"))) => opening.binary = kind == "binary",
            ("eof_action", Some(action)) => opening.strict_end = action == "error",
            ("alias", Some(alias)) if streams(m).aliased(Atom::new(alias)).is_none() => {
                opening.aliases.push(Atom::new(alias));
            }
            ("reposition", Some("true")) if mode.name() == "read" => {}
            ("alias", Some(_)) | ("reposition", Some("true")) => {
                return Err(m.permission_error("open", "source_sink", whole));
            }
            ("type" | "eof_action" | "alias", _) => {
                return Err(m.domain_error("stream_option", whole));
            }
            _ => {}
        }
    }
    Ok(opening)
}

fn open(m: &mut Machine, a: &[Cell]) -> Outcome {
    if let Some([command]) = m.heap.split(a[0], Atom::new("pipe")) {
        return start_process(m, &[command]);
    } else if m.is_variable(a[0]) {
        return Err(m.instantiation_error());
    } else if !m.is_variable(a[2]) {
        return Err(m.error("uninstantiation_error", &[a[2]]));
    }
    let path = any_text(m, a[0]).map_err(|_| m.domain_error("source_sink", a[0]))?;
    let place = resolved_path(&m.program().modules, Path::new(&*path));
    let mode = m.atom(a[1])?;
    let Opening { binary, strict_end, aliases } = opening(m, mode, a[3])?;
    let direction = match mode.name() {
        "read" => read_file(&place, binary, m.limits.memory_bytes)
            .map(|feed| Direction::Input(Feed { strict_end, ..feed })),
        mode @ ("write" | "append") => {
            may_write(m, "open", a[0])?;
            let mut how = OpenOptions::new();
            how.create(true).write(true).truncate(mode == "write").append(mode == "append");
            let sink = |file| Direction::Output(Sink::new(Target::File(BufWriter::new(file))));
            how.open(&place).map(sink)
        }
        _ => return Err(m.domain_error("io_mode", a[1])),
    };
    let direction = direction.map_err(|cause| file_error(m, "open", a[0], &cause))?;
    add(m, Stream { direction, binary, aliases, file: Some((Atom::new(&path), mode)) }, a[2])
}

fn read_file(path: &Path, binary: bool, most_bytes: usize) -> io::Result<Feed> {
    let mut bytes = Vec::new();
    if File::open(path)?.take(most_bytes as u64).read_to_end(&mut bytes)? == most_bytes {
        return Err(ErrorKind::FileTooLarge.into());
    }
    let text = if binary { String::new() } else { decode(&std::mem::take(&mut bytes)) };
    Ok(Feed { bytes, ..Feed::of_text(&path.to_string_lossy(), text) })
}

fn open_string(m: &mut Machine, a: &[Cell]) -> Outcome {
    let feed = Feed::of_text("<text>", any_text(m, a[0])?.into_owned());
    add(m, Stream::new(Direction::Input(feed)), a[1])
}

fn close(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (id, streams) = (named(m, a[0])?, streams(m));
    if streams.input == id {
        streams.input = USER_INPUT;
    } else if streams.output == id {
        streams.output = USER_OUTPUT;
    }
    match (id > USER_ERROR).then(|| streams.open.remove(&id)).flatten() {
        Some(Stream { direction: Direction::Output(mut sink), .. }) => {
            sink.flush().map(|()| true).map_err(|error| io_error(m, "write", id, &error))
        }
        _ => Ok(true),
    }
}

fn current(m: &mut Machine, term: Cell, is_output: bool) -> Outcome {
    let id = directed(m, None, is_output, None)?;
    if m.is_variable(term) {
        let stream = stream_term(m, id);
        return m.unify(term, stream);
    }
    named(m, term).map(|given| given == id).map_err(|_| m.domain_error("stream", term))
}

fn choose(m: &mut Machine, term: Cell, is_output: bool) -> Outcome {
    let (id, streams) = (directed(m, Some(term), is_output, None)?, streams(m));
    *(if is_output { &mut streams.output } else { &mut streams.input }) = id;
    Ok(true)
}

/// Only an alias can be set. Encodings are detected on input, and output is UTF-8.
fn set_stream(m: &mut Machine, a: &[Cell]) -> Outcome {
    let id = named(m, a[0])?;
    if let Some([alias]) = m.heap.split(a[1], Atom::new("alias")) {
        let alias = m.atom(alias)?;
        for (&other, stream) in &mut streams(m).open {
            stream.aliases.retain(|&known| known != alias);
            stream.aliases.extend((other == id).then_some(alias));
        }
    }
    Ok(true)
}

/// `'$stream_properties'(Stream, Pairs)`: `Stream-Property` for one stream, or for all.
fn stream_properties(m: &mut Machine, a: &[Cell]) -> Outcome {
    let all = m.is_variable(a[0]);
    let ids: Vec<StreamId> = if all {
        streams(m).open.keys().copied().collect()
    } else {
        vec![named(m, a[0]).map_err(|_| m.domain_error("stream", a[0]))?]
    };
    let mut pairs = Vec::new();
    for id in ids {
        let stream = if all { stream_term(m, id) } else { a[0] };
        if let Direction::Input(feed) = &streams(m).open[&id].direction {
            let (text, offset) = (feed.text.clone(), feed.offset);
            let position = super::position_term(&mut m.heap, &text, offset);
            let property = m.heap.term("position", &[position]);
            pairs.push(m.heap.term("-", &[stream, property]));
        }
        for (name, value) in properties(&streams(m).open[&id]) {
            let property = m.heap.term(name, value.map(Cell::named).as_slice());
            pairs.push(m.heap.term("-", &[stream, property]));
        }
    }
    m.unify_list(a[1], &pairs)
}

fn properties(stream: &Stream) -> Vec<(&'static str, Option<&'static str>)> {
    let mut valued = vec![("type", if stream.binary { "binary" } else { "text" })];
    let (direction, mode) = match &stream.direction {
        Direction::Output(_) => ("output", "append"),
        Direction::Input(feed) => {
            let end = if feed.at_end() && !feed.interactive { "at" } else { "not" };
            valued.push(("end_of_stream", if feed.past_end { "past" } else { end }));
            valued.push(("eof_action", if feed.strict_end { "error" } else { "eof_code" }));
            ("input", "read")
        }
    };
    valued.push(("mode", stream.file.map_or(mode, |(_, mode)| mode.name())));
    let is_whole = matches!(&stream.direction, Direction::Input(feed) if !feed.interactive);
    valued.push(("reposition", if is_whole { "true" } else { "false" }));
    valued.extend(stream.file.map(|(name, _)| ("file_name", name.name())));
    valued.extend(stream.aliases.iter().map(|alias| ("alias", alias.name())));
    valued.into_iter().map(|(name, value)| (name, Some(value))).chain([(direction, None)]).collect()
}
