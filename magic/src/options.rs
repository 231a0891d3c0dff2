//! How to evaluate. None of these choices changes a reading.

use grimoire_engine::machine::Limits;

use crate::Strategy;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    /// The grammar's default if none is given.
    pub strategy: Option<Strategy>,
    pub limits: Limits,
    /// Run clauses on the chart where their words are proved to make up a backbone.
    pub backbone: bool,
    /// Never try an edge as a daughter that no result of its rule can be.
    pub rule_filter: bool,
    /// How many paths the quick check compares. With 0 it compares only the categories.
    pub quick_check_paths: usize,
    /// Let a rule's key daughter decide which other edges are tried.
    pub key_driven: bool,
    /// Go on with a partial match where it lies, instead of on a copy.
    pub hyper_active: bool,
    pub packing: bool,
    /// Remember what rules make of each structure, also from one sentence to the next.
    pub memo: bool,
    /// Leave nodes that say no more than their type unfilled.
    pub unfilling: bool,
    /// The depth at which magic facts are cut off while the input bounds the table.
    pub restriction_depth: usize,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            strategy: None,
            limits: Limits::default(),
            backbone: true,
            rule_filter: true,
            quick_check_paths: 40,
            key_driven: true,
            hyper_active: true,
            packing: true,
            memo: true,
            unfilling: true,
            restriction_depth: 3,
        }
    }
}
