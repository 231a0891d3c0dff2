//! Measuring work and memory, and holding an evaluation to its limits.

use grimoire_engine::machine::{Exception, Limit};
use grimoire_engine::program::PredicateId;

use super::Solver;
use crate::RuleStats;
use crate::table::EdgeId;

/// How much work passes between two looks at the limits.
const WORK_PER_CHECK: u64 = 1024;
/// Storing so many cells counts as one call.
const CELLS_PER_CALL: u64 = 4;

#[derive(Default)]
pub(super) struct Meter {
    /// The work done outside the machine, in units of about one call.
    steps: u64,
    next_check: u64,
    held_bytes: usize,
    index_bytes: usize,
    /// The largest index of answers. While it grows, one of twice the size is made beside it.
    largest_index: usize,
    /// How many subgoals are being evaluated one inside the other.
    pub depth: usize,
}

impl Meter {
    #[inline]
    pub fn count_cells(&mut self, cells: usize) {
        self.steps += cells as u64 / CELLS_PER_CALL;
    }

    pub fn hold(&mut self, bytes: usize) {
        self.held_bytes += bytes;
    }

    /// Counts an index of answers that has replaced a smaller one.
    pub fn note_index(&mut self, old_bytes: usize, bytes: usize) {
        self.index_bytes += bytes - old_bytes;
        self.largest_index = self.largest_index.max(bytes);
    }

    pub fn forget_indexes(&mut self) {
        self.index_bytes = 0;
        self.largest_index = 0;
    }

    pub fn release(&mut self, bytes: usize) {
        self.held_bytes -= bytes;
    }
}

/// The work done for each tabled relation, by the number of its predicate.
#[derive(Default)]
pub struct RelationStats(Vec<(PredicateId, RuleStats)>);

impl RelationStats {
    pub fn iter(&self) -> impl Iterator<Item = (&PredicateId, &RuleStats)> {
        let busy = self.0.iter().filter(|(_, stats)| *stats != RuleStats::default());
        busy.map(|(relation, stats)| (relation, stats))
    }

    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub(super) fn of(&mut self, relation: PredicateId) -> &mut RuleStats {
        while self.0.len() <= relation.index() {
            self.0.push((PredicateId(self.0.len() as u32), RuleStats::default()));
        }
        &mut self.0[relation.index()].1
    }
}

impl Solver {
    /// A reading of the work done so far. Only differences mean anything.
    #[inline]
    pub(super) fn work(&self) -> u64 {
        self.machine.calls() + self.meter.steps
    }

    /// Counts memory that the caller keeps for this query against its limit.
    pub(crate) fn hold(&mut self, bytes: usize) {
        self.meter.hold(bytes);
        self.machine.set_table_bytes(self.table_bytes());
    }

    pub fn table_bytes(&self) -> usize {
        self.subgoals.bytes()
            + self.edges.bytes()
            + self.forest.bytes()
            + size_of_val(&self.consumers[..])
            + size_of::<EdgeId>() * self.edges.len()
            + self.meter.held_bytes
            + self.meter.index_bytes
            + 2 * self.meter.largest_index
    }

    #[inline]
    pub(super) fn count_step(&mut self) -> Result<(), Exception> {
        self.meter.steps += 1;
        if self.meter.steps < self.meter.next_check && !self.has_too_many_edges() {
            return Ok(());
        }
        self.supervise()
    }

    #[inline]
    fn has_too_many_edges(&self) -> bool {
        self.edges.len() + self.subgoals.len() > self.machine.limits.edges
    }

    /// Looks at the limits, and at the rivals of the current evaluation.
    #[cold]
    pub(super) fn supervise(&mut self) -> Result<(), Exception> {
        self.meter.next_check = self.meter.steps + WORK_PER_CHECK;
        self.machine.set_table_bytes(self.table_bytes());
        let limit = if self.has_too_many_edges() {
            Some(Limit::Edges)
        } else {
            self.machine.passed_limit()
        };
        if let Some(limit) = limit {
            let advice = self.advice();
            let raise = self.machine.limit_error(limit, advice);
            return Err(self.machine.exception(raise));
        }
        if self.evaluations.is_idle() { Ok(()) } else { self.referee() }
    }

    fn advice(&self) -> Option<String> {
        let subgoals = || self.subgoals.iter().map(|(_, subgoal)| subgoal);
        let largest = subgoals().max_by_key(|subgoal| subgoal.answers.len())?;
        let (culprit, grows) = if largest.answers.len() > self.subgoals.len() {
            (largest, "answers")
        } else {
            (subgoals().next_back()?, "calls")
        };
        let name = self.machine.program().predicate(culprit.relation).functor;
        Some(format!(
            "the table of `{name}` keeps getting new {grows}; bind more of the goal or ask for fewer answers; a declared phonology bounds a table once the words are known"
        ))
    }
}
