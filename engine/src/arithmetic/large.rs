//! Operations on very large integers, in steps between which the limits are checked.
//!
//! `num-bigint` cannot be interrupted, and takes minutes over the largest integers. So each
//! operation divides its operands until the library needs some milliseconds for a piece (Brent and
//! Zimmermann 2010, Modern Computer Arithmetic, chapter 1).

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::{One, Zero};

use crate::{LimitCheck, LimitPassed};

/// The library is quick on operands of this many bits. Tests lower it, to reach every case.
const PIECE_BITS: u64 = if cfg!(test) { 1 << 9 } else { 1 << 19 };
/// Its greatest common divisor takes quadratic time, so that needs shorter ones.
const GCD_BITS: u64 = PIECE_BITS >> 4;
/// With one operand as short as this, the other may have any length.
const SHORT_BITS: u64 = 1 << 7;

type Outcome<T> = Result<T, LimitPassed>;

/// The high and the low part of a number.
fn split(value: &BigUint, low_bits: u64) -> (BigUint, BigUint) {
    let high = value >> low_bits;
    let low = value - (&high << low_bits);
    (high, low)
}

pub fn multiply(left: &BigInt, right: &BigInt, limits: LimitCheck) -> Outcome<BigInt> {
    let magnitude = product(left.magnitude(), right.magnitude(), limits)?;
    Ok(BigInt::from_biguint(left.sign() * right.sign(), magnitude))
}

/// Karatsuba's method.
fn product(left: &BigUint, right: &BigUint, limits: LimitCheck) -> Outcome<BigUint> {
    let (long, short) = if left.bits() < right.bits() { (right, left) } else { (left, right) };
    if long.bits() <= PIECE_BITS || short.bits() <= SHORT_BITS {
        return Ok(long * short);
    }
    limits.check(0)?;
    let half = long.bits() / 2;
    let (long_high, long_low) = split(long, half);
    if short.bits() <= half {
        let high = product(&long_high, short, limits)?;
        return Ok((high << half) + product(&long_low, short, limits)?);
    }
    let (short_high, short_low) = split(short, half);
    let high = product(&long_high, &short_high, limits)?;
    let low = product(&long_low, &short_low, limits)?;
    let middle =
        product(&(long_high + long_low), &(short_high + short_low), limits)? - &high - &low;
    Ok((high << (2 * half)) + (middle << half) + low)
}

pub fn power(base: &BigInt, exponent: u32, limits: LimitCheck) -> Outcome<BigInt> {
    // The factors of two are a shift, which spares multiplying zeros.
    let zeros = base.trailing_zeros().unwrap_or(0);
    let odd = base >> zeros;
    let mut result = BigInt::one();
    for bit in (0..u32::BITS - exponent.leading_zeros()).rev() {
        result = multiply(&result, &result, limits)?;
        if exponent >> bit & 1 == 1 {
            result = multiply(&result, &odd, limits)?;
        }
    }
    Ok(result << (zeros * u64::from(exponent)))
}

/// The quotient, rounded towards zero, and the remainder.
pub fn divide(left: &BigInt, right: &BigInt, limits: LimitCheck) -> Outcome<(BigInt, BigInt)> {
    let (quotient, remainder) = division(left.magnitude(), right.magnitude(), limits)?;
    let quotient = BigInt::from_biguint(left.sign() * right.sign(), quotient);
    Ok((quotient, BigInt::from_biguint(left.sign(), remainder)))
}

fn division(left: &BigUint, right: &BigUint, limits: LimitCheck) -> Outcome<(BigUint, BigUint)> {
    if left.bits() <= PIECE_BITS || right.bits() <= SHORT_BITS || left < right {
        return Ok(left.div_rem(right));
    }
    limits.check(0)?;
    let quotient_bits = left.bits() - right.bits();
    if right.bits() > quotient_bits + SHORT_BITS {
        // The leading bits alone give the quotient, or one more than it.
        let ignored = right.bits() - quotient_bits - SHORT_BITS;
        let (mut quotient, _) = division(&(left >> ignored), &(right >> ignored), limits)?;
        let mut multiple = product(&quotient, right, limits)?;
        if multiple > *left {
            quotient -= 1u8;
            multiple -= right;
        }
        return Ok((quotient, left - multiple));
    }
    let half = quotient_bits / 2;
    let (high, low) = split(left, half);
    let (high_quotient, carried) = division(&high, right, limits)?;
    let (low_quotient, remainder) = division(&((carried << half) + low), right, limits)?;
    Ok(((high_quotient << half) + low_quotient, remainder))
}

/// Euclid's algorithm.
pub fn gcd(left: &BigInt, right: &BigInt, limits: LimitCheck) -> Outcome<BigInt> {
    let (mut left, mut right) = (left.magnitude().clone(), right.magnitude().clone());
    while left.bits().max(right.bits()) > GCD_BITS && !right.is_zero() {
        limits.check(0)?;
        let (_, remainder) = division(&left, &right, limits)?;
        left = std::mem::replace(&mut right, remainder);
    }
    Ok(left.gcd(&right).into())
}

/// How many digits make a piece, in any radix up to 36.
const PIECE_DIGITS: usize = PIECE_BITS as usize / 8;

