//! A reader for each grammar notation. Internal to Grimoire.

pub mod ale;
pub mod generation;
pub mod nltk;
pub mod profile;
pub mod prolog;
pub mod tdl;
