//! Scores for readings. A tree's score is the sum of those of its nodes, and higher is better, so a
//! probability is given as its logarithm.

use crate::chart::{Entry, RuleId};

/// What a model calls a node when it looks at that node's neighbours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Symbol(pub u64);

impl Symbol {
    /// Stands above the top node of a tree.
    pub const TOP: Symbol = Symbol(u64::MAX);
}

#[derive(Clone, Copy, Debug)]
pub enum Node<'a> {
    Rule(RuleId),
    Entry(&'a Entry),
    /// The words of an entry, with spaces between them. They count as its only daughter.
    Words(&'a str),
}

pub trait Model: Send + Sync {
    /// How many of a node's ancestors its score can depend on.
    fn ancestors(&self) -> usize {
        0
    }

    /// Ranking is quickest if nodes that no score tells apart have the same symbol.
    fn symbol(&self, _node: Node) -> Symbol {
        Symbol::default()
    }

    /// The score of a rule or an entry. The nearest ancestor comes first.
    fn score(&self, node: Node, ancestors: &[Symbol], daughters: &[Symbol]) -> f64;
}
