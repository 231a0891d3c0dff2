//! Finding the edges that may be a rule's next daughter.
//!
//! If a rule's key daughter is its second, each edge is matched with it once, and what the rule then
//! demands of the first daughter is kept as a filter.

use std::ops::Range;

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Heap, Terms};

use super::apply::Match;
use super::memo::Step;
use super::slots::{self, ANY};
use super::{Body, Chart};
use crate::Solver;
use crate::table::EdgeId;

#[derive(Clone)]
pub(super) struct Candidate {
    pub edge: EdgeId,
    /// As a key daughter, what it demands of its sister: a range of [`Chart::demands`].
    pub demands: Range<u32>,
}

impl Chart {
    #[inline]
    pub(super) fn candidates_for(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        slot: u32,
        category: Cell,
        position: u32,
    ) -> Result<Range<u32>, Exception> {
        if self.is_top_down {
            return self.descend(solver, matching, slot, category, position);
        }
        let found = self.look_up(&mut solver.machine.heap, slot, position);
        self.stats.filtered_tasks +=
            (self.columns[position as usize].len() + self.empties.len() - found.len()) as u64;
        Ok(found)
    }

    #[inline]
    pub(super) fn has_second_key(&self, form: usize) -> bool {
        let (form, rule) = (&self.forms[form], &self.grammar.rules[self.forms[form].rule]);
        self.options.key_driven
            && rule.body == Body::Shape
            && form.daughters == 2
            && rule.key == form.skipped.len() + 1
            && !self.is_top_down
    }

    #[inline]
    pub(super) fn meets(&self, heap: &mut Heap, edge: EdgeId, demands: Range<u32>) -> bool {
        let vector = self.slots.vector(self.edges[edge.index()].profile);
        self.demands[demands.start as usize..demands.end as usize]
            .iter()
            .all(|&(path, head)| heap.compatible(head, vector[path as usize]))
    }

    /// The candidates for a slot that start at a position. For a second key daughter, this must
    /// first be asked while the rule is unbound.
    #[inline]
    pub(super) fn look_up(&mut self, heap: &mut Heap, slot: u32, position: u32) -> Range<u32> {
        if let Some(known) = self.lookups.get(&(position, slot)) {
            return known.clone();
        }
        let start = self.candidates.len();
        let edges = self.columns[position as usize].iter().chain(&self.empties);
        let fitting = edges
            .filter(|edge| slots::has(self.slots.fits(self.edges[edge.index()].profile), slot));
        self.candidates.extend(fitting.map(|&edge| Candidate { edge, demands: 0..0 }));
        let form = self.slots.owners[slot as usize].0 as usize;
        if slot != ANY && self.has_second_key(form) {
            for Candidate { edge, .. } in self.candidates.split_off(start) {
                self.try_as_key(heap, form, edge);
            }
        }
        let found = start as u32..self.candidates.len() as u32;
        self.lookups.insert((position, slot), found.clone());
        found
    }

    fn try_as_key(&mut self, heap: &mut Heap, form: usize, edge: EdgeId) {
        let (start, structure) = (self.memo.start_at_key(form), self.edges[edge.index()].structure);
        let demands = match self.memo.recall(start, structure) {
            Some(step) => {
                self.count_task(form, matches!(step, Step::Partial(_)));
                let Step::Partial(partial) = step else { return };
                self.memo.demands(partial)
            }
            None => {
                let Some(demands) = self.unify_key(heap, form, edge) else {
                    return self.memo.record(start, structure, Step::Clash);
                };
                if start.is_some() {
                    let partial = self.memo.new_partial(demands.clone());
                    self.memo.record(start, structure, Step::Partial(partial));
                }
                demands
            }
        };
        self.candidates.push(Candidate { edge, demands });
    }

    /// What a rule demands of its first daughter once this edge is its second.
    fn unify_key(&mut self, heap: &mut Heap, form: usize, edge: EdgeId) -> Option<Range<u32>> {
        let (state, first_slot) = (self.forms[form].state, self.forms[form].first_slot);
        let (mark, start) = (heap.mark(), self.demands.len() as u32);
        let demands = self.take_edge(heap, form, heap.argument(state, 2), edge).map(|_| {
            self.slots.add_demands(heap, first_slot, heap.argument(state, 1), &mut self.demands);
            start..self.demands.len() as u32
        });
        heap.release(mark);
        demands
    }
}
