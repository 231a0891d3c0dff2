//! The 32-bit tagged cell.
//!
//! | Low bits | Cell | Followed by |
//! |---|---|---|
//! | `0` | pointer | |
//! | `0001` | small integer | |
//! | `0011` | atom | |
//! | `0101` | functor | the arguments |
//! | `0111` | mark, private to one traversal | |
//! | `10w1` | unfilled node of a type | |
//! | `11w1` | filled node of a type | its slots |
//!
//! An *unfilled* node says only what its type's constraint says, and takes one cell, often the
//! slot of its parent. A Prolog variable is an unfilled node of the most general type. If `w` is
//! set, goals wait on the node, and the list of them follows its last cell.
//!
//! Functors and nodes are *heads*: they have an identity, which is their address, so they are
//! passed around by pointer. A *term* is a pointer or a constant.

use std::fmt;

use super::{Atom, Functor, Name, atoms, names};
use crate::signature::Type;

pub type Address = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Cell(u32);

const TAG: u32 = 0b1111;
const INTEGER: u32 = 0b0001;
const ATOM: u32 = 0b0011;
const FUNCTOR: u32 = 0b0101;
const MARK: u32 = 0b0111;
const UNFILLED: u32 = 0b1001;
const FILLED: u32 = 0b1101;
const WATCHED: u32 = 0b0010;

impl Cell {
    pub const NIL: Cell = Cell::atom(atoms::NIL);
    pub const VARIABLE: Cell = Cell::unfilled(Type::BOT);
    pub const MAX_INTEGER: i32 = (1 << 27) - 1;
    pub const MIN_INTEGER: i32 = -(1 << 27);
    /// The payload of a mark is less than this.
    pub const MARK_LIMIT: usize = 1 << 28;

    #[inline]
    pub const fn pointer(address: Address) -> Cell {
        Cell((address as u32) << 1)
    }

    /// The value must be in the small range; [`super::Heap::integer`] takes any.
    #[inline]
    pub const fn integer(value: i32) -> Cell {
        debug_assert!(Cell::MIN_INTEGER <= value && value <= Cell::MAX_INTEGER);
        Cell((value << 4) as u32 | INTEGER)
    }

    /// A position or a number of things, as a small integer.
    #[inline]
    pub const fn index(value: usize) -> Cell {
        Cell::integer(value as i32)
    }

    #[inline]
    pub const fn atom(atom: Atom) -> Cell {
        Cell::numbered_atom(atom.0)
    }

    pub fn named(name: &str) -> Cell {
        Cell::atom(Atom::new(name))
    }

    #[inline]
    pub const fn functor(functor: Functor) -> Cell {
        Cell(functor.0 << 4 | FUNCTOR)
    }

    #[inline]
    pub const fn mark(payload: usize) -> Cell {
        debug_assert!(payload < Cell::MARK_LIMIT);
        Cell((payload as u32) << 4 | MARK)
    }

    #[inline]
    pub const fn unfilled(of: Type) -> Cell {
        Cell(of.0 << 12 | UNFILLED)
    }

    #[inline]
    pub const fn filled(of: Type, slots: u8) -> Cell {
        Cell(of.0 << 12 | (slots as u32) << 4 | FILLED)
    }

    #[inline]
    pub const fn is_pointer(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline]
    pub const fn is_integer(self) -> bool {
        self.0 & TAG == INTEGER
    }

    #[inline]
    pub const fn is_atom(self) -> bool {
        self.0 & TAG == ATOM
    }

    /// An atom or a small integer.
    #[inline]
    pub const fn is_constant(self) -> bool {
        self.0 & (TAG & !WATCHED) == INTEGER
    }

    #[inline]
    pub const fn is_functor(self) -> bool {
        self.0 & TAG == FUNCTOR
    }

    #[inline]
    pub const fn is_mark(self) -> bool {
        self.0 & TAG == MARK
    }

    /// A node, filled or not.
    #[inline]
    pub const fn is_node(self) -> bool {
        self.0 & UNFILLED == UNFILLED
    }

    #[inline]
    pub const fn is_unfilled(self) -> bool {
        self.0 & (TAG & !WATCHED) == UNFILLED
    }

    #[inline]
    pub const fn is_filled(self) -> bool {
        self.0 & FILLED == FILLED
    }

