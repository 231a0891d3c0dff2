mod entry_points;
mod mistakes;
mod trale;

use grimoire_magic::Strategy;

use super::Kind;
use crate::Grammar;
use crate::prolog::tests::{answers, count, faults, grammar, grammar_of, messages, parser};

const SIGNATURE: &str = "bot sub [list, sign, number, pair]. list sub [e_list, ne_list]. \
    ne_list intro [hd:bot, tl:list]. number sub [one, many]. pair intro [left:bot, right:bot]. \
    sign sub [noun, verb, clause] intro [number:number, needs:list].\n";

fn typed(text: &str) -> Grammar {
    grammar(&format!("{SIGNATURE}{text}"))
}

fn typed_faults(text: &str) -> Vec<String> {
    faults(&format!("{SIGNATURE}{text}"))
}

#[track_caller]
fn assert_counts(loaded: &Grammar, items: &[(u64, &str)]) {
    for strategy in Strategy::ALL {
        let mut parser = parser(loaded, Some(strategy));
        for &(readings, sentence) in items {
            assert_eq!(count(&mut parser, sentence, None), readings, "{sentence}, {strategy:?}");
        }
    }
}

#[test]
fn descriptions_infer_types_and_share_values() {
    let loaded = typed(
        "same([left] == [right]) if true.
         any((one ; many ; one)) if true.
         wrapped(a_ T, a_ f(T)) if true.",
    );
    assert_eq!(answers(&loaded, "same((left:one, right:X))"), ["one"]);
    assert_eq!(answers(&loaded, "any(X)"), ["one", "many", "one"]);
    assert_eq!(answers(&loaded, "wrapped(a_ 1 + 2, a_ X)"), ["f(1+2)"]);
    assert_eq!(answers(&loaded, "atom_length(abc, X)"), ["3"]);
}

#[test]
fn both_operator_tables_are_read() {
    let loaded = typed(
        "dogs ---> noun, number:many.
         newer rule verb ===> cat> number:many, cat> noun.
         older rule clause ===> cat> (verb, number: =\\= one), cat> noun.
         pair cons left:X goal pick(X).
         pick(one) if true.",
    );
    assert_counts(&loaded, &[(1, "dogs dogs")]);
    assert_eq!(answers(&loaded, "pick(_), P = pair, P = left:X"), ["one"]);
}

#[test]
fn macros_copy_text_or_share_nodes() {
    let loaded = typed(
        "copied(D) macro left:D, right:D.
         shared(D) := left:D, right:D.
         named(Name) := left:(a_ Name).
         is_shared((left:L, right:R)) if L =@ R.
         name((left:X), X) if true.",
    );
    assert_eq!(answers(&loaded, "is_shared(@copied(one))").len(), 0);
    assert_eq!(answers(&loaded, "is_shared(@shared((one ; many)))").len(), 2);
    assert_eq!(answers(&loaded, "name(@named('Kim'), a_ X)"), ["'Kim'"]);
    assert_eq!(loaded.statements(Kind::Macro).count(), 3);
}

#[test]
fn a_macro_head_unifies_with_its_use() {
    let loaded = typed(
        "first([X|_]) macro a_ X. number(1) macro one. number(2) macro many.
         head(a_ List, @first(List), @number(2)) if true.",
    );
    assert_eq!(answers(&loaded, "head(a_ [a, b], a_ X, many)"), ["a"]);
    assert!(typed_faults("m(X, X) macro X. w ---> @m(Y, hd:Y).")[0].contains("cyclic"));
    assert!(typed_faults("m(1) macro one. m(2) macro one. w ---> @m(_).")[0].contains("decide"));
}

#[test]
fn functions_stand_for_their_results() {
    let loaded = typed(
        "twice(X) +++> [X, X].
         fun first(-, +).
         first(X, [X|_]) if true.
         is(X, X) if true.",
    );
    assert_eq!(answers(&loaded, "is(X, first(twice(many)))"), ["many"]);
}

