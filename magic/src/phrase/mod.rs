//! Phrase structure rules: clauses whose tabled literals cover spans of the input.

mod grammar;

pub use grammar::{Body, Entry, Lexicon, Lookup, PhraseGrammar, Role, Rule, RuleId, WordList};
