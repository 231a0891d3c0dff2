use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use grimoire_engine::machine::{Limits, Stop};
use grimoire_engine::source::{Diagnostic, Files, Source};
use grimoire_engine::syntax::{WriteOptions, write_term};
use grimoire_magic::{Options, Parser, Strategy, Tree};

use super::{LoadOptions, load};
use crate::Grammar;
use crate::ale::source_goal;

/// Loads the first of some files.
pub fn load_files(texts: &[(&str, &str)]) -> Result<Grammar, Vec<Diagnostic>> {
    let named = texts.iter().map(|&(name, text)| (PathBuf::from(name), text.to_string()));
    load(Path::new(texts[0].0), &mut Files::sealed(named), &LoadOptions::default())
}

pub fn messages(diagnostics: &[Diagnostic]) -> Vec<String> {
    let message = |it: &Diagnostic| {
        let place = it.span.as_ref().map_or(String::new(), |span| format!("{span}: "));
        let help = it.help.as_ref().map_or(String::new(), |help| format!(" ({help})"));
        format!("{place}{}{help}", it.message)
    };
    diagnostics.iter().map(message).collect()
}

/// A grammar that loads without a warning.
pub fn grammar(text: &str) -> Grammar {
    grammar_of(&[("g.pl", text)])
}

pub fn grammar_of(texts: &[(&str, &str)]) -> Grammar {
    let loaded = load_files(texts).unwrap_or_else(|errors| panic!("{:#?}", messages(&errors)));
    assert_eq!(messages(&loaded.warnings), [""; 0]);
    loaded
}

/// The errors and warnings of a grammar.
pub fn faults(text: &str) -> Vec<String> {
    messages(&load_files(&[("g.pl", text)]).map_or_else(|errors| errors, |loaded| loaded.warnings))
}

pub fn parser(loaded: &Grammar, strategy: Option<Strategy>) -> Parser {
    let options = Options { strategy, ..Options::default() };
    Parser::new(Arc::new(loaded.compiled.clone()), &options).unwrap()
}

/// The value of `X` in each answer, with any goals that are still delayed.
pub fn answers(loaded: &Grammar, query: &str) -> Vec<String> {
    let mut solver = parser(loaded, None).solver;
    let query = loaded.query(&mut solver.machine, &Source::inline("<query>", query)).unwrap();
    solver.configure(Strategy::Selective);
    solver.machine.start(query.module, query.goal);
    let (program, syntax) = (Arc::clone(solver.machine.program()), loaded.syntax());
    let options = WriteOptions::quoted(&syntax.operators).with_signature(&program.signature);
    let (options, mut answers) = (options.with_names(&query.variables), Vec::new());
    while solver.run().unwrap_or_else(|it| panic!("{}", it.to_diagnostic(&program))) == Stop::Solved
    {
        let (goals, heap) = (solver.machine.delayed_goals(), &mut solver.machine.heap);
        let shown = query.variables.iter().filter(|(name, _)| name.name() == "X");
        let mut terms: Vec<_> = shown.map(|&(_, value)| value).collect();
        terms.extend(goals.into_iter().map(|goal| source_goal(&program, heap, goal)));
        let texts: Vec<_> =
            terms.into_iter().map(|term| write_term(heap, term, &options)).collect();
        answers.push(texts.join(" if "));
    }
    answers
}

pub fn count(parser: &mut Parser, sentence: &str, root: Option<&grimoire_magic::Root>) -> u64 {
    let parse = parser.parse(&parser.tokenize(sentence), root);
    assert!(parse.stopped.is_none(), "{sentence}: {:?}", parse.stopped);
    parse.count.saturated()
}

#[test]
fn directives_run_as_they_are_read() {
    let loaded = grammar(
        ":- op(700, xfx, likes). :- dynamic seen/1. :- use_module(library(lists)).
         :- initialization(assertz(seen(last))).
         kim likes tea.
         :- Who likes _, assertz(seen(Who)).
         :- if(seen(kim)). taken(one). :- elif(true). taken(two). :- else. bad syntax. :- endif.",
    );
    assert_eq!(answers(&loaded, "seen(X) ; taken(X)"), ["kim", "last", "one"]);
}

#[test]
fn a_bad_directive_is_a_warning_and_all_syntax_errors_are_reported() {
    assert_eq!(faults(":- fail.\n:- X is 1 / 0, p(X).\np(a b).\nq(1 if 2).\n:- endif.").len(), 5);
    assert_eq!(faults(":- fail."), ["g.pl:1:1: this directive failed"]);
}

#[test]
fn a_directive_that_does_not_end_stops_loading() {
    let limits = Limits { time: Duration::from_millis(50), ..Limits::default() };
    let mut files = Files::sealed([("g.pl".into(), "spin :- spin. :- spin. :- spin.".into())]);
    let options = LoadOptions { limits, ..LoadOptions::default() };
    let errors = load(Path::new("g.pl"), &mut files, &options).err().unwrap();
    assert_eq!(errors.len(), 1);
    assert!(errors[0].message.contains("time limit"));
}

#[test]
fn modules_keep_their_own_names() {
    let loaded = grammar_of(&[
        ("g.pl", ":- use_module(lib/a, [one/1 as first]). :- true -> [b] ; true. own(top)."),
        ("lib/a.pl", ":- module(a, [one/1, op(200, xfy, ~>)]). one(X) :- own(X). own(a ~> a)."),
        ("b.pl", ":- module(b, [two/1]). :- ensure_loaded(g). two(X) :- own(X). own(b)."),
    ]);
    assert_eq!(answers(&loaded, "first(X) ; two(X) ; own(X)"), ["a~>a", "b", "top"]);
}

