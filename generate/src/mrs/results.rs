//! The sentences for one MRS, and the best of those that fell short of it.

use grimoire_engine::Set;
use grimoire_engine::source::Diagnostic;
use grimoire_formats::tdl::fold_case;
use grimoire_formats::tdl::mrs::{Fit, Mismatch, Mrs};
use grimoire_magic::EdgeId;

use super::{Conditions, Outcome, Realisation};

/// A text without its case, spaces and punctuation, which tokenising may change.
fn letters(text: &str) -> String {
    fold_case(text).chars().filter(|letter| letter.is_alphanumeric()).collect()
}

pub(super) struct Results<'a> {
    pub input: &'a Mrs,
    pub conditions: Conditions<'a>,
    /// An edge of some result that could have gained more words without meaning.
    pub cut_off: Option<EdgeId>,
    /// The first sentence that the input clashes with, and what that lacks.
    pub refused: Option<(String, String)>,
    target_letters: Option<String>,
    visit: &'a mut dyn FnMut(Realisation) -> bool,
    wants_more: bool,
    given: Set<String>,
    /// The sentences that leave open something that the input says, each with what that is. They
    /// are given only if there are no others.
    vague: Vec<(Realisation, String)>,
    vague_texts: Set<String>,
}

impl<'a> Results<'a> {
    pub fn new(
        input: &'a Mrs,
        conditions: Conditions<'a>,
        visit: &'a mut dyn FnMut(Realisation) -> bool,
    ) -> Results<'a> {
        Results {
            input,
            conditions,
            cut_off: None,
            refused: None,
            target_letters: conditions.target.map(|target| letters(target.text)),
            visit,
            wants_more: true,
            given: Set::default(),
            vague: Vec::new(),
            vague_texts: Set::default(),
        }
    }

    pub fn wants_more(&self) -> bool {
        self.wants_more
    }

    /// How many sentences have been given.
    pub fn count(&self) -> usize {
        self.given.len()
    }

    pub fn has_vague(&self) -> bool {
        !self.vague.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        self.given.is_empty() && self.vague.is_empty()
    }

    /// Roughly the memory that the sentences take, here and with the caller.
    pub fn bytes(&self) -> usize {
        (self.given.len() + 16 * self.vague.len()) * 64 * self.input.relations.len()
    }

    /// Whether the target could have a phrase whose words have these spellings.
    pub fn may_contain<'s>(&self, words: impl Iterator<Item = &'s [Vec<String>]>) -> bool {
        let Some(target) = &self.target_letters else { return true };
        let mut texts = vec![String::new()];
        for spellings in words {
            let longer = |text: &String| -> Vec<String> {
                spellings.iter().map(|words| text.clone() + &letters(&words.concat())).collect()
            };
            texts = texts.iter().flat_map(longer).filter(|text| target.contains(text)).collect();
        }
        !texts.is_empty()
    }

    /// Whether a sentence that fits so is of any use.
    pub fn takes(&self, mismatch: Option<&Mismatch>) -> bool {
        match mismatch.map(|it| it.fit) {
            None => self.wants_more,
            Some(Fit::Open) => self.given.is_empty(),
            Some(_) => self.is_empty() && self.refused.is_none(),
        }
    }

    pub fn is_new(&self, text: &str, mismatch: Option<&Mismatch>) -> bool {
        !if mismatch.is_none() { &self.given } else { &self.vague_texts }.contains(text)
    }

    pub fn add(&mut self, realisation: Realisation, mismatch: Option<&Mismatch>) {
        match mismatch {
            None => {
                self.vague.clear();
                self.given.insert(realisation.text.clone());
                self.wants_more = (self.visit)(realisation);
            }
            Some(Mismatch { fit: Fit::Open, what }) => {
                self.vague_texts.insert(realisation.text.clone());
                self.vague.push((realisation, what.clone()));
            }
            Some(Mismatch { what, .. }) => self.refused = Some((realisation.text, what.clone())),
        }
    }

    /// Gives the vague sentences, if there are only those and no particular one is looked for.
    pub fn finish(self, outcome: &mut Outcome) {
        let Some((_, what)) = self.vague.first() else { return };
        let message =
            format!("no sentence says all that the MRS does: the first leaves open {what}");
        outcome.warnings.push(Diagnostic::warning(message));
        if self.conditions.target.is_none() {
            for (realisation, _) in self.vague {
                if !(self.visit)(realisation) {
                    break;
                }
            }
        }
    }
}
