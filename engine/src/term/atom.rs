//! Atoms that live as long as the process. [`super::names`] is their table.

use std::fmt;
use std::sync::OnceLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::names;

/// An interned string. The derived order is that of their numbers, not the alphabet's.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atom(pub(super) u32);

macro_rules! known_atoms {
    ($($constant:ident $text:literal)*) => {
        /// Atoms that the code names, as constants that can be matched on.
        pub mod atoms {
            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Index { $($constant),* }
            $(pub const $constant: super::Atom = super::Atom(2 * Index::$constant as u32);)*
        }
        pub(super) const KNOWN: &[&str] = &[$($text),*];
    };
}

/// The first atoms cannot be reached by name, so no program can forge a boxed number or a frame.
pub(super) const UNNAMED: usize = 5;

known_atoms! {
    FLOAT_BOX "$float" INTEGER_BOX "$integer" STRING_BOX "$string" FRAME "$frame" LEVEL "$level"
    NIL "[]" DOT "." CURLY "{}" COMMA "," SEMICOLON ";" BAR "|" ARROW "->" SOFT_ARROW "*->"
    NECK ":-" COLON ":" CUT "!" NOT "\\+" TRUE "true" FAIL "fail" FALSE "false" CALL "call"
    EQUALS "=" IS "is" LESS "<" GREATER ">" AT_MOST "=<" AT_LEAST ">=" SAME_NUMBER "=:="
    OTHER_NUMBER "=\\=" IDENTICAL "==" PLUS "+" MINUS "-" TIMES "*" SLASH "/" QUOTIENT "//"
    MOD "mod" CARET "^" QUESTION "?" ERROR "error" VAR "var" NONVAR "nonvar" NUMBERED "$VAR"
    USER "user" LIBRARY "system" TYPED "$typed" BOT "bot" ATOMIC_TYPE "a_"
    HAS_TYPE "$type" HAS_FEATURE "$feature" WAKE_POINT "$wake_point" TUPLE "$tuple"
    SUSPENSION "$suspension" GOAL "$goal" GET_LEVEL "$get_level" CUT_TO "$cut"
    MIN "min" MAX "max" BIT_AND "/\\" BIT_OR "\\/" SHIFT_LEFT "<<" SHIFT_RIGHT ">>"
}

impl Atom {
    /// The atom of one character. Those of ASCII are found without a lock.
    pub fn of_character(character: char) -> Atom {
        static ASCII: [OnceLock<Atom>; 128] = [const { OnceLock::new() }; 128];
        let named = || Atom::new(character.encode_utf8(&mut [0; 4]));
        ASCII.get(character as usize).map_or_else(named, |atom| *atom.get_or_init(named))
    }

    pub fn new(name: &str) -> Atom {
        names::intern(name)
    }

    /// The atom of this name if there is one. Looking words up this way does not grow the table.
    pub fn existing(name: &str) -> Option<Atom> {
        names::find(name)
    }

    pub fn name(self) -> &'static str {
        names::permanent_text(self.0).expect("an `Atom` is permanent")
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
