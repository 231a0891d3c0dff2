% ---- Feature structures ----
%
% A node is gr_fs(Forward, Type, Values, Waiting). Forward is unbound until the node is replaced by
% another, and until then it is the node's identity. Values is a list of Feature-Value, or unbound
% while they say no more than the type. Waiting is an open list of gr_task(Done, Goal).
%
% No goal runs within a unification. Those that it sets off go on an open list, the Queue.

gr_resolve(Term, Current) :-
    (   nonvar(Term), Term = gr_fs(Forward, _, _, _), nonvar(Forward)
    ->  gr_resolve(Forward, Current)
    ;   Current = Term
    ).

gr_is_node(Term, Type) :- nonvar(Term), Term = gr_fs(_, Type, _, _).

gr_join(Left, Right, Join) :-
    (   Left == Right -> Join = Left
    ;   Left == bot -> Join = Right
    ;   Right == bot -> Join = Left
    ;   gr_common(Left, Right, Common) -> Join = Common
    ).

gr_subsumes(General, Specific) :- gr_join(General, Specific, Specific).

gr_unify(Left, Right) :- gr_unify(Left, Right, Queue), gr_wake(Queue).

gr_unify(Left0, Right0, Queue) :-
    gr_resolve(Left0, Left),
    gr_resolve(Right0, Right),
    (   var(Left) -> Left = Right
    ;   var(Right) -> Right = Left
    ;   Left = gr_fs(_, _, _, _)
    ->  (   Right = gr_fs(_, _, _, _) -> gr_merge(Left, Right, Queue)
        ;   gr_become(Left, Right, Queue)
        )
    ;   Right = gr_fs(_, _, _, _) -> gr_become(Right, Left, Queue)
    ;   ( atomic(Left) ; Left = a_(_) ) -> Left = Right
    ;   gr_parts(Left, Name, Lefts),
        gr_parts(Right, Name, Rights),
        gr_unify_all(Lefts, Rights, Queue)
    ).

gr_unify_all([], [], _).
gr_unify_all([Left|Lefts], [Right|Rights], Queue) :-
    gr_unify(Left, Right, Queue),
    gr_unify_all(Lefts, Rights, Queue).

% A node of which nothing is known can become any Prolog term. In TDL, a string is an atom.
gr_become(gr_fs(Term, Type, _, Waiting), Term, Queue) :-
    ( Type == bot -> true ; atom(Term), gr_admits_atoms(Type) ),
    gr_enqueue_all(Waiting, Queue).

gr_merge(Left, Right, Queue) :-
    Left = gr_fs(LeftForward, LeftType, LeftValues, LeftWaiting),
    Right = gr_fs(RightForward, RightType, RightValues, RightWaiting),
    (   LeftForward == RightForward -> true
    ;   gr_join(LeftType, RightType, Type),
        (   Type == LeftType, ( nonvar(LeftValues) ; Type \== RightType )
        ->  RightForward = Left,
            gr_enqueue_all(RightWaiting, Queue),
            gr_inherit(Left, RightValues, _, Queue)
        ;   Type == RightType
        ->  LeftForward = Right,
            gr_enqueue_all(LeftWaiting, Queue),
            gr_inherit(Right, LeftValues, _, Queue)
        ;   New = gr_fs(_, Type, _, _),
            LeftForward = New,
            RightForward = New,
            gr_gain(New, LeftType, RightType, LeftValues, RightValues, Queue),
            gr_enqueue_all(LeftWaiting, Queue),
            gr_enqueue_all(RightWaiting, Queue)
        )
    ).

% Makes a node at least of a type.
gr_constrain(Term, Type, Queue) :-
    gr_resolve(Term, Node),
    (   var(Node)
    ->  Node = gr_fs(_, Type, _, _),
        gr_gain(Node, bot, bot, _, _, Queue)
    ;   Node = gr_fs(Forward, Old, Values, Waiting)
    ->  gr_join(Old, Type, Join),
        (   Join == Old -> true
        ;   Forward = gr_fs(_, Join, _, _),
            gr_gain(Forward, Old, bot, Values, _, Queue),
            gr_enqueue_all(Waiting, Queue)
        )
    ;   Type == bot
    ).

% A new node takes the values of those it replaces, and owes the constraints that neither had met.
gr_gain(Node, LeftType, RightType, LeftValues, RightValues, Queue) :-
    Node = gr_fs(_, Type, _, _),
    (   gr_active(Type, Constraints)
    ->  gr_fill(Node, LeftValues, RightValues, Queue),
        gr_owe(Constraints, LeftType, RightType, Node, Queue)
    ;   gr_inherit(Node, LeftValues, RightValues, Queue)
    ).

