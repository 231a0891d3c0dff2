//! Lambda terms.

use grimoire_engine::machine::Limit;
use grimoire_magic::Strategy;

use super::{assert_readings, first_tree, parser, try_load};
use crate::prolog::tests::messages;

const APPLICATION: &str = "% start S\nS[SEM=<?f(?a)>] -> F[SEM=?f] A[SEM=?a]\n";

/// The term at the top of a sentence's first tree.
fn meaning(text: &str, sentence: &str) -> String {
    let tree = first_tree(text, sentence);
    tree["(S[SEM=<".len()..tree.find(">]").unwrap()].into()
}

fn applied(function: &str, argument: &str) -> String {
    meaning(&format!("{APPLICATION}F[SEM=<{function}>] -> 'f'\nA[SEM=<{argument}>] -> 'a'"), "f a")
}

#[test]
fn terms_are_read_and_written_as_in_nltk() {
    for (written, expected) in [
        (r"\x.\y.(see(x)(y))", r"\x y.see(x,y)"),
        ("some x y.(dog(x) and not cat(y) or rain)", "exists x y.((dog(x) & -cat(y)) | rain)"),
        ("forall x.dog(x) implies rain", "(all x.dog(x) -> rain)"),
        ("sun & (rain ^ snow) & hail", "(sun & rain & snow & hail)"),
        ("sun -> rain -> snow <-> hail", "(((sun -> rain) -> snow) <-> hail)"),
        ("iota x.x != jo", "iota x.-(x = jo)"),
        (r"\x.dog(x) & rain", r"(\x.dog(x) & rain)"),
        (r"(\P.P(jo))(\x.walk(x))", "walk(jo)"),
        ("walk(\\\n jo)", "walk(jo)"),
    ] {
        assert_eq!(meaning(&format!("S[SEM=<{written}>] -> 'w'"), "w"), expected);
    }
}

#[test]
fn reduction_renames_only_what_it_would_capture() {
    let object = r"\P.exists x.(dog(x) & P(x))";
    let verb = r"\X x.X(\y.chase(x,y))";
    assert_eq!(applied(verb, object), r"\x.exists z1.(dog(z1) & chase(x,z1))");
    assert_eq!(applied(r"\P.all x.P", "exists x.dog(x)"), "all x.exists x.dog(x)");
    assert_eq!(applied(r"\y x.see(x,y)", "x"), r"\x.see(x,x2)");
}

#[test]
fn the_old_form_of_application_is_read() {
    let text = "% start S\nS[SEM=<app(?f, ?a)>] -> F[SEM=?f] A[SEM=?a]
        F[SEM=<walk>] -> 'f'\nA[SEM=<jo>] -> 'a'";
    assert_eq!(meaning(text, "f a"), "walk(jo)");
}

#[test]
fn each_use_of_a_word_has_its_own_binding_operator() {
    let text = r"% start S
        S[CORE=<see(?a,?b)>, STORE={?s + ?t}] -> N[CORE=?a, STORE=?s] N[CORE=?b, STORE=?t]
        N[CORE=<@x>, STORE={<bo(\P.P(jo),@x)>}] -> 'jo'";
    let top = r"(S[CORE=<see(@x,@x2)>, STORE={bo(\P.P(jo),@x), bo(\P.P(jo),@x2)}]";
    assert_eq!(&first_tree(text, "jo jo")[..top.len()], top);
}

#[test]
fn terms_are_equal_up_to_the_names_of_bound_variables() {
    let text = r"% start S
        S -> A[SEM=?s] A[SEM=?s]
        A[SEM=<\x y.see(x,y)>] -> 'xy'
        A[SEM=<\y z.see(y,z)>] -> 'yz'
        A[SEM=<\y x.see(x,y)>] -> 'yx'
        A[SEM=<walk(x)>] -> 'free'
        A[SEM=<?f(jo)>] -> 'of' A[SEM=?f]
        A[SEM=<\z.see(jo,z)>] -> 'jo'";
    let items = [(1, "xy yz"), (0, "xy yx"), (0, "free free"), (1, "of xy jo"), (0, "of yx jo")];
    assert_readings("g.fcfg", text, &items);
}

#[test]
fn a_variable_may_get_its_term_further_up() {
    let text = r"% start S
        S[SEM=?s] -> V[SEM=?s, ARG=?a] N[SEM=?a]
        V[SEM=<?a(walk)>, ARG=?a] -> 'walks'
        N[SEM=<\P.P(jo)>] -> 'jo'";
    assert_eq!(meaning(text, "walks jo"), "walk(jo)");
}

#[test]
fn a_reduction_that_does_not_end_reaches_a_limit() {
    for term in [r"\P.P(P)", r"\P.again(P(P))"] {
        let text = format!("{APPLICATION}F[SEM=<{term}>] -> 'f'\nA[SEM=<\\P.P(P)>] -> 'a'");
        let mut parser = parser(&try_load("g.fcfg", &text).unwrap(), Strategy::BottomUp);
        parser.solver.machine.limits.nesting = 1000;
        let parse = parser.parse(&parser.tokenize("f a"), None);
        assert_eq!(parse.limit, Some(Limit::Nesting), "{term}");
        assert!(parse.stopped.unwrap().help.unwrap().contains("line 2"));
    }
    let errors = try_load("g.fcfg", r"S[SEM=<(\P.P(P))(\P.P(P))>] -> 'a'").err().unwrap();
    assert_eq!(messages(&errors), ["g.fcfg:1:1: the reduction of a term here does not end"]);
}

#[test]
fn only_a_term_can_be_put_into_a_term() {
    let text = format!("{APPLICATION}F[SEM=<walk>] -> 'f'\nA[SEM=jo] -> 'a'");
    let mut parser = parser(&try_load("g.fcfg", &text).unwrap(), Strategy::BottomUp);
    let message = parser.parse(&parser.tokenize("f a"), None).stopped.unwrap().message;
    assert!(message.starts_with("in the production on line 2, `?a` is used inside"), "{message}");
}

#[test]
fn a_mistake_in_a_term_has_its_column() {
    let text =
        "A[S=<\\dog.bark>] -> 'a'\nA[S=<walk(jo>] -> 'a'\nA[S=<sun &>] -> 'a'\nA[S=<sun] -> 'a'";
    let errors = try_load("g.fcfg", text).err().unwrap();
    let places: Vec<_> = errors.iter().map(|it| it.span.as_ref().unwrap().position()).collect();
    assert_eq!(places, [(1, 7), (2, 13), (3, 11), (4, 5)]);
    let deep = format!("A[S=<{}jo>] -> 'a'", "-".repeat(100_000));
    assert!(try_load("g.fcfg", &deep).err().unwrap()[0].message.contains("200 deep"));
}
