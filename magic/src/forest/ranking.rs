//! Proofs in the order of their scores, found one at a time and without counting them: selective
//! unpacking (Zhang, Oepen and Carroll 2007), by lazy k-best search (Huang and Chiang 2005).
//!
//! Each state of [`super::bounds`] has the list of its best proofs so far, and a queue of
//! candidates for the next. A candidate is a step together with a rank for each premise. The caller
//! may reject a step, as when a packed edge fails with its full structure. A rejected proof never
//! enters a list, so nothing is ever built on it.
//!
//! Invariant: no proof that a state has yet to list is better than the head of its queue. Merits in
//! a queue are therefore upper bounds, and are lowered when their candidates come to the head.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use grimoire_engine::{Map, with_stack};

use super::Forest;
use super::bounds::{Bounds, Merit, ROOT, Unbounded, Weights};
use crate::table::EdgeId;

/// An index into the proofs that a [`Ranking`] has found.
#[derive(Clone, Copy)]
pub struct ProofId(usize);

pub struct RankedProof<I> {
    pub edge: EdgeId,
    pub label: u32,
    pub premises: Vec<ProofId>,
    /// What the caller made of it.
    pub instance: I,
    merit: Merit,
}

impl<I> RankedProof<I> {
    pub fn score(&self) -> f64 {
        self.merit.score
    }
}

struct Candidate {
    merit: Merit,
    /// Among equals, the older candidate goes first.
    age: usize,
    label: u32,
    weight: f64,
    /// A state, and the rank of one of its proofs.
    premises: Vec<(usize, usize)>,
    /// Its successors raise only the ranks from this premise on, so that each is made once.
    first_open: usize,
}

