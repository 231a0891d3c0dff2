//! Splitting a sentence into tokens, which keep their case.

use grimoire_engine::source::{Diagnostic, Files, normalize};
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

    /// Whether a lone token is a sentence that the rules gave up on.
    pub fn gave_up_on(&self, tokens: &[String]) -> bool {
        matches!((self, tokens), (Tokenizer::Repp(repp), [whole]) if repp.tokenize(whole).is_none())
    }

    /// A sentence that the rules give up on is left whole.
    pub fn tokenize(&self, sentence: &str) -> Vec<String> {
        let sentence = normalize(sentence);
        let split = |text: &str| text.split_whitespace().map(String::from).collect();
        match self {
            Tokenizer::Repp(repp) => {
                repp.tokenize(&sentence).unwrap_or_else(|| vec![sentence.to_string()])
            }
            Tokenizer::Punctuation(blanks) => {
                split(&sentence.replace(|c| blanks.contains(c), " ").replace('\'', " '"))
            }
            Tokenizer::Spaces => split(&sentence),
        }
    }
}
