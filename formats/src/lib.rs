//! A reader for each grammar notation. Internal to Grimoire.

pub mod tdl;
