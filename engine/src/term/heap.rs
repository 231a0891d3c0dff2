//! A worker's term store: cells, and the trail that undoes changes to them.
//!
//! Invariant: every change to a cell below `boundary` is on the trail, so [`Heap::undo`] restores
//! the heap exactly as it was at a [`Mark`].

use std::sync::Arc;

use super::freeze::Copier;
use super::holdings::Holdings;
use super::unify::Unifier;
use super::{Address, Atom, Cell, Frozen, Functor, Terms};
use crate::signature::{Signature, Type};

pub struct Heap {
    pub(crate) cells: Vec<Cell>,
    pub(crate) trail: Vec<(u32, Cell)>,
    pub(crate) boundary: Address,
    /// What unification has set off and the machine has yet to run: lists of suspensions, and
    /// `'$type'(Node, New, Old, Old)` for each node that gained a constrained type.
    pub(crate) woken: Vec<Cell>,
    /// Whether an inner compound has ever been replaced, so that numbers of layouts may lie.
    pub(crate) has_reshaped_terms: bool,
    pub(super) signature: Arc<Signature>,
    pub(super) unifier: Unifier,
    pub(super) copier: Copier,
    pub(super) images: Vec<Cell>,
    pub(super) holdings: Holdings,
}

/// A state of the heap to return to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mark {
    pub(crate) top: u32,
    pub(crate) trail: u32,
    pub(crate) outer_boundary: u32,
    pub(crate) woken: u32,
}

impl Default for Heap {
    fn default() -> Heap {
        Heap::new(Arc::default())
    }
}

impl Heap {
    pub fn new(signature: Arc<Signature>) -> Heap {
        Heap {
            cells: Vec::new(),
            trail: Vec::new(),
            boundary: 0,
            woken: Vec::new(),
            has_reshaped_terms: false,
            signature,
            unifier: Unifier::default(),
            copier: Copier::default(),
            images: Vec::new(),
            holdings: Holdings::default(),
        }
    }

    #[inline]
    pub fn signature(&self) -> &Arc<Signature> {
        &self.signature
    }

    /// For a loader that completes the signature as it goes. The hierarchy must stay as it is.
    pub fn signature_mut(&mut self) -> &mut Signature {
        Arc::make_mut(&mut self.signature)
    }

    /// Changes signature. No node of a type other than `bot` may be in use.
    pub fn set_signature(&mut self, signature: Arc<Signature>) {
        self.signature = signature;
        self.unifier = Unifier::default();
    }

    #[inline]
    pub fn top(&self) -> Address {
        self.cells.len()
    }

    /// Adds a cell and returns a pointer to it.
    #[inline]
    pub fn push(&mut self, cell: Cell) -> Cell {
        self.cells.push(cell);
        Cell::pointer(self.cells.len() - 1)
    }

    #[inline]
    pub fn variable(&mut self) -> Cell {
        self.push(Cell::VARIABLE)
    }

    /// The most general structure of a type.
    pub fn node(&mut self, of: Type) -> Cell {
        self.push(Cell::unfilled(of))
    }

    /// A compound term, or the atom if there are no arguments. An argument may be
    /// [`Cell::VARIABLE`], for a new variable.
    #[inline]
    pub fn compound(&mut self, name: Atom, arguments: &[Cell]) -> Cell {
        if arguments.is_empty() {
            return Cell::atom(name);
        }
        let term = self.push(Cell::functor(Functor::new(name, arguments.len())));
        self.cells.extend_from_slice(arguments);
        term
    }

    pub fn term(&mut self, name: &str, arguments: &[Cell]) -> Cell {
        self.compound(Atom::new(name), arguments)
    }

    #[inline]
    pub fn cons(&mut self, first: Cell, rest: Cell) -> Cell {
        let list = Cell::pointer(self.top());
        self.cells.extend_from_slice(&[Cell::functor(Functor::LIST), first, rest]);
        list
    }

