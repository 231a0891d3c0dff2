//! Counting proofs without building them, and finding the n-th from the counts alone.
//!
//! Derivations are summed in the order in which they lie in memory, so that a large forest costs no
//! more for each than a small one. One whose premise is not finished waits for it (Kahn 1962).

use std::fmt;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::{Derivation, END, Forest};
use crate::table::EdgeId;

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

/// How many proofs each edge has, as far as 64 bits go. If the root reaches a cycle, these are
/// the proofs in which each premise is older than its conclusion.
#[derive(Default)]
pub struct Proofs {
    counts: Vec<u64>,
    is_cyclic: bool,
}

/// Adds a product to a sum. All are 64-bit digits, the least first. A [`BigUint`] would allocate for
/// each product, and that takes longer than parsing does.
#[inline]
fn add_product(sum: &mut Vec<u64>, left: &[u64], right: &[u64]) {
    sum.resize(sum.len().max(left.len() + right.len()), 0);
    for (shift, &factor) in left.iter().enumerate() {
        let (mut carry, mut place) = (0, shift + right.len());
        for (digit, &other) in sum[shift..].iter_mut().zip(right) {
            let total =
                u128::from(factor) * u128::from(other) + u128::from(*digit) + u128::from(carry);
            (*digit, carry) = (total as u64, (total >> 64) as u64);
        }
        while carry != 0 {
            sum.resize(sum.len().max(place + 1), 0);
            let (total, overflows) = sum[place].overflowing_add(carry);
            (sum[place], carry, place) = (total, overflows.into(), place + 1);
        }
    }
}

/// Without its leading zeros.
#[inline]
fn trimmed(digits: &[u64]) -> &[u64] {
    &digits[..digits.iter().rposition(|&digit| digit != 0).map_or(0, |last| last + 1)]
}

impl Forest {
    /// Visits each derivation after all those of its premises, unless it reaches a cycle. Returns
    /// how many of each edge's were left out for that.
    fn sweep(&self, mut visit: impl FnMut(EdgeId, Derivation)) -> Vec<u32> {
        let mut unvisited = vec![0_u32; self.ends.len()];
        self.links.iter().for_each(|link| unvisited[link.edge.index()] += 1);
        // For each edge, a chain of the derivations that wait for it.
        let (mut chains, mut waiting) = (vec![END; self.ends.len()], Vec::new());
        let mut ready = Vec::new();
        for link in 0..self.links.len() {
            let mut next = Some(link);
            while let Some(link) = next {
                let (edge, derivation) = (self.links[link].edge, self.derivation(link));
                let is_open =
                    |it: &&EdgeId| unvisited.get(it.index()).is_some_and(|&left| left > 0);
                if let Some(premise) = derivation.premises.iter().find(is_open) {
                    let earlier =
                        std::mem::replace(&mut chains[premise.index()], waiting.len() as u32);
                    waiting.push((link, earlier));
                } else {
                    visit(edge, derivation);
                    unvisited[edge.index()] -= 1;
                    let mut chain =
                        if unvisited[edge.index()] == 0 { chains[edge.index()] } else { END };
                    while let Some(&(link, earlier)) = waiting.get(chain as usize) {
                        ready.push(link);
                        chain = earlier;
                    }
                }
                next = ready.pop();
            }
        }
        unvisited
    }

    /// The proofs of every edge, and which edges reach a cycle. Those have the largest count.
    fn count_all(&self) -> (Proofs, Vec<u32>) {
        let mut proofs = Proofs { counts: vec![0; self.ends.len()], is_cyclic: false };
        let unvisited = self.sweep(|edge, derivation| {
            let more = proofs.of_derivation(derivation);
            proofs.counts[edge.index()] = proofs.of(edge).saturating_add(more);
        });
        let cyclic = proofs.counts.iter_mut().zip(&unvisited).filter(|&(_, &left)| left > 0);
        cyclic.for_each(|(count, _)| *count = u64::MAX);
        (proofs, unvisited)
    }

    /// How many proofs each edge has, or the largest `u64` if that is more.
    pub fn saturated_counts(&self) -> Proofs {
        self.count_all().0
    }

