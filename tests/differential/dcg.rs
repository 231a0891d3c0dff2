//! Random definite clause grammars over Prolog terms, with some of their nonterminals tabled.

use fastrand::Rng;

use crate::draft::{Draft, one_in, optional, pick};
use crate::skeleton::{CATEGORIES, Skeleton};

const HELPERS: &str = "\
pick(a). pick(b). pick(a).
first(X) :- member(X, [a, b]), !.
:- block wait(-, ?). wait(a, b). wait(b, _). wait(f(X), X).";

const PURE_GOALS: [&str; 6] =
    ["dif(X, Y)", "dif(X, a)", "pick(X)", "wait(X, Y)", "freeze(Y, pick(X))", "(X = a ; Y = a)"];
const IMPURE_GOALS: [&str; 4] = ["first(X)", "\\+ X = Y", "(X = a -> Y = b ; Y = a)", "\\+ N = z"];

fn nonterminal(random: &mut Rng, category: usize) -> String {
    let value = pick(random, &["a", "b", "X", "X", "X", "Y", "Y", "_", "f(X)"]);
    let number = pick(random, &["N", "N", "_", "_", "s(N)", "z"]);
    format!("c{category}({value}, {number})")
}

pub fn draft(random: &mut Rng) -> Draft {
    let skeleton = Skeleton::new(random, true);
    let mut goals = PURE_GOALS.to_vec();
    if one_in(random, 3) {
        goals.extend(IMPURE_GOALS);
    }
    let mut draft = Draft::default();
    draft.line(HELPERS);
    draft.line("top(_, _, _) --> [p, q, r], { fail }.");
    for category in 0..CATEGORIES {
        let start = nonterminal(random, category);
        let [before, after] = [(); 2].map(|()| optional(format!("{}, ", pick(random, &goals))));
        draft.optional_line(format!(
            "top(X, Y, N) --> {{ {before}true }}, {start}, {{ {after}true }}."
        ));
    }
    for category in 0..CATEGORIES {
        if !one_in(random, 5) {
            draft.optional_line(format!(":- table c{category}//2."));
        }
        draft.line(format!("c{category}(_, _) --> {{ fail }}."));
        let entries = skeleton.entries.iter().filter(|(own, _)| *own == category);
        let mut bodies: Vec<_> =
            entries.map(|(_, word)| vec![format!("[{}], ", word.unwrap_or(""))]).collect();
        for rule in skeleton.rules.iter().filter(|rule| rule.mother == category) {
            let daughters = rule.daughters.iter().map(|&it| nonterminal(random, it) + ", ");
            bodies.push(daughters.collect());
        }
        for mut body in bodies {
            if random.bool() {
                let goal = optional(format!("{{ {} }}, ", pick(random, &goals)));
                body.insert(random.usize(..=body.len()), goal);
            }
            let head = nonterminal(random, category);
            draft.optional_line(format!("{head} --> {}[].", body.concat()));
        }
    }
    skeleton.add_sentences(random, &mut draft);
    draft
}
