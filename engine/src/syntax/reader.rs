//! Reads the clauses of a source, and words its syntax errors.

use std::sync::Arc;

use super::Syntax;
use super::literal::{Malformed, negated, number};
use super::parser::{Mistake, Problem, parse};
use super::token::{Kind, Lexer, Purpose, Token, layout};
use crate::LimitCheck;
use crate::source::{Diagnostic, Source, Span};
use crate::term::{Atom, Cell, Heap, Number};

/// In a clause with a syntax error, quoted text of more lines than this probably lacks its end.
const MOST_LINE_ENDS: usize = 5;

#[derive(Clone, Debug)]
pub struct ReadTerm {
    pub term: Cell,
    /// The named variables, in order of first occurrence.
    pub variables: Vec<(Atom, Cell)>,
    /// The named variables that occur once, also those whose names start with `_`.
    pub singletons: Vec<Atom>,
    /// From the first token to the full stop.
    pub span: Span,
}

pub struct Reader {
    source: Arc<Source>,
    offset: usize,
    /// The tokens of the clause read last. The final one is its end.
    tokens: Vec<Token>,
}

impl Reader {
    /// Starts at the beginning, or after a first line that begins with `#!`.
    pub fn new(source: Arc<Source>) -> Reader {
        let text = &source.text;
        let offset = if text.starts_with("#!") { text.find('\n').unwrap_or(text.len()) } else { 0 };
        Reader { source, offset, tokens: Vec::new() }
    }

    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// The byte just after the last full stop read.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Goes to a byte, or to the start of the character that it is part of.
    pub fn seek(&mut self, offset: usize) {
        let text = &self.source.text;
        self.offset =
            (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
    }

    /// The next clause, or `None` at the end of the text. A faulty clause is skipped whole.
    pub fn next_term(
        &mut self,
        heap: &mut Heap,
        syntax: &Syntax,
    ) -> Option<Result<ReadTerm, Diagnostic>> {
        self.next_term_for(Purpose::Program, heap, syntax)
    }

    pub fn next_term_for(
        &mut self,
        purpose: Purpose,
        heap: &mut Heap,
        syntax: &Syntax,
    ) -> Option<Result<ReadTerm, Diagnostic>> {
        let start = self.offset;
        let read = self.clause(purpose, heap, syntax, usize::MAX)?;
        if read.is_ok() {
            return Some(read);
        }
        self.offset = start;
        let read = self.clause(purpose, heap, syntax, MOST_LINE_ENDS)?;
        Some(read.map_err(|error| self.stray_apostrophe().unwrap_or(error)))
    }

    /// An apostrophe in a word opens a quote, and the fault then shows only lines later.
    fn stray_apostrophe(&self) -> Option<Diagnostic> {
        let text = &self.source.text;
        self.tokens.iter().find_map(|token| {
            let (start, end) = (token.start as usize, token.end as usize);
            let line = text[end..].strip_prefix('\'')?.split('\n').next()?;
            if !text[start..end].ends_with(char::is_alphabetic) || line.contains('\'') {
                return None;
            }
            let rest = line.split(|c: char| !c.is_alphanumeric()).next()?;
            let error =
                syntax_error("this apostrophe opens a quote", &self.source.span(end, end + 1));
            let word = &text[start..end];
            Some(
                error.with_help(format!(
                    "quote the word and double its apostrophe: `'{word}''{rest}'`"
                )),
            )
        })
    }

    fn clause(
        &mut self,
        purpose: Purpose,
        heap: &mut Heap,
        syntax: &Syntax,
        most_line_ends: usize,
    ) -> Option<Result<ReadTerm, Diagnostic>> {
        let end = match self.scan(purpose, heap, syntax, most_line_ends) {
            Ok(end) => end,
            Err(error) => return Some(Err(error)),
        };
        let finished = |read: ReadTerm| match end.kind {
            Kind::FullStop => Ok(read),
            _ => Err(syntax_error("the last clause has no full stop", &self.span(end))),
        };
        let is_empty = end.kind == Kind::EndOfText && self.tokens.len() == 1;
        (!is_empty).then(|| self.parse(heap, syntax).and_then(finished))
    }

    /// The one term of the text. Its full stop may be missing.
    pub fn only_term(
        mut self,
        purpose: Purpose,
        heap: &mut Heap,
        syntax: &Syntax,
    ) -> Result<ReadTerm, Diagnostic> {
        self.offset = 0;
        self.scan(purpose, heap, syntax, usize::MAX)?;
        let read = self.parse(heap, syntax)?;
        self.scan(purpose, heap, syntax, usize::MAX)?;
        match self.tokens[0] {
            Token { kind: Kind::EndOfText, .. } => Ok(read),
            extra => Err(syntax_error("more text follows the full stop", &self.span(extra))),
        }
    }

    /// Reads the tokens of a clause and returns the last.
    fn scan(
        &mut self,
        purpose: Purpose,
        heap: &mut Heap,
        syntax: &Syntax,
        most_line_ends: usize,
    ) -> Result<Token, Diagnostic> {
        let (text, double_quotes) = (&self.source.text, syntax.double_quotes);
        let strict = syntax.strict_iso;
        let mut lexer = Lexer { text, heap, double_quotes, strict, purpose, most_line_ends };
        let outcome = lexer.clause(self.offset, &mut self.tokens);
        let end = self.tokens[self.tokens.len() - 1];
        self.offset = end.end as usize;
        outcome.map(|()| end).map_err(|Malformed { at, message, .. }| {
            let first = at.chars().next().map_or(0, char::len_utf8);
            syntax_error(message, &self.source.span_of(&at[..first]))
        })
    }

    fn parse(&self, heap: &mut Heap, syntax: &Syntax) -> Result<ReadTerm, Diagnostic> {
        let (term, variables) = parse(&self.tokens, heap, syntax).map_err(|m| self.explain(&m))?;
        Ok(ReadTerm {
            term,
            variables: variables.iter().map(|variable| (variable.name, variable.cell)).collect(),
            singletons: variables.iter().filter(|v| !v.repeated).map(|v| v.name).collect(),
            span: self.source.span(self.tokens[0].start as usize, self.offset),
        })
    }

    /// The end of the text is shown at the token before it.
    fn span(&self, token: Token) -> Span {
        let token = if token.kind == Kind::EndOfText { self.before(token) } else { token };
        self.source.span(token.start as usize, token.end as usize)
    }

    /// The token before another in the clause; the first is its own.
    fn before(&self, token: Token) -> Token {
        self.tokens[self.tokens.partition_point(|other| other.start < token.start).max(1) - 1]
    }

    fn describe(&self, token: Token) -> String {
        match token.kind {
            Kind::FullStop => "the full stop".into(),
            Kind::EndOfText => "the end of the text".into(),
            _ => format!("`{:.40}`", self.span(token).text()),
        }
    }

    fn explain(&self, &Mistake { token, problem }: &Mistake) -> Diagnostic {
        let found = self.describe(token);
        let (message, help) = match problem {
            Problem::ExpectedTerm => (format!("expected a term, found {found}"), None),
            Problem::PriorityClash if self.follows_comma_and_line_end(self.before(token)) => (
                format!("operator priority clash at {found}"),
                Some("should the line before end in a full stop, and not in a comma?".into()),
            ),
            Problem::PriorityClash => (
                format!("operator priority clash at {found}"),
                Some("add brackets to show what belongs together".into()),
            ),
            Problem::ExpectedEnd { open } => {
                let expected = match open.map(|open| open.kind) {
                    Some(Kind::Punctuation(b'(')) => "`,` or `)`",
                    Some(Kind::Punctuation(b'[')) => "`,` or `]`",
                    Some(_) => "`,` or `}`",
                    None => "`,` or a full stop",
                };
                let message = format!("expected an operator, {expected}, found {found}");
                (message, self.likely_cause(token, open))
            }
        };
        Diagnostic { help, ..syntax_error(&message, &self.span(token)) }
    }

    /// Whether a token starts a line, without indentation, after a line that ends in a comma.
    fn follows_comma_and_line_end(&self, token: Token) -> bool {
        self.source.text[..token.start as usize].ends_with('\n')
            && self.span(self.before(token)).text() == ","
    }

    /// Why a token may have come to stand after a finished term.
    fn likely_cause(&self, token: Token, open: Option<Token>) -> Option<String> {
        let before = self.before(token);
        let gap = &self.source.text[before.end as usize..token.start as usize];
        let help = match (before.kind, token.kind, open) {
            (_, Kind::FullStop | Kind::EndOfText | Kind::Punctuation(b')' | b']' | b'}'), _) => {
                let Some(open) = open else { return Some("no bracket is open here".into()) };
                let (line, column) = self.span(open).position();
                let bracket = self.describe(open);
                return Some(format!(
                    "the {bracket} at line {line}, column {column} is still open"
                ));
            }
            (_, _, None) if gap.ends_with('\n') => "is a full stop missing on the line before?",
            _ if gap.contains('\n') => "is a comma missing on the line before?",
            (Kind::Name(_), Kind::Punctuation(b'('), _) => {
                "no space may come between a name and its arguments"
            }
            (Kind::Variable(_), Kind::Punctuation(b'('), _) => {
                "a name with a capital letter is a variable, which cannot have arguments"
            }
            (_, Kind::Name(name), _) if name.name() == "." => "a full stop needs a space after it",
            (_, Kind::Name(name), None) if is_arrow(name.name()) => {
                "the arrows are `-->` for a grammar rule, and in ALE `--->` for an entry, `===>` for \
                 a rule and `**>` for a lexical rule"
            }
            (Kind::Name(_), Kind::Name(_), Some(_)) => "is a comma missing before it?",
            _ => return None,
        };
        Some(help.into())
    }
}

fn is_arrow(name: &str) -> bool {
    let shaft = name.strip_suffix('>').or_else(|| name.strip_prefix('<'));
    shaft.is_some_and(|shaft| shaft.len() > 1 && shaft.chars().all(|it| "-=*".contains(it)))
}

fn syntax_error(message: &str, span: &Span) -> Diagnostic {
    Diagnostic::error(format!("syntax error: {message}")).at(span)
}

/// Reads a source that holds one term, with or without a full stop.
pub fn read_one(
    source: &Arc<Source>,
    heap: &mut Heap,
    syntax: &Syntax,
) -> Result<ReadTerm, Diagnostic> {
    Reader::new(Arc::clone(source)).only_term(Purpose::Program, heap, syntax)
}

/// Whether the last token of the text is a full stop, so that no more lines need be asked for.
pub fn is_complete(text: &str) -> bool {
    let heap = &mut Heap::default();
    let mut lexer = Lexer::lenient(text, heap);
    let (mut offset, mut tokens) = (0, Vec::new());
    loop {
        let outcome = lexer.clause(offset, &mut tokens);
        match tokens[..] {
            [.., Token { kind: Kind::FullStop, end, .. }] => offset = end as usize,
            _ => return offset > 0 && tokens.len() == 1 && outcome.is_ok(),
        }
    }
}

/// Calls `visit` with the tokens of each clause as they are written. This needs no operators, so
/// it can look ahead in a file whose directives have not run.
pub fn scan_clauses(text: &str, mut visit: impl FnMut(&[&str])) {
    let heap = &mut Heap::default();
    let empty = heap.mark();
    let mut lexer = Lexer::lenient(text, heap);
    let (mut offset, mut tokens, mut written) = (0, Vec::new(), Vec::new());
    loop {
        // A faulty token is passed over, and reported when the clause is read.
        lexer.clause(offset, &mut tokens).ok();
        lexer.heap.undo(empty);
        written.clear();
        written.extend(tokens.iter().map(|token| &text[token.start as usize..token.end as usize]));
        visit(&written);
        match tokens[..] {
            [.., Token { kind: Kind::FullStop, end, .. }] => offset = end as usize,
            _ => return,
        }
    }
}

/// The number that a text spells, as for `number_codes/2`: layout and a sign may come first.
pub fn parse_number(text: &str) -> Option<Number> {
    parse_number_within(text, LimitCheck::UNLIMITED)
}

/// As [`parse_number`], but there is no number if a limit is passed before it has been read.
pub fn parse_number_within(text: &str, limits: LimitCheck) -> Option<Number> {
    let (text, ()) = layout(text).ok()?;
    let (rest, value) =
        number(text.strip_prefix(['-', '+']).unwrap_or(text), false, limits).ok()?;
    rest.is_empty().then(|| if text.starts_with('-') { negated(value) } else { value })
}
