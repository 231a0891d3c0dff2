//! Writing a term as NLTK does.

use grimoire_engine::signature::Signature;
use grimoire_engine::term::{Address, Atom, Cell, Terms};
use grimoire_engine::with_stack;

use super::{LAMBDA, Logic, name_type};

/// The names of the variables that nothing binds, throughout one category.
#[derive(Default)]
pub struct Names {
    given: Vec<(Address, String)>,
}

impl Names {
    /// A variable's own name, with a number if another variable or any binder has that name.
    pub fn of(&mut self, signature: &Signature, variable: Address, wanted: &str) -> &str {
        let known = self.given.iter().position(|&(address, _)| address == variable);
        let position = known.unwrap_or_else(|| {
            let stem = wanted.trim_end_matches(|c: char| c.is_ascii_digit());
            let mut candidates = (2..).map(|number| format!("{stem}{number}"));
            let mut name = wanted.to_string();
            while self.has(&name) || signature.type_named(name_type(&name)).is_some() {
                name = candidates.next().unwrap_or_default();
            }
            self.given.push((variable, name));
            self.given.len() - 1
        });
        &self.given[position].1
    }

    fn has(&self, name: &str) -> bool {
        self.given.iter().any(|(_, given)| given == name)
    }

    /// The text of a term, without its angle brackets.
    pub fn write(&mut self, signature: &Signature, terms: &impl Terms, term: Cell) -> String {
        let (bound, text) = (Vec::new(), String::new());
        let mut writer = Writer { names: self, signature, terms, bound, text };
        writer.term(term);
        writer.text
    }
}

struct Writer<'a, T> {
    names: &'a mut Names,
    signature: &'a Signature,
    terms: &'a T,
    /// The names of the binders that are open, innermost last.
    bound: Vec<String>,
    text: String,
}

impl<T: Terms> Writer<'_, T> {
    fn term(&mut self, term: Cell) {
        with_stack(|| match Logic::of(self.terms, term) {
            Logic::Constant(name) => self.text += name.name(),
            Logic::Bound(index) => self.text += &self.bound[self.bound.len() - 1 - index],
            Logic::Variable { name, value } => {
                let variable = self.terms.follow(value).0.address();
                self.text += self.names.of(self.signature, variable, name.name());
            }
            Logic::Apply { .. } => self.application(term),
            Logic::Binder { operator, .. } => self.binders(operator, term),
            Logic::Not(inner) => {
                self.text += "-";
                self.term(inner);
            }
            Logic::Binary { operator, left, right } => {
                self.text += "(";
                self.operands(operator, left, right);
                self.text += ")";
            }
        })
    }

    /// Nested conjunctions share one pair of brackets, and so do nested disjunctions.
    fn operands(&mut self, operator: Atom, left: Cell, right: Cell) {
        for (position, operand) in [left, right].into_iter().enumerate() {
            if position > 0 {
                self.text.extend([" ", operator.name(), " "]);
            }
            match Logic::of(self.terms, operand) {
                Logic::Binary { operator: inner, left, right }
                    if inner == operator && matches!(operator.name(), "&" | "|") =>
                {
                    with_stack(|| self.operands(operator, left, right));
                }
                _ => self.term(operand),
            }
        }
    }

    fn application(&mut self, mut term: Cell) {
        let mut arguments = Vec::new();
        while let Logic::Apply { function, argument } = Logic::of(self.terms, term) {
            arguments.push(argument);
            term = function;
        }
        let is_named = matches!(
            Logic::of(self.terms, term),
            Logic::Constant(_) | Logic::Bound(_) | Logic::Variable { .. }
        );
        let separator = if is_named { "," } else { "))(" };
        if !is_named {
            self.text += &"(".repeat(arguments.len() - 1);
        }
        self.term(term);
        for (position, &argument) in arguments.iter().rev().enumerate() {
            self.text += if position == 0 { "(" } else { separator };
            self.term(argument);
        }
        self.text += ")";
    }

    /// Binders of one kind that follow each other are written as one.
    fn binders(&mut self, kind: Atom, mut term: Cell) {
        let outer = self.bound.len();
        self.text += kind.name();
        while let Logic::Binder { operator, name, body } = Logic::of(self.terms, term)
            && operator == kind
        {
            if self.bound.len() > outer || kind.name() != LAMBDA {
                self.text += " ";
            }
            let name = self.binder_name(name, body);
            self.text += &name;
            self.bound.push(name);
            term = body;
        }
        self.text += ".";
        self.term(term);
        self.bound.truncate(outer);
    }

    /// The name that was written, unless it would hide a variable that the body needs.
    fn binder_name(&self, name: Cell, body: Cell) -> String {
        let of = self.signature.info(self.terms.head(name).to_type());
        let written = of.name.name().strip_prefix(LAMBDA).unwrap_or_default();
        let hidden = self.bound.iter().rev().position(|outer| outer == written);
        if !written.is_empty() && hidden.is_none_or(|index| !self.mentions(body, index + 1)) {
            return written.into();
        }
        let stem = match written.chars().next() {
            Some('e') => "e0",
            Some('A'..='Z') => "F",
            _ => "z",
        };
        let is_new = |name: &String| {
            !self.bound.contains(name) && self.signature.type_named(name_type(name)).is_none()
        };
        (1..)
            .map(|number| format!("{stem}{number}"))
            .find(|name| is_new(name) && !self.names.has(name))
            .unwrap_or_default()
    }

    fn mentions(&self, term: Cell, index: usize) -> bool {
        with_stack(|| match Logic::of(self.terms, term) {
            Logic::Constant(_) | Logic::Variable { .. } => false,
            Logic::Bound(own) => own == index,
            Logic::Not(inner) => self.mentions(inner, index),
            Logic::Binder { body, .. } => self.mentions(body, index + 1),
            Logic::Apply { function: left, argument: right }
            | Logic::Binary { left, right, .. } => {
                self.mentions(left, index) || self.mentions(right, index)
            }
        })
    }
}
