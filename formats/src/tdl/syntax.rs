//! The syntax of one TDL file, after DELPH-IN's specification (TdlRFC).
//!
//! A term is read into a flat list of [`Op`]s that walk the structure it describes, with the list
//! forms spelt out. `[ A.B x & #t ]` is `Down(A) Down(B) Type(x) Tag(t) Up Up`.

use std::sync::Arc;

use grimoire_engine::source::{Diagnostic, Source, Span};
use grimoire_engine::with_stack;
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case};
use nom::character::complete::{anychar, char, multispace0, multispace1, one_of};
use nom::combinator::{peek, recognize, value, verify};
use nom::sequence::{delimited, preceded, separated_pair};

use super::scan::{Cursor, Scanned, docstring, escaped_until, identifier, skip_spacing, string};

/// The types and features that list syntax stands for. The settings name them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListName {
    List,
    Cons,
    Null,
    DiffList,
    First,
    Rest,
    Front,
    Last,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Type,
    ListType(ListName),
    Text,
    Regex,
    Tag,
    /// The end of the difference list that opens at this op's place.
    ListTag,
    Down,
    ListDown(ListName),
    Up,
}

/// A step, and the bytes of the source that name it.
#[derive(Clone, Copy, Debug)]
pub struct Op {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
}

pub struct Affix {
    pub is_prefix: bool,
    /// The stem's side and the surface's.
    pub patterns: Vec<[Span; 2]>,
}

pub struct Definition {
    pub name: Span,
    /// Where the final dot ends.
    pub end: u32,
    pub is_addendum: bool,
    pub affix: Option<Affix>,
    pub ops: Vec<Op>,
}

impl Definition {
    pub fn text_of(&self, op: &Op) -> &str {
        &self.name.source.text[op.start as usize..op.end as usize]
    }

    pub fn span_of(&self, op: &Op) -> Span {
        self.name.source.span_of(self.text_of(op))
    }

    /// The ops that apply to the top node.
    pub fn top_level(&self) -> impl Iterator<Item = &Op> {
        let mut depth = 0;
        self.ops.iter().filter(move |op| {
            let at_top = depth == 0;
            match op.kind {
                Kind::Down | Kind::ListDown(_) => depth += 1,
                Kind::Up => depth -= 1,
                _ => {}
            }
            at_top
        })
    }
}

pub enum Statement {
    Begin {
        instances: bool,
        status: Option<Span>,
        at: Span,
    },
    End {
        instances: bool,
        at: Span,
    },
    Include(Span),
    /// A letter set or a wild card: its name with the `!` or `?`, and its letters.
    Letters(Span, Span),
    Definition(Definition),
}

/// Reads all it can. A definition with a syntax error is kept without its body.
pub fn parse(source: &Arc<Source>, errors: &mut Vec<Diagnostic>) -> Vec<Statement> {
    statements(Cursor::new(source), false, errors).0
}

/// Reads from a `:begin` to its `:end`, and returns the text after that as well.
pub fn parse_block<'a>(
    source: &'a Arc<Source>,
    start: usize,
    errors: &mut Vec<Diagnostic>,
) -> (Vec<Statement>, &'a str) {
    statements(Cursor { source, rest: &source.text[start..], token_end: start }, true, errors)
}

fn statements<'a>(
    cursor: Cursor<'a>,
    is_one_block: bool,
    errors: &mut Vec<Diagnostic>,
) -> (Vec<Statement>, &'a str) {
    let mut reader = Reader { cursor, ops: Vec::new() };
    let (mut statements, mut depth) = (Vec::new(), 0);
    while !reader.cursor.rest.is_empty() {
        let start = reader.cursor.rest;
        match reader.statement() {
            Ok(statement) => {
                match statement {
                    Statement::Begin { .. } => depth += 1,
                    Statement::End { .. } => depth -= 1,
                    _ => {}
                }
                statements.push(statement);
            }
            Err(error) => {
                errors.push(error);
                if let Ok((_, (name, operator))) = definition_head(start) {
                    reader.ops.clear();
                    let broken = reader.finish(name, operator == ":+", None);
                    statements.push(Statement::Definition(broken));
                }
                reader.cursor.rest = next_statement(start, reader.cursor.rest);
            }
        }
        if is_one_block && depth <= 0 {
            break;
        }
    }
    (statements, reader.cursor.rest)
}

/// Reads a source that is one term.
pub fn parse_term(source: &Arc<Source>) -> Result<Definition, Diagnostic> {
    let mut reader = Reader { cursor: Cursor::new(source), ops: Vec::new() };
    reader.conjunction()?;
    if !reader.cursor.rest.is_empty() {
        return Err(reader.cursor.expected("`&`"));
    }
    Ok(reader.finish(&source.text, false, None))
}

