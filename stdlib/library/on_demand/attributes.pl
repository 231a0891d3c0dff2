% Attributed variables, with SWI-Prolog's hooks, or with those of SICStus's library(atts).

:- autoload([
    '$attribute'/4, '$projected'/2, put_attrs/2, get_attrs/2, del_attrs/1, term_attvars/2,
    call_residue_vars(0, -), call_residue(0, -)
]).
:- export([op(1199, fx, attribute), attribute/1, put_atts(?, :), get_atts(?, :), term_attributed_variables/2]).

% The goal of an attribute's suspension. `Done` is unbound in a copy, which has yet to get it.
'$attribute'(Variable, Module, Value, Done) :-
    (   var(Variable), ( var(Done) -> \+ get_attr(Variable, Module, _) ; \+ attvar(Variable) )
    ->  put_attr(Variable, Module, Value)
    ;   subsumes_term('$atts'(_), Value) -> verify_atts(Module, Value, Variable)
    ;   call(Module:attr_unify_hook(Value, Variable))
    ).

% The hook expects the variable as it was before it was bound, so it gets one like it.
verify_atts(Module, Attributes, Value) :-
    (   current_predicate(Module:verify_attributes/3)
    ->  put_attr(Before, Module, Attributes),
        call(Module:verify_attributes(Before, Value, Goals)),
        del_attr(Before, Module),
        Before = Value,
        maplist(Module:call, Goals)
    ;   true
    ).

% Delayed goals, with each attribute as the goals that its module makes of it.
'$projected'(Delayed, Goals) :- foldl(projected_goal, Delayed, Goals, []).

projected_goal('$attribute'(Variable, Module, Value, _)) --> !,
    (   { current_predicate(Module:attribute_goals/3) }, call(Module:attribute_goals(Variable)) -> []
    ;   { current_predicate(Module:attribute_goal/2), call(Module:attribute_goal(Variable, Goal)) } -> [Goal]
    ;   { \+ get_attr(Variable, Module, _) } -> []
    ;   [put_attr(Variable, Module, Value)]
    ).
projected_goal(Goal) --> [Goal].

get_attrs(Variable, Attributes) :- '$attributes'(Variable, Attributes), Attributes \== [].

put_attrs(Variable, Attributes) :- del_attrs(Variable), put_each_attr(Attributes, Variable).

put_each_attr([], _).
put_each_attr(att(Module, Value, Others), Variable) :-
    put_attr(Variable, Module, Value),
    put_each_attr(Others, Variable).

del_attrs(Variable) :-
    ( get_attrs(Variable, att(Module, _, _)) -> del_attr(Variable, Module), del_attrs(Variable) ; true ).

term_attvars(Term, Variables) :-
    '$delayed_goals'(Term, Goals),
    term_variables(Term-Goals, All),
    include(attvar, All, Variables).

term_attributed_variables(Term, Variables) :- term_attvars(Term, Variables).

call_residue_vars(Goal, Variables) :-
    '$suspensions'(Before),
    call(Goal),
    '$delayed_since'(Before, Goals),
    term_variables(Goals, All),
    include(attvar, All, Variables).

call_residue(Goal, Residue) :-
    '$suspensions'(Before),
    call(Goal),
    '$delayed_since'(Before, Delayed),
    '$projected'(Delayed, Goals),
    map_list_to_pairs(term_variables, Goals, Residue).

% Any term can be an attribute, so there is nothing to declare.
attribute(_).

atts_of(Variable, Module, Attributes) :-
    must_be(var, Variable),
    ( get_attr(Variable, Module, '$atts'(Found)) -> Attributes = Found ; Attributes = [] ).

put_atts(Variable, Qualified) :-
    strip_module(Qualified, Module, Change),
    atts_of(Variable, Module, Old),
    changed_atts(Change, Old, New),
    ( New == [] -> del_attr(Variable, Module) ; put_attr(Variable, Module, '$atts'(New)) ).

changed_atts(Change, _, _) :- var(Change), !, instantiation_error(Change).
changed_atts(Changes, Old, New) :- is_list(Changes), !, foldl(changed_atts, Changes, Old, New).
changed_atts(-Attribute, Old, New) :- !, exclude(same_functor(Attribute), Old, New).
changed_atts(+Attribute, Old, [Attribute|Others]) :- !, changed_atts(-Attribute, Old, Others).
changed_atts(Attribute, Old, New) :- changed_atts(+Attribute, Old, New).

get_atts(Variable, Qualified) :-
    strip_module(Qualified, Module, Wanted),
    atts_of(Variable, Module, Attributes),
    ( var(Wanted) -> Wanted = Attributes ; has_atts(Attributes, Wanted) ).

has_atts(Attributes, Wanted) :- is_list(Wanted), !, maplist(has_atts(Attributes), Wanted).
has_atts(Attributes, -Attribute) :- !, \+ ( member(Other, Attributes), same_functor(Attribute, Other) ).
has_atts(Attributes, +Attribute) :- !, memberchk(Attribute, Attributes).
has_atts(Attributes, Attribute) :- memberchk(Attribute, Attributes).
