% ---- Tabling ----
%
% Each call up to variance has a table. A new table runs its clauses in passes until one adds no
% edge. If it read an older table that is still open, the passes of that one finish it instead.
%
% Tables and edges are numbered by one clock. A pass reads the edges from before it began, and keeps
% a derivation only if a premise came after the pass before. So each derivation is recorded once,
% and proofs can be counted. Old premises are tried again only if they led to another open table.
%
% The context is context(Pass, Path, Age, Premises, Lineage). Path holds the premises from open
% tables, and Age says whether one is `new`. Lineage names the sign calls that led to the pass.

:- dynamic(gr_table/2).
:- dynamic(gr_table_call/4).
:- dynamic(gr_complete/1).
:- dynamic(gr_last_pass/2).
:- dynamic(gr_answer/2).
:- dynamic(gr_stored/2).
:- dynamic(gr_known/2).
:- dynamic(gr_derivation/2).
:- dynamic(gr_leads_on/3).
:- dynamic(gr_counted/2).

gr_context(Context) :- gr_get(gr_context, context(pass(0, 0, 0, any), [], new, [], []), Context).

gr_now(Time) :- gr_get(gr_clock, 1, Time).

gr_tick(Time) :- gr_now(Time), Next is Time + 1, gr_set(gr_clock, Next).

gr_tabled(untabled, _, Clauses) :- call(Clauses).
gr_tabled(tabled, _, Clauses) :- gr_variant_call(Clauses).
gr_tabled(signs(Kind, Tabling), Goal, Clauses) :-
    (   gr_parse_call(Kind, Goal, Type) -> gr_sign_call(Goal, Type, Clauses)
    ;   gr_tabled(Tabling, Goal, Clauses)
    ).

gr_variant_call(Call) :-
    gr_context(context(pass(_, _, _, Bound), _, _, _, Lineage)),
    gr_variant_call(Call, Bound, Lineage).

gr_variant_call(Call, Bound, Lineage) :-
    gr_freeze(bare, Call, Snapshot),
    gr_answers(Snapshot, Bound, Lineage, Answer),
    ( gr_has_nodes -> gr_unify(Call, Answer) ; Call = Answer ).

gr_answers(Call, Bound, Lineage, Answer) :-
    gr_key(Call-Bound, Key),
    ( gr_table(Key, Known) -> Table = Known ; gr_new_table(Key, Call, Bound, Lineage, Table) ),
    gr_context(context(Pass, Path0, Age0, Premises, Own)),
    (   gr_complete(Table)
    ->  gr_answer(Table, Edge), Path = Path0, Age = Age0
    ;   gr_open_answer(Table, Pass, Path0, Age0, Edge, Age), Path = [Edge|Path0]
    ),
    gr_bind(gr_context, context(Pass, Path, Age, [Edge|Premises], Own)),
    gr_stored(Edge, Snapshot),
    gr_thaw(Snapshot, Answer).

gr_open_answer(Table, pass(Reader, Start, Before, _), Path, Age0, Edge, Age) :-
    gr_depend_on(Table),
    ( Path = [Last|Earlier], \+ gr_leads_on(Last, Reader, Earlier)
    ->  assertz(gr_leads_on(Last, Reader, Earlier))
    ;   true
    ),
    gr_answer(Table, Edge),
    Edge < Start,
    ( Edge >= Before -> Age = new ; Age = Age0 ),
    ( Age == new -> true ; gr_leads_on(Edge, Reader, Path) -> true ).

gr_depend_on(Table) :-
    gr_get(gr_oldest, Table, Old), Oldest is min(Old, Table), gr_set(gr_oldest, Oldest).

gr_new_table(Key, Call, Bound, Lineage, Table) :-
    gr_tick(Table),
    assertz(gr_table(Key, Table)),
    assertz(gr_table_call(Table, Call, Bound, Lineage)),
    gr_get(gr_open, open([]), open(Older)),
    gr_set(gr_open, open([Table|Older])),
    gr_get(gr_oldest, Table, Outer),
    gr_set(gr_oldest, Table),
    gr_passes(Table, Older),
    gr_depend_on(Outer).

gr_passes(Leader, Older) :-
    gr_now(Start),
    \+ ( gr_open_since(Leader, Table), \+ gr_pass(Table) ),
    gr_get(gr_oldest, Leader, Oldest),
    (   Oldest < Leader -> true
    ;   \+ gr_now(Start) -> gr_passes(Leader, Older)
    ;   \+ ( gr_open_since(Leader, Table), \+ assertz(gr_complete(Table)) ),
        gr_set(gr_open, open(Older))
    ).

gr_open_since(Leader, Table) :- gr_get(gr_open, _, open(Tables)), gr_since(Tables, Leader, Table).

gr_since([Own|Tables], Leader, Table) :-
    Own >= Leader, ( Table = Own ; gr_since(Tables, Leader, Table) ).

gr_pass(Table) :-
    gr_now(Start),
    ( gr_last_pass(Table, Last) -> Before = Last, Age = old ; Before = 0, Age = new ),
    asserta(gr_last_pass(Table, Start)),
    gr_table_call(Table, Snapshot, Bound, Lineage),
    gr_thaw(Snapshot, Call),
    gr_bind(gr_context, context(pass(Table, Start, Before, Bound), [], Age, [], Lineage)),
    call(Call),
    gr_context(context(_, _, new, Premises, _)),
    gr_words_within(Call, Bound),
    gr_record(Table, Call, Premises),
    fail.
