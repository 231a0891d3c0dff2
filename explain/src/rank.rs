//! Choosing the misses to show.
//!
//! Misses *retell* one another if they have the same fault over some of the same words, or differ only
//! in the values that clash. The cheapest are tested first, and of those that retell one another only
//! one needs to let the sentence parse. A far-fetched miss is never tested, so it promises nothing.

use std::cmp::Reverse;

use grimoire_engine::term::Atom;
use grimoire_engine::{Map, Set};

use crate::attempt::Attempt;
use crate::candidate::{Candidate, Diagnosis};
use crate::items::Item;
use crate::judge::{self, FAR_FETCHED, Tolerance};
use crate::origin::Maker;
use crate::valence::selections;
use crate::walker::{Outcome, Walker};
use crate::{Conflict, Miss, Reason};

/// How many different mothers are kept of one rule with one fault over the same words.
const MAX_MOTHERS: usize = 16;
/// A miss that costs this much more than one that completes the sentence is not worth a look.
pub(crate) const MARGIN: u32 = 3;

#[derive(Default)]
pub(crate) struct Candidates {
    pub all: Vec<Candidate>,
    diagnoses: Map<Diagnosis, usize>,
}

impl Candidate {
    fn paths(&self) -> impl Iterator<Item = &[Atom]> {
        self.fault.reason.conflicts().iter().map(|conflict| &conflict.path[..])
    }

    fn retells(&self, other: &Candidate) -> bool {
        let overlaps = || self.positions.iter().any(|position| other.positions.contains(position));
        let is_same_step = self.attempt == other.attempt && self.positions == other.positions;
        (self.diagnosis == other.diagnosis && overlaps())
            || (is_same_step && self.paths().eq(other.paths()))
    }

    /// Otherwise it comes from a reading with a variant of a word, which is better evidence.
    fn is_forgiven(&self) -> bool {
        self.mend.is_none() && !self.has_wrong_complement
    }

    fn standing(&self) -> Standing {
        (self.completes, self.fault.cost + self.strain)
    }

    fn is_untested(&self) -> bool {
        self.completes.is_none() && !self.is_given_up && self.fault.cost <= FAR_FETCHED
    }

    /// A miss that does not explain everything is the better the more it covers.
    fn rank(&self) -> impl Ord + use<> {
        let (cost, words) = (self.fault.cost as isize, self.positions.len());
        let (class, cost) = match self.completes {
            Some(true) => (0, cost + self.strain as isize),
            None if self.is_root => (2, isize::MIN + cost),
            _ if self.is_untested() => (1, cost - words as isize),
            _ => (2, cost - words as isize),
        };
        (class, cost, self.is_forgiven(), Reverse(words), self.own_cost)
    }
}

impl Candidates {
    fn number(&mut self, candidate: &Candidate) -> usize {
        let next = self.diagnoses.len();
        *self.diagnoses.entry(candidate.fault.reason.diagnosis()).or_insert(next)
    }

    pub fn push(&mut self, candidate: Candidate) {
        let diagnosis = self.number(&candidate);
        self.all.push(Candidate { diagnosis, ..candidate });
    }

    /// Keeps the outcomes of an attempt that have a fault.
    pub fn add(
        &mut self,
        attempts: &[Attempt],
        attempt: usize,
        outcomes: Vec<Outcome>,
        items: &[Item],
    ) {
        let mut mothers = Map::<_, Set<_>>::default();
        for outcome in outcomes {
            let Some(candidate) = Candidate::new(attempts, attempt, outcome, items) else {
                continue;
            };
            let diagnosis = self.number(&candidate);
            let known = mothers.entry((diagnosis, candidate.positions.clone())).or_default();
            let stored = candidate.mother.as_ref().map(|mother| mother.stored.clone());
            if known.len() < MAX_MOTHERS && known.insert(stored) {
                self.all.push(Candidate { diagnosis, ..candidate });
            }
        }
    }

