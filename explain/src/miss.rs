//! What came near to giving a sentence a reading.

use grimoire_engine::source::Span;
use grimoire_engine::term::{Atom, Cell, Frozen};

use crate::origin::{Holder, Origin};
use crate::valence::Valence;

/// An edge of the table, or some words.
#[derive(Clone, Debug)]
pub struct Piece {
    /// Its rule, entry or relation.
    pub name: Atom,
    pub words: Vec<String>,
    /// None if its words do not stand together in the sentence.
    pub span: Option<(usize, usize)>,
    pub structure: Option<Frozen>,
}

/// A rule that nearly applied, or words that are out of place or too many.
#[derive(Clone, Debug)]
pub struct Miss {
    pub kind: Kind,
    pub name: Atom,
    pub source: Option<Span>,
    pub daughters: Vec<Piece>,
    pub fault: Fault,
    /// Whether the sentence has a reading if the fault is forgiven, where that was tried.
    pub completes: Option<bool>,
    /// The change to the sentence that was found to give it a reading.
    pub mend: Option<Mend>,
    /// How many other misses over the same words have the same fault.
    pub similar: usize,
    /// That of the reading which it completes. See [`crate::strain`].
    pub(crate) strain: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Rule,
    LexicalRule,
    AffixRule,
    Clause,
    Root,
    Order,
    Surplus,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Rule => "rule",
            Kind::LexicalRule => "lexical rule",
            Kind::AffixRule => "affix rule",
            Kind::Clause => "clause",
            Kind::Root => "root",
            Kind::Order => "order",
            Kind::Surplus => "surplus",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub reason: Reason,
    /// The description, goal or constraint at fault, as closely as that is known.
    pub source: Option<Span>,
    /// The lower, the likelier that this is the error.
    pub(crate) cost: u32,
}

#[derive(Clone, Debug)]
pub enum Reason {
    Clashes(Vec<Conflict>),
    /// A goal without a solution: its name, and the type or functor of each argument.
    Goal(Atom, Vec<String>),
    /// The mother would contain itself, which TDL forbids.
    Cycle,
    /// The two daughters have to change places.
    Order,
    /// No rule takes the daughter. With a `head`, it is an argument too many for those words.
    Surplus {
        head: Option<Vec<String>>,
    },
}

#[derive(Clone, Debug)]
pub struct Conflict {
    /// The daughter where the path starts, from 0. Otherwise it starts at the mother, or inside a goal.
    pub daughter: Option<usize>,
    pub path: Vec<Atom>,
    pub wanted: Value,
    pub found: Value,
    /// Neither side selects the other: a rule only has them agree.
    pub is_mutual: bool,
    pub valence: Option<Valence>,
    /// The category of the argument that is missing.
    pub missing_category: Option<String>,
}

/// One side of a clash.
#[derive(Clone, Debug)]
pub struct Value {
    /// Its type, its atom or its functor.
    pub name: String,
    pub(crate) head: Cell,
    /// The whole of the feature's value, if that is a compound term.
    pub term: Option<Frozen>,
    /// None if no daughter brought it, or if that was not looked into.
    pub(crate) holder: Option<Holder>,
    pub origin: Option<Origin>,
}

#[derive(Clone, Debug)]
pub enum Mend {
    /// The sentence as it parses.
    Words(Vec<String>),
    /// The affix rules that a word needs, innermost first.
    Affixes { word: Vec<String>, position: usize, affixes: Vec<Atom> },
}
