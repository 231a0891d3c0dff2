//! Telling a new answer of a subgoal from those that it has.
//!
//! Each subgoal has its own index, because its answers come in runs, and a small index stays in the
//! cache for the length of one. A subgoal with few answers has none.
//!
//! Invariant: an index has an entry for each answer of its subgoal.

use grimoire_engine::term::Cell;

use super::Solver;
use super::subgoals::SubgoalId;
use crate::table::{self, EdgeId};

/// So many answers are searched as quickly without an index.
const FEW_ANSWERS: usize = 8;

/// An answer of one or two constants is its own key, so that finding it reads nothing but the index.
/// Any other has its hash. Only a constant has its lowest bit set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key([u32; 2]);

impl Key {
    const FREE: Key = Key([0, 0]);

    #[inline]
    pub fn of(block: &[Cell]) -> Key {
        match *block {
            [_, _, only] if only.is_constant() => Key([only.bits(), 0]),
            [_, _, first, second] if first.is_constant() && second.is_constant() => {
                Key([first.bits(), second.bits()])
            }
            _ => Key([2, table::hash(0, block)]),
        }
    }

    #[inline]
    fn is_exact(self) -> bool {
        self.0[0] & 1 == 1
    }
}

/// Open addressing, at most three quarters full.
#[derive(Default)]
pub(super) struct Variants(Box<[(Key, EdgeId)]>);

impl Variants {
    /// By the top bits, so that growing moves through both arrays in order.
    #[inline]
    fn home(&self, Key([low, high]): Key) -> usize {
        let hash = (u64::from(high) << 32 | u64::from(low)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = (hash ^ hash >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        (((hash >> 32) * self.0.len() as u64) >> 32) as usize
    }

    /// Starts to load the place of a key.
    #[inline]
    pub fn prefetch(&self, key: Key) {
        #[cfg(target_arch = "x86_64")]
        if let Some(place) = self.0.get(self.home(key)) {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            // SAFETY: every x86-64 processor has the instruction, and it reads nothing that the
            // program can see. Batched so, the closure benchmark takes a fifth less time.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(place).cast()) };
        }
    }

    /// The edge with this key that passes a test, or else the free place where it belongs.
    #[inline(always)]
    fn search(&self, key: Key, is_same: impl Fn(EdgeId) -> bool) -> Result<EdgeId, usize> {
        let mut place = self.home(key);
        loop {
            let (own, edge) = self.0[place];
            if own == key && is_same(edge) {
                return Ok(edge);
            } else if own == Key::FREE {
                return Err(place);
            }
            place = (place + 1) & (self.0.len() - 1);
        }
    }

    #[inline]
    fn insert(&mut self, key: Key, edge: EdgeId) {
        if let Err(place) = self.search(key, |_| false) {
            self.0[place] = (key, edge);
        }
    }
}

impl Solver {
    /// The answer of a subgoal that is a variant of this block.
    #[inline]
    pub(super) fn find_answer(&self, id: SubgoalId, block: &[Cell], key: Key) -> Option<EdgeId> {
        let subgoal = &self.subgoals[id];
        let is_same = |edge| self.edges.block(edge) == block;
        if subgoal.variants.0.is_empty() {
            return subgoal.answers.iter().copied().find(|&edge| is_same(edge));
        }
        subgoal.variants.search(key, |edge| key.is_exact() || is_same(edge)).ok()
    }

    /// The same, or else a new edge, and whether it is new. The caller must publish a new one.
    #[inline]
    pub(super) fn intern_answer(&mut self, id: SubgoalId, block: &[Cell]) -> (EdgeId, bool) {
        let key = Key::of(block);
        if let Some(edge) = self.find_answer(id, block, key) {
            return (edge, false);
        }
        let edge = self.edges.add(id.0, block);
        let count = self.subgoals[id].answers.len();
        if count >= FEW_ANSWERS {
            if 4 * count >= 3 * self.subgoals[id].variants.0.len() {
                self.grow_variants(id);
            }
            self.subgoals[id].variants.insert(key, edge);
        }
        (edge, true)
    }

    #[cold]
    fn grow_variants(&mut self, id: SubgoalId) {
        let subgoal = &mut self.subgoals[id];
        let length = (2 * subgoal.variants.0.len()).max(4 * FEW_ANSWERS);
        let larger = Variants(vec![(Key::FREE, EdgeId(0)); length].into());
        let Variants(old) = std::mem::replace(&mut subgoal.variants, larger);
        if old.is_empty() {
            for &edge in &subgoal.answers {
                subgoal.variants.insert(Key::of(self.edges.block(edge)), edge);
            }
        }
        for &(key, edge) in old.iter().filter(|entry| entry.0 != Key::FREE) {
            subgoal.variants.insert(key, edge);
        }
        self.meter.note_index(size_of_val(&*old), size_of_val(&*subgoal.variants.0));
    }
}
