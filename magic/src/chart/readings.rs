//! From the edges that span the input to readings: each way that one satisfies the root is a reading.

use std::ops::Range;

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Copying, Heap, atoms};

use super::Chart;
use super::descent::Descent;
use super::edges::Stage;
use super::selection::Selection;
use super::trees::{Proof, Step};
use crate::finished::Steps;
use crate::forest::Proofs;
use crate::kernel::Sign;
use crate::table::EdgeId;
use crate::{Count, Reading, Solver};

pub(super) struct Readings {
    /// The node of the forest whose derivations are the readings.
    pub goal: EdgeId,
    pub proofs: Proofs,
    /// The node whose derivations may be readings, for all that the packed edges show. Without a
    /// restrictor it is the goal.
    pub packed: EdgeId,
    /// Set once the readings are being ranked.
    pub selection: Option<Selection>,
    /// Whether a cycle raises the score, so that the readings have no order.
    is_unbounded: bool,
}

impl Readings {
    pub fn new(goal: EdgeId, packed: EdgeId) -> Readings {
        Readings { goal, packed, proofs: Proofs::default(), selection: None, is_unbounded: false }
    }
}

impl Chart {
    /// Gives the goal a derivation for each way that an edge is a reading, or finds the `best` few.
    pub(super) fn find_readings(
        &mut self,
        solver: &mut Solver,
        best: Option<u64>,
    ) -> Result<(), Exception> {
        let mut tops = self.spanning_edges(solver)?;
        let is_restricted = self.kernel.storing.restrictor.is_some();
        if is_restricted {
            tops = self.possible_roots(solver, tops)?;
        } else {
            self.readings.packed = self.readings.goal;
            tops.iter().try_for_each(|&top| self.test_edge(solver, top))?;
        }
        let Some(best) = best else {
            return if is_restricted { self.replay(solver, &tops) } else { Ok(()) };
        };
        if !self.is_ranked() {
            let message = "a cycle of rules raises the score, so no reading is the best";
            let raise = solver.machine.grammar_error(message);
            return Err(solver.machine.exception(raise));
        }
        let last = usize::try_from(best).unwrap_or(usize::MAX).saturating_sub(1);
        self.select(solver, last).map(drop)
    }

    /// All the readings, or those of the `best` that were found.
    pub(super) fn count_readings(&mut self, best: Option<u64>) -> Count {
        if best.is_some() {
            let selection = self.readings.selection.as_ref();
            return (selection.map_or(0, |it| it.ranking.count()) as u64).into();
        }
        let (count, proofs) = self.edges.forest.count(self.readings.goal);
        self.readings.proofs = proofs;
        count
    }

    /// Starts ranking the readings, unless that has been done or cannot be.
    fn is_ranked(&mut self) -> bool {
        if self.readings.selection.is_none() && !self.readings.is_unbounded {
            self.readings.selection = self.start_selection().ok();
            self.readings.is_unbounded = self.readings.selection.is_none();
        }
        !self.readings.is_unbounded
    }

    /// The restricted edges that the root does not rule out. They go below [`Readings::packed`].
    fn possible_roots(
        &mut self,
        solver: &mut Solver,
        mut tops: Vec<EdgeId>,
    ) -> Result<Vec<EdgeId>, Exception> {
        let mut outcome = Ok(());
        tops.retain(|&top| {
            let mark = solver.machine.heap.mark();
            let sign = self.kernel.thaw(&mut solver.machine.heap, self.edges[top].structure);
            let ways = match &self.input.root {
                // A root with a negation may fail here and yet hold of the full structure.
                Some(root) => {
                    let (solutions, solved) = root.count_solutions(solver, sign, None);
                    if solved.is_err() {
                        outcome = solved;
                    }
                    solutions.max(1)
                }
                None => self.matching_root(&mut solver.machine.heap, sign.term).is_some().into(),
            };
            solver.machine.heap.release(mark);
            for way in 0..ways {
                self.edges.forest.add(self.readings.packed, way, &[top]);
            }
            ways > 0
        });
        outcome.map(|()| tops)
    }

