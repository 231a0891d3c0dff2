% Association lists as AVL trees: `t`, or `t(Key, Value, Height, Left, Right)`.

:- meta_predicate map_assoc(1, ?), map_assoc(2, ?, ?).

empty_assoc(t).

is_assoc(Tree) :- nonvar(Tree), '$height'(Tree, _).

get_assoc(Key, Tree, Value) :-
    ( var(Tree) -> instantiation_error(Tree) ; Tree = t(Here, Found, _, Left, Right) ),
    compare(Order, Key, Here),
    (   Order = (=) -> Value = Found
    ;   Order = (<) -> get_assoc(Key, Left, Value)
    ;   get_assoc(Key, Right, Value)
    ).

get_assoc(Key, Tree, Old, Changed, New) :-
    get_assoc(Key, Tree, Old),
    put_assoc(Key, Tree, New, Changed).

put_assoc(Key, t, Value, t(Key, Value, 1, t, t)).
put_assoc(Key, t(K, V, Height, Left, Right), Value, Tree) :-
    compare(Order, Key, K),
    (   Order = (=) -> Tree = t(K, Value, Height, Left, Right)
    ;   Order = (<) -> put_assoc(Key, Left, Value, New), '$balance'(K, V, New, Right, Tree)
    ;   put_assoc(Key, Right, Value, New), '$balance'(K, V, Left, New, Tree)
    ).

del_assoc(Key, t(K, V, _, Left, Right), Value, Tree) :-
    compare(Order, Key, K),
    (   Order = (<) -> del_assoc(Key, Left, Value, New), '$balance'(K, V, New, Right, Tree)
    ;   Order = (>) -> del_assoc(Key, Right, Value, New), '$balance'(K, V, Left, New, Tree)
    ;   del_min_assoc(Right, Next, Its, New) -> Value = V, '$balance'(Next, Its, Left, New, Tree)
    ;   Value = V, Tree = Left
    ).

del_min_assoc(Tree, Key, Value, Rest) :-
    Tree = t(K, V, _, Left, Right),
    (   Left == t -> Key-Value-Rest = K-V-Right
    ;   del_min_assoc(Left, Key, Value, New), '$balance'(K, V, New, Right, Rest)
    ).

del_max_assoc(Tree, Key, Value, Rest) :- max_assoc(Tree, Key, Value), del_assoc(Key, Tree, _, Rest).

% Joins two trees whose heights differ by at most two.
'$balance'(K, V, Left, Right, Tree) :-
    '$height'(Left, L),
    '$height'(Right, R),
    (   L > R + 1 -> '$rotate_right'(Left, K, V, Right, Tree)
    ;   R > L + 1 -> '$rotate_left'(Right, K, V, Left, Tree)
    ;   '$node'(K, V, Left, Right, Tree)
    ).

'$rotate_right'(t(K1, V1, _, Outer, Inner), K, V, Right, Tree) :-
    (   '$height'(Outer, Height), Inner = t(K2, V2, Taller, A, B), Taller > Height
    ->  '$node'(K1, V1, Outer, A, Low), '$node'(K, V, B, Right, High), '$node'(K2, V2, Low, High, Tree)
    ;   '$node'(K, V, Inner, Right, High), '$node'(K1, V1, Outer, High, Tree)
    ).

'$rotate_left'(t(K1, V1, _, Inner, Outer), K, V, Left, Tree) :-
    (   '$height'(Outer, Height), Inner = t(K2, V2, Taller, A, B), Taller > Height
    ->  '$node'(K, V, Left, A, Low), '$node'(K1, V1, B, Outer, High), '$node'(K2, V2, Low, High, Tree)
    ;   '$node'(K, V, Left, Inner, Low), '$node'(K1, V1, Low, Outer, Tree)
    ).

'$node'(K, V, Left, Right, t(K, V, Height, Left, Right)) :-
    '$height'(Left, L),
    '$height'(Right, R),
    Height is max(L, R) + 1.

'$height'(t, 0).
'$height'(t(_, _, Height, _, _), Height).

list_to_assoc(Pairs, Tree) :-
    must_be(list(pair), Pairs),
    foldl(system:'$put_new'(Pairs), Pairs, t, Tree).

'$put_new'(Pairs, Key-Value, Tree, New) :-
    ( get_assoc(Key, Tree, _) -> domain_error(unique_key_pairs, Pairs) ; put_assoc(Key, Tree, Value, New) ).

ord_list_to_assoc(Pairs, Tree) :- list_to_assoc(Pairs, Tree).

assoc_to_list(Tree, Pairs) :- '$in_order'(Tree, Pairs, []).
assoc_to_keys(Tree, Keys) :- assoc_to_list(Tree, Pairs), pairs_keys(Pairs, Keys).
assoc_to_values(Tree, Values) :- assoc_to_list(Tree, Pairs), pairs_values(Pairs, Values).

'$in_order'(t, Rest, Rest).
'$in_order'(t(K, V, _, Left, Right), Pairs, Rest) :-
    '$in_order'(Left, Pairs, [K-V|Later]),
    '$in_order'(Right, Later, Rest).

gen_assoc(Key, Tree, Value) :- assoc_to_list(Tree, Pairs), member(Key-Value, Pairs).

min_assoc(t(K, V, _, Left, _), Key, Value) :-
    ( Left == t -> Key-Value = K-V ; min_assoc(Left, Key, Value) ).
max_assoc(t(K, V, _, _, Right), Key, Value) :-
    ( Right == t -> Key-Value = K-V ; max_assoc(Right, Key, Value) ).

map_assoc(Goal, Tree) :- assoc_to_values(Tree, Values), maplist(Goal, Values).

map_assoc(_, t, t).
map_assoc(Goal, t(K, V, Height, Left, Right), t(K, New, Height, NewLeft, NewRight)) :-
    map_assoc(Goal, Left, NewLeft),
    call(Goal, V, New),
    map_assoc(Goal, Right, NewRight).
