//! Choosing the misses to show.
//!
//! Misses give the same *diagnosis* if they have the same fault over some of the same words, or
//! differ only in the values that clash. The cheapest are tested first,
//! and each diagnosis needs only one that lets the sentence parse.

use std::cmp::Reverse;

use grimoire_engine::term::{Atom, Heap};
use grimoire_engine::{Map, Set};

use crate::attempt::Attempt;
use crate::items::Item;
use crate::judge;
use crate::walker::Outcome;
use crate::{Fault, Kind, Miss, Reason};

/// How many different mothers are kept of one rule with one fault over the same words.
const MAX_VARIANTS: usize = 16;
/// A miss that costs this much more than one that completes the sentence is not worth a look.
const MARGIN: u32 = 5;

/// A miss with what it would have built.
pub(crate) struct Candidate {
    /// The number of its attempt.
    attempt: usize,
    daughters: Vec<usize>,
    fault: Fault,
    diagnosis: usize,
    is_root: bool,
    pub positions: Vec<usize>,
    pub mother: Option<Item>,
    pub completes: Option<bool>,
    /// Testing it was abandoned. A test may never end, as when a forgiven list lets a unary rule repeat.
    pub is_given_up: bool,
}

type Diagnosis = Vec<(Option<Atom>, [String; 2])>;

#[derive(Default)]
pub(crate) struct Candidates {
    pub all: Vec<Candidate>,
    diagnoses: Map<Diagnosis, usize>,
}

fn diagnosis(reason: &Reason) -> Diagnosis {
    match reason {
        Reason::Clashes(conflicts) => {
            let told = conflicts.iter().map(|conflict| {
                let mut values = [conflict.wanted.clone(), conflict.found.clone()];
                values.sort();
                (conflict.path.last().copied(), values)
            });
            told.collect()
        }
        Reason::Goal(name, _) => vec![(Some(*name), Default::default())],
        Reason::Cycle => Vec::new(),
    }
}

impl Candidate {
    fn paths(&self) -> impl Iterator<Item = &[Atom]> {
        let conflicts = if let Reason::Clashes(all) = &self.fault.reason { &all[..] } else { &[] };
        conflicts.iter().map(|conflict| &conflict.path[..])
    }

    fn is_far_behind(&self, best: &Candidate) -> bool {
        best.completes == Some(true) && self.fault.cost > best.fault.cost + MARGIN
    }

    fn retells(&self, other: &Candidate) -> bool {
        let overlaps = || self.positions.iter().any(|position| other.positions.contains(position));
        let is_same_step = self.attempt == other.attempt && self.positions == other.positions;
        (self.diagnosis == other.diagnosis && overlaps())
            || (is_same_step && self.paths().eq(other.paths()))
    }

    /// A miss that does not explain everything is the better the more it covers.
    fn rank(&self) -> impl Ord + use<> {
        let (cost, words) = (self.fault.cost as isize, self.positions.len());
        match self.completes {
            Some(true) => (0, cost, Reverse(words)),
            None if self.is_root => (2, isize::MIN + cost, Reverse(words)),
            None if !self.is_given_up => (1, cost - words as isize, Reverse(words)),
            _ => (2, cost - words as isize, Reverse(words)),
        }
    }
}

impl Candidates {
    /// Keeps the outcomes of an attempt that have a fault.
    pub fn add(
        &mut self,
        attempts: &[Attempt],
        attempt: usize,
        outcomes: Vec<Outcome>,
        items: &[Item],
    ) {
        let (kind, mut variants) = (attempts[attempt].kind, Map::<_, Set<_>>::default());
        for Outcome { daughters, fault, mother } in outcomes {
            let Some(mut fault) = fault else { continue };
            let of_daughters = || daughters.iter().map(|&item| &items[item].positions);
            let positions = match &mother {
                Some(mother) if kind != Kind::Root => mother.positions.clone(),
                _ => of_daughters().flatten().copied().collect(),
            };
            let next = self.diagnoses.len();
            let diagnosis = *self.diagnoses.entry(diagnosis(&fault.reason)).or_insert(next);
            let known = variants.entry((diagnosis, positions.clone())).or_default();
            let stored = mother.as_ref().map(|mother| mother.stored.clone());
            if known.len() >= MAX_VARIANTS || !known.insert(stored) {
                continue;
            }
            let completes = match kind {
                Kind::Root if fault.cost < judge::CATEGORIES => Some(true),
                Kind::Root => None,
                _ => mother.is_none().then_some(false),
            };
            let empties = of_daughters().filter(|positions| positions.is_empty()).count();
            fault.cost += judge::EMPTY_DAUGHTER * empties as u32;
            fault.cost += match kind {
                Kind::LexicalRule | Kind::AffixRule => judge::LEXICAL_RULE,
                Kind::Rule | Kind::Clause if daughters.len() == 1 => judge::UNARY_RULE,
                _ => 0,
            };
            self.all.push(Candidate {
                attempt,
                daughters,
                fault,
                diagnosis,
                positions,
                mother,
                completes,
                is_root: kind == Kind::Root,
                is_given_up: kind == Kind::Root,
            });
        }
    }

    /// Calls `test` on the numbers of untested candidates over the same words, the likeliest first,
    /// until enough diagnoses complete the sentence. It settles at least one, or returns false to stop.
    pub fn test(
        &mut self,
        enough: usize,
        mut test: impl FnMut(&mut [Candidate], &[usize]) -> bool,
    ) {
        const LARGEST_BATCH: usize = 48;
        self.all.sort_by_key(|it| (it.fault.cost, Reverse(it.positions.len())));
        let (mut told, mut next) = (Vec::<usize>::new(), 0);
        while next < self.all.len() && told.len() < enough {
            let all = &self.all;
            if told.first().is_some_and(|&best| all[next].is_far_behind(&all[best])) {
                return;
            }
            let is_new = |it: &Candidate| !told.iter().any(|&known| all[known].retells(it));
            let is_open = |it: &Candidate| it.completes.is_none() && !it.is_given_up && is_new(it);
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

    /// The best of each diagnosis. Those that leave the sentence unparsed give way to any that does not.
    pub fn best(
        mut self,
        most: usize,
        attempts: &[Attempt],
        items: &[Item],
        heap: &mut Heap,
        tokens: &[String],
    ) -> Vec<Miss> {
        self.all.sort_by_key(Candidate::rank);
        let is_worthy = |it: &Candidate| {
            let best = &self.all[0];
            (best.completes != Some(true) || it.completes == Some(true)) && !it.is_far_behind(best)
        };
        let mut chosen = Vec::<(&Candidate, usize)>::new();
        for candidate in &self.all {
            if let Some((_, similar)) = chosen.iter_mut().find(|(it, _)| it.retells(candidate)) {
                *similar += 1;
            } else if chosen.len() < most && is_worthy(candidate) {
                chosen.push((candidate, 0));
            }
        }
        let miss = |(candidate, similar): (&Candidate, usize)| {
            let Attempt { kind, name, source, .. } = &attempts[candidate.attempt];
            let daughters = candidate.daughters.iter().map(|&item| items[item].piece(heap, tokens));
            Miss {
                kind: *kind,
                name: *name,
                source: source.clone(),
                daughters: daughters.collect(),
                fault: candidate.fault.clone(),
                completes: candidate.completes,
                similar,
            }
        };
        chosen.into_iter().map(miss).collect()
    }
}
