% Dynamic clauses, and what is known about predicates.

:- meta_predicate assert(:), asserta(:), assertz(:), assert(:, -), asserta(:, -), assertz(:, -),
    retract(:), retractall(:), abolish(:), abolish(:, +), dynamic(:), thread_local(:), clause(:, ?),
    clause(:, ?, ?), strip_module(:, -, -), current_predicate(:), current_predicate(?, :),
    predicate_property(:, ?).

retract(Clause) :-
    '$retractable'(Clause, Predicate, Head, Body),
    '$clause'(Predicate, Head, Body, Number),
    '$forget'(Predicate, Number).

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
    '$referenced'(Predicate, Number, (Head :- Body)).

erase(Reference) :-
    '$reference'(Reference, Predicate, Number),
    ( '$erase'(Predicate, Number) -> true ; existence_error(db_reference, Reference) ).

'$reference'(Reference, Predicate, Number) :-
    must_be(nonvar, Reference),
    ( Reference = '$ref'(Predicate, Number) -> true ; type_error(db_reference, Reference) ).

current_predicate(Qualified) :-
    '$qualifier'(Qualified, Outer, Indicator),
    (   Indicator = Written/Arity, '$qualifier'(Outer:Written, Module, Name),
        ( var(Name) ; atom(Name) ), ( var(Arity) ; integer(Arity) )
    ->  '$predicates'(Module, Name, Arity, Found),
        member(Module:Name/Arity, Found)
    ;   type_error(predicate_indicator, Indicator)
    ).

current_predicate(Name, Qualified) :-
    '$qualifier'(Qualified, Module, Head),
    ( var(Head) -> true ; functor(Head, Name, Arity) ),
    current_predicate(Module:Name/Arity),
    functor(Head, Name, Arity).

predicate_property(Qualified, Property) :-
    '$qualifier'(Qualified, Module, Head),
    ( nonvar(Head), nonvar(Module) -> true ; current_predicate(_, Module:Head) ),
    '$properties'(Module, Head, Properties),
    ( var(Property) -> member(Property, Properties) ; memberchk(Property, Properties) ).

% As strip_module/3, but the module may be unbound.
'$qualifier'(Qualified, Module, Term) :-
    strip_module(Qualified, Known, Inner),
    ( nonvar(Inner), Inner = Module:Term, var(Module) -> true ; Module = Known, Term = Inner ).

current_module(Module) :-
    findall(Home, system:current_predicate(Home:_/_), Homes),
    sort([user, system|Homes], Modules),
    member(Module, Modules).
