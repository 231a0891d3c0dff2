//! What never ends is ended, and what is huge or misused does not crash.

use grimoire::Grammar;

use crate::harness::grammar;
use crate::process::{Ran, fixtures, grimoire};

fn endless(flags: &[&str], goal: &str) -> Ran {
    grimoire(&[&["query", "endless.pl", goal], flags].concat(), "")
}

#[test]
fn each_limit_is_an_error_that_can_be_caught() {
    for (limit, value, goal) in [
        ("time", "1", "spin"),
        ("memory", "1", "grow([])"),
        ("edges", "50", "(number_from(_), fail)"),
        ("nesting", "50", "waits(0)"),
    ] {
        let flags = [&format!("--max-{limit}"), value];
        endless(&flags, goal).is(3, ">=0 answers\n").reports(flags[0]);
        endless(&flags, &format!("catch({goal}, error(resource_error(Limit), _), true)"))
            .is(0, &format!("Limit = {limit}\n\n1 answer\n"));
    }
}

#[test]
fn catching_everything_does_not_escape_the_time_limit() {
    for goal in ["stubborn(spin)", "stubborn((number_from(_), fail))"] {
        endless(&["--max-time", "1"], goal).is(3, ">=0 answers\n").reports("time limit");
    }
}

#[test]
fn arithmetic_and_conversions_of_numbers_obey_the_time_limit() {
    let huge = "X is (1 << 33000000) - 1";
    let digits = "repeated(24, '7', Digits)";
    for goal in [
        "sum_tree(60, Sum), _ is Sum".to_owned(),
        "sum_tree(60, Sum), call(Sum > 0)".to_owned(),
        "_ is 7**11000000 mod (5**6000000)".to_owned(),
        "X is 7**900000, Y is 5**900000 + 1, _ is gcd(X << 20000000 + 1, Y)".to_owned(),
        format!("{huge}, number_codes(X, _)"),
        format!("{huge}, atom_length(X, _)"),
        format!("{huge}, term_to_atom(f(X), _)"),
        format!("{huge}, format(atom(_), '~D', [X])"),
        format!("{huge}, repeat, _ is X + 1, fail"),
        format!("{digits}, atom_number(Digits, _)"),
        format!("{digits}, term_to_atom(_, Digits)"),
    ] {
        endless(&["--max-time", "0.3"], &goal).is(3, ">=0 answers\n").reports("time limit");
    }
}

#[test]
fn an_answer_that_takes_too_long_to_write_is_cut_short_with_an_error() {
    for limit in ["--limit=1", "--limit=2"] {
        endless(&["--max-time=0.5", limit], "X is 1 << 33000000")
            .is(3, "X = ...\n\n>=1 answers\n")
            .reports("time limit");
    }
}

#[test]
fn a_limit_that_is_out_of_range_is_refused() {
    for flag in ["--max-memory=0", "--max-memory=4097", "--max-time=-1", "--max-time=1e30"] {
        endless(&[flag], "true").is(2, "").reports("invalid value");
    }
}

#[test]
fn the_library_says_that_it_refuses_a_memory_limit_above_the_highest() {
    let grammar = Grammar::from_text("g.pl", "p.").unwrap().with_memory_limit(usize::MAX);
    assert!(grammar.warnings()[0].contains("a search can use at most 4096 MB"));
    assert!(grammar.query("p").unwrap().next().unwrap().is_ok());
    let error = grammar.query("length(_, 1000000000)").unwrap().next().unwrap().unwrap_err();
    assert!(error.to_string().contains("a search can use at most 4096 MB"), "{error}");
}

#[test]
fn a_numeral_of_any_length_is_a_number() {
    let numerals = ["7", "134217728", "-134217729", "123456789012345678901234567890"];
    let rules = ":- table s//0, n//0. s --> n. s --> n, s. n --> [N], { integer(N) }.";
    let clauses = |numeral| {
        format!(
            "bot sub [list, s]. list sub [e_list, ne_list]. ne_list intro [hd:bot, tl:list].
            s intro [phon:list]. :- parse_type(s). :- phonology(phon).
            :- parse_goal(Words, p(phon:Words)).
            p(phon:[a_ ({numeral})]) if true. p(phon:[a_ ({numeral})|Words]) if p(phon:Words)."
        )
    };
    for numeral in numerals {
        let many = [numeral; 20].join(" ");
        grammar(rules).readings(numeral, 1).readings(&many, 1);
        grammar(&clauses(numeral)).readings(numeral, 1).readings(&many, 1).readings("999999999", 0);
        let mut parse = Grammar::from_text("g.pl", rules).unwrap().parse(numeral).unwrap();
        assert!(parse.readings().next().unwrap().unwrap().to_string().contains(numeral));
    }
    grammar("s --> ['134217728'].").readings("134217728", 1);
}

