//! Reading terms, wherever their cells lie.

use super::{Address, Atom, Cell, Functor, Number};
use crate::signature::Type;

/// What a term is, after following its pointers.
#[derive(Clone, Debug, PartialEq)]
pub enum View {
    Variable(Address),
    Atom(Atom),
    Number(Number),
    String(String),
    Compound(Functor, Address),
    /// A feature structure. It has slots only if its head [`Cell::is_filled`].
    Node(Type, Address),
}

pub trait Terms {
    fn cells(&self) -> &[Cell];

    #[inline]
    fn cell(&self, address: Address) -> Cell {
        self.cells()[address]
    }

    /// Follows pointers to a head or a constant. Returns the last pointer too, which is the
    /// term's identity if the second cell is a head.
    #[inline]
    fn follow(&self, term: Cell) -> (Cell, Cell) {
        let (mut pointer, mut head) = (term, term);
        while let Some(&next) = self.cells().get(head.address_or_beyond()) {
            pointer = head;
            head = next;
        }
        debug_assert!(!head.is_pointer(), "a pointer leads beyond the cells");
        (pointer, head)
    }

    /// The shortest form of a term: a constant, or a pointer straight to its head.
    #[inline]
    fn resolve(&self, term: Cell) -> Cell {
        let (pointer, head) = self.follow(term);
        if head.is_constant() { head } else { pointer }
    }

    #[inline]
    fn head(&self, term: Cell) -> Cell {
        self.follow(term).1
    }

    /// The term that an argument or a slot holds.
    #[inline]
    fn term_at(&self, address: Address) -> Cell {
        let cell = self.cell(address);
        if cell.is_node() { Cell::pointer(address) } else { cell }
    }

    fn view(&self, term: Cell) -> View {
        let (pointer, head) = self.follow(term);
        let address = pointer.address();
        if head.is_atom() {
            View::Atom(head.to_atom())
        } else if head.is_integer() {
            View::Number(Number::Integer(head.to_integer().into()))
        } else if head.is_variable() {
            View::Variable(address)
        } else if head.is_node() {
            View::Node(head.to_type(), address)
        } else if head.to_functor().is_number() {
            let arguments = &self.cells()[address + 1..][..head.width()];
            View::Number(Number::unbox(head.to_functor(), arguments))
        } else if head.to_functor().is_boxed() {
            View::String(super::string::unbox(self.cells(), address))
        } else {
            View::Compound(head.to_functor(), address)
        }
    }

    /// An argument of a compound or a slot of a filled node, counted from 0.
    #[inline]
    fn argument(&self, term: Cell, index: usize) -> Cell {
        self.term_at(self.follow(term).0.address() + 1 + index)
    }

    /// The arguments of a compound, or the slots of a node. A constant has none.
    fn arguments(&self, term: Cell) -> Vec<Cell> {
        let (pointer, head) = self.follow(term);
        (1..=head.width()).map(|offset| self.term_at(pointer.address() + offset)).collect()
    }

    /// The name and arity of a compound or an atom.
    #[inline]
    fn functor_of(&self, term: Cell) -> Option<Functor> {
        let head = self.head(term);
        if head.is_atom() {
            Some(Functor::new(head.to_atom(), 0))
        } else {
            (head.is_functor() && !head.to_functor().is_boxed()).then(|| head.to_functor())
        }
    }

    #[inline]
    fn atom_of(&self, term: Cell) -> Option<Atom> {
        let head = self.head(term);
        head.is_atom().then(|| head.to_atom())
    }

    fn number_of(&self, term: Cell) -> Option<Number> {
        // A view of an atom would keep it from being collected.
        if self.head(term).is_atom() {
            return None;
        }
        match self.view(term) {
            View::Number(number) => Some(number),
            _ => None,
        }
    }

    fn string_of(&self, term: Cell) -> Option<String> {
        let (pointer, head) = self.follow(term);
        let is_string = head.is_functor() && head.to_functor().name() == super::atoms::STRING_BOX;
        is_string.then(|| super::string::unbox(self.cells(), pointer.address()))
    }

    fn integer_of(&self, term: Cell) -> Option<i64> {
        match self.number_of(term)? {
            Number::Integer(value) => Some(value),
            _ => None,
        }
    }

    /// The arguments of the term, if it is a compound with this name and `N` arguments.
    #[inline]
    fn split<const N: usize>(&self, term: Cell, name: Atom) -> Option<[Cell; N]> {
        let (pointer, head) = self.follow(term);
        (head == Cell::functor(Functor::new(name, N)))
            .then(|| std::array::from_fn(|index| self.term_at(pointer.address() + 1 + index)))
    }

    /// The leading elements of a Prolog list and what follows them: `[]` if the list is proper.
    /// The rest of a cyclic list is a list cell.
    fn list_prefix(&self, term: Cell) -> (Vec<Cell>, Cell) {
        let mut elements = Vec::new();
        let mut rest = self.resolve(term);
        // Brent's cycle test: compare with the cell seen at the last power of two.
        let mut seen = rest;
        while let Some([first, tail]) = self.split(rest, super::atoms::DOT) {
            elements.push(first);
            rest = self.resolve(tail);
            if rest == seen {
                break;
            }
            if elements.len().is_power_of_two() {
                seen = rest;
            }
        }
        (elements, rest)
    }

    fn list_of(&self, term: Cell) -> Option<Vec<Cell>> {
        let (elements, rest) = self.list_prefix(term);
        (rest == Cell::NIL).then_some(elements)
    }

    /// The operands of an acyclic nest of one binary operator, left to right.
    fn operands(&self, term: Cell, operator: Atom) -> Vec<Cell> {
        let (mut operands, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            match self.split(term, operator) {
                Some([left, right]) => pending.extend([right, left]),
                None => operands.push(term),
            }
        }
        operands
    }
}

impl Terms for [Cell] {
    #[inline]
    fn cells(&self) -> &[Cell] {
        self
    }
}
