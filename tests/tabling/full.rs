//! Answer modes, well-founded negation, and tables as things to look at.

use grimoire::Strategy;

use crate::harness::{Case, grammar};

fn tabled(text: &str) -> Case {
    grammar(text).except(Strategy::TopDown)
}

#[test]
fn a_mode_keeps_one_answer() {
    let roads = "road(a, b, 9). road(a, c, 1). road(c, b, 2). road(b, a, 2).";
    grammar(&format!(
        "{roads} :- table cost(_, _, min), dearest(_, max), total(sum), some(_, first), late(last).
        cost(X, Y, C) :- road(X, Y, C).
        cost(X, Y, C) :- cost(X, Z, A), road(Z, Y, B), C is A + B.
        dearest(X, C) :- cost(X, _, C).
        total(C) :- road(_, _, C).
        some(X, Y) :- road(X, Y, _).
        late(Y) :- road(_, Y, _)."
    ))
    .answers("cost(a, _Y, _C), X = _Y-_C", &["X = a-5", "X = b-3", "X = c-1"])
    .answers("cost(a, b, 9)", &[])
    .answers("dearest(a, X)", &["X = 5"])
    .answers("total(X)", &["X = 14"])
    .answers("some(a, X)", &["X = b"])
    .answers("late(X)", &["X = a"]);
}

#[test]
fn a_lattice_joins_answers() {
    grammar(
        ":- table reach(_, lattice(ord_union/3)), best(po((@<)/2)).
        reach(X, [Y]) :- link(X, Y).
        reach(X, Ys) :- link(X, Z), reach(Z, Ys).
        link(a, b). link(b, c). link(c, a).
        best(X) :- member(X, [b, a, c]).",
    )
    .answers("reach(a, _L), atomic_list_concat(_L, X)", &["X = abc"])
    .answers("best(X)", &["X = a"]);
}

const TRUTH: &str =
    "truth(G, V) :- ( call_delays(G, D) -> ( D == true -> V = true ; V = undefined )
    ; V = false ).";

#[test]
fn negation_on_a_cycle_has_its_well_founded_meaning() {
    let game = tabled(&format!(
        "{TRUTH} :- table win/1.
        win(X) :- move(X, Y), tnot(win(Y)).
        move(a, b). move(b, a). move(p, q). move(q, p). move(q, r)."
    ));
    for (position, value) in [("a", "undefined"), ("p", "false"), ("q", "true"), ("r", "false")] {
        game.answers(&format!("truth(win({position}), V)"), &[&format!("V = {value}")]);
    }
    // `loop` supports only itself, so it is false once `sure` is known.
    tabled(&format!(
        "{TRUTH} :- table sure/0, loop/0, maybe/0, vague/0.
        sure :- tnot(loop).
        loop :- tnot(maybe), loop.
        maybe :- tnot(sure).
        vague :- sure, tnot(undefined)."
    ))
    .answers(
        "maplist(truth, [sure, loop, maybe, vague], _V), atomic_list_concat(_V, '_', X)",
        &["X = true_false_false_undefined"],
    );
}

#[test]
fn an_undefined_answer_says_so() {
    let grammar =
        grimoire::Grammar::from_text("test.pl", ":- table liar/0. liar :- tnot(liar).").unwrap();
    let answer = grammar.query("liar").unwrap().next().unwrap().unwrap();
    assert!(answer.to_string().contains("undefined"), "{answer}");
}

#[test]
fn a_catch_on_a_cycle_still_catches() {
    tabled(
        ":- table count/1.
        count(0).
        count(X) :- catch(step(X), too_large(N), X = stopped(N)).
        step(X) :- count(N), integer(N), ( N < 2 -> X is N + 1 ; throw(too_large(N)) ).",
    )
    .answers("count(X)", &["X = 0", "X = 1", "X = 2", "X = stopped(2)"]);
}

#[test]
fn a_table_outlives_its_own_side_effects() {
    tabled(
        ":- table id/2, ticket/2, known/1.
        :- dynamic next/1, word/1.
        next(1).
        id(_, Id) :- gensym(e, Id).
        ticket(_, N) :- retract(next(N)), M is N + 1, assertz(next(M)).
        known(X) :- word(X).",
    )
    .answers("id(a, _A), id(b, _), gensym(e, _), id(a, _B), _A == _B, X = same", &["X = same"])
    .answers("ticket(a, _A), ticket(b, _), ticket(a, _B), _A == _B, X = same", &["X = same"])
    .answers(r"\+ known(_), assertz(word(w)), known(X), retract(word(w))", &["X = w"]);
}

#[test]
fn single_tables_can_be_found_and_abolished() {
    tabled(
        ":- table p/1.
        p(X) :- member(X, [a, a, b]), atom(X).
        tables(N) :- aggregate_all(count, current_table(_, _), N).",
    )
    .answers("p(a), p(b), tables(X)", &["X = 2"])
    .answers(
        "p(a), p(b), abolish_table_subgoals(p(a)), current_table(p(b), _), tables(X)",
        &["X = 1"],
    )
    .answers("untable(p/1), p(X)", &["X = a", "X = a", "X = b"]);
}

#[test]
fn a_condition_is_looked_up_only_where_that_gives_the_same() {
    let links = ":- table reach/2, first/2, open/2. link(a, b). link(b, c).
        reach(X, Y) :- link(X, Y).
        reach(X, Y) :- reach(X, Z), link(Z, Y).
        first(X, Y) :- reach(X, Y), !.
        open(a, _).";
    tabled(links)
        .answers(r"\+ \+ reach(a, _), member(X, [a, b, c]), \+ reach(a, X)", &["X = a"])
        .answers(r"first(a, _), member(X, [a, b, c]), \+ first(a, X)", &["X = a"])
        .answers(r"open(a, _), \+ open(a, b)", &[]);
}
