//! What the inner loop knows of a predicate: the way to its clauses, and where its latest calls
//! went from there.

use super::index::{Indexes, Way};
use super::operands::Matcher;
use super::rarely;
use crate::term::Cell;

#[derive(Clone, Copy)]
pub(super) struct Shortcut {
    /// Unknown as long as a call may need more than its clauses tried.
    way: Way,
    pub arity: u32,
    /// The argument that the way switches on first, or else any.
    argument: u8,
    /// Two heads that this argument has had, with the way after the switch.
    recent: [(Cell, Way); 2],
}

impl Shortcut {
    /// No head is a pointer, so no call finds its own among the recent ones.
    pub const NONE: Shortcut = Shortcut {
        way: Way::Unknown,
        arity: 0,
        argument: 0,
        recent: [(Cell::pointer(0), Way::Unknown); 2],
    };

    pub fn new(way: Way, arity: u32, indexes: &Indexes) -> Shortcut {
        Shortcut {
            way,
            arity,
            argument: indexes.whole_argument(way).unwrap_or(0),
            ..Shortcut::NONE
        }
    }

    /// As [`Indexes::follow`], for the call in the argument registers.
    #[inline(always)]
    pub fn follow(&mut self, indexes: &Indexes, terms: &Matcher) -> Way {
        let Way::Switch(number) = self.way else { return self.way };
        let head = terms.head(terms.register(self.argument));
        let mut way = if head == self.recent[0].0 {
            self.recent[0].1
        } else if head == self.recent[1].0 {
            self.recent[1].1
        } else if let Some(way) = indexes.way_by_argument(number, head) {
            self.recent = [(head, way), self.recent[0]];
            way
        } else {
            self.way
        };
        if let Way::Switch(_) = way {
            rarely();
            way = indexes.follow(way, terms.heap, terms.registers);
        }
        way
    }
}