    /// Calls `test` on the numbers of untested candidates over the same words, the likeliest first,
    /// until enough complete the sentence or their cost is above the `ceiling`. It settles at least one,
    /// or returns false to stop.
    pub fn test(
        &mut self,
        enough: usize,
        ceiling: u32,
        mut test: impl FnMut(&mut [Candidate], &[usize]) -> bool,
    ) {
        const LARGEST_BATCH: usize = 48;
        // The first that completes the sentence may do so by a strained reading.
        let enough = enough.max(3);
        self.all.sort_by_key(|it| (it.fault.cost, it.is_forgiven(), Reverse(it.positions.len())));
        let (mut told, mut next) = (Vec::<usize>::new(), 0);
        while next < self.all.len() && told.len() < enough {
            let all = &self.all;
            let best = told.first().map(|&best| all[best].fault.cost);
            let cost = all[next].fault.cost;
            if cost > ceiling || best.is_some_and(|best| cost > best + MARGIN) {
                return;
            }
            let is_new = |it: &Candidate| !told.iter().any(|&known| all[known].retells(it));
            let is_open = |it: &Candidate| it.is_untested() && is_new(it);
            if !is_open(&all[next]) {
                let is_news = all[next].completes == Some(true) && is_new(&all[next]);
                told.extend(is_news.then_some(next));
                next += 1;
                continue;
            }
            let joins = |&other: &usize| {
                let (other, first) = (&all[other], &all[next]);
                other.positions == first.positions
                    && other.fault.cost == first.fault.cost
                    && is_open(other)
            };
            let batch: Vec<_> = (next..all.len()).filter(joins).take(LARGEST_BATCH).collect();
            if !test(&mut self.all, &batch) {
                return;
            }
        }
    }

    /// Raises the cost of each forgiven miss that blames the inflection of a word which has been `tried`
    /// with other affixes: if one of those mends it, that is a miss already. Returns whether there was any.
    pub fn doubt_affixes(
        &mut self,
        walker: &mut Walker,
        attempts: &[Attempt],
        tried: &Set<usize>,
    ) -> bool {
        if tried.is_empty() {
            return false;
        }
        let mut has_doubts = false;
        let is_new = |it: &&mut Candidate| {
            it.completes == Some(true) && it.traced.is_none() && it.tolerance == Tolerance::Near
        };
        for candidate in self.all.iter_mut().filter(is_new) {
            let mut conflicts = candidate.trace(walker, attempts).iter();
            let blames_inflection = |conflict: &Conflict| {
                let origins = conflict.wanted.origin.as_ref().zip(conflict.found.origin.as_ref());
                origins.is_some_and(|(wanted, found)| {
                    // In agreement, the other word may just as well be the wrong one.
                    selections(&wanted.path) > 0
                        && conflict.valence.is_none()
                        && found.maker == Maker::LexicalRule
                        && tried.contains(&found.positions[0])
                })
            };
            if conflicts.any(blames_inflection) {
                candidate.add_cost(judge::NO_SUCH_FORM);
                has_doubts = true;
            }
        }
        has_doubts
    }

    /// The best of those that retell one another, best first.
    pub fn best(mut self, most: usize, walker: &mut Walker, attempts: &[Attempt]) -> Vec<Miss> {
        self.all.sort_by_key(Candidate::rank);
        let mut chosen = Vec::<(Candidate, usize)>::new();
        for candidate in self.all {
            let is_worthy = chosen
                .first()
                .is_none_or(|(best, _)| !hides(best.standing(), candidate.standing()));
            if let Some((_, similar)) = chosen.iter_mut().find(|(it, _)| it.retells(&candidate)) {
                *similar += 1;
            } else if chosen.len() < most && is_worthy {
                chosen.push((candidate, 0));
            }
        }
        walker.allow_time_to_trace();
        let miss = |(it, similar): (Candidate, _)| it.into_miss(similar, walker, attempts);
        chosen.into_iter().map(miss).collect()
    }
}

/// Whether a miss completes the sentence, and its cost with the strain of that reading.
type Standing = (Option<bool>, u32);

/// A miss that completes the sentence hides those that do not, and those that cost much more.
fn hides(best: Standing, other: Standing) -> bool {
    best.0 == Some(true) && (other.0 != Some(true) || other.1 > best.1 + MARGIN)
}

/// Puts edits, which all complete the sentence, in their places among ranked misses.
pub(crate) fn merged(mut misses: Vec<Miss>, edits: Vec<Miss>, most: usize) -> Vec<Miss> {
    let standing = |miss: &Miss| (miss.completes, miss.fault.cost + miss.strain);
    // A cyclic mother cannot be tested, but it is a fault of the grammar that no edit should hide.
    if misses.first().is_some_and(|it| matches!(it.fault.reason, Reason::Cycle)) {
        return misses;
    }
    for edit in edits {
        let is_better = |it: &Miss| it.completes == Some(true) && standing(it) <= standing(&edit);
        misses.insert(misses.iter().take_while(|it| is_better(it)).count(), edit);
    }
    if let Some(best) = misses.first().map(standing) {
        misses.retain(|miss| !hides(best, standing(miss)));
    }
    misses.truncate(most);
    misses
}
