//! Turns the tokens of one clause into a term, by precedence climbing.
//!
//! It never backtracks: whether a name is an operator or an operand is decided from the next two
//! tokens. Invariant: the last token ends the clause, and is never consumed.

use super::literal::negated;
use super::operators::Roles;
use super::token::{Kind, Token};
use super::{ARGUMENT_PRIORITY, Fixity, Operator, Syntax, TERM_PRIORITY};
use crate::term::{Atom, Cell, Heap, Terms, View, atoms};
use crate::{Map, with_stack};

/// The standard's priority for an operator that stands alone as an atom.
const BARE_OPERATOR: u16 = TERM_PRIORITY + 1;

/// What `|` means when it is not declared as an operator.
const BAR_AS_DISJUNCTION: Operator = Operator { priority: 1100, fixity: Fixity::Xfy };

/// Which punctuation ends a term instead of being an operator in it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Free,
    Argument,
    Element,
}

#[derive(Clone, Copy, Debug)]
pub enum Problem {
    ExpectedTerm,
    /// The token neither continues the term nor closes the bracket that is open, if one is.
    ExpectedEnd {
        open: Option<Token>,
    },
    PriorityClash,
}

#[derive(Debug)]
pub struct Mistake {
    pub token: Token,
    pub problem: Problem,
}

type Parsed<T> = Result<T, Box<Mistake>>;

pub struct Variable {
    pub name: Atom,
    pub cell: Cell,
    pub repeated: bool,
}

struct Parser<'a> {
    tokens: &'a [Token],
    position: usize,
    heap: &'a mut Heap,
    syntax: &'a Syntax,
    /// The finished arguments of all the compounds and lists that are open.
    pending: Vec<Cell>,
    variables: Vec<Variable>,
    variable_numbers: Map<Atom, usize>,
}

pub fn parse(tokens: &[Token], heap: &mut Heap, syntax: &Syntax) -> Parsed<(Cell, Vec<Variable>)> {
    let mut parser = Parser {
        tokens,
        position: 0,
        heap,
        syntax,
        pending: Vec::with_capacity(16),
        variables: Vec::new(),
        variable_numbers: Map::default(),
    };
    let term = parser.term(BARE_OPERATOR, Place::Free)?;
    if parser.position + 1 < tokens.len() {
        return Err(parser.unfinished(None));
    }
    Ok((term, parser.variables))
}

