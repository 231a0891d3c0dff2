//! Coverage in generation: the set of the parts of a flat meaning that an edge expresses.

use grimoire_magic::kernel::Coverage;

/// The parts are known by their places in the input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Covered(u128);

impl Covered {
    pub const CAPACITY: usize = u128::BITS as usize;
    pub const NOTHING: Covered = Covered(0);

    pub fn of(parts: impl IntoIterator<Item = usize>) -> Covered {
        Covered(parts.into_iter().fold(0, |bits, part| bits | 1 << part))
    }

    pub fn has(self, part: usize) -> bool {
        self.0 >> part & 1 == 1
    }

    pub fn count(self) -> u32 {
        self.0.count_ones()
    }

    #[inline]
    pub fn overlaps(self, other: Covered) -> bool {
        self.0 & other.0 != 0
    }

    #[inline]
    pub fn includes(self, other: Covered) -> bool {
        other.0 & !self.0 == 0
    }

    pub fn union(self, other: Covered) -> Covered {
        Covered(self.0 | other.0)
    }
}

impl Coverage for Covered {
    #[inline]
    fn join(self, daughter: Covered) -> Option<Covered> {
        (!self.overlaps(daughter)).then_some(self.union(daughter))
    }
}