#[test]
fn a_file_cannot_include_itself() {
    assert_eq!(faults(":- include(g)."), ["g.pl:1:1: g.pl includes itself"]);
    assert_eq!(faults(":- [missing]."), ["g.pl:1:1: cannot find the file `missing`"]);
}

#[test]
fn a_later_file_replaces_a_predicate_unless_it_is_multifile() {
    let texts = [("g.pl", ":- multifile q/1. p(1). q(1). :- [more]."), ("more.pl", "p(2). q(2).")];
    let loaded = load_files(&texts).unwrap();
    assert_eq!(answers(&loaded, "p(X) ; q(X)"), ["2", "1", "2"]);
    assert_eq!(loaded.warnings.len(), 1);
}

#[test]
fn terms_are_expanded() {
    let loaded = grammar("term_expansion(twice(T), [T, T]). twice(p(a)). p(b).");
    assert_eq!(answers(&loaded, "p(X)"), ["a", "a", "b"]);
}

#[test]
fn a_computed_clause_or_declaration_cannot_be_cyclic() {
    for text in [":- X = (p/1, X), table(X).", "term_expansion(p, X) :- X = (X --> X). p."] {
        assert!(faults(text)[0].ends_with("this computes a cyclic term or a feature structure"));
    }
}

#[test]
fn a_program_with_its_own_arrows_is_not_typed() {
    let loaded =
        grammar(":- op(1200, xfx, --->). s ---> np, vp. rule(a, b). table(oak). :- table p/0. p.");
    assert!(!loaded.is_typed());
    assert_eq!(answers(&loaded, "(s ---> X)"), ["np,vp"]);
    assert_eq!(loaded.declarations(), ["table p/0"]);
}

const SUMS: &str = ":- table sum//0.
    sum --> sum, [plus], sum.
    sum --> number, ( [squared] -> [] ; { true } ).
    number --> [one] | [two].";

fn bracketed(tree: &Tree) -> String {
    let children: Vec<_> = tree.children.iter().map(bracketed).collect();
    if children.is_empty() {
        tree.name.to_string()
    } else {
        format!("{}({})", tree.name, children.join(" "))
    }
}

#[test]
fn a_dcg_parses_from_its_first_nonterminal_or_a_root() {
    let loaded = grammar(SUMS);
    let mut parser = parser(&loaded, None);
    assert_eq!(count(&mut parser, "one plus two plus one plus two", None), 5);
    assert_eq!(count(&mut parser, "one squared plus two", None), 1);
    let tree = bracketed(&parser.reading(0).unwrap().tree);
    assert_eq!(tree, "sum(sum(number(one) squared) plus sum(number(two)))");
    assert_eq!(parser.parse(&["three".into()], None).unknown, [0]);
    let number = loaded.root("number//0").unwrap();
    assert_eq!(["one", "one squared"].map(|it| count(&mut parser, it, Some(&number))), [1, 0]);
    assert_eq!(loaded.root("numbr").unwrap_err().help.unwrap(), "did you mean `number`?");
}

#[test]
fn a_dcg_that_looks_words_up_has_no_vocabulary() {
    let loaded = grammar("s(W) --> n(W), v. n(W) --> [W], { atom(W) }. v([runs|Rest], Rest).");
    let mut parser = parser(&loaded, None);
    assert_eq!(count(&mut parser, "anyone runs", None), 1);
    assert_eq!(bracketed(&parser.reading(0).unwrap().tree), "s(n(anyone) v(runs))");
}

#[test]
fn declarations_can_be_made_listed_and_withdrawn() {
    let mut loaded = grammar("double(A, B) :- B is 2 * A.");
    loaded.declare(":- block double(-, ?).").unwrap();
    assert_eq!(loaded.declarations(), ["block double(-, ?)"]);
    assert_eq!(answers(&loaded, "double(A, X), A = 4"), ["8"]);
    loaded.withdraw("block double(-, ?)").unwrap();
    assert!(loaded.withdraw("block double(-, ?)").is_err());
    assert_eq!(
        loaded.declare("table duble/2").unwrap_err().help.unwrap(),
        "did you mean `double/2`?"
    );
}

#[test]
fn a_program_can_query_a_tdl_grammar() {
    let types = ":begin :type. sign := *top* & [ CASE case ]. case := *top*. nom := case. acc := case. :end :type.";
    let program = ":- ['g.tdl']. :- parse_type(sign). subject(case:nom) if true.";
    let loaded = load_files(&[("g.pl", program), ("g.tdl", types)]).unwrap();
    assert_eq!(answers(&loaded, "subject(case:X)"), ["nom"]);
    assert_eq!(loaded.declarations(), ["parse_type(sign)"]);
}

#[test]
fn strings_of_a_tdl_grammar_can_be_written_in_double_quotes() {
    let types = ":begin :type. string := *top*. word := *top* & [ ORTH string ]. :end :type.";
    let loaded =
        grammar_of(&[("g.pl", r#":- ['g.tdl']. noun(orth:"bee") if true."#), ("g.tdl", types)]);
    assert_eq!(answers(&loaded, "noun(orth:(a_ X))"), ["bee"]);
}

#[test]
fn a_library_or_a_kind_of_tabling_that_is_lacking_is_named() {
    assert!(faults(":- use_module(library(clpfd)).")[0].contains("`library(clpfd)` is not"));
    assert!(
        faults(":- table p/1 as subsumptive. p(a).")[0].contains("`subsumptive` has no effect")
    );
    assert!(faults(":- table q/0, p(_, least). q.")[0].contains("found `least`"));
    let loaded = grammar(":- table p/1 as (incremental, dynamic).");
    assert_eq!(answers(&loaded, "p(X) ; assertz(p(a)), assertz(p(a)), p(X)"), ["a"]);
}
