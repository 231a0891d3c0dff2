//! A set of heads on the heap, for a walk over a term of any size.

use super::Cell;
use crate::Map;

/// The parts of a term lie close together, so a bit for each takes far less than an entry would.
#[derive(Default)]
pub struct Visited(Map<u32, u64>);

/// The number of a pointer's word, and its bit there.
fn place(pointer: Cell) -> (u32, u64) {
    ((pointer.address() / 64) as u32, 1 << (pointer.address() % 64))
}

impl Visited {
    /// Returns whether the head that this points to is new.
    #[inline]
    pub fn insert(&mut self, pointer: Cell) -> bool {
        let (number, bit) = place(pointer);
        let word = self.0.entry(number).or_default();
        std::mem::replace(word, *word | bit) & bit == 0
    }

    pub fn contains(&self, pointer: Cell) -> bool {
        let (number, bit) = place(pointer);
        self.0.get(&number).is_some_and(|word| word & bit != 0)
    }
}
