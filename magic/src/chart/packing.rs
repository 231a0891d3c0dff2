//! Packing by subsumption (Oepen and Carroll 2000).
//!
//! An edge that another of the same span subsumes gives its derivations to that one, and takes no
//! further part. The general edge may combine where the specific one would not, so [`super::replay`]
//! checks each derivation afterwards.
//!
//! Invariants: an edge is packed only before it is started, so nothing has to be taken back; and
//! never into an edge that it depends on, so the forest has no cycle.

use grimoire_engine::Set;
use grimoire_engine::term::Heap;

use super::Chart;
use super::edges::{Edge, Stage};
use crate::kernel::{Kernel, Structure};
use crate::table::EdgeId;

impl Chart {
    /// Both structures have been restricted.
    fn subsumes(&mut self, heap: &Heap, general: Structure, specific: Structure) -> bool {
        let Kernel { memo, structures, .. } = &mut self.kernel;
        memo.subsumes((general, specific), || {
            let (general, specific) = (structures.block(&general), structures.block(&specific));
            self.subsumption.holds(heap.signature(), general, specific)
        })
    }

    /// The edges of its own span that an edge is derived from.
    fn sources(&self, id: EdgeId) -> Set<EdgeId> {
        let mut sources = Set::default();
        let mut pending = vec![id];
        while let Some(edge) = pending.pop() {
            for &premise in self.edges.forest.derivations(edge).flat_map(|it| it.premises) {
                if self.edges[premise].span == self.edges[id].span && sources.insert(premise) {
                    pending.push(premise);
                }
            }
        }
        sources
    }

    #[inline]
    fn is_packable(&self, edge: Edge) -> bool {
        edge.stage == Stage::Phrase && !self.kernel.structures.has_goals(edge.structure)
    }

    /// Packs a new edge into one that subsumes it, and returns true; or else packs into it the
    /// waiting edges that it subsumes.
    pub(super) fn pack(&mut self, heap: &mut Heap, id: EdgeId) -> bool {
        let new = self.edges[id];
        if self.kernel.storing.restrictor.is_none() || !self.is_packable(new) {
            return false;
        }
        let mut sources: Option<Set<EdgeId>> = None;
        for place in 0..self.agenda.by_end[new.span.to as usize].len() {
            let other = self.agenda.by_end[new.span.to as usize][place];
            let old = self.edges[other];
            if !self.is_packable(old) {
                continue;
            }
            let (may_be_general, may_be_specific) =
                self.vectors.compare(heap, old.vector, new.vector);
            let is_known_source = sources.as_ref().is_some_and(|known| known.contains(&other));
            if may_be_general
                && !is_known_source
                && self.subsumes(heap, old.structure, new.structure)
                && !sources.get_or_insert_with(|| self.sources(id)).contains(&other)
            {
                self.edges.forest.merge(id, other);
                self.kernel.stats.packed += 1;
                return true;
            }
            if may_be_specific
                && !old.is_started
                && self.subsumes(heap, new.structure, old.structure)
            {
                self.edges.forest.merge(other, id);
                self.edges[other].stage = Stage::Unused;
                self.kernel.stats.packed += 1;
                self.kernel.stats.edges -= 1;
            }
        }
        false
    }
}
