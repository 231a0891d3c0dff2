//! Interned names. They are shared by all threads and live as long as the process.

use std::fmt;
use std::sync::{LazyLock, OnceLock, PoisonError, RwLock};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Map;

/// An interned string. The derived order is that of interning, not the alphabet's.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atom(pub(super) u32);

macro_rules! known_atoms {
    ($($constant:ident $text:literal)*) => {
        /// Atoms that the code names, as constants that can be matched on.
        pub mod atoms {
            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Index { $($constant),* }
            $(pub const $constant: super::Atom = super::Atom(Index::$constant as u32);)*
        }
        const KNOWN: &[&str] = &[$($text),*];
    };
}

/// The first atoms cannot be reached by name, so no program can forge a boxed number or a frame.
const UNNAMED: usize = 4;

known_atoms! {
    FLOAT_BOX "$float" INTEGER_BOX "$integer" FRAME "$frame" LEVEL "$level"
    NIL "[]" DOT "." CURLY "{}" COMMA "," SEMICOLON ";" BAR "|" ARROW "->" SOFT_ARROW "*->"
    NECK ":-" COLON ":" CUT "!" NOT "\\+" TRUE "true" FAIL "fail" FALSE "false" CALL "call"
    EQUALS "=" IS "is" LESS "<" GREATER ">" AT_MOST "=<" AT_LEAST ">=" SAME_NUMBER "=:="
    OTHER_NUMBER "=\\=" IDENTICAL "==" PLUS "+" MINUS "-" TIMES "*" SLASH "/" QUOTIENT "//"
    MOD "mod" CARET "^" QUESTION "?" ERROR "error" VAR "var" NONVAR "nonvar" NUMBERED "$VAR"
    USER "user" LIBRARY "system" TYPED "$typed" BOT "bot" ATOMIC_TYPE "a_"
    HAS_TYPE "$type" HAS_FEATURE "$feature" WAKE_POINT "$wake_point" TUPLE "$tuple"
    SUSPENSION "$suspension" GOAL "$goal" GET_LEVEL "$get_level" CUT_TO "$cut"
}

struct Interner {
    names: boxcar::Vec<&'static str>,
    atoms: RwLock<Map<&'static str, Atom>>,
}

static INTERNER: LazyLock<Interner> = LazyLock::new(|| Interner {
    names: KNOWN.iter().copied().collect(),
    atoms: RwLock::new(KNOWN.iter().copied().zip((0..).map(Atom)).skip(UNNAMED).collect()),
});

impl Atom {
    /// The atom of one character. Those of ASCII are found without a lock.
    pub fn of_character(character: char) -> Atom {
        static ASCII: [OnceLock<Atom>; 128] = [const { OnceLock::new() }; 128];
        let named = || Atom::new(character.encode_utf8(&mut [0; 4]));
        ASCII.get(character as usize).map_or_else(named, |atom| *atom.get_or_init(named))
    }

    pub fn new(name: &str) -> Atom {
        if let Some(atom) = Atom::existing(name) {
            return atom;
        }
        let mut atoms = INTERNER.atoms.write().unwrap_or_else(PoisonError::into_inner);
        let name: &'static str = Box::leak(name.into());
        *atoms.entry(name).or_insert_with(|| Atom(INTERNER.names.push(name) as u32))
    }

    /// The atom of this name if there is one. Looking words up this way does not grow the table.
    pub fn existing(name: &str) -> Option<Atom> {
        INTERNER.atoms.read().unwrap_or_else(PoisonError::into_inner).get(name).copied()
    }

    pub fn name(self) -> &'static str {
        INTERNER.names[self.0 as usize]
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.name())
    }
}

impl fmt::Debug for Atom {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.name().fmt(out)
    }
}

impl Serialize for Atom {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Atom {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Atom, D::Error> {
        <&str>::deserialize(deserializer).map(Atom::new)
    }
}

/// A name and an arity in 28 bits. The few pairs that do not fit are numbered in a side table.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Functor(pub(super) u32);

const WIDE: u32 = 0xff;
const NAME_LIMIT: u32 = 1 << 20;

static WIDE_FUNCTORS: boxcar::Vec<(Atom, usize)> = boxcar::Vec::new();
static WIDE_NUMBERS: LazyLock<RwLock<Map<(Atom, usize), Functor>>> = LazyLock::new(RwLock::default);

impl Functor {
    pub const LIST: Functor = Functor::known(atoms::DOT, 2);

    /// A functor of one of the [`atoms`], for use as a constant.
    pub const fn known(name: Atom, arity: u8) -> Functor {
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
        let number = || Functor((WIDE_FUNCTORS.push((name, arity)) as u32) << 8 | WIDE);
        *numbers.entry((name, arity)).or_insert_with(number)
    }

    #[cold]
    fn wide_parts(self) -> (Atom, usize) {
        WIDE_FUNCTORS[self.0 as usize >> 8]
    }

    #[inline]
    pub fn name(self) -> Atom {
        if self.0 & WIDE == WIDE { self.wide_parts().0 } else { Atom(self.0 >> 8) }
    }

    #[inline]
    pub fn arity(self) -> usize {
        if self.0 & WIDE == WIDE { self.wide_parts().1 } else { (self.0 & WIDE) as usize }
    }

    /// The name as text and the arity, to match on.
    pub fn parts(self) -> (&'static str, usize) {
        (self.name().name(), self.arity())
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
