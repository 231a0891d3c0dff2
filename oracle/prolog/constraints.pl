% ---- Conditions and type constraints ----

:- dynamic(gr_sign_relation/1).

% Calls a goal once a condition is known to hold.
gr_when(_^Condition, Goal) :- gr_when(Condition, Goal).
gr_when((Left, Right), Goal) :- gr_when(Left, gr_when(Right, Goal)).
gr_when((Left ; Right), Goal) :-
    Once = gr_run(gr_task(_, Goal)),
    gr_when(Left, Once),
    gr_when(Right, Once).
gr_when(Subject = Description, Goal) :-
    gr_arguments([Subject], [Node]),
    gr_await(Description, Node, Goal).

% A variable that has not been met names the node. Any other must come to be that very node.
gr_await(Description, Term, Goal) :-
    gr_resolve(Term, Node),
    (   var(Description) -> Description = Node, call(Goal)
    ;   gr_await_form(Description, Node, Goal)
    ).

gr_await_form(_^Description, Node, Goal) :- !, gr_await(Description, Node, Goal).
gr_await_form((Left, Right), Node, Goal) :- !, gr_await(Left, Node, gr_await(Right, Node, Goal)).
gr_await_form((Left ; Right), Node, Goal) :- !,
    Once = gr_run(gr_task(_, Goal)),
    gr_await(Left, Node, Once),
    gr_await(Right, Node, Once).
gr_await_form(Name:Description, Node, Goal) :- !,
    gr_name(Name, Feature),
    (   gr_peek(Node, Feature, Value) -> gr_await(Description, Value, Goal)
    ;   gr_introduces(Feature, Type), gr_await(Type, Node, gr_await(Name:Description, Node, Goal))
    ).
gr_await_form([First|Rest], Node, Goal) :- !, gr_await((hd:First, tl:Rest), Node, Goal).
gr_await_form(Left == Right, Node, Goal) :- !,
    gr_equation(Left, Right, Description),
    gr_await(Description, Node, Goal).
gr_await_form(gr_shared(Shared, Description), Node, Goal) :- !,
    gr_await((Shared, Description), Node, Goal).
gr_await_form(@(Call), Node, Goal) :- !,
    findall(Call-Body, gr_expand(Call, Body), Expansions),
    gr_await_any(Expansions, Call, Node, gr_run(gr_task(_, Goal))).
gr_await_form(a_(Written), Node, Goal) :- !,
    gr_as_text(Written, Pattern),
    (   gr_is_node(Node, Type) -> gr_await_change(Type == bot, [Node], a_(Pattern), Node, Goal)
    ;   subsumes_term(a_(Pattern), Node) -> a_(Pattern) = Node, call(Goal)
    ;   term_variables(Node, Places), gr_await_change(true, Places, a_(Pattern), Node, Goal)
    ).
gr_await_form(Other, Node, Goal) :- gr_is_node(Other, _), !,
    (   gr_difference(Other, Node, Places) -> gr_await_change(true, Places, Other, Node, Goal)
    ;   call(Goal)
    ).
gr_await_form(Name, Node, Goal) :-
    gr_type_name(Name, Type),
    (   ( Type == bot ; gr_is_of(Node, Type) ) -> call(Goal)
    ;   gr_await_change(gr_may_be(Node, Type), [Node], Type, Node, Goal)
    ).

gr_may_be(Node, Type) :- gr_is_node(Node, Own), gr_join(Own, Type, _).

gr_await_change(Possible, Places, Description, Node, Goal) :-
    ( call(Possible) -> gr_suspend(Places, gr_await(Description, Node, Goal)) ; true ).

% The expansions are copies. They are matched with the call again, which restores its nodes.
gr_await_any([], _, _, _).
gr_await_any([Call-Body|Expansions], Call, Node, Goal) :-
    gr_await(Body, Node, Goal),
    gr_await_any(Expansions, Call, Node, Goal).

% A waiting principle is known by its number, if that is enough, which keeps edges small.
gr_satisfy(cons(Number), Node) :- gr_consequence(Number, Node).
gr_satisfy(principle(Number), Node) :-
    gr_constraint(Number, _, Antecedent, Consequent, Goal),
    term_variables(Antecedent, Variables),
    (   Variables == [] -> Then = gr_consequence(Number, Node)
    ;   Then = gr_prove((Node = Consequent, Goal))
    ),
    gr_await(Antecedent, Node, Then).
gr_satisfy(covered(Type), Node) :- gr_covered(Type, Node).

gr_consequence(Number, Node) :-
    gr_constraint(Number, _, _, Consequent, Goal),
    gr_describe(Consequent, Node),
    gr_prove(Goal).

% Lists each type's constraints, those of supertypes first. A type is also active, and its values
% are made at once, if one of them has a constraint.
gr_prepare_constraints :-
    findall(On-Constraint, gr_trigger(On, Constraint), Found),
    findall(On-Constraint, ( gr_type(On), gr_member(On-Constraint, Found) ), All),
    \+ ( gr_type(Type),
         findall(On-Constraint, ( gr_member(On-Constraint, All), gr_subsumes(On, Type) ), Own),
         Own \== [],
         \+ assertz(gr_active(Type, Own)) ),
    ( All == [] -> true ; gr_activate_bearers ).

