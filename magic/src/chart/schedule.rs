//! Filling the chart as a schedule over the kernel: a daughter's candidates are the edges that start
//! where the daughter before it ended.

use std::ops::Range;

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Heap, Terms};

use super::candidates::Demands;
use super::edges::Stage;
use super::vectors::VectorId;
use super::{Body, Chart, Role, Span};
use crate::Solver;
use crate::kernel::{self, Kernel, Match, MatchOf, Schedule, Structure, Wanted};
use crate::table::EdgeId;

/// With small structures, it takes this many candidates to pay for a second quick check.
const CANDIDATES_WORTH_A_CHECK: usize = 6;

pub(crate) struct Cursor {
    candidates: Range<u32>,
    check: Check,
}

/// The second quick check.
enum Check {
    None,
    /// Each candidate is a key daughter, whose demands the first daughter must meet.
    Sister(VectorId),
    /// Each candidate must meet the demands of the match, which the memo keeps or not.
    Kept(Demands),
    Temporary(Demands),
}

impl Chart {
    /// Applies a closed rule with an edge as its first daughter.
    #[inline(never)]
    pub(super) fn start_rule(
        &mut self,
        solver: &mut Solver,
        number: u32,
        id: EdgeId,
    ) -> Result<(), Exception> {
        if self.rules.closed[number as usize].has_second_key
            && !self.suits_some_key(&mut solver.machine.heap, number, id)
        {
            self.kernel.stats.filtered_tasks += 1;
            return Ok(());
        }
        let start = Span::empty_at(self.edges[id].span.from);
        let mut matching = self.begin(number, (start, number));
        let outcome = match self.rules.source(number).body {
            Body::Shape => {
                matching.partial = self.kernel.memo.start(2 * number as usize);
                self.kernel.defer(self.rules.closed[number as usize].goals);
                kernel::take(self, solver, &mut matching, 0, id)
            }
            Body::Relation { .. } => {
                let goals = self.rules.closed[number as usize].goals;
                resume_relation(self, solver, matching, goals, id)
            }
        };
        self.kernel.end(&matching);
        outcome
    }

    /// Begins a match of a closed rule, which has its empty categories already.
    #[inline]
    pub(super) fn begin<C, T>(&mut self, number: u32, at: (C, T)) -> Match<C, T> {
        let (closed, rule) = (&self.rules.closed[number as usize], self.rules.source(number));
        let mut matching = self.kernel.begin(closed.rule, closed.term, closed.missing, at);
        matching.is_restricted = rule.role == Role::Phrase;
        matching.is_pure = matches!(rule.body, Body::Relation { pure: true, .. });
        self.kernel.assume(&closed.skipped);
        matching
    }

    /// Whether an edge meets the demands of some key daughter that follows it.
    fn suits_some_key(&mut self, heap: &mut Heap, number: u32, id: EdgeId) -> bool {
        let key = self.rules.closed[number as usize].first_daughter + 1;
        let edge = self.edges[id];
        let mut keys = self.look_up(heap, key, edge.span.to);
        keys.any(|at| self.meets(heap, edge.vector, &self.candidates.list[at as usize].demands))
    }

    /// Stores what a rule has made of some daughters, if the rule may make it here.
    #[inline]
    pub(super) fn add_derivation(
        &mut self,
        number: usize,
        (mother, span): (Structure, Span),
        daughters: &[EdgeId],
    ) {
        let rule = &self.rules.grammar.rules[number];
        if rule.spanning_only && span != (Span { from: 0, to: self.input.end() }) {
            return;
        }
        let stage = match rule.role {
            Role::Phrase => Stage::Phrase,
            Role::Lexical => self.edges[daughters[0]].stage,
            Role::Affix => {
                Stage::Lexical(self.input.after_affix(self.edges[daughters[0]].stage.affixes()))
            }
        };
        if !self.is_repeated(number, mother, daughters) {
            self.derive_by_rule(number, (mother, span, stage), daughters);
        }
    }

    /// Whether what a match knows of its next daughter is worth a second quick check.
    fn has_demands(&self, matching: &MatchOf<Chart>) -> bool {
        !self.rules.closed[matching.context as usize].has_second_key
            && self.options.quick_check_paths > 0
    }
}

