% Lists of options, each `Name(Value)` or `Name = Value`.

:- autoload([
    option/2, option/3, select_option/3, select_option/4, merge_options/3, meta_options(1, :, -)
]).

option(Option, Options) :- find_option(Option, Options, Found, _), !, Option = Found.

option(Option, Options, Default) :- select_option(Option, Options, _, Default).

select_option(Option, Options, Rest) :- find_option(Option, Options, Found, Others), !,
    Option-Rest = Found-Others.

select_option(Option, Options, Rest, Default) :-
    (   find_option(Option, Options, Found, Others) -> Option-Rest = Found-Others
    ;   arg(1, Option, Default), Rest = Options
    ).

% An option with the name and arity of the one that is wanted.
find_option(Wanted, Options, Found, Rest) :-
    must_be(list_or_partial_list, Options),
    functor(Wanted, Name, Arity),
    functor(Found, Name, Arity),
    (   select(Found, Options, Rest)
    ;   Arity =:= 1, arg(1, Found, Value), select(Name = Value, Options, Rest)
    ).

merge_options([], Old, Merged) :- !, maplist(canonical_option, Old, Merged).
merge_options(New, [], Merged) :- !, maplist(canonical_option, New, Merged).
merge_options(New, Old, Merged) :-
    maplist(canonical_option, New, Winners),
    maplist(canonical_option, Old, Others),
    exclude(is_overridden(Winners), Others, Kept),
    append(Winners, Kept, All),
    sort(All, Merged).

is_overridden(Options, Option) :- find_option(Option, Options, _, _).

canonical_option(Name = Value, Option) :- !, Option =.. [Name, Value].
canonical_option(Option, Option).

meta_options(IsMeta, Qualified, Options) :-
    strip_module(Qualified, Module, Given),
    maplist(meta_option(IsMeta, Module), Given, Options).

meta_option(IsMeta, Module, Name = Value, Name = (Module:Value)) :- call(IsMeta, Name), !.
meta_option(IsMeta, Module, Given, Option) :- Given =.. [Name, Value], call(IsMeta, Name), !,
    Option =.. [Name, Module:Value].
meta_option(_, _, Option, Option).
