//! Tables that are declared, filled and freed while one query runs.

use grimoire::Strategy;

use crate::harness::grammar;

#[test]
fn a_file_that_a_query_loads_is_tabled_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("late.pl");
    let text = ":- table reach/2.
        reach(X, Y) :- reach(X, Z), link(Z, Y).
        reach(X, Y) :- link(X, Y).
        :- forall(reach(a, c), assertz(seen(c))).";
    std::fs::write(&file, text).unwrap();
    let load = format!("consult('{}')", file.display());
    grammar("link(a, b). link(b, c). link(c, b). :- table start/1. start(a). start(c).")
        .except(Strategy::TopDown)
        .answers(&format!("{load}, seen(X)"), &["X = c"])
        .answers(
            &format!("start(_S), {load}, reach(_S, X)"),
            &["X = b", "X = b", "X = c", "X = c"],
        );
}

#[test]
fn a_query_can_declare_a_table() {
    grammar("p(a). p(a).").except(Strategy::TopDown).answers("table(p/1), p(X)", &["X = a"]);
}

#[test]
fn a_large_table_has_each_answer_once() {
    let case = grammar(
        ":- table one/1, two/2, three/3, nested/1.
        one(X) :- between(1, 80000, N), X is N mod 40000.
        two(X, Y) :- one(N), X is N mod 7, Y is N mod 100.
        three(X, Y, a) :- two(X, N), Y is N mod 10.
        nested(f(X)) :- two(_, X).",
    )
    .except(Strategy::TopDown);
    for (goal, count) in
        [("one(_)", 40000), ("two(_, _)", 700), ("three(_, _, _)", 70), ("nested(_)", 100)]
    {
        case.answers(&format!("aggregate_all(count, {goal}, X)"), &[&format!("X = {count}")]);
    }
}

#[test]
fn abolished_tables_last_while_they_are_read() {
    grammar(":- table n/2. n(Most, X) :- between(1, Most, X).").except(Strategy::TopDown).answers(
        "aggregate_all(sum(_N), (n(300, _N), abolish_all_tables, once(n(2, _))), X),
         forall(between(1, 3, _), (abolish_all_tables, aggregate_all(count, n(300, _), 300)))",
        &["X = 45150"],
    );
}
