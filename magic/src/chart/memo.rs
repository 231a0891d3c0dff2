//! Remembering what rules make of structures, so that the same unification is not done twice.
//!
//! Many edges have the same structure, within a sentence and from one to the next. A rule that is
//! nothing but its shape treats them all alike, so it is an automaton over structures, and this is
//! the part of it that has been needed so far. It approximates nothing, unlike the context-free
//! grammar that Kiefer and Krieger (2000) compute ahead of time.
//!
//! Invariant: a step is recorded only if no goal was delayed or woken on the way to it.

use std::ops::Range;

use grimoire_engine::Map;

use super::Chart;
use super::structures::Structure;

/// Between sentences, structures and the memo are forgotten once they take this much.
const MOST_KEPT_BYTES: usize = 64 << 20;
/// They also take no more than one part in so many of the memory limit.
const KEPT_SHARE: usize = 8;

/// A form, with the structures of the daughters that it has had so far.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Partial(u32);

/// What comes of giving a partial match one more daughter.
#[derive(Clone, Copy)]
pub(super) enum Step {
    Clash,
    Partial(Partial),
    /// There is none if it would be cyclic, and the grammar forbids that.
    Mother(Option<Structure>),
}

#[derive(Default)]
pub(super) struct Memo {
    is_on: bool,
    steps: Map<(Partial, Structure), Step>,
    /// For each partial match, what it demands of the daughter that it lacks: a range of
    /// [`Chart::demands`]. The first two for each form have no daughter yet.
    demands: Vec<Range<u32>>,
    subsumptions: Map<(Structure, Structure), bool>,
}

impl Memo {
    pub fn is_on(&self) -> bool {
        self.is_on
    }

    pub fn bytes(&self) -> usize {
        self.steps.len() * size_of::<((Partial, Structure), Step)>()
            + self.subsumptions.len() * size_of::<((Structure, Structure), bool)>()
            + size_of_val(&self.demands[..])
    }

    /// Forgets everything, and says whether to remember from now on.
    pub fn restart(&mut self, is_on: bool, forms: usize) {
        self.is_on = is_on;
        self.steps.clear();
        self.subsumptions.clear();
        self.demands.clear();
        self.demands.resize(if is_on { 2 * forms } else { 0 }, 0..0);
    }

    /// A form that is about to take its first daughter.
    #[inline]
    pub fn start(&self, form: usize) -> Option<Partial> {
        self.is_on.then_some(Partial(2 * form as u32))
    }

    /// A form that is about to take its second daughter before its first.
    #[inline]
    pub fn start_at_key(&self, form: usize) -> Option<Partial> {
        self.is_on.then_some(Partial(2 * form as u32 + 1))
    }

    pub fn new_partial(&mut self, demands: Range<u32>) -> Partial {
        self.demands.push(demands);
        Partial(self.demands.len() as u32 - 1)
    }

    #[inline]
    pub fn demands(&self, partial: Partial) -> Range<u32> {
        self.demands[partial.0 as usize].clone()
    }

    #[inline]
    pub fn recall(&self, partial: Option<Partial>, daughter: Structure) -> Option<Step> {
        self.steps.get(&(partial?, daughter)).copied()
    }

    #[inline]
    pub fn record(&mut self, partial: Option<Partial>, daughter: Structure, step: Step) {
        if let Some(partial) = partial {
            self.steps.insert((partial, daughter), step);
        }
    }

    /// Whether the first structure subsumes the second, which `decide` is asked only once.
    #[inline]
    pub fn subsumes(
        &mut self,
        pair: (Structure, Structure),
        decide: impl FnOnce() -> bool,
    ) -> bool {
        if pair.0 == pair.1 {
            true
        } else if self.is_on {
            *self.subsumptions.entry(pair).or_insert_with(decide)
        } else {
            decide()
        }
    }
}

impl Chart {
    /// The next sentence gains nothing from the earlier ones.
    pub fn forget(&mut self) {
        self.memo.restart(false, 0);
    }

    /// Decides what becomes of the structures of earlier sentences.
    pub(super) fn keep_or_forget(&mut self, memory_limit: usize) {
        // Quick-check paths are learned from real unifications.
        let remembers = self.may_remember && self.failures.is_none();
        let has_room = self.keepable_bytes() <= MOST_KEPT_BYTES.min(memory_limit / KEPT_SHARE);
        if !(remembers && self.memo.is_on() && has_room) {
            self.structures.truncate(self.fixed.structures);
            self.slots.forget_structures();
            self.demands.clear();
            self.memo.restart(remembers, self.forms.len());
        }
        self.kept_bytes = self.keepable_bytes();
    }

    pub(super) fn keepable_bytes(&self) -> usize {
        self.structures.bytes()
            + self.memo.bytes()
            + self.slots.bytes()
            + size_of_val(&self.demands[..])
    }
}
