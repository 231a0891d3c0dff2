//! The table of open streams. A program names one as `'$stream'(Number)` or by an alias.

use std::collections::BTreeMap;
use std::io;

use grimoire_engine::machine::{Machine, Raise};
use grimoire_engine::term::{Atom, Cell, Terms, atoms};

use super::Settings;
use super::feed::Feed;
use super::sink::{Sink, Target};

pub type StreamId = usize;

pub const USER_INPUT: StreamId = 0;
pub const USER_OUTPUT: StreamId = 1;
pub const USER_ERROR: StreamId = 2;

pub enum Direction {
    Input(Feed),
    Output(Sink),
}

pub struct Stream {
    pub direction: Direction,
    pub binary: bool,
    pub aliases: Vec<Atom>,
    /// The file's name, and the mode it was opened in.
    pub file: Option<(Atom, Atom)>,
}

impl Stream {
    pub fn new(direction: Direction) -> Stream {
        Stream { direction, binary: false, aliases: Vec::new(), file: None }
    }
}

pub struct Streams {
    pub open: BTreeMap<StreamId, Stream>,
    /// Numbers are not used again, so a closed stream stays closed.
    next: StreamId,
    pub input: StreamId,
    pub output: StreamId,
}

impl Default for Streams {
    fn default() -> Streams {
        let mut streams =
            Streams { open: BTreeMap::new(), next: 0, input: USER_INPUT, output: USER_OUTPUT };
        for (alias, direction) in [
            ("user_input", Direction::Input(Feed::standard_input())),
            ("user_output", Direction::Output(Sink::new(Target::Console(Vec::new())))),
            ("user_error", Direction::Output(Sink::new(Target::Stderr))),
        ] {
            streams.add(Stream { aliases: vec![Atom::new(alias)], ..Stream::new(direction) });
        }
        streams
    }
}

impl Streams {
    pub fn add(&mut self, stream: Stream) -> StreamId {
        self.open.insert(self.next, stream);
        self.next += 1;
        self.next - 1
    }

    pub fn aliased(&self, alias: Atom) -> Option<StreamId> {
        self.open.iter().find(|(_, stream)| stream.aliases.contains(&alias)).map(|(&id, _)| id)
    }

    /// The stream must be one that [`output`] gave.
    pub fn sink(&mut self, id: StreamId) -> &mut Sink {
        match self.open.get_mut(&id).map(|stream| &mut stream.direction) {
            Some(Direction::Output(sink)) => sink,
            _ => unreachable!("the stream was checked to be open for output"),
        }
    }

    /// The stream must be one that [`input`] gave.
    pub fn feed(&mut self, id: StreamId) -> &mut Feed {
        match self.open.get_mut(&id).map(|stream| &mut stream.direction) {
            Some(Direction::Input(feed)) => feed,
            _ => unreachable!("the stream was checked to be open for input"),
        }
    }

    pub fn take_captured(&mut self) -> String {
        self.sink(USER_OUTPUT).take_text()
    }

    pub fn close_memory(&mut self) {
        self.open.retain(|_, stream| {
            !matches!(stream.direction, Direction::Output(Sink { target: Target::Memory(_), .. }))
        });
        if !self.open.contains_key(&self.output) {
            self.output = USER_OUTPUT;
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.open.values_mut().try_for_each(|stream| match &mut stream.direction {
            Direction::Output(sink) => sink.flush(),
            Direction::Input(_) => Ok(()),
        })
    }
}

pub fn streams(m: &mut Machine) -> &mut Streams {
    m.extension()
}

pub fn stream_term(m: &mut Machine, id: StreamId) -> Cell {
    m.heap.term("$stream", &[Cell::index(id)])
}

/// The open stream that a term names.
pub fn named(m: &mut Machine, term: Cell) -> Result<StreamId, Raise> {
    let number = m.heap.split(term, Atom::new("$stream")).and_then(|[n]| m.heap.integer_of(n));
    let id = match (m.heap.atom_of(term), number) {
        (Some(alias), _) => streams(m).aliased(alias),
        (_, Some(number)) => Some(number as StreamId).filter(|id| streams(m).open.contains_key(id)),
        _ if m.heap.head(term).is_variable() => return Err(m.instantiation_error()),
        _ => return Err(m.domain_error("stream_or_alias", term)),
    };
    id.ok_or_else(|| m.error("existence_error", &[Cell::named("stream"), term]))
}

/// The stream to read from or write to: the one named, or else the current one. Whether it is
/// binary is checked if `binary` is given.
pub fn directed(
    m: &mut Machine,
    term: Option<Cell>,
    is_output: bool,
    binary: Option<bool>,
) -> Result<StreamId, Raise> {
    let id = match term {
        Some(term) if m.heap.atom_of(term) != Some(atoms::USER) => named(m, term)?,
        Some(_) if is_output => USER_OUTPUT,
        Some(_) => USER_INPUT,
        None if is_output => streams(m).output,
        None => streams(m).input,
    };
    let stream = &streams(m).open[&id];
    let refused = match stream.binary {
        _ if matches!(stream.direction, Direction::Output(_)) != is_output => "stream",
        true if binary == Some(false) => "binary_stream",
        false if binary == Some(true) => "text_stream",
        _ => return Ok(id),
    };
    let culprit = term.unwrap_or_else(|| stream_term(m, id));
    Err(m.permission_error(if is_output { "output" } else { "input" }, refused, culprit))
}

pub fn output(m: &mut Machine, term: Option<Cell>, binary: bool) -> Result<StreamId, Raise> {
    directed(m, term, true, Some(binary))
}

pub fn input(m: &mut Machine, term: Option<Cell>, binary: bool) -> Result<StreamId, Raise> {
    directed(m, term, false, Some(binary))
}

/// Splits the arguments of a predicate that has `count` of them after an optional stream.
pub fn optional_stream(arguments: &[Cell], count: usize) -> (Option<Cell>, &[Cell]) {
    let (stream, others) = arguments.split_at(arguments.len() - count);
    (stream.first().copied(), others)
}

pub fn write(m: &mut Machine, id: StreamId, bytes: &[u8]) -> Result<(), Raise> {
    let console = m.extension::<Settings>().output;
    let sink = streams(m).sink(id);
    let (written, kept) = (sink.write(bytes, console), sink.bytes_kept());
    written.map_err(|error| io_error(m, "write", id, &error))?;
    m.reserve(kept)
}

pub fn io_error(m: &mut Machine, action: &str, id: StreamId, error: &io::Error) -> Raise {
    let stream = stream_term(m, id);
    let formal = m.heap.term("io_error", &[Cell::named(action), stream]);
    explained(m, Raise::Error(formal), &error.to_string())
}

/// An error with a message in its context.
pub fn explained(m: &mut Machine, error: Raise, message: &str) -> Raise {
    let Raise::Error(formal) = error else { return error };
    Raise::Throw(m.error_term(formal, Cell::VARIABLE, Cell::named(message)))
}
