//! Features whose values are left out of a copy or a comparison (Shieber 1985).

use super::Cell;
use crate::signature::{Feature, Signature};

#[derive(Clone, Debug, Default)]
pub struct Restrictor {
    /// For each type, the slots to leave out, in order. It is empty if no feature is left out.
    slots: Vec<Box<[u8]>>,
}

impl Restrictor {
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn new(signature: &Signature, features: &[Feature]) -> Restrictor {
        if features.is_empty() {
            return Restrictor::default();
        }
        let slots_of = |of| {
            let borne = features.iter().filter(|&&feature| signature.bears(of, feature));
            let mut slots: Vec<u8> = borne.map(|&f| signature.feature(f).slot).collect();
            slots.sort_unstable();
            slots.dedup();
            slots.into()
        };
        Restrictor { slots: signature.types().map(slots_of).collect() }
    }

    /// The slots that a node with this head leaves out, in order.
    #[inline]
    pub(super) fn of(&self, head: Cell) -> &[u8] {
        self.slots.get(head.to_type().index()).map_or(&[], |slots| slots)
    }
}
