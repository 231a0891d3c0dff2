//! Tabled Prolog that cuts, counts, negates and raises errors.

mod call_patterns;
mod full;
mod growing;
mod restraints;
mod semi_naive;

use grimoire::{Grammar, Strategy};

use crate::harness::grammar;

const LINKS: &str = ":- table reach/2.
    reach(X, Y) :- reach(X, Z), link(Z, Y).
    reach(X, Y) :- link(X, Y).
    link(a, b). link(b, c). link(c, a).";

#[test]
fn a_cut_after_a_recursive_call_prunes_only_what_follows_an_answer() {
    grammar(
        ":- table sum//1.
        sum(X + Y) --> sum(X), sign, !, digit(Y).
        sum(X) --> digit(X).
        sign --> [plus] | [plus].
        digit(1) --> [one].
        digit(2) --> [two].",
    )
    .except(Strategy::TopDown)
    .answers("phrase(sum(X), [one, plus, two, plus, one])", &["X = 1+2+1"])
    .readings("one plus two plus one", 1)
    .readings("one plus", 0);
}

#[test]
fn a_cut_can_lie_on_a_cycle_of_two_predicates() {
    grammar(
        ":- table even/1, odd/1.
        even(N) :- odd(M), M < 5, !, N is M + 1.
        even(0).
        odd(N) :- even(M), M < 5, !, N is M + 1.",
    )
    .except(Strategy::TopDown)
    .answers("even(X)", &["X = 0", "X = 2", "X = 4"]);
}

#[test]
fn a_cut_after_a_call_to_a_lower_table_commits() {
    grammar(&format!("{LINKS} :- table first/1. first(X) :- reach(a, X), !. first(none)."))
        .except(Strategy::TopDown)
        .answers("first(X)", &["X = b"]);
}

#[test]
fn a_loop_in_a_table_sees_all_of_a_lower_table() {
    let counts = ":- table counted/1, looped/1.
        counted(N) :- aggregate_all(count, reach(a, _), N).
        looped(N) :- flag(n, _, 0), ( reach(b, _), flag(n, M, M + 1), fail ; flag(n, N, N) ).";
    grammar(&format!("{LINKS} {counts}"))
        .except(Strategy::TopDown)
        .answers("counted(X)", &["X = 3"])
        .answers("looped(X)", &["X = 3"]);
}

#[test]
fn a_cycle_that_needs_all_answers_is_an_error() {
    let bodies =
        [r"\+ q", "( q -> true ; true )", "findall(x, q, _)", "aggregate_all(count, q, _)"];
    for body in bodies {
        let text = format!(":- table p/0, q/0. p :- {body}. q :- p, !.");
        let grammar = Grammar::from_text("test.pl", &text).unwrap();
        let error = grammar.query("p").unwrap().next().unwrap().err().unwrap();
        assert!(error.to_string().contains("not stratified"), "{body}: {error}");
    }
}

#[test]
fn an_error_names_the_library_predicate_that_was_called() {
    grammar(
        "place(Goal, Name) :- catch(Goal, error(_, context(Name/_, _)), true).
        part :- sub_atom(_, _, _, _, _).
        after :- member(X, [a]), _ is X + 1.",
    )
    .answers("place(part, X)", &["X = sub_atom"])
    .answers("place(length(_, a), X)", &["X = length"])
    .answers("place(once(atom_length(_, _)), X)", &["X = atom_length"])
    .answers("place(after, _X), _X == (is), X = right", &["X = right"]);
}

#[test]
fn what_ends_top_down_only_through_deterministic_closure_ends_with_tables() {
    let text = "bot sub [list, sign, agr, val]. list sub [e_list, ne_list].
        ne_list intro [hd:bot, tl:list]. sign sub [n, s] intro [phon:list].
        val sub [a, b]. agr intro [l:val, r:val]. agr cons (l:a ; r:a).
        :- parse_type(sign). :- parse_goal(Words, sign((s, phon:Words))).
        append([], L, L) if true. append([H|T], L, [H|R]) if append(T, L, R).
        sign((n, phon:[a_ q])) if true.
        sign((s, phon:[a_ q])) if true.
        sign((s, phon:P)) if sign((s, phon:L)), sign((n, phon:R)), append([a_ p|L], R, P).";
    grammar(text).readings("q q", 0);
}
