//! The packed forest: every derivation of every edge (Billot and Lang 1989).
//!
//! Invariant: the first derivation of an edge does not depend on that edge. So every edge has a
//! finite proof, and one that reaches a cycle has infinitely many.

mod bounds;
mod count;
mod ranking;

pub use bounds::{Unbounded, Weights};
pub use count::{Count, Proofs};
pub use ranking::{ProofId, Ranking};

use crate::table::EdgeId;

const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    edge: EdgeId,
    label: u32,
    /// Its premises run from here to where those of the next one added start.
    premises: u32,
    next: u32,
}

/// One way to derive an edge. What the label names is up to whoever added it.
#[derive(Clone, Copy)]
pub struct Derivation<'a> {
    pub label: u32,
    pub premises: &'a [EdgeId],
}

#[derive(Default)]
pub struct Forest {
    /// The first and the last derivation of each edge.
    ends: Vec<(u32, u32)>,
    links: Vec<Link>,
    premises: Vec<EdgeId>,
}

/// The size of a forest, to cut it back to.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Extent(usize, usize, usize);

impl Forest {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.ends[..]) + size_of_val(&self.links[..]) + size_of_val(&self.premises[..])
    }

    pub fn extent(&self) -> Extent {
        Extent(self.ends.len(), self.links.len(), self.premises.len())
    }

    pub fn truncate(&mut self, Extent(edges, links, premises): Extent) {
        self.ends.truncate(edges);
        self.links.truncate(links);
        self.premises.truncate(premises);
    }

    #[inline]
    pub fn add(&mut self, edge: EdgeId, label: u32, premises: &[EdgeId]) {
        let link = self.links.len() as u32;
        self.links.push(Link { edge, label, premises: self.premises.len() as u32, next: END });
        self.premises.extend_from_slice(premises);
        self.append(edge, (link, link));
    }

    /// Moves all derivations of one edge to another.
    pub fn merge(&mut self, from: EdgeId, into: EdgeId) {
        let ends = std::mem::replace(&mut self.ends[from.index()], (END, END));
        let mut next = ends.0;
        while let Some(link) = self.links.get_mut(next as usize) {
            (link.edge, next) = (into, link.next);
        }
        self.append(into, ends);
    }

    #[inline]
    fn append(&mut self, edge: EdgeId, (first, last): (u32, u32)) {
        if self.ends.len() <= edge.index() {
            self.ends.resize(edge.index() + 1, (END, END));
        }
        let ends = &mut self.ends[edge.index()];
        match std::mem::replace(&mut ends.1, last) {
            END => ends.0 = first,
            previous => self.links[previous as usize].next = first,
        }
    }

    pub fn derivations(&self, edge: EdgeId) -> impl Iterator<Item = Derivation<'_>> {
        let valid = |link: &u32| *link != END;
        let first = self.ends.get(edge.index()).map(|ends| ends.0).filter(valid);
        std::iter::successors(first, move |&link| {
            Some(self.links[link as usize].next).filter(valid)
        })
        .map(|link| self.derivation(link as usize))
    }

    #[inline]
    fn derivation(&self, link: usize) -> Derivation<'_> {
        let Link { label, premises, .. } = self.links[link];
        let end =
            self.links.get(link + 1).map_or(self.premises.len(), |next| next.premises as usize);
        Derivation { label, premises: &self.premises[premises as usize..end] }
    }

    /// The edges below a root, premises before conclusions and else older ones first, unless they
    /// form a cycle. The root must have a derivation.
    pub fn bottom_up(&self, root: EdgeId) -> Option<Vec<EdgeId>> {
        let mut below = self.premises_first(&[root])?;
        below.sort_unstable_by_key(|&edge| (edge == root, edge));
        self.premises_first(&below)
    }

    fn premises_first(&self, edges: &[EdgeId]) -> Option<Vec<EdgeId>> {
        #[derive(Clone, Copy, PartialEq)]
        enum State {
            Unseen,
            Open,
            Done,
        }
        let mut states = vec![State::Unseen; self.ends.len()];
        let mut pending: Vec<_> = edges.iter().rev().map(|&edge| (edge, false)).collect();
        let mut order = Vec::new();
        while let Some((edge, is_exit)) = pending.pop() {
            if is_exit {
                states[edge.index()] = State::Done;
                order.push(edge);
            } else if states[edge.index()] == State::Unseen {
                states[edge.index()] = State::Open;
                pending.push((edge, true));
                for &premise in self.derivations(edge).flat_map(|derivation| derivation.premises) {
                    match states[premise.index()] {
                        State::Unseen => pending.push((premise, false)),
                        State::Open => return None,
                        State::Done => {}
                    }
                }
            }
        }
        Some(order)
    }
}
