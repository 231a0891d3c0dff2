//! Mode-directed tabling (Guo and Gupta 2008): a table keeps one answer for each value of its other
//! arguments, and joins a new answer with that one.
//!
//! The moded arguments are open in every subgoal. An answer that has been improved on is superseded,
//! and the consumers get the better one as a new answer.
//!
//! Invariant: a caller outside the subgoal's component sees only the final answers.

use grimoire_engine::Map;
use grimoire_engine::machine::{Exception, Stop};
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Terms, atoms};

use super::calls::freeze_into;
use super::subgoals::SubgoalId;
use super::{Owner, Solver, input, split_goals};
use crate::table::{EdgeId, Table};

/// Stands among the answers of an open subgoal for one that has been improved on.
pub(super) const SUPERSEDED: EdgeId = EdgeId(u32::MAX);

#[derive(Default)]
pub(super) struct ModedAnswers {
    /// For each moded subgoal, the places of the moded arguments in its template.
    slots: Map<SubgoalId, Vec<usize>>,
    /// The other parts of the answers, grouped by subgoal.
    keys: Table,
    /// For each key, the place of the best answer among those of its subgoal.
    best: Vec<usize>,
}

impl Solver {
    fn moded_arguments(&self, relation: PredicateId) -> &[usize] {
        self.plan.treatment(relation).map_or(&[], |treatment| &treatment.modes)
    }

    /// A call with new variables for its moded arguments. They are unified when an answer comes back.
    #[inline]
    pub(super) fn open_moded_arguments(&mut self, relation: PredicateId, call: Cell) -> Cell {
        if self.moded_arguments(relation).is_empty() {
            return call;
        }
        let mut arguments = self.machine.heap.arguments(call);
        for index in self.moded_arguments(relation).to_vec() {
            let variable = self.machine.heap.variable();
            let given = std::mem::replace(&mut arguments[index], variable);
            let equation = self.machine.heap.compound(atoms::EQUALS, &[given, variable]);
            self.machine.push_goal(equation);
        }
        self.machine.heap.compound(atoms::TUPLE, &arguments)
    }

    /// Notes where the moded arguments of a new subgoal's call lie in its template.
    pub(super) fn find_moded_slots(&mut self, owner: Owner, call: Cell) {
        let heap = &self.machine.heap;
        let moded = self.moded_arguments(self.subgoals[owner.subgoal].relation);
        if moded.is_empty() {
            return;
        }
        let nodes = heap.arguments(owner.template);
        let slot = |&index: &usize| {
            nodes.iter().position(|&node| heap.identical(node, heap.argument(call, index)))
        };
        let slots = moded.iter().filter_map(slot).collect();
        self.moded.slots.insert(owner.subgoal, slots);
        self.subgoals[owner.subgoal].is_moded = true;
    }

    pub(super) fn add_moded_answer(&mut self, owner: Owner) -> Result<(), Exception> {
        self.store_held_answers();
        let subgoal = owner.subgoal;
        let setting = self.evaluations.current().setting;
        let slots = self.moded.slots[&subgoal].clone();
        // An answer that may be undefined must not replace a true one.
        let is_conditional = self.conditions.is_used && !self.delays().is_empty();
        let blanks = vec![Cell::index(usize::from(is_conditional)); slots.len()];
        let key = self.with_slots(owner.template, &slots, &blanks);
        let key = self.with_shared_input(key, setting);
        let mut block = Vec::new();
        freeze_into(&mut self.machine.heap, key, self.scopes.range(setting), &mut block);
        let (key, is_new) = self.moded.keys.intern(subgoal.0, &block);
        if is_new {
            self.freeze_answer(owner.template, &mut block);
            self.moded.best.push(0);
        } else {
            let place = self.moded.best[key.index()];
            let old = self.subgoals[subgoal].answers[place];
            if !self.join(owner, old, &slots, &mut block)? || block == self.edges.block(old) {
                self.stats.packed += 1;
                return Ok(());
            }
            self.subgoals[subgoal].answers[place] = SUPERSEDED;
        }
        self.moded.best[key.index()] = self.subgoals[subgoal].answers.len();
        let edge = self.edges.add(subgoal.0, &block);
        self.meter.count_cells(block.len());
        if self.conditions.is_used {
            self.note_condition(edge, true);
        } else if self.demand.keeps_proofs {
            self.forest.add(edge, self.subgoals[subgoal].relation.0, &[]);
        }
        self.publish(subgoal, edge);
        Ok(())
    }

    /// A tuple with other values in some slots.
    fn with_slots(&mut self, tuple: Cell, slots: &[usize], values: &[Cell]) -> Cell {
        let mut parts = self.machine.heap.arguments(tuple);
        for (&slot, &value) in slots.iter().zip(values) {
            parts[slot] = value;
        }
        self.machine.heap.compound(atoms::TUPLE, &parts)
    }

    /// Freezes what the modes make of an old answer and the current one, if they make anything.
    fn join(
        &mut self,
        owner: Owner,
        old: EdgeId,
        slots: &[usize],
        block: &mut Vec<Cell>,
    ) -> Result<bool, Exception> {
        let input = self.scopes.range(self.evaluations.current().setting);
        let program = std::sync::Arc::clone(self.machine.program());
        let predicate = program.predicate(self.subgoals[owner.subgoal].relation);
        let heap = &mut self.machine.heap;
        let modes = predicate.control.modes.as_ref().map_or(Cell::NIL, |modes| heap.thaw(modes));
        let old = input::thaw(heap, self.edges.block(old), &input);
        let old = split_goals(heap, old).0;
        let values =
            |tuple| slots.iter().map(|&slot| heap.argument(tuple, slot)).collect::<Vec<_>>();
        let (old_values, new_values) = (values(old), values(owner.template));
        let joined: Vec<_> = slots.iter().map(|_| heap.variable()).collect();
        let lists = [&old_values, &new_values, &joined].map(|values| heap.list(values));
        let module = Cell::atom(predicate.module);
        let goal = heap.term("$join_answers", &[modes, module, lists[0], lists[1], lists[2]]);
        // The keys are variants, and the values may share variables with them.
        let old = self.with_slots(old, slots, &joined);
        let answer = self.with_slots(owner.template, slots, &joined);
        self.machine.heap.unify(old, answer);

        let barrier = self.machine.start(atoms::LIBRARY, goal);
        let outcome = self.run_for(None).map(|stop| stop == Stop::Solved);
        if matches!(outcome, Ok(true)) {
            self.freeze_answer(answer, block);
        }
        self.machine.close(barrier);
        outcome
    }
}
