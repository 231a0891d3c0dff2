//! On random small grammars, every notation, strategy and optimisation gives the readings that a
//! naive enumerator finds.

use std::fmt::Write as _;
use std::sync::Arc;

use grimoire_engine::machine::Limits;
use grimoire_engine::source::Files;
use grimoire_magic::{Grammar, Options, Parser, Strategy as Control};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn load(name: &str, text: &str) -> Grammar {
    let mut files = Files::sealed([(name.into(), text.to_string())]);
    let read =
        grimoire_formats::read(name.as_ref(), &mut files, &Default::default(), &Default::default());
    read.unwrap_or_else(|errors| panic!("{errors:?}")).compiled
}

/// The last category has no rules, and is the only one that can be empty.
const CATEGORIES: usize = 4;
const WORDS: [&str; 2] = ["p", "q"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Value {
    Is(usize),
    Open,
    /// The one variable of a rule.
    Shared,
}

type Category = (usize, Value);

#[derive(Clone, Debug)]
struct Toy {
    rules: Vec<(Category, Vec<Category>)>,
    entries: Vec<(usize, Category)>,
    empty: Option<Value>,
}

fn toys() -> impl Strategy<Value = Toy> {
    let value = || {
        prop::sample::select(vec![
            Value::Is(0),
            Value::Is(1),
            Value::Open,
            Value::Shared,
            Value::Shared,
        ])
    };
    let rule =
        ((0..CATEGORIES - 1, value()), prop::collection::vec((0..CATEGORIES, value()), 1..4));
    // No rule may lead back to its own category over the same words, or the count would be infinite.
    let rule = rule.prop_filter("a cycle", |((mother, _), daughters)| {
        let solid: Vec<_> = daughters.iter().filter(|(name, _)| *name != CATEGORIES - 1).collect();
        solid.len() > 1 || matches!(solid[..], [(name, _)] if name > mother)
    });
    let entries = prop::collection::vec((0..WORDS.len(), (0..CATEGORIES, value())), 3..7);
    (prop::collection::vec(rule, 2..7), entries, prop::option::of(value()))
        .prop_map(|(rules, entries, empty)| Toy { rules, entries, empty })
}

fn meet(left: Option<usize>, right: Option<usize>) -> Option<Option<usize>> {
    if left.zip(right).is_some_and(|(left, right)| left != right) {
        None
    } else {
        Some(left.or(right))
    }
}

impl Value {
    fn given(self, shared: Option<usize>) -> Option<usize> {
        match self {
            Value::Is(value) => Some(value),
            Value::Open => None,
            Value::Shared => shared,
        }
    }

    fn written(self) -> &'static str {
        match self {
            Value::Is(value) => ["u", "v"][value],
            Value::Open => "_",
            Value::Shared => "X",
        }
    }
}

impl Toy {
    /// The value of each derivation of a category over some words.
    fn derive(&self, name: usize, words: &[usize]) -> Vec<Option<usize>> {
        let entries =
            self.entries.iter().filter(|(word, category)| words == [*word] && category.0 == name);
        let mut values: Vec<_> = entries.map(|(_, (_, value))| value.given(None)).collect();
        values.extend(
            self.empty
                .filter(|_| words.is_empty() && name == CATEGORIES - 1)
                .map(|value| value.given(None)),
        );
        for ((_, value), daughters) in self.rules.iter().filter(|((mother, _), _)| *mother == name)
        {
            values.extend(
                self.sequence(daughters, words, None).into_iter().map(|shared| value.given(shared)),
            );
        }
        values
    }

