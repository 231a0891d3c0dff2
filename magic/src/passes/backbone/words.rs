//! How a clause's words are made from those of its daughters.

use grimoire_engine::program::PredicateId;
use grimoire_engine::signature::Feature;
use grimoire_engine::term::Atom;

/// A stretch of words that a sign holds: a list, or the difference between two lists.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece {
    /// The path to the list that starts with the words.
    pub start: Vec<Feature>,
    /// For a difference, the path to the list of what follows them.
    pub end: Option<Vec<Feature>>,
}

impl Piece {
    pub fn paths(&self) -> impl Iterator<Item = &[Feature]> {
        std::iter::once(&self.start[..]).chain(self.end.as_deref())
    }
}

/// What has been proved of a relation that makes one list of several.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Join {
    pub relation: PredicateId,
    pub name: Atom,
    /// The argument that holds all the words.
    pub whole: usize,
    /// The other arguments. For a concatenation they are in the order of their words.
    pub parts: Vec<Part>,
    pub kind: JoinKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    pub argument: usize,
    /// Whether it is one word and not a list.
    pub is_word: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinKind {
    /// The whole is the parts in a row, and any parts give exactly one proof.
    Concatenation,
    /// The whole is the parts in a row, but some parts may give no proof, or several.
    PartialConcatenation,
    /// The whole has the words of the parts, and those of each part stay in their order.
    Shuffle,
    /// The whole has the words of the parts, in some order.
    Permutation,
}

impl JoinKind {
    pub fn concatenates(self) -> bool {
        matches!(self, JoinKind::Concatenation | JoinKind::PartialConcatenation)
    }
}

/// An expression for a list of words, over leaves that stand for shorter ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Words<L> {
    Leaf(L),
    Sequence(Vec<Words<L>>),
    /// The result of a shuffle or a permutation, with an expression for each of its parts.
    Rearranged(Box<Join>, Vec<Words<L>>),
}

impl<L: Copy + PartialEq> Words<L> {
    pub fn children(&self) -> &[Words<L>] {
        match self {
            Words::Leaf(_) => &[],
            Words::Sequence(children) | Words::Rearranged(_, children) => children,
        }
    }

    pub fn leaves(&self) -> Vec<L> {
        match self {
            Words::Leaf(leaf) => vec![*leaf],
            _ => self.children().iter().flat_map(Words::leaves).collect(),
        }
    }

    pub fn rearranges(&self) -> bool {
        matches!(self, Words::Rearranged(..)) || self.children().iter().any(Words::rearranges)
    }

    /// Whether the words of each leaf keep their order.
    pub fn keeps_order(&self) -> bool {
        let permutes = matches!(self, Words::Rearranged(join, _) if join.kind != JoinKind::Shuffle);
        !permutes && self.children().iter().all(Words::keeps_order)
    }

    /// Whether all words of one leaf come before those of another, given that order is kept.
    pub fn precedes(&self, first: L, second: L) -> bool {
        let holder = |leaf| self.children().iter().position(|it| it.leaves().contains(&leaf));
        match (holder(first), holder(second)) {
            (Some(left), Some(right)) if left == right => {
                self.children()[left].precedes(first, second)
            }
            (Some(left), Some(right)) => left < right && matches!(self, Words::Sequence(_)),
            _ => false,
        }
    }
}

/// One piece of one daughter of a clause. A word that the clause names is a daughter too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DaughterPiece {
    pub daughter: usize,
    pub piece: usize,
}
