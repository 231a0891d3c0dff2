//! The bound on *fillers*: words without meaning.
//!
//! Real grammars let some of them stand almost anywhere, so that an MRS has endless sentences. The
//! chart is therefore filled in rounds, the first without fillers and each later one with one more
//! in a sentence. Three uses multiply edges the most and are seldom needed: punctuation marks,
//! phrases of nothing but fillers, and a filler whose index could be a variable of the input but is
//! not. These *extras* wait until there is a sentence without them, or until that has failed.
//!
//! A grammar with a list of entries to ignore has been *fitted* for generation. Its trigger rules are
//! trusted, so only the words that they do not name count as fillers.

use grimoire_engine::source::{Diagnostic, counted};

/// Once there are sentences, another round follows only if the last took fewer tasks than this.
const TASKS_FOR_MORE: u64 = 20_000;
/// Such a round is given up after this many.
pub(crate) const MAX_TASKS_FOR_MORE: u64 = 100_000;
/// While there is no sentence, another round follows if the last took fewer tasks than this.
const TASKS_FOR_ANY: u64 = 500_000;
/// With this many sentences, there is no further round.
const ENOUGH_SENTENCES: usize = 1000;
/// With more fillers than this in a grammar, a sentence has only as many as it needs.
const MANY_FILLERS: usize = 32;

/// A mark counts for one extra, and the other two uses for so many.
const COSTLY_USE: u16 = 2;

/// How many fillers an edge has, or may have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Fillers {
    pub words: u16,
    pub extras: u16,
}

impl Fillers {
    pub fn of_words(words: &[String]) -> Fillers {
        let is_mark = !words.iter().any(|word| word.chars().any(char::is_alphanumeric));
        Fillers { words: (!is_mark).into(), extras: is_mark.into() }
    }

    /// The same, with an index that is no variable of the input.
    pub fn unbound(self) -> Fillers {
        Fillers { extras: self.extras + COSTLY_USE, ..self }
    }

    /// Those of two sisters together.
    #[inline]
    pub fn join(self, other: Fillers, is_without_meaning: bool) -> Fillers {
        let is_empty_phrase = is_without_meaning && self.words > 0 && other.words > 0;
        let extras = self.extras + other.extras + if is_empty_phrase { COSTLY_USE } else { 0 };
        Fillers { words: self.words + other.words, extras }
    }

    #[inline]
    pub fn allow(self, used: Fillers) -> bool {
        used.words <= self.words && used.extras <= self.extras
    }

    pub fn as_bound(self) -> String {
        format!("a sentence could have at most {} without meaning", counted(self.words, "word"))
    }
}

pub(crate) fn there_may_be_more(allowed: Fillers) -> Diagnostic {
    Diagnostic::warning(format!("there may be more sentences: {}", allowed.as_bound()))
}

/// What a round has kept out.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Lacks {
    pub words: bool,
    pub extras: bool,
}

impl Lacks {
    /// With one more edge that has too many fillers.
    #[inline]
    pub fn with(self, used: Fillers, allowed: Fillers) -> Lacks {
        let is_extra = used.extras > allowed.extras;
        Lacks { words: self.words || !is_extra, extras: self.extras || is_extra }
    }

    pub fn any(self) -> bool {
        self.words || self.extras
    }
}

/// What a round has shown.
pub(crate) struct Round {
    pub lacks: Lacks,
    pub tasks: u64,
    /// How many sentences there are by now, and whether there are vague ones.
    pub sentences: usize,
    pub has_vague: bool,
}

pub(crate) struct Rounds {
    pub allowed: Fillers,
    /// What the round before allowed. Its sentences need not be unpacked again.
    pub before: Option<Fillers>,
    /// Whether the first round that has a sentence is the last.
    is_sparing: bool,
    is_fitted: bool,
    predications: u16,
    /// The fewest fillers in any sentence, once that is known.
    fewest: Option<u16>,
    /// The most fillers in any sentence so far, and how many sentences there were after the last round.
    most: Option<u16>,
    sentences: usize,
    /// Whether the rounds without extras have failed.
    needs_extras: bool,
}

impl Rounds {
    pub fn new(predications: usize, is_fitted: bool, fillers_in_grammar: usize) -> Rounds {
        Rounds {
            allowed: Fillers::default(),
            before: None,
            is_sparing: is_fitted || fillers_in_grammar > MANY_FILLERS,
            is_fitted,
            predications: predications as u16,
            fewest: None,
            most: None,
            sentences: 0,
            needs_extras: false,
        }
    }

    /// Goes on to the next round, unless the last was the final one.
    pub fn advance(&mut self, last: &Round) -> bool {
        if last.sentences > std::mem::replace(&mut self.sentences, last.sentences) {
            self.most = Some(self.allowed.words);
        }
        let Some(next) = self.next(last) else { return false };
        self.before = Some(std::mem::replace(&mut self.allowed, next));
        true
    }

    /// After the final round: a warning, if sentences were still turning up.
    pub fn warning(&self, last: &Round) -> Option<Diagnostic> {
        let is_still_growing = self.most == Some(self.allowed.words) && !self.is_sparing;
        (last.lacks.any() && is_still_growing).then(|| there_may_be_more(self.allowed))
    }

    fn next(&mut self, last: &Round) -> Option<Fillers> {
        let Fillers { words, extras } = self.allowed;
        if !last.lacks.any() {
            return None;
        }
        let is_cheap = last.tasks < TASKS_FOR_MORE;
        let can_search = if self.is_fitted { is_cheap } else { last.tasks < TASKS_FOR_ANY };
        if last.sentences > 0 || last.has_vague {
            let spare = words - *self.fewest.get_or_insert(words);
            let goes_on = match last.sentences {
                0 => is_cheap || can_search && spare == 0,
                sentences => is_cheap && sentences < ENOUGH_SENTENCES && !self.is_sparing,
            };
            let next = if last.lacks.extras && (extras <= spare || !last.lacks.words) {
                Fillers { words, extras: extras + 1 }
            } else {
                Fillers { words: words + 1, extras }
            };
            return (goes_on && spare.max(extras) <= self.predications).then_some(next);
        }
        if can_search
            && words < 2 * self.predications + 4
            && (last.lacks.words || self.needs_extras)
        {
            let extras = if self.needs_extras { extras + COSTLY_USE } else { 0 };
            return Some(Fillers { words: words + 1, extras });
        }
        let starts_again =
            last.lacks.extras && !self.needs_extras && (can_search || !self.is_fitted);
        self.needs_extras = true;
        starts_again.then_some(Fillers { words: 0, extras: 1 })
    }
}