    pub fn list(&mut self, elements: &[Cell]) -> Cell {
        self.list_onto(elements, Cell::NIL)
    }

    pub fn list_onto(&mut self, elements: &[Cell], rest: Cell) -> Cell {
        elements.iter().rev().fold(rest, |rest, &first| self.cons(first, rest))
    }

    /// Joins terms with a right-associative operator; `empty` stands for no terms.
    pub fn chain(&mut self, operator: Atom, terms: &[Cell], empty: Atom) -> Cell {
        let joined = terms.iter().copied().rev().reduce(|r, l| self.compound(operator, &[l, r]));
        joined.unwrap_or(Cell::atom(empty))
    }

    /// Overwrites a cell, undoably.
    #[inline]
    pub fn set(&mut self, address: Address, value: Cell) {
        let old = std::mem::replace(&mut self.cells[address], value);
        if address < self.boundary {
            self.trail.push((address as u32, old));
        }
    }

    /// Replaces an argument of a compound, undoably.
    pub fn set_argument(&mut self, address: Address, value: Cell) {
        self.note_reshaping(address);
        self.set(address, value);
    }

    /// Replaces an argument by a constant that backtracking does not take away.
    pub fn set_for_good(&mut self, address: Address, constant: Cell) {
        self.note_reshaping(address);
        self.cells[address] = constant;
    }

    /// Within a layout, a compound lies after the argument that points to it.
    fn note_reshaping(&mut self, address: Address) {
        let old = self.cells[address];
        self.has_reshaped_terms |=
            old.is_pointer() && old.address() > address && self.cells[old.address()].is_functor();
    }

    /// The cells from before a mark that have been overwritten since.
    pub fn changed_since(&self, mark: Mark) -> impl Iterator<Item = Address> {
        self.trail[mark.trail as usize..].iter().map(|&(address, _)| address as Address)
    }

    /// Starts recording changes. Marks nest, and each is ended by `release` or `keep`.
    #[inline]
    pub fn mark(&mut self) -> Mark {
        let outer_boundary = std::mem::replace(&mut self.boundary, self.cells.len()) as u32;
        Mark {
            top: self.cells.len() as u32,
            trail: self.trail.len() as u32,
            outer_boundary,
            woken: self.woken.len() as u32,
        }
    }

    /// Undoes all changes since the mark, which stays in force.
    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        for &(address, old) in self.trail[mark.trail as usize..].iter().rev() {
            self.cells[address as usize] = old;
        }
        self.trail.truncate(mark.trail as usize);
        self.cells.truncate(mark.top as usize);
        self.boundary = mark.top as usize;
        self.woken.truncate(mark.woken as usize);
    }

    /// Undoes all changes since the mark and ends it.
    #[inline]
    pub fn release(&mut self, mark: Mark) {
        self.undo(mark);
        self.keep(mark);
    }

    /// Ends the mark, keeping the changes.
    #[inline]
    pub fn keep(&mut self, mark: Mark) {
        self.boundary = mark.outer_boundary as usize;
    }

    /// Whether unification has set off goals that the machine has yet to run.
    #[inline]
    pub fn has_woken(&self) -> bool {
        !self.woken.is_empty()
    }

    /// Those goals, for a host that runs them more than once or puts them aside.
    pub fn woken_mut(&mut self) -> &mut Vec<Cell> {
        &mut self.woken
    }

    /// A fresh copy of a frozen term.
    #[inline]
    pub fn thaw(&mut self, frozen: &Frozen) -> Cell {
        self.thaw_cells(frozen.cells())
    }

    /// Appends a block in the layout of [`Frozen`] and returns its term.
    #[inline]
    pub fn thaw_cells(&mut self, block: &[Cell]) -> Cell {
        let base = self.top();
        self.holdings.add(block);
        self.cells.extend(block.iter().map(|cell| cell.moved(base)));
        self.term_at(base)
    }
}

impl Terms for Heap {
    #[inline]
    fn cells(&self) -> &[Cell] {
        &self.cells
    }
}
