//! Why a term has no value.

use crate::LimitPassed;
use crate::term::{Cell, Functor, Heap, Number};

#[derive(Clone, Debug, PartialEq)]
pub enum Culprit {
    Number(Number),
    /// A part of the term that was evaluated.
    Term(Cell),
}

#[derive(Clone, Debug, PartialEq)]
pub enum ArithmeticError {
    Instantiation,
    NotEvaluable(Functor),
    /// The type that was expected, and what was found.
    Type(&'static str, Culprit),
    ZeroDivisor,
    Undefined,
    FloatOverflow,
    /// The integer would take more memory than is reasonable.
    TooLarge,
    Cyclic,
    LimitPassed,
}

impl From<LimitPassed> for ArithmeticError {
    fn from(_: LimitPassed) -> ArithmeticError {
        ArithmeticError::LimitPassed
    }
}

impl ArithmeticError {
    pub(super) fn expected(kind: &'static str, found: &Number) -> ArithmeticError {
        ArithmeticError::Type(kind, Culprit::Number(found.clone()))
    }

    /// The first argument of the standard's `error/2` term, on the heap that held the expression.
    pub fn to_formal(&self, heap: &mut Heap) -> Cell {
        let (error, detail) = match self {
            Self::Instantiation => return Cell::named("instantiation_error"),
            Self::NotEvaluable(functor) => {
                let parts = [Cell::atom(functor.name()), Cell::index(functor.arity())];
                let indicator = heap.term("/", &parts);
                return heap.term("type_error", &[Cell::named("evaluable"), indicator]);
            }
            Self::Type(kind, culprit) => {
                let culprit = match culprit {
                    Culprit::Number(number) => heap.number(number),
                    Culprit::Term(term) => *term,
                };
                return heap.term("type_error", &[Cell::named(kind), culprit]);
            }
            Self::ZeroDivisor => ("evaluation_error", "zero_divisor"),
            Self::Undefined => ("evaluation_error", "undefined"),
            Self::FloatOverflow => ("evaluation_error", "float_overflow"),
            Self::TooLarge => ("resource_error", "memory"),
            Self::LimitPassed => ("resource_error", "time"),
            Self::Cyclic => ("representation_error", "acyclic_term"),
        };
        heap.term(error, &[Cell::named(detail)])
    }
}
