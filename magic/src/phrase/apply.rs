//! Applying a rule: matching its daughters left to right, where they lie.
//!
//! A partial match is never copied (hyper-active parsing, Oepen and Callmeier 2000, section 2.1).

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Heap, Terms};
use grimoire_engine::with_stack;

use super::slots;
use super::{Body, Chart, Label, Role, Stage};
use crate::Solver;
use crate::table::EdgeId;

/// With small structures, it takes this many candidates to pay for a second quick check.
const CANDIDATES_WORTH_A_CHECK: usize = 6;

/// A match in progress.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub form: usize,
    pub state: Cell,
    pub from: u32,
    /// Where its daughters start in [`Chart::premises`].
    pub premises: usize,
    /// Top-down only: how many tokens the daughters still to come further up need.
    pub reserved: u32,
}

impl Chart {
    /// Applies each form whose first daughter the edge can be, and whose second some edge can be.
    pub(super) fn start_forms(&mut self, solver: &mut Solver, id: EdgeId) -> Result<(), Exception> {
        let edge = self.edges[id.index()];
        let (is_lexical, owed) =
            (matches!(edge.stage, Stage::Lexical { .. }), self.owed(edge.stage).first().copied());
        let takes_phrase_rules = owed.is_none() && !self.is_top_down;
        let mut filtered = u64::from(takes_phrase_rules) * self.slots.phrase_forms
            + u64::from(is_lexical) * self.slots.lexical_forms;
        for index in self.slots.starts(edge.profile) {
            let (slots, slot) = (&self.slots, self.slots.start(index));
            if !if slots::has(&slots.phrase_starts, slot) { takes_phrase_rules } else { is_lexical }
            {
                continue;
            }
            filtered -= 1;
            if slots::has(&slots.needs_no_more, slot)
                || slots::has(slots.fillable(edge.to), slot + 1)
            {
                let form = slots.owners[slot as usize].0 as usize;
                let rule = self.forms[form].rule;
                let (role, spanning_only) =
                    (self.grammar.rules[rule].role, self.grammar.rules[rule].spanning_only);
                if (role != Role::Affix || owed == Some(rule)) && (!spanning_only || edge.from == 0)
                {
                    self.start_form(solver, form, id)?;
                }
            }
        }
        self.stats.filtered_tasks += filtered;
        Ok(())
    }

    #[inline(never)]
    fn start_form(
        &mut self,
        solver: &mut Solver,
        number: usize,
        id: EdgeId,
    ) -> Result<(), Exception> {
        let (form, edge) = (&self.forms[number], self.edges[id.index()]);
        let (second_slot, state) = (form.first_slot + 1, form.state);
        let matching = Match { form: number, state, from: edge.from, premises: 0, reserved: 0 };
        if self.has_second_key(number) {
            let heap = &mut solver.machine.heap;
            let candidates = self.look_up(heap, second_slot, edge.to);
            let mut candidates =
                candidates.map(|index| self.candidates[index as usize].demands.clone());
            if !candidates.any(|demands| self.meets(heap, id, demands)) {
                self.stats.filtered_tasks += 1;
                return Ok(());
            }
        }
        self.premises.clear();
        self.premises.extend_from_slice(&self.forms[number].skipped);
        self.goals.clear();
        if self.grammar.rules[self.forms[number].rule].body == Body::Shape {
            self.goals.extend(Some(self.forms[number].goals).filter(|&goals| goals != Cell::NIL));
            return self.match_daughter(solver, matching, 0, id, edge.from);
        }
        let barrier = solver.machine.fresh_barrier();
        let [daughter, continuation] =
            [1, 2].map(|index| solver.machine.heap.argument(state, index));
        solver.machine.set_continuation(continuation);
        solver.machine.push_goals(self.forms[number].goals);
        let outcome = self.resume_relation(solver, matching, daughter, id, edge.from);
        solver.machine.close(barrier);
        outcome
    }

    #[inline]
    pub(super) fn unify_task(
        &mut self,
        heap: &mut Heap,
        form: usize,
        daughter: Cell,
        structure: Cell,
    ) -> bool {
        if let Some(failures) = &mut self.failures {
            failures.note(heap, daughter, structure);
        }
        let unified = heap.unify(daughter, structure);
        let of_rule = &mut self.rule_stats[self.forms[form].rule];
        (of_rule.tasks, of_rule.successful_tasks) =
            (of_rule.tasks + 1, of_rule.successful_tasks + u64::from(unified));
        (self.stats.tasks, self.stats.successful_tasks) =
            (self.stats.tasks + 1, self.stats.successful_tasks + u64::from(unified));
        self.stats.unifications += 1;
        unified
    }

