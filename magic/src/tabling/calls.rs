//! From a tabled call to the subgoal that answers it.

use std::ops::Range;

use grimoire_engine::Set;
use grimoire_engine::machine::{Exception, Pruning};
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Address, Cell, Copying, Frozen, Heap, Terms, atoms};

use super::evaluation::Regime;
use super::input::{self, Setting};
use super::readers::Cursor;
use super::subgoals::{PatternId, Status, SubgoalId};
use super::{Owner, Solver, restriction};

/// A call of a tabled relation, with its magic fact.
#[derive(Clone, Copy)]
pub(super) struct Call {
    pub relation: PredicateId,
    pub setting: Setting,
    /// The call on the heap, in the form of a pattern.
    pub term: Cell,
    /// The list of the suspensions whose goals the term takes along.
    pub suspensions: Cell,
    pub pattern: PatternId,
    /// Whether the pattern says less than the term.
    pub is_generalised: bool,
}

/// Up to so many parts of a call are told apart without hashing.
const FEW_PARTS: usize = 16;

/// The nodes of a call that are not inside another node, as one term. An answer is an instance of
/// this, so it does not repeat what the call already says (Ramakrishnan et al. 1999).
pub(super) fn answer_template(heap: &mut Heap, call: Cell, input: Range<Address>) -> Cell {
    if let Some(template) = flat_template(heap, call, &input) {
        return template;
    }
    let mut nodes = Vec::new();
    let mut seen = Set::default();
    let mut compounds = 0;
    let mut pending = Vec::new();
    let mut next = Some(call);
    while let Some(term) = next.take().or_else(|| pending.pop()) {
        let (pointer, head) = heap.follow(term);
        if head.is_constant() || input.contains(&pointer.address()) {
            continue;
        }
        if head.is_node() {
            let is_early = nodes.iter().take(FEW_PARTS).any(|&node| node == pointer);
            if !is_early && (nodes.len() < FEW_PARTS || seen.insert(pointer)) {
                nodes.push(pointer);
            }
            continue;
        }
        compounds += 1;
        if compounds < FEW_PARTS || seen.insert(pointer) {
            let parts = (1..=head.width()).rev().map(|at| Cell::pointer(pointer.address() + at));
            for part in parts.filter(|&part| !heap.head(part).is_constant()) {
                pending.extend(next.replace(part));
            }
        }
    }
    heap.compound(atoms::TUPLE, &nodes)
}

/// The template of a short call that has no compound term among its arguments, as most have not.
#[inline]
fn flat_template(heap: &mut Heap, call: Cell, input: &Range<Address>) -> Option<Cell> {
    let (tuple, head) = heap.follow(call);
    let mut nodes = [Cell::NIL; FEW_PARTS];
    let mut count = 0;
    for offset in 1..=head.width() {
        let (pointer, head) = heap.follow(Cell::pointer(tuple.address() + offset));
        if head.is_constant() || input.contains(&pointer.address()) {
            continue;
        }
        if !head.is_node() {
            return None;
        }
        if !nodes[..count].contains(&pointer) {
            *nodes.get_mut(count)? = pointer;
            count += 1;
        }
    }
    Some(heap.compound(atoms::TUPLE, &nodes[..count]))
}

impl Solver {
    /// Answers the tabled call that the machine has stopped at.
    pub(super) fn call(
        &mut self,
        relation: PredicateId,
        owner: Option<Owner>,
    ) -> Result<(), Exception> {
        let arity = self.machine.program().predicate(relation).functor.arity();
        // The loader had a plan of its own, so the machine may have stopped for nothing.
        if self.follow_late_loads() && self.plan.treatment(relation).is_none() {
            let arguments = self.machine.arguments(arity).to_vec();
            self.machine.resolve_clauses(relation, &arguments);
            return Ok(());
        }
        let pruning = match owner {
            Some(owner) if self.is_pure(self.subgoals[owner.subgoal].relation) => Pruning::None,
            None if !self.demand.keeps_proofs => Pruning::None,
            _ => self.machine.pruning(),
        };
        let term = self.machine.call_as_term(atoms::TUPLE, arity);
        let term = self.open_moded_arguments(relation, term);
        let term = self.restrain_call(relation, term)?;
        if owner.is_none() {
            self.drop_stale_tables();
            self.free_abolished_tables();
        }
        if (owner.is_none() || pruning == Pruning::Condition)
            && let Some(holds) = self.look_up(relation, term)
        {
            if holds {
                self.machine.proceed();
            }
            return Ok(());
        }
        let Some(owner) = owner else {
            let call = self.outer_call(relation, term);
            return self.call_apart(call, None, pruning);
        };
        if pruning > Pruning::Cut {
            let call = self.outer_call(relation, term);
            return self.call_apart(call, Some(owner), pruning);
        }
        let call = self.inner_call(relation, term, owner.subgoal);
        if pruning == Pruning::Cut {
            self.call_before_cut(call, owner)
        } else if self.is_rivalled_alone(relation, owner.subgoal) {
            self.call_apart(call, Some(owner), pruning)
        } else {
            self.call_within(call, owner, pruning)
        }
    }

