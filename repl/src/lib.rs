//! Grimoire: a logic-programming engine for grammars.
