//! Parsing without phrase structure rules: proving the grammar's parse goal.

use grimoire_engine::machine::{Exception, Stop};
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_engine::with_stack;

use crate::coverage::word_constant;
use crate::forest::Proofs;
use crate::table::EdgeId;
use crate::tabling::{premises, split_goals};
use crate::{Count, EdgeView, Grammar, ParseGoal, Reading, Root, Solver, Tree, TreeKind};

/// The proofs of one sentence.
pub(crate) struct Proof {
    words: Vec<Cell>,
    root: Option<Root>,
    /// The edge whose derivations are the solutions of the parse goal, labelled by their number.
    goal: EdgeId,
    solutions: Vec<Frozen>,
    proofs: Proofs,
    /// The trees that the grammar's own tree relation has given so far.
    trees: Vec<Tree>,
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

    pub fn reading(
        &mut self,
        solver: &mut Solver,
        grammar: &Grammar,
        number: u64,
    ) -> Option<Reading> {
        let (solution, premises) =
            solver.forest.choose(&self.proofs, self.goal, self.goal, number)?;
        let result = self.solutions[solution as usize].clone();
        let goal = grammar.parse_goal.as_ref()?;
        if let Some(tree) = goal.trees.and_then(|relation| {
            self.own_tree(solver, goal, relation, usize::try_from(number).ok()?)
        }) {
            return Some(Reading { tree, result, root: None });
        }
        let mut children = self.subtrees(solver, grammar, &premises);
        let structure =
            Some(part(&mut solver.machine.heap, &result, |heap, tuple| heap.argument(tuple, 0)));
        let tree = match children.len() {
            1 => children.remove(0),
            _ => {
                let words = self
                    .words
                    .iter()
                    .filter(|_| children.is_empty())
                    .map(|&word| Tree::of_word(word, None));
                children = words.collect::<Vec<_>>().into_iter().chain(children).collect();
                Tree {
                    token: None,
                    score: 0.0,
                    kind: TreeKind::Goal(None),
                    name: Atom::new("parse"),
                    span: None,
                    structure,
                    children,
                }
            }
        };
        Some(Reading { tree, result, root: None })
    }

    /// The n-th tree of the grammar's tree relation. Each search goes twice as far as the last.
    fn own_tree(
        &mut self,
        solver: &mut Solver,
        goal: &ParseGoal,
        relation: PredicateId,
        number: usize,
    ) -> Option<Tree> {
        if number >= self.trees.len() {
            let mut trees = Vec::new();
            solver.machine.restart_clock();
            // After an error the trees found so far stand, and the rest show only their words.
            let _ = self.solve(solver, goal, relation, |solver, [_, tree]| {
                trees.push(term_tree(&mut solver.machine.heap, tree, &mut 0));
                trees.len() <= 2 * number + 8
            });
            self.trees = trees;
        }
        self.trees.get(number).cloned()
    }

    /// The trees of the premises that are signs. Other tabled goals stand aside for their premises.
    fn subtrees(
        &self,
        solver: &mut Solver,
        grammar: &Grammar,
        premises: &[(EdgeId, u64)],
    ) -> Vec<Tree> {
        let mut trees = Vec::new();
        for &(edge, number) in premises {
            let below = solver
                .forest
                .choose(&self.proofs, edge, self.goal, number)
                .map_or(Vec::new(), |(_, below)| below);
            let mut children = with_stack(|| self.subtrees(solver, grammar, &below));
            let view = goal_view(solver, edge);
            let TreeKind::Goal(Some(relation)) = view.kind else { continue };
            let is_sign = solver
                .plan()
                .treatment(relation)
                .is_some_and(|treatment| treatment.is_parse_relation);
            if !is_sign && !solver.machine.program().predicate(relation).control.tabled {
                trees.append(&mut children);
                continue;
            }
            if let Some(phonology) = &grammar.phonology {
                let heap = &mut solver.machine.heap;
                let mark = heap.mark();
                let sign = heap.thaw(&view.structure);
                let words = phonology.words(heap, sign).into_iter().flatten();
                let words = words.map(|word| Tree::of_word(word, None));
                children = among_words(children, &words.collect::<Vec<_>>());
                heap.release(mark);
            }
            trees.push(Tree {
                token: None,
                score: 0.0,
                kind: view.kind,
                name: view.name,
                span: None,
                structure: Some(view.structure),
                children,
            });
        }
        trees
    }

    pub fn edges(&self, solver: &mut Solver) -> Vec<EdgeView> {
        let edges = (0..solver.edges.len() as u32).map(EdgeId).filter(|&edge| edge != self.goal);
        edges.map(|edge| goal_view(solver, edge)).collect()
    }
}

/// Puts the words that a clause adds itself between its daughters, if those are in the words' order.
fn among_words(daughters: Vec<Tree>, words: &[Tree]) -> Vec<Tree> {
    let names: Vec<_> = words.iter().map(|word| word.name).collect();
    let (mut gaps, mut from) = (Vec::new(), 0);
    for daughter in &daughters {
        let own = daughter.words();
        let Some(at) = (from..=names.len()).find(|&at| names[at..].starts_with(&own)) else {
            return daughters;
        };
        gaps.push(&words[from..at]);
        from = at + own.len();
    }
    let each = gaps.into_iter().zip(daughters);
    let children = each.flat_map(|(gap, daughter)| gap.iter().cloned().chain([daughter]));
    children.chain(words[from..].iter().cloned()).collect()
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

/// Reads `node(Label, Trees)` or `word(Word)`. `position` counts the words so far.
fn term_tree(heap: &mut Heap, term: Cell, position: &mut usize) -> Tree {
    let from = *position;
    let Some([label, children]) = heap.split(term, Atom::new("node")) else {
        let word = heap.split(term, Atom::new("word")).map_or(term, |[word]| word);
        let word = word_constant(heap, word).unwrap_or(heap.head(word));
        *position += 1;
        return Tree::of_word(word, Some(from));
    };
    let children = heap
        .list_prefix(children)
        .0
        .into_iter()
        .map(|child| with_stack(|| term_tree(heap, child, position)))
        .collect();
    let name = heap.functor_of(label).map_or(atoms::CALL, |functor| functor.name());
    Tree {
        token: None,
        score: 0.0,
        kind: TreeKind::Goal(None),
        name,
        span: Some((from, *position)),
        structure: Some(heap.freeze(label)),
        children,
    }
}
