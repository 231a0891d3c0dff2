//! Restraints: bounds that a program sets on the calls and answers of its tables (Grosof and Swift
//! 2013; Riguzzi and Swift 2014).
//!
//! A call that is too large is answered by a more general one, which loses nothing. An answer that
//! passes a bound is replaced by a more general one, which may say too much and is therefore
//! undefined.

use std::collections::VecDeque;

use grimoire_engine::machine::Exception;
use grimoire_engine::program::{PredicateId, Restrained, Restraint};
use grimoire_engine::term::{Cell, Heap, Terms, atoms};

use super::negation::{Cause, Delay};
use super::variants::Key;
use super::{Owner, Solver};

/// A tuple whose arguments keep only their first compounds, breadth first.
struct Abstraction {
    tuple: Cell,
    /// `Variable = Term` for each part that was left out.
    equations: Vec<Cell>,
}

/// The abstraction of a tuple, if one of its arguments has more than `bound` compounds.
fn abstraction(heap: &mut Heap, tuple: Cell, bound: u32) -> Option<Abstraction> {
    let tuple = heap.compound(atoms::TUPLE, &heap.arguments(tuple));
    let slots =
        |heap: &Heap, term: Cell| (1..=heap.head(term).width()).map(move |at| term.address() + at);
    let mut equations = Vec::new();
    for argument in slots(heap, tuple) {
        let (mut pending, mut kept) = (VecDeque::from([argument]), 0);
        while let Some(slot) = pending.pop_front() {
            let term = heap.term_at(slot);
            let Some(functor) = heap.functor_of(term).filter(|it| it.arity() > 0) else { continue };
            if kept < bound {
                kept += 1;
                let copy = heap.compound(functor.name(), &heap.arguments(term));
                heap.set(slot, copy);
                pending.extend(slots(heap, copy));
            } else {
                let variable = heap.variable();
                heap.set(slot, variable);
                equations.push(heap.compound(atoms::EQUALS, &[variable, term]));
            }
        }
    }
    (!equations.is_empty()).then_some(Abstraction { tuple, equations })
}

impl Solver {
    #[inline]
    fn restraint(&self, relation: PredicateId, what: Restrained) -> Option<Restraint> {
        let declared = self.machine.program().predicate(relation).control.restraints.get(what);
        declared.or(self.machine.database.restraints.get(what))
    }

    pub(super) fn restrains_answers(&self, relation: PredicateId) -> bool {
        self.restraint(relation, Restrained::AnswerSize).is_some()
            || self.restraint(relation, Restrained::AnswerCount).is_some()
    }

    /// Whether an answer of a relation can be neither true nor false.
    pub(super) fn may_be_undefined(&self, relation: PredicateId) -> bool {
        !self.is_pure(relation)
            || self.plan.generalises_answers()
            || self.machine.database.restraints.generalise_answers()
    }

    /// The call to look up for a tabled call. What it leaves out is unified when an answer comes back.
    #[inline]
    pub(super) fn restrain_call(
        &mut self,
        relation: PredicateId,
        call: Cell,
    ) -> Result<Cell, Exception> {
        if self.restraint(relation, Restrained::CallSize).is_none() {
            return Ok(call);
        }
        let Some(general) = self.generalised(relation, call, Restrained::CallSize)? else {
            return Ok(call);
        };
        for equation in general.equations {
            self.machine.push_goal(equation);
        }
        Ok(general.tuple)
    }

    /// A negated call is never generalised, but its size may be an error.
    pub(super) fn restrain_negation(
        &mut self,
        relation: PredicateId,
        call: Cell,
    ) -> Result<(), Exception> {
        self.generalised(relation, call, Restrained::CallSize).map(drop)
    }

    /// Stores a more general answer if the current one passes a bound, and returns whether it did.
    #[cold]
    pub(super) fn restrain_answer(&mut self, owner: Owner) -> Result<bool, Exception> {
        let relation = self.subgoals[owner.subgoal].relation;
        let general = self.generalised(relation, owner.template, Restrained::AnswerSize)?;
        let template = general.as_ref().map_or(owner.template, |general| general.tuple);
        if let Some(restraint) = self.restraint(relation, Restrained::AnswerCount)
            && self.is_one_too_many(Owner { template, ..owner }, restraint.bound)
        {
            if !restraint.generalises {
                return Err(self.tripwire(relation, Restrained::AnswerCount));
            }
            let open = vec![Cell::VARIABLE; self.machine.heap.head(template).width()];
            let template = self.machine.heap.compound(atoms::TUPLE, &open);
            self.delay(Delay::Undefined(Cause::AnswerCount));
            self.add_conditional_answer(Owner { template, ..owner });
            self.subgoals.complete(owner.subgoal, true);
            return Ok(true);
        }
        if general.is_some() {
            self.delay(Delay::Undefined(Cause::AnswerSize));
            self.add_conditional_answer(Owner { template, ..owner });
        }
        Ok(general.is_some())
    }

    fn is_one_too_many(&mut self, owner: Owner, bound: u32) -> bool {
        self.store_held_answers();
        if self.subgoals[owner.subgoal].answers.len() < bound as usize {
            return false;
        }
        let mut block = Vec::new();
        self.freeze_answer(owner.template, &mut block);
        self.find_answer(owner.subgoal, &block, Key::of(&block)).is_none()
    }

    /// What stands in for a call or an answer, if it passes a bound on its size.
    #[cold]
    fn generalised(
        &mut self,
        relation: PredicateId,
        tuple: Cell,
        what: Restrained,
    ) -> Result<Option<Abstraction>, Exception> {
        let Some(restraint) = self.restraint(relation, what) else { return Ok(None) };
        match abstraction(&mut self.machine.heap, tuple, restraint.bound) {
            Some(_) if !restraint.generalises => Err(self.tripwire(relation, what)),
            general => Ok(general),
        }
    }

    fn tripwire(&mut self, relation: PredicateId, what: Restrained) -> Exception {
        let predicate = self.machine.program().predicate(relation);
        let (module, functor) = (predicate.module, predicate.functor);
        let heap = &mut self.machine.heap;
        let head = heap.compound(functor.name(), &vec![Cell::VARIABLE; functor.arity()]);
        let head = heap.compound(atoms::COLON, &[Cell::atom(module), head]);
        let tripwire = heap.term("tripwire", &[Cell::named(what.flag()), head]);
        let raise = self.machine.error("resource_error", &[tripwire]);
        self.machine.exception(raise)
    }
}
