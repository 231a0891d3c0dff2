//! Depth, memory, limits and indexes.

use std::time::Duration;

use grimoire_engine::machine::Machine;

use crate::session::Session;

const LOOPS: &str = "
    depth(0, 0) :- !.
    depth(N, D) :- M is N - 1, depth(M, E), D is E + 1.
    nest(0, leaf) :- !.
    nest(N, f(T, N)) :- M is N - 1, nest(M, T).
    churn(N) :- ( N > 0 -> length(L, 8), atom_length(abc, _), L = [N|_], M is N - 1, churn(M) ; true ).
    waking(0) :- !.
    waking(N) :- freeze(X, M is X - 1), dif(X, a), X = N, waking(M).
    relay(0, _) :- !.
    relay(N, X) :- freeze(Y, true), X = N, M is N - 1, relay(M, Y).
    guarded(0) :- !.
    guarded(N) :- catch(M is N - 1, _, true), findall(X, member(X, [a]), _), guarded(M).
    setting(0) :- !.
    setting(N) :- b_setval(v, f(N)), M is N - 1, setting(M).
    built([a, b, _, d, e]).
    stream(0, []) :- !.
    stream(N, [N|Rest]) :- M is N - 1, stream(M, Rest).
    ignoring(N) :- stream(N, _), built(_).
    left(X) :- left(Y), X = Y.
    grow(A) :- atom_concat(A, A, B), grow(B).
";

fn limited(megabytes: usize) -> Session {
    let mut session = Session::new(LOOPS);
    session.machine.limits.memory_bytes = megabytes << 20;
    session
}

#[test]
fn recursion_and_terms_can_be_a_million_deep() {
    let mut session = limited(1024);
    assert_eq!(session.ask("depth(1000000, D)"), "D = 1000000");
    let goal = "nest(1000000, _T), copy_term(_T, _U), _T == _U, compare(O, _T, _U), ground(_T), \
                _T =@= _U, acyclic_term(_T), assertz(kept(_T)), kept(_U)";
    assert_eq!(session.ask(goal), "O = =");
}

#[test]
fn deterministic_loops_run_in_bounded_memory() {
    for name in ["churn", "waking", "guarded", "setting"] {
        assert_eq!(limited(16).ask(&format!("{name}(600000)")), "yes", "{name}");
    }
    assert_eq!(limited(16).ask("relay(600000, 600000), fail"), "no");
}

#[test]
fn collection_keeps_choices_bindings_and_suspensions() {
    let goal = "length(_L, 2), _L = [A, B], freeze(A, B = woke(A)), dif(A, 2), F is 2 ** 70, \
                member(_X, [1, 2, 3]), churn(60000), A = _X, churn(60000)";
    let big = "F = 1180591620717411303424";
    let expected = format!("A = 1, B = woke(1), {big} ; A = 3, B = woke(3), {big}");
    assert_eq!(limited(16).ask(goal), expected);
}

#[test]
fn a_large_term_still_matches_after_a_collection() {
    assert_eq!(
        limited(16).ask("built(L), churn(60000), built(L), L = [_, _, c|_]"),
        "L = [a,b,c,d,e]"
    );
}

#[test]
fn an_output_that_the_caller_ignores_is_collected() {
    assert_eq!(limited(16).ask("ignoring(2000000)"), "yes");
}

#[test]
fn what_cannot_fit_is_a_resource_error() {
    for goal in [
        "left(_)",
        "grow(a)",
        "between(1, inf, N), atom_concat(made, N, _A), functor(_, _A, 1), fail",
        "length(_, 10000000000)",
        "functor(_, f, 16000000)",
        "tab(10000000000)",
        "format('~10000000000c', [97])",
        "findall(X, between(1, inf, X), _)",
        "repeat, assertz(fact(1)), fail",
        "with_output_to(atom(_), (repeat, tab(1000), fail))",
    ] {
        assert_eq!(limited(16).ask(goal), "throws resource_error(memory)", "{goal}");
    }
}

#[test]
fn an_endless_loop_reaches_the_time_limit() {
    let mut session = limited(16);
    session.machine.limits.time = Duration::from_millis(20);
    assert_eq!(session.ask("repeat, fail"), "throws resource_error(time)");
}

/// A scan would leave a choice point for the later clauses, which an index does not.
#[test]
fn a_lookup_by_a_deep_path_finds_one_candidate() {
    let entry = |n| format!("entry(sign(cat(noun), phon([w{n}])), {n}).\n");
    let mut session = Session::new(&(0..100_000).map(entry).collect::<String>());
    assert!(session.is_deterministic("entry(sign(_, phon([w5])), 5)"));
    assert!(session.is_deterministic("entry(sign(_, phon([w5])), _)"));
    let all = "forall(between(0, 99999, _N), (atom_concat(w, _N, _W), entry(sign(_, phon([_W])), _M), _M == _N))";
    assert_eq!(session.ask(all), "yes");
}

#[test]
fn library_calls_with_one_answer_leave_no_choice() {
    let mut session = Session::new("word(a) --> [a]. word(b) --> [b].");
    for goal in [
        "phrase(word(_), [a])",
        "append([a], [b], _)",
        "member(_, [a])",
        "length([a], _)",
        "reverse([a, b], _)",
        "nth1(2, [a, b, c], _)",
        "maplist(succ, [1, 2], _)",
        "foldl(plus, [1, 2], 0, _)",
        "sub_atom(abc, 0, 1, _, _)",
        "char_type(a, alpha)",
        "setof(X, member(X, [b, a]), _)",
        "format(atom(_), '~w', [a])",
        "list_to_assoc([a-1, b-2, c-3], A), get_assoc(b, A, _)",
        "ord_union([a, c], [b], _)",
        "assertz(f(1)), assertz(f(2)), retract(f(1))",
        "setup_call_cleanup(true, true, true)",
        "time(true)",
    ] {
        assert!(session.is_deterministic(goal), "{goal}");
    }
}

#[test]
fn what_a_directive_sets_reaches_other_workers() {
    let mut loader = Session::new("");
    loader.ask("nb_setval(v, 1), recordz(k, 2), flag(f, _, 3), op(200, xfx, of), assertz(p(4))");
    let mut worker = Session { machine: Machine::new(loader.machine.snapshot()) };
    let goal = "nb_getval(v, A), recorded(k, B), flag(f, C, C), p(D), _ = (a of b)";
    assert_eq!(worker.ask(goal), "A = 1, B = 2, C = 3, D = 4");
}

#[test]
fn output_comes_back_after_a_capture_is_cut_short() {
    let mut session = Session::new("");
    assert_eq!(session.ask("with_output_to(atom(_), halt)"), "throws halt(0)");
    grimoire_stdlib::flush(&mut session.machine).unwrap();
    assert_eq!(session.ask("write(a)"), r#"yes prints "a""#);
}

#[test]
fn the_library_defines_all_that_it_calls() {
    let program = Session::new("").machine.snapshot();
    let missing = program.predicates().filter(|(_, predicate)| {
        program.resolve(predicate.module, predicate.functor).is_none() && !predicate.is_defined()
    });
    let mut missing: Vec<_> = missing.map(|(_, predicate)| predicate.functor.parts()).collect();
    missing.sort_unstable();
    // The loader of an ALE grammar defines these.
    assert_eq!(missing, [("$entry", 3), ("$lexical_rule", 5)]);
}
