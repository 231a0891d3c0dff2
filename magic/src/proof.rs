//! Parsing without phrase structure rules: proving the grammar's parse goal.

mod trees;
mod word_order;

use grimoire_engine::machine::{Exception, Stop};
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms, atoms};

use crate::forest::Proofs;
use crate::table::EdgeId;
use crate::tabling::{premises, split_goals};
use crate::{Count, EdgeView, ParseGoal, Root, Solver, TreeKind};

/// The proofs of one sentence.
pub(crate) struct Proof {
    words: Vec<Cell>,
    root: Option<Root>,
    /// The edge whose derivations are the solutions of the parse goal, labelled by their number.
    goal: EdgeId,
    solutions: Vec<Frozen>,
    proofs: Proofs,
    /// The trees that the grammar's own tree relation has given so far.
    trees: Vec<Frozen>,
}

impl Proof {
    /// Finds all proofs, or as many as it can until an exception.
    pub fn find(
        solver: &mut Solver,
        goal: &ParseGoal,
        tokens: &[String],
        root: Option<&Root>,
    ) -> (Proof, Count, Result<(), Exception>) {
        let words = goal.words(tokens);
        solver.begin_sentence(Some(&words));
        let (edge, root) = (solver.edges.add(0, &[]), root.cloned());
        let mut proof = Proof {
            words,
            root,
            goal: edge,
            solutions: Vec::new(),
            proofs: Proofs::default(),
            trees: Vec::new(),
        };
        let mut solutions = Vec::new();
        let outcome = proof.solve(solver, goal, goal.relation, |solver, [result, _]| {
            let used: Vec<_> = premises(&solver.machine).collect();
            solver.forest.add(edge, solutions.len() as u32, &used);
            let goals = solver.machine.delayed_goals();
            let goals = solver.machine.heap.list(&goals);
            crate::delayed::note(&mut solver.machine, goals);
            let result = solver.machine.heap.compound(atoms::TUPLE, &[result, goals]);
            solutions.push(solver.machine.heap.freeze(result));
            solver.hold(size_of_val(solutions[solutions.len() - 1].cells()) + 32);
            true
        });
        let (count, proofs) = solver.forest.count(edge);
        (proof.solutions, proof.proofs) = (solutions, proofs);
        (proof, count, outcome)
    }

    /// Calls `each` on the result and the tree of every solution, for as long as it returns true.
    fn solve(
        &self,
        solver: &mut Solver,
        goal: &ParseGoal,
        relation: PredicateId,
        mut each: impl FnMut(&mut Solver, [Cell; 2]) -> bool,
    ) -> Result<(), Exception> {
        let outer = solver.machine.fresh_barrier();
        let words = solver.open_input(goal, &self.words);
        solver.set_exhaustive(relation == goal.relation);
        let heap = &mut solver.machine.heap;
        let root = self.root.as_ref().map(|root| heap.thaw(&root.0));
        let result = root.map_or(heap.variable(), |root| heap.argument(root, 0));
        let (condition, tree) = (root.map(|root| heap.argument(root, 1)), heap.variable());
        // The collector may move what lies above the barrier, so the terms to be read lie below it.
        solver.machine.barrier_for_woken();
        if let Some(words) = words {
            let arity = solver.machine.program().predicate(relation).functor.arity();
            solver.machine.push_predicate(relation, &[words, result, tree][..arity]);
            condition.into_iter().for_each(|condition| solver.machine.push_goal(condition));
            solver.machine.proceed();
        }
        let outcome = loop {
            match solver.run() {
                Ok(Stop::Solved) if each(solver, [result, tree]) => {}
                Ok(Stop::Host(predicate)) => break Err(solver.misplaced(predicate)),
                other => break other.map(|_| ()),
            }
        };
        solver.machine.close(outer);
        solver.close_input();
        outcome
    }

    pub fn edges(&self, solver: &mut Solver) -> Vec<EdgeView> {
        let edges = (0..solver.edges.len() as u32).map(EdgeId).filter(|&edge| edge != self.goal);
        edges.map(|edge| goal_view(solver, edge)).collect()
    }
}

/// An edge with its single argument as its structure, or else the whole goal.
fn goal_view(solver: &mut Solver, edge: EdgeId) -> EdgeView {
    let (relation, goal) = solver.edge_goal(edge);
    let functor = solver.machine.program().predicate(relation).functor;
    let heap = &mut solver.machine.heap;
    let (mark, stored) = (heap.mark(), heap.thaw(&goal));
    let (goal, goals) = split_goals(heap, stored);
    let shown = if functor.arity() == 1 { heap.argument(goal, 0) } else { goal };
    let pair = heap.compound(atoms::TUPLE, &[shown, goals]);
    let (structure, with_goals) =
        (heap.freeze(shown), (goals != Cell::NIL).then(|| heap.freeze(pair)));
    heap.release(mark);
    let derivations = (solver.forest.derivations(edge).count() as u64).into();
    EdgeView {
        kind: TreeKind::Goal(Some(relation)),
        name: functor.name(),
        span: None,
        structure,
        with_goals,
        pending_affixes: Vec::new(),
        derivations,
    }
}

/// A part of a frozen term, frozen on its own.
pub fn part(heap: &mut Heap, whole: &Frozen, pick: impl FnOnce(&Heap, Cell) -> Cell) -> Frozen {
    let mark = heap.mark();
    let whole = heap.thaw(whole);
    let part = heap.freeze(pick(heap, whole));
    heap.release(mark);
    part
}
