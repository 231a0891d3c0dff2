//! Applying a rule: starting it on an edge, giving it a daughter, and storing its mother.
//!
//! [`super::shapes`] and [`super::relations`] go from one daughter to the next.

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Heap, Terms};

use super::memo::Partial;
use super::slots;
use super::structures::Structure;
use super::{Body, Chart, Label, Role, Stage};
use crate::Solver;
use crate::table::EdgeId;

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
    /// What the memo knows it by, if it does.
    pub partial: Option<Partial>,
    /// How many of its daughters have been unified with `state`.
    pub unified: u32,
}

impl Match {
    pub fn new(form: usize, state: Cell, from: u32) -> Match {
        Match { form, state, from, premises: 0, reserved: 0, partial: None, unified: 0 }
    }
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
        self.starts.clear();
        for (position, word) in
            self.slots.starts(edge.profile, edge.to).enumerate().filter(|&(_, word)| word != 0)
        {
            self.starts.extend(slots::members(position, word));
        }
        for index in 0..self.starts.len() {
            let form = self.slots.owners[self.starts[index] as usize].0 as usize;
            let number = self.forms[form].rule;
            let rule = &self.grammar.rules[number];
            let applies = match rule.role {
                Role::Phrase => takes_phrase_rules,
                Role::Lexical => is_lexical,
                Role::Affix => owed == Some(number),
            };
            if applies && (!rule.spanning_only || edge.from == 0) {
                filtered -= 1;
                self.start_form(solver, form, id)?;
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
        let mut matching = Match::new(number, state, edge.from);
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
            matching.partial = self.memo.start(number);
            return self.match_daughter(solver, &mut matching, 0, id, edge.from);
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
    pub(super) fn count_task(&mut self, form: usize, is_successful: bool) {
        let of_rule = &mut self.rule_stats[self.forms[form].rule];
        of_rule.tasks += 1;
        of_rule.successful_tasks += u64::from(is_successful);
        self.stats.tasks += 1;
        self.stats.successful_tasks += u64::from(is_successful);
    }

    /// Unifies a daughter with a copy of an edge, and returns the list of the edge's goals.
    #[inline]
    pub(super) fn take_edge(
        &mut self,
        heap: &mut Heap,
        form: usize,
        daughter: Cell,
        id: EdgeId,
    ) -> Option<Cell> {
        let (structure, goals) = self.thaw_edge(heap, id);
        if let Some(failures) = &mut self.failures {
            failures.note(heap, daughter, structure);
        }
        let unified = heap.unify(daughter, structure);
        self.stats.unifications += 1;
        self.count_task(form, unified);
        unified.then_some(goals)
    }

    /// The mother of a finished match, unless it has a forbidden cycle.
    #[inline]
    pub(super) fn mother_of(
        &mut self,
        heap: &mut Heap,
        matching: Match,
        goals: Cell,
    ) -> Option<Structure> {
        let is_phrase = self.grammar.rules[self.forms[matching.form].rule].role == Role::Phrase;
        self.freeze_mother(heap, heap.argument(matching.state, 0), goals, is_phrase)
    }

    #[inline]
    pub(super) fn add_mother(&mut self, matching: Match, mother: Structure, to: u32) {
        let number = self.forms[matching.form].rule;
        let (role, spanning_only) =
            (self.grammar.rules[number].role, self.grammar.rules[number].spanning_only);
        if spanning_only && (matching.from, to as usize) != (0, self.tokens.len()) {
            return;
        }
        let premises = std::mem::take(&mut self.premises);
        let daughters = &premises[matching.premises..];
        let stage = self.stage_after(role, daughters[0]);
        if !self.is_repeated(number, mother, daughters) {
            self.store(mother, (matching.from, to), stage, Label::Rule(number), daughters);
        }
        self.premises = premises;
    }
}