    fn spanning_edges(&mut self, solver: &mut Solver) -> Result<Vec<EdgeId>, Exception> {
        if self.input.end() == 0 {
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
    fn matching_root(&self, heap: &mut Heap, structure: Cell) -> Option<u32> {
        if self.rules.roots.is_empty() {
            return Some(0);
        }
        let fits = |&root: &Cell| self.fits_root(heap, root, structure);
        self.rules.roots.iter().position(fits).map(|number| number as u32)
    }

    /// Whether the two unify. Where the grammar forbids cycles, a root must not close one.
    fn fits_root(&self, heap: &mut Heap, root: Cell, structure: Cell) -> bool {
        let acyclic = self.rules.grammar.acyclic;
        let how = Copying { acyclic, ..Copying::default() };
        let mark = heap.mark();
        let fits =
            heap.unify(root, structure) && (!acyclic || heap.freeze_with(structure, &how).is_ok());
        heap.release(mark);
        fits
    }

    /// The labels of the readings that a full structure gives, or gave until an exception: the
    /// number of its grammar's root, or those of the solutions of the given root.
    pub(super) fn root_labels(
        &self,
        solver: &mut Solver,
        sign: Sign,
    ) -> (Range<u32>, Result<(), Exception>) {
        let (labels, outcome) = match &self.input.root {
            Some(root) => {
                let (solutions, outcome) =
                    root.count_solutions(solver, sign, self.kernel.allowance);
                (0..solutions, outcome)
            }
            None => {
                let root = self.matching_root(&mut solver.machine.heap, sign.term);
                if root.is_some() {
                    crate::delayed::note(&mut solver.machine, sign.goals);
                }
                (root.map_or(0..0, |root| root..root + 1), Ok(()))
            }
        };
        let filter = self.rules.grammar.reading_filter.as_ref();
        let heap = &mut solver.machine.heap;
        let is_refused = !labels.is_empty() && filter.is_some_and(|it| !it.admits(sign.term, heap));
        (if is_refused { 0..0 } else { labels }, outcome)
    }

    pub(super) fn test_edge(&mut self, solver: &mut Solver, id: EdgeId) -> Result<(), Exception> {
        let mark = solver.machine.heap.mark();
        let sign = self.kernel.thaw(&mut solver.machine.heap, self.edges[id].structure);
        let outcome = self.test_root(solver, id, sign);
        solver.machine.heap.release(mark);
        outcome
    }

    pub(super) fn test_root(
        &mut self,
        solver: &mut Solver,
        id: EdgeId,
        sign: Sign,
    ) -> Result<(), Exception> {
        let (labels, outcome) = self.root_labels(solver, sign);
        self.kernel.stats.unifications += 1;
        for label in labels {
            self.edges.forest.add(self.readings.goal, label, &[id]);
        }
        outcome
    }

    /// With a model, or after a search for the best, readings are numbered by their scores.
    /// `None` also if ranking reaches a limit.
    pub(crate) fn reading(
        &mut self,
        solver: &mut Solver,
        number: u64,
        steps: Option<&mut Steps>,
    ) -> Option<Reading> {
        let wants_order = self.readings.selection.is_some() || self.rules.grammar.model.is_some();
        let proof = if wants_order && self.is_ranked() {
            solver.machine.restart_clock();
            Proof::Ranked(self.select(solver, number.try_into().ok()?).ok()??)
        } else {
            Proof::Numbered(self.readings.goal, number)
        };
        let Step { label, premises, .. } = self.last_step(proof)?;
        let mark = solver.machine.heap.mark();
        let built = self.tree(solver, premises[0]);
        let reading = built.map(|(tree, sign)| match &self.input.root {
            Some(root) => Reading { tree, result: root.result(solver, sign, label), root: None },
            None => {
                let heap = &mut solver.machine.heap;
                let result = heap.compound(atoms::TUPLE, &[sign.term, sign.goals]);
                // Ranking under a restrictor has not noted which root it was.
                let label = match proof {
                    Proof::Ranked(_) => self.matching_root(heap, sign.term).unwrap_or(label),
                    Proof::Numbered(..) => label,
                };
                let root = self.rules.grammar.roots.get(label as usize).map(|&(name, _)| name);
                Reading { tree, result: heap.freeze(result), root }
            }
        });
        solver.machine.heap.release(mark);
        let mut reading = reading?;
        if let Some(steps) = steps {
            self.add_steps(solver, premises[0], &mut reading, steps)?;
        }
        Some(reading)
    }
}
