//! The structures of edges, each stored once however many edges have it.
//!
//! A structure never lies on the heap for longer than one match. It is copied there for each, which
//! is far quicker than the unification that follows, and spares that its trail.

use grimoire_engine::term::{Cell, Frozen, Heap, Terms};

use crate::table::{EdgeId, Table};

/// A term on the heap, with the list of the goals that are delayed on it.
#[derive(Clone, Copy)]
pub struct Sign {
    pub term: Cell,
    pub goals: Cell,
}

impl Sign {
    /// A term on which no goal waits.
    #[inline]
    pub fn plain(term: Cell) -> Sign {
        Sign { term, goals: Cell::NIL }
    }

    /// A copy of a stored block, which with `has_goals` is a pair of a term and its goals.
    #[inline]
    pub fn thaw(heap: &mut Heap, block: &[Cell], has_goals: bool) -> Sign {
        let whole = heap.thaw_cells(block);
        if has_goals {
            Sign { term: heap.argument(whole, 0), goals: heap.argument(whole, 1) }
        } else {
            Sign::plain(whole)
        }
    }

    #[inline]
    pub fn has_goals(self) -> bool {
        self.goals != Cell::NIL
    }
}

/// A stored sign. A constant stands for itself, and anything else is known by its number.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Structure(Cell);

impl Structure {
    /// Stands in where a node of the forest has no structure.
    pub const NONE: Structure = Structure(Cell::VARIABLE);

    #[inline]
    pub fn of_constant(constant: Cell) -> Structure {
        Structure(constant)
    }

    #[inline]
    pub fn constant(self) -> Option<Cell> {
        self.0.is_constant().then_some(self.0)
    }

    /// A cell that differs from that of every other structure.
    #[inline]
    pub fn key(self) -> Cell {
        self.0
    }

    #[inline]
    pub fn number(self) -> Option<usize> {
        self.0.is_pointer().then(|| self.0.address())
    }
}

#[derive(Default)]
pub struct Structures {
    /// Those of group 1 are stored as a pair of a structure and a list of delayed goals.
    table: Table,
}

impl Structures {
    pub fn count(&self) -> usize {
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

    /// Where its term lies in its block.
    #[inline]
    pub fn root(&self, structure: Structure) -> Cell {
        if self.has_goals(structure) {
            self.block(&structure).argument(Frozen::ROOT, 0)
        } else {
            Frozen::ROOT
        }
    }

    /// Its term without its goals.
    pub fn frozen(&self, heap: &mut Heap, structure: Structure) -> Frozen {
        if !self.has_goals(structure) {
            return Frozen::new(self.block(&structure));
        }
        let mark = heap.mark();
        let sign = self.thaw(heap, structure);
        let frozen = heap.freeze(sign.term);
        heap.release(mark);
        frozen
    }

    /// A copy on the heap.
    #[inline]
    pub fn thaw(&self, heap: &mut Heap, structure: Structure) -> Sign {
        match structure.constant() {
            Some(constant) => Sign::plain(constant),
            None => Sign::thaw(heap, self.block(&structure), self.has_goals(structure)),
        }
    }
}
