//! A term outside any heap.

use super::{Cell, Terms, names};

/// An immutable block of cells whose pointers count from its start. Cell 0 holds the term.
/// It is a holder of the collectable atoms in it.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Frozen(Box<[Cell]>);

impl Frozen {
    pub const ROOT: Cell = Cell::pointer(0);

    pub fn new(cells: impl Into<Box<[Cell]>>) -> Frozen {
        let cells = cells.into();
        names::hold(names::collectable_in(&cells));
        Frozen(cells)
    }

    /// Makes its atoms permanent, so that its cells may be copied into code.
    pub fn keep_atoms(&self) {
        names::collectable_in(&self.0).for_each(names::keep);
    }
}

impl Clone for Frozen {
    fn clone(&self) -> Frozen {
        Frozen::new(self.0.clone())
    }
}

impl Drop for Frozen {
    #[inline]
    fn drop(&mut self) {
        names::release(names::collectable_in(&self.0));
    }
}

impl Terms for Frozen {
    #[inline]
    fn cells(&self) -> &[Cell] {
        &self.0
    }
}