    /// Unifies a daughter with an edge, and returns the edge's goals and where it ends. An empty
    /// category is copied, since one rule may use it twice.
    #[inline]
    pub(super) fn take_edge(
        &mut self,
        heap: &mut Heap,
        form: usize,
        daughter: Cell,
        id: EdgeId,
        position: u32,
    ) -> Option<(Cell, u32)> {
        let edge = self.edges[id.index()];
        let is_empty = edge.from == edge.to;
        let (structure, goals) =
            if is_empty { self.thaw_edge(heap, id) } else { (edge.structure, edge.goals) };
        self.unify_task(heap, form, daughter, structure)
            .then_some((goals, if is_empty { position } else { edge.to }))
    }

    /// Matches one daughter of a shape, and then all that can follow.
    fn match_daughter(
        &mut self,
        solver: &mut Solver,
        mut matching: Match,
        daughter: u32,
        id: EdgeId,
        position: u32,
    ) -> Result<(), Exception> {
        let heap = &mut solver.machine.heap;
        let (mark, goals_before) = (heap.mark(), self.goals.len());
        let mut outcome = Ok(());
        if let Some((goals, to)) = self.take_edge(
            heap,
            matching.form,
            heap.argument(matching.state, 1 + daughter as usize),
            id,
            position,
        ) {
            self.premises.push(id);
            self.goals.extend(Some(goals).filter(|&goals| goals != Cell::NIL));
            if daughter + 1 == self.forms[matching.form].daughters {
                outcome = self.finish_shape(solver, matching, to);
            } else {
                self.stats.active_edges += 1;
                if !self.options.hyper_active && self.goals.is_empty() && !heap.has_woken() {
                    self.stats.copies += 1;
                    matching.state = heap.copy(matching.state);
                }
                outcome = with_stack(|| self.extend_shape(solver, matching, daughter + 1, to));
            }
            self.premises.pop();
            self.goals.truncate(goals_before);
        }
        solver.machine.heap.release(mark);
        outcome
    }

    /// Tries every candidate for one daughter of a shape.
    pub(super) fn extend_shape(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        daughter: u32,
        position: u32,
    ) -> Result<(), Exception> {
        self.tick(solver)?;
        let (slot, is_large) =
            (self.forms[matching.form].first_slot + daughter, self.forms[matching.form].is_large);
        let category = solver.machine.heap.argument(matching.state, 1 + daughter as usize);
        let candidates = self.candidates_for(solver, matching, slot, category, position)?;
        let (keyed, start) = (self.has_second_key(matching.form), self.demands.len());
        if !keyed
            && self.options.quick_check_paths > 0
            && candidates.len() >= if is_large { 1 } else { CANDIDATES_WORTH_A_CHECK }
        {
            self.slots.add_demands(&solver.machine.heap, slot, category, &mut self.demands);
        }
        let demands = start as u32..self.demands.len() as u32;
        for index in candidates {
            let (heap, candidate) =
                (&mut solver.machine.heap, self.candidates[index as usize].clone());
            let passes = match self.premises.last() {
                Some(&sister) if keyed => self.meets(heap, sister, candidate.demands),
                _ => self.meets(heap, candidate.edge, demands.clone()),
            };
            if passes {
                self.match_daughter(solver, matching, daughter, candidate.edge, position)?;
            } else {
                self.stats.filtered_tasks += 1;
            }
        }
        self.demands.truncate(start);
        Ok(())
    }

    /// All daughters are in. If goals are due, the mother is built for each of their solutions.
    #[inline]
    fn finish_shape(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        to: u32,
    ) -> Result<(), Exception> {
        let machine = &mut solver.machine;
        if self.goals.is_empty() && !machine.heap.has_woken() {
            self.add_mother(&mut machine.heap, matching, Cell::NIL, to);
            return Ok(());
        }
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

    #[inline]
    pub(super) fn add_mother(&mut self, heap: &mut Heap, matching: Match, goals: Cell, to: u32) {
        let number = self.forms[matching.form].rule;
        let (role, spanning_only) =
            (self.grammar.rules[number].role, self.grammar.rules[number].spanning_only);
        if spanning_only && (matching.from, to as usize) != (0, self.tokens.len()) {
            return;
        }
        if self.freeze_mother(heap, heap.argument(matching.state, 0), goals, role == Role::Phrase) {
            let (block, premises) =
                (std::mem::take(&mut self.block), std::mem::take(&mut self.premises));
            let stage = self.stage_after(role, premises[matching.premises]);
            if !self.is_repeated(number, &block, &premises[matching.premises..]) {
                self.store(
                    &block,
                    (matching.from, to),
                    stage,
                    goals != Cell::NIL,
                    Label::Rule(number),
                    &premises[matching.premises..],
                );
            }
            (self.block, self.premises) = (block, premises);
        }
    }
}
