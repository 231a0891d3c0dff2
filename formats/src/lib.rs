//! A reader for each grammar notation. Internal to Grimoire.

pub mod nltk;
pub mod tdl;
