//! Remembering what rules make of structures, so that the same unification is not done twice.
//!
//! Many edges have the same structure, within a sentence and from one to the next. A rule without
//! goals treats them all alike, so it is an automaton over structures, and this is the part of it
//! that has been needed so far. It approximates nothing, unlike the context-free grammar that
//! Kiefer and Krieger (2000) compute ahead of time.
//!
//! Invariant: a step other than a clash is recorded only if no goal was delayed or woken on the way.

use grimoire_engine::Map;

use super::Structure;

/// A rule, with the structures of the daughters that it has had so far.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Partial(u32);

impl Partial {
    /// Partial matches are numbered from 0, in the order in which they were made.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What comes of giving a partial match one more daughter.
#[derive(Clone, Copy)]
pub enum Step {
    Clash,
    Partial(Partial),
    /// There is none if it would be cyclic, and the grammar forbids that.
    Mother(Option<Structure>),
}

#[derive(Default)]
pub struct Memo {
    is_on: bool,
    steps: Map<(Partial, Structure), Step>,
    partials: u32,
    subsumptions: Map<(Structure, Structure), bool>,
}

impl Memo {
    pub fn is_on(&self) -> bool {
        self.is_on
    }

    pub fn bytes(&self) -> usize {
        self.steps.len() * size_of::<((Partial, Structure), Step)>()
            + self.subsumptions.len() * size_of::<((Structure, Structure), bool)>()
    }

    /// Forgets everything, and says whether to remember from now on. `starts` is the number of ways
    /// to begin a match.
    pub fn restart(&mut self, is_on: bool, starts: usize) {
        self.is_on = is_on;
        self.steps.clear();
        self.subsumptions.clear();
        self.partials = starts as u32;
    }

    /// The match that has no daughter yet, for one of the ways to begin.
    #[inline]
    pub fn start(&self, number: usize) -> Option<Partial> {
        self.is_on.then_some(Partial(number as u32))
    }

    pub fn new_partial(&mut self) -> Partial {
        self.partials += 1;
        Partial(self.partials - 1)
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
