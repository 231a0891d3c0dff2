//! Packing by subsumption (Oepen and Carroll 2000).
//!
//! An edge that another of the same span subsumes gives its derivations to that one, and takes no
//! further part. The general edge may combine where the specific one would not, so [`super::replay`]
//! checks each derivation afterwards.
//!
//! Invariants: an edge is packed only before it is started, so nothing has to be taken back; and
//! never into an edge that it depends on, so the forest has no cycle.

use grimoire_engine::term::Heap;

use super::{Chart, Stage};
use crate::table::EdgeId;

impl Chart {
    /// Whether one of these edges is `host`, or is derived from it.
    fn depends_on(&self, edges: &[EdgeId], host: EdgeId) -> bool {
        let span = |edge: EdgeId| (self.edges[edge.index()].from, self.edges[edge.index()].to);
        edges.iter().any(|&edge| {
            edge == host || span(edge) == span(host) && self.is_derived_from(edge, host)
        })
    }

    fn is_derived_from(&self, edge: EdgeId, host: EdgeId) -> bool {
        grimoire_engine::with_stack(|| {
            self.forest
                .derivations(edge)
                .any(|derivation| self.depends_on(derivation.premises, host))
        })
    }

    /// Packs a new edge into one that subsumes it, and returns true; or else packs into it the
    /// waiting edges that it subsumes.
    pub(super) fn pack(&mut self, heap: &mut Heap, id: EdgeId) -> bool {
        let new = self.edges[id.index()];
        let Some(restrictor) =
            self.restrictor.as_ref().filter(|_| new.stage == Stage::Phrase && !new.has_goals)
        else {
            return false;
        };
        for &other in &self.agenda[new.to as usize] {
            let old = self.edges[other.index()];
            if old.stage != Stage::Phrase || old.has_goals {
                continue;
            }
            let (may_be_general, may_be_specific) =
                self.slots.compare(heap, old.profile, new.profile);
            if may_be_general
                && heap.subsumes_under(old.structure, new.structure, restrictor)
                && !self.is_derived_from(id, other)
            {
                self.forest.merge(id, other);

                self.stats.packed += 1;
                return true;
            }
            if may_be_specific
                && !old.is_started
                && heap.subsumes_under(new.structure, old.structure, restrictor)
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
