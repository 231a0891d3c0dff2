//! Tabling by call patterns changes no reading, and ends wherever a top-down run does.

use grimoire::{Grammar, Strategy};

use crate::harness::{Case, grammar};

const LISTS: &str = "list sub [e_list, ne_list]. ne_list intro [hd:bot, tl:list].
    :- parse_type(sign).
    append([], L, L) if true.
    append([H|T], L, [H|R]) if append(T, L, R).";

/// Signs with words and two values, over a small hierarchy in which `left` and `right` unify.
fn signs(clauses: &str) -> Case {
    grammar(&format!(
        "bot sub [list, sign, val]. {LISTS}
        val sub [a, b, left, right, zero, next]. left sub [both]. right sub [both].
        next intro [less:val]. ext([a, b]).
        sign intro [phon:list, f:val, g:val].
        :- parse_goal(W, s(phon:W)).
        {clauses}"
    ))
}

const SHUFFLE: &str = ":- phonology(phon). :- delay(shuffle(list, _, list)).
    shuffle([], [], []) if true.
    shuffle([X|Xs], Ys, [X|Zs]) if shuffle(Xs, Ys, Zs).
    shuffle(Xs, [Y|Ys], [Y|Zs]) if shuffle(Xs, Ys, Zs).
    s(phon:[a_ x, a_ y]) if true.";

#[test]
fn literals_are_matched_before_other_goals_run_or_wake() {
    let bodies = [
        "s(phon:L), s(phon:R), shuffle(L, R, P)",
        "s(phon:L), shuffle(L, R, P), s(phon:R)",
        "shuffle(L, R, P), s(phon:L), s(phon:R)",
    ];
    for body in bodies {
        signs(&format!("{SHUFFLE} s(phon:P) if {body}."))
            .except(Strategy::TopDown)
            .readings("x x y y", 4)
            .readings("y x", 0);
    }
}

#[test]
fn a_goal_that_bounds_a_literal_keeps_its_parse_finite() {
    let counter = ":- phonology(phon).
        c((phon:[a_ x], f:zero)) if true.
        c((phon:P, f:less:N)) if c((phon:P, f:N)).
        small(zero) if true.
        small(less:zero) if true.
        same(P, P) if true.
        same([], [_]) if true.";
    for body in ["small(N), c((phon:P, f:N))", "small(N), c((phon:Q, f:N)), same(Q, P)"] {
        signs(&format!("{counter} s(phon:P) if {body}.")).readings("x", 2);
    }
}

#[test]
fn a_delayed_goal_that_bounds_a_call_keeps_its_answers_finite() {
    grammar(
        ":- table number_/1.
        number_(0).
        number_(s(N)) :- number_(N).
        :- block at_most(-, ?).
        at_most(0, _).
        at_most(s(N), s(M)) :- at_most(N, M).",
    )
    .answers("at_most(X, s(s(0))), number_(X)", &["X = 0", "X = s(0)", "X = s(s(0))"]);
}

#[test]
fn a_constraint_runs_once_on_a_node() {
    let constraints = [
        "f:a *> (g:left ; g:right).",
        "sign cons (g:left ; g:right).",
        "f:a *> phon:P goal member(a_ x, [a_ x|P]).
            member(X, [X|_]) if true. member(X, [_|T]) if member(X, T). :- delay(member(_, list)).",
    ];
    for constraint in constraints {
        for control in ["", ":- phonology(phon)."] {
            signs(&format!(
                "{constraint} {control}
                s(S) if t(S).
                t(S) if w(S).
                w((phon:[a_ x], f:a)) if true."
            ))
            .readings("x", 2);
        }
    }
}

#[test]
fn a_cut_or_a_negation_sees_the_callers_inequations() {
    let caller = r"s(phon:P) if w((phon:P, f:(=\= a))).";
    signs(&format!("{caller} w((phon:[a_ x], f:a)) if !. w((phon:[a_ x], f:b)) if true."))
        .readings("x", 1);
    signs(&format!(r"{caller} w((phon:[a_ x], f:F)) if \+ F = a.")).readings("x", 1);
    grammar(":- table first/1. first(X) :- member(X, [a, b]), !.")
        .answers("dif(X, a), first(X)", &["X = b"])
        .answers("first(X), freeze(Y, Y \\== a), first(Y)", &["X = a\nY = b"]);
}

#[test]
fn a_cut_in_a_dynamic_clause_sees_them_too() {
    grammar(":- table first/1. :- dynamic pick/1. first(X) :- pick(X). pick(X) :- member(X, [a, b]), !.")
        .answers("dif(X, a), first(X)", &["X = b"]);
}