gr_activate_bearers :-
    findall(Type, ( gr_type(Type), \+ gr_active(Type, _), once(gr_has_active_value(Type)) ), Types),
    \+ ( gr_member(Type, Types), \+ assertz(gr_active(Type, [])) ),
    ( Types == [] -> true ; gr_activate_bearers ).

gr_has_active_value(Type) :-
    gr_features(Type, _, Restrictions),
    gr_member(_-Restriction, Restrictions),
    gr_active(Restriction, _).

gr_trigger(On, covered(On)) :- gr_covering, gr_type(On), once(gr_is_deranged(On)).
gr_trigger(On, cons(Number)) :- gr_constraint(Number, cons, Name, _, _), gr_type_name(Name, On).
gr_trigger(On, principle(Number)) :-
    gr_constraint(Number, principle, Antecedent, _, _),
    findall(Type, ( gr_arguments([Antecedent], [Node]), grimoire_value(Node, [], Type) ), Types),
    Types \== [],
    findall(Above,
        ( gr_type(Above), \+ ( gr_member(Type, Types), \+ gr_subsumes(Above, Type) ) ),
        All),
    once(gr_append(_, [On], All)).

% The unary relations whose every head is of a parse type. One that is not recursive is worth a
% table only as a lexicon, where every head has a word.
gr_prepare_relations :-
    \+ ( gr_control(Head, control(_, _, signs(Kind, _))),
         Head =.. [Name, Sign],
         Sign = gr_fs(_, bot, _, _),
         \+ ( gr_head(Head, _, _), \+ gr_is_sign(Kind, Sign) ),
         \+ assertz(gr_sign_relation(Name)) ).

gr_is_sign(Kind, Sign) :-
    gr_parse_type(Type),
    gr_is_of(Sign, Type),
    ( Kind == recursive -> true ; \+ gr_phonology_of(Sign, _, none) ).

% ---- Subtype covering ----

gr_species_of(Type, Subtypes) :-
    findall(Subtype, ( gr_species(Subtype), gr_subsumes(Type, Subtype) ), Subtypes).

% Some choice of species for the values fits none of the type's species.
gr_is_deranged(Type) :-
    \+ gr_species(Type),
    findall(Feature-Value, ( gr_appropriate(Type, Feature, Value), atom(Value) ), Features),
    Features \== [],
    gr_species_of(Type, Subtypes),
    gr_uncovered(Features, Subtypes).

gr_uncovered(_, []) :- !.
gr_uncovered(Features, Subtypes) :-
    \+ ( gr_member(Subtype, Subtypes), gr_allows_all(Features, Subtype) ),
    Features = [Feature-Restriction|Rest],
    gr_species_of(Restriction, Values),
    findall(Fitting,
        ( gr_member(Value, Values), gr_allowing([Feature-Value], Subtypes, Fitting) ),
        All),
    sort(All, Cases),
    gr_member(Fitting, Cases),
    gr_uncovered(Rest, Fitting).

gr_allowing(Features, Subtypes, Fitting) :-
    findall(Subtype, ( gr_member(Subtype, Subtypes), gr_allows_all(Features, Subtype) ), Fitting).

gr_allows_all(Features, Subtype) :-
    \+ ( gr_member(Feature-Value, Features),
         gr_appropriate(Subtype, Feature, Restriction),
         \+ gr_subsumes(Restriction, Value) ).

% A node of a deranged type must be able to fit a species. If all that are left lie below one, it is that.
gr_covered(Type, Term) :-
    gr_resolve(Term, Node),
    (   Node = gr_fs(_, Type, Values, _)
    ->  gr_value_types(Values, Features, Places),
        gr_species_of(Type, Subtypes),
        findall(Subtype, ( gr_member(Subtype, Subtypes), gr_may_fit(Features, Subtype) ), Possible),
        (   gr_member(Only, Possible), \+ ( gr_member(Other, Possible), \+ gr_subsumes(Only, Other) )
        ->  gr_describe(Only, Node)
        ;   gr_allowing(Features, Possible, [_|_]) -> true
        ;   Possible \== [], gr_suspend([Node|Places], gr_covered(Type, Node))
        )
    ;   true
    ).

% An a_ term stands for itself: only `bot` allows it.
gr_value_types([], [], []).
gr_value_types([Feature-Term|Values], [Feature-Type|Features], Places) :-
    gr_resolve(Term, Value),
    ( gr_is_node(Value, Type) -> Places = [Value|Rest] ; Type = a_(term), Places = Rest ),
    gr_value_types(Values, Features, Rest).

gr_may_fit(Features, Subtype) :-
    \+ ( gr_member(Feature-Value, Features),
         gr_appropriate(Subtype, Feature, Restriction),
         \+ gr_join(Restriction, Value, _) ).