impl Parser<'_> {
    #[inline]
    fn peek(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    #[inline]
    fn eat(&mut self, punctuation: u8) -> bool {
        let found = self.peek(0).kind == Kind::Punctuation(punctuation);
        self.position += usize::from(found);
        found
    }

    /// Whether no layout comes before a token, which is not the first of the clause.
    fn is_attached(&self, ahead: usize) -> bool {
        self.tokens[self.position + ahead - 1].end == self.peek(ahead).start
    }

    fn opens_arguments(&self, ahead: usize) -> bool {
        self.peek(ahead).kind == Kind::Punctuation(b'(') && self.is_attached(ahead)
    }

    fn starts_term(&self, ahead: usize) -> bool {
        match self.peek(ahead).kind {
            Kind::Punctuation(mark) => matches!(mark, b'(' | b'[' | b'{'),
            kind => !matches!(kind, Kind::FullStop | Kind::EndOfText),
        }
    }

    fn mistake(&self, problem: Problem) -> Box<Mistake> {
        Box::new(Mistake { token: self.peek(0), problem })
    }

    /// Why the next token cannot follow a finished term.
    fn unfinished(&self, open: Option<Token>) -> Box<Mistake> {
        match self.peek(0).kind {
            Kind::Name(_) if self.next_operator(Place::Free).is_some() => {
                self.mistake(Problem::PriorityClash)
            }
            _ => self.mistake(Problem::ExpectedEnd { open }),
        }
    }

    fn close(&mut self, open: Token, mark: u8) -> Parsed<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.unfinished(Some(open))) }
    }

    fn term(&mut self, limit: u16, place: Place) -> Parsed<Cell> {
        with_stack(|| {
            let first = self.peek(0);
            let (mut term, mut priority) = self.operand(limit, place)?;
            if priority > limit {
                return Err(Box::new(Mistake { token: first, problem: Problem::PriorityClash }));
            }
            while let Some((name, operator)) = self.next_operator(place) {
                if operator.priority > limit || priority > operator.left() {
                    break;
                }
                self.position += 1;
                term = if matches!(operator.fixity, Fixity::Xf | Fixity::Yf) {
                    self.heap.compound(name, &[term])
                } else {
                    let right = self.term(operator.right(), place)?;
                    self.heap.compound(name, &[term, right])
                };
                priority = operator.priority;
            }
            Ok(term)
        })
    }

    /// The infix or postfix operator that comes next.
    #[inline]
    fn next_operator(&self, place: Place) -> Option<(Atom, Operator)> {
        let operators = &self.syntax.operators;
        match self.peek(0).kind {
            Kind::Name(atoms::COMMA) => None,
            Kind::Name(name) => {
                let roles = operators.roles(name);
                Some((name, roles.infix.or(roles.postfix)?))
            }
            Kind::Punctuation(b',') if place == Place::Free => {
                Some((atoms::COMMA, operators.infix(atoms::COMMA)?))
            }
            Kind::Punctuation(b'|') if place != Place::Element => {
                let disjunction = (atoms::SEMICOLON, BAR_AS_DISJUNCTION);
                let declared = operators.infix(atoms::BAR).map(|operator| (atoms::BAR, operator));
                declared.or((!self.syntax.strict_iso).then_some(disjunction))
            }
            _ => None,
        }
    }

    /// A term that does not begin with a left operand, and its priority.
    fn operand(&mut self, limit: u16, place: Place) -> Parsed<(Cell, u16)> {
        if !self.starts_term(0) {
            return Err(self.mistake(Problem::ExpectedTerm));
        }
        let token = self.peek(0);
        self.position += 1;
        let term = match token.kind {
            Kind::Name(name) => return self.named(name, limit, place),
            Kind::Variable(name) => self.variable(name),
            Kind::Number(term) | Kind::Text(term) => term,
            Kind::Punctuation(b'(') => self.enclosed(token, b')')?,
            Kind::Punctuation(b'[') if self.eat(b']') => self.applied(atoms::NIL)?,
            Kind::Punctuation(b'[') => self.list(token)?,
            Kind::Punctuation(_) if self.eat(b'}') => self.applied(atoms::CURLY)?,
            Kind::Punctuation(_) => {
                let inner = self.enclosed(token, b'}')?;
                self.heap.compound(atoms::CURLY, &[inner])
            }
            _ => self.heap.variable(),
        };
        Ok((term, 0))
    }

    fn enclosed(&mut self, open: Token, mark: u8) -> Parsed<Cell> {
        let limit = if mark == b')' { BARE_OPERATOR } else { TERM_PRIORITY };
        let term = self.term(limit, Place::Free)?;
        self.close(open, mark).map(|()| term)
    }

    fn variable(&mut self, name: Atom) -> Cell {
        let number = *self.variable_numbers.entry(name).or_insert(self.variables.len());
        match self.variables.get_mut(number) {
            Some(variable) => variable.repeated = true,
            None => {
                self.variables.push(Variable { name, cell: self.heap.variable(), repeated: false });
            }
        }
        self.variables[number].cell
    }

    fn named(&mut self, name: Atom, limit: u16, place: Place) -> Parsed<(Cell, u16)> {
        let strict = self.syntax.strict_iso;
        if self.opens_arguments(0) {
            return Ok((self.applied(name)?, 0));
        }
        if let (atoms::MINUS, Kind::Number(number)) = (name, self.peek(0).kind)
            && (strict || self.is_attached(0))
            && let View::Number(number) = self.heap.view(number)
        {
            self.position += 1;
            return Ok((self.heap.number(&negated(number)), 0));
        }
        if !strict && !self.starts_term(0) {
            return Ok((Cell::atom(name), 0));
        }
        let roles = self.syntax.operators.roles(name);
        if roles.read_only && (strict || !self.declares()) {
            return Ok((Cell::atom(name), 0));
        }
        match roles.prefix {
            Some(operator)
                if self.starts_term(0) && (strict || self.has_operand(name, operator)) =>
            {
                // Where the operator binds too loosely for its place, it is read more tightly.
                let ceiling = if strict { TERM_PRIORITY } else { limit };
                let operand = self.term(operator.right().min(ceiling), place)?;
                Ok((self.heap.compound(name, &[operand]), operator.priority.min(ceiling)))
            }
            _ if strict && roles.any() && name != atoms::COMMA => {
                Ok((Cell::atom(name), BARE_OPERATOR))
            }
            _ => Ok((Cell::atom(name), 0)),
        }
    }

    /// Whether the word just read can only be the start of a declaration such as `mode p(+)`.
    fn declares(&self) -> bool {
        self.next_operator(Place::Argument).is_none()
            || self.opens_arguments(1) && !self.is_attached(0)
    }

    /// Whether the prefix operator just read applies to what follows, rather than being the left
    /// operand of the next token.
    fn has_operand(&self, name: Atom, operator: Operator) -> bool {
        let Kind::Name(next) = self.peek(0).kind else { return true };
        let Roles { prefix, infix, postfix, .. } = self.syntax.operators.roles(next);
        let Some(infix) = infix.filter(|_| next != atoms::COMMA) else {
            return postfix.is_none() || prefix.is_some() || self.opens_arguments(1);
        };
        // The next token is itself an operand, as in `discontiguous sub/2`.
        if !self.starts_term(1) || self.must_be_infix(1) {
            return true;
        }
        let is_word = |atom: Atom| atom.name().starts_with(char::is_alphabetic);
        // A word that a symbol follows at once, as in `mode-x` or `gen:(a;b)`.
        let is_loose = operator.priority > ARGUMENT_PRIORITY;
        if is_word(name) && self.is_attached(0) && (is_loose || prefix.is_none()) {
            return false;
        }
        // With ALE's operators, `empty rule ...` is a rule named `empty`.
        let next_is_main = is_word(next) && infix.priority > operator.priority;
        self.opens_arguments(1) || prefix.is_some() && !next_is_main
    }

    fn must_be_infix(&self, ahead: usize) -> bool {
        let Kind::Name(name) = self.peek(ahead).kind else { return false };
        let roles = self.syntax.operators.roles(name);
        let operand_follows =
            matches!(self.peek(ahead + 1).kind, Kind::Number(_) | Kind::Variable(_));
        roles.infix.is_some() && roles.prefix.is_none() && operand_follows
    }

    /// The name with its arguments, if it has any.
    fn applied(&mut self, name: Atom) -> Parsed<Cell> {
        if !self.opens_arguments(0) {
            return Ok(Cell::atom(name));
        }
        let open = self.peek(0);
        self.position += 1;
        let first = self.sequence(Place::Argument)?;
        self.close(open, b')')?;
        let term = self.heap.compound(name, &self.pending[first..]);
        self.pending.truncate(first);
        Ok(term)
    }

    fn list(&mut self, open: Token) -> Parsed<Cell> {
        let first = self.sequence(Place::Element)?;
        let rest = if self.eat(b'|') { self.argument(Place::Element)? } else { Cell::NIL };
        self.close(open, b']')?;
        let list = self.heap.list_onto(&self.pending[first..], rest);
        self.pending.truncate(first);
        Ok(list)
    }

    /// Reads terms between commas into `pending`, and returns where they start.
    fn sequence(&mut self, place: Place) -> Parsed<usize> {
        let first = self.pending.len();
        loop {
            let argument = self.argument(place)?;
            self.pending.push(argument);
            if !self.eat(b',') {
                return Ok(first);
            }
        }
    }

    #[inline]
    fn argument(&mut self, place: Place) -> Parsed<Cell> {
        if let Kind::Name(name) = self.peek(0).kind
            && let Kind::Punctuation(b',' | b')' | b']') = self.peek(1).kind
        {
            self.position += 1;
            return Ok(Cell::atom(name));
        }
        match self.peek(0).kind {
            _ if !self.syntax.strict_iso => self.term(TERM_PRIORITY, place),
            Kind::Name(name) if self.peek(1).kind == Kind::Punctuation(b'|') => {
                self.position += 1;
                Ok(Cell::atom(name))
            }
            _ => self.term(ARGUMENT_PRIORITY, place),
        }
    }
}
