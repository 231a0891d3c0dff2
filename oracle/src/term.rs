//! The oracle's own terms, and their text in a syntax that every Prolog reads alike.

use std::fmt::{self, Write};
use std::rc::Rc;

use grimoire_engine::{Map, with_stack};

#[derive(Clone, Debug)]
pub enum Term {
    Variable(usize),
    /// A number, as it is written.
    Number(Rc<str>),
    /// An atom has no arguments.
    Compound(&'static str, Arguments),
}

#[derive(Clone, Debug)]
pub struct Arguments(Rc<Vec<Term>>);

/// A term can be as deep as a list is long.
impl Drop for Arguments {
    fn drop(&mut self) {
        let mut pending = Rc::get_mut(&mut self.0).map(std::mem::take).unwrap_or_default();
        while let Some(mut term) = pending.pop() {
            if let Term::Compound(_, arguments) = &mut term {
                pending
                    .extend(Rc::get_mut(&mut arguments.0).map(std::mem::take).unwrap_or_default());
            }
        }
    }
}

pub fn term(name: &'static str, arguments: impl IntoIterator<Item = Term>) -> Term {
    Term::Compound(name, Arguments(Rc::new(arguments.into_iter().collect())))
}

pub fn atom(name: &'static str) -> Term {
    term(name, [])
}

pub fn number(value: impl ToString) -> Term {
    Term::Number(value.to_string().into())
}

pub fn list(elements: impl IntoIterator<Item = Term>) -> Term {
    let elements: Vec<_> = elements.into_iter().collect();
    elements.into_iter().rfold(atom("[]"), |rest, first| term(".", [first, rest]))
}

pub fn conjunction(parts: Vec<Term>) -> Term {
    parts.into_iter().rev().reduce(|rest, first| term(",", [first, rest])).unwrap_or(atom("true"))
}

/// A variable that no term of the engine has, since those are numbered by their addresses.
pub fn fresh(number: usize) -> Term {
    Term::Variable(usize::MAX - number)
}

/// A goal with new variables for its arguments.
pub fn skeleton(name: &'static str, arity: usize) -> Term {
    term(name, (0..arity).map(fresh))
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        match (self, other) {
            (Term::Variable(left), Term::Variable(right)) => left == right,
            (Term::Number(left), Term::Number(right)) => left == right,
            (Term::Compound(..), Term::Compound(..)) => {
                with_stack(|| self.parts() == other.parts())
            }
            _ => false,
        }
    }
}

impl Term {
    /// The name and arguments. A variable or a number has neither.
    pub fn parts(&self) -> (&'static str, &[Term]) {
        match self {
            Term::Compound(name, arguments) => (name, &arguments.0),
            _ => ("", &[]),
        }
    }

    pub fn arguments(&self) -> &[Term] {
        self.parts().1
    }

    pub fn indicator(&self) -> (&'static str, usize) {
        (self.parts().0, self.arguments().len())
    }

    pub fn is_variable(&self) -> bool {
        matches!(self, Term::Variable(_))
    }

    /// The term and all that it holds, from left to right.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.arguments().iter().rev());
            Some(next)
        })
    }

    pub fn conjuncts(&self) -> Vec<Term> {
        let (mut conjuncts, mut pending) = (Vec::new(), vec![self]);
        while let Some(next) = pending.pop() {
            match next.parts() {
                (",", [left, right]) => pending.extend([right, left]),
                _ => conjuncts.push(next.clone()),
            }
        }
        conjuncts
    }

    /// The elements of a list, and what ends it.
    pub fn elements(&self) -> (Vec<&Term>, &Term) {
        let (mut elements, mut rest) = (Vec::new(), self);
        while let (".", [first, tail]) = rest.parts() {
            elements.push(first);
            rest = tail;
        }
        (elements, rest)
    }

    /// The same term with other arguments.
    pub fn map(&self, change: impl FnMut(&Term) -> Term) -> Term {
        match self {
            Term::Compound(name, _) => {
                with_stack(|| term(name, self.arguments().iter().map(change)))
            }
            other => other.clone(),
        }
    }

    /// A clause with its full stop, one goal to a line.
    pub fn as_clause(&self) -> String {
        let mut writer = Writer::default();
        match self.parts() {
            (":-", [head, body]) => {
                writer.operand(head);
                for (position, goal) in body.conjuncts().iter().enumerate() {
                    writer.out.push_str(if position == 0 { " :-\n    " } else { ",\n    " });
                    writer.operand(goal);
                }
            }
            (":-", [directive]) => {
                writer.out.push_str(":- ");
                writer.operand(directive);
            }
            _ => writer.operand(self),
        }
        writer.out + ".\n"
    }

    /// The text of a term, with these names for its variables.
    pub fn with_names(&self, names: Map<usize, String>) -> String {
        let mut writer = Writer { names, ..Writer::default() };
        writer.term(self);
        writer.out
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.with_names(Map::default()))
    }
}

