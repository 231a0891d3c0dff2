//! The packed forest: every derivation of every edge (Billot and Lang 1989).
//!
//! Proofs are counted without being built, and the n-th is found from the counts alone.
//!
//! Invariant: the first derivation of an edge does not depend on that edge. So every edge has a
//! finite proof, and one that reaches a cycle has infinitely many.

use std::collections::BinaryHeap;
use std::fmt;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use crate::table::EdgeId;

const END: u32 = u32::MAX;

/// A number of readings.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Count {
    Finite(BigUint),
    Infinite,
}

impl Count {
    /// The count, or the largest `u64` if it is more.
    pub fn saturated(&self) -> u64 {
        match self {
            Count::Finite(count) => count.to_u64().unwrap_or(u64::MAX),
            Count::Infinite => u64::MAX,
        }
    }
}

impl From<u64> for Count {
    fn from(count: u64) -> Count {
        Count::Finite(count.into())
    }
}

impl fmt::Display for Count {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Count::Finite(count) => count.fmt(out),
            Count::Infinite => out.pad("infinite"),
        }
    }
}

#[derive(Clone, Copy)]
struct Link {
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
#[derive(Clone, Copy, Default)]
pub struct Extent(usize, usize, usize);

/// How many proofs each edge below a root has, as far as 64 bits go. In a cyclic forest these are
/// the proofs in which each premise is older than its conclusion.
#[derive(Default)]
pub struct Proofs {
    counts: Vec<u64>,
    is_cyclic: bool,
}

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
        self.links.push(Link { label, premises: self.premises.len() as u32, next: END });
        self.premises.extend_from_slice(premises);
        self.append(edge, (link, link));
    }

    /// Moves all derivations of one edge to another.
    pub fn merge(&mut self, from: EdgeId, into: EdgeId) {
        let ends = std::mem::replace(&mut self.ends[from.index()], (END, END));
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
        .map(|link| {
            let Link { label, premises, .. } = self.links[link as usize];
            let end = self
                .links
                .get(link as usize + 1)
                .map_or(self.premises.len(), |next| next.premises as usize);
            Derivation { label, premises: &self.premises[premises as usize..end] }
        })
    }

    /// The edges below a root, newest first, to be entered. Derivations lie in memory in roughly the
    /// order of their edges, so going by that order rather than down from the root keeps to the cache.
    fn below(&self, root: EdgeId) -> Vec<(EdgeId, bool)> {
        let mut is_below = vec![false; self.ends.len().max(root.index() + 1)];
        let mut pending = BinaryHeap::from([root]);
        while let Some(edge) = pending.pop() {
            let premises = self.derivations(edge).flat_map(|derivation| derivation.premises);
            pending.extend(
                premises.filter(|premise| !std::mem::replace(&mut is_below[premise.index()], true)),
            );
        }
        let below =
            (0..is_below.len() as u32).rev().map(EdgeId).filter(|edge| is_below[edge.index()]);
        std::iter::once(root).chain(below).map(|edge| (edge, false)).collect()
    }

    /// The edges below a root, premises before conclusions, unless they form a cycle.
    pub fn bottom_up(&self, root: EdgeId) -> Option<Vec<EdgeId>> {
        #[derive(Clone, Copy, PartialEq)]
        enum State {
            Unseen,
            Open,
            Done,
        }
        let mut states = vec![State::Unseen; self.ends.len().max(root.index() + 1)];
        let (mut order, mut pending) = (Vec::new(), self.below(root));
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

    /// Counts the proofs of a root, which no edge has as a premise.
    pub fn count(&self, root: EdgeId) -> (Count, Proofs) {
        let size = self.ends.len().max(root.index() + 1);
        let order = self.bottom_up(root);
        let mut proofs = Proofs { counts: vec![0; size], is_cyclic: order.is_none() };
        let order = order.unwrap_or_else(|| {
            (0..size as u32).map(EdgeId).filter(|&edge| edge != root).chain([root]).collect()
        });
        for &edge in &order {
            let ways = self.derivations(edge).map(|derivation| proofs.of_derivation(derivation));
            proofs.counts[edge.index()] = ways.fold(0, u64::saturating_add);
        }
        let count = match proofs.of(root) {
            _ if proofs.is_cyclic => Count::Infinite,
            u64::MAX => Count::Finite(self.count_exactly(&order, size)),
            count => count.into(),
        };
        (count, proofs)
    }

    fn count_exactly(&self, order: &[EdgeId], size: usize) -> BigUint {
        let mut counts = vec![BigUint::ZERO; size];
        for edge in order {
            let mut sum = BigUint::ZERO;
            for derivation in self.derivations(*edge) {
                match derivation.premises {
                    [left, right] => sum += &counts[left.index()] * &counts[right.index()],
                    premises => {
                        sum += premises
                            .iter()
                            .map(|premise| &counts[premise.index()])
                            .product::<BigUint>()
                    }
                }
            }
            counts[edge.index()] = sum;
        }
        order.last().map_or(BigUint::ZERO, |root| counts.swap_remove(root.index()))
    }

    /// The last step of an edge's n-th proof: its label, and which proof of each premise it uses.
    pub fn choose(
        &self,
        proofs: &Proofs,
        edge: EdgeId,
        root: EdgeId,
        mut number: u64,
    ) -> Option<(u32, Vec<(EdgeId, u64)>)> {
        let is_founded = |derivation: &Derivation| {
            !proofs.is_cyclic
                || edge == root
                || derivation.premises.iter().all(|&premise| premise < edge)
        };
        let derivation = self.derivations(edge).filter(is_founded).find(|&derivation| {
            let rest = number.checked_sub(proofs.of_derivation(derivation));
            rest.inspect(|&rest| number = rest).is_none()
        })?;
        let digit = |&premise: &EdgeId| {
            let digit = number % proofs.of(premise);
            number /= proofs.of(premise);
            (premise, digit)
        };
        Some((derivation.label, derivation.premises.iter().map(digit).collect()))
    }
}

impl Proofs {
    pub fn of(&self, edge: EdgeId) -> u64 {
        self.counts.get(edge.index()).copied().unwrap_or(0)
    }

    fn of_derivation(&self, derivation: Derivation) -> u64 {
        derivation.premises.iter().map(|&premise| self.of(premise)).fold(1, u64::saturating_mul)
    }
}