#[test]
fn inequations_respect_extensionality() {
    let loaded = typed("ext([one, many]). differ(X, (=\\= X)) if true.");
    assert_eq!(answers(&loaded, "differ(one, X), X = (one ; many)"), ["many"]);
    assert_eq!(answers(&loaded, "differ(noun, X), X = noun"), ["noun if noun=\\=noun"]);
    assert_eq!(answers(&loaded, "differ(A, X), X = noun, A = X").len(), 0);
    assert_eq!(answers(&loaded, "differ(a_ f(1), a_ f(X)), prolog(member(X, [1, 2]))"), ["2"]);
}

#[test]
fn constraints_reach_values_that_appropriateness_makes() {
    let loaded = typed("number cons (one ; many). word ---> noun. is(X, X) if true.");
    assert_counts(&loaded, &[(2, "word")]);
    assert_eq!(answers(&loaded, "is(verb, number:X)"), ["one", "many"]);
}

#[test]
fn an_antecedent_waits_until_it_is_known_to_hold() {
    let loaded = typed(
        "(noun, number:one, needs:hd:First) *> needs:[_, First].
         (left:X, right:X) *> left:many.
         is(X, X) if true.",
    );
    assert_eq!(answers(&loaded, "is(S, (noun, needs:[verb, X])), S = number:one"), ["verb"]);
    assert_eq!(answers(&loaded, "is(S, (noun, needs:[verb, X])), S = number:many"), ["X"]);
    assert_eq!(answers(&loaded, "is(_, (left:X, right:R)), R = X"), ["many"]);
    let waiting = answers(&loaded, "is(_, noun)");
    assert!(waiting[0].contains("number:one") && waiting[0].contains("needs:[_"), "{waiting:?}");
}

#[test]
fn delayed_goals_travel_with_edges() {
    let loaded = typed(
        "sheep ---> noun, number:N, needs:as_list(N).
         fun as_list(+, -).
         as_list(N, L) if when(N = (one ; many), (N = one, L = [] ; N = many, L = [_])).
         sleeps ---> verb, number:one.
         sleep ---> verb, number:many.
         subject rule clause ===> cat> (noun, number:N, needs:[]), cat> (verb, number:N).",
    );
    assert_counts(&loaded, &[(1, "sheep sleeps"), (0, "sheep sleep")]);
}

#[test]
fn lexical_rules_spell_and_feed_each_other() {
    let text = "fly ---> noun, number:one. day ---> noun, number:one.
        plural lex_rule (noun, number:one) **> (noun, number:many)
        morphs (X, [C], y) becomes (X, [C], ies) when \\+ C = a, X becomes (X, s).
        again lex_rule (noun, number:N) **> (noun, number:N) morphs X becomes (re, X).";
    assert_counts(&typed(text), &[(1, "flies"), (0, "flys"), (2, "redays"), (0, "rereredays")]);
    assert_counts(&typed(&format!(":- lex_rule_depth(4). {text}")), &[(4, "rereredays")]);
}

#[test]
fn morphs_mix_atoms_lists_and_variables_that_a_guard_binds() {
    let loaded = typed(
        "sing ---> verb, number:one. abab ---> verb, number:one.
         past lex_rule (verb, number:one) **> (verb, number:many)
         morphs (X, X) becomes (X, [], 2, X),
                (X, i, [n, g]) becomes (X, V, ng) when member(V, [a, [u]]).",
    );
    assert_counts(&loaded, &[(1, "sang"), (1, "sung"), (1, "ab2ab"), (0, "ab"), (0, "song")]);
}

/// No rule has goals, so the memo is on. What it has seen of `same` must not stand for `other`.
#[test]
fn an_entry_keeps_its_inequations_in_a_rule_without_goals() {
    let loaded = typed(
        "same ---> pair. other ---> pair, left:X, right:(=\\= X). knot ---> verb.
         tie rule clause ===> cat> (left:X, right:Y), cat> (verb, needs:[X, Y]), cat> (noun, needs:[X, Y]).
         tied ---> noun, needs:[X, X].",
    );
    let items = [(1, "same knot tied"), (0, "other knot tied")];
    assert_counts(&loaded, &[items, items].concat());
}

