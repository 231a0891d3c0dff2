//! The flag `occurs_check`.
//!
//! A new cycle passes through a variable that a head repeats, or through the sides of an equation.
//! While the flag is on, clauses are compiled to look at those, so the unifier itself pays nothing.

use super::{Machine, Outcome};
use crate::program::OccursCheck;
use crate::term::{Cell, Heap, Terms, Visited};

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
        let (mut entered, mut left) = (Visited::default(), Visited::default());
        // The walk is inside each head that it has entered and not left. It goes down last arguments
        // in a loop, so a list takes one entry here: its first cell, the present one, and the next
        // argument of that.
        let mut runs = Vec::new();
        let mut next = term;
        loop {
            let (pointer, head) = self.follow(next);
            if head.width() > 0 && !left.contains(pointer) {
                if !entered.insert(pointer) {
                    return true;
                }
                match runs.last_mut() {
                    Some((_, present, index)) if *index == self.head(*present).width() => {
                        *present = pointer;
                        *index = 0;
                    }
                    _ => runs.push((pointer, pointer, 0)),
                }
            }
            while let Some(&(first, present, index)) = runs.last()
                && index == self.head(present).width()
            {
                let mut member = first;
                while member != present {
                    left.insert(member);
                    member = self.resolve(self.argument(member, self.head(member).width() - 1));
                }
                left.insert(present);
                runs.pop();
            }
            let Some((_, present, index)) = runs.last_mut() else { return false };
            next = self.argument(*present, *index);
            *index += 1;
        }
    }
}
