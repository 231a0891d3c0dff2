//! What the input says of the order of a piece's positions, so that no other pieces are built.
//!
//! The words of the parse goal are neighbours in the input. So are those of a piece that is only ever
//! concatenated into such a piece. A piece that is shuffled in still keeps the order of the input.

use grimoire_engine::Map;
use grimoire_engine::program::PredicateId;

use crate::passes::backbone::{Backbone, DaughterPiece, JoinKind, Words};

/// From the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    Any,
    Ascending,
    Adjacent,
}

impl Order {
    /// Whether one position may come directly before another.
    #[inline]
    pub fn allows(self, left: u8, right: u8) -> bool {
        match self {
            Order::Any => true,
            Order::Ascending => left < right,
            Order::Adjacent => right.checked_sub(left) == Some(1),
        }
    }

    pub fn holds_of(self, positions: &[u8]) -> bool {
        positions.windows(2).all(|pair| self.allows(pair[0], pair[1]))
    }

    /// The order of the parts of an expression that has this order.
    pub fn within(self, words: &Words<DaughterPiece>) -> Order {
        match words {
            Words::Rearranged(join, _) if join.kind == JoinKind::Shuffle => {
                self.min(Order::Ascending)
            }
            Words::Rearranged(..) => Order::Any,
            _ => self,
        }
    }
}

/// Two pieces of which one follows the other in a list.
#[derive(Clone, Copy)]
pub struct Neighbours {
    pub left: DaughterPiece,
    pub right: DaughterPiece,
    pub order: Order,
}

/// Calls `visit` on each part of an expression, with the order that it must have.
fn each_part(
    words: &Words<DaughterPiece>,
    order: Order,
    visit: &mut impl FnMut(&Words<DaughterPiece>, Order),
) {
    visit(words, order);
    for child in words.children() {
        each_part(child, order.within(words), visit);
    }
}

/// For each piece of each relation, the strongest order that all its uses demand.
pub fn required_orders(backbone: &Backbone) -> Map<PredicateId, Vec<Order>> {
    let pieces = backbone.layouts.iter().map(|(&id, pieces)| (id, pieces.len()));
    let pieces = pieces.chain([(backbone.goal.relation, 1)]);
    let mut orders: Map<_, _> =
        pieces.map(|(id, count)| (id, vec![Order::Adjacent; count])).collect();
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for branch in &backbone.branches {
            for (words, order) in branch.words.iter().zip(orders[&branch.relation].clone()) {
                each_part(words, order, &mut |part, order| {
                    if let Words::Leaf(leaf) = part
                        && let Some(relation) = branch.daughters[leaf.daughter]
                        && let Some(own) = orders.get_mut(&relation)
                        && order < own[leaf.piece]
                    {
                        own[leaf.piece] = order;
                        has_changed = true;
                    }
                });
            }
        }
    }
    orders
}

pub fn neighbours(pieces: &[(Words<DaughterPiece>, Order)]) -> Vec<Neighbours> {
    let mut found = Vec::new();
    for (words, order) in pieces {
        each_part(words, *order, &mut |part, order| {
            let Words::Sequence(sequence) = part else { return };
            for pair in sequence.windows(2) {
                if let [Words::Leaf(left), Words::Leaf(right)] = *pair {
                    found.push(Neighbours { left, right, order });
                }
            }
        });
    }
    found
}