fn operator(input: &str) -> Scanned<'_> {
    alt((tag(":="), tag(":+"), tag(":<"))).parse(input)
}

fn definition_head(input: &str) -> Scanned<'_, (&str, &str)> {
    separated_pair(identifier, multispace0, operator).parse(input)
}

/// Where to go on after an error at `stopped` in the statement that begins at `start`.
fn next_statement<'a>(start: &'a str, stopped: &'a str) -> &'a str {
    if stopped.starts_with("#|") {
        return &stopped[stopped.len()..];
    }
    let begins_statement = |text: &&str| {
        definition_head(text).is_ok()
            || [":begin", ":end", ":include", "%("].iter().any(|word| text.starts_with(word))
    };
    let line_start = start[..start.len() - stopped.len()].rfind('\n').unwrap_or(0);
    let next_line = |text: &&'a str| Some(skip_spacing(text.split_once('\n')?.1));
    let mut lines = std::iter::successors(next_line(&&start[line_start..]), next_line);
    lines.find(begins_statement).unwrap_or(&stopped[stopped.len()..])
}

/// A plain string documents a definition if a term follows it with no `&` between them.
fn old_docstring(input: &str) -> Scanned<'_> {
    let (rest, text) = string(input)?;
    peek(alt((tag("["), identifier))).parse(skip_spacing(rest))?;
    Ok((rest, text))
}

fn pattern_side(input: &str) -> Scanned<'_> {
    verify(escaped_until(" \t\n)\\"), |side: &str| !side.is_empty()).parse(input)
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    ops: Vec<Op>,
}

type Read<T = ()> = Result<T, Diagnostic>;

impl<'a> Reader<'a> {
    fn span(&self, slice: &str) -> Span {
        self.cursor.source.span_of(slice)
    }

    fn statement(&mut self) -> Read<Statement> {
        let statement = if let Some(at) = self.cursor.take(tag_no_case(":begin")) {
            let instances = self.environment()?;
            let has_status = self.cursor.take(tag_no_case(":status")).is_some();
            let status =
                has_status.then(|| self.cursor.need(identifier, "a status")).transpose()?;
            Statement::Begin { instances, status: status.map(|s| self.span(s)), at: self.span(at) }
        } else if let Some(at) = self.cursor.take(tag_no_case(":end")) {
            Statement::End { instances: self.environment()?, at: self.span(at) }
        } else if self.cursor.take(tag_no_case(":include")).is_some() {
            let name = self.cursor.need(string, "a file name in quotes")?;
            Statement::Include(self.span(name))
        } else if self.cursor.eat("%") {
            return self.letters();
        } else {
            return self.definition().map(Statement::Definition);
        };
        self.cursor.need(char('.'), "`.`")?;
        Ok(statement)
    }

    fn environment(&mut self) -> Read<bool> {
        let kind = alt((value(false, tag_no_case(":type")), value(true, tag_no_case(":instance"))));
        self.cursor.need(kind, "`:type` or `:instance`")
    }

    fn letters(&mut self) -> Read<Statement> {
        self.cursor.need(char('('), "`(`")?;
        self.cursor
            .need(alt((tag("letter-set"), tag("wild-card"))), "`letter-set` or `wild-card`")?;
        let name = recognize((one_of("!?"), anychar));
        let set = separated_pair(name, multispace1, escaped_until(")\\"));
        let set = delimited((char('('), multispace0), set, char(')'));
        let (name, letters) = self.cursor.need(set, "a set such as `(!v aeiou)`")?;
        self.cursor.need(char(')'), "`)`")?;
        Ok(Statement::Letters(self.span(name), self.span(letters)))
    }

    fn definition(&mut self) -> Read<Definition> {
        self.ops.clear();
        let name = self.cursor.need(identifier, "a definition")?;
        let is_addendum = self.cursor.need(operator, "`:=` or `:+`")? == ":+";
        let affix = self.affix()?;
        let documented = self.docstrings();
        let mut more = !(is_addendum && documented && self.cursor.rest.starts_with('.'));
        while more {
            self.docstrings();
            self.term()?;
            self.docstrings();
            more = self.cursor.eat("&");
        }
        self.close(".", "`&` or the final `.`")?;
        Ok(self.finish(name, is_addendum, affix))
    }

    fn finish(&self, name: &str, is_addendum: bool, affix: Option<Affix>) -> Definition {
        let end = self.cursor.token_end as u32;
        Definition { name: self.span(name), end, is_addendum, affix, ops: self.ops.clone() }
    }

    fn docstrings(&mut self) -> bool {
        std::iter::from_fn(|| self.cursor.take(alt((docstring, old_docstring)))).count() > 0
    }

