//! Where the signs of each relation keep their words, as far as that has been found out.
//!
//! Nothing is declared. The words of the parse goal are followed into its literals, and from each
//! head into the literals of its body. What is found in this way is only a guess until every
//! clause of the relation has been traced with it.

use std::collections::VecDeque;

use grimoire_engine::program::PredicateId;
use grimoire_engine::signature::Feature;
use grimoire_engine::term::{Cell, Heap, Terms};
use grimoire_engine::{Map, Set};

use super::Obstacle;
use super::words::Piece;
use crate::TypedLists;

/// A sign in more pieces than this is taken to be a wrong guess.
const MAX_PIECES: usize = 8;

#[derive(Default)]
pub struct Layouts {
    pieces: Map<PredicateId, Vec<Piece>>,
    /// The relations with pieces, in the order in which they were met.
    pub order: Vec<PredicateId>,
    /// For the path to the start of a difference, the path to its end.
    differences: Map<Vec<Feature>, Vec<Feature>>,
    /// The relations whose clauses could not be traced. Their literals count as ordinary goals.
    pub obstacles: Map<PredicateId, Obstacle>,
    /// The parse relations that have been left as goals.
    pub left_as_goals: Set<PredicateId>,
    /// Whether something was found that makes the clauses traced so far out of date.
    pub is_revised: bool,
}

impl Layouts {
    pub fn of(&self, relation: PredicateId) -> &[Piece] {
        self.pieces.get(&relation).map_or(&[], Vec::as_slice)
    }

    /// Takes the list at a path as one more piece of a relation. Returns false if it cannot be one.
    pub fn add_piece(&mut self, relation: PredicateId, start: Vec<Feature>) -> bool {
        let pieces = self.of(relation);
        let is_taken = pieces.iter().flat_map(Piece::paths).any(|path| path == start);
        if is_taken || pieces.len() == MAX_PIECES {
            return false;
        }
        if pieces.is_empty() {
            self.order.push(relation);
            self.is_revised |= self.left_as_goals.remove(&relation);
        } else {
            self.is_revised = true;
        }
        let end = self.differences.get(&start).cloned();
        self.pieces.entry(relation).or_default().push(Piece { start, end });
        true
    }

    /// Notes that the lists at two paths are the ends of a difference, in every relation.
    pub fn add_difference(&mut self, start: Vec<Feature>, end: Vec<Feature>) {
        self.differences.insert(start, end);
        self.obstacles.clear();
        self.forget_pieces();
    }

    pub fn give_up(&mut self, failures: Vec<(PredicateId, Obstacle)>) {
        self.obstacles.extend(failures);
        self.forget_pieces();
    }

    fn forget_pieces(&mut self) {
        self.pieces.clear();
        self.order.clear();
        self.left_as_goals.clear();
        self.is_revised = true;
    }

    pub fn into_pieces(self) -> Map<PredicateId, Vec<Piece>> {
        self.pieces
    }
}

/// The shortest path from a sign to a node that passes a test, outside any list.
pub fn path_to(
    lists: TypedLists,
    heap: &Heap,
    sign: Cell,
    is_target: impl Fn(&[Feature], Cell) -> bool,
) -> Option<Vec<Feature>> {
    let signature = heap.signature();
    let mut seen = Set::default();
    let mut pending = VecDeque::from([(sign, Vec::new())]);
    while let Some((term, path)) = pending.pop_front() {
        let (node, head) = heap.follow(term);
        if !path.is_empty() && is_target(&path, node) {
            return Some(path);
        }
        if head.is_filled() && !signature.bears(head.to_type(), lists.first) && seen.insert(node) {
            for &(feature, _) in &signature.info(head.to_type()).features {
                let value = signature.peek(heap, node, feature);
                pending.extend(value.map(|value| (value, [&path[..], &[feature]].concat())));
            }
        }
    }
    None
}