    /// The value of the rule's variable for each way that some daughters cover some words.
    fn sequence(
        &self,
        daughters: &[Category],
        words: &[usize],
        shared: Option<usize>,
    ) -> Vec<Option<usize>> {
        let Some((&(name, value), later)) = daughters.split_first() else {
            return words.is_empty().then_some(shared).into_iter().collect();
        };
        let needed = later.iter().filter(|(name, _)| *name != CATEGORIES - 1).count();
        let mut results = Vec::new();
        for end in (usize::from(name != CATEGORIES - 1)..=words.len())
            .filter(|end| end + needed <= words.len())
        {
            for met in self
                .derive(name, &words[..end])
                .into_iter()
                .filter_map(|found| meet(found, value.given(shared)))
            {
                results.extend(self.sequence(
                    later,
                    &words[end..],
                    if value == Value::Shared { met } else { shared },
                ));
            }
        }
        results
    }

    fn lexicon(&self) -> impl Iterator<Item = (Option<&'static str>, Category)> {
        let entries = self.entries.iter().map(|&(word, category)| (Some(WORDS[word]), category));
        entries.chain(self.empty.map(|value| (None, (CATEGORIES - 1, value))))
    }

    /// ALE rules, each ending in `extra`.
    fn as_rules(&self, extra: &str) -> String {
        let mut text = format!("{SIGNATURE} ok if true.\n");
        for (word, category) in self.lexicon() {
            writeln!(
                text,
                "{} ({}).",
                word.map_or("empty".into(), |word| format!("{word} --->")),
                described(category)
            )
            .unwrap();
        }
        for (mother, daughters) in &self.rules {
            let daughters: Vec<_> = daughters
                .iter()
                .map(|&daughter| format!("cat> ({})", described(daughter)))
                .collect();
            writeln!(text, "r rule ({}) ===> {}{extra}.", described(*mother), daughters.join(", "))
                .unwrap();
        }
        text
    }

    /// Definite clauses with no backbone. The word order goals come first or last.
    fn as_clauses(&self, order_first: bool) -> String {
        let mut text = format!("{SIGNATURE}{CONTROL}");
        for (word, category) in self.lexicon() {
            writeln!(
                text,
                "c(({}, phon:[{}])) if true.",
                described(category),
                word.map_or(String::new(), |word| format!("a_ {word}"))
            )
            .unwrap();
        }
        for (mother, daughters) in &self.rules {
            let signs = (0..)
                .zip(daughters)
                .map(|(n, &daughter)| format!("c(({}, phon:P{n}))", described(daughter)));
            let rest = |n: usize| {
                if n + 1 == daughters.len() { "[]".into() } else { format!("R{}", n + 1) }
            };
            let orders = (0..daughters.len()).map(|n| format!("append(P{n}, {}, R{n})", rest(n)));
            let goals: Vec<_> = if order_first {
                orders.chain(signs).collect()
            } else {
                signs.chain(orders).collect()
            };
            writeln!(text, "c(({}, phon:R0)) if {}.", described(*mother), goals.join(", "))
                .unwrap();
        }
        text
    }

    fn as_tabled_dcg(&self) -> String {
        let nonterminal = |(name, value): Category| format!("c({name}, {})", value.written());
        let mut text = String::from(":- table c//2.\ntop --> c(_, _).\nnever --> [p, q].\n");
        for (word, category) in self.lexicon() {
            writeln!(text, "{} --> [{}].", nonterminal(category), word.unwrap_or("")).unwrap();
        }
        for (mother, daughters) in &self.rules {
            let daughters: Vec<_> =
                daughters.iter().map(|&daughter| nonterminal(daughter)).collect();
            writeln!(text, "{} --> {}.", nonterminal(*mother), daughters.join(", ")).unwrap();
        }
        text
    }