    /// A Prolog variable, whether or not goals wait on it.
    #[inline]
    pub const fn is_variable(self) -> bool {
        self.0 & !WATCHED == UNFILLED
    }

    #[inline]
    pub const fn is_watched(self) -> bool {
        self.0 & (UNFILLED | WATCHED) == UNFILLED | WATCHED
    }

    /// This node's head with the watched bit set.
    #[inline]
    pub const fn watched(self) -> Cell {
        Cell(self.0 | WATCHED)
    }

    /// This node's head with the watched bit clear.
    #[inline]
    pub const fn unwatched(self) -> Cell {
        Cell(self.0 & !WATCHED)
    }

    #[inline]
    pub const fn address(self) -> Address {
        (self.0 >> 1) as Address
    }

    /// The address of a pointer. Any other cell gives a number that is beyond every vector of cells,
    /// so one bounds check also tells whether it is a pointer.
    #[inline(always)]
    pub const fn address_or_beyond(self) -> Address {
        self.0.rotate_right(1) as Address
    }

    #[inline]
    pub const fn to_integer(self) -> i32 {
        self.0 as i32 >> 4
    }

    /// The payload of a mark or of a non-negative integer.
    #[inline]
    pub const fn to_index(self) -> usize {
        (self.0 >> 4) as usize
    }

    /// The atom, which is permanent from now on.
    #[inline]
    pub fn to_atom(self) -> Atom {
        Atom(self.kept().atom_number())
    }

    /// The same cell. If it is a collectable atom, that is permanent from now on.
    #[inline]
    pub fn kept(self) -> Cell {
        if self.may_be_collectable() {
            names::keep(self.atom_number());
        }
        self
    }

    /// The text of an atom. Unlike [`Cell::to_atom`], this leaves it collectable.
    #[inline]
    pub fn text(self) -> Option<Name> {
        self.is_atom().then(|| names::text(self.atom_number()))
    }

    /// The atom, if it is a permanent one. No other atom names an operator, a type or a predicate.
    #[inline]
    pub fn permanent_atom(self) -> Option<Atom> {
        let is_permanent = self.is_atom() && names::permanent_text(self.atom_number()).is_some();
        is_permanent.then(|| Atom(self.atom_number()))
    }

    /// Whether this is an atom with an odd number.
    #[inline]
    pub(super) const fn may_be_collectable(self) -> bool {
        self.0 & (1 << 4 | TAG) == 1 << 4 | ATOM
    }

    #[inline]
    pub(super) const fn atom_number(self) -> u32 {
        self.0 >> 4
    }

    #[inline]
    pub(super) const fn numbered_atom(number: u32) -> Cell {
        Cell(number << 4 | ATOM)
    }

    #[inline]
    pub const fn to_functor(self) -> Functor {
        Functor(self.0 >> 4)
    }

    #[inline]
    pub const fn to_type(self) -> Type {
        Type(self.0 >> 12)
    }

    /// The number of slots after a node's head: none if it is unfilled.
    #[inline]
    pub const fn slots(self) -> usize {
        (self.0 >> 4 & 0xff) as usize
    }

    /// The number of arguments or slots that follow this head.
    #[inline]
    pub fn width(self) -> usize {
        if self.is_functor() {
            self.to_functor().arity()
        } else if self.is_node() {
            self.slots()
        } else {
            0
        }
    }

    /// This cell after its block has moved up by `distance`. Branch-free, so that loops vectorise.
    #[inline]
    pub const fn moved(self, distance: Address) -> Cell {
        let if_pointer = (self.0 & 1).wrapping_sub(1);
        Cell(self.0.wrapping_add((distance as u32) << 1 & if_pointer))
    }

    #[inline]
    pub const fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub const fn from_bits(bits: u32) -> Cell {
        Cell(bits)
    }
}

impl fmt::Debug for Cell {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            cell if cell.is_pointer() => write!(out, "@{}", cell.address()),
            cell if cell.is_integer() => write!(out, "{}", cell.to_integer()),
            cell if cell.is_atom() => write!(out, "{:?}", cell.to_atom()),
            cell if cell.is_functor() => write!(out, "{}", cell.to_functor()),
            cell if cell.is_mark() => write!(out, "mark {}", cell.to_index()),
            cell => write!(out, "type {} with {} slots", cell.to_type().0, cell.slots()),
        }
    }
}
