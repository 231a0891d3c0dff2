//! Built-in predicates and the library. Internal to Grimoire.
