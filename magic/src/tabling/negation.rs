//! Tabled negation, with delay (Chen and Warren 1996).
//!
//! `tnot(G)` waits while the subgoal of `G` is open. If its component runs out of other work, the
//! clause goes on with the negation *delayed*, and its answer is conditional. So is an answer that
//! uses a conditional one. [`super::well_founded`] settles them when the component is complete.

use grimoire_engine::Map;
use grimoire_engine::machine::{Exception, Pruning};
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Atom, Cell, Heap, Terms, atoms};

use super::subgoals::{Status, SubgoalId};
use super::{Owner, PREMISES, Solver, premises};
use crate::table::EdgeId;

/// A literal whose truth was not known when a proof used it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delay {
    Answer(EdgeId),
    Negation(SubgoalId),
    Undefined(Cause),
}

/// Why something is undefined, other than by a cycle through negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    Stated,
    AnswerSize,
    AnswerCount,
}

impl Cause {
    /// The goal that stands for it.
    pub fn goal(self) -> Cell {
        Cell::named(match self {
            Cause::Stated => "undefined",
            Cause::AnswerSize => "radial_restraint",
            Cause::AnswerCount => "answer_count_restraint",
        })
    }

    pub fn of_goal(head: Cell) -> Option<Cause> {
        if !head.is_atom() {
            return None;
        }
        [Cause::Stated, Cause::AnswerSize, Cause::AnswerCount]
            .into_iter()
            .find(|it| it.goal() == head)
    }
}

impl Delay {
    fn to_term(self, heap: &mut Heap) -> Cell {
        let (sign, number) = match self {
            Delay::Answer(edge) => (atoms::PLUS, edge.0),
            Delay::Negation(subgoal) => (atoms::MINUS, subgoal.0),
            Delay::Undefined(cause) => return cause.goal(),
        };
        let number = heap.integer(i64::from(number));
        heap.compound(sign, &[number])
    }

    /// The delay that an entry among the premises stands for, if it is not an edge's number.
    pub fn of_term(heap: &Heap, term: Cell) -> Option<Delay> {
        let number = |sign| Some(heap.integer_of(heap.split::<1>(term, sign)?[0])? as u32);
        if let Some(cause) = Cause::of_goal(heap.head(term)) {
            return Some(Delay::Undefined(cause));
        }
        let answer = number(atoms::PLUS).map(|edge| Delay::Answer(EdgeId(edge)));
        answer.or_else(|| Some(Delay::Negation(SubgoalId(number(atoms::MINUS)?))))
    }
}

/// One derivation of a conditional answer.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Condition {
    pub delays: Vec<Delay>,
    /// What it adds to the forest, unless it turns out to be false.
    pub premises: Option<Vec<EdgeId>>,
}

#[derive(Default)]
pub(super) struct Conditions {
    /// The answers that are not yet known to be true, and those that are undefined.
    pub by_answer: Map<EdgeId, Vec<Condition>>,
    /// Whether any literal has been delayed.
    pub is_used: bool,
}

impl Conditions {
    #[inline]
    pub fn is_conditional(&self, edge: EdgeId) -> bool {
        let conditions = self.by_answer.get(&edge);
        conditions.is_some_and(|all| all.iter().all(|condition| !condition.delays.is_empty()))
    }
}

impl Solver {
    /// Answers `tnot(Goal)`.
    pub(super) fn negate(&mut self, goal: Cell, owner: Option<Owner>) -> Result<(), Exception> {
        let (module, goal) = self.machine.strip_module(atoms::USER, goal);
        // A pure goal is never undefined, and cannot lead back to a negation.
        let can_be_undefined = |&relation: &PredicateId| {
            self.plan.treatment(relation).is_some_and(|it| it.modes.is_empty())
                && self.may_be_undefined(relation)
        };
        let Some(relation) = self.relation_of(module, goal).filter(can_be_undefined) else {
            let negation = self.machine.heap.compound(atoms::NOT, &[goal]);
            self.machine.push_call(module, negation);
            self.machine.proceed();
            return Ok(());
        };
        let arguments = self.machine.heap.arguments(goal);
        let term = self.machine.heap.compound(atoms::TUPLE, &arguments);
        self.restrain_negation(relation, term)?;
        let pruning = self.machine.pruning();
        let subgoal = match owner {
            Some(owner) if pruning <= Pruning::Cut => {
                self.evaluations.current().is_lazy = false;
                let mut call = self.inner_call(relation, term, owner.subgoal);
                let Some(subgoal) = self.subgoal_for(&mut call, owner.subgoal)? else {
                    self.machine.proceed();
                    return Ok(());
                };
                if self.subgoals[subgoal].status == Status::Open && !self.is_true(subgoal) {
                    self.suspend_negation(subgoal, owner, pruning);
                    return Ok(());
                }
                subgoal
            }
            _ => self.decide_apart(relation, term, owner)?,
        };
        self.pass_negation(subgoal);
        Ok(())
    }

