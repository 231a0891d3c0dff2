//! Evaluates arithmetic terms, as `is/2` does (ISO/IEC 13211-1, section 9).
//!
//! Integers are unbounded. As in SWI-Prolog, `/` and `**` on integers give an integer when the
//! result is one.

mod error;
mod floats;
mod functions;
mod integers;
mod large;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::FromPrimitive;

pub use error::{ArithmeticError, Culprit};
use functions::Function;
pub use large::{from_digits, to_digits};

use crate::term::{Cell, Functor, Number, Terms, View};
use crate::{LimitCheck, with_stack};

type Outcome = Result<Number, ArithmeticError>;

#[inline]
pub fn evaluate(terms: &(impl Terms + ?Sized), term: Cell, limits: LimitCheck) -> Outcome {
    let mut evaluation = Evaluation { terms: terms.cells(), limits, work: 0, held_bytes: 0 };
    evaluation.value(term, Descent { depth: 0, landmark: Cell::NIL })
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
/// The limits are checked after so many operations, or bytes of large operands.
const WORK_PER_CHECK: usize = 1 << 12;

struct Evaluation<'a> {
    terms: &'a [Cell],
    limits: LimitCheck<'a>,
    /// The work since the last check. A term that shares its parts may need any amount.
    work: usize,
    /// The left operands that wait for their right ones.
    held_bytes: usize,
}

fn bytes_of(number: &Number) -> usize {
    if let Number::Big(value) = number { (value.bits() / 8) as usize } else { 0 }
}

impl Evaluation<'_> {
    #[inline]
    fn value(&mut self, term: Cell, descent: Descent) -> Outcome {
        let (pointer, head) = self.terms.follow(term);
        if head.is_integer() {
            return Ok(Number::Integer(head.to_integer().into()));
        }
        self.work += 1;
        if self.work > WORK_PER_CHECK {
            self.work = 0;
            self.limits.check(self.held_bytes)?;
        }
        let value = if descent.depth < SHALLOW {
            self.expression(pointer, descent)?
        } else {
            with_stack(|| self.expression(pointer, descent))?
        };
        self.work += bytes_of(&value);
        Ok(value)
    }

    fn expression(&mut self, term: Cell, descent: Descent) -> Outcome {
        let functor = match self.terms.view(term) {
            View::Number(number) => return Ok(number),
            View::String(text) => {
                let code = text.parse::<char>().map(|only| Number::Integer(only as i64));
                return code.map_err(|_| ArithmeticError::Type("character", Culprit::Term(term)));
            }
            View::Variable(_) => return Err(ArithmeticError::Instantiation),
            View::Node(..) => return Err(ArithmeticError::Type("evaluable", Culprit::Term(term))),
            View::Atom(name) => Functor::new(name, 0),
            View::Compound(..) if term == descent.landmark => return Err(ArithmeticError::Cyclic),
            View::Compound(functor, _) => functor,
        };
        let depth = descent.depth + 1;
        let landmark = if depth.is_power_of_two() { term } else { descent.landmark };
        let descent = Descent { depth, landmark };
        if functor == Functor::LIST {
            return self.only_element(term, descent);
        }
        match functions::lookup(functor).ok_or(ArithmeticError::NotEvaluable(functor))? {
            Function::Constant(function) => Ok(function()),
            Function::Unary(function) => function(&self.operand(term, 0, descent)?),
            Function::Real(function) => floats::apply(function, &self.operand(term, 0, descent)?),
            Function::Binary(function) => {
                let [left, right] = self.operands(term, descent)?;
                function(&left, &right)
            }
            Function::Long(function) => {
                let [left, right] = self.operands(term, descent)?;
                function(&left, &right, self.limits)
            }
        }
    }

    #[inline]
    fn operand(&mut self, term: Cell, index: usize, descent: Descent) -> Outcome {
        self.value(self.terms.argument(term, index), descent)
    }

    #[inline]
    fn operands(&mut self, term: Cell, descent: Descent) -> Result<[Number; 2], ArithmeticError> {
        let left = self.operand(term, 0, descent)?;
        self.held_bytes += bytes_of(&left);
        let right = self.operand(term, 1, descent)?;
        self.held_bytes -= bytes_of(&left);
        Ok([left, right])
    }

    /// `[X]`, which is also how `"a"` reads, whether as codes or as characters.
    fn only_element(&mut self, list: Cell, descent: Descent) -> Outcome {
        let terms = self.terms;
        if terms.resolve(terms.argument(list, 1)) != Cell::NIL {
            return Err(ArithmeticError::Type("[]", Culprit::Term(list)));
        }
        let name = terms.head(terms.argument(list, 0)).text();
        match name.and_then(|name| name.parse::<char>().ok()) {
            Some(character) => Ok(Number::Integer(character as i64)),
            None => self.operand(list, 0, descent),
        }
    }
}
