//! Indexes on dynamic clauses, chosen from the calls that are made (Santos Costa, Sagonas and Lopes
//! 2007).
//!
//! An index files clauses under a hash of what their heads have at a few *positions*, each an
//! argument or a subterm of one. A clause with a variable on the way to one of them is *open*, and
//! is a candidate for every call.
//!
//! Invariant: if a call and a head unify and both have a key, the keys are equal.

use std::collections::{BTreeMap, VecDeque};
use std::ops::RangeInclusive;
use std::sync::OnceLock;

use super::DynamicClause;
use super::database::constants_of;
use crate::Map;
use crate::term::{Cell, Frozen, Terms};

/// A list with more clauses than this becomes a tree.
const LONGEST_VECTOR: usize = 32;
/// How many subterms of a call are considered, and how many of them one index may use.
const MOST_CANDIDATES: usize = 32;
const MOST_POSITIONS: usize = 4;
/// How many clauses an index is judged on.
const SAMPLE_SIZE: usize = 512;

/// Clauses in the order of their numbers.
#[derive(Clone)]
pub(crate) enum ClauseList {
    Few(Vec<(i64, DynamicClause)>),
    Many(BTreeMap<i64, DynamicClause>),
}

impl Default for ClauseList {
    fn default() -> ClauseList {
        ClauseList::Few(Vec::new())
    }
}

impl ClauseList {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            ClauseList::Few(clauses) => clauses.len(),
            ClauseList::Many(clauses) => clauses.len(),
        }
    }

    pub fn insert(&mut self, number: i64, clause: DynamicClause) {
        match self {
            ClauseList::Few(clauses) if clauses.is_empty() && clauses.capacity() == 0 => {
                *clauses = vec![(number, clause)];
            }
            ClauseList::Few(clauses) => {
                let place = clauses.partition_point(|&(other, _)| other < number);
                clauses.insert(place, (number, clause));
                if clauses.len() > LONGEST_VECTOR {
                    *self = ClauseList::Many(clauses.drain(..).collect());
                }
            }
            ClauseList::Many(clauses) => drop(clauses.insert(number, clause)),
        }
    }

    pub fn remove(&mut self, number: i64) -> Option<DynamicClause> {
        match self {
            ClauseList::Few(clauses) => {
                let place = clauses.binary_search_by_key(&number, |&(other, _)| other).ok()?;
                Some(clauses.remove(place).1)
            }
            ClauseList::Many(clauses) => clauses.remove(&number),
        }
    }

    /// The first clause in a range of numbers that passes a test.
    #[inline]
    pub fn find(
        &self,
        numbers: RangeInclusive<i64>,
        test: &mut impl FnMut(&Frozen) -> bool,
    ) -> Option<(i64, &DynamicClause)> {
        match self {
            ClauseList::Few(clauses) => clauses
                .iter()
                .map(|(number, clause)| (*number, clause))
                .skip_while(|(number, _)| number < numbers.start())
                .take_while(|(number, _)| number <= numbers.end())
                .find(|(_, clause)| test(clause)),
            ClauseList::Many(_) if numbers.is_empty() => None,
            ClauseList::Many(clauses) => clauses
                .range(numbers)
                .map(|(number, clause)| (*number, clause))
                .find(|(_, clause)| test(clause)),
        }
    }

    pub fn iter(&self) -> Box<dyn Iterator<Item = (i64, &DynamicClause)> + '_> {
        match self {
            ClauseList::Few(clauses) => Box::new(clauses.iter().map(|(at, clause)| (*at, clause))),
            ClauseList::Many(clauses) => Box::new(clauses.iter().map(|(at, clause)| (*at, clause))),
        }
    }
}

/// The clauses of a predicate, or those that one key of an index leads to.
#[derive(Clone, Default)]
pub(super) struct Candidates {
    pub list: ClauseList,
    /// If a call has asked for them since the last change: the arguments of all, side by side.
    /// Reading those misses the cache once, where reading the clauses misses it twice for each.
    constants: OnceLock<Box<[Cell]>>,
}

impl Candidates {
    pub fn insert(&mut self, number: i64, clause: DynamicClause) {
        self.constants.take();
        self.list.insert(number, clause);
    }

    pub fn remove(&mut self, number: i64) -> Option<DynamicClause> {
        self.constants.take();
        self.list.remove(number)
    }

    /// All must be facts whose arguments are constants.
    #[inline]
    pub fn constants(&self) -> &[Cell] {
        self.constants.get_or_init(|| {
            self.list.iter().flat_map(|(_, fact)| constants_of(fact)).copied().collect()
        })
    }
}

