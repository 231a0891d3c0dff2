//! Reading a term, with the operators and precedences of NLTK's `LogicParser`.

use nom::Err;

use super::LAMBDA;
use crate::nltk::scan::{Mistake, Read, refuse};

/// NLTK's own limit.
const DEEPEST: usize = 200;

/// Each comes before those that it starts with.
const SYMBOLS: [&str; 17] =
    ["<->", "<=>", "->", "=>", "==", "!=", "\\", ".", "(", ")", ",", "-", "!", "&", "^", "|", "="];

/// A term is a list of these, each operator after its operands.
#[derive(Clone, Copy)]
pub enum Step<'a> {
    Constant(&'a str),
    Bound(usize),
    Variable(&'a str),
    Apply,
    Binder { operator: &'static str, variable: &'a str },
    Not,
    Binary(&'static str),
}

/// From the tightest to the loosest. An operand takes in only operators that are tighter than its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Lambda,
    Not,
    Apply,
    Equal,
    Quantifier,
    And,
    Or,
    Implies,
    Iff,
    Whole,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    Name,
    Binder(&'static str, Precedence),
    Not,
    Binary(&'static str, Precedence),
    Unequal,
    Open,
    Close,
    Comma,
    Dot,
    End,
}

fn token_of(text: &str) -> Token {
    match text {
        "" => Token::End,
        "\\" => Token::Binder(LAMBDA, Precedence::Lambda),
        "exists" | "exist" | "some" => Token::Binder("exists", Precedence::Quantifier),
        "all" | "forall" => Token::Binder("all", Precedence::Quantifier),
        "iota" => Token::Binder("iota", Precedence::Quantifier),
        "-" | "!" | "not" => Token::Not,
        "=" | "==" => Token::Binary("=", Precedence::Equal),
        "!=" => Token::Unequal,
        "&" | "^" | "and" => Token::Binary("&", Precedence::And),
        "|" | "or" => Token::Binary("|", Precedence::Or),
        "->" | "=>" | "implies" => Token::Binary("->", Precedence::Implies),
        "<->" | "<=>" | "iff" => Token::Binary("<->", Precedence::Iff),
        "(" => Token::Open,
        ")" => Token::Close,
        "," => Token::Comma,
        "." => Token::Dot,
        _ => Token::Name,
    }
}

/// A variable is one letter, with any digits after it.
fn is_variable(name: &str) -> bool {
    let digits = name.strip_prefix(|first: char| first.is_ascii_alphabetic());
    digits.is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Reads `<...>`.
pub fn formula(text: &str) -> Read<'_, Vec<Step<'_>>> {
    let is_end = |&at: &usize| !text[..at].ends_with(['-', '=']);
    let Some(end) = text.match_indices('>').map(|(at, _)| at).find(is_end) else {
        return refuse(text, "this `<` is never closed");
    };
    let (inside, after) = (&text[1..end], &text[end + 1..]);
    if let Some(names) = old_application(inside) {
        let [function, argument] = names.map(Step::Variable);
        return Ok((after, vec![function, argument, Step::Apply]));
    }
    let mut reader = Reader { rest: inside, steps: Vec::new(), bound: Vec::new(), depth: 0 };
    reader.term(Precedence::Whole)?;
    reader.expect(Token::End, "expected an operator or the end of the term")?;
    Ok((after, reader.steps))
}

/// NLTK reads just this form, `app(?f, ?x)` with names in small letters, as `?f(?x)`.
fn old_application(text: &str) -> Option<[&str; 2]> {
    let (function, argument) = text.strip_prefix("app(")?.strip_suffix(')')?.split_once(',')?;
    let is_plain = |name: &&str| {
        let letters = name.strip_prefix('?').unwrap_or_default();
        !letters.is_empty() && letters.bytes().all(|byte| byte.is_ascii_lowercase())
    };
    let names = [function.trim_end(), argument.trim_start()];
    names.iter().all(is_plain).then_some(names)
}

struct Reader<'a> {
    rest: &'a str,
    steps: Vec<Step<'a>>,
    /// The variables of the binders that are open, innermost last.
    bound: Vec<&'a str>,
    depth: usize,
}

type Outcome<'a> = Result<(), Err<Mistake<'a>>>;

impl<'a> Reader<'a> {
    /// The next token and its text. A backslash that ends a line only continues it.
    fn peek(&mut self) -> (Token, &'a str) {
        self.rest = self.rest.trim_start();
        while let Some(after) = self.rest.strip_prefix('\\')
            && after.trim_start_matches([' ', '\t', '\r']).starts_with('\n')
        {
            self.rest = after.trim_start();
        }
        let symbol_at = |at: usize| SYMBOLS.iter().find(|it| self.rest[at..].starts_with(**it));
        let ends_name = |&(at, c): &(usize, char)| c.is_whitespace() || symbol_at(at).is_some();
        let length = match symbol_at(0) {
            Some(symbol) => symbol.len(),
            None => self.rest.char_indices().find(ends_name).map_or(self.rest.len(), |(at, _)| at),
        };
        (token_of(&self.rest[..length]), &self.rest[..length])
    }

    /// Takes the next token if it is of this kind.
    fn take(&mut self, wanted: Token) -> Option<&'a str> {
        let (token, text) = self.peek();
        if token != wanted {
            return None;
        }
        self.rest = &self.rest[text.len()..];
        Some(text)
    }

    fn refuse(&self, message: &'static str) -> Outcome<'a> {
        refuse::<()>(self.rest, message).map(drop)
    }

    fn expect(&mut self, wanted: Token, message: &'static str) -> Outcome<'a> {
        if self.take(wanted).is_some() { Ok(()) } else { self.refuse(message) }
    }

    fn term(&mut self, context: Precedence) -> Outcome<'a> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return self.refuse("this term is nested more than 200 deep");
        }
        self.operand()?;
        loop {
            match self.peek().0 {
                Token::Open if Precedence::Apply < context => self.arguments()?,
                token @ Token::Binary(operator, precedence) if precedence < context => {
                    self.take(token);
                    self.term(precedence)?;
                    self.steps.push(Step::Binary(operator));
                }
                Token::Unequal if Precedence::Equal < context => {
                    self.take(Token::Unequal);
                    self.term(Precedence::Equal)?;
                    self.steps.extend([Step::Binary("="), Step::Not]);
                }
                _ => break,
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn operand(&mut self) -> Outcome<'a> {
        let (token, text) = self.peek();
        if !matches!(token, Token::Name | Token::Not | Token::Binder(..) | Token::Open) {
            return self.refuse("expected a term");
        }
        self.take(token);
        match token {
            Token::Binder(operator, precedence) => self.binder(operator, precedence),
            Token::Not => {
                self.term(Precedence::Not)?;
                self.steps.push(Step::Not);
                Ok(())
            }
            Token::Open => {
                self.term(Precedence::Whole)?;
                self.expect(Token::Close, "expected `)`")
            }
            _ => {
                self.steps.push(self.name(text));
                if self.peek().0 == Token::Open { self.arguments() } else { Ok(()) }
            }
        }
    }

    fn name(&self, name: &'a str) -> Step<'a> {
        match self.bound.iter().rev().position(|&bound| bound == name) {
            Some(index) => Step::Bound(index),
            None if name.starts_with(['?', '@']) || is_variable(name) => Step::Variable(name),
            None => Step::Constant(name),
        }
    }

    /// `f(a, b)` is `f(a)(b)`.
    fn arguments(&mut self) -> Outcome<'a> {
        self.take(Token::Open);
        loop {
            self.term(Precedence::Whole)?;
            self.steps.push(Step::Apply);
            if self.take(Token::Comma).is_none() {
                return self.expect(Token::Close, "expected a comma or `)`");
            }
        }
    }

    /// `\x y.T` is `\x.\y.T`.
    fn binder(&mut self, operator: &'static str, precedence: Precedence) -> Outcome<'a> {
        let outer = self.bound.len();
        while self.peek().0 == Token::Name || self.bound.len() == outer {
            if !is_variable(self.peek().1) {
                return self.refuse("expected a variable: one letter, with any digits after it");
            }
            let name = self.take(Token::Name);
            self.bound.extend(name);
        }
        self.take(Token::Dot);
        self.term(precedence)?;
        let variables = self.bound.drain(outer..).rev();
        self.steps.extend(variables.map(|variable| Step::Binder { operator, variable }));
        Ok(())
    }
}
