//! Operations on integers. Each is tried on machine words first, and on big integers if it
//! overflows there.

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::ArithmeticError::{self, FloatOverflow, TooLarge, ZeroDivisor};
use super::{Outcome, floats, large};
use crate::LimitCheck;
use crate::term::Number;

/// No product, power or shift may have more bits: about ten million decimal digits.
const MOST_BITS: u64 = 1 << 25;

pub fn big(number: &Number) -> Result<BigInt, ArithmeticError> {
    match number {
        Number::Integer(value) => Ok((*value).into()),
        Number::Big(value) => Ok(value.clone()),
        Number::Float(_) => Err(ArithmeticError::expected("integer", number)),
    }
}

fn allow(bits: u64) -> Result<(), ArithmeticError> {
    if bits > MOST_BITS { Err(TooLarge) } else { Ok(()) }
}

#[inline]
pub fn combine(
    small: impl FnOnce(i64, i64) -> Option<i64>,
    large: fn(BigInt, BigInt) -> BigInt,
    left: &Number,
    right: &Number,
) -> Outcome {
    if let (Number::Integer(left), Number::Integer(right)) = (left, right)
        && let Some(result) = small(*left, *right)
    {
        return Ok(Number::Integer(result));
    }
    Ok(large(big(left)?, big(right)?).into())
}

#[inline]
pub fn multiply(left: &Number, right: &Number, limits: LimitCheck) -> Outcome {
    if let (Number::Integer(left), Number::Integer(right)) = (left, right) {
        let wide = || BigInt::from(i128::from(*left) * i128::from(*right)).into();
        return Ok(left.checked_mul(*right).map_or_else(wide, Number::Integer));
    }
    let bits = |number: &Number| if let Number::Big(value) = number { value.bits() } else { 0 };
    allow(bits(left) + bits(right))?;
    Ok(large::multiply(&big(left)?, &big(right)?, limits)?.into())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rounding {
    TowardsZero,
    Down,
}

/// The quotient and the remainder.
#[inline]
fn divide(
    left: &Number,
    right: &Number,
    rounding: Rounding,
    limits: LimitCheck,
) -> Result<(Number, Number), ArithmeticError> {
    if matches!(right, Number::Integer(0)) {
        return big(left).and(Err(ZeroDivisor));
    }
    if let (Number::Integer(left), Number::Integer(right)) = (left, right)
        && left.checked_div(*right).is_some()
    {
        let (quotient, remainder) = match rounding {
            Rounding::TowardsZero => left.div_rem(right),
            Rounding::Down => left.div_mod_floor(right),
        };
        return Ok((Number::Integer(quotient), Number::Integer(remainder)));
    }
    let (left, right) = (big(left)?, big(right)?);
    let (mut quotient, mut remainder) = large::divide(&left, &right, limits)?;
    if rounding == Rounding::Down && remainder.sign() == -right.sign() {
        quotient -= 1;
        remainder += right;
    }
    Ok((quotient.into(), remainder.into()))
}

pub fn quotient(left: &Number, right: &Number, limits: LimitCheck) -> Outcome {
    Ok(divide(left, right, Rounding::TowardsZero, limits)?.0)
}

pub fn remainder(left: &Number, right: &Number, limits: LimitCheck) -> Outcome {
    Ok(divide(left, right, Rounding::TowardsZero, limits)?.1)
}

pub fn floored_quotient(left: &Number, right: &Number, limits: LimitCheck) -> Outcome {
    Ok(divide(left, right, Rounding::Down, limits)?.0)
}

pub fn modulo(left: &Number, right: &Number, limits: LimitCheck) -> Outcome {
    Ok(divide(left, right, Rounding::Down, limits)?.1)
}

/// The quotient: an integer if it is exact, and else a float.
pub fn ratio(left: &Number, right: &Number, limits: LimitCheck) -> Outcome {
    if let (quotient, Number::Integer(0)) = divide(left, right, Rounding::TowardsZero, limits)? {
        return Ok(quotient);
    }
    floats::divide(left, right).or_else(|_| {
        // An operand is beyond the range of floats, which the quotient need not be.
        let (left, right) = (big(left)?, big(right)?);
        let scale = left.bits() as i64 - right.bits() as i64 - 128;
        let (left, right) =
            if scale < 0 { (left << -scale, right) } else { (left, right << scale) };
        let (leading, _) = large::divide(&left, &right, limits)?;
        let half = scale as f64 / 2.0;
        let scaled = floats::float(&leading.into())? * half.floor().exp2() * half.ceil().exp2();
        if scaled.is_finite() { Ok(Number::Float(scaled)) } else { Err(FloatOverflow) }
    })
}

/// The power, or `None` if it is not an integer.
pub fn power(
    base: &Number,
    exponent: &Number,
    limits: LimitCheck,
) -> Result<Option<Number>, ArithmeticError> {
    if let (Number::Integer(base), Number::Integer(exponent)) = (base, exponent)
        && let Some(result) = exponent.to_u32().and_then(|exponent| base.checked_pow(exponent))
    {
        return Ok(Some(Number::Integer(result)));
    }
    let (base, exponent) = (big(base)?, big(exponent)?);
    let result = if base.is_zero() && exponent.is_negative() {
        return Err(ZeroDivisor);
    } else if base.bits() <= 1 {
        if exponent.is_even() { base.abs() } else { base }
    } else if exponent.is_negative() {
        return Ok(None);
    } else {
        let exponent = exponent.to_u32().ok_or(TooLarge)?;
        allow((base.bits() - 1).saturating_mul(exponent.into()))?;
        large::power(&base, exponent, limits)?
    };
    Ok(Some(result.into()))
}

/// Shifts left, or right if `leftwards` is false. A negative distance turns the direction round.
pub fn shift(value: &Number, distance: &Number, leftwards: bool) -> Outcome {
    if let (&Number::Integer(value), &Number::Integer(distance @ 0..64)) = (value, distance) {
        let shifted = if leftwards { value << distance } else { value >> distance };
        if !leftwards || shifted >> distance == value {
            return Ok(Number::Integer(shifted));
        }
    }
    let (value, distance) = (big(value)?, big(distance)?);
    let bits = distance.magnitude().to_u64().unwrap_or(u64::MAX);
    if leftwards == distance.is_negative() || value.is_zero() {
        let bits = bits.min(value.bits());
        return Ok((value >> bits).into());
    }
    allow(value.bits().saturating_add(bits))?;
    Ok((value << bits).into())
}

pub fn positive(number: &Number) -> Result<BigInt, ArithmeticError> {
    let value = big(number)?;
    if value.is_positive() {
        Ok(value)
    } else {
        Err(ArithmeticError::expected("positive_integer", number))
    }
}

/// A random integer from 0 to just below `limit`.
pub fn random(limit: &Number) -> Outcome {
    let limit = positive(limit)?;
    // The extra bytes make the bias of the remainder too small to measure.
    let bytes: Vec<u8> = (0..limit.bits() / 8 + 9).map(|_| fastrand::u8(..)).collect();
    let value = BigInt::from_bytes_le(Sign::Plus, &bytes);
    // The quotient is short, so this takes linear time.
    Ok(large::divide(&value, &limit, LimitCheck::UNLIMITED)?.1.into())
}
