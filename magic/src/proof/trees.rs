//! The trees of proofs that tabling by call patterns has found.

use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};
use grimoire_engine::with_stack;

use super::word_order::among_words;
use super::{Proof, goal_view, part};
use crate::coverage::word_constant;
use crate::finished::{Procedure, StepId, Steps, occurrence};
use crate::table::EdgeId;
use crate::{Grammar, ParseGoal, Reading, Solver, Tree, TreeKind};

/// The trees of some premises, and their steps with their edges if steps are wanted.
#[derive(Default)]
struct Subtrees {
    trees: Vec<Tree>,
    steps: Vec<(StepId, Frozen)>,
}

fn goal_tree(name: Atom, structure: Frozen, step: Option<StepId>, children: Vec<Tree>) -> Tree {
    let (kind, structure) = (TreeKind::Goal(None), Some(structure));
    Tree { kind, name, span: None, structure, token: None, score: 0.0, step, children }
}

impl Proof {
    pub fn reading(
        &mut self,
        solver: &mut Solver,
        grammar: &Grammar,
        number: u64,
        mut steps: Option<&mut Steps>,
    ) -> Option<Reading> {
        let (solution, premises) =
            solver.forest.choose(&self.proofs, self.goal, self.goal, number)?;
        let result = self.solutions[solution as usize].clone();
        let goal = grammar.parse_goal.as_ref()?;
        if let Some(relation) = goal.trees
            && let Some(term) = self.own_tree(solver, goal, relation, number.try_into().ok()?)
        {
            let heap = &mut solver.machine.heap;
            let (mark, term) = (heap.mark(), heap.thaw(term));
            let mut nonterminals = Vec::new();
            let tree = term_tree(heap, term, &mut 0, &mut nonterminals);
            if let Some(steps) = steps {
                let nonterminals = heap.list(&nonterminals);
                steps.joined = Some(heap.freeze(nonterminals));
            }
            heap.release(mark);
            return Some(Reading { tree, result, root: None });
        }
        let below = self.subtrees(solver, grammar, &premises, steps.as_deref_mut());
        let step = steps.and_then(|steps| self.add_goal(solver, goal, &result, below.steps, steps));
        let mut children = below.trees;
        if children.len() == 1 {
            return Some(Reading { tree: children.remove(0), result, root: None });
        }
        if children.is_empty() || grammar.phonology.is_some() {
            children = among_words(children, &self.words);
        }
        let sign = part(&mut solver.machine.heap, &result, |heap, tuple| heap.argument(tuple, 0));
        let tree = goal_tree(Atom::new("parse"), sign, step, children);
        Some(Reading { tree, result, root: None })
    }

    /// Adds the step from the premises of the parse goal to its result.
    fn add_goal(
        &self,
        solver: &mut Solver,
        goal: &ParseGoal,
        result: &Frozen,
        premises: Vec<(StepId, Frozen)>,
        steps: &mut Steps,
    ) -> Option<StepId> {
        let name = solver.machine.program().predicate(goal.relation).functor.name();
        let heap = &mut solver.machine.heap;
        let (mark, result) = (heap.mark(), heap.thaw(result));
        let literals = goal.input(heap, &self.words).map(|words| {
            let call = heap.compound(name, &[words, Cell::VARIABLE]);
            let answer = heap.compound(name, &[words, heap.argument(result, 0)]);
            let answer = heap.compound(atoms::NECK, &[answer, heap.argument(result, 1)]);
            [call, answer].map(|literal| heap.freeze(literal))
        });
        heap.release(mark);
        let [call, answer] = literals?;
        let how = (Procedure::Clauses(goal.relation, &call), 0);
        let step = steps.add_replayed(solver, how, &answer, premises);
        steps.show_argument(step, 1);
        Some(step)
    }

