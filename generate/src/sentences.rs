//! The sentences that one request has been given, so that it gets none twice.

use grimoire_engine::Set;

pub(crate) struct Sentences<'a> {
    given: Set<String>,
    /// Is given each new sentence, and returns whether the search should go on.
    visit: &'a mut dyn FnMut(&str) -> bool,
    wants_more: bool,
}

impl Sentences<'_> {
    pub fn new(visit: &mut dyn FnMut(&str) -> bool) -> Sentences<'_> {
        Sentences { given: Set::default(), visit, wants_more: true }
    }

    pub fn wants_more(&self) -> bool {
        self.wants_more
    }

    pub fn wants(&self, sentence: &str) -> bool {
        self.wants_more && !self.given.contains(sentence)
    }

    pub fn give(&mut self, sentence: &str) {
        if self.wants_more && self.given.insert(sentence.to_owned()) {
            self.wants_more = (self.visit)(sentence);
        }
    }

    /// Gives the words, if there are any, and returns whether to go on.
    pub fn offer(&mut self, words: &[String]) -> bool {
        if !words.is_empty() {
            self.give(&words.join(" "));
        }
        self.wants_more
    }
}