#[test]
fn rules_take_lists_of_daughters_goals_and_empty_categories() {
    let loaded = typed(
        "gives ---> verb, needs:[noun, (noun, number:N)], number:N.
         it ---> noun, number:one.
         empty noun, number:many.
         complete rule clause ===> sem_head> (verb, needs:L, number:N), cats> L, goal> known(N).
         known(one) if true. known(one) if true. known(many) if true.",
    );
    assert_counts(&loaded, &[(2, "gives it it"), (3, "gives it"), (2, "gives")]);
}

#[test]
fn a_tabled_goal_in_a_rule_counts_each_proof_while_the_tables_grow() {
    let loaded = typed(
        ":- table route/2.
         route(X, Y) :- member(X-Y, [a-b, a-b, a-c, b-d, c-d, c-d, c-d]).
         go ---> verb.
         trip rule clause ===> cat> verb, goal> prolog((route(a, X), route(X, d))).",
    );
    assert_counts(&loaded, &[(1 + 2 + 3, "go"), (1 + 2 + 3, "go")]);
}

#[test]
fn constraints_on_the_mother_choose_the_daughters() {
    let loaded = typed(
        "dog ---> noun, number:one. dogs ---> noun, number:many. bark ---> verb, number:many.
         pair *> ( left:(noun, number:N), right:(verb, number:N) ; left:verb, right:noun ).
         join rule (left:L, right:R) ===> cat> L, cat> R.",
    );
    assert_counts(&loaded, &[(1, "dogs bark"), (0, "dog bark"), (1, "bark dog"), (0, "dog dog")]);
}

#[test]
fn a_constraint_with_endless_solutions_on_its_own_does_not_stop_loading() {
    let loaded = typed(
        "dog ---> noun, needs:[one].
         pair *> left:needs:List goal proper(List).
         proper([_|Rest]) if proper(Rest). proper([]) if true.
         wrap rule (left:Noun) ===> cat> (Noun, noun).",
    );
    assert_counts(&loaded, &[(2, "dog")]);
}

#[test]
fn prolog_clauses_compute_statements() {
    let loaded = typed("(Type ---> Type) :- sub_type(sign, Type), \\+ approp(_, Type, pair).");
    assert_counts(&loaded, &[(1, "clause"), (0, "pair")]);
}

#[test]
fn a_grammar_without_rules_reaches_its_lexicon_and_constraints() {
    let loaded = typed(
        ":- parse_goal(Words, phrase(_, Words)).
         dog ---> noun, number:one. bark ---> verb.
         plural lex_rule (noun, number:one) **> (noun, number:many) morphs X becomes (X, s).
         verb *> number:many.
         phrase(number:N, [A, B]) if lex(A, (noun, number:N)), lex(B, (verb, number:N)).",
    );
    assert_counts(&loaded, &[(1, "dogs bark"), (0, "dog bark")]);
}

const HIERARCHY: &str = "type_hierarchy
bot
  bool  % a comment
    plus
    minus
  verb aux:bool inv:bool form:(a_ _)
    auxiliary aux:plus
      modal
    main aux:minus inv:minus
    finite
      &modal
      &main
.";

