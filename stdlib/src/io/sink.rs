//! Where an output stream's bytes go.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use super::Output;

pub enum Target {
    /// `user_output`, with the text that it has captured.
    Console(Vec<u8>),
    Stderr,
    File(BufWriter<File>),
    Memory(Vec<u8>),
}

pub struct Sink {
    pub target: Target,
    /// How many characters the last line has so far.
    pub column: usize,
}

impl Sink {
    pub fn new(target: Target) -> Sink {
        Sink { target, column: 0 }
    }

    pub fn write(&mut self, bytes: &[u8], console: Output) -> io::Result<()> {
        self.column = column_after(self.column, bytes);
        match (&mut self.target, console) {
            (Target::Console(_), Output::Stdout) => io::stdout().write_all(bytes),
            (Target::Console(_), Output::Stderr) | (Target::Stderr, _) => {
                io::stderr().write_all(bytes)
            }
            (Target::Console(kept) | Target::Memory(kept), _) => kept.write_all(bytes),
            (Target::File(file), _) => file.write_all(bytes),
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        match &mut self.target {
            Target::Console(_) => io::stdout().flush(),
            Target::File(file) => file.flush(),
            Target::Stderr | Target::Memory(_) => Ok(()),
        }
    }

    pub fn bytes_kept(&self) -> usize {
        match &self.target {
            Target::Console(kept) | Target::Memory(kept) => kept.len(),
            Target::Stderr | Target::File(_) => 0,
        }
    }

    pub fn take_text(&mut self) -> String {
        match &mut self.target {
            Target::Console(kept) | Target::Memory(kept) => {
                self.column = 0;
                String::from_utf8_lossy(&std::mem::take(kept)).into_owned()
            }
            Target::Stderr | Target::File(_) => String::new(),
        }
    }
}

/// The column after some UTF-8 text.
pub fn column_after(column: usize, text: &[u8]) -> usize {
    text.iter().fold(column, |column, byte| match byte {
        b'\n' => 0,
        b'\t' => (column | 7) + 1,
        0x80..=0xbf => column,
        _ => column + 1,
    })
}