    /// The predicate that a goal calls, static or dynamic.
    pub(super) fn relation_of(&self, module: Atom, goal: Cell) -> Option<PredicateId> {
        let program = self.machine.program();
        let functor = self.machine.heap.functor_of(goal)?;
        let declared = |(module, functor)| {
            program.find(module, functor).filter(|&id| program.predicate(id).control.tabled)
        };
        program
            .resolve(module, functor)
            .or_else(|| program.scopes(module, functor).find_map(declared))
    }

    /// A subgoal that is complete or has a true answer.
    fn decide_apart(
        &mut self,
        relation: PredicateId,
        term: Cell,
        owner: Option<Owner>,
    ) -> Result<SubgoalId, Exception> {
        self.drop_stale_tables();
        let call = self.outer_call(relation, term);
        if let Some(subgoal) = self.subgoals.completed(call.pattern) {
            return Ok(subgoal);
        }
        let caller = owner.map(|owner| owner.subgoal);
        self.check_stratified(call.pattern, caller)?;
        let evaluation = self.new_evaluation(call.pattern, call.setting, caller);
        let (evaluation, outcome) = self.resume(evaluation, 0);
        outcome.map(|()| evaluation.seed)
    }

    fn is_true(&self, subgoal: SubgoalId) -> bool {
        self.subgoals[subgoal].answers.iter().any(|&edge| !self.conditions.is_conditional(edge))
    }

    /// Sets the machine to go on after the negation of a subgoal, unless that is true.
    pub(super) fn pass_negation(&mut self, subgoal: SubgoalId) {
        if self.is_true(subgoal) {
            return;
        }
        if self.subgoals[subgoal].status == Status::Open
            || !self.subgoals[subgoal].answers.is_empty()
        {
            self.delay(Delay::Negation(subgoal));
        }
        self.machine.proceed();
    }

    /// Makes the current proof depend on a literal.
    #[cold]
    pub(super) fn delay(&mut self, delay: Delay) {
        self.conditions.is_used = true;
        let earlier = self.machine.note(PREMISES);
        let term = delay.to_term(&mut self.machine.heap);
        let list = self.machine.heap.cons(term, earlier);
        self.machine.set_note(PREMISES, list);
    }

    /// The literals that the current proof depends on, oldest first.
    pub(super) fn delays(&self) -> Vec<Delay> {
        let heap = &self.machine.heap;
        let mut delays = Vec::new();
        for term in heap.list_prefix(self.machine.note(PREMISES)).0.into_iter().rev() {
            delays.extend(Delay::of_term(heap, term).filter(|delay| !delays.contains(delay)));
        }
        delays
    }

    /// Stores an answer that may be conditional, or may have been so until now.
    #[cold]
    pub(super) fn add_conditional_answer(&mut self, owner: Owner) {
        self.store_held_answers();
        let mut block = Vec::new();
        self.freeze_answer(owner.template, &mut block);
        let (edge, is_new) = self.intern_answer(owner.subgoal, &block);
        self.note_condition(edge, is_new);
        if is_new {
            self.meter.count_cells(block.len());
            self.publish(owner.subgoal, edge);
        }
        let is_last = block.len() == 1 && !self.demand.keeps_proofs;
        if is_last && !self.conditions.is_conditional(edge) {
            self.subgoals.complete(owner.subgoal, true);
        }
    }

    /// Records the current proof as a derivation of an edge.
    pub(super) fn note_condition(&mut self, edge: EdgeId, is_new: bool) {
        let delays = self.delays();
        let premises =
            self.demand.keeps_proofs.then(|| premises(&self.machine).collect::<Vec<_>>());
        let by_answer = &mut self.conditions.by_answer;
        if delays.is_empty() && !by_answer.contains_key(&edge) {
            let relation = self.subgoals[SubgoalId(self.edges.group(edge))].relation;
            if let Some(premises) = premises {
                self.forest.add(edge, relation.0, &premises);
            }
            return;
        }
        self.evaluations.current().is_lazy = false;
        let conditions = by_answer.entry(edge).or_default();
        if conditions.is_empty() && !is_new {
            conditions.push(Condition { delays: Vec::new(), premises: None });
        }
        let condition = Condition { delays, premises };
        if condition.premises.is_some() || conditions.last() != Some(&condition) {
            self.meter.hold(size_of::<Condition>() + size_of_val(&condition.delays[..]));
            conditions.push(condition);
        }
    }
}
