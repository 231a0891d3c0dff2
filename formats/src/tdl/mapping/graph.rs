//! The shape of a lattice while rules change it. Vertex 0 is the start, and a new vertex takes the
//! next number, so numbers say nothing of order.

use grimoire_engine::Map;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stretch {
    pub from: usize,
    pub to: usize,
}

pub struct Graph {
    pub end: usize,
    /// For each vertex, the vertices that items lead to from it, and how many items do.
    next: Vec<Vec<(usize, usize)>>,
    /// What can be reached from the vertices that were asked about since the shape last changed.
    reachable: Map<usize, Vec<bool>>,
}

impl Graph {
    pub fn new(end: usize) -> Graph {
        Graph { end, next: vec![Vec::new(); end + 1], reachable: Map::default() }
    }

    pub fn new_vertex(&mut self) -> usize {
        self.next.push(Vec::new());
        self.reachable.clear();
        self.next.len() - 1
    }

    pub fn add(&mut self, Stretch { from, to }: Stretch) {
        match self.next[from].iter_mut().find(|(vertex, _)| *vertex == to) {
            Some((_, items)) => *items += 1,
            None => {
                self.next[from].push((to, 1));
                self.reachable.clear();
            }
        }
    }

    pub fn remove(&mut self, Stretch { from, to }: Stretch) {
        let next = &mut self.next[from];
        let Some(place) = next.iter().position(|&(vertex, _)| vertex == to) else { return };
        next[place].1 -= 1;
        if next[place].1 == 0 {
            next.remove(place);
            self.reachable.clear();
        }
    }

    /// Whether a path, which may be empty, leads from one vertex to another.
    pub fn leads(&mut self, from: usize, to: usize) -> bool {
        let explore = || {
            let (mut reached, mut pending) = (vec![false; self.next.len()], vec![from]);
            while let Some(vertex) = pending.pop() {
                if !std::mem::replace(&mut reached[vertex], true) {
                    pending.extend(self.next[vertex].iter().map(|&(next, _)| next));
                }
            }
            reached
        };
        from == to || self.reachable.entry(from).or_insert_with(explore)[to]
    }

    /// New numbers for the vertices in use, such that each item leads upwards, the start is 0 and
    /// the end is last. `None` if there are no such numbers.
    pub fn numbering(&self) -> Option<Vec<usize>> {
        let mut waiting = vec![0; self.next.len()];
        for &(to, _) in self.next.iter().flatten() {
            waiting[to] += 1;
        }
        if waiting[0] > 0 || !self.next[self.end].is_empty() {
            return None;
        }
        let is_source =
            |&vertex: &usize| vertex == 0 || waiting[vertex] == 0 && !self.next[vertex].is_empty();
        let mut ready: Vec<usize> = (0..self.next.len()).rev().filter(is_source).collect();
        let (mut numbers, mut count) = (vec![0; self.next.len()], 0);
        while let Some(vertex) = ready.pop() {
            if vertex != self.end {
                numbers[vertex] = count;
                count += 1;
            }
            for &(next, _) in &self.next[vertex] {
                waiting[next] -= 1;
                if waiting[next] == 0 {
                    ready.push(next);
                }
            }
        }
        numbers[self.end] = count;
        waiting.iter().all(|&left| left == 0).then_some(numbers)
    }
}
