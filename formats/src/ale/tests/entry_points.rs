//! ALE's ways to load a grammar, and its predicates for Prolog.

use grimoire_engine::source::Source;

use super::{SIGNATURE, assert_counts, typed, typed_faults};
use crate::Grammar;
use crate::prolog::each_solution;
use crate::prolog::tests::{answers, grammar_of, load_files, messages, parser};

const RULES: &str = "dog ---> noun, number:one. sheep ---> noun, number:(one ; many).
    barks ---> verb, number:one. bark ---> verb, number:many.
    plural macro number:many.
    subject rule (clause, number:N) ===> cat> (noun, number:N), cat> (verb, number:N).\n";

fn error_of(loaded: &Grammar, goal: &str) -> String {
    let (mut solver, text) = (parser(loaded, None).solver, Source::inline("<query>", goal));
    let query = loaded.query(&mut solver.machine, &text).unwrap();
    let outcome =
        each_solution(&mut solver, (query.module, query.goal), &text.span(0, 0), |_| true);
    outcome.unwrap_err().message
}

#[test]
fn a_directive_compiles_a_grammar_whole_or_by_stages() {
    let whole = format!("{SIGNATURE}{RULES}");
    let loaded = grammar_of(&[("main.pl", ":- compile_gram(g)."), ("g.pl", &whole)]);
    assert_counts(&loaded, &[(1, "dog barks")]);
    let stages = ":- compile_sig(types), compile_logic, compile_grammar(rules), compile_rules.";
    let loaded = grammar_of(&[("main.pl", stages), ("types.pl", SIGNATURE), ("rules.pl", RULES)]);
    assert_counts(&loaded, &[(1, "sheep bark")]);
}

#[test]
fn a_files_one_compiling_clause_gives_its_grammar() {
    let main = ":- compile('../ale_swi.pl').
        start :- parse_and_gen, compile_sig(types), compile_logic, compile_lex(rules).";
    let files = [("main.pl", main), ("types.pl", SIGNATURE), ("rules.pl", RULES)];
    let loaded = load_files(&files).unwrap();
    let warnings = messages(&loaded.warnings);
    assert_eq!(
        warnings,
        ["main.pl:1:1: `../ale_swi.pl` is not loaded: Grimoire takes ALE's place"]
    );
    assert_counts(&loaded, &[(1, "dog barks")]);
    assert_eq!(answers(&loaded, "start, rec([dog], S, _), get_type(S, X)"), ["noun"]);
    assert!(error_of(&loaded, "compile_gram(other)").starts_with("only a directive"));
    let undecided = grammar_of(&[("main.pl", "a :- compile_gram(a). b :- compile_gram(b).")]);
    assert!(!undecided.is_typed());
}

#[test]
fn prolog_parses_with_rec() {
    let loaded = typed(RULES);
    let number = "get_feat(number, S, N), get_type(N, X)";
    assert_eq!(answers(&loaded, &format!("rec([sheep], S, []), {number}")), ["one", "many"]);
    assert_eq!(answers(&loaded, &format!("rec([sheep], S, @plural, _, _), {number}")), ["many"]);
    assert_eq!(answers(&loaded, "rec([dog, bark], X, _)").len(), 0);
    let nested = format!("rec([sheep], S, _), rec([dog, barks], _, _), {number}");
    assert_eq!(answers(&loaded, &nested), ["one", "many"]);
    assert_eq!(answers(&loaded, "rec([sheep], _, noun(_-list, _-X), _, @plural)"), ["many"]);
    assert_eq!(answers(&loaded, "rec_list([[dog], [sheep]], noun, L), length(L, X)"), ["3"]);
    assert!(error_of(&loaded, "rec([dog, _], _, _)").contains("instantiated"));
}

#[test]
fn a_rule_cannot_parse_without_end() {
    let loaded = typed("a ---> noun. r rule verb ===> cat> noun, goal> prolog(rec([a], _, _)).");
    assert!(error_of(&loaded, "rec([a], _, _)").contains("cannot start another parse"));
}

#[test]
fn prolog_reads_and_builds_structures() {
    let loaded = typed(&format!("{RULES} verb cons needs:[noun]."));
    assert_eq!(answers(&loaded, "add_to(verb, S), get_feat(X, S, _)"), ["needs", "number"]);
    assert_eq!(
        answers(&loaded, "add_to(verb, S), get_feat(needs, S, L), get_type(L, X)"),
        ["ne_list"]
    );
    assert_eq!(
        answers(&loaded, "add_to((one ; many), N), add_to(number:N, S), get_feat(number, S, X)"),
        ["one", "many"]
    );
    assert_eq!(answers(&loaded, "add_to(a_ f(1), S), get_type(S, a_ X)"), ["f(1)"]);
    assert_eq!(answers(&loaded, "add_to(noun, X), add_to(verb, X)").len(), 0);
    assert_eq!(answers(&loaded, "iso_desc(@plural, (sign, number:many)), X = yes"), ["yes"]);
    assert_eq!(answers(&loaded, "iso_desc(@plural, sign)").len(), 0);
    assert_eq!(error_of(&loaded, "add_to(nuon, _)"), "unknown type `nuon`; did you mean `noun`?");
    assert!(error_of(&loaded, "D = left:D, add_to(D, _)").contains("cyclic"));
}

#[test]
fn hooks_have_the_predicates_while_the_lexicon_is_compiled() {
    let loaded = typed(
        "dog ---> noun.
         plural lex_rule In **> Out if prolog((get_type(In, noun), add_to(verb, Out)))
             morphs X becomes (X, s).
         get_feat(_, _, mine).",
    );
    assert_counts(&loaded, &[(1, "dogs"), (0, "dogss")]);
    assert_eq!(answers(&loaded, "get_feat(_, _, X)"), ["mine"]);
}

#[test]
fn a_grammar_may_define_equality_as_ale_3_needs() {
    let loaded = typed("X = X if true. same(A, B) if A = B.");
    assert_eq!(answers(&loaded, "same(one, X)"), ["one"]);
    assert!(typed_faults("_ = _ if true.")[0].contains("expected the head of a relation"));
}

#[test]
fn digits_are_letters_in_morphs() {
    let loaded = typed(
        "ma ---> noun, number:one.
         tone lex_rule (noun, number:one) **> (noun, number:many) morphs X becomes (X, [3]).
         sandhi lex_rule (noun, number:many) **> verb
             morphs (X, [T]) becomes (X, [U], '0', 12) when U is T - 1.
         drop lex_rule (noun, number:many) **> clause morphs (X, '3') becomes (X, x).",
    );
    assert_counts(&loaded, &[(1, "ma3"), (1, "ma2012"), (1, "max")]);
}