    pub(super) fn is_pure(&self, relation: PredicateId) -> bool {
        self.plan.treatment(relation).is_some_and(|treatment| treatment.is_pure)
    }

    /// A call that joins the current evaluation.
    pub(super) fn call_within(
        &mut self,
        mut call: Call,
        owner: Owner,
        pruning: Pruning,
    ) -> Result<(), Exception> {
        let Some(subgoal) = self.subgoal_for(&mut call, owner.subgoal)? else { return Ok(()) };
        if self.subgoals[subgoal].status == Status::Complete {
            let Some(cursor) = self.cursor(&call, subgoal, pruning) else { return Ok(()) };
            return self.read(cursor, None, Some(owner));
        }
        self.suspend(&call, subgoal, owner, pruning);
        Ok(())
    }

    /// The subgoal of a call, evaluated as far as it can be yet. There is none for a sign that has
    /// more words than the input.
    pub(super) fn subgoal_for(
        &mut self,
        call: &mut Call,
        parent: SubgoalId,
    ) -> Result<Option<SubgoalId>, Exception> {
        if let Some(subgoal) = self.known_subgoal(call.pattern) {
            return Ok(Some(subgoal));
        }
        if self.exceeds_input(call) {
            return Ok(None);
        }
        if self.stop_growth(call, parent) {
            self.referee()?;
            if let Some(subgoal) = self.known_subgoal(call.pattern) {
                return Ok(Some(subgoal));
            }
        }
        self.evaluate_within(call.pattern, parent).map(Some)
    }

    /// A complete subgoal, or an open one of the current evaluation, which the caller now depends on.
    fn known_subgoal(&mut self, pattern: PatternId) -> Option<SubgoalId> {
        if let Some(subgoal) = self.subgoals.completed(pattern) {
            return Some(subgoal);
        }
        let evaluation = self.evaluations.current();
        let subgoal = evaluation.open_subgoal(pattern)?;
        evaluation.depend_on(self.subgoals[subgoal].position);
        Some(subgoal)
    }

    /// A call that may be the seed of an evaluation. It is never cut off.
    pub(super) fn outer_call(&mut self, relation: PredicateId, term: Cell) -> Call {
        let setting = self.setting_for(relation, term);
        let mut call = self.exact_call(relation, term, setting);
        self.take_goals_along(&mut call, None);
        call
    }

    /// A call by a clause of `parent`, with the magic fact that its magic rule derives.
    pub(super) fn inner_call(
        &mut self,
        relation: PredicateId,
        term: Cell,
        parent: SubgoalId,
    ) -> Call {
        let evaluation = self.evaluations.current();
        let setting = evaluation.setting;
        let is_selected = evaluation.regime == Regime::Selected;
        let treatment = self.plan.treatment(relation);
        if is_selected && treatment.is_some_and(|it| !it.is_filtered) {
            return self.restricted_call(relation, term, setting, 0);
        }
        let may_restrict = is_selected
            && treatment.is_some_and(|it| it.is_restricted())
            && self.scopes.bound(setting.scope).is_some();
        if may_restrict && self.lacks_first_word(relation, term) {
            return self.restricted_call(relation, term, setting, self.restriction_depth);
        }
        let mut call = self.exact_call(relation, term, setting);
        // A complete table serves in any case, so the words need not be gone through again.
        if may_restrict
            && self.subgoals.completed(call.pattern).is_none()
            && self.has_open_words(relation, term, setting)
        {
            return self.restricted_call(relation, term, setting, self.restriction_depth);
        }
        if self.machine.may_have_delayed_goals() {
            self.evaluations.current().rivalry.note_deviation();
            self.take_goals_along(&mut call, Some(parent));
        }
        call
    }

