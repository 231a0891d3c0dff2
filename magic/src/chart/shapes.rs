//! Applying a rule that is nothing but its shape: matching its daughters left to right.
//!
//! A partial match is never copied (hyper-active parsing, Oepen and Callmeier 2000, section 2.1).
//! Nor is it unified while [`super::memo`] knows what comes of it: the daughters that were passed
//! over in this way are unified when the first unknown step is met.

use std::ops::Range;

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Heap, Terms};
use grimoire_engine::with_stack;

use super::Chart;
use super::apply::Match;
use super::memo::Step;
use crate::Solver;
use crate::table::EdgeId;

/// With small structures, it takes this many candidates to pay for a second quick check.
const CANDIDATES_WORTH_A_CHECK: usize = 6;

impl Chart {
    /// Matches one daughter, and then all that can follow. The caller undoes any unification of the
    /// daughters before it.
    #[inline]
    pub(super) fn match_daughter(
        &mut self,
        solver: &mut Solver,
        matching: &mut Match,
        daughter: u32,
        id: EdgeId,
        position: u32,
    ) -> Result<(), Exception> {
        let edge = self.edges[id.index()];
        let Some(step) = self.memo.recall(matching.partial, edge.structure) else {
            self.catch_up(&mut solver.machine.heap, matching, daughter);
            return self.unify_daughter(solver, *matching, daughter, id, position);
        };
        self.count_task(matching.form, !matches!(step, Step::Clash));
        let (to, mut outcome) = (edge.end_from(position), Ok(()));
        self.premises.push(id);
        match step {
            Step::Clash | Step::Mother(None) => {}
            Step::Mother(Some(mother)) => self.add_mother(*matching, mother, to),
            Step::Partial(partial) => {
                self.stats.active_edges += 1;
                let matching = Match { partial: Some(partial), ..*matching };
                outcome = with_stack(|| self.extend_shape(solver, matching, daughter + 1, to));
            }
        }
        self.premises.pop();
        outcome
    }

    /// Unifies those of the daughters before this one that have only been recalled.
    fn catch_up(&mut self, heap: &mut Heap, matching: &mut Match, daughter: u32) {
        for earlier in std::mem::replace(&mut matching.unified, daughter)..daughter {
            let id = self.premises[self.premises.len() - (daughter - earlier) as usize];
            let (structure, _) = self.thaw_edge(heap, id);
            self.stats.unifications += 1;
            heap.unify(heap.argument(matching.state, 1 + earlier as usize), structure);
        }
    }

    #[inline(never)]
    fn unify_daughter(
        &mut self,
        solver: &mut Solver,
        mut matching: Match,
        daughter: u32,
        id: EdgeId,
        position: u32,
    ) -> Result<(), Exception> {
        let (heap, edge) = (&mut solver.machine.heap, self.edges[id.index()]);
        let (mark, goals_before) = (heap.mark(), self.goals.len());
        let category = heap.argument(matching.state, 1 + daughter as usize);
        let Some(goals) = self.take_edge(heap, matching.form, category, id) else {
            self.memo.record(matching.partial, edge.structure, Step::Clash);
            heap.release(mark);
            return Ok(());
        };
        self.premises.push(id);
        self.goals.extend(Some(goals).filter(|&goals| goals != Cell::NIL));
        let has_goals = !self.goals.is_empty() || heap.has_woken();
        let (before, to) = (matching.partial.filter(|_| !has_goals), edge.end_from(position));
        let mut outcome = Ok(());
        if daughter + 1 < self.forms[matching.form].daughters {
            self.stats.active_edges += 1;
            matching.unified = daughter + 1;
            matching.partial = before.map(|_| {
                let demands = self.add_demands(heap, matching, daughter + 1);
                let partial = self.memo.new_partial(demands);
                self.memo.record(before, edge.structure, Step::Partial(partial));
                partial
            });
            if !self.options.hyper_active && !has_goals {
                self.stats.copies += 1;
                matching.state = heap.copy(matching.state);
            }
            outcome = with_stack(|| self.extend_shape(solver, matching, daughter + 1, to));
        } else if has_goals {
            outcome = self.run_goals(solver, matching, to);
        } else {
            let mother = self.mother_of(heap, matching, Cell::NIL);
            self.memo.record(before, edge.structure, Step::Mother(mother));
            mother.into_iter().for_each(|mother| self.add_mother(matching, mother, to));
        }
        self.premises.pop();
        self.goals.truncate(goals_before);
        solver.machine.heap.release(mark);
        outcome
    }

    /// Notes what a match demands of its next daughter, unless that is a key and has had its say.
    fn add_demands(&mut self, heap: &Heap, matching: Match, daughter: u32) -> Range<u32> {
        let start = self.demands.len() as u32;
        if !self.has_second_key(matching.form) && self.options.quick_check_paths > 0 {
            let slot = self.forms[matching.form].first_slot + daughter;
            let category = heap.argument(matching.state, 1 + daughter as usize);
            self.slots.add_demands(heap, slot, category, &mut self.demands);
        }
        start..self.demands.len() as u32
    }

    /// Tries every candidate for one daughter.
    pub(super) fn extend_shape(
        &mut self,
        solver: &mut Solver,
        mut matching: Match,
        daughter: u32,
        position: u32,
    ) -> Result<(), Exception> {
        self.tick(solver)?;
        let form = &self.forms[matching.form];
        let slot = form.first_slot + daughter;
        let enough = if form.is_large { 1 } else { CANDIDATES_WORTH_A_CHECK };
        let category = solver.machine.heap.argument(matching.state, 1 + daughter as usize);
        let mut candidates = self.candidates_for(solver, matching, slot, category, position)?;
        let (keyed, kept) = (self.has_second_key(matching.form), self.demands.len());
        let demands = match matching.partial {
            Some(partial) => self.memo.demands(partial),
            None if candidates.len() < enough => 0..0,
            None => self.add_demands(&solver.machine.heap, matching, daughter),
        };
        let mark = solver.machine.heap.mark();
        let outcome = candidates.try_for_each(|index| {
            let (heap, candidate) =
                (&mut solver.machine.heap, self.candidates[index as usize].clone());
            let passes = match self.premises.last() {
                Some(&sister) if keyed => self.meets(heap, sister, candidate.demands),
                _ => self.meets(heap, candidate.edge, demands.clone()),
            };
            if !passes {
                self.stats.filtered_tasks += 1;
                return Ok(());
            }
            self.match_daughter(solver, &mut matching, daughter, candidate.edge, position)
        });
        solver.machine.heap.release(mark);
        if matching.partial.is_none() {
            self.demands.truncate(kept);
        }
        outcome
    }

    /// All daughters are in, and goals are due: the mother is built for each of their solutions.
    fn run_goals(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        to: u32,
    ) -> Result<(), Exception> {
        let machine = &mut solver.machine;
        let woken = std::mem::take(machine.heap.woken_mut());
        let barrier = machine.fresh_barrier();
        machine.heap.woken_mut().extend(&woken);
        self.goals.iter().for_each(|&goals| machine.push_goals(goals));
        machine.proceed();
        let goals = std::mem::take(&mut self.goals);
        let outcome = self.run_relation(solver, matching, to);
        solver.machine.close(barrier);
        (*solver.machine.heap.woken_mut(), self.goals) = (woken, goals);
        outcome
    }
}
