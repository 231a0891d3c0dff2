//! Showing what the tables hold.

use std::sync::Arc;

use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};

use super::calls::answer_template;
use super::input::{self, Scopes};
use super::subgoals::{Status, SubgoalId, Subgoals};
use super::{Solver, split_goals};
use crate::table::EdgeId;

/// A subgoal's call or one of its answers, as a tuple of arguments and a list of delayed goals.
pub(super) fn instance(
    heap: &mut Heap,
    (subgoals, scopes): (&Subgoals, &Scopes),
    subgoal: SubgoalId,
    answer: Option<&[Cell]>,
) -> (Cell, Cell) {
    let pattern = subgoals[subgoal].pattern;
    let input = scopes.range(scopes.lay_out(subgoals.scope(pattern), heap));
    let term = input::thaw(heap, subgoals.block(pattern), &input);
    let (call, goals) = split_goals(heap, term);
    let Some(answer) = answer else { return (call, goals) };
    let template = answer_template(heap, term, input.clone());
    let stored = input::thaw(heap, answer, &input);
    let (answer, delayed) = split_goals(heap, stored);
    let unifies = heap.unify(template, answer);
    debug_assert!(unifies, "an answer is an instance of its template");
    (call, delayed)
}

/// Freezes an instance as `Goal` or `Goal :- DelayedGoals`.
fn frozen_goal(heap: &mut Heap, name: Atom, (call, goals): (Cell, Cell)) -> Frozen {
    let mut goal = heap.compound(name, &heap.arguments(call));
    if goals != Cell::NIL {
        goal = heap.compound(atoms::NECK, &[goal, goals]);
    }
    heap.freeze(goal)
}

impl Solver {
    /// Each magic fact as `Goal` or `Goal :- DelayedGoals`, with its relation and its number of answers.
    pub fn magic_facts(&self) -> impl Iterator<Item = (PredicateId, Frozen, usize)> {
        let mut heap = Heap::new(Arc::clone(self.machine.heap.signature()));
        self.subgoals.iter().map(move |(id, subgoal)| {
            let name = self.machine.program().predicate(subgoal.relation).functor.name();
            let mark = heap.mark();
            let call = instance(&mut heap, (&self.subgoals, &self.scopes), id, None);
            let fact = frozen_goal(&mut heap, name, call);
            heap.release(mark);
            (subgoal.relation, fact, subgoal.answers.len())
        })
    }

    /// The goal that an edge proves, as `Goal` or `Goal :- DelayedGoals`.
    pub(crate) fn edge_goal(&mut self, edge: EdgeId) -> (PredicateId, Frozen) {
        let subgoal = SubgoalId(self.edges.group(edge));
        let relation = self.subgoals[subgoal].relation;
        let name = self.machine.program().predicate(relation).functor.name();
        let heap = &mut self.machine.heap;
        let mark = heap.mark();
        let answer = Some(self.edges.block(edge));
        let answer = instance(heap, (&self.subgoals, &self.scopes), subgoal, answer);
        let goal = frozen_goal(heap, name, answer);
        heap.release(mark);
        (relation, goal)
    }

    /// The call that an edge answers, without the goals that it took along.
    pub(crate) fn edge_call(&mut self, edge: EdgeId) -> Frozen {
        let subgoal = SubgoalId(self.edges.group(edge));
        let name = self.machine.program().predicate(self.subgoals[subgoal].relation).functor.name();
        let heap = &mut self.machine.heap;
        let mark = heap.mark();
        let (call, _) = instance(heap, (&self.subgoals, &self.scopes), subgoal, None);
        let call = frozen_goal(heap, name, (call, Cell::NIL));
        heap.release(mark);
        call
    }

    /// Every edge as `Goal` or `Goal :- DelayedGoals`, with its relation.
    pub fn edge_goals(&mut self) -> Vec<(PredicateId, Frozen)> {
        let subgoals = self.subgoals.iter().filter(|(_, it)| it.status != Status::Abandoned);
        let edges: Vec<_> = subgoals.flat_map(|(_, it)| it.answers.iter().copied()).collect();
        edges.into_iter().map(|edge| self.edge_goal(edge)).collect()
    }
}
