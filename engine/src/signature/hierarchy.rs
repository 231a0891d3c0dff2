//! The subtype order: numbering the types, and encoding the subtypes of each.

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
