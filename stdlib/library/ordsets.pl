% Sets as lists in the standard order, without duplicates.

list_to_ord_set(List, Set) :- sort(List, Set).
is_ordset(Set) :- is_list(Set), sort(Set, Sorted), Sorted == Set.
ord_empty([]).
ord_seteq(Xs, Ys) :- Xs == Ys.

ord_memberchk(X, [Y|Ys]) :-
    compare(Order, X, Y),
    ( Order = (=) -> true ; Order = (>), ord_memberchk(X, Ys) ).
ord_member(X, Set) :- ord_memberchk(X, Set).

ord_union(Xs, Ys, Set) :- '$merge_sets'(Xs, Ys, keep(yes, yes, yes), Set).
ord_intersection(Xs, Ys, Set) :- '$merge_sets'(Xs, Ys, keep(no, yes, no), Set).
ord_subtract(Xs, Ys, Set) :- '$merge_sets'(Xs, Ys, keep(yes, no, no), Set).
ord_symdiff(Xs, Ys, Set) :- '$merge_sets'(Xs, Ys, keep(yes, no, yes), Set).

% `keep(OnlyInXs, InBoth, OnlyInYs)` says which elements the result has.
'$merge_sets'([], Ys, keep(_, _, Keep), Set) :- !, ( Keep == yes -> Set = Ys ; Set = [] ).
'$merge_sets'(Xs, [], keep(Keep, _, _), Set) :- !, ( Keep == yes -> Set = Xs ; Set = [] ).
'$merge_sets'([X|Xs], [Y|Ys], Keep, Set) :-
    compare(Order, X, Y),
    Keep = keep(Left, Both, Right),
    (   Order = (<) -> '$keep'(Left, X, Set, Rest), '$merge_sets'(Xs, [Y|Ys], Keep, Rest)
    ;   Order = (>) -> '$keep'(Right, Y, Set, Rest), '$merge_sets'([X|Xs], Ys, Keep, Rest)
    ;   '$keep'(Both, X, Set, Rest), '$merge_sets'(Xs, Ys, Keep, Rest)
    ).

'$keep'(yes, X, [X|Rest], Rest).
'$keep'(no, _, Rest, Rest).

ord_union(Sets, Set) :- append(Sets, All), sort(All, Set).
ord_union(Xs, Ys, Set, New) :- ord_union(Xs, Ys, Set), ord_subtract(Ys, Xs, New).
ord_intersection([First|Sets], Set) :- foldl(system:ord_intersection, Sets, First, Set).
ord_intersect(Xs, Ys, Set) :- ord_intersection(Xs, Ys, Set).
ord_intersect(Xs, Ys) :- \+ ord_disjoint(Xs, Ys).
ord_disjoint(Xs, Ys) :- ord_intersection(Xs, Ys, []).
ord_subset(Xs, Ys) :- ord_subtract(Xs, Ys, []).
ord_add_element(Xs, X, Set) :- ord_union(Xs, [X], Set).
ord_insert(Xs, X, Set) :- ord_union(Xs, [X], Set).
ord_del_element(Xs, X, Set) :- ord_subtract(Xs, [X], Set).
ord_selectchk(X, Xs, Set) :- ord_memberchk(X, Xs), ord_del_element(Xs, X, Set).