#[test]
fn a_root_that_is_given_may_not_close_a_cycle_in_tdl() {
    let count = |root| {
        let grammar = Grammar::load(fixtures().join("cyclic_root/config.tdl")).unwrap();
        grammar.with_root(root).unwrap().parse("w").unwrap().count()
    };
    assert_eq!(count("v:in:X, w:X"), Some(1));
    assert_eq!(count("v:X, w:X"), Some(0));
}

#[test]
fn a_cycle_is_found_wherever_it_lies() {
    grammar("cyclic(T, yes) :- cyclic_term(T), !. cyclic(_, no).")
        .answers("_S = g([a, b]), cyclic(f(_S, [_S, _S|_S], _S), A)", &["A = no"])
        .answers("_L = [a, b|_L], cyclic([c|_L], A)", &["A = yes"])
        .answers("_L = [a, f(_L, b)], cyclic(g([c|_L], d), A)", &["A = yes"]);
}

#[test]
fn a_built_in_asks_for_the_memory_that_it_works_in() {
    for goal in [
        "repeated(40, a, _)",
        "repeated(18, a, A), findall(A, between(1, 1000, _), L), term_to_atom(L, _)",
        "length(L, 600000), copy_term(L, _)",
        "numlist(1, 500000, L), msort(L, _)",
        "length(L, 600000), throw(L)",
        "length(L, 300000), L =@= L",
        "length(L, 500000), term_variables(L, _)",
        "length(L, 500000), subsumes_term(_, L)",
        "length(L, 500000), numbervars(L, 0, _)",
        "length(L, 600000), _ =.. [f|L]",
        "length(L, 600000), variant_sha1(L, _)",
        "repeat, gensym(name, A), _ =.. [A, x], fail",
    ] {
        endless(&["--max-memory", "10"], goal).is(3, ">=0 answers\n").reports("--max-memory");
    }
}

#[test]
fn a_term_too_long_to_write_out_is_written_with_names() {
    let ran = endless(&[], "doubled(60, Term)");
    assert!(
        ran.out.contains("f(1.5,") && ran.out.contains("@(") && ran.out.len() < 2000,
        "{ran:?}"
    );
}

#[test]
fn deeply_nested_control_keeps_its_meaning() {
    let nested = |inner| format!("{}{inner}{}", "((".repeat(300), "; fail), true)".repeat(300));
    let (cutting, branching) = (nested("member(X, [1, 2]), !"), nested("member(X, [1, 2])"));
    let negations = "\\+ ".repeat(20_000);
    grammar(&format!("p(X) :- {cutting}. p(3). q(X) :- {branching}. r(4) :- {negations} true."))
        .answers("p(X)", &["X = 1"])
        .answers("q(X)", &["X = 1", "X = 2"])
        .answers("r(X)", &["X = 4"]);
}

#[test]
fn a_rule_that_cuts_its_daughters_is_an_error() {
    for goal in ["!", "prolog(\\+ '$daughter'(1, _))"] {
        let text = format!("bot sub [s]. a ---> s. r rule s ===> cat> s, cat> s, goal> {goal}.");
        let error = Grammar::from_text("cut.pl", &text).and_then(|it| it.parse("a a a")).err();
        assert!(error.unwrap().to_string().contains("cannot cut its daughters"));
    }
}

#[test]
fn no_arguments_make_an_internal_predicate_panic() {
    let grammar = Grammar::load(fixtures().join("internals.pl")).unwrap();
    let library = grimoire_formats::prolog::library();
    let loaded = library.predicates().filter(|(id, _)| !library.modules.on_demand.contains_key(id));
    let defined = loaded.map(|(_, it)| it).filter(|it| it.is_defined());
    // Those written in Prolog can loop, but can only panic through the others.
    let native = defined.filter(|it| it.clauses.is_empty()).map(|it| it.functor.parts());
    let internal: Vec<_> = native.filter(|(name, _)| name.starts_with('$')).collect();
    assert!(internal.len() > 50);
    for (name, arity) in internal {
        let goal = format!("misuse('{name}', {arity})");
        let outcome = grammar.query(&goal).unwrap().next().unwrap();
        assert!(outcome.is_ok() || name == "$daughter", "{goal}: {outcome:?}");
    }
}