    fn restricted_call(
        &mut self,
        relation: PredicateId,
        term: Cell,
        setting: Setting,
        depth: usize,
    ) -> Call {
        self.evaluations.current().rivalry.note_deviation();
        let input = self.scopes.range(setting);
        let phonology = self.phonology.as_ref();
        let block = restriction::to_depth(&mut self.machine.heap, term, depth, phonology, input);
        let pattern = self.intern(relation, setting, block.cells());
        Call { relation, setting, term, suspensions: Cell::NIL, pattern, is_generalised: true }
    }

    fn exact_call(&mut self, relation: PredicateId, term: Cell, setting: Setting) -> Call {
        let term = self.with_shared_input(term, setting);
        let pattern = self.pattern_of(relation, term, setting);
        Call { relation, setting, term, suspensions: Cell::NIL, pattern, is_generalised: false }
    }

    pub(super) fn pattern_of(
        &mut self,
        relation: PredicateId,
        term: Cell,
        setting: Setting,
    ) -> PatternId {
        let mut block = self.answers.take_block();
        freeze_into(&mut self.machine.heap, term, self.scopes.range(setting), &mut block);
        let pattern = self.intern(relation, setting, &block);
        self.answers.give_back(block);
        pattern
    }

    pub(super) fn intern(
        &mut self,
        relation: PredicateId,
        setting: Setting,
        block: &[Cell],
    ) -> PatternId {
        let (pattern, is_new) = self.subgoals.intern(relation, setting.scope, block);
        if !is_new {
            return pattern;
        }
        self.meter.count_cells(block.len());
        if block.iter().any(|cell| cell.is_mark()) || !block.iter().any(|cell| cell.is_filled()) {
            return pattern;
        }
        let unfilled = self.machine.heap.unfill(&Frozen::new(block), false);
        let canonical = self.subgoals.intern(relation, setting.scope, unfilled.cells()).0;
        self.subgoals.set_canonical(pattern, canonical);
        canonical
    }

    /// The term that the answers of a call's subgoal instantiate. The goals that the call takes
    /// along are the subgoal's from now on.
    pub(super) fn template_of(&mut self, call: &Call) -> Option<Cell> {
        self.machine.withdraw(call.suspensions);
        if !call.is_generalised {
            let input = self.scopes.range(call.setting);
            return Some(answer_template(&mut self.machine.heap, call.term, input));
        }
        let (pattern, template) = self.thaw_pattern(call.pattern, call.setting);
        self.machine.heap.unify(pattern, call.term).then_some(template)
    }

    /// A copy of a pattern, and its answer template.
    pub(super) fn thaw_pattern(&mut self, pattern: PatternId, setting: Setting) -> (Cell, Cell) {
        let input = self.scopes.range(setting);
        let heap = &mut self.machine.heap;
        let term = input::thaw(heap, self.subgoals.block(pattern), &input);
        (term, answer_template(heap, term, input))
    }

    /// A cursor before the first answer to a call.
    pub(super) fn cursor(
        &mut self,
        call: &Call,
        subgoal: SubgoalId,
        pruning: Pruning,
    ) -> Option<Cursor> {
        let supplier = &self.subgoals[subgoal];
        if supplier.status == Status::Complete && supplier.answers.is_empty() {
            return None;
        }
        let is_premise = pruning < Pruning::Cut;
        // A table that the user did not ask for must not change what is collected.
        let is_collected = pruning == Pruning::Collect
            && !self.machine.program().predicate(call.relation).control.tabled;
        let is_for_rule = is_premise && self.demand.repeats_answers && self.evaluations.is_idle();
        Some(Cursor {
            template: self.template_of(call)?,
            input: call.setting.input,
            fallback: Cell::NIL,
            subgoal,
            position: 0,
            given: 0,
            is_premise,
            is_generalised: call.is_generalised,
            repeats: self.demand.keeps_proofs && (is_collected || is_for_rule),
        })
    }
}

/// Copies a call or an answer so that variants have the same cells. The input is not copied.
pub(super) fn freeze_into(
    heap: &mut Heap,
    term: Cell,
    input: Range<Address>,
    block: &mut Vec<Cell>,
) {
    let how = Copying { canonical: true, external: input, ..Copying::default() };
    heap.freeze_into(term, &how, block).expect("cycles are allowed");
}
