//! How a walk over terms ends on cycles and shared parts, in little memory.

use std::hash::Hash;

use crate::Set;

/// A walk of fewer steps remembers nothing.
const FREE_STEPS: usize = 1 << 14;
/// After those, one step in so many is remembered.
const SAMPLING: usize = 32;

/// Lets a walk skip some of the places where it has been before. Each step that is remembered is to
/// a place that was not, so a walk over n places takes at most about `SAMPLING` times n steps.
pub struct Revisits<Place> {
    steps: usize,
    remembered: Set<Place>,
}

impl<Place> Default for Revisits<Place> {
    fn default() -> Self {
        Revisits { steps: 0, remembered: Set::default() }
    }
}

impl<Place: Eq + Hash> Revisits<Place> {
    /// Whether the walk should go into a place. It always should the first time.
    #[inline]
    pub fn enters(&mut self, place: Place) -> bool {
        if self.steps >= FREE_STEPS {
            return self.enters_late(place);
        }
        self.steps += 1;
        true
    }

    #[cold]
    fn enters_late(&mut self, place: Place) -> bool {
        if self.remembered.contains(&place) {
            return false;
        }
        self.steps += 1;
        if self.steps.is_multiple_of(SAMPLING) {
            self.remembered.insert(place);
        }
        true
    }

    /// Makes ready for another walk.
    #[inline]
    pub fn forget(&mut self) {
        if std::mem::take(&mut self.steps) >= FREE_STEPS {
            self.remembered = Set::default();
        }
    }
}
