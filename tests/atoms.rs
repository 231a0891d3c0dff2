//! Atoms that nothing refers to are collected, and no others.

use grimoire::Grammar;

use crate::harness::grammar;
use crate::process::{fixtures, grimoire};

const PLACES: &str =
    "[variable, choice, trail, bag, database, global, ball, table, delayed, functor, operator]";

#[test]
fn atoms_that_nothing_refers_to_take_no_memory() {
    for usage in ["nothing", "text", "order", "writing", "reading", "database", "bag"] {
        let goal = format!("churn(20000, {usage})");
        grimoire(&["query", "--count", "--max-memory", "1", "atoms.pl", &goal], "").is(0, "1\n");
    }
}

#[test]
fn an_atom_survives_wherever_it_is_while_other_workers_make_and_drop_the_same_names() {
    let grammar = Grammar::load(fixtures().join("atoms.pl")).unwrap();
    let goal = format!("member(Place, {PLACES}), \\+ survives(Place, Place)");
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                let lost = grammar.query(&goal).unwrap().map(|answer| answer.unwrap().to_string());
                assert_eq!(lost.collect::<Vec<_>>(), [""; 0]);
            });
        }
    });
}

#[test]
fn atoms_made_while_loading_outlive_the_loader() {
    let text = "term_expansion(word(Stem), word(Word)) :- atom_concat(Stem, '_expanded', Word).
        word(static).
        :- dynamic made/1.
        :- atom_concat(dynamic, '_asserted', Word), assertz(made(Word)).
        churn :- forall(between(1, 3000, N), atom_concat(loaded_, N, _)).
        :- churn.";
    grammar(text)
        .answers("churn, word(W), made(M)", &["W = static_expanded\nM = dynamic_asserted"]);
}
