% ---- Entry points ----

% grimoire_prove(+Body): a query over descriptions.
grimoire_prove(Body) :- gr_prepare, gr_prove(Body).

% grimoire_value(+Node, +Path, -Value): the type or a_ term at the end of a list of features.
grimoire_value(Node, Path, Value) :-
    gr_follow(Path, Node, End),
    gr_resolve(End, Current),
    ( gr_is_node(Current, Type) -> Value = Type ; Value = Current ).

% grimoire_parse(+Words, -Result): what is proved of a list of words. Equal edges come once.
grimoire_parse(Words, Result) :- gr_prepare, gr_parse(Words, any, Result).

% grimoire_readings(+Words, -Count): the number of proofs, or `infinite`.
grimoire_readings(Words, Count) :- gr_prepare, gr_count(gr_parse(Words, any, _), Count).

gr_prepare :-
    (   gr_get(gr_prepared, no, yes) -> true
    ;   \+ \+ gr_prepare_grammar, gr_set(gr_prepared, yes)
    ).

% Root is `any`, described(Description) or shape(Snapshot).
gr_parse(Words, Root, Result) :-
    (   Root = shape(Shape) -> gr_thaw(Shape, Start) ; true ),
    (   gr_parse_goal(Words, Own, Goal)
    ->  Own = Start, Result = Start, gr_goal_reading(Root, Start, Goal)
    ;   gr_typed_words(Words, Terms),
        gr_edge(Terms, [], Result),
        (   Root = described(Description) -> gr_describe(Description, Result)
        ;   Root = shape(_) -> gr_unify(Start, Result)
        ;   gr_root(Default) -> \+ \+ ( gr_thaw(Default, Start), gr_unify(Start, Result) )
        ;   true
        )
    ).

gr_goal_reading(Root, Start, Goal) :-
    ( Root = described(Description) -> gr_arguments([Description], [Start]) ; true ),
    call(Goal).

gr_typed_words([], []).
gr_typed_words([Word|Words], [a_(Word)|Terms]) :- gr_typed_words(Words, Terms).

% A nonterminal is called with the words and nothing left over.
gr_nonterminal(Start, Default, Words) :-
    ( var(Start) -> Start = Default ; true ), call(Start, Words, []).

% Prints the outcome of one case for the oracle. The grammar's own printing goes elsewhere.
gr_check(Case) :-
    current_output(Stream),
    gr_set(gr_reports, Stream),
    set_output(user_error),
    (   catch(\+ \+ gr_case(Case), Error, true)
    ->  (   gr_get(gr_missed, none, Missed), Missed \== none -> gr_report(missing(Missed))
        ;   var(Error) -> gr_report(done)
        ;   gr_report(error(Error))
        )
    ;   gr_report(error(failed))
    ),
    set_output(Stream).

gr_case(prepare) :- gr_prepare.
gr_case(number(Number)) :- gr_question(Number, Case), gr_case(Case).
gr_case(readings(Words, Root)) :-
    findall(Snapshot-Premises, gr_shown(gr_parse(Words, Root, Sign), [Sign], Snapshot, Premises),
            Readings),
    gr_unzip(Readings, _, Derivations),
    catch(gr_sum(Derivations, [], 0, Count), gr_cycle, Count = infinite),
    gr_report(count(Count)),
    \+ ( gr_member(Snapshot-Premises, Readings),
         ( Count == infinite -> Proofs = 1 ; gr_sum([Premises], [], 0, Proofs) ),
         \+ gr_report(answer(Snapshot, Proofs)) ).
gr_case(derivations(Entries, End, Roots)) :-
    \+ ( gr_derivation_of(Entries, End, Roots, Tree, Sign),
         gr_freeze(shown, Sign, Snapshot),
         \+ gr_report(derivation(Tree, Snapshot)) ).
gr_case(answers(Variables, Goal)) :-
    \+ ( gr_shown(Goal, Variables, Snapshot, Premises),
         \+ gr_report(answer(Snapshot, Premises)) ).

% A solution of a goal: a snapshot of its values, and the edges that its proof has used.
gr_shown(Goal, Values, Snapshot, Premises) :-
    call(Goal),
    gr_freeze(shown, Values, Snapshot),
    gr_context(context(_, _, _, Premises, _)).

gr_report(Term) :-
    gr_get(gr_reports, user_output, Stream),
    write(Stream, '\n%oracle '),
    write_term(Stream, Term, [quoted(true), ignore_ops(true)]),
    nl(Stream),
    flush_output(Stream).
