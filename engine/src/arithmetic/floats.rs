//! Operations on floats. An infinite or undefined result is an error, unless an operand was one.

use num_bigint::BigInt;
use num_traits::{FromPrimitive, ToPrimitive};

use super::ArithmeticError::{self, FloatOverflow, Undefined, ZeroDivisor};
use super::Outcome;
use crate::term::Number;

pub fn float(number: &Number) -> Result<f64, ArithmeticError> {
    match number {
        Number::Integer(value) => Ok(*value as f64),
        Number::Big(value) => value.to_f64().filter(|value| value.is_finite()).ok_or(FloatOverflow),
        Number::Float(value) => Ok(*value),
    }
}

fn checked(result: f64, operands: &[f64]) -> Outcome {
    if result.is_nan() && !operands.iter().any(|operand| operand.is_nan()) {
        Err(Undefined)
    } else if result.is_infinite() && operands.iter().all(|operand| operand.is_finite()) {
        Err(FloatOverflow)
    } else {
        Ok(Number::Float(result))
    }
}

pub fn apply(function: fn(f64) -> f64, operand: &Number) -> Outcome {
    let operand = float(operand)?;
    checked(function(operand), &[operand])
}

pub fn combine(function: fn(f64, f64) -> f64, left: &Number, right: &Number) -> Outcome {
    let (left, right) = (float(left)?, float(right)?);
    checked(function(left, right), &[left, right])
}

pub fn divide(left: &Number, right: &Number) -> Outcome {
    match (float(left)?, float(right)?) {
        (0.0, 0.0) => Err(Undefined),
        (_, 0.0) => Err(ZeroDivisor),
        _ => combine(|left, right| left / right, left, right),
    }
}

pub fn power(base: &Number, exponent: &Number) -> Outcome {
    if float(base)? == 0.0 && float(exponent)? < 0.0 {
        return Err(ZeroDivisor);
    }
    combine(f64::powf, base, exponent)
}

/// `function` is a logarithm. It also works on integers that are too large for a float.
pub fn logarithm(function: fn(f64) -> f64, operand: &Number) -> Outcome {
    if let (Number::Big(value), Err(_)) = (operand, float(operand)) {
        let shift = value.bits() - 64;
        let leading = float(&Number::from(value >> shift))?;
        return checked(function(leading) + shift as f64 * function(2.0), &[]);
    }
    if float(operand)? == 0.0 { Err(Undefined) } else { apply(function, operand) }
}

pub fn angle(y: &Number, x: &Number) -> Outcome {
    if float(y)? == 0.0 && float(x)? == 0.0 { Err(Undefined) } else { combine(f64::atan2, y, x) }
}

/// The integer that `round` takes a number to.
pub fn rounded(round: fn(f64) -> f64, operand: &Number) -> Outcome {
    match operand {
        Number::Float(value) => BigInt::from_f64(round(*value)).map(Number::from).ok_or(Undefined),
        integer => Ok(integer.clone()),
    }
}
