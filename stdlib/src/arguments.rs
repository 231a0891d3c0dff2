//! Taking a built-in's arguments, with the standard's errors, and giving back its results.

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::term::{Atom, Cell, Functor, Number, Terms, View, atoms};
use num_traits::Signed;

/// The cells that an element adds to a list.
pub const LIST_CELLS: usize = 3;

pub trait Arguments {
    fn is_variable(&self, term: Cell) -> bool;
    fn atom(&mut self, term: Cell) -> Result<Atom, Raise>;
    fn boolean(&mut self, term: Cell) -> Result<bool, Raise>;
    /// A larger integer than fits is clamped, which leaves it out of any range it is tested for.
    fn integer(&mut self, term: Cell) -> Result<i64, Raise>;
    fn natural(&mut self, term: Cell) -> Result<usize, Raise>;
    /// `None` for a variable.
    fn optional_natural(&mut self, term: Cell) -> Result<Option<usize>, Raise>;
    fn callable(&mut self, term: Cell) -> Result<Functor, Raise>;
    fn list(&mut self, term: Cell) -> Result<Vec<Cell>, Raise>;
    /// An error unless the term is a list or could become one.
    fn partial_list(&mut self, term: Cell) -> Result<(), Raise>;
    /// The name and the argument of each element of a list of options.
    fn options(&mut self, list: Cell, domain: &str) -> Result<Vec<Setting>, Raise>;
    fn representation_error(&mut self, what: &str) -> Raise;
    fn unify(&mut self, left: Cell, right: Cell) -> Outcome;
    fn unify_atom(&mut self, term: Cell, name: &str) -> Outcome;
    fn unify_number(&mut self, term: Cell, number: &Number) -> Outcome;
    fn unify_count(&mut self, term: Cell, count: usize) -> Outcome;
    fn unify_list(&mut self, term: Cell, elements: &[Cell]) -> Outcome;
}

/// An option, `Name(Value)` or `Name = Value`.
pub struct Setting {
    pub name: &'static str,
    pub value: Cell,
    pub whole: Cell,
}

impl Arguments for Machine {
    #[inline]
    fn is_variable(&self, term: Cell) -> bool {
        self.heap.head(term).is_variable()
    }

    fn atom(&mut self, term: Cell) -> Result<Atom, Raise> {
        self.heap.atom_of(term).ok_or_else(|| self.expected("atom", term))
    }

    fn boolean(&mut self, term: Cell) -> Result<bool, Raise> {
        match self.heap.atom_of(term).map(Atom::name) {
            Some("true" | "on") => Ok(true),
            Some("false" | "off") => Ok(false),
            _ => Err(self.expected("bool", term)),
        }
    }

    #[inline]
    fn integer(&mut self, term: Cell) -> Result<i64, Raise> {
        let head = self.heap.head(term);
        if head.is_integer() {
            return Ok(head.to_integer().into());
        }
        match self.heap.view(term) {
            View::Number(Number::Integer(value)) => Ok(value),
            View::Number(Number::Big(big)) => {
                Ok(if big.is_negative() { i64::MIN } else { i64::MAX })
            }
            _ => Err(self.expected("integer", term)),
        }
    }

    fn natural(&mut self, term: Cell) -> Result<usize, Raise> {
        let value = self.integer(term)?;
        usize::try_from(value).map_err(|_| self.domain_error("not_less_than_zero", term))
    }

    fn optional_natural(&mut self, term: Cell) -> Result<Option<usize>, Raise> {
        if self.is_variable(term) { Ok(None) } else { self.natural(term).map(Some) }
    }

    fn callable(&mut self, term: Cell) -> Result<Functor, Raise> {
        self.heap.functor_of(term).ok_or_else(|| self.expected("callable", term))
    }

    fn list(&mut self, term: Cell) -> Result<Vec<Cell>, Raise> {
        match self.heap.list_prefix(term) {
            (elements, Cell::NIL) => {
                self.spend(elements.len());
                Ok(elements)
            }
            (_, rest) if self.is_variable(rest) => Err(self.instantiation_error()),
            _ => Err(self.type_error("list", term)),
        }
    }

    fn partial_list(&mut self, term: Cell) -> Result<(), Raise> {
        let rest = self.heap.list_prefix(term).1;
        if rest == Cell::NIL || self.is_variable(rest) {
            Ok(())
        } else {
            Err(self.type_error("list", term))
        }
    }

    fn options(&mut self, list: Cell, domain: &str) -> Result<Vec<Setting>, Raise> {
        let mut settings = Vec::new();
        for whole in self.list(list)? {
            let name = self.heap.functor_of(whole).map(Functor::name);
            let (name, value) = match (name, &self.heap.arguments(whole)[..]) {
                (Some(name), &[value]) => (name, value),
                (Some(atoms::EQUALS), &[name, value]) => (self.atom(name)?, value),
                _ if self.is_variable(whole) => return Err(self.instantiation_error()),
                _ => return Err(self.domain_error(domain, whole)),
            };
            settings.push(Setting { name: name.name(), value, whole });
        }
        Ok(settings)
    }

    fn representation_error(&mut self, what: &str) -> Raise {
        self.error("representation_error", &[Cell::named(what)])
    }

    #[inline]
    fn unify(&mut self, left: Cell, right: Cell) -> Outcome {
        Ok(self.heap.unify(left, right))
    }

    fn unify_atom(&mut self, term: Cell, name: &str) -> Outcome {
        let atom = self.new_atom(name)?;
        self.unify(term, atom)
    }

    fn unify_number(&mut self, term: Cell, number: &Number) -> Outcome {
        let number = self.heap.number(number);
        self.unify(term, number)
    }

    fn unify_count(&mut self, term: Cell, count: usize) -> Outcome {
        let count = self.heap.integer(count as i64);
        self.unify(term, count)
    }

    fn unify_list(&mut self, term: Cell, elements: &[Cell]) -> Outcome {
        self.reserve(LIST_CELLS * elements.len())?;
        let list = self.heap.list(elements);
        self.unify(term, list)
    }
}
