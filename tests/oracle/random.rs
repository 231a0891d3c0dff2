//! Random signatures, clauses and queries.
//!
//! A signature is a series of families. Each has a top, two dimensions of two types, and some of
//! their joins. The features of a family take values in earlier ones, and subtypes narrow them.
//! The relations of some families are tabled and call one another freely. The differential tests
//! put random grammars with parse types, rules and TDL before the oracle.

use fastrand::Rng;
use grimoire_oracle::Verdict;

use super::verdicts::{ask, load_text, verdicts};

const FAMILIES: usize = 6;
const RELATIONS: usize = 4;
const QUERIES: usize = 120;

#[derive(Clone, Copy)]
enum Sort {
    Family(usize),
    Term,
}

#[derive(Default)]
struct Family {
    types: Vec<String>,
    features: Vec<(String, Sort)>,
}

struct Generator {
    random: Rng,
    families: Vec<Family>,
    text: String,
    /// Inequations would pile up without end on the answers of recursive relations.
    is_recursive: bool,
}

impl Generator {
    fn one_in(&mut self, chances: usize) -> bool {
        self.random.usize(..chances) == 0
    }

    fn family(&mut self) {
        let n = self.families.len();
        let mut family = Family::default();
        let joins: Vec<_> = ["00", "01", "10", "11"]
            .into_iter()
            .filter(|&at| at == "00" || !self.one_in(3))
            .collect();
        let mut declare = |this: &mut Generator,
                           name: String,
                           below: Vec<String>,
                           narrowed: Option<String>| {
            let mut features = Vec::from_iter(narrowed);
            let is_top = family.types.is_empty();
            if n > 0 && (is_top || this.one_in(2)) {
                let sort = if is_top { n - 1 } else { this.random.usize(..=n) };
                let (sort, value) = if sort == n {
                    (Sort::Term, "(a_ _)".into())
                } else {
                    (Sort::Family(sort), format!("t{sort}"))
                };
                features.push(format!("f{name}:{value}"));
                family.features.push((format!("f{name}"), sort));
            }
            this.text +=
                &format!("{name} sub [{}] intro [{}].\n", below.join(", "), features.join(", "));
            family.types.push(name);
        };
        declare(
            self,
            format!("t{n}"),
            ["a0", "a1", "b0", "b1"].map(|it| format!("t{n}{it}")).into(),
            None,
        );
        for (position, dimension) in ["a", "b"].into_iter().enumerate() {
            for value in ["0", "1"] {
                let own = joins.iter().filter(|join| &join[position..=position] == value);
                let narrowed =
                    (n > 0 && self.one_in(2)).then(|| format!("ft{n}:t{}{dimension}0", n - 1));
                declare(
                    self,
                    format!("t{n}{dimension}{value}"),
                    own.map(|it| format!("t{n}j{it}")).collect(),
                    narrowed,
                );
            }
        }
        joins.iter().for_each(|join| declare(self, format!("t{n}j{join}"), Vec::new(), None));
        self.families.push(family);
    }

    fn type_of(&mut self, family: usize) -> String {
        self.random.choice(&self.families[family].types).unwrap().clone()
    }

    /// Variables are named for their sort, so that most descriptions can be satisfied.
    fn description(&mut self, sort: Sort, depth: usize) -> String {
        let Sort::Family(family) = sort else {
            return format!(
                "(a_ {})",
                self.random.choice(["x", "y", "g(U)", "g(x)", "T"]).unwrap()
            );
        };
        let variable = format!("X{family}{}", self.random.usize(..2));
        let features = self.families[family].features.clone();
        match self.random.usize(..if depth == 0 { 5 } else { 16 }) {
            0..=2 => variable,
            5..=7 => format!(
                "({}, {})",
                self.description(sort, depth - 1),
                self.description(sort, depth - 1)
            ),
            8 => format!(
                "({} ; {})",
                self.description(sort, depth - 1),
                self.description(sort, depth - 1)
            ),
            9 if !self.is_recursive => format!("(=\\= {variable})"),
            10.. if !features.is_empty() => {
                let (feature, sort) = self.random.choice(features).unwrap();
                format!("({feature}:{})", self.description(sort, depth - 1))
            }
            _ => self.type_of(family),
        }
    }

