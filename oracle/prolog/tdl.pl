% ---- TDL grammars ----
%
% Every derivation is an edge of its own, with its whole structure. Nothing is packed, filtered or
% remembered, and rules match their daughters from left to right.
%
% An edge is edge(From, To, Stage, Tree, Sign). Stage is `phrase`, or word(Owed) with the numbers of
% the affix rules that must still apply. The chart is a list. Its edges share no node, so a rule is
% tried on them where they lie, and backtracking puts them back.

gr_only(scryer, (:- use_module(library(charsio), [read_from_chars/2]))).
gr_only(scryer, (gr_term(Text, Term) :- atom_chars(Text, Chars), read_from_chars(Chars, Term))).
gr_only(swi, (gr_term(Text, Term) :- term_to_atom(Term, Text))).

:- dynamic(gr_joined/3).

% A type's code has a bit for each of its subtypes, so that of a join is what two codes share.
gr_common(Left, Right, Join) :-
    (   gr_joined(Left, Right, Known) -> true
    ;   gr_code(Left, LeftCode), gr_code(Right, RightCode),
        Code is LeftCode /\ RightCode,
        gr_type_of_code(Code, Known),
        assertz(gr_joined(Left, Right, Known))
    ),
    Known = type(Join).

gr_type_of_code(Code, Found) :-
    (   Code =:= 0 -> Found = none
    ;   gr_code(Type, Own), Own =:= Code -> Found = type(Type)
    ;   throw(error(existence_error(greatest_lower_bound, Code), _))
    ).

gr_features(Type, Values, []) :-
    gr_template(Type, Key), gr_structure(Key, gr_fs(_, _, Values, _)).

% A new copy of a stored structure. Each is kept as text until it is first needed, because Scryer
% would take minutes to compile them all.
gr_structure(Key, Structure) :-
    gr_get(Key, unread, Stored),
    (   Stored == unread
    ->  gr_source(Key, Text), gr_term(Text, Snapshot), gr_set(Key, Snapshot)
    ;   Snapshot = Stored
    ),
    copy_term(Snapshot, Copy),
    gr_thaw(Copy, Structure).

% Gives each derivation of the words up to End. Entries come last word first.
gr_derivation_of(Entries, End, Root, Tree, Sign) :-
    findall(rule(Name, Role, Span, Shape), gr_tdl_shape(Name, Role, Span, Shape), Rules),
    gr_entry_edges(Entries, Agenda),
    gr_fill_chart(Agenda, Rules, End, [], Chart),
    gr_member(edge(0, End, Stage, Tree, Sign), Chart),
    gr_is_daughter(phrase, Stage, _),
    \+ \+ gr_is_root(Root, Sign).

gr_tdl_shape(Name, Role, Span, Shape) :-
    gr_tdl_rule(Name, Role, Span, Key), gr_structure(Key, Shape).

gr_entry_edges([], []).
gr_entry_edges([entry(From, To, Name, Owed, Key)|Entries],
               [edge(From, To, word(Owed), entry(Name, From, To), Sign)|Edges]) :-
    gr_structure(Key, Sign),
    gr_entry_edges(Entries, Edges).

gr_is_root(Roots, Sign) :-
    (   Roots == [] -> true
    ;   gr_member(Key, Roots), gr_structure(Key, Root), gr_unify(Root, Sign), gr_tidy(Sign, _)
    ).

% An edge is tried as a first daughter. All that start further right are in the chart by then.
gr_fill_chart([], _, _, Chart, Chart).
gr_fill_chart([Edge|Agenda0], Rules, End, Chart0, Chart) :-
    findall(Mother, gr_apply_rule(Rules, End, Edge, Chart0, Mother), Mothers),
    gr_append(Mothers, Agenda0, Agenda),
    gr_fill_chart(Agenda, Rules, End, [Edge|Chart0], Chart).

gr_apply_rule(Rules, End, edge(From, Next, Stage, Tree, Sign), Chart,
              edge(From, To, NewStage, rule(Name, [Tree|Trees]), NewSign)) :-
    gr_member(rule(Name, Role, Span, [Mother, First|Later]), Rules),
    gr_is_daughter(Role, Stage, NewStage),
    ( Later == [] -> true ; Next < End ),
    gr_unify(First, Sign),
    gr_later_daughters(Later, Chart, Next, To, Trees),
    ( Span == whole -> From =:= 0, To =:= End ; true ),
    gr_tidy_all([Mother, First|Later], [gr_fs(_, Type, Values, _)|_]),
    gr_without_daughters(Values, Kept),
    NewSign = gr_fs(_, Type, Kept, _).

gr_later_daughters([], _, Position, Position, []).
gr_later_daughters([Daughter|Daughters], Chart, From, To, [Tree|Trees]) :-
    gr_member(edge(From, Next, Stage, Tree, Sign), Chart),
    gr_is_daughter(phrase, Stage, _),
    gr_unify(Daughter, Sign),
    gr_later_daughters(Daughters, Chart, Next, To, Trees).

% Which edges a rule of each role takes, and what it makes of them.
gr_is_daughter(phrase, phrase, phrase).
gr_is_daughter(phrase, word([]), phrase).
gr_is_daughter(lexical, word(Owed), word(Owed)).
gr_is_daughter(affix(Rule), word([Rule|Owed]), word(Owed)).

gr_without_daughters(Values, Kept) :-
    (   ( var(Values) ; Values == [] ) -> Kept = Values
    ;   Values = [Feature-Value|Rest],
        ( gr_deleted(Feature) -> Kept = [Feature-_|Later] ; Kept = [Feature-Value|Later] ),
        gr_without_daughters(Rest, Later)
    ).

% A copy without the nodes that have been replaced. It fails on a cycle: a node is forwarded to its
% copy when the walk comes to it, and Done is bound when the walk leaves it.
gr_tidy(Term0, Copy) :-
    gr_resolve(Term0, Term),
    (   \+ compound(Term) -> Copy = Term
    ;   Term = gr_tidied(Own, Done) -> nonvar(Done), Copy = Own
    ;   Term = gr_fs(gr_tidied(Copy, Done), Type, Values, _),
        Copy = gr_fs(_, Type, Copies, _),
        ( var(Values) -> true ; gr_tidy_values(Values, Copies) ),
        Done = done
    ).

gr_tidy_values([], []).
gr_tidy_values([Feature-Value|Values], [Feature-Copy|Copies]) :-
    gr_tidy(Value, Copy), gr_tidy_values(Values, Copies).

gr_tidy_all([], []).
gr_tidy_all([Term|Terms], [Copy|Copies]) :- gr_tidy(Term, Copy), gr_tidy_all(Terms, Copies).
