use std::path::Path;

use grimoire_engine::source::Files;
use grimoire_engine::syntax::Dialect;

use crate::prolog::tests::{answers, faults, grammar, grammar_of, load_files};
use crate::prolog::{LoadOptions, load};

/// What `"hi"` is in a file that goes on with some more text.
fn quoted(more: &str) -> String {
    answers(&grammar(&format!("word(\"hi\").\n{more}")), "word(X)").concat()
}

#[test]
fn a_file_shows_its_dialect_by_an_import_or_a_string_built_in() {
    for sign in [
        ":- use_module(library(dcg/basics)).",
        ":- expects_dialect(swi).",
        "p(A, B) :- findall(C, string_concat(A, _, C), B).",
        "p(A) :- ( string(A) -> true ; fail ).",
        "p(A) :- format(string(A), '', []).",
    ] {
        assert_eq!(quoted(sign), "\"hi\"", "{sign}");
    }
    assert_eq!(quoted(":- use_module(library(dcgs))."), "[h,i]");
    for no_sign in [
        ":- use_module(library(lists)). % split_string(A, B, C, D)",
        "token(string(S)) --> string(S). p(A) :- q(string(A)), r([a, string(A)]).",
        "string_length(S, N) :- length(S, N). p(N) :- string_length([], N).",
        ":- if(fail). :- use_module(library(dcgs)). :- endif.",
    ] {
        assert_eq!(quoted(no_sign), "[104,105]", "{no_sign}");
    }
}

