//! Where an input stream's characters come from.

use std::io::{self, BufRead};
use std::sync::Arc;

use grimoire_engine::source::{Source, decode};
use grimoire_engine::term::{Cell, Heap};

/// A file is read whole when it is opened; standard input a line at a time, as it is needed.
pub struct Feed {
    pub text: Arc<Source>,
    /// The contents of a binary stream.
    pub bytes: Vec<u8>,
    pub offset: usize,
    /// More lines may come from standard input.
    pub interactive: bool,
    /// The end has been read, and reading on is an error if `strict_end` is set.
    pub past_end: bool,
    pub strict_end: bool,
}

impl Feed {
    pub fn of_text(name: &str, text: String) -> Feed {
        Feed {
            text: Source::new(name, text),
            bytes: Vec::new(),
            offset: 0,
            interactive: false,
            past_end: false,
            strict_end: false,
        }
    }

    pub fn standard_input() -> Feed {
        Feed { interactive: true, ..Feed::of_text("<user_input>", String::new()) }
    }

    pub fn rest(&self) -> &str {
        &self.text.text[self.offset..]
    }

    /// Takes lines from standard input until what is unread is enough, or there are no more.
    pub fn fill(&mut self, is_enough: impl Fn(&str) -> bool) -> io::Result<()> {
        while self.interactive && !is_enough(self.rest()) {
            let mut line = Vec::new();
            if io::stdin().lock().read_until(b'\n', &mut line)? == 0 {
                break;
            }
            let text = [self.rest(), &decode(&line)].concat();
            (self.text, self.offset) = (Source::new(&self.text.path, text), 0);
        }
        Ok(())
    }

    pub fn at_end(&self) -> bool {
        self.offset >= self.text.text.len().max(self.bytes.len())
    }
}

/// `'$stream_position'(Characters, Line, Column, Bytes)`.
pub fn position_term(heap: &mut Heap, source: &Arc<Source>, offset: usize) -> Cell {
    let (line, column) = source.span(offset, offset).position();
    let characters = source.text.get(..offset).map_or(offset, |before| before.chars().count());
    let counts = [characters, line, column - 1, offset].map(|count| heap.integer(count as i64));
    heap.term("$stream_position", &counts)
}
