//! The flag `occurs_check`.
//!
//! A new cycle passes through a variable that a head repeats, or through the sides of an equation.
//! While the flag is on, clauses are compiled to look at those, so the unifier itself pays nothing.

use super::{Machine, Outcome};
use crate::Map;
use crate::program::OccursCheck;
use crate::term::{Cell, Heap, Terms};

impl Machine {
    /// Whether these terms, which have just been unified, are as the flag demands.
    #[inline]
    pub(crate) fn check_occurs(&mut self, terms: &[Cell]) -> Outcome {
        let check = self.program.occurs_check();
        if check == OccursCheck::Off {
            return Ok(true);
        }
        match terms.iter().find(|&&term| self.heap.is_cyclic(term)) {
            Some(&term) if check == OccursCheck::Error => {
                Err(self.error("occurs_check", &[Cell::VARIABLE, term]))
            }
            cyclic => Ok(cyclic.is_none()),
        }
    }
}

impl Heap {
    pub fn is_cyclic(&self, term: Cell) -> bool {
        if self.head(term).width() == 0 {
            return false;
        }
        // For each head met, whether the walk is still inside it.
        let (mut open, mut pending) = (Map::default(), vec![(term, true)]);
        while let Some((term, entering)) = pending.pop() {
            let (pointer, head) = self.follow(term);
            match open.get(&pointer) {
                _ if head.width() == 0 => {}
                Some(true) if entering => return true,
                Some(_) => _ = open.insert(pointer, false),
                None => {
                    open.insert(pointer, true);
                    pending.push((pointer, false));
                    pending.extend(self.arguments(pointer).into_iter().map(|part| (part, true)));
                }
            }
        }
        false
    }
}