    fn call(&mut self, family: usize, relation: usize) -> String {
        let [left, right] = [2, 1].map(|depth| self.description(Sort::Family(family), depth));
        format!("r{family}{relation}({left}, {right})")
    }

    /// Cuts and negations see how far the search has come, so they stay clear of delays and tables.
    fn relation(&mut self, family: usize, relation: usize) {
        let is_pure = family.is_multiple_of(2);
        let callees = if self.is_recursive { RELATIONS } else { relation };
        for clause in 0..self.random.usize(2..4) {
            let mut body = vec!["true".to_string()];
            let calls = if self.is_recursive { clause } else { self.random.usize(..3) };
            for _ in 0..calls.min(callees) {
                let callee = self.random.usize(..callees);
                let call = self.call(family, callee);
                body.push(match self.random.usize(..8) {
                    0 if !is_pure => format!("\\+ {call}"),
                    1 if !is_pure => format!("{call}, !"),
                    2 if !is_pure => format!("(X{family}0 =@ X{family}1 -> true ; {call})"),
                    _ => call,
                });
            }
            let head = self.call(family, relation);
            self.text += &format!("{head} if {}.\n", body.join(", "));
        }
        let name = format!("r{family}{relation}");
        self.text += &match self.random.usize(..8) {
            _ if self.is_recursive => format!(":- table {name}/2.\n"),
            0 if is_pure => format!(":- delay({name}(t{family}, _)).\n"),
            1 if is_pure && family > 0 => {
                format!(":- delay({name}(ft{family}:t{}, t{family})).\n", family - 1)
            }
            2 if is_pure => format!(":- table {name}/2.\n"),
            _ => String::new(),
        };
    }

    fn constraint(&mut self, family: usize) {
        let [before, after] = [(); 2].map(|()| self.type_of(family - 1));
        let on = format!("t{family}{}", self.random.choice(["a1", "b1"]).unwrap());
        self.text += &match self.random.usize(..3) {
            0 => format!("{on} cons ft{family}:{after}.\n"),
            1 => format!("({on}, ft{family}:{before}) *> ft{family}:{after}.\n"),
            _ => String::new(),
        };
    }
}

fn assert_agreement(seed: u64) {
    let tops: Vec<_> = (0..FAMILIES).map(|family| format!("t{family}")).collect();
    let text = format!("bot sub [{}].\next([t0j00]).\n", tops.join(", "));
    let mut generator =
        Generator { random: Rng::with_seed(seed), families: Vec::new(), text, is_recursive: false };
    for family in 0..FAMILIES {
        generator.family();
        generator.is_recursive = family == 2 * (seed as usize % 2);
        (0..RELATIONS).for_each(|relation| generator.relation(family, relation));
    }
    (FAMILIES / 2..FAMILIES).for_each(|family| generator.constraint(family));
    let grammar = load_text(&generator.text);
    let goals = (0..QUERIES).map(|at| generator.call(at % FAMILIES, at / FAMILIES % RELATIONS));
    let (goals, questions): (Vec<_>, Vec<_>) =
        goals.filter_map(|goal| ask(&grammar, &goal).map(|question| (goal, question))).unzip();
    assert!(goals.len() > QUERIES / 2);
    for (goal, verdict) in goals.iter().zip(verdicts(&grammar, &questions)) {
        assert!(verdict == Verdict::Agree, "{}\nseed {seed}: {goal}\n{verdict}", generator.text);
    }
}

#[test]
fn random_programs_agree() {
    (0..2).for_each(assert_agreement);
}

#[test]
#[ignore = "takes minutes"]
fn many_random_programs_agree() {
    (2..100).for_each(assert_agreement);
}
