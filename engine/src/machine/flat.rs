//! Matching and building small compounds that have no compound inside them.

use super::operands::Matcher;
use crate::program::quick::Argument;
use crate::term::Cell;

/// The most cells that such a compound takes.
const LONGEST: usize = 4;

impl Matcher<'_> {
    /// Whether a register matches a pattern, unless it holds a variable that goals wait on.
    #[inline(always)]
    pub fn match_flat<const N: usize>(
        &mut self,
        register: u8,
        functor: Cell,
        arguments: &[Argument; N],
        constant: Cell,
    ) -> Option<bool> {
        let (term, head) = self.follow(self.register(register));
        if head == functor {
            // Written out, because the compiler would keep a loop with so large a body.
            Some(
                self.match_flat_argument(arguments, term, 0, constant)
                    && self.match_flat_argument(arguments, term, 1, constant)
                    && self.match_flat_argument(arguments, term, 2, constant),
            )
        } else if head == Cell::VARIABLE {
            let built = self.built_flat(functor, arguments, constant);
            self.bind(term, built);
            Some(true)
        } else if head.is_variable() {
            None
        } else {
            Some(false)
        }
    }

    #[inline(always)]
    fn match_flat_argument(
        &mut self,
        arguments: &[Argument],
        compound: Cell,
        index: usize,
        constant: Cell,
    ) -> bool {
        let Some(&argument) = arguments.get(index) else { return true };
        let given = self.argument(compound, index + 1);
        match argument {
            Argument::New(register) => {
                self.registers[usize::from(register)] = given;
                true
            }
            Argument::Known(register) => self.unify(self.register(register), given),
            Argument::Constant => self.unify_constant(given, constant),
        }
    }

    #[inline(always)]
    pub fn build_flat<const N: usize>(
        &mut self,
        register: u8,
        functor: Cell,
        arguments: &[Argument; N],
        constant: Cell,
    ) -> bool {
        self.registers[usize::from(register)] = self.built_flat(functor, arguments, constant);
        true
    }

    #[inline(always)]
    fn built_flat<const N: usize>(
        &mut self,
        functor: Cell,
        arguments: &[Argument; N],
        constant: Cell,
    ) -> Cell {
        let start = self.heap.top();
        let mut cells = [functor; LONGEST];
        for place in 0..N {
            cells[1 + place] = match arguments[place] {
                Argument::New(register) => {
                    self.registers[usize::from(register)] = Cell::pointer(start + 1 + place);
                    Cell::VARIABLE
                }
                Argument::Known(register) => self.register(register),
                Argument::Constant => constant,
            };
        }
        self.heap.cells.extend_from_slice(&cells[..1 + N]);
        Cell::pointer(start)
    }
}
