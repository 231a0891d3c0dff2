//! The evaluable functors.

use std::cmp::Ordering;
use std::f64::consts;
use std::sync::LazyLock;
use std::time::UNIX_EPOCH;

use cpu_time::ProcessTime;

use super::floats::{logarithm, rounded};
use super::integers::{big, positive};
use super::{ArithmeticError, Outcome, compare, floats, integers, large};
use crate::term::Number::{self, Float, Integer};
use crate::term::{Cell, Functor, atoms};
use crate::{LimitCheck, Map};

#[derive(Clone, Copy)]
pub enum Function {
    Constant(fn() -> Number),
    Unary(fn(&Number) -> Outcome),
    Binary(fn(&Number, &Number) -> Outcome),
    /// A binary function that may take long on large integers.
    Long(fn(&Number, &Number, LimitCheck) -> Outcome),
    /// Takes its one operand as a float.
    Real(fn(f64) -> f64),
}

use Function::{Binary, Constant, Long, Real, Unary};

const FUNCTIONS: &[(&str, Function)] = &[
    ("pi", Constant(|| Float(consts::PI))),
    ("e", Constant(|| Float(consts::E))),
    ("inf infinite", Constant(|| Float(f64::INFINITY))),
    ("nan", Constant(|| Float(f64::NAN))),
    ("epsilon", Constant(|| Float(f64::EPSILON))),
    ("max_integer", Constant(|| Integer(i64::MAX))),
    ("min_integer", Constant(|| Integer(i64::MIN))),
    ("max_tagged_integer", Constant(|| Integer(Cell::MAX_INTEGER.into()))),
    ("min_tagged_integer", Constant(|| Integer(Cell::MIN_INTEGER.into()))),
    ("random random_float", Constant(|| Float(fastrand::f64().max(f64::MIN_POSITIVE)))),
    ("cputime", Constant(|| Float(ProcessTime::try_now().map_or(0.0, seconds)))),
    ("realtime", Constant(|| Integer(UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() as i64))),
    ("+", Unary(|x| Ok(x.clone()))),
    ("-", Unary(negate)),
    ("abs", Unary(absolute)),
    ("sign", Unary(sign)),
    ("succ", Unary(|x| add(&big(x)?.into(), &Integer(1)))),
    ("\\", Unary(|x| Ok((!big(x)?).into()))),
    ("msb", Unary(|x| Ok(Integer(positive(x)?.bits() as i64 - 1)))),
    ("lsb", Unary(|x| Ok(Integer(positive(x)?.trailing_zeros().unwrap_or(0) as i64)))),
    ("popcount", Unary(|x| Ok(Integer(big(x)?.magnitude().count_ones() as i64)))),
    ("random", Unary(integers::random)),
    ("truncate trunc", Unary(|x| rounded(f64::trunc, x))),
    ("round integer", Unary(|x| rounded(f64::round, x))),
    ("ceiling", Unary(|x| rounded(f64::ceil, x))),
    ("floor", Unary(|x| rounded(f64::floor, x))),
    ("log", Unary(|x| logarithm(f64::ln, x))),
    ("log2", Unary(|x| logarithm(f64::log2, x))),
    ("log10", Unary(|x| logarithm(f64::log10, x))),
    ("cot", Unary(|x| floats::divide(&Integer(1), &floats::apply(f64::tan, x)?))),
    ("acot", Real(|x| x.recip().atan())),
    ("float", Real(|x| x)),
    ("float_integer_part", Real(f64::trunc)),
    ("float_fractional_part", Real(f64::fract)),
    ("sqrt", Real(f64::sqrt)),
    ("exp", Real(f64::exp)),
    ("sin", Real(f64::sin)),
    ("cos", Real(f64::cos)),
    ("tan", Real(f64::tan)),
    ("asin", Real(f64::asin)),
    ("acos", Real(f64::acos)),
    ("atan", Real(f64::atan)),
    ("sinh", Real(f64::sinh)),
    ("cosh", Real(f64::cosh)),
    ("tanh", Real(f64::tanh)),
    ("asinh", Real(f64::asinh)),
    ("acosh", Real(f64::acosh)),
    ("atanh", Real(f64::atanh)),
    ("plus", Binary(add)),
    ("/", Long(divide)),
    ("//", Long(integers::quotient)),
    ("rem", Long(integers::remainder)),
    ("div", Long(integers::floored_quotient)),
    ("mod", Long(integers::modulo)),
    ("**", Long(|x, y, limits| power(x, y, limits, || floats::power(x, y)))),
    ("^", Long(|x, y, limits| power(x, y, limits, || Err(ArithmeticError::expected("float", x))))),
    ("min", Binary(|x, y| Ok(extreme(x, y, Ordering::Less)))),
    ("max", Binary(|x, y| Ok(extreme(x, y, Ordering::Greater)))),
    ("gcd", Long(|x, y, limits| Ok(large::gcd(&big(x)?, &big(y)?, limits)?.into()))),
    ("<<", Binary(|x, y| integers::shift(x, y, true))),
    (">>", Binary(|x, y| integers::shift(x, y, false))),
    ("/\\", Binary(|x, y| integers::combine(|x, y| Some(x & y), |x, y| x & y, x, y))),
    ("\\/", Binary(|x, y| integers::combine(|x, y| Some(x | y), |x, y| x | y, x, y))),
    ("xor", Binary(|x, y| integers::combine(|x, y| Some(x ^ y), |x, y| x ^ y, x, y))),
    ("atan atan2", Binary(floats::angle)),
    ("copysign", Binary(|x, y| floats::combine(f64::copysign, x, y))),
    ("log", Binary(|base, x| floats::divide(&logarithm(f64::ln, x)?, &logarithm(f64::ln, base)?))),
];