/// Gives a closed relation the daughter that it has stopped at, and runs it on.
pub(super) fn resume_relation<S: Schedule>(
    schedule: &mut S,
    solver: &mut Solver,
    matching: MatchOf<S>,
    goals: grimoire_engine::term::Cell,
    edge: EdgeId,
) -> Result<(), S::Error> {
    let machine = &mut solver.machine;
    let barrier = machine.fresh_barrier();
    let daughter = machine.heap.argument(matching.term, 1);
    machine.set_continuation(machine.heap.argument(matching.term, 2));
    machine.push_goals(goals);
    let outcome = kernel::resume(schedule, solver, matching, daughter, edge);
    solver.machine.close(barrier);
    outcome
}

impl Schedule for Chart {
    type Coverage = Span;
    /// The number of the closed rule.
    type Context = u32;
    type Candidates = Cursor;
    type Error = Exception;

    #[inline]
    fn kernel(&mut self) -> &mut Kernel {
        &mut self.kernel
    }

    #[inline]
    fn edge(&self, id: EdgeId) -> (Structure, Span) {
        (self.edges[id].structure, self.edges[id].span)
    }

    #[inline]
    fn candidates(
        &mut self,
        solver: &mut Solver,
        matching: &MatchOf<Chart>,
        wanted: Wanted,
    ) -> Result<Cursor, Exception> {
        let heap = &mut solver.machine.heap;
        let closed = &self.rules.closed[matching.context as usize];
        let (daughter, has_second_key) = (closed.daughter(wanted.number), closed.has_second_key);
        let enough = if closed.is_large { 1 } else { CANDIDATES_WORTH_A_CHECK };
        let position = matching.coverage.to;
        let candidates = self.look_up(heap, daughter, position);
        let all = self.columns.at(position).len() + self.rules.empties.len();
        self.kernel.stats.filtered_tasks += (all - candidates.len()) as u64;

        // A relation describes a daughter only after it has asked for it.
        let is_described = matching.taken > 0;
        let check = match (self.kernel.daughters(matching).last(), matching.partial) {
            (Some(&sister), _) if has_second_key => Check::Sister(self.edges[sister].vector),
            (_, Some(partial)) => Check::Kept(self.candidates.demands_of(partial)),
            _ if is_described && candidates.len() >= enough && self.has_demands(matching) => {
                let daughter = (daughter, wanted.term);
                Check::Temporary(self.candidates.add_demands(heap, &self.daughters, daughter))
            }
            _ => Check::None,
        };
        Ok(Cursor { candidates, check })
    }

    #[inline]
    fn next_candidate(&mut self, heap: &mut Heap, cursor: &mut Cursor) -> Option<EdgeId> {
        for index in &mut cursor.candidates {
            let candidate = &self.candidates.list[index as usize];
            let passes = match &cursor.check {
                Check::None => true,
                Check::Sister(sister) => self.meets(heap, *sister, &candidate.demands),
                Check::Kept(demands) | Check::Temporary(demands) => {
                    self.meets(heap, self.edges[candidate.edge].vector, demands)
                }
            };
            if passes {
                return Some(candidate.edge);
            }
            self.kernel.stats.filtered_tasks += 1;
        }
        if let Check::Temporary(demands) = &cursor.check {
            self.candidates.drop_demands(demands);
        }
        None
    }

    #[inline]
    fn add_mother(
        &mut self,
        matching: &MatchOf<Chart>,
        mother: Structure,
        daughters: &[EdgeId],
    ) -> Result<(), Exception> {
        self.add_derivation(matching.rule as usize, (mother, matching.coverage), daughters);
        Ok(())
    }

    #[inline]
    fn poll(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        if self.kernel.is_check_due() || self.edges.count() > solver.machine.limits.edges {
            return self.check_limits(solver, 0);
        }
        Ok(())
    }

    fn note_partial(&mut self, heap: &Heap, matching: &MatchOf<Chart>) {
        let Some(partial) = matching.partial else { return };
        let mut demands = 0..0;
        if self.has_demands(matching) {
            let first = self.rules.closed[matching.context as usize].first_daughter;
            let daughter = (first + matching.taken, matching.daughter(heap, matching.taken));
            demands = self.candidates.add_demands(heap, &self.daughters, daughter);
        }
        self.candidates.set_demands_of(partial, demands);
    }
}
