% Global variables, counters and the recorded database. They are kept as dynamic clauses, so what
% is set while a grammar loads reaches every worker.

'$stored'(Kind, Key, Value) :- '$variable'(Kind, Key, Value, Entry), clause(system:Entry, true).

'$store'(Kind, Key, Value) :-
    '$variable'(Kind, Key, _, Old), retractall(system:Old),
    '$variable'(Kind, Key, Value, New), assertz(system:New).

'$variable'(global, Key, Value, '$global'(Key, Value)).
'$variable'(counter, Key, Value, '$counter'(Key, Value)).
'$variable'(flag, Key, Value, '$flag'(Key, Value)).

nb_setval(Key, Value) :-
    must_be(atom, Key),
    '$store'(global, Key, Value),
    ( '$box'(Key, Box) -> setarg(1, Box, unset) ; true ).

b_setval(Key, Value) :-
    must_be(atom, Key),
    (   '$box'(Key, Box) -> setarg(1, Box, set(Value))
    ;   '$globals'(Boxes), '$set_globals'([Key-box(set(Value))|Boxes])
    ).

'$box'(Key, Box) :- '$globals'(Boxes), memberchk(Key-Box, Boxes).

nb_current(Key, Value) :- '$globals'(Boxes), member(Key-box(set(Value)), Boxes).
nb_current(Key, Value) :-
    ( var(Key) -> '$stored'(global, Key, _) ; true ),
    \+ '$box'(Key, box(set(_))),
    '$lasting_term'(Chain),
    '$link_for'(Chain, Key, Link),
    '$global_value'(Link, Key, Value).

% A query keeps one copy of a compound value, which nb_setarg/3 can change. The copies are in a chain
% of `link(Next, Key, Reference-Copy)`. One counts for as long as its clause is there.
'$link_for'(Link, Key, Found) :-
    arg(1, Link, Next),
    ( Next == [] -> Found = Link ; arg(2, Next, Key) -> Found = Next ; '$link_for'(Next, Key, Found) ).

'$global_value'(link(_, Key, '$ref'(Predicate, Number)-Copy), Key, Value) :-
    '$is_present'(Predicate, Number),
    !,
    Value = Copy.
'$global_value'(Link, Key, Value) :-
    clause(system:'$global'(Key, Stored), true, Reference),
    !,
    (   \+ compound(Stored) -> Value = Stored
    ;   Link = link(_, Key, _) -> nb_setarg(3, Link, Reference-Stored), arg(3, Link, _-Value)
    ;   nb_setarg(1, Link, link([], Key, Reference-Stored)), arg(1, Link, link(_, _, _-Value))
    ).

nb_getval(Key, Value) :-
    must_be(atom, Key),
    ( nb_current(Key, Found) -> Value = Found ; existence_error(variable, Key) ).

nb_linkval(Key, Value) :- nb_setval(Key, Value).

b_getval(Key, Value) :- nb_getval(Key, Value).

nb_delete(Key) :- nb_setval(Key, []), retractall(system:'$global'(Key, _)).

bb_put(Key, Value) :- must_be(nonvar, Key), '$store'(global, Key, Value).
bb_get(Key, Value) :- must_be(nonvar, Key), '$stored'(global, Key, Value).
bb_delete(Key, Value) :- bb_get(Key, Value), retractall(system:'$global'(Key, _)).
bb_update(Key, Old, New) :- bb_get(Key, Old), bb_put(Key, New).

flag(Name, Old, Expression) :-
    '$key'(Name, Key),
    ( '$stored'(counter, Key, Value) -> Old = Value ; Old = 0 ),
    ( atom(Expression) -> New = Expression ; New is Expression ),
    '$store'(counter, Key, New).

get_flag(Name, Value) :- flag(Name, Value, Value).
set_flag(Name, Value) :- flag(Name, _, Value).

gensym(Base, Atom) :-
    atom_concat('$gensym ', Base, Key),
    flag(Key, Last, Last + 1),
    Next is Last + 1,
    atomic_list_concat([Base, Next], Atom).

reset_gensym :-
    forall(system:('$stored'(counter, Key, _), atom(Key), atom_concat('$gensym ', _, Key)), system:flag(Key, _, 0)).
reset_gensym(Base) :- atom_concat('$gensym ', Base, Key), flag(Key, _, 0).

% Only the name and arity of a compound key count.
'$key'(Term, Key) :- must_be(nonvar, Term), functor(Term, Name, Arity), functor(Key, Name, Arity).

recorda(Key, Value) :- recorda(Key, Value, _).
recordz(Key, Value) :- recordz(Key, Value, _).
recorded(Key, Value) :- recorded(Key, Value, _).

recorda(Name, Value, Reference) :-
    '$key'(Name, Key),
    asserta(system:'$record'(Key, Value), Reference).
recordz(Name, Value, Reference) :-
    '$key'(Name, Key),
    assertz(system:'$record'(Key, Value), Reference).
recorded(Key, Value, Reference) :- clause(system:'$record'(Key, Value), true, Reference).

instance(Reference, Term) :-
    clause(Head, Body, Reference),
    ( Head = '$record'(_, Value) -> Term = Value ; Term = (Head :- Body) ).