#[test]
fn a_signature_file_brings_subtype_covering() {
    let text = "signature(types). hidden_feat(form). >>> inv. is(X, X) if true.
        words forall Word ---> Sign do Sign = form:(a_ Word).
        can ---> modal.
        t(1, \"Can!\", form:(a_ can), 1, '').";
    let loaded = grammar_of(&[("g.pl", text), ("types", HIERARCHY)]);
    assert_eq!(answers(&loaded, "is(inv:plus, aux:X)"), ["plus"]);
    let item = &loaded.tests[0];
    assert_eq!((&item.tokens[..], item.readings), (&["can".to_string()][..], 1));
    assert_eq!(count(&mut parser(&loaded, None), "can", Some(&item.root)), 1);
    let name = |&feature| loaded.compiled.program.signature.feature(feature).name.name();
    assert_eq!(loaded.display.order.iter().map(name).collect::<Vec<_>>(), ["inv", "aux", "form"]);
    assert_eq!(loaded.display.hidden.iter().map(name).collect::<Vec<_>>(), ["form"]);
    let open = format!(":- ale_flag(subtypecover, _, off). {text}");
    let loaded = grammar_of(&[("g.pl", &open), ("types", HIERARCHY)]);
    assert_eq!(answers(&loaded, "is(inv:plus, aux:X)"), ["bool"]);
}

#[test]
fn faults_are_reported_together_with_their_places() {
    assert_eq!(
        typed_faults("a ---> nuon.\nb ---> numbre:one.\nc ---> @np.\nnps macro noun."),
        [
            "g.pl:2:8: unknown type `nuon` (did you mean `noun`?)",
            "g.pl:3:8: unknown feature `numbre` (did you mean `number`?)",
            "g.pl:4:9: unknown macro `np/0` (did you mean `nps`?)",
        ]
    );
    assert_eq!(
        typed_faults("a ---> needs:[number:one], needs:hd:number:many."),
        [
            "g.pl:2:1: this entry for `a` is unsatisfiable: `one` and `many` clash at `needs:hd:number`"
        ]
    );
    assert!(
        typed_faults("p(number:noun) if true.")[0]
            .ends_with("`number` and `noun` clash at `number`")
    );
    assert!(typed_faults("a macro @b. b macro hd: @a.")[0].contains("uses itself"));
    assert!(typed_faults("m(X) macro @X. w ---> @m(m(m(m))).").len() == 1);
    assert!(faults("bot sub [a]. a intro [f:a]. a cons a.")[0].contains("without end"));
}

#[test]
fn lint_finds_likely_mistakes() {
    let loaded = typed(
        "dog ---> noun.\nidle rule clause ===> cat> noun, cat> verb, goal> agre(Once).\n\
         agree(_) if true. unused macro nuon.",
    );
    let found = messages(&loaded.lint());
    for part in ["`agre/1`", "`nuon`", "its daughter 2", "`Once`"] {
        assert_eq!(found.iter().filter(|it| it.contains(part)).count(), 1, "{part}: {found:#?}");
    }
    assert_eq!(found.len(), 4);
}

#[test]
fn typed_declarations_are_listed_as_they_can_be_written() {
    let declarations = [
        "parse_type(sign)",
        "delay(p((needs:list, number:number), _))",
        "index(p/2, [1:needs:hd, 2])",
    ];
    let mut loaded = typed("p(needs:[], _) if true.");
    declarations.iter().for_each(|text| loaded.declare(text).unwrap());
    assert_eq!(loaded.declarations(), declarations);
    assert_eq!(answers(&loaded, "p(needs:X, _)").len(), 1);
    assert!(answers(&loaded, "p(needs:X, _)")[0].starts_with("list if p("));
}

#[test]
fn a_long_list_does_not_overflow_the_stack() {
    let loaded = typed(&format!("long([{}one]) if true.", "one, ".repeat(20_000)));
    assert_eq!(answers(&loaded, "long([X|_])"), ["one"]);
}

#[test]
fn an_endless_search_for_a_rules_shapes_is_bounded_without_a_clock() {
    let loaded = typed(
        "(clause, needs:[N]) *> number:one goal settle(N).
         settle(noun) if true.
         settle(verb) if settle(verb).
         dogs ---> noun.
         subject rule (clause, needs:[N]) ===> cat> N, cat> noun.",
    );
    assert_counts(&loaded, &[(1, "dogs dogs")]);
}