gr_owe([], _, _, _, _).
gr_owe([On-Constraint|Constraints], LeftType, RightType, Node, Queue) :-
    (   ( gr_subsumes(On, LeftType) ; gr_subsumes(On, RightType) ) -> true
    ;   gr_enqueue(Queue, gr_task(_, gr_satisfy(Constraint, Node)))
    ),
    gr_owe(Constraints, LeftType, RightType, Node, Queue).

gr_inherit(Node, Left, Right, Queue) :-
    ( var(Left), var(Right) -> true ; gr_fill(Node, Left, Right, Queue) ).

% The restrictions come last, so that no node is made for a value that is there already.
gr_fill(gr_fs(_, Type, Values, _), Left, Right, Queue) :-
    (   nonvar(Values) -> Restrictions = []
    ;   gr_features(Type, Values, Restrictions) -> true
    ;   Values = [], Restrictions = []
    ),
    ( var(Left) -> true ; gr_unify_values(Left, Values, Queue) ),
    ( var(Right) -> true ; gr_unify_values(Right, Values, Queue) ),
    gr_restrict(Restrictions, Queue).

% Every type lists its features in the same order.
gr_unify_values([], _, _).
gr_unify_values([Feature-Value|Values], [Other-Own|Owns], Queue) :-
    (   Feature == Other
    ->  gr_unify(Own, Value, Queue), gr_unify_values(Values, Owns, Queue)
    ;   gr_unify_values([Feature-Value|Values], Owns, Queue)
    ).

gr_restrict([], _).
gr_restrict([Value-Restriction|Restrictions], Queue) :-
    (   atom(Restriction) -> gr_constrain(Value, Restriction, Queue)
    ;   gr_unify(Value, Restriction, Queue)
    ),
    gr_restrict(Restrictions, Queue).

% The value of a feature. Using a feature promotes a node to the type that introduces it.
gr_value(Term, Feature, Value, Queue) :-
    (   gr_has(Term, Feature, Own) -> Value = Own
    ;   gr_introduces(Feature, Type),
        gr_constrain(Term, Type, Queue),
        gr_resolve(Term, Node),
        gr_fill(Node, _, _, Queue),
        gr_has(Node, Feature, Value)
    ).

gr_has(Term, Feature, Value) :-
    gr_resolve(Term, gr_fs(_, _, Values, _)),
    nonvar(Values),
    gr_look_up(Values, Feature, Value).

gr_look_up([Name-Own|Values], Feature, Value) :-
    ( Name == Feature -> Value = Own ; gr_look_up(Values, Feature, Value) ).

% The value of a feature that a node is known to bear.
gr_peek(Term, Feature, Value) :-
    gr_resolve(Term, Node),
    gr_is_node(Node, _),
    gr_fill(Node, _, _, _),
    gr_has(Node, Feature, Value).

gr_is_of(Term, General) :-
    gr_resolve(Term, Node), gr_is_node(Node, Type), gr_subsumes(General, Type).

% Fails if two structures are identical. Otherwise they stay different until one of Places changes.
gr_difference(Left0, Right0, Places) :-
    gr_resolve(Left0, Left),
    gr_resolve(Right0, Right),
    (   gr_is_node(Left, Type), gr_is_node(Right, Other)
    ->  arg(1, Left, LeftForward), arg(1, Right, RightForward), LeftForward \== RightForward,
        (   Type == Other, gr_extensional(Type)
        ->  once(( gr_appropriate(Type, Feature, _),
                   gr_peek(Left, Feature, LeftValue), gr_peek(Right, Feature, RightValue),
                   gr_difference(LeftValue, RightValue, Inner) )),
            Places = [Left, Right|Inner]
        ;   Places = [Left, Right]
        )
    ;   gr_is_node(Left, _) -> Places = [Left]
    ;   gr_is_node(Right, _) -> Places = [Right]
    ;   Left \== Right, term_variables(Left-Right, Places)
    ).

gr_distinct(Left0, Right0) :-
    gr_resolve(Left0, Left),
    gr_resolve(Right0, Right),
    (   \+ gr_is_node(Left, _), \+ gr_is_node(Right, _) -> dif(Left, Right)
    ;   gr_difference(Left, Right, Places), gr_suspend(Places, gr_distinct(Left, Right))
    ).

gr_appropriate(Type, Feature, Restriction) :-
    gr_features(Type, Values, Restrictions),
    gr_member(Feature-Value, Values),
    once(( gr_member(Own-Restriction0, Restrictions), Own == Value )),
    Restriction = Restriction0.
