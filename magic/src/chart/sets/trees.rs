//! What the chart of sets shows: its readings, and its edges.

use grimoire_engine::term::{Frozen, Heap};
use grimoire_engine::with_stack;

use super::{Positions, SetChart, WORD};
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
    pub fn reading(&mut self, solver: &mut Solver, number: u64) -> Option<Reading> {
        let (solution, premises) =
            self.table.forest.choose(&self.proofs, self.goal, self.goal, number)?;
        let (top, number) = premises[0];
        let heap = &mut solver.machine.heap;
        let tree = self.tree(heap, top, number)?;
        let mark = heap.mark();
        let sign = self.kernel.structures.thaw(heap, self.table.edges[top.index()].structure);
        let result = self.root.as_ref().map(|root| root.result(solver, sign, solution));
        solver.machine.heap.release(mark);
        Some(Reading { tree, result: result?, root: None })
    }

    /// The tree of an edge's n-th proof. Daughters stand in the order of their first words.
    fn tree(&self, heap: &mut Heap, id: EdgeId, number: u64) -> Option<Tree> {
        let edge = &self.table.edges[id.index()];
        let (label, mut premises) =
            self.table.forest.choose(&self.proofs, id, self.goal, number)?;
        if label == WORD {
            let position = edge.covered.first();
            return Some(Tree::of_word(self.words[position], Some(position)));
        }
        premises.sort_by_key(|(daughter, _)| self.table.edges[daughter.index()].covered.first());
        let subtree = |(daughter, number)| with_stack(|| self.tree(heap, daughter, number));
        let children = premises.into_iter().map(subtree).collect::<Option<_>>()?;
        Some(Tree {
            token: None,
            score: 0.0,
            kind: TreeKind::Rule(label as usize),
            name: self.grammar.rules[label as usize].name,
            span: edge.covered.span(),
            structure: Some(self.kernel.structures.frozen(heap, edge.structure)),
            children,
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
