//! The subtype order: numbering it, and finding the joins that it lacks.
//!
//! A type stands for the set of its subtypes, so the hierarchy has all joins when these sets are
//! closed under intersection (Callmeier 2000). Only *forks* need intersecting: types with two
//! children that lead to multiple inheritance. Any other type meets an unrelated one just where
//! its one such child does.

use super::code::Code;
use crate::Set;

/// Types in depth-first topological order. All numbers but those in `order` are positions in it.
pub(super) struct Hierarchy {
    /// The number under which each type was declared.
    pub order: Vec<usize>,
    pub parents: Vec<Vec<usize>>,
    pub children: Vec<Vec<usize>>,
    pub codes: Vec<Code>,
}

/// The common subtypes of two types that have no join.
pub(super) struct Gap {
    pub between: [usize; 2],
    pub code: Code,
}

impl Hierarchy {
    /// Orders the graph below type 0. Fails with a cycle, each type followed by a parent of it.
    pub fn new(count: usize, edges: &[(usize, usize)]) -> Result<Hierarchy, Vec<usize>> {
        let (mut below, mut waiting) = (vec![Vec::new(); count], vec![0; count]);
        for &(parent, child) in edges {
            below[parent].push(child);
            waiting[child] += 1;
        }
        let (mut order, mut position) = (Vec::with_capacity(count), vec![0; count]);
        let mut ready = if waiting[0] == 0 { vec![0] } else { Vec::new() };
        while let Some(next) = ready.pop() {
            position[next] = order.len();
            order.push(next);
            for &child in below[next].iter().rev() {
                waiting[child] -= 1;
                ready.extend((waiting[child] == 0).then_some(child));
            }
        }
        if order.len() < count {
            return Err(cycle(edges, &waiting));
        }
        let (mut parents, mut children) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for &(parent, child) in edges {
            parents[position[child]].push(position[parent]);
            children[position[parent]].push(position[child]);
        }
        let mut hierarchy = Hierarchy { codes: encode(&children), order, parents, children };
        hierarchy.drop_implied_edges();
        Ok(hierarchy)
    }

    fn drop_implied_edges(&mut self) {
        self.children.iter_mut().for_each(Vec::clear);
        for (child, parents) in self.parents.iter_mut().enumerate() {
            parents.sort_unstable();
            let mut nearest: Vec<usize> = Vec::new();
            for &parent in parents.iter().rev() {
                if !nearest.iter().any(|&near| self.codes[parent].contains(near)) {
                    nearest.push(parent);
                    self.children[parent].push(child);
                }
            }
            nearest.reverse();
            *parents = nearest;
        }
    }

    pub fn forks(&self) -> Vec<usize> {
        let mut leads_to_merge = vec![false; self.order.len()];
        let mut forks = Vec::new();
        for (index, children) in self.children.iter().enumerate().rev() {
            let ways = children.iter().filter(|&&child| leads_to_merge[child]).count();
            leads_to_merge[index] = ways > 0 || self.parents[index].len() > 1;
            forks.extend((ways > 1).then_some(index));
        }
        forks.reverse();
        forks
    }

    /// The intersection of two codes, if it is neither empty nor the code of a type.
    fn unnamed_intersection(&self, left: &Code, right: &Code) -> Option<Code> {
        let first = left.first_common(right)?;
        if first == left.first() && *left == self.codes[first] {
            return None;
        }
        Some(left.intersection(right)).filter(|common| *common != self.codes[first])
    }

    /// One pair of types for each missing join.
    pub fn gaps(&self, forks: &[usize]) -> Vec<Gap> {
        let (mut gaps, mut seen) = (Vec::new(), Set::default());
        for (rank, &left) in forks.iter().enumerate() {
            let above = &self.codes[left];
            let in_reach = forks[rank + 1..].iter().take_while(|&&right| right <= above.last());
            for &right in in_reach.filter(|&&right| !above.contains(right)) {
                if let Some(code) = self.unnamed_intersection(above, &self.codes[right])
                    && !seen.contains(&code)
                {
                    seen.insert(code.clone());
                    gaps.push(Gap { between: [left, right], code });
                }
            }
        }
        gaps
    }

    /// All the sets that must become types, or `None` if there are more than `limit`.
    pub fn closure(&self, forks: &[usize], gaps: &[Gap], limit: usize) -> Option<Vec<Code>> {
        let mut added: Vec<Code> = gaps.iter().map(|gap| gap.code.clone()).collect();
        let mut seen: Set<Code> = added.iter().cloned().collect();
        let mut next = 0;
        while let Some(code) = added.get(next).cloned() {
            for &fork in forks.iter().take_while(|&&fork| fork <= code.last()) {
                if !code.contains(fork)
                    && let Some(common) = self.unnamed_intersection(&code, &self.codes[fork])
                    && !seen.contains(&common)
                {
                    seen.insert(common.clone());
                    added.push(common);
                }
            }
            if added.len() > limit {
                return None;
            }
            next += 1;
        }
        Some(added)
    }

    /// The most general members of a set that holds all subtypes of its members.
    pub fn most_general(&self, code: &Code) -> impl Iterator<Item = usize> {
        code.members().filter(|&member| !self.parents[member].iter().any(|&p| code.contains(p)))
    }

    /// The edges that put `added` in place, in declared numbers, which `added` continues.
    pub fn edges_for(&self, forks: &[usize], added: &[Code]) -> Vec<(usize, usize)> {
        let mut edges = Vec::new();
        for (new, code) in (self.order.len()..).zip(added) {
            let old_above = forks.iter().filter(|&&fork| self.codes[fork].includes(code));
            edges.extend(old_above.map(|&fork| (self.order[fork], new)));
            let others = (self.order.len()..).zip(added);
            let new_above = others.filter(|&(other, above)| other != new && above.includes(code));
            edges.extend(new_above.map(|(other, _)| (other, new)));
            edges.extend(self.most_general(code).map(|member| (new, self.order[member])));
        }
        edges
    }
}

fn encode(children: &[Vec<usize>]) -> Vec<Code> {
    let mut codes: Vec<Code> = (0..children.len()).map(Code::single).collect();
    for (index, children) in children.iter().enumerate().rev() {
        let mut parts: Vec<&Code> = children.iter().chain([&index]).map(|&i| &codes[i]).collect();
        codes[index] = Code::union(&mut parts);
    }
    codes
}

/// Every type that is still waiting has a parent that is, so following parents must loop.
fn cycle(edges: &[(usize, usize)], waiting: &[u32]) -> Vec<usize> {
    let (mut parent_of, mut current) = (vec![0; waiting.len()], 0);
    for &(parent, child) in edges.iter().filter(|&&(parent, _)| waiting[parent] > 0) {
        (parent_of[child], current) = (parent, child);
    }
    let mut seen = Set::default();
    while seen.insert(current) {
        current = parent_of[current];
    }
    let next = |&of: &usize| Some(parent_of[of]).filter(|&parent| parent != current);
    std::iter::successors(Some(current), next).collect()
}
