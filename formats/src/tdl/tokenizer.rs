//! Splitting a sentence into tokens, which keep their case.

use grimoire_engine::source::{Diagnostic, Files, normalize};
use grimoire_magic::Lattice;
use serde::{Deserialize, Serialize};

use super::repp::Repp;
use super::settings::Settings;

#[derive(Serialize, Deserialize)]
pub enum Tokenizer {
    Repp(Repp),
    /// PET's own: these characters count as spaces, and an apostrophe starts a token.
    Punctuation(String),
    Spaces,
}

impl Tokenizer {
    pub fn new(settings: &Settings, files: &mut Files) -> Result<Tokenizer, Diagnostic> {
        let modules = settings.files(&["preprocessor-modules"], ".rpp", files)?;
        Ok(match settings.files(&["preprocessor"], ".rpp", files)?.first() {
            Some(main) => Tokenizer::Repp(Repp::read(main, &modules, files)?),
            None => settings
                .text(&["punctuation-characters"])
                .map_or(Tokenizer::Spaces, Tokenizer::Punctuation),
        })
    }

    /// Whether a lone token of plain text is a sentence that the rules gave up on.
    pub fn gave_up_on(&self, lattice: &Lattice) -> bool {
        match (self, &lattice.tokens[..]) {
            (Tokenizer::Repp(repp), [whole]) => {
                whole.tags.is_none() && repp.tokenize(&whole.form).is_none()
            }
            _ => false,
        }
    }

    /// A sentence that the rules give up on is left whole.
    pub fn lattice(&self, sentence: &str) -> Lattice {
        let sentence = normalize(sentence);
        Lattice::of_path(match self {
            Tokenizer::Repp(repp) => repp
                .tokenize(&sentence)
                .unwrap_or_else(|| vec![(sentence.to_string(), (0, sentence.chars().count()))]),
            Tokenizer::Punctuation(blanks) => split(&sentence, blanks, "'"),
            Tokenizer::Spaces => split(&sentence, "", ""),
        })
    }
}

/// Splits at white space and at `blanks`, and before each of the `starters`.
fn split(sentence: &str, blanks: &str, starters: &str) -> Vec<(String, (usize, usize))> {
    let mut tokens: Vec<(String, (usize, usize))> = Vec::new();
    for (position, letter) in sentence.chars().enumerate() {
        if letter.is_whitespace() || blanks.contains(letter) {
            continue;
        }
        match tokens.last_mut() {
            Some((form, (_, end))) if *end == position && !starters.contains(letter) => {
                form.push(letter);
                *end += 1;
            }
            _ => tokens.push((letter.into(), (position, position + 1))),
        }
    }
    tokens
}
