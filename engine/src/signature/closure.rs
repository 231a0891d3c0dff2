//! Finding the joins that a hierarchy lacks.
//!
//! A type stands for the set of its subtypes, so the hierarchy has all joins when these sets are
//! closed under intersection (Callmeier 2000). Only *forks* need intersecting: types with two
//! children that lead to multiple inheritance. Any other type meets an unrelated one just where
//! its one such child does.
//!
//! Pairs of forks are not tried one by one. A set meets an unrelated type only where one of its
//! members has a parent outside it, so the search climbs from those members. The work then grows
//! with the number of sets that overlap, and not with the square of the hierarchy.

use std::collections::BTreeMap;

use super::code::Code;
use super::hierarchy::Hierarchy;
use crate::Set;

/// The common subtypes of two types that have no join.
pub(super) struct Gap {
    pub between: [usize; 2],
    /// The most general of the common subtypes, in order. There are at least two.
    pub rivals: Vec<usize>,
}

/// A set that must become a type.
pub(super) struct Addition {
    pub most_general: Vec<usize>,
    code: Code,
}

pub(super) struct Closure<'a> {
    hierarchy: &'a Hierarchy,
    is_fork: Vec<bool>,
    /// For each type, the last climb that reached it.
    reached: Vec<usize>,
    climbs: usize,
    /// The intersections found so far, by their most general members.
    seen: Set<Vec<usize>>,
}

impl Closure<'_> {
    pub fn new(hierarchy: &Hierarchy) -> Closure<'_> {
        let count = hierarchy.order.len();
        let mut leads_to_merge = vec![false; count];
        let mut is_fork = vec![false; count];
        for (index, children) in hierarchy.children.iter().enumerate().rev() {
            let ways = children.iter().filter(|&&child| leads_to_merge[child]).count();
            leads_to_merge[index] = ways > 0 || hierarchy.parents[index].len() > 1;
            is_fork[index] = ways > 1;
        }
        Closure { hierarchy, is_fork, reached: vec![0; count], climbs: 0, seen: Set::default() }
    }

    fn forks(&self) -> Vec<usize> {
        (0..self.is_fork.len()).filter(|&of| self.is_fork[of]).collect()
    }

    /// The forks that meet a set in a new set which is not a type, each with the most general
    /// members of that intersection.
    fn new_intersections(
        &mut self,
        most_general: &[usize],
        code: &Code,
    ) -> BTreeMap<usize, Vec<usize>> {
        let Hierarchy { parents, codes, .. } = self.hierarchy;
        let mut intersections = BTreeMap::<usize, Vec<usize>>::new();
        let (mut pending, mut inside) = (Vec::new(), Vec::new());
        for member in code.members().filter(|&member| parents[member].len() > 1) {
            self.climbs += 1;
            inside.clear();
            for &parent in &parents[member] {
                if code.contains(parent) { inside.push(parent) } else { pending.push(parent) }
            }
            while let Some(above) = pending.pop() {
                if std::mem::replace(&mut self.reached[above], self.climbs) == self.climbs {
                    continue;
                }
                // Either reason to stop also holds for all types further up.
                let is_below = |&of: &usize| codes[above].contains(of);
                if inside.iter().any(is_below) || most_general.iter().all(is_below) {
                    continue;
                }
                if self.is_fork[above] {
                    intersections.entry(above).or_default().push(member);
                }
                pending.extend(&parents[above]);
            }
        }
        intersections.retain(|_, common| {
            common.len() > 1 && !self.seen.contains(common) && self.seen.insert(common.clone())
        });
        intersections
    }

    /// One pair of types for each missing join.
    pub fn gaps(&mut self) -> Vec<Gap> {
        let mut gaps = Vec::new();
        for left in self.forks() {
            let found = self.new_intersections(&[left], &self.hierarchy.codes[left]);
            gaps.extend(
                found.into_iter().map(|(right, rivals)| Gap { between: [left, right], rivals }),
            );
        }
        gaps
    }

    /// All the sets that must become types, or `None` if there are more than `limit`.
    pub fn additions(&mut self, gaps: &[Gap], limit: usize) -> Option<Vec<Addition>> {
        let mut sets: Vec<Vec<usize>> = gaps.iter().map(|gap| gap.rivals.clone()).collect();
        let mut additions = Vec::new();
        while let Some(most_general) = sets.get(additions.len()).cloned() {
            if sets.len() > limit {
                return None;
            }
            let mut parts: Vec<_> =
                most_general.iter().map(|&member| &self.hierarchy.codes[member]).collect();
            let code = Code::union(&mut parts);
            sets.extend(self.new_intersections(&most_general, &code).into_values());
            additions.push(Addition { most_general, code });
        }
        Some(additions)
    }

    /// The edges that put the additions in place, in declared numbers, which they continue.
    pub fn edges_for(&self, additions: &[Addition]) -> Vec<(usize, usize)> {
        let Hierarchy { order, codes, .. } = self.hierarchy;
        let numbered = || (order.len()..).zip(additions);
        let mut edges = Vec::new();
        let mut by_first_member = vec![Vec::new(); order.len()];
        for (new, Addition { most_general, .. }) in numbered() {
            by_first_member[most_general[0]].push((new, most_general));
            edges.extend(most_general.iter().map(|&member| (new, order[member])));
        }
        let forks = self.forks().into_iter().map(|fork| (order[fork], &codes[fork]));
        for (above, code) in forks.chain(numbered().map(|(new, addition)| (new, &addition.code))) {
            for &(new, most_general) in code.members().flat_map(|first| &by_first_member[first]) {
                if new != above && most_general.iter().all(|&member| code.contains(member)) {
                    edges.push((above, new));
                }
            }
        }
        edges
    }
}