#[test]
fn left_recursion_ends_although_goals_pile_up() {
    grammar(
        r":- table path/1.
        path(X) :- dif(X, c), path(X).
        path(X) :- member(X, [a, b]), \+ X = b.",
    )
    .except(Strategy::TopDown)
    .answers("path(X)", &["X = a"]);
}

#[test]
fn a_cut_commits_to_the_answer_that_top_down_finds_first() {
    signs(
        ":- phonology(phon).
        s(phon:P) if t((phon:P, f:F)), !, F = a.
        t(S) if u(S).
        t((phon:[a_ x], f:b)) if true.
        u((phon:[a_ x], f:a)) if true.",
    )
    .readings("x", 1);
}

#[test]
fn a_soft_cut_keeps_every_proof_of_its_condition() {
    signs("s(S) if (w(S) *-> true ; fail). w(phon:[a_ x]) if true. w(phon:[a_ x]) if true.")
        .readings("x", 2);
}

#[test]
fn daughters_may_share_their_words() {
    signs(
        ":- phonology(phon).
        w((f:(a ; b), phon:[a_ x])) if true.
        s(phon:P) if w((f:a, phon:A)), w((f:b, phon:B)), append(A, [], P), append(B, [], P).",
    )
    .readings("x", 1);
}

#[test]
fn a_call_that_grows_while_its_input_shrinks_is_not_cut_off() {
    grammar(
        ":- table twice/3.
        twice([], A, A).
        twice([H|T], A, R) :- twice(T, [H, H|A], R).
        go(N, M) :- length(L, N), maplist(=(f(a)), L), twice(L, [], R), length(R, M).",
    )
    .answers("go(100, X)", &["X = 200"]);
    let text = format!(
        "bot sub [list, sign]. {LISTS} sign intro [in:list, seen:list].
        :- parse_goal(W, s((in:W, seen:[]))).
        s(in:[]) if true.
        s((in:[W|Ws], seen:Seen)) if s((in:Ws, seen:[W|Seen]))."
    );
    for length in [9, 30] {
        grammar(&text).readings(&"x ".repeat(length), 1);
    }
}

#[test]
fn a_call_that_only_grows_is_cut_off() {
    let text = format!(
        "bot sub [list, sign]. {LISTS} sign intro [in:list, out:list, needs:list].
        :- parse_goal(W, s((in:W, out:[], needs:[]))).
        s((in:I, out:O, needs:Rest)) if s((in:I, out:[Word|O], needs:[Word|Rest])), say(Word).
        s((in:[a_ v|O], out:O, needs:[a_ x, a_ y])) if true.
        say(a_ x) if true.
        say(a_ y) if true."
    );
    grammar(&text).except(Strategy::TopDown).readings("v x y", 1).readings("v y x", 0);
}

#[test]
fn any_earlier_answer_subsumes_a_later_one() {
    let types: Vec<_> = (0..300).map(|number| format!("t{number}")).collect();
    let facts: String = types.iter().map(|name| format!("p({name}) if true. ")).collect();
    let text = format!(
        "bot sub [{}, g]. g sub [h]. :- table p/1. {facts} p(g) if true. p(h) if true.",
        types.join(", ")
    );
    assert_eq!(Grammar::from_text("test.pl", &text).unwrap().query("p(X)").unwrap().count(), 301);
}

#[test]
fn an_infinite_table_gives_its_first_answers() {
    grammar(
        ":- table count/1, from/2, large/1.
        count(0).
        count(s(N)) :- count(N).
        from(N, N).
        from(N, M) :- L is N + 1, from(L, M).
        large(X) :- count(X), X = s(s(_)).",
    )
    .answers("once(large(X))", &["X = s(s(0))"])
    .answers("once((from(0, X), X > 1))", &["X = 2"]);
}

#[test]
fn a_long_input_is_shared_and_still_shown() {
    // The cut keeps this grammar off the chart.
    let text = format!(
        "bot sub [list, sign]. {LISTS} sign intro [in:list, out:list].
        :- parse_goal(W, s((in:W, out:[]))).
        s((in:I, out:O)) if s((in:I, out:M)), w((in:M, out:O)).
        s(S) if w(S).
        w((in:[a_ x|O], out:O)) if !."
    );
    let grammar = Grammar::from_text("test.pl", &text).unwrap();
    let mut parse = grammar.parse(&"x ".repeat(40)).unwrap();
    let reading = parse.readings().next().unwrap().unwrap();
    assert_eq!(reading.structure().to_string().matches('x').count(), 40);
}