#[inline]
pub fn lookup(functor: Functor) -> Option<Function> {
    const PLUS: Functor = Functor::known(atoms::PLUS, 2);
    const MINUS: Functor = Functor::known(atoms::MINUS, 2);
    const TIMES: Functor = Functor::known(atoms::TIMES, 2);
    match functor {
        PLUS => Some(Binary(add)),
        MINUS => Some(Binary(subtract)),
        TIMES => Some(Long(multiply)),
        _ => listed(functor),
    }
}

fn listed(functor: Functor) -> Option<Function> {
    static BY_FUNCTOR: LazyLock<Map<Functor, Function>> = LazyLock::new(|| {
        let entries = |&(names, function): &(&'static str, Function)| {
            let arity = match function {
                Constant(_) => 0,
                Unary(_) | Real(_) => 1,
                Binary(_) | Long(_) => 2,
            };
            names.split(' ').map(move |name| (Functor::named(name, arity), function))
        };
        FUNCTIONS.iter().flat_map(entries).collect()
    });
    BY_FUNCTOR.get(&functor).copied()
}

fn seconds(time: ProcessTime) -> f64 {
    time.as_duration().as_secs_f64()
}

#[inline]
fn has_float(left: &Number, right: &Number) -> bool {
    matches!(left, Float(_)) || matches!(right, Float(_))
}

#[inline]
fn add(left: &Number, right: &Number) -> Outcome {
    if has_float(left, right) {
        return floats::combine(|x, y| x + y, left, right);
    }
    integers::combine(i64::checked_add, |x, y| x + y, left, right)
}

#[inline]
fn subtract(left: &Number, right: &Number) -> Outcome {
    if has_float(left, right) {
        return floats::combine(|x, y| x - y, left, right);
    }
    integers::combine(i64::checked_sub, |x, y| x - y, left, right)
}

#[inline]
fn multiply(left: &Number, right: &Number, limits: LimitCheck) -> Outcome {
    if has_float(left, right) {
        return floats::combine(|x, y| x * y, left, right);
    }
    integers::multiply(left, right, limits)
}

fn divide(left: &Number, right: &Number, limits: LimitCheck) -> Outcome {
    if has_float(left, right) {
        floats::divide(left, right)
    } else {
        integers::ratio(left, right, limits)
    }
}

/// `fraction` gives the outcome when the operands are integers and their power is not.
fn power(
    base: &Number,
    exponent: &Number,
    limits: LimitCheck,
    fraction: impl FnOnce() -> Outcome,
) -> Outcome {
    if has_float(base, exponent) {
        return floats::power(base, exponent);
    }
    integers::power(base, exponent, limits)?.map_or_else(fraction, Ok)
}

fn negate(number: &Number) -> Outcome {
    match number {
        Float(value) => Ok(Float(-value)),
        _ => subtract(&Integer(0), number),
    }
}

fn absolute(number: &Number) -> Outcome {
    match number {
        Float(value) => Ok(Float(value.abs())),
        _ if compare(number, &Integer(0)).is_lt() => negate(number),
        _ => Ok(number.clone()),
    }
}

fn sign(number: &Number) -> Outcome {
    Ok(match number {
        Float(value) => Float(if *value == 0.0 { *value } else { value.signum() }),
        _ => Integer(compare(number, &Integer(0)) as i64),
    })
}

/// The operand that lies further in one direction. Of two equal ones, the float is taken.
fn extreme(left: &Number, right: &Number, direction: Ordering) -> Number {
    let order = compare(left, right);
    if order == direction || order.is_eq() && matches!(left, Float(_)) { left } else { right }
        .clone()
}