#[test]
fn a_dialect_goes_to_the_files_that_are_loaded_and_not_back() {
    let loaded = grammar_of(&[
        ("g.pl", r#":- [swi]. w("a")."#),
        ("swi.pl", r#":- use_module(library(yall)). :- use_module(plain). s("b")."#),
        ("plain.pl", r#":- module(plain, [p/1]). p("c")."#),
    ]);
    assert_eq!(answers(&loaded, "w(X) ; s(X) ; p(X)"), ["[97]", "\"b\"", "\"c\""]);
}

#[test]
fn a_flag_goes_before_a_sign_and_a_sign_before_the_option() {
    let text = r#":- set_prolog_flag(double_quotes, codes). :- use_module(library(yall)). w("a")."#;
    assert_eq!(answers(&grammar(text), "w(X)"), ["[97]"]);
    let options = LoadOptions { dialect: Some(Dialect::Scryer), ..LoadOptions::default() };
    for (text, expected) in [(r#"w("a")."#, "[a]"), (r#"w("a"). p :- string(a)."#, "\"a\"")] {
        let mut files = Files::sealed([("g.pl".into(), text.into())]);
        let loaded = load(Path::new("g.pl"), &mut files, &options).unwrap();
        assert_eq!(answers(&loaded, "w(X)"), [expected]);
        // An image holds these files, and is opened with no option.
        let again = load(Path::new("g.pl"), &mut files, &LoadOptions::default()).unwrap();
        assert_eq!(answers(&again, "w(X)"), [expected]);
    }
}

#[test]
fn operators_and_flags_stay_in_their_module() {
    let slashes = ":- module(a, []). :- op(400, xfy, /). :- op(700, xfx, is_a).
        :- set_prolog_flag(double_quotes, atom).";
    let loaded =
        grammar_of(&[("g.pl", r#":- [a]. r(X) :- X is 8/4/2. r("a")."#), ("a.pl", slashes)]);
    assert_eq!(answers(&loaded, "r(X)"), ["1", "[97]"]);
    let uses = |sign: &str| {
        load_files(&[("g.pl", &format!("{sign} :- [a]. kim is_a cat.")), ("a.pl", slashes)])
    };
    assert!(uses("").is_ok());
    assert!(uses(":- expects_dialect(sicstus).").is_ok());
    assert!(uses(":- expects_dialect(swi).").is_err());
}

#[test]
fn a_module_gets_the_library_that_it_imports_and_not_the_programs_own() {
    let loaded = grammar_of(&[
        ("g.pl", ":- use_module(a). last(_, mine). append(A, B, C) :- lists:append(A, B, C)."),
        ("a.pl", ":- module(a, [p/1]). :- use_module(library(lists)). p(X) :- last([z], X)."),
    ]);
    assert_eq!(answers(&loaded, "p(X) ; append([a], [], X)"), ["z", "[a]"]);
    let hidden = "catch(blanks([], _), error(X, _), true)";
    assert_eq!(answers(&loaded, hidden), ["existence_error(procedure,blanks/2)"]);
}

#[test]
fn files_are_found_by_alias_and_from_the_load_context() {
    let top = ":- prolog_load_context(directory, D), atom_concat(D, '/lib', L), assertz(file_search_path(mine, L)).
        file_search_path(library, mine(more)).
        :- use_module(mine(a)), use_module(library(b)).";
    let loaded = grammar_of(&[
        ("top/g.pl", top),
        ("top/lib/a.pl", ":- module(a, [a/1]). :- prolog_load_context(module, M), assertz(a(M))."),
        ("top/lib/more/b.pl", "b(b)."),
    ]);
    assert_eq!(answers(&loaded, "a(X) ; b(X)"), ["a", "b"]);
}

#[test]
fn loading_a_file_again_replaces_all_that_it_gave() {
    let loaded = grammar_of(&[
        ("g.pl", ":- multifile m/1. m(0). :- [a], assertz(d(2)), [a]."),
        ("a.pl", ":- dynamic d/1. d(1). m(1). s(1)."),
    ]);
    assert_eq!(answers(&loaded, "d(X) ; m(X) ; s(X)"), ["2", "1", "0", "1", "1"]);
}

#[test]
fn a_query_can_load_a_file_into_the_module_that_asks() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lexicon.pl");
    std::fs::write(&path, ":- op(700, xfx, is_a). :- initialization(assertz(done)). kim is_a cat.")
        .unwrap();
    std::fs::write(folder.path().join("bad.pl"), "p(.").unwrap();
    let module = ":- module(a, [load/1]). load(File) :- [File].";
    let loaded = grammar_of(&[("g.pl", ":- use_module(a)."), ("a.pl", module)]);
    let load = |name: &str| format!("load('{}/{name}')", folder.path().display());
    assert_eq!(answers(&loaded, &format!("{}, a:done, a:is_a(kim, X)", load("lexicon"))), ["cat"]);
    let error =
        |name| answers(&loaded, &format!("catch({}, error(E, _), functor(E, X, _))", load(name)));
    assert_eq!([error("none"), error("bad")], [["existence_error"], ["grammar_error"]]);
}

#[test]
fn a_list_in_a_library_is_not_taken_for_files_to_load() {
    let loaded = grammar(":- use_module(library(dcg/basics)).");
    assert_eq!(answers(&loaded, "phrase(xinteger(255), X)"), ["[102,102]"]);
}

#[test]
fn terms_and_goals_are_expanded_in_full() {
    let loaded = grammar(
        "system:term_expansion(noun(W), lex(W)). term_expansion(n(W), P, [noun(W), noun(w)], P).
         term_expansion(end_of_file, [lex(last), end_of_file]).
         goal_expansion(twice(A, B), B is 2 * A). goal_expansion(four(A, C), (twice(A, B), twice(B, C))).
         n(cat).
         p(L) :- findall(Y, ( member(X, [1, 2]), \\+ twice(X, 2), four(X, Y) ), K), maplist(twice, K, L).
         s(Y) --> [X], { twice(X, Y) }.",
    );
    assert_eq!(
        answers(&loaded, "lex(X) ; p(X) ; phrase(s(X), [3])"),
        ["cat", "w", "last", "[16]", "6"]
    );
}

#[test]
fn a_single_sided_rule_matches_without_binding_and_commits() {
    let loaded = grammar(
        "k(f(A, A), X) => X = same. k(f(A, _), X), integer(A) => X = number. k([], X) => X = nil.",
    );
    let kinds = "member(T, [f(a, a), f(1, _), [], _]), catch(k(T, X), error(existence_error(X, _), _), true)";
    assert_eq!(answers(&loaded, kinds), ["same", "number", "nil", "matching_rule"]);
    assert_eq!(answers(&grammar(":- op(700, xfx, =>). s => [np, vp]."), "(s => X)"), ["[np,vp]"]);
}

#[test]
fn transparent_and_meta_predicates_see_their_caller() {
    let module = ":- module(a, [run/1, where/1, whose/2]). :- module_transparent run/1, where/1, inner/1.
        :- meta_predicate whose(:, -). whose(M:_, M).
        h(a). run(X) :- findall(Y, h(Y), [X]). where(M) :- inner(M). inner(M) :- context_module(M).";
    let loaded = grammar_of(&[("g.pl", ":- use_module(a). h(own)."), ("a.pl", module)]);
    let query = "run(X) ; where(X) ; b:where(X) ; a:where(X) ; whose(p, X)";
    assert_eq!(answers(&loaded, query), ["own", "user", "b", "a", "user"]);
}

#[test]
fn what_is_ignored_says_so_once() {
    let text = ":- det(p/0). :- det(q/0). :- set_prolog_flag(var_prefix, true).
        user:exception(_, _, fail). :- initialization(p, main). :- begin_tests(t). test(a). :- end_tests(t).";
    let said = faults(text);
    assert_eq!(said.len(), 5, "{said:#?}");
    for (message, name) in said.iter().zip(["det/1", "var_prefix", "exception/3", "main", "tests"])
    {
        assert!(message.contains(name), "{message}");
    }
}

#[test]
fn quoted_text_may_be_long_but_a_missing_quote_is_found() {
    let lines = "line\n".repeat(20);
    assert_eq!(answers(&grammar(&format!("v('{lines}').")), "v(V), atom_length(V, X)"), ["100"]);
    let clauses = "p.\n".repeat(20);
    assert!(faults(&format!("v('a).\n{clauses}w('b')."))[0].starts_with("g.pl:1:3: "));
}

#[test]
fn the_libraries_of_swi_prolog_work_on_codes() {
    let loaded = grammar(
        r#":- use_module(library(dcg/basics)). :- use_module(library(dcg/high_order)).
        :- use_module(library(record)). :- record agr(num = sg, per:integer = 3).
        row(Cells) --> sequence(`[`, cell, (",", blanks), `]`, Cells).
        cell(N) --> number(N).
        peek(T), T --> string_without(" ", T)."#,
    );
    assert_eq!(answers(&loaded, "phrase(row(X), `[1, -2.5e1]`)"), ["[1,-25.0]"]);
    assert_eq!(answers(&loaded, "phrase(peek(_), `a b`, X)"), ["[97,32,98]"]);
    assert_eq!(answers(&loaded, "make_agr([per(1)], A), set_num_of_agr(pl, A, X)"), ["agr(pl,1)"]);
}

#[test]
fn the_libraries_of_scryer_prolog_work_on_characters() {
    let loaded = grammar(
        r#":- use_module(library(dcgs)). :- use_module(library(reif)). :- use_module(library(lambda)).
        tag(T) --> ..., "<", seq(T), ">", ... ."#,
    );
    for (query, expected) in [
        (r#"phrase(tag(X), "a<b>c")"#, &["[b]"][..]),
        (r#"tfilter(=(a), "aba", X)"#, &["[a,a]"]),
        ("if_((A = a ; A = b), X = y, X = n), A = c", &["n"]),
        (r#"phrase(format_("~w-~s", [1, "b"]), X)"#, &["['1',-,b]"]),
        (r#"member(C, "a1 "), char_type(C, decimal_digit), char_type(é, upper(X))"#, &["['É']"]),
        (r"maplist(\A^B^(B is A + 1), [1], X)", &["[2]"]),
        (
            r#"write_term_to_chars(f(_), [], X) ; chars_utf8bytes("é", X)"#,
            &["[f,'(','A',')']", "[195,169]"],
        ),
    ] {
        assert_eq!(answers(&loaded, query), expected, "{query}");
    }
}

#[test]
fn attributes_can_be_written_as_in_sicstus() {
    let loaded = grammar(
        ":- use_module(library(atts)). :- attribute among/1.
         verify_attributes(Var, Value, [memberchk(Value, Values)]) :- get_atts(Var, among(Values)).",
    );
    assert_eq!(answers(&loaded, "put_atts(X, among([b, c])), member(X, [a, b])"), ["b"]);
}

#[test]
fn a_multifile_hook_takes_clauses_from_files_and_from_assert() {
    let loaded = grammar_of(&[
        (
            "g.pl",
            ":- multifile user:file_search_path/2, user:term_expansion/2.
            user:file_search_path(lexicon, words).
            :- assertz(user:term_expansion(noun(W), w(W))).
            :- ensure_loaded(lexicon(nouns)).",
        ),
        ("words/nouns.pl", "noun(owl)."),
    ]);
    assert_eq!(answers(&loaded, "w(X)"), ["owl"]);
}