gr_pass(_).

% Derivations with a twin(_) among their premises count once if they are alike.
gr_record(Table, Answer, Premises) :-
    gr_freeze(whole, Answer, Snapshot),
    gr_key(Table-Snapshot, Key),
    (   gr_known(Key, Known) -> Edge = Known
    ;   gr_tick(Edge),
        assertz(gr_known(Key, Edge)),
        assertz(gr_stored(Edge, Snapshot)),
        assertz(gr_answer(Table, Edge))
    ),
    (   Premises = [twin(_)|_], gr_derivation(Edge, Premises) -> true
    ;   assertz(gr_derivation(Edge, Premises))
    ).

% ---- The phonology bound ----

% Where the input is known, no sign may use more words than it has. A call is tabled as it stands,
% since a node that a table builds anew would meet its constraints twice. Only after it has led to ever
% new calls for the same words is it cut down to those words. If they are open too, its table has all
% the signs that the input's words can make.
gr_sign_call(Goal, Type, Clauses) :-
    Goal =.. [Name, Sign],
    gr_context(context(pass(_, _, _, Current), _, _, _, Lineage)),
    gr_phonology_of(Sign, Words, Extent),
    (   Current \== any, gr_without(Words, Current, _) -> Bound = Current
    ;   Extent == whole -> gr_sorted(Words, Bound)
    ;   Bound = Current
    ),
    (   Bound == any -> gr_variant_call(Clauses)
    ;   \+ gr_recurs(Lineage, Name-Words, 6)
    ->  gr_variant_call(gr_sign_as_called(Sign, Clauses), Bound, [Name-Words|Lineage])
    ;   ( Extent == whole -> gr_spoken(Words, Type, Description) ; Description = Type ),
        Call = gr_snapshot(gr_sign(Name, Description, _), [], [], []),
        gr_answers(Call, Bound, Lineage, gr_sign(_, _, Answer)),
        gr_unify(Sign, Answer)
    ).

gr_sign_as_called(_, Clauses) :- call(Clauses).

gr_recurs(_, _, 0) :- !.
gr_recurs([Earlier|Lineage], Call, Times) :-
    ( Earlier == Call -> Left is Times - 1 ; Left = Times ),
    gr_recurs(Lineage, Call, Left).

gr_spoken(Words, Type, (Type, Phonology)) :-
    gr_phonology(Path),
    gr_path(Path, Words, Phonology).

gr_words_within(Call, Bound) :-
    (   ( Call = gr_sign(_, _, Sign) ; Call = gr_sign_as_called(Sign, _) )
    ->  gr_phonology_of(Sign, Words, _), gr_without(Words, Bound, _)
    ;   true
    ).

% The known words of a sign, and whether they are its `whole` phonology, a `part` or `none`.
gr_phonology_of(Sign, Words, Extent) :-
    (   gr_phonology(Path), gr_follow(Path, Sign, List)
    ->  gr_words(List, Words, Own),
        ( Own == part, \+ gr_peek(List, hd, _) -> Extent = none ; Extent = Own )
    ;   Words = [], Extent = none
    ).

gr_follow([], Node, Node).
gr_follow([Feature|Path], Node, End) :- gr_peek(Node, Feature, Value), gr_follow(Path, Value, End).

gr_words(List, Words, Extent) :-
    (   gr_peek(List, hd, First), gr_peek(List, tl, Rest)
    ->  (   gr_resolve(First, a_(Word)), atomic(Word)
        ->  Words = [a_(Word)|Later], gr_words(Rest, Later, Extent)
        ;   Extent = part, gr_words(Rest, Words, _)
        )
    ;   Words = [], ( gr_is_of(List, e_list) -> Extent = whole ; Extent = part )
    ).

gr_sorted(Words, Sorted) :-
    once(gr_unzip(Pairs, Words, _)),
    keysort(Pairs, SortedPairs),
    gr_unzip(SortedPairs, Sorted, _).

gr_without([], Words, Words).
gr_without([Word|Taken], Words0, Words) :-
    (   Words0 == any -> Words = any
    ;   gr_take_word(Words0, Word, Words1), gr_without(Taken, Words1, Words)
    ).

gr_take_word([Own|Words], Word, Rest) :-
    ( Own == Word -> Rest = Words ; Rest = [Own|Later], gr_take_word(Words, Word, Later) ).

% ---- Counting proofs ----

gr_count(Goal, Count) :-
    findall(Premises, ( call(Goal), gr_context(context(_, _, _, Premises, _)) ), Derivations),
    catch(gr_sum(Derivations, [], 0, Count), gr_cycle, Count = infinite).

gr_sum([], _, Sum, Sum).
gr_sum([Premises|Derivations], Above, Sum0, Sum) :-
    gr_product(Premises, Above, 1, Product),
    Sum1 is Sum0 + Product,
    gr_sum(Derivations, Above, Sum1, Sum).

gr_product([], _, Product, Product).
gr_product([Edge|Premises], Above, Product0, Product) :-
    (   Edge = twin(_) -> Proofs = 1
    ;   gr_counted(Edge, Known) -> Proofs = Known
    ;   gr_member(Edge, Above) -> throw(gr_cycle)
    ;   findall(Below, gr_derivation(Edge, Below), Derivations),
        gr_sum(Derivations, [Edge|Above], 0, Proofs),
        assertz(gr_counted(Edge, Proofs))
    ),
    Product1 is Product0 * Proofs,
    gr_product(Premises, Above, Product1, Product).
