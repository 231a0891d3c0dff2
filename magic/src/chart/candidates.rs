//! Finding the edges that may be a rule's next daughter.
//!
//! The edges of a column that fit a daughter are looked up once. A partial match then checks them
//! again, at the quick-check paths where its earlier daughters have added something. If a rule's
//! key daughter is its second, each edge is matched with the key once, and what the rule then
//! demands of the first daughter is kept for that check.

use std::ops::Range;

use grimoire_engine::Map;
use grimoire_engine::term::{Cell, Heap, Terms};

use super::Chart;
use super::daughters::{ANY, DaughterId, Daughters};
use super::vectors::VectorId;
use crate::kernel::{Partial, Step};
use crate::table::EdgeId;

/// What a match demands of a daughter beyond what its rule does: a range of [`Candidates::heads`].
pub(super) type Demands = Range<u32>;

#[derive(Clone)]
pub(super) struct Candidate {
    pub edge: EdgeId,
    /// What it demands of its sister, if it is a key daughter.
    pub demands: Demands,
}

#[derive(Default)]
pub(super) struct Candidates {
    pub list: Vec<Candidate>,
    /// For a position and a daughter, a range of `list`.
    lookups: Map<(u32, DaughterId), Range<u32>>,
    /// Numbers of quick-check paths, each with the head that is demanded there.
    heads: Vec<(u32, Cell)>,
    /// The demands of each partial match in the memo.
    of_partials: Vec<Demands>,
    scratch: Vec<Cell>,
}

impl Candidates {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.list[..])
    }

    pub fn demand_bytes(&self) -> usize {
        size_of_val(&self.heads[..]) + size_of_val(&self.of_partials[..])
    }

    pub fn clear(&mut self) {
        self.list.clear();
        self.lookups.clear();
    }

    pub fn forget_partials(&mut self) {
        self.heads.clear();
        self.of_partials.clear();
    }

    /// Notes what a daughter now has at the quick-check paths, where that is more than its rule says.
    pub fn add_demands(
        &mut self,
        heap: &Heap,
        daughters: &Daughters,
        (daughter, term): (DaughterId, Cell),
    ) -> Demands {
        let start = self.heads.len() as u32;
        self.scratch.clear();
        daughters.paths.extract(heap.signature(), heap.cells(), term, &mut self.scratch);
        for (path, (&now, &stated)) in
            (0..).zip(self.scratch.iter().zip(daughters.vector(daughter)))
        {
            if now != stated {
                self.heads.push((path, now));
            }
        }
        start..self.heads.len() as u32
    }

    /// Takes back demands that nothing needs any more, unless others have been added since.
    #[inline]
    pub fn drop_demands(&mut self, demands: &Demands) {
        if demands.end as usize == self.heads.len() {
            self.heads.truncate(demands.start as usize);
        }
    }

    pub fn set_demands_of(&mut self, partial: Partial, demands: Demands) {
        self.of_partials.resize(self.of_partials.len().max(partial.index() + 1), 0..0);
        self.of_partials[partial.index()] = demands;
    }

    #[inline]
    pub fn demands_of(&self, partial: Partial) -> Demands {
        self.of_partials[partial.index()].clone()
    }
}

impl Chart {
    #[inline]
    pub(super) fn meets(&self, heap: &mut Heap, vector: VectorId, demands: &Demands) -> bool {
        let heads = self.vectors.heads(vector);
        self.candidates.heads[demands.start as usize..demands.end as usize]
            .iter()
            .all(|&(path, head)| heap.compatible(head, heads[path as usize]))
    }

    /// The candidates for a daughter that start at a position. For a second key daughter, this must
    /// first be asked while the rule is unbound.
    #[inline]
    pub(super) fn look_up(
        &mut self,
        heap: &mut Heap,
        daughter: DaughterId,
        position: u32,
    ) -> Range<u32> {
        match self.candidates.lookups.get(&(position, daughter)) {
            Some(known) => known.clone(),
            None => self.scan_column(heap, daughter, position),
        }
    }

    fn scan_column(&mut self, heap: &mut Heap, daughter: DaughterId, position: u32) -> Range<u32> {
        let start = self.candidates.list.len();
        for &edge in self.columns.at(position).iter().chain(&self.rules.empties) {
            if self.vectors.fits(self.edges[edge].vector, daughter) {
                self.candidates.list.push(Candidate { edge, demands: 0..0 });
            }
        }
        let closed = self.daughters.owners[daughter as usize];
        if daughter != ANY && self.rules.closed[closed as usize].has_second_key {
            for Candidate { edge, .. } in self.candidates.list.split_off(start) {
                if let Some(demands) = self.match_key(heap, closed, edge) {
                    self.candidates.list.push(Candidate { edge, demands });
                }
            }
        }
        let found = start as u32..self.candidates.list.len() as u32;
        self.candidates.lookups.insert((position, daughter), found.clone());
        found
    }

    /// What a rule demands of its first daughter once this edge is its second, if it can be.
    fn match_key(&mut self, heap: &mut Heap, number: u32, edge: EdgeId) -> Option<Demands> {
        let closed = &self.rules.closed[number as usize];
        let (rule, structure) = (closed.rule as u32, self.edges[edge].structure);
        let start = self.kernel.memo.start(2 * number as usize + 1);
        if let Some(step) = self.kernel.memo.recall(start, structure) {
            self.kernel.count_task(rule, matches!(step, Step::Partial(_)));
            let Step::Partial(partial) = step else { return None };
            return Some(self.candidates.demands_of(partial));
        }
        let mark = heap.mark();
        let (sister, key) = (heap.argument(closed.term, 1), heap.argument(closed.term, 2));
        let demands = self.kernel.unify(heap, rule, key, structure).map(|_| {
            self.candidates.add_demands(heap, &self.daughters, (closed.first_daughter, sister))
        });
        heap.release(mark);
        match &demands {
            None => self.kernel.memo.record(start, structure, Step::Clash),
            Some(demands) if start.is_some() => {
                let partial = self.kernel.memo.new_partial();
                self.candidates.set_demands_of(partial, demands.clone());
                self.kernel.memo.record(start, structure, Step::Partial(partial));
            }
            Some(_) => {}
        }
        demands
    }
}
