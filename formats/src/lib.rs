//! A reader for each grammar notation. Internal to Grimoire.

#[cfg(test)]
mod agreement_tests;
pub mod ale;
pub mod generation;
pub mod nltk;
pub mod profile;
pub mod prolog;
pub mod tdl;
