//! Arithmetic, for goals that are built at run time. In a clause it is compiled.

use std::cmp::Ordering;

use grimoire_engine::arithmetic::partial_compare;
use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::term::{Cell, Number};

use crate::Table;
use crate::arguments::Arguments;

pub const BUILTINS: Table = &[
    ("is", 2, |m, a| value(m, a[1]).and_then(|value| m.unify_number(a[0], &value))),
    ("<", 2, |m, a| holds(m, a, Ordering::is_lt)),
    (">", 2, |m, a| holds(m, a, Ordering::is_gt)),
    ("=<", 2, |m, a| holds(m, a, Ordering::is_le)),
    (">=", 2, |m, a| holds(m, a, Ordering::is_ge)),
    ("=:=", 2, |m, a| holds(m, a, Ordering::is_eq)),
    ("=\\=", 2, |m, a| Ok(!holds(m, a, Ordering::is_eq)?)),
];

pub fn value(m: &mut Machine, expression: Cell) -> Result<Number, Raise> {
    m.value(expression)?.map_err(|error| Raise::Error(error.to_formal(&mut m.heap)))
}

fn holds(m: &mut Machine, a: &[Cell], test: fn(Ordering) -> bool) -> Outcome {
    Ok(partial_compare(&value(m, a[0])?, &value(m, a[1])?).is_some_and(test))
}