    fn affix(&mut self) -> Read<Option<Affix>> {
        if !self.cursor.eat("%") {
            return Ok(None);
        }
        let class = alt((value(true, tag_no_case("prefix")), value(false, tag_no_case("suffix"))));
        let is_prefix = self.cursor.need(class, "`prefix` or `suffix`")?;
        let mut patterns = Vec::new();
        while patterns.is_empty() || self.cursor.rest.starts_with('(') {
            let pair = separated_pair(pattern_side, multispace1, pattern_side);
            let pair = delimited((char('('), multispace0), pair, (multispace0, char(')')));
            let (stem, surface) = self.cursor.need(pair, "a pattern such as `(y ies)`")?;
            patterns.push([self.span(stem), self.span(surface)]);
        }
        Ok(Some(Affix { is_prefix, patterns }))
    }

    fn emit(&mut self, kind: Kind, name: &str) {
        let start = name.as_ptr() as usize - self.cursor.source.text.as_ptr() as usize;
        self.ops.push(Op { kind, start: start as u32, end: (start + name.len()) as u32 });
    }

    fn up(&mut self, levels: usize) {
        self.ops.extend(std::iter::repeat_n(Op { kind: Kind::Up, start: 0, end: 0 }, levels));
    }

    fn close(&mut self, symbol: &str, wanted: &str) -> Read {
        if self.cursor.eat(symbol) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let lacking = match self.cursor.rest.chars().next() {
            Some('/') => "defaults (`/`) are",
            Some('|') => "disjunction (`|`) is",
            Some('$') => "template parameters (`$`) are",
            Some('(') => "templates and parenthesised terms are",
            _ => return self.cursor.expected(wanted),
        };
        Diagnostic::error(format!("{lacking} not supported")).at(&self.cursor.here())
    }

    fn conjunction(&mut self) -> Read {
        with_stack(|| {
            self.term()?;
            while self.cursor.eat("&") {
                self.term()?;
            }
            Ok(())
        })
    }

    fn term(&mut self) -> Read {
        let atomic = alt((
            identifier.map(|name| (Kind::Type, name)),
            string.map(|text| (Kind::Text, text)),
            preceded(char('#'), identifier).map(|name| (Kind::Tag, name)),
            preceded(char('\''), identifier).map(|text| (Kind::Text, text)),
            recognize((char('^'), escaped_until("$\\"), char('$'))).map(|text| (Kind::Regex, text)),
        ));
        if let Some((kind, name)) = self.cursor.take(atomic) {
            self.emit(kind, name);
            Ok(())
        } else if self.cursor.eat("[") {
            self.matrix()
        } else if let Some(at) = self.cursor.take(tag("<!")) {
            self.difference_list(at)
        } else if let Some(at) = self.cursor.take(tag("<")) {
            self.list(at)
        } else {
            Err(self.unexpected("a type, a string, a tag, `[` or `<`"))
        }
    }

    fn matrix(&mut self) -> Read {
        let mut more = !self.cursor.rest.starts_with(']');
        while more {
            let mut depth = 0;
            while depth == 0 || self.cursor.eat(".") {
                let feature = self.cursor.need(identifier, "a feature")?;
                self.emit(Kind::Down, feature);
                depth += 1;
            }
            self.conjunction()?;
            self.up(depth);
            more = self.cursor.eat(",") && !self.cursor.rest.starts_with(']');
        }
        self.close("]", "`,` or `]`")
    }

    /// Reads elements, and stays down at the rest after the last. Returns their number.
    fn elements(&mut self, at: &'a str, closer: &str) -> Read<usize> {
        let mut count = 0;
        let mut more = !self.cursor.rest.starts_with(closer);
        while more && !self.cursor.rest.starts_with("...") {
            self.emit(Kind::ListType(ListName::Cons), at);
            self.emit(Kind::ListDown(ListName::First), at);
            self.conjunction()?;
            self.up(1);
            self.emit(Kind::ListDown(ListName::Rest), at);
            count += 1;
            more = self.cursor.eat(",");
        }
        Ok(count)
    }

    fn list(&mut self, at: &'a str) -> Read {
        let count = self.elements(at, ">")?;
        if self.cursor.eat("...") {
            self.emit(Kind::ListType(ListName::List), at);
        } else if self.cursor.eat(".") {
            self.conjunction()?;
        } else {
            self.emit(Kind::ListType(ListName::Null), at);
        }
        self.up(count);
        self.close(">", "`,` or `>`")
    }

    fn difference_list(&mut self, at: &'a str) -> Read {
        self.emit(Kind::ListType(ListName::DiffList), at);
        self.emit(Kind::ListDown(ListName::Front), at);
        let count = self.elements(at, "!>")?;
        self.emit(Kind::ListTag, at);
        self.up(count + 1);
        self.emit(Kind::ListDown(ListName::Last), at);
        self.emit(Kind::ListTag, at);
        self.up(1);
        self.close("!>", "`,` or `!>`")
    }
}