    /// Counts the proofs of a root.
    pub fn count(&self, root: EdgeId) -> (Count, Proofs) {
        let (proofs, unvisited) = self.count_all();
        let is_cyclic = unvisited.get(root.index()).is_some_and(|&left| left > 0);
        let count = match proofs.of(root) {
            _ if is_cyclic => return (Count::Infinite, self.founded_proofs(root)),
            u64::MAX => Count::Finite(self.count_exactly(root, &proofs)),
            count => count.into(),
        };
        (count, proofs)
    }

    fn founded_proofs(&self, root: EdgeId) -> Proofs {
        let size = self.ends.len();
        let mut proofs = Proofs { counts: vec![0; size], is_cyclic: true };
        for edge in (0..size as u32).map(EdgeId).filter(|&edge| edge != root).chain([root]) {
            let ways = self.derivations(edge).map(|derivation| proofs.of_derivation(derivation));
            proofs.counts[edge.index()] = ways.fold(0, u64::saturating_add);
        }
        proofs
    }

    /// Counts again, with as many digits as it takes, where 64 bits were too few.
    fn count_exactly(&self, root: EdgeId, proofs: &Proofs) -> BigUint {
        let mut large = vec![Vec::new(); proofs.counts.len()];
        self.sweep(|edge, derivation| {
            if proofs.of(edge) < u64::MAX {
                return;
            }
            let mut sum = std::mem::take(&mut large[edge.index()]);
            let digits = |premise: &EdgeId| match proofs.counts.get(premise.index()) {
                Some(&u64::MAX) => trimmed(&large[premise.index()]),
                small => small.map_or(&[][..], std::slice::from_ref),
            };
            if let [left, right] = derivation.premises {
                add_product(&mut sum, digits(left), digits(right));
            } else {
                let product = derivation.premises.iter().fold(vec![1], |so_far, premise| {
                    let mut product = Vec::new();
                    add_product(&mut product, trimmed(&so_far), digits(premise));
                    product
                });
                add_product(&mut sum, &[1], &product);
            }
            large[edge.index()] = sum;
        });
        let bytes = large[root.index()].iter().flat_map(|digit| digit.to_le_bytes());
        BigUint::from_bytes_le(&Vec::from_iter(bytes))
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Each line is an edge and its premises.
    fn forest(derivations: &[&[u32]]) -> Forest {
        let mut forest = Forest::default();
        for derivation in derivations {
            let edges: Vec<_> = derivation.iter().copied().map(EdgeId).collect();
            forest.add(edges[0], 0, &edges[1..]);
        }
        forest
    }

    #[test]
    fn a_derivation_that_comes_after_its_edge_was_used_still_counts() {
        let forest = forest(&[&[0], &[1, 0, 0], &[3, 1], &[2], &[2], &[0, 2]]);
        assert_eq!(forest.count(EdgeId(3)).0, 9.into());
    }

    #[test]
    fn only_a_cycle_below_the_root_makes_it_infinite() {
        let forest = forest(&[&[0], &[1, 0], &[1, 1], &[2, 0], &[3, 2, 1]]);
        assert_eq!([2, 3].map(|root| forest.count(EdgeId(root)).0), [1.into(), Count::Infinite]);
        assert_eq!(forest.saturated_counts().counts, [1, u64::MAX, 1, u64::MAX]);
    }

    #[test]
    fn large_counts_are_exact() {
        let (mut forest, mut expected) = (forest(&[&[0], &[0], &[0]]), BigUint::from(3_u8));
        for edge in 1..7 {
            for premises in 0..4 {
                forest.add(EdgeId(edge), 0, &vec![EdgeId(edge - 1); premises]);
            }
            expected = (0..4).map(|power| expected.pow(power)).sum();
            assert_eq!(forest.count(EdgeId(edge)).0, Count::Finite(expected.clone()));
        }
    }

    #[test]
    fn a_carry_runs_through_all_digits() {
        let mut sum = vec![u64::MAX; 3];
        add_product(&mut sum, &[1], &[1]);
        assert_eq!(sum, [0, 0, 0, 1]);
    }
}
