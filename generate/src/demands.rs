//! The quick check for one daughter of a partial match.

use grimoire_engine::term::{Cell, Heap, Terms};
use grimoire_magic::chart::quick_check::Paths;

/// The heads that a daughter has at the paths of the quick check, each with its place in a vector.
#[derive(Clone, Default)]
pub(crate) struct Demands(Box<[(u32, Cell)]>);

impl Demands {
    pub fn of(daughter: Cell, paths: &Paths, heap: &Heap) -> Demands {
        let mut vector = Vec::new();
        paths.extract(heap.signature(), heap.cells(), daughter, &mut vector);
        Demands((0..).zip(vector).filter(|(_, head)| !head.is_variable()).collect())
    }

    pub fn and(&self, other: &Demands) -> Demands {
        Demands([&self.0[..], &other.0].concat().into())
    }

    #[inline]
    pub fn are_met_by(&self, vector: &[Cell], heap: &mut Heap) -> bool {
        self.0.iter().all(|&(place, head)| heap.compatible(head, vector[place as usize]))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}
