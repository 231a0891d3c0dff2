% Terms, type checks and errors.

% A clause, so that the goals which the unification wakes have their say.
X \= X :- !, fail.
_ \= _.

arg(Number, Term, Argument) :- nonvar(Number), !, '$arg'(Number, Term, Argument).
arg(Number, Term, Argument) :-
    must_be(compound, Term),
    functor(Term, _, Arity),
    '$count'(1, Arity, Number),
    '$arg'(Number, Term, Argument).

genarg(Number, Term, Argument) :- arg(Number, Term, Argument).

compound_name_arity(Term, Name, Arity) :-
    ( var(Term) -> true ; must_be(compound, Term) ),
    functor(Term, Name, Arity).

compound_name_arguments(Term, Name, Arguments) :-
    ( var(Term) -> true ; must_be(compound, Term) ),
    Term =.. [Name|Arguments].

copy_term(Term, Copy, Goals) :-
    '$delayed_goals'(Term, Delayed),
    copy_term(Term-Delayed, Copy-Goals).
copy_term_nat(Term, Copy) :- copy_term(Term, Copy).

term_variables(Term, Variables, Tail) :-
    term_variables(Term, Found),
    append(Found, Tail, Variables).

numbervars(Term) :- numbervars(Term, 0, _).

variant(X, Y) :- X =@= Y.
subsumes_chk(General, Specific) :- subsumes_term(General, Specific).
subsumes(General, Specific) :- subsumes_term(General, Specific), General = Specific.

sub_term(Term, Term).
sub_term(Part, Term) :- compound(Term), arg(_, Term, Argument), sub_term(Part, Argument).

must_be(Type, Term) :- is_of_type(Type, Term), !.
must_be(var, Term) :- !, '$error'(uninstantiation_error(Term)).
must_be(Type, Term) :- ( var(Term) ; Type == ground ), !, '$error'(instantiation_error).
must_be(list, Term) :- !, length(Term, _), !, '$error'(instantiation_error).
must_be(list(Type), Term) :- !, must_be(list, Term), maplist(system:must_be(Type), Term).
must_be(nonneg, Term) :- !, must_be(integer, Term), type_error(not_less_than_zero, Term).
must_be(oneof(Values), Term) :- !, domain_error(oneof(Values), Term).
must_be(Type, Term) :- type_error(Type, Term).

is_of_type(any, _).
is_of_type(var, X) :- var(X).
is_of_type(nonvar, X) :- nonvar(X).
is_of_type(ground, X) :- ground(X).
is_of_type(atom, X) :- atom(X).
is_of_type(atomic, X) :- atomic(X).
is_of_type(callable, X) :- callable(X).
is_of_type(compound, X) :- compound(X).
is_of_type(number, X) :- number(X).
is_of_type(float, X) :- float(X).
is_of_type(integer, X) :- integer(X).
is_of_type(nonneg, X) :- integer(X), X >= 0.
is_of_type(positive_integer, X) :- integer(X), X > 0.
is_of_type(between(Low, High), X) :- number(X), Low =< X, X =< High.
is_of_type(boolean, X) :- is_of_type(oneof([true, false]), X).
is_of_type(oneof(Values), X) :- nonvar(X), memberchk(X, Values).
is_of_type(pair, X) :- nonvar(X), X = _-_.
is_of_type(list, X) :- is_list(X).
is_of_type(list(Type), X) :- is_list(X), maplist(system:is_of_type(Type), X).

instantiation_error(_) :- '$error'(instantiation_error).
type_error(Type, Culprit) :- '$error'(type_error(Type, Culprit)).
domain_error(Domain, Culprit) :- '$error'(domain_error(Domain, Culprit)).
existence_error(Kind, Culprit) :- '$error'(existence_error(Kind, Culprit)).
permission_error(Action, Kind, Culprit) :- '$error'(permission_error(Action, Kind, Culprit)).
