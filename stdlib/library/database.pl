% Dynamic clauses, and what is known about predicates.

:- meta_predicate assert(:), asserta(:), assertz(:), assert(:, -), asserta(:, -), assertz(:, -),
    retract(:), retractall(:), abolish(:), abolish(:, +), dynamic(:), thread_local(:), clause(:, ?),
    clause(:, ?, ?), strip_module(:, -, -).

retract(Clause) :-
    '$retractable'(Clause, Predicate, Head, Body),
    '$clause'(Predicate, Head, Body, Number),
    '$erase'(Predicate, Number).

abolish(Name, Arity) :- abolish(Name/Arity).

clause(Qualified, Body) :-
    ( var(Body) -> true ; must_be(callable, Body) ),
    '$clauses'(Qualified, Head, Source),
    ( integer(Source) -> '$clause'(Source, Head, Body, _) ; member((Head :- Body), Source) ).

clause(Qualified, Body, Reference) :- var(Reference), !,
    '$clauses'(Qualified, Head, Predicate),
    (   integer(Predicate) -> Reference = '$ref'(Predicate, Number)
    ;   permission_error(reference, static_procedure, Head)
    ),
    '$clause'(Predicate, Head, Body, Number).
clause(Qualified, Body, Reference) :-
    '$reference'(Reference, Predicate, Number),
    strip_module(Qualified, _, Head),
    '$clause'(Predicate, Head, Body, Number), !.

erase(Reference) :-
    '$reference'(Reference, Predicate, Number),
    ( '$erase'(Predicate, Number) -> true ; existence_error(db_reference, Reference) ).

'$reference'(Reference, Predicate, Number) :-
    must_be(nonvar, Reference),
    ( Reference = '$ref'(Predicate, Number) -> true ; type_error(db_reference, Reference) ).
