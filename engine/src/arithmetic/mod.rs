//! Evaluates arithmetic terms, as `is/2` does (ISO/IEC 13211-1, section 9).
//!
//! Integers are unbounded. As in SWI-Prolog, `/` and `**` on integers give an integer when the
//! result is one.

mod error;
mod floats;
mod functions;
mod integers;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::FromPrimitive;

pub use error::{ArithmeticError, Culprit};
use functions::Function;

use crate::term::{Cell, Functor, Number, Terms, View, atoms};
use crate::with_stack;

type Outcome = Result<Number, ArithmeticError>;

#[inline]
pub fn evaluate(terms: &(impl Terms + ?Sized), term: Cell) -> Result<Number, ArithmeticError> {
    value(terms.cells(), term, Descent { depth: 0, landmark: Cell::NIL })
}

/// Compares by exact value, so that `1` equals `1.0`. NaN is less than every other number.
#[inline]
pub fn compare(left: &Number, right: &Number) -> Ordering {
    let is_nan = |number: &Number| matches!(number, Number::Float(value) if value.is_nan());
    partial_compare(left, right).unwrap_or_else(|| is_nan(right).cmp(&is_nan(left)))
}

/// As [`compare`], but NaN has no order, which is what `</2` and its kin need.
#[inline]
pub fn partial_compare(left: &Number, right: &Number) -> Option<Ordering> {
    match (left, right) {
        (Number::Integer(left), Number::Integer(right)) => Some(left.cmp(right)),
        (Number::Float(left), Number::Float(right)) => left.partial_cmp(right),
        (Number::Float(left), _) => compare_float(*left, right),
        (_, Number::Float(right)) => compare_float(*right, left).map(Ordering::reverse),
        _ => Some(integers::big(left).ok()?.cmp(&integers::big(right).ok()?)),
    }
}

fn compare_float(float: f64, integer: &Number) -> Option<Ordering> {
    let Some(whole) = BigInt::from_f64(float) else { return float.partial_cmp(&0.0) };
    Some(whole.cmp(&integers::big(integer).ok()?).then(float.fract().partial_cmp(&0.0)?))
}

/// Where the evaluation is in the term. A descent that never ends is periodic, so it meets the
/// term at which its depth was last a power of two again (Brent's cycle test).
#[derive(Clone, Copy)]
struct Descent {
    depth: u32,
    landmark: Cell,
}

/// Shallower terms are evaluated without looking at how much stack is left.
const SHALLOW: u32 = 16;

#[inline]
fn value(terms: &[Cell], term: Cell, descent: Descent) -> Outcome {
    let (pointer, head) = terms.follow(term);
    if head.is_integer() {
        Ok(Number::Integer(head.to_integer().into()))
    } else if descent.depth < SHALLOW {
        expression(terms, pointer, descent)
    } else {
        with_stack(|| expression(terms, pointer, descent))
    }
}

fn expression(terms: &[Cell], term: Cell, descent: Descent) -> Outcome {
    let (functor, address) = match terms.view(term) {
        View::Number(number) => return Ok(number),
        View::Variable(_) => return Err(ArithmeticError::Instantiation),
        View::Node(..) => return Err(ArithmeticError::Type("evaluable", Culprit::Term(term))),
        View::Atom(name) => (Functor::new(name, 0), 0),
        View::Compound(..) if term == descent.landmark => return Err(ArithmeticError::Cyclic),
        View::Compound(functor, address) => (functor, address),
    };
    let depth = descent.depth + 1;
    let landmark = if depth.is_power_of_two() { term } else { descent.landmark };
    let argument = |n: usize| value(terms, terms.term_at(address + n), Descent { depth, landmark });
    const PLUS: Functor = Functor::known(atoms::PLUS, 2);
    const MINUS: Functor = Functor::known(atoms::MINUS, 2);
    const TIMES: Functor = Functor::known(atoms::TIMES, 2);
    match functor {
        PLUS => functions::add(&argument(1)?, &argument(2)?),
        MINUS => functions::subtract(&argument(1)?, &argument(2)?),
        TIMES => functions::multiply(&argument(1)?, &argument(2)?),
        Functor::LIST => only_element(terms, term, || argument(1)),
        _ => match functions::lookup(functor).ok_or(ArithmeticError::NotEvaluable(functor))? {
            Function::Constant(function) => Ok(function()),
            Function::Unary(function) => function(&argument(1)?),
            Function::Binary(function) => function(&argument(1)?, &argument(2)?),
            Function::Real(function) => floats::apply(function, &argument(1)?),
        },
    }
}

/// `[X]`, which is also how `"a"` reads, whether as codes or as characters.
fn only_element(terms: &[Cell], list: Cell, evaluated: impl FnOnce() -> Outcome) -> Outcome {
    if terms.resolve(terms.argument(list, 1)) != Cell::NIL {
        return Err(ArithmeticError::Type("[]", Culprit::Term(list)));
    }
    let name = terms.atom_of(terms.argument(list, 0)).map_or("", |atom| atom.name());
    name.parse::<char>().map_or_else(|_| evaluated(), |c| Ok(Number::Integer(c as i64)))
}
