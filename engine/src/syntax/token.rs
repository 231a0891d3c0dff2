//! Splits text into tokens, a clause at a time.

use nom::Parser;
use nom::bytes::complete::{take_till, take_until, take_while, take_while1};
use nom::combinator::fail;

use super::DoubleQuotes;
use super::characters::{is_layout, is_symbol, is_word, starts_variable};
use super::literal::{Lexed, Malformed, malformed, number, quoted};
use crate::LimitCheck;
use crate::term::{Atom, Cell, Heap, atoms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name(Atom),
    Variable(Atom),
    Anonymous,
    Number(Cell),
    /// Text in double or back quotes, as the term that it stands for, or a collectable atom.
    Text(Cell),
    Punctuation(u8),
    FullStop,
    EndOfText,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
}

/// Skips white space and comments.
#[inline]
pub fn layout(mut input: &str) -> Lexed<'_, ()> {
    loop {
        (input, _) = take_while(is_layout).parse(input)?;
        input = match input.as_bytes() {
            [b'%', ..] => take_till(|c| c == '\n').parse(input)?.0,
            [b'/', b'*', ..] => match take_until("*/").parse(&input[2..]) {
                Lexed::Ok((rest, _)) => &rest[2..],
                _ => return malformed(input, "", "this comment is never closed"),
            },
            _ => return Ok((input, ())),
        };
    }
}

/// What a text is read for.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// Its atoms are permanent.
    Program,
    /// A running program reads it under these limits, and its new atoms are collectable.
    Data(LimitCheck<'a>),
}

pub struct Lexer<'a> {
    pub text: &'a str,
    pub heap: &'a mut Heap,
    pub double_quotes: DoubleQuotes,
    pub strict: bool,
    pub purpose: Purpose<'a>,
    /// How many raw line ends quoted text may hold.
    pub most_line_ends: usize,
}

impl<'a> Lexer<'a> {
    /// For looking at tokens whose values do not matter.
    pub fn lenient(text: &'a str, heap: &'a mut Heap) -> Lexer<'a> {
        let double_quotes = DoubleQuotes::String;
        let purpose = Purpose::Data(LimitCheck::UNLIMITED);
        Lexer { text, heap, double_quotes, strict: false, purpose, most_line_ends: usize::MAX }
    }

    /// Reads from `offset` up to and including a full stop or the end of the text, which is then
    /// the last of `tokens` even if there is a fault.
    pub fn clause(&mut self, offset: usize, tokens: &mut Vec<Token>) -> Result<(), Malformed<'a>> {
        let mut input = &self.text[offset..];
        let mut outcome = Ok(());
        tokens.clear();
        loop {
            match self.token(input) {
                Ok((rest, token)) => {
                    tokens.push(token);
                    if matches!(token.kind, Kind::FullStop | Kind::EndOfText) {
                        return outcome;
                    }
                    input = rest;
                }
                Err(nom::Err::Error(fault) | nom::Err::Failure(fault)) => {
                    outcome = outcome.and(Err(fault));
                    input = fault.resume;
                }
                Err(nom::Err::Incomplete(_)) => input = "",
            }
        }
    }

    #[inline]
    fn token(&mut self, input: &'a str) -> Lexed<'a, Token> {
        let (input, ()) = layout(input)?;
        let (rest, kind) = self.kind(input)?;
        let offset = |rest: &str| (self.text.len() - rest.len()) as u32;
        Ok((rest, Token { kind, start: offset(input), end: offset(rest) }))
    }

    #[inline]
    fn kind(&mut self, input: &'a str) -> Lexed<'a, Kind> {
        let Some(first) = input.chars().next() else { return Ok((input, Kind::EndOfText)) };
        match first {
            '(' | ')' | '[' | ']' | '{' | '}' | ',' | '|' => {
                Ok((&input[1..], Kind::Punctuation(first as u8)))
            }
            '!' => Ok((&input[1..], Kind::Name(atoms::CUT))),
            ';' => Ok((&input[1..], Kind::Name(atoms::SEMICOLON))),
            '0'..='9' => {
                let limits = match self.purpose {
                    Purpose::Program => LimitCheck::UNLIMITED,
                    Purpose::Data(limits) => limits,
                };
                let (rest, value) = number(input, self.strict, limits)?;
                Ok((rest, Kind::Number(self.heap.number(&value))))
            }
            '\'' => {
                let (rest, text) = quoted(input, first, self.strict, self.most_line_ends)?;
                Ok(self.name(&text, rest))
            }
            '"' | '`' => self.text(input, first),
            '.' if input[1..].chars().next().is_none_or(|c| is_layout(c) || c == '%') => {
                Ok((&input[1..], Kind::FullStop))
            }
            _ if is_word(first) => {
                let (rest, word) = take_while1(is_word).parse(input)?;
                Ok(match word {
                    "_" => (rest, Kind::Anonymous),
                    _ if starts_variable(first) => {
                        (rest, Kind::Variable(self.permanent_atom(word)))
                    }
                    _ => self.name(word, rest),
                })
            }
            _ if is_symbol(first) => {
                take_while1(is_symbol).parse(input).map(|(rest, text)| self.name(text, rest))
            }
            _ => fail().parse(input),
        }
    }

    /// The token for a name, with the text that follows it.
    #[inline]
    fn name(&mut self, name: &str, rest: &'a str) -> (&'a str, Kind) {
        if matches!(self.purpose, Purpose::Program) || rest.starts_with('(') {
            return (rest, Kind::Name(self.permanent_atom(name)));
        }
        // An atom that is not permanent is no operator, so it is a whole term.
        let atom = self.heap.atom(name);
        (rest, atom.permanent_atom().map_or(Kind::Text(atom), Kind::Name))
    }

    /// One that is read as data counts against the reader's limit on memory.
    #[inline]
    fn permanent_atom(&mut self, name: &str) -> Atom {
        match self.purpose {
            Purpose::Program => Atom::new(name),
            Purpose::Data(_) => self.heap.atom(name).to_atom(),
        }
    }

    fn text(&mut self, input: &'a str, mark: char) -> Lexed<'a, Kind> {
        let (rest, text) = quoted(input, mark, self.strict, self.most_line_ends)?;
        if mark == '`' && self.strict {
            return malformed(input, rest, "text in back quotes is not a standard term");
        }
        let element: fn(char) -> Cell = match (mark, self.double_quotes) {
            ('"', DoubleQuotes::Atom) => return Ok((rest, Kind::Text(Cell::named(&text)))),
            ('"', DoubleQuotes::String) => return Ok((rest, Kind::Text(self.heap.string(&text)))),
            ('"', DoubleQuotes::Chars) => |c| Cell::named(c.encode_utf8(&mut [0; 4])),
            _ => |c| Cell::integer(c as i32),
        };
        let list = text.chars().rfold(Cell::NIL, |list, c| self.heap.cons(element(c), list));
        Ok((rest, Kind::Text(list)))
    }
}
