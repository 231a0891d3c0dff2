//! A name with an arity, in 28 bits.
//!
//! A *direct* functor is 20 bits of atom, a zero bit, and 7 bits of arity. A pair that does not fit
//! is *wide*: that bit is set, and the other 27 number the pair in a side table.

use std::fmt;
use std::sync::{LazyLock, PoisonError, RwLock};

use super::{Atom, atoms};
use crate::Map;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Functor(pub(super) u32);

const WIDE: u32 = 0x80;
const ARITY: u32 = WIDE - 1;
const NAME_LIMIT: u32 = 1 << 20;
const MAX_WIDE_FUNCTORS: usize = 1 << 27;

static WIDE_FUNCTORS: boxcar::Vec<(Atom, usize)> = boxcar::Vec::new();
static WIDE_NUMBERS: LazyLock<RwLock<Map<(Atom, usize), Functor>>> = LazyLock::new(RwLock::default);

impl Functor {
    pub const LIST: Functor = Functor::known(atoms::DOT, 2);

    /// A functor of one of the [`atoms`], for use as a constant.
    pub const fn known(name: Atom, arity: u8) -> Functor {
        assert!(name.0 < NAME_LIMIT && (arity as u32) < WIDE);
        Functor(name.0 << 8 | arity as u32)
    }

    #[inline]
    pub fn new(name: Atom, arity: usize) -> Functor {
        if name.0 < NAME_LIMIT && arity < WIDE as usize {
            Functor(name.0 << 8 | arity as u32)
        } else {
            Functor::wide(name, arity)
        }
    }

    pub fn named(name: &str, arity: usize) -> Functor {
        Functor::new(Atom::new(name), arity)
    }

    #[cold]
    fn wide(name: Atom, arity: usize) -> Functor {
        let mut numbers = WIDE_NUMBERS.write().unwrap_or_else(PoisonError::into_inner);
        *numbers.entry((name, arity)).or_insert_with(|| {
            let index = WIDE_FUNCTORS.push((name, arity));
            assert!(index < MAX_WIDE_FUNCTORS, "the table of functors is full");
            let index = index as u32;
            Functor((index & !ARITY) << 1 | WIDE | index & ARITY)
        })
    }

    #[cold]
    fn wide_parts(self) -> (Atom, usize) {
        WIDE_FUNCTORS[(self.0 >> 1 & !ARITY | self.0 & ARITY) as usize]
    }

    #[inline]
    pub fn name(self) -> Atom {
        if self.0 & WIDE == WIDE { self.wide_parts().0 } else { Atom(self.0 >> 8) }
    }

    #[inline]
    pub fn arity(self) -> usize {
        if self.0 & WIDE == WIDE { self.wide_parts().1 } else { (self.0 & 0xff) as usize }
    }

    /// The name as text and the arity, to match on.
    pub fn parts(self) -> (&'static str, usize) {
        (self.name().name(), self.arity())
    }

    /// Whether compounds of this functor are numbers or strings, and so no compounds to a program.
    #[inline]
    pub fn is_boxed(self) -> bool {
        self.name().0 <= atoms::STRING_BOX.0
    }

    /// Whether compounds of this functor are boxed numbers.
    #[inline]
    pub fn is_number(self) -> bool {
        self.name().0 <= atoms::INTEGER_BOX.0
    }
}

impl fmt::Display for Functor {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.name(), self.arity())
    }
}

impl fmt::Debug for Functor {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Cell;

    #[test]
    fn functors_stay_apart_beyond_a_million_wide_ones() {
        let name = Atom::new("wide");
        for arity in 0..1_100_000 {
            let functor = Cell::functor(Functor::new(name, arity)).to_functor();
            assert_eq!((functor.name(), functor.arity()), (name, arity));
        }
    }
}
