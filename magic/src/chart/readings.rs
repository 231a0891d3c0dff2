//! From the edges that span the input to readings: each way that one satisfies the root is a reading.

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Heap, atoms};

use super::Chart;
use super::descent::Descent;
use super::edges::Stage;
use crate::kernel::Sign;
use crate::table::EdgeId;
use crate::{Reading, Solver};

impl Chart {
    /// Gives the goal a derivation for each way that an edge is a reading.
    pub(super) fn find_readings(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        let mut tops = self.spanning_edges(solver)?;
        if self.kernel.storing.restrictor.is_none() {
            return tops.into_iter().try_for_each(|top| self.test_edge(solver, top));
        }
        if self.input.root.is_none() {
            let heap = &mut solver.machine.heap;
            tops.retain(|&top| {
                let mark = heap.mark();
                let sign = self.kernel.thaw(heap, self.edges[top].structure);
                let may_be_root = self.matching_root(heap, sign.term).is_some();
                heap.release(mark);
                may_be_root
            });
        }
        self.replay(solver, &tops)
    }

    fn spanning_edges(&mut self, solver: &mut Solver) -> Result<Vec<EdgeId>, Exception> {
        if self.input.tokens.is_empty() {
            return Ok(self.rules.empties.clone());
        }
        let mut edges = if self.is_top_down {
            let category = match self.rules.roots[..] {
                [only] if self.input.root.is_none() => only,
                _ => solver.machine.heap.variable(),
            };
            Descent::new(self).derive(solver, category, 0, 0)?
        } else {
            self.columns.at(0).to_vec()
        };
        edges.retain(|&id| {
            self.edges[id].span.to == self.input.end() && self.edges[id].stage != Stage::Terminal
        });
        Ok(edges)
    }

    /// The number of the first of the grammar's roots that a structure unifies with.
    fn matching_root(&mut self, heap: &mut Heap, structure: Cell) -> Option<usize> {
        if self.rules.roots.is_empty() {
            return Some(0);
        }
        self.rules.roots.iter().position(|&root| {
            let mark = heap.mark();
            let unifies = heap.unify(root, structure);
            heap.release(mark);
            self.kernel.stats.unifications += 1;
            unifies
        })
    }

    pub(super) fn test_edge(&mut self, solver: &mut Solver, id: EdgeId) -> Result<(), Exception> {
        let mark = solver.machine.heap.mark();
        let sign = self.kernel.thaw(&mut solver.machine.heap, self.edges[id].structure);
        let outcome = self.test_root(solver, id, sign);
        solver.machine.heap.release(mark);
        outcome
    }

    /// The label of a reading is its grammar's root, or which solution of the given root it is.
    pub(super) fn test_root(
        &mut self,
        solver: &mut Solver,
        id: EdgeId,
        sign: Sign,
    ) -> Result<(), Exception> {
        let Some(root) = &self.input.root else {
            if let Some(root) = self.matching_root(&mut solver.machine.heap, sign.term) {
                self.edges.forest.add(self.goal, root as u32, &[id]);
            }
            return Ok(());
        };
        let (solutions, outcome) = root.count_solutions(solver, sign, self.kernel.allowance);
        for solution in 0..solutions {
            self.edges.forest.add(self.goal, solution, &[id]);
        }
        outcome
    }

    pub fn reading(&mut self, solver: &mut Solver, number: u64) -> Option<Reading> {
        let forest = &self.edges.forest;
        let (label, premises) = forest.choose(&self.proofs, self.goal, self.goal, number)?;
        let mark = solver.machine.heap.mark();
        let built = self.tree(solver, premises[0]);
        let reading = built.map(|(tree, sign)| match &self.input.root {
            Some(root) => Reading { tree, result: root.result(solver, sign, label), root: None },
            None => {
                let heap = &mut solver.machine.heap;
                let result = heap.compound(atoms::TUPLE, &[sign.term, sign.goals]);
                let root = self.rules.grammar.roots.get(label as usize).map(|&(name, _)| name);
                Reading { tree, result: heap.freeze(result), root }
            }
        });
        solver.machine.heap.release(mark);
        reading
    }
}
