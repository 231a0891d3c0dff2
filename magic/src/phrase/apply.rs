//! Applying a rule: matching its daughters left to right, where they lie.
//!
//! A partial match is never copied (hyper-active parsing, Oepen and Callmeier 2000, section 2.1).
//! If a rule's key daughter is its second, each edge is matched with it once, and what the rule then
//! demands of the first daughter is kept as a filter.

use std::ops::Range;

use grimoire_engine::machine::{Exception, Stop};
use grimoire_engine::term::{Cell, Heap, Terms};
use grimoire_engine::with_stack;

use super::slots::{self, ANY};
use super::{Body, Chart, Label, Role, Stage};
use crate::Solver;
use crate::table::EdgeId;

/// With small structures, it takes this many candidates to pay for a second quick check.
const CANDIDATES_WORTH_A_CHECK: usize = 6;

#[derive(Clone)]
pub(super) struct Candidate {
    pub edge: EdgeId,
    /// As a key daughter, what it demands of its sister: a range of [`Chart::demands`].
    pub demands: Range<u32>,
}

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
    fn has_second_key(&self, form: usize) -> bool {
        let (form, rule) = (&self.forms[form], &self.grammar.rules[self.forms[form].rule]);
        self.options.key_driven
            && rule.body == Body::Shape
            && form.daughters == 2
            && rule.key == form.skipped.len() + 1
            && !self.is_top_down
    }

    #[inline]
    fn meets(&self, heap: &mut Heap, edge: EdgeId, demands: Range<u32>) -> bool {
        let vector = self.slots.vector(self.edges[edge.index()].profile);
        self.demands[demands.start as usize..demands.end as usize]
            .iter()
            .all(|&(path, head)| heap.compatible(head, vector[path as usize]))
    }

    /// The candidates for a slot that start at a position. For a second key daughter, this must
    /// first be asked while the rule is unbound.
    #[inline]
    fn look_up(&mut self, heap: &mut Heap, slot: u32, position: u32) -> Range<u32> {
        if let Some(known) = self.lookups.get(&(position, slot)) {
            return known.clone();
        }
        let start = self.candidates.len();
        let edges = self.columns[position as usize].iter().chain(&self.empties);
        let fitting = edges
            .filter(|edge| slots::has(self.slots.fits(self.edges[edge.index()].profile), slot));
        self.candidates.extend(fitting.map(|&edge| Candidate { edge, demands: 0..0 }));
        let form = self.slots.owners[slot as usize].0 as usize;
        if slot != ANY && self.has_second_key(form) {
            for Candidate { edge, .. } in self.candidates.split_off(start) {
                self.try_as_key(heap, form, edge);
            }
        }
        let found = start as u32..self.candidates.len() as u32;
        self.lookups.insert((position, slot), found.clone());
        found
    }

    fn try_as_key(&mut self, heap: &mut Heap, form: usize, edge: EdgeId) {
        let (state, first_slot) = (self.forms[form].state, self.forms[form].first_slot);
        let (mark, start) = (heap.mark(), self.demands.len() as u32);
        if self.unify_task(heap, form, heap.argument(state, 2), self.edges[edge.index()].structure)
        {
            self.slots.add_demands(heap, first_slot, heap.argument(state, 1), &mut self.demands);
            self.candidates.push(Candidate { edge, demands: start..self.demands.len() as u32 });
        }
        heap.release(mark);
    }

    #[inline]
    fn unify_task(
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
    fn take_edge(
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

    #[inline]
    fn candidates_for(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        slot: u32,
        category: Cell,
        position: u32,
    ) -> Result<Range<u32>, Exception> {
        if self.is_top_down {
            return self.descend(solver, matching, slot, category, position);
        }
        let found = self.look_up(&mut solver.machine.heap, slot, position);
        self.stats.filtered_tasks +=
            (self.columns[position as usize].len() + self.empties.len() - found.len()) as u64;
        Ok(found)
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

    /// Gives a relation the daughter it asked for, and runs it on.
    fn resume_relation(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        daughter: Cell,
        id: EdgeId,
        position: u32,
    ) -> Result<(), Exception> {
        let (outer, goals_before) = (solver.machine.barrier(), self.goals.len());
        let mut outcome = Ok(());
        if let Some((goals, to)) =
            self.take_edge(&mut solver.machine.heap, matching.form, daughter, id, position)
        {
            solver.machine.barrier_for_woken();
            // Most matches fail, so a pure rule takes up its daughters' goals only when it is done.
            match self.grammar.rules[self.forms[matching.form].rule].body {
                _ if goals == Cell::NIL => {}
                Body::Relation { pure: true, .. } => self.goals.push(goals),
                _ => solver.machine.push_goals(goals),
            }
            solver.machine.proceed();
            self.premises.push(id);
            outcome = with_stack(|| self.run_relation(solver, matching, to));
            self.premises.pop();
            self.goals.truncate(goals_before);
        }
        solver.machine.close(outer);
        outcome
    }

    /// Runs the machine through all the solutions of a rule whose daughters so far end at `position`.
    fn run_relation(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        position: u32,
    ) -> Result<(), Exception> {
        loop {
            match solver.run()? {
                Stop::Host(_) => {
                    self.stats.active_edges += 1;
                    let (asked, daughter) = (
                        solver.machine.heap.integer_of(solver.machine.argument(0)),
                        solver.machine.argument(1),
                    );
                    let form = &self.forms[matching.form];
                    let offset = asked
                        .zip(form.position)
                        .and_then(|(asked, first)| u32::try_from(asked - first as i64).ok());
                    let slot = offset
                        .filter(|&offset| offset < form.daughters)
                        .map_or(ANY, |offset| form.first_slot + offset);
                    self.extend_relation(solver, matching, slot, daughter, position)?;
                }
                Stop::Solved if self.goals.is_empty() => {
                    let goals = solver.machine.delayed_goals();
                    let goals = solver.machine.heap.list(&goals);
                    self.add_mother(&mut solver.machine.heap, matching, goals, position);
                }
                Stop::Solved => {
                    let (barrier, goals) =
                        (solver.machine.barrier(), std::mem::take(&mut self.goals));
                    goals.iter().rev().for_each(|&goals| solver.machine.push_goals(goals));
                    solver.machine.proceed();
                    let outcome = self.run_relation(solver, matching, position);
                    solver.machine.close(barrier);
                    self.goals = goals;
                    outcome?;
                }
                _ => return Ok(()),
            }
            self.tick(solver)?;
        }
    }

    pub(super) fn extend_relation(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        slot: u32,
        daughter: Cell,
        position: u32,
    ) -> Result<(), Exception> {
        for index in self.candidates_for(
            solver,
            matching,
            slot,
            self.slots.owners[slot as usize].1,
            position,
        )? {
            self.resume_relation(
                solver,
                matching,
                daughter,
                self.candidates[index as usize].edge,
                position,
            )?;
        }
        Ok(())
    }

    #[inline]
    fn add_mother(&mut self, heap: &mut Heap, matching: Match, goals: Cell, to: u32) {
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
