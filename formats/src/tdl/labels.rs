//! Node labels for trees, as in the LKB: the name of the first label instance whose features unify
//! with the node's. A meta instance adds the label of a gap, as in `S/NP`.

use grimoire_engine::signature::Feature;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms};
use serde::{Deserialize, Serialize};

use super::description::{follow, follow_path, scratch};

#[derive(Default, Serialize, Deserialize)]
pub struct Labels {
    pub labels: Vec<(Atom, Frozen)>,
    /// What to write before and after the gap's label.
    pub metas: Vec<([Atom; 2], Frozen)>,
    /// The path to a gap in a sign, and to what corresponds to it in a label.
    pub gap_paths: Option<[Vec<Feature>; 2]>,
}

/// The types of the two top nodes are not compared, since a label's is one of its own.
fn features_unify(heap: &mut Heap, node: Cell, pattern: &Frozen) -> bool {
    scratch(heap, |heap| {
        let pattern = heap.thaw(pattern);
        let features = heap.signature().info(heap.head(pattern).to_type()).features.clone();
        features.into_iter().all(|(feature, _)| {
            let values = follow(heap, node, feature).zip(follow(heap, pattern, feature));
            values.is_none_or(|(own, wanted)| heap.unify(own, wanted))
        })
    })
}

impl Labels {
    pub fn label(&self, structure: &Frozen, heap: &mut Heap) -> Option<String> {
        scratch(heap, |heap| {
            let node = heap.thaw(structure);
            let (name, _) =
                self.labels.iter().find(|(_, label)| features_unify(heap, node, label))?;
            Some(format!("{name}{}", self.gap(node, heap).unwrap_or_default()))
        })
    }

    fn gap(&self, node: Cell, heap: &mut Heap) -> Option<String> {
        let [in_sign, in_label] = self.gap_paths.as_ref()?;
        let gap = follow_path(heap, node, in_sign)?;
        let ([before, after], _) =
            self.metas.iter().find(|(_, meta)| features_unify(heap, node, meta))?;
        let (name, _) = self.labels.iter().find(|(_, label)| {
            scratch(heap, |heap| {
                let label = heap.thaw(label);
                follow_path(heap, label, in_label).is_some_and(|wanted| heap.unify(gap, wanted))
            })
        })?;
        Some(format!("{before}{name}{after}"))
    }
}