impl Ord for Candidate {
    fn cmp(&self, other: &Candidate) -> Ordering {
        self.merit.compare(other.merit).then(other.age.cmp(&self.age))
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Candidate) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Candidate {
    fn eq(&self, other: &Candidate) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Candidate {}

#[derive(Default)]
struct Search {
    found: Vec<ProofId>,
    queue: BinaryHeap<Candidate>,
}

pub struct Ranking<I> {
    bounds: Bounds,
    /// The states that have been asked for a proof.
    searches: Map<usize, Search>,
    proofs: Vec<RankedProof<I>>,
    candidates: usize,
}

/// Is given an edge, the label of a step to it and the instances of the step's premises. It returns
/// an instance of the edge, or `None` to reject the step.
pub trait Check<I, E>: FnMut(EdgeId, u32, &[I]) -> Result<Option<I>, E> {}

impl<I, E, F: FnMut(EdgeId, u32, &[I]) -> Result<Option<I>, E>> Check<I, E> for F {}

impl<I: Copy> Ranking<I> {
    /// If the forest has a cycle, no step may be rejected.
    pub fn new(forest: &Forest, root: EdgeId, weights: &impl Weights) -> Result<Self, Unbounded> {
        let bounds = Bounds::new(forest, root, weights)?;
        Ok(Ranking { bounds, searches: Map::default(), proofs: Vec::new(), candidates: 0 })
    }

    pub fn proof(&self, id: ProofId) -> &RankedProof<I> {
        &self.proofs[id.0]
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.bounds.states[..]) + 2 * self.candidates * size_of::<Candidate>()
    }

    /// The root's proof of this rank, from 0, if it has been found.
    pub fn found(&self, rank: usize) -> Option<ProofId> {
        self.listed(ROOT, rank)
    }

    /// How many of the root's proofs have been found.
    pub fn count(&self) -> usize {
        self.searches.get(&ROOT).map_or(0, |search| search.found.len())
    }

    /// Does a little more towards the root's next proof. Returns false if there is none.
    pub fn advance<E>(
        &mut self,
        forest: &Forest,
        weights: &impl Weights,
        check: &mut impl Check<I, E>,
    ) -> Result<bool, E> {
        if self.searches.get(&ROOT).is_some_and(|search| search.queue.is_empty()) {
            return Ok(false);
        }
        self.advance_state(forest, weights, check, ROOT).map(|()| true)
    }

    fn listed(&self, state: usize, rank: usize) -> Option<ProofId> {
        self.searches.get(&state)?.found.get(rank).copied()
    }

    /// The most that a state's proof of some rank can be worth, unless there is no such proof.
    fn bound(&self, state: usize, rank: usize) -> Option<Merit> {
        let Some(search) = self.searches.get(&state) else { return self.bounds.states[state].best };
        match search.found.get(rank) {
            Some(&proof) => Some(self.proof(proof).merit),
            None => search.queue.peek().map(|head| head.merit),
        }
    }

    fn merit_of(&self, candidate: &Candidate) -> Option<Merit> {
        let add = |sum: Merit, &(state, rank): &(_, _)| Some(sum + self.bound(state, rank)?);
        candidate.premises.iter().try_fold(Merit::of_step(candidate.weight), add)
    }

    fn search(&mut self, state: usize) -> &mut Search {
        self.searches.entry(state).or_default()
    }

    fn open(&mut self, forest: &Forest, weights: &impl Weights, state: usize) {
        let mut candidates = Vec::new();
        self.bounds.for_each_step(forest, weights, state, |_, label, weight, premises| {
            self.candidates += 1;
            candidates.push(Candidate {
                merit: Merit::of_step(weight),
                age: self.candidates,
                label,
                weight,
                premises: premises.iter().map(|&premise| (premise, 0)).collect(),
                first_open: 0,
            });
        });
        let rated = |it: Candidate| Some(Candidate { merit: self.merit_of(&it)?, ..it });
        let queue = candidates.into_iter().filter_map(rated).collect();
        self.searches.insert(state, Search { found: Vec::new(), queue });
    }

    /// Lowers the head of a state's queue, or works on one of its premises, or settles it.
    fn advance_state<E>(
        &mut self,
        forest: &Forest,
        weights: &impl Weights,
        check: &mut impl Check<I, E>,
        state: usize,
    ) -> Result<(), E> {
        if !self.searches.contains_key(&state) {
            self.open(forest, weights, state);
        }
        let Some(head) = self.searches[&state].queue.peek() else { return Ok(()) };
        if self.merit_of(head) != Some(head.merit) {
            // Its merit is read while it is still queued, since in a cycle it bounds itself.
            let merit = self.merit_of(head);
            let queue = &mut self.search(state).queue;
            if let (Some(head), Some(merit)) = (queue.pop(), merit) {
                queue.push(Candidate { merit, ..head });
            }
            return Ok(());
        }
        let mut premises = Vec::new();
        for &(premise, rank) in &head.premises {
            match self.listed(premise, rank) {
                Some(proof) => premises.push(proof),
                None => return with_stack(|| self.advance_state(forest, weights, check, premise)),
            }
        }
        let (edge, label, merit) = (self.bounds.states[state].edge, head.label, head.merit);
        let instances: Vec<I> = premises.iter().map(|&it| self.proof(it).instance).collect();
        if let Some(instance) = check(edge, label, &instances)? {
            let id = ProofId(self.proofs.len());
            self.proofs.push(RankedProof { edge, label, premises, instance, merit });
            self.search(state).found.push(id);
        }
        self.replace_head(state);
        Ok(())
    }

    /// Replaces the head of a queue by the candidates that differ from it by one rank.
    fn replace_head(&mut self, state: usize) {
        let Some(head) = self.search(state).queue.pop() else { return };
        for position in head.first_open..head.premises.len() {
            let mut premises = head.premises.clone();
            premises[position].1 += 1;
            self.candidates += 1;
            let age = self.candidates;
            self.search(state).queue.push(Candidate {
                age,
                premises,
                first_open: position,
                ..head
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Symbol;

    /// Weights that look like noise, and depend on all that they may.
    struct Noise;

    fn noise(seed: u64, more: u64) -> u64 {
        (seed ^ more).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
    }

    impl Weights for Noise {
        fn ancestors(&self) -> usize {
            2
        }

        fn symbol(&self, label: u32) -> Symbol {
            Symbol(u64::from(label % 3))
        }

        fn weight(&self, label: u32, ancestors: &[Symbol], daughters: &[Symbol]) -> f64 {
            let symbols = ancestors.iter().chain(daughters);
            (symbols.fold(label.into(), |seed, symbol| noise(seed, symbol.0)) % 64) as f64 - 32.0
        }
    }

    /// The instance of a step is a hash of its proof, and about one in five is rejected.
    fn check(label: u32, premises: &[EdgeId]) -> Option<EdgeId> {
        let hash =
            premises.iter().fold(noise(7, label.into()), |seed, it| noise(seed, it.0.into()));
        (!hash.is_multiple_of(5)).then_some(EdgeId(hash as u32))
    }

    /// The score, symbol and instance of every proof of an edge.
    fn all(forest: &Forest, edge: EdgeId, ancestors: &[Symbol]) -> Vec<(f64, Symbol, EdgeId)> {
        let mut proofs = Vec::new();
        for derivation in forest.derivations(edge) {
            let is_root = ancestors.is_empty();
            let symbol = if is_root { Symbol::TOP } else { Noise.symbol(derivation.label) };
            let inner: Vec<_> = [symbol].into_iter().chain(ancestors.first().copied()).collect();
            let mut rows = vec![Vec::new()];
            for &premise in derivation.premises {
                let last = all(forest, premise, &inner);
                let longer = |row: &Vec<_>| -> Vec<_> {
                    last.iter().map(|&proof| [&row[..], &[proof]].concat()).collect()
                };
                rows = rows.iter().flat_map(longer).collect();
            }
            for row in rows {
                let symbols: Vec<_> = row.iter().map(|proof| proof.1).collect();
                let instances: Vec<_> = row.iter().map(|proof| proof.2).collect();
                let own = Noise.weight(derivation.label, ancestors, &symbols);
                let below: f64 = row.iter().map(|proof| proof.0).sum();
                let score = if is_root { below } else { own + below };
                proofs.extend(check(derivation.label, &instances).map(|it| (score, symbol, it)));
            }
        }
        proofs
    }

    fn scores(
        forest: &Forest,
        root: u32,
        weights: &impl Weights,
        most: usize,
        check: fn(u32, &[EdgeId]) -> Option<EdgeId>,
    ) -> Vec<f64> {
        let mut ranking = Ranking::new(forest, EdgeId(root), weights).unwrap();
        let mut check = |_, label, premises: &[EdgeId]| Ok::<_, ()>(check(label, premises));
        while ranking.found(most).is_none() && ranking.advance(forest, weights, &mut check).unwrap()
        {
        }
        (0..most).filter_map(|rank| Some(ranking.proof(ranking.found(rank)?).score())).collect()
    }

    #[test]
    fn ranking_agrees_with_sorting_all_proofs() {
        let mut proofs = 0;
        for mut seed in 0..200 {
            let mut random = |below: u32| {
                seed = noise(seed, 1);
                (seed % u64::from(below)) as u32
            };
            let mut forest = Forest::default();
            for edge in 0..5 {
                for _ in 0..=random(3) {
                    let premises: Vec<_> =
                        (0..random(3).min(edge)).map(|_| EdgeId(random(edge))).collect();
                    forest.add(EdgeId(edge), random(100), &premises);
                }
            }
            let mut expected: Vec<f64> = all(&forest, EdgeId(4), &[]).iter().map(|p| p.0).collect();
            expected.sort_by(|left, right| right.total_cmp(left));
            assert_eq!(scores(&forest, 4, &Noise, expected.len() + 1, check), expected);
            proofs += expected.len();
        }
        assert!(proofs > 1000);
    }

    /// The weight of a label is the label less 10.
    struct Plain;

    impl Weights for Plain {
        fn ancestors(&self) -> usize {
            0
        }

        fn symbol(&self, _: u32) -> Symbol {
            Symbol::default()
        }

        fn weight(&self, label: u32, _: &[Symbol], _: &[Symbol]) -> f64 {
            f64::from(label) - 10.0
        }
    }

    #[test]
    fn a_cycle_is_ranked_unless_it_raises_the_score() {
        let with_cycle = |label| {
            let mut forest = Forest::default();
            forest.add(EdgeId(0), 5, &[]);
            forest.add(EdgeId(1), 10, &[EdgeId(0)]);
            forest.add(EdgeId(0), label, &[EdgeId(1)]);
            forest.add(EdgeId(2), 0, &[EdgeId(0)]);
            forest
        };
        let accept = |_, _: &[EdgeId]| Some(EdgeId(0));
        assert_eq!(scores(&with_cycle(8), 2, &Plain, 3, accept), [-5.0, -7.0, -9.0]);
        assert_eq!(scores(&with_cycle(10), 2, &Plain, 3, accept), [-5.0; 3]);
        assert!(Ranking::<()>::new(&with_cycle(11), EdgeId(2), &Plain).is_err());
    }
}
