//! The structures of edges, each stored once however many edges have it.
//!
//! A structure never lies on the heap for longer than one match. It is copied there for each, which
//! is far quicker than the unification that follows, and spares that its trail.

use grimoire_engine::term::{Cell, Frozen, Heap, Terms};

use crate::table::{EdgeId, Table};

/// A constant stands for itself, and anything else is known by its number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Structure(Cell);

impl Structure {
    /// That of a node of the forest that is no edge of the chart.
    pub const NONE: Structure = Structure(Cell::VARIABLE);

    #[inline]
    pub fn of_constant(constant: Cell) -> Structure {
        Structure(constant)
    }

    #[inline]
    pub fn constant(self) -> Option<Cell> {
        self.0.is_constant().then_some(self.0)
    }

    #[inline]
    pub fn number(self) -> Option<usize> {
        self.0.is_pointer().then(|| self.0.address())
    }
}

#[derive(Default)]
pub(super) struct Structures {
    /// Those of group 1 are stored as a pair of a structure and a list of delayed goals.
    table: Table,
}

impl Structures {
    pub fn len(&self) -> usize {
        self.table.len()
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes()
    }

    /// Keeps only the first ones.
    pub fn truncate(&mut self, length: usize) {
        self.table.truncate(length);
    }

    #[inline]
    pub fn intern(&mut self, block: &[Cell], has_goals: bool) -> Structure {
        if block[0].is_constant() {
            return Structure(block[0]);
        }
        let (id, _) = self.table.intern(has_goals.into(), block);
        Structure(Cell::pointer(id.index()))
    }

    #[inline]
    pub fn has_goals(&self, structure: Structure) -> bool {
        structure.number().is_some_and(|number| self.table.group(EdgeId(number as u32)) == 1)
    }

    /// Its cells, with its goals if it has any.
    #[inline]
    pub fn block<'a>(&'a self, structure: &'a Structure) -> &'a [Cell] {
        match structure.number() {
            Some(number) => self.table.block(EdgeId(number as u32)),
            None => std::slice::from_ref(&structure.0),
        }
    }

    pub fn frozen(&self, structure: Structure) -> Frozen {
        Frozen::new(self.block(&structure))
    }

    /// A copy on the heap, and the list of its delayed goals.
    #[inline]
    pub fn thaw(&self, heap: &mut Heap, structure: Structure) -> (Cell, Cell) {
        if let Some(constant) = structure.constant() {
            return (constant, Cell::NIL);
        }
        let term = heap.thaw_cells(self.block(&structure));
        if self.has_goals(structure) {
            (heap.argument(term, 0), heap.argument(term, 1))
        } else {
            (term, Cell::NIL)
        }
    }
}
