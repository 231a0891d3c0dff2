//! The bounds that a program sets on its tables, and what is shown of undefined answers.

use grimoire::Strategy;

use crate::harness::{Case, grammar};

fn tabled(text: &str) -> Case {
    grammar(text).except(Strategy::TopDown)
}

#[test]
fn an_abstracted_call_has_the_same_answers() {
    tabled(
        ":- table (deep/1, none/1) as subgoal_abstract(2).
        none(X) :- none(f(X)).
        deep(X) :- nonvar(X), X = f(f(Y)), ( var(Y) -> member(Y, [f(a), f(b)]) ; true ).
        deep(X) :- deep(f(X)).",
    )
    .answers("deep(f(f(f(X))))", &["X = a", "X = b"])
    .answers(r"\+ none(a), aggregate_all(count, current_table(_, _), X)", &["X = 4"]);
}

#[test]
fn an_answer_that_stands_for_too_many_is_undefined() {
    tabled(
        ":- table count/1 as max_answers(2), some/1, none/0.
        count(0). count(0). count(s(X)) :- count(X).
        some(X) :- count(X).
        none :- tnot(far).
        :- table far/0.
        far :- count(X), X = s(s(s(0))).
        truth(G, T) :- call_delays(G, D), ( D == true -> T = true ; T = undefined ).",
    )
    .answers("truth(some(_), X)", &["X = true", "X = true", "X = undefined"])
    .answers("truth(none, X)", &["X = undefined"])
    .answers(
        "forall(count(_), true), get_residual(count(_), [X])",
        &["X = answer_count_restraint"],
    );
}

#[test]
fn a_large_answer_is_cut_off_and_undefined() {
    tabled(":- table n/1 as answer_abstract(1). n(0). n(s(X)) :- n(X).").answers(
        r"aggregate_all(count, call_delays(n(_), true), X),
          aggregate_all(count, (call_delays(n(_N), _D), _D \== true, _N =@= s(_)), Y)",
        &["X = 2\nY = 1"],
    );
}

#[test]
fn a_flag_makes_passing_its_bound_an_error() {
    for (flag, goal) in [
        ("max_table_subgoal_size", "down(_)"),
        ("max_table_answer_size", "up(_)"),
        ("max_answers_for_subgoal", "up(_)"),
    ] {
        tabled(&format!(
            ":- set_prolog_flag({flag}, 3).
            :- table up/1, down/1.
            up(0). up(s(X)) :- up(X).
            down(X) :- down(s(X))."
        ))
        .answers(
            &format!("catch(forall({goal}, true), error(resource_error(tripwire(X, _)), _), true)"),
            &[&format!("X = {flag}")],
        );
    }
}

#[test]
fn the_residual_program_says_why_an_answer_is_undefined() {
    tabled(":- table a/0, b/0, c/0. a :- tnot(b). b :- tnot(a). c.")
        .answers(
            "call_residual_program(a, _P), _P == [(a :- tnot(b)), (b :- tnot(a))], X = y",
            &["X = y"],
        )
        .answers("call_residual_program(c, _P), length(_P, X)", &["X = 0"])
        .answers(
            "call_delays(a, _), get_call(a, _T, _R), get_returns_and_tvs(_T, _R, X)",
            &["X = u"],
        )
        .answers("c, get_call(c, _T, _R), get_returns_and_tvs(_T, _R, X)", &["X = t"]);
}
