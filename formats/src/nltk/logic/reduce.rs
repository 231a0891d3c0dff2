//! Beta reduction, innermost first as in NLTK.
//!
//! Each reduction nests in the one that led to it, so one that does not end reaches the limit on
//! nesting, and one that keeps growing the limit on memory.

use grimoire_engine::machine::Raise;
use grimoire_engine::term::{Atom, Cell, Terms};

use super::{LAMBDA, Logic};
use crate::nltk::evaluate::Evaluator;
use crate::nltk::values::{Kind, unopened};

impl Evaluator<'_> {
    /// The normal form of a term, with the values of the production's variables put in.
    pub fn reduce(&mut self, term: Cell) -> Result<Cell, Raise> {
        self.nested(|this| match Logic::of(&this.machine.heap, term) {
            Logic::Variable { name, value } if !this.machine.heap.head(value).is_variable() => {
                let value = this.term_of(name, value)?;
                this.reduce(value)
            }
            Logic::Apply { function, argument } => {
                let (function, argument) = (this.reduce(function)?, this.reduce(argument)?);
                match Logic::of(&this.machine.heap, function) {
                    Logic::Binder { operator, body, .. } if operator.name() == LAMBDA => {
                        let body = this.substitute(body, 0, argument)?;
                        this.reduce(body)
                    }
                    _ => Ok(Logic::Apply { function, argument }.build(&mut this.machine.heap)),
                }
            }
            other => this.rebuild(other, |this, part, _| this.reduce(part)),
        })
    }

    fn term_of(&mut self, name: Atom, value: Cell) -> Result<Cell, Raise> {
        let heap = &self.machine.heap;
        match Kind::of(heap, unopened(heap, value)) {
            Some((Kind::Logic, term)) => Ok(term),
            _ => Err(self.error(&format!(
                "`{name}` is used inside a term, but its value is not a term in angle brackets"
            ))),
        }
    }

    /// Replaces the variable of a binder that lies `depth` binders further out, and drops that binder.
    fn substitute(&mut self, term: Cell, depth: usize, value: Cell) -> Result<Cell, Raise> {
        self.nested(|this| match Logic::of(&this.machine.heap, term) {
            Logic::Bound(index) if index == depth => this.shift(value, 0, depth),
            Logic::Bound(index) if index > depth => Ok(Cell::index(index - 1)),
            other => this.rebuild(other, |this, part, binders| {
                this.substitute(part, depth + binders, value)
            }),
        })
    }

    /// A copy of a term for use under `added` more binders. It lies under `depth` of its own.
    fn shift(&mut self, term: Cell, depth: usize, added: usize) -> Result<Cell, Raise> {
        self.nested(|this| match Logic::of(&this.machine.heap, term) {
            Logic::Bound(index) if index >= depth => Ok(Cell::index(index + added)),
            other => {
                this.rebuild(other, |this, part, binders| this.shift(part, depth + binders, added))
            }
        })
    }

    /// A term with each part changed. `change` is also told how many binders lie between the two.
    fn rebuild(
        &mut self,
        term: Logic,
        mut change: impl FnMut(&mut Self, Cell, usize) -> Result<Cell, Raise>,
    ) -> Result<Cell, Raise> {
        let changed = match term {
            Logic::Constant(_) | Logic::Bound(_) | Logic::Variable { .. } => term,
            Logic::Apply { function, argument } => Logic::Apply {
                function: change(self, function, 0)?,
                argument: change(self, argument, 0)?,
            },
            Logic::Binder { operator, name, body } => {
                Logic::Binder { operator, name, body: change(self, body, 1)? }
            }
            Logic::Not(inner) => Logic::Not(change(self, inner, 0)?),
            Logic::Binary { operator, left, right } => Logic::Binary {
                operator,
                left: change(self, left, 0)?,
                right: change(self, right, 0)?,
            },
        };
        Ok(changed.build(&mut self.machine.heap))
    }
}
