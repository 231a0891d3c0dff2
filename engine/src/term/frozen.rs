//! A term outside any heap.

use super::{Cell, Terms};

/// An immutable block of cells whose pointers count from its start. Cell 0 holds the term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Frozen(Box<[Cell]>);

impl Frozen {
    pub const ROOT: Cell = Cell::pointer(0);

    pub fn new(cells: impl Into<Box<[Cell]>>) -> Frozen {
        Frozen(cells.into())
    }
}

impl Terms for Frozen {
    #[inline]
    fn cells(&self) -> &[Cell] {
        &self.0
    }
}
