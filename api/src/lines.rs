//! Lines of a stream, however it was saved, each handed out as soon as it ends.

use std::collections::VecDeque;
use std::io::{self, BufRead};

use grimoire_engine::source::{Diagnostic, decode};

pub struct Lines<R> {
    input: R,
    has_started: bool,
    /// The last line ended with a carriage return, so a line feed after it ends none.
    after_return: bool,
    /// The lines of a UTF-16 stream, which is decoded in one piece.
    decoded: VecDeque<String>,
}

impl<R: BufRead> Lines<R> {
    pub fn new(input: R) -> Lines<R> {
        Lines { input, has_started: false, after_return: false, decoded: VecDeque::new() }
    }

    fn read(&mut self) -> io::Result<Option<String>> {
        if !std::mem::replace(&mut self.has_started, true) && is_utf16(self.input.fill_buf()?) {
            let mut bytes = Vec::new();
            self.input.read_to_end(&mut bytes)?;
            self.decoded = decode(&bytes).lines().map(String::from).collect();
        }
        if let Some(line) = self.decoded.pop_front() {
            return Ok(Some(line));
        }
        if std::mem::take(&mut self.after_return) && self.input.fill_buf()?.starts_with(b"\n") {
            self.input.consume(1);
        }
        let mut line = Vec::new();
        loop {
            let buffer = self.input.fill_buf()?;
            let end = buffer.iter().position(|byte| b"\r\n".contains(byte));
            let length = end.unwrap_or(buffer.len());
            line.extend_from_slice(&buffer[..length]);
            if end.is_none() && length == 0 {
                return Ok((!line.is_empty()).then(|| decode(&line)));
            }
            self.after_return = buffer.get(length) == Some(&b'\r');
            self.input.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(Some(decode(&line)));
            }
        }
    }
}

fn is_utf16(start: &[u8]) -> bool {
    start.starts_with(b"\xff\xfe") || start.starts_with(b"\xfe\xff") || start.contains(&0)
}

impl<R: BufRead> Iterator for Lines<R> {
    type Item = Result<String, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        let unreadable = |error| Diagnostic::error(format!("cannot read the input: {error}"));
        self.read().map_err(unreadable).transpose()
    }
}

/// The lines of standard input, for any thread to read.
pub fn standard_input() -> Lines<io::BufReader<io::Stdin>> {
    Lines::new(io::BufReader::new(io::stdin()))
}

#[cfg(test)]
mod tests {
    use std::io::BufReader;

    use super::Lines;

    #[test]
    fn every_way_of_saving_gives_the_same_lines() {
        let utf16: Vec<_> = "\u{feff}schläft\r\n\r\nja".encode_utf16().collect();
        let utf16: Vec<_> = utf16.into_iter().flat_map(u16::to_be_bytes).collect();
        let saved: [&[u8]; 5] = [
            b"\xef\xbb\xbfschl\xc3\xa4ft\n\nja\n",
            b"schl\xe4ft\r\n\r\nja\r\n",
            b"schl\xc3\xa4ft\r\rja",
            "schla\u{308}ft\n\nja\n".as_bytes(),
            &utf16,
        ];
        for bytes in saved {
            let lines = Lines::new(BufReader::with_capacity(4, bytes));
            assert_eq!(lines.map(Result::unwrap).collect::<Vec<_>>(), ["schläft", "", "ja"]);
        }
    }
}