/// The numbers of the arguments that lead from a head to one of its subterms.
type Position = Vec<usize>;

#[derive(Clone)]
pub(super) struct ClauseIndex {
    positions: Vec<Position>,
    keyed: Map<u64, Candidates>,
    pub open: ClauseList,
}

fn head_of(clause: &Frozen) -> Cell {
    clause.argument(Frozen::ROOT, 0)
}

/// A hash of what a term has at some positions, unless it leaves one of them undecided.
#[inline]
fn key(positions: &[Position], terms: &impl Terms, term: Cell) -> Option<u64> {
    let (root, root_head) = terms.follow(term);
    let mut hash = 0u64;
    for position in positions {
        let (mut pointer, mut head) = (root, root_head);
        for &argument in position {
            if !head.is_functor() || argument >= head.width() {
                break;
            }
            (pointer, head) = terms.follow(Cell::pointer(pointer.address() + 1 + argument));
        }
        if head.is_node() {
            return None;
        }
        hash = (hash.rotate_left(26) ^ u64::from(head.bits())).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
    Some(hash)
}

impl ClauseIndex {
    /// The index that best tells some clauses apart for calls like this one, if any does.
    pub fn for_call(clauses: &ClauseList, terms: &impl Terms, goal: Cell) -> Option<ClauseIndex> {
        let stride = clauses.len().div_ceil(SAMPLE_SIZE).max(1) | 1;
        let sample: Vec<&Frozen> = clauses.iter().step_by(stride).map(|(_, it)| &**it).collect();
        let candidates = bound_positions(terms, goal);
        let mut positions = Vec::new();
        let mut cost = collisions(&positions, &sample);
        while positions.len() < MOST_POSITIONS {
            let with = |candidate: &Position| {
                let extended = [&positions[..], std::slice::from_ref(candidate)].concat();
                (collisions(&extended, &sample), extended)
            };
            // Of equally good positions the first is the shallowest, which most calls will have.
            let (new_cost, extended) = candidates.iter().map(with).min_by_key(|(cost, _)| *cost)?;
            if new_cost * 4 >= cost * 3 {
                break;
            }
            cost = new_cost;
            positions = extended;
        }
        if positions.is_empty() {
            return None;
        }
        positions.sort();
        Some(ClauseIndex { positions, keyed: Map::default(), open: ClauseList::default() })
    }

    pub fn has_positions_of(&self, other: &ClauseIndex) -> bool {
        self.positions == other.positions
    }

    #[inline]
    pub fn key_of(&self, terms: &impl Terms, goal: Cell) -> Option<u64> {
        key(&self.positions, terms, goal)
    }

    #[inline]
    pub fn filed_under(&self, key: u64) -> Option<&Candidates> {
        self.keyed.get(&key)
    }

    pub fn insert(&mut self, number: i64, clause: &DynamicClause) {
        match self.key_of(&**clause, head_of(clause)) {
            Some(key) => self.keyed.entry(key).or_default().insert(number, clause.clone()),
            None => self.open.insert(number, clause.clone()),
        }
    }

    pub fn remove(&mut self, number: i64, clause: &Frozen) {
        let Some(key) = self.key_of(clause, head_of(clause)) else {
            self.open.remove(number);
            return;
        };
        if let Some(candidates) = self.keyed.get_mut(&key) {
            candidates.remove(number);
            if candidates.list.len() == 0 {
                self.keyed.remove(&key);
            }
        }
    }
}

/// The positions at which a call has something, breadth first.
fn bound_positions(terms: &impl Terms, goal: Cell) -> Vec<Position> {
    let mut found = Vec::new();
    let mut pending = VecDeque::from([(goal, Position::new())]);
    while let Some((term, position)) = pending.pop_front() {
        for (number, argument) in terms.arguments(term).into_iter().enumerate() {
            if found.len() == MOST_CANDIDATES {
                return found;
            }
            if !terms.head(argument).is_node() {
                let inner = [&position[..], &[number]].concat();
                found.push(inner.clone());
                pending.push_back((argument, inner));
            }
        }
    }
    found
}

/// How many other clauses would be tried if each of the sample were looked up.
fn collisions(positions: &[Position], sample: &[&Frozen]) -> usize {
    let mut counts = Map::<u64, usize>::default();
    let mut collisions = 0;
    for clause in sample {
        match key(positions, *clause, head_of(clause)) {
            Some(key) => {
                let count = counts.entry(key).or_default();
                collisions += 2 * *count;
                *count += 1;
            }
            None => collisions += sample.len(),
        }
    }
    collisions
}
