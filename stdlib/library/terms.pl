% Terms, type checks and errors.

% A clause, so that the goals which the unification wakes have their say.
X \= X :- !, fail.
_ \= _.

% The machine itself does arg/3 for a small integer and a compound.
'$any_arg'(Number, Term, Argument) :- nonvar(Number), !, '$arg'(Number, Term, Argument).
'$any_arg'(Number, Term, Argument) :-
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
    findall(Plain, system:('$residual_goals'(Term, Found), copy_term_nat(Term-Found, Plain)), [Copy-Goals]).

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
must_be(Type, Term) :- '$not_of_type'(Type, Term).

is_of_type(Type, _) :- var(Type), !, instantiation_error(Type).
is_of_type(nonvar, X) :- !, nonvar(X).
is_of_type(atom, X) :- !, atom(X).
is_of_type(callable, X) :- !, callable(X).
is_of_type(compound, X) :- !, compound(X).
is_of_type(integer, X) :- !, integer(X).
is_of_type(nonneg, X) :- !, integer(X), X >= 0.
is_of_type(list, X) :- !, is_list(X).
is_of_type(Type, X) :- '$has_type'(Type, X).

% The check that the standard's predicates make of a count.
'$must_be_natural'(X) :- integer(X), X >= 0, !.
'$must_be_natural'(X) :- must_be(integer, X), type_error(not_less_than_zero, X).

instantiation_error(_) :- '$error'(instantiation_error).
type_error(Type, Culprit) :- '$error'(type_error(Type, Culprit)).
domain_error(Domain, Culprit) :- '$error'(domain_error(Domain, Culprit)).
existence_error(Kind, Culprit) :- '$error'(existence_error(Kind, Culprit)).
permission_error(Action, Kind, Culprit) :- '$error'(permission_error(Action, Kind, Culprit)).
