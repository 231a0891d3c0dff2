//! A behaviour test is a grammar, a query or a sentence, and what comes of it under every strategy.

use std::time::Duration;

use grimoire::{Error, Grammar, Strategy};

pub struct Case {
    grammar: Grammar,
    strategies: Vec<Strategy>,
}

/// A grammar in Prolog, ALE or TRALE notation.
pub fn grammar(text: &str) -> Case {
    file("test.pl", text)
}

/// A grammar in the notation that the file's name says.
pub fn file(name: &str, text: &str) -> Case {
    let grammar = Grammar::from_text(name, text).unwrap_or_else(|error| panic!("{error}"));
    Case {
        grammar: grammar.with_time_limit(Duration::from_secs(20)),
        strategies: vec![
            Strategy::TopDown,
            Strategy::Selective,
            Strategy::Magic,
            Strategy::BottomUp,
        ],
    }
}

impl Case {
    /// Leaves out a strategy that does not end on this grammar.
    pub fn except(mut self, strategy: Strategy) -> Case {
        self.strategies.retain(|&other| other != strategy);
        self
    }

    fn variants(&self) -> impl Iterator<Item = (Strategy, Grammar)> {
        self.strategies
            .iter()
            .map(|&strategy| (strategy, self.grammar.clone().with_strategy(strategy)))
    }

    /// The answers as they print, in any order.
    #[track_caller]
    pub fn answers(&self, goal: &str, expected: &[&str]) -> &Case {
        self.lists(goal, expected, |grammar, goal| {
            grammar.query(goal)?.map(|answer| Ok(answer?.to_string())).collect()
        })
    }

    #[track_caller]
    fn lists(
        &self,
        input: &str,
        expected: &[&str],
        find: fn(&Grammar, &str) -> Result<Vec<String>, Error>,
    ) -> &Case {
        let mut expected = expected.to_vec();
        expected.sort_unstable();
        for (strategy, grammar) in self.variants() {
            let found = find(&grammar, input);
            let mut found =
                found.unwrap_or_else(|error| panic!("{input} under {strategy:?}: {error}"));
            found.sort_unstable();
            assert_eq!(found, expected, "{input} under {strategy:?}");
        }
        self
    }

    /// The sentences that have a meaning, in any order.
    #[track_caller]
    pub fn generates(&self, meaning: &str, expected: &[&str]) -> &Case {
        self.lists(meaning, expected, Grammar::generate)
    }

    /// The sentences that mean the same as one, in any order.
    #[track_caller]
    pub fn paraphrases(&self, sentence: &str, expected: &[&str]) -> &Case {
        self.lists(sentence, expected, Grammar::paraphrase)
    }

    /// The count, and that so many readings can be built.
    #[track_caller]
    pub fn readings(&self, sentence: &str, expected: u64) -> &Case {
        for (strategy, grammar) in self.variants() {
            let parse = grammar.parse(sentence);
            let mut parse =
                parse.unwrap_or_else(|error| panic!("{sentence} under {strategy:?}: {error}"));
            assert_eq!(parse.count(), Some(expected), "{sentence} under {strategy:?}");
            assert_eq!(
                parse.readings().flatten().count() as u64,
                expected,
                "{sentence} under {strategy:?}"
            );
        }
        self
    }
}