    /// Its categories alone, each production once, as a toy and as an NLTK grammar.
    fn context_free(&self) -> (Toy, String) {
        let (mut toy, mut text) = (
            Toy { rules: Vec::new(), entries: Vec::new(), empty: self.empty.map(|_| Value::Open) },
            String::from("S -> C0 | C1 | C2 | C3\n"),
        );
        for &(word, (name, _)) in &self.entries {
            writeln!(text, "C{name} -> '{}'", WORDS[word]).unwrap();
            toy.entries.extend(
                Some((word, (name, Value::Open))).filter(|entry| !toy.entries.contains(entry)),
            );
        }
        for ((mother, _), daughters) in &self.rules {
            writeln!(
                text,
                "C{mother} -> {}",
                daughters.iter().map(|(name, _)| format!("C{name}")).collect::<Vec<_>>().join(" ")
            )
            .unwrap();
            let rule = (
                (*mother, Value::Open),
                daughters.iter().map(|&(name, _)| (name, Value::Open)).collect(),
            );
            toy.rules.extend(Some(rule).filter(|rule| !toy.rules.contains(rule)));
        }
        (toy, text + if self.empty.is_some() { "C3 ->\n" } else { "" })
    }
}

const SIGNATURE: &str =
    "bot sub [list, sign, value]. list sub [e_list, ne_list]. ne_list intro [hd:bot, tl:list].
    sign sub [c0, c1, c2, c3] intro [phon:list, value:value]. value sub [u, v].\n";
const CONTROL: &str = ":- parse_type(sign). :- phonology(phon). :- parse_goal(W, c(phon:W)). :- delay(append(list, _, list)).
    append([], L, L) if true. append([H|T], L, [H|R]) if append(T, L, R).\n";

fn described((name, value): Category) -> String {
    format!("c{name}, value:{}", value.written())
}

fn every_way() -> Vec<Options> {
    // Top-down need not end. Where it does not, it must say so.
    let limits = Limits { memory_bytes: 1 << 20, nesting: 40, edges: 20_000, ..Limits::default() };
    let strategies = Control::ALL.map(|strategy| Options {
        strategy: Some(strategy),
        limits: if strategy == Control::TopDown { limits } else { Limits::default() },
        ..Options::default()
    });
    let switches = [
        Options { packing: false, ..Options::default() },
        Options { memo: false, ..Options::default() },
        Options { hyper_active: false, unfilling: false, ..Options::default() },
        Options {
            quick_check_paths: 0,
            rule_filter: false,
            key_driven: false,
            restriction_depth: 1,
            ..Options::default()
        },
    ];
    strategies.into_iter().chain(switches).collect()
}

fn check(
    toy: &Toy,
    text: &str,
    grammar: Grammar,
    sentences: &[Vec<usize>],
) -> Result<(), TestCaseError> {
    let grammar = Arc::new(grammar);
    for options in every_way() {
        let mut parser = Parser::new(Arc::clone(&grammar), &options).unwrap();
        for words in sentences {
            let expected: usize = (0..CATEGORIES).map(|name| toy.derive(name, words).len()).sum();
            let tokens: Vec<_> = words.iter().map(|&word| WORDS[word].to_string()).collect();
            let parse = parser.parse(&tokens, None);
            if parse.limit.is_some() && options.strategy == Some(Control::TopDown) {
                break;
            }
            let way = format!("{tokens:?} with {options:?} in\n{text}\n{:?}", parse.stopped);
            prop_assert!(parse.stopped.is_none(), "{way}");
            prop_assert_eq!(parse.count.saturated(), expected as u64, "{}", way);
            prop_assert_eq!(
                (0..=expected.min(3) as u64).filter_map(|number| parser.reading(number)).count(),
                expected.min(4),
                "{}",
                way
            );
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(3), failure_persistence: None, max_shrink_iters: 40, ..ProptestConfig::default() })]

    #[test]
    fn all_agree_with_a_naive_enumerator(toy in toys(), sentences in prop::collection::vec(prop::collection::vec(0..WORDS.len(), 1..5), 5)) {
        for text in [toy.as_rules(""), toy.as_rules(", goal> ok"), toy.as_clauses(false), toy.as_clauses(true), toy.as_tabled_dcg()] {
            check(&toy, &text, load("g.pl", &text), &sentences)?;
        }
        let (toy, text) = toy.context_free();
        check(&toy, &text, load("g.cfg", &text), &sentences)?;
    }
}