/// The radix to the power of one piece of digits, of two, of four, and so on, below `digits`.
fn scales(radix: u32, digits: usize, limits: LimitCheck) -> Outcome<Vec<BigUint>> {
    let mut scales: Vec<BigUint> = Vec::new();
    while PIECE_DIGITS << scales.len() < digits {
        scales.push(match scales.last() {
            Some(last) => product(last, last, limits)?,
            None => BigUint::from(radix).pow(PIECE_DIGITS as u32),
        });
    }
    Ok(scales)
}

/// The sign and digits of an integer, in a radix from 2 to 36.
pub fn to_digits(value: &BigInt, radix: u32, limits: LimitCheck) -> Outcome<String> {
    let most_digits = (value.bits() as f64 / f64::from(radix).log2()) as usize + 2;
    let scales = scales(radix, most_digits, limits)?;
    let mut text = String::from(if value.sign() == Sign::Minus { "-" } else { "" });
    push_digits(value.magnitude(), radix, &scales, 0, &mut text, limits)?;
    Ok(text)
}

/// Appends at least `width` digits. The value is less than the square of the last scale.
fn push_digits(
    value: &BigUint,
    radix: u32,
    scales: &[BigUint],
    width: usize,
    text: &mut String,
    limits: LimitCheck,
) -> Outcome<()> {
    let Some((scale, smaller)) = scales.split_last() else {
        let digits = value.to_str_radix(radix);
        text.extend(std::iter::repeat_n('0', width.saturating_sub(digits.len())));
        text.push_str(&digits);
        return Ok(());
    };
    limits.check(text.len())?;
    if value < scale {
        return push_digits(value, radix, smaller, width, text, limits);
    }
    let low_width = PIECE_DIGITS << smaller.len();
    let (high, low) = division(value, scale, limits)?;
    push_digits(&high, radix, smaller, width.saturating_sub(low_width), text, limits)?;
    push_digits(&low, radix, smaller, low_width, text, limits)
}

/// The value of a text that holds only digits of the radix.
pub fn from_digits(digits: &str, radix: u32, limits: LimitCheck) -> Outcome<BigInt> {
    let scales = scales(radix, digits.len(), limits)?;
    Ok(digits_value(digits, radix, &scales, limits)?.into())
}

fn digits_value(
    digits: &str,
    radix: u32,
    scales: &[BigUint],
    limits: LimitCheck,
) -> Outcome<BigUint> {
    let Some((scale, smaller)) = scales.split_last() else {
        return Ok(BigUint::parse_bytes(digits.as_bytes(), radix).unwrap_or_default());
    };
    limits.check(0)?;
    let (high, low) = digits.split_at(digits.len().saturating_sub(PIECE_DIGITS << smaller.len()));
    let high = product(&digits_value(high, radix, smaller, limits)?, scale, limits)?;
    Ok(high + digits_value(low, radix, smaller, limits)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Long runs of zeros and ones are what carries and corrections get wrong.
    fn integer(random: &mut fastrand::Rng) -> BigInt {
        let mut bytes = Vec::new();
        for _ in 0..random.usize(1..12) {
            let length = random.usize(1..80);
            match random.u8(..3) {
                0 => bytes.extend(std::iter::repeat_n(0, length)),
                1 => bytes.extend(std::iter::repeat_n(0xff, length)),
                _ => bytes.extend((0..length).map(|_| random.u8(..))),
            }
        }
        BigInt::from_bytes_le(if random.bool() { Sign::Plus } else { Sign::Minus }, &bytes)
    }

    #[test]
    fn each_operation_agrees_with_the_library() {
        let mut random = fastrand::Rng::with_seed(1);
        let limits = LimitCheck::UNLIMITED;
        for _ in 0..400 {
            let (left, right) = (integer(&mut random), integer(&mut random));
            assert_eq!(multiply(&left, &right, limits), Ok(&left * &right));
            assert_eq!(gcd(&left, &right, limits), Ok(left.gcd(&right)));
            let exponent = random.u32(..7);
            assert_eq!(power(&left, exponent, limits), Ok(left.pow(exponent)));
            if !right.is_zero() {
                for dividend in [left.clone(), &left * &right, &left * &right - 1] {
                    assert_eq!(divide(&dividend, &right, limits), Ok(dividend.div_rem(&right)));
                }
            }
            let radix = random.u32(2..=36);
            let digits = left.to_str_radix(radix);
            assert_eq!(to_digits(&left, radix, limits).as_ref(), Ok(&digits));
            let magnitude = from_digits(digits.trim_start_matches('-'), radix, limits);
            assert_eq!(magnitude, Ok(left.magnitude().clone().into()));
        }
    }

    #[test]
    fn each_operation_stops_at_a_limit() {
        let limits = LimitCheck(&|_| true);
        let (left, right) = (BigInt::from(7).pow(2000), BigInt::from(5).pow(1000));
        assert_eq!(multiply(&left, &right, limits), Err(LimitPassed));
        assert_eq!(divide(&left, &right, limits), Err(LimitPassed));
        assert_eq!(gcd(&left, &right, limits), Err(LimitPassed));
        assert_eq!(power(&left, 2, limits), Err(LimitPassed));
        assert_eq!(to_digits(&left, 10, limits), Err(LimitPassed));
        assert_eq!(from_digits(&"1".repeat(2000), 10, limits), Err(LimitPassed));
    }
}