    /// The n-th tree of the grammar's tree relation. Each search goes twice as far as the last.
    fn own_tree(
        &mut self,
        solver: &mut Solver,
        goal: &ParseGoal,
        relation: PredicateId,
        number: usize,
    ) -> Option<&Frozen> {
        if number >= self.trees.len() {
            let mut trees = Vec::new();
            solver.machine.restart_clock();
            // After an error the trees found so far stand, and the rest show only their words.
            let _ = self.solve(solver, goal, relation, |solver, [_, tree]| {
                trees.push(solver.machine.heap.freeze(tree));
                trees.len() <= 2 * number + 8
            });
            self.trees = trees;
        }
        self.trees.get(number)
    }

    /// The trees of the premises that are signs. Other tabled goals stand aside for their premises.
    fn subtrees(
        &self,
        solver: &mut Solver,
        grammar: &Grammar,
        premises: &[(EdgeId, u64)],
        mut steps: Option<&mut Steps>,
    ) -> Subtrees {
        let mut all = Subtrees::default();
        for &(edge, number) in premises {
            let chosen = solver.forest.choose(&self.proofs, edge, self.goal, number);
            let below = chosen.map_or(Vec::new(), |(_, below)| below);
            let below = with_stack(|| self.subtrees(solver, grammar, &below, steps.as_deref_mut()));
            let step = steps.as_deref_mut().map(|steps| {
                let (step, answer) = self.add_answer(solver, (edge, number), below.steps, steps);
                all.steps.push((step, answer));
                step
            });
            let (view, mut children) = (goal_view(solver, edge), below.trees);
            let TreeKind::Goal(Some(relation)) = view.kind else { continue };
            let is_sign = solver.plan().treatment(relation).is_some_and(|it| it.is_parse_relation);
            if !is_sign && !solver.machine.program().predicate(relation).control.tabled {
                all.trees.append(&mut children);
                continue;
            }
            if let Some(phonology) = &grammar.phonology {
                let heap = &mut solver.machine.heap;
                let (mark, sign) = (heap.mark(), heap.thaw(&view.structure));
                children = among_words(children, &phonology.words(heap, sign).unwrap_or_default());
                heap.release(mark);
            }
            let mut tree = goal_tree(view.name, view.structure, step, children);
            tree.kind = view.kind;
            all.trees.push(tree);
        }
        all
    }

    /// Adds the last step of an edge's n-th proof, and returns it with the edge's goal.
    fn add_answer(
        &self,
        solver: &mut Solver,
        (edge, number): (EdgeId, u64),
        premises: Vec<(StepId, Frozen)>,
        steps: &mut Steps,
    ) -> (StepId, Frozen) {
        let ((relation, answer), call) = (solver.edge_goal(edge), solver.edge_call(edge));
        let occurrence = occurrence(&solver.forest, &self.proofs, edge, number);
        let how = (Procedure::Clauses(relation, &call), occurrence);
        let step = steps.add_replayed(solver, how, &answer, premises);
        if solver.machine.program().predicate(relation).functor.arity() == 1 {
            steps.show_argument(step, 0);
        }
        (step, answer)
    }
}

/// Reads `node(Name-Nonterminal, Trees)` or `word(Word)`. `position` counts the words so far, and
/// `nonterminals` gets that of each node, after those below it.
fn term_tree(
    heap: &mut Heap,
    term: Cell,
    position: &mut usize,
    nonterminals: &mut Vec<Cell>,
) -> Tree {
    let from = *position;
    let Some([label, children]) = heap.split(term, Atom::new("node")) else {
        let word = heap.split(term, Atom::new("word")).map_or(term, |[word]| word);
        let word = word_constant(heap, word).unwrap_or(heap.head(word));
        *position += 1;
        return Tree::of_word(word, Some(from));
    };
    let terms = heap.list_prefix(children).0;
    let subtree = |&child| with_stack(|| term_tree(heap, child, position, nonterminals));
    let children: Vec<_> = terms.iter().map(subtree).collect();
    let step = Some(StepId(nonterminals.len()));
    nonterminals.push(heap.argument(label, 1));
    let name = heap.atom_of(heap.argument(label, 0)).unwrap_or(atoms::CALL);
    let mut tree = goal_tree(name, Frozen::new([Cell::atom(name)]), step, children);
    tree.span = Some((from, *position));
    tree
}