/// The words that SWI-Prolog or Scryer takes for operators.
const OPERATOR_WORDS: &str = "as attribute discontiguous div divmod dynamic initialization is \
    meta_predicate mod module_transparent multifile non_counted_backtracking public rdiv rem table \
    tdiv thread_initialization thread_local tnot volatile xor";

fn is_word(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}

#[derive(Default)]
struct Writer {
    out: String,
    names: Map<usize, String>,
}

impl Writer {
    fn term(&mut self, term: &Term) {
        with_stack(|| match (term, term.parts()) {
            (Term::Variable(variable), _) => {
                let next = self.names.len() + 1;
                self.out
                    .push_str(self.names.entry(*variable).or_insert_with(|| format!("_{next}")));
            }
            (Term::Number(text), _) => self.out.push_str(text),
            (_, ("[]", [])) => self.out.push_str("[]"),
            (_, (".", [_, _])) => self.list(term),
            (_, (name @ ("," | ";" | "->" | ":" | "-" | "="), [_, _])) => self.infix(name, term),
            (_, (name, arguments)) => {
                self.atom(name);
                if !arguments.is_empty() {
                    self.out.push('(');
                    self.separated(arguments);
                    self.out.push(')');
                }
            }
        });
    }

    fn separated<'a>(&mut self, terms: impl IntoIterator<Item = &'a Term>) {
        for (position, term) in terms.into_iter().enumerate() {
            self.out.push_str(if position == 0 { "" } else { ", " });
            self.term(term);
        }
    }

    fn list(&mut self, list: &Term) {
        let (elements, rest) = list.elements();
        self.out.push('[');
        self.separated(elements);
        if rest.indicator() != ("[]", 0) {
            self.out.push('|');
            self.term(rest);
        }
        self.out.push(']');
    }

    /// Always in brackets, since the priorities differ from one Prolog to another.
    fn infix(&mut self, operator: &str, mut rest: &Term) {
        self.out.push('(');
        while let (_, [left, right]) = rest.parts() {
            self.operand(left);
            let _ = match operator {
                "," => write!(self.out, ", "),
                ":" => write!(self.out, ":"),
                _ => write!(self.out, " {operator} "),
            };
            rest = right;
            if rest.indicator() != (operator, 2) || ["-", "="].contains(&operator) {
                break;
            }
        }
        self.operand(rest);
        self.out.push(')');
    }

    fn operand(&mut self, term: &Term) {
        let needs_brackets = match (term, term.parts()) {
            (Term::Number(text), _) => text.starts_with('-'),
            (Term::Compound(..), (name, [])) if name != "[]" && name != "!" => {
                !is_word(name) || OPERATOR_WORDS.split(' ').any(|word| word == name)
            }
            _ => false,
        };
        self.out.push_str(if needs_brackets { "(" } else { "" });
        self.term(term);
        self.out.push_str(if needs_brackets { ")" } else { "" });
    }

    fn atom(&mut self, name: &str) {
        if is_word(name) || name == "!" {
            return self.out.push_str(name);
        }
        self.out.push('\'');
        for letter in name.chars() {
            match letter {
                '\'' | '\\' => self.out.extend(['\\', letter]),
                ' '..='~' => self.out.push(letter),
                _ if letter.is_alphabetic() => self.out.push(letter),
                _ => drop(write!(self.out, "\\x{:x}\\", u32::from(letter))),
            }
        }
        self.out.push('\'');
    }
}
