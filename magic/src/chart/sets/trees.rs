//! What the chart of sets shows: its readings, and its edges.

use grimoire_engine::term::{Frozen, Heap};
use grimoire_engine::with_stack;

use super::{Positions, SetChart, WORD};
use crate::finished::{Procedure, Steps, occurrence};
use crate::table::EdgeId;
use crate::{EdgeView, Reading, Solver, Tree, TreeKind};

impl Positions {
    fn first(self) -> usize {
        self.0.trailing_zeros() as usize
    }

    /// The span that has just these positions, if there is one.
    fn span(self) -> Option<(usize, usize)> {
        let end = Positions::MAX_LENGTH - self.0.leading_zeros() as usize;
        (self.first() + self.0.count_ones() as usize == end).then_some((self.first(), end))
    }
}

impl SetChart {
    pub(crate) fn reading(
        &mut self,
        solver: &mut Solver,
        number: u64,
        mut steps: Option<&mut Steps>,
    ) -> Option<Reading> {
        let (solution, premises) =
            self.table.forest.choose(&self.proofs, self.goal, self.goal, number)?;
        let (top, root) = (premises[0].0, self.root.as_ref()?);
        let tree = self.tree(solver, premises[0], steps.as_deref_mut())?;
        let heap = &mut solver.machine.heap;
        let mark = heap.mark();
        let sign = self.kernel.structures.thaw(heap, self.table.edges[top.index()].structure);
        let reading = Reading { tree, result: root.result(solver, sign, solution), root: None };
        solver.machine.heap.release(mark);
        if let Some(steps) = steps {
            steps.add_root(solver, root, &reading, (reading.tree.step?, self.stored(top)));
        }
        Some(reading)
    }

    /// An edge's sign, with its goals.
    fn stored(&self, id: EdgeId) -> Frozen {
        Frozen::new(self.kernel.structures.block(&self.table.edges[id.index()].structure))
    }

    /// The tree of an edge's n-th proof. Daughters stand in the order of their first words.
    fn tree(
        &self,
        solver: &mut Solver,
        (id, number): (EdgeId, u64),
        mut steps: Option<&mut Steps>,
    ) -> Option<Tree> {
        let (edge, forest) = (&self.table.edges[id.index()], &self.table.forest);
        let (label, premises) = forest.choose(&self.proofs, id, self.goal, number)?;
        if label == WORD {
            let position = edge.covered.first();
            let mut word = Tree::of_word(self.words[position], Some(position));
            word.step = steps.map(|it| it.add_leaf(&mut solver.machine.heap, &self.stored(id)));
            return Some(word);
        }
        let mut daughters = Vec::new();
        for premise in premises {
            daughters.push((
                premise.0,
                with_stack(|| self.tree(solver, premise, steps.as_deref_mut()))?,
            ));
        }
        let rule = &self.grammar.rules[label as usize];
        let step = steps.map(|steps| {
            let below = daughters.iter().filter_map(|(id, it)| Some((it.step?, self.stored(*id))));
            let how = (Procedure::Rule(rule), occurrence(forest, &self.proofs, id, number));
            steps.add_replayed(solver, how, &self.stored(id), below.collect())
        });
        daughters.sort_by_key(|(id, _)| self.table.edges[id.index()].covered.first());
        Some(Tree {
            token: None,
            score: 0.0,
            kind: TreeKind::Rule(label as usize),
            name: rule.name,
            span: edge.covered.span(),
            structure: Some(
                self.kernel.structures.frozen(&mut solver.machine.heap, edge.structure),
            ),
            step,
            children: daughters.into_iter().map(|(_, tree)| tree).collect(),
        })
    }

    pub fn edges(&self, heap: &mut Heap) -> Vec<EdgeView> {
        let structures = &self.kernel.structures;
        let mut views = Vec::new();
        for (id, edge) in (0..).map(EdgeId).zip(&self.table.edges) {
            let label = self.table.forest.derivations(id).next().map_or(WORD, |first| first.label);
            let Some(rule) = self.grammar.rules.get(label as usize) else { continue };
            let has_goals = structures.has_goals(edge.structure);
            views.push(EdgeView {
                kind: TreeKind::Rule(label as usize),
                name: rule.name,
                span: edge.covered.span(),
                structure: structures.frozen(heap, edge.structure),
                with_goals: has_goals.then(|| Frozen::new(structures.block(&edge.structure))),
                pending_affixes: Vec::new(),
                derivations: (self.table.forest.derivations(id).count() as u64).into(),
            });
        }
        views
    }
}
