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

use super::{Chart, Edge, Stage};
use crate::table::EdgeId;

impl Chart {
    /// The edges of its own span that an edge is derived from.
    fn sources(&self, id: EdgeId) -> Set<EdgeId> {
        let span = |edge: EdgeId| (self.edges[edge.index()].from, self.edges[edge.index()].to);
        let (mut sources, mut next, mut pending) = (Set::default(), Some(id), Vec::new());
        while let Some(edge) = next {
            let premises = self.forest.derivations(edge).flat_map(|derivation| derivation.premises);
            pending.extend(premises.filter(|&&it| span(it) == span(id) && sources.insert(it)));
            next = pending.pop();
        }
        sources
    }

    /// Packs a new edge into one that subsumes it, and returns true; or else packs into it the
    /// waiting edges that it subsumes.
    pub(super) fn pack(&mut self, heap: &mut Heap, id: EdgeId) -> bool {
        let new = self.edges[id.index()];
        let is_packable =
            |edge: Edge| edge.stage == Stage::Phrase && !self.structures.has_goals(edge.structure);
        let Some(restrictor) = self.restrictor.as_ref().filter(|_| is_packable(new)) else {
            return false;
        };
        let decide = |heap: &mut Heap, general, specific| {
            let mark = heap.mark();
            let [general, specific] =
                [general, specific].map(|it| self.structures.thaw(heap, it).0);
            let subsumes = heap.subsumes_under(general, specific, restrictor);
            heap.release(mark);
            subsumes
        };
        let mut sources = None;
        for &other in &self.agenda[new.to as usize] {
            let old = self.edges[other.index()];
            if !is_packable(old) {
                continue;
            }
            let (may_be_general, may_be_specific) =
                self.slots.compare(heap, old.profile, new.profile);
            if may_be_general
                && !sources.as_ref().is_some_and(|known: &Set<_>| known.contains(&other))
                && self.memo.subsumes((old.structure, new.structure), || {
                    decide(heap, old.structure, new.structure)
                })
                && !sources.get_or_insert_with(|| self.sources(id)).contains(&other)
            {
                self.forest.merge(id, other);

                self.stats.packed += 1;
                return true;
            }
            if may_be_specific
                && !old.is_started
                && self.memo.subsumes((new.structure, old.structure), || {
                    decide(heap, new.structure, old.structure)
                })
            {
                self.forest.merge(other, id);
                self.edges[other.index()].stage = Stage::Unused;
                self.stats.packed += 1;
                self.stats.edges -= 1;
            }
        }
        false
    }
}
