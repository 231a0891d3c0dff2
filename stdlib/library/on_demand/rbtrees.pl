% The interface of library(rbtrees), and sets that outlive backtracking, on the trees of assoc.pl.

:- autoload([
    rb_new/1, rb_empty/1, is_rbtree/1, rb_lookup/3, rb_in/3, rb_min/3, rb_max/3, rb_next/4,
    rb_previous/4, rb_insert/4, rb_insert_new/4, rb_update/4, rb_update/5, rb_apply(+, +, 2, -),
    rb_delete/3, rb_delete/4, rb_del_min/4, rb_del_max/4, rb_visit/2, rb_keys/2, rb_size/2,
    rb_map(+, 1), rb_map(+, 2, -), rb_partial_map(+, +, 2, -), rb_fold(3, +, +, -), rb_clone/3,
    list_to_rbtree/2, ord_list_to_rbtree/2,
    empty_nb_set/1, add_nb_set/2, add_nb_set/3, gen_nb_set/2, size_nb_set/2, nb_set_to_list/2
]).

rb_new(rb(t)).
rb_empty(rb(t)).
is_rbtree(Term) :- nonvar(Term), Term = rb(Tree), is_assoc(Tree).

rb_lookup(Key, Value, rb(Tree)) :- get_assoc(Key, Tree, Value).
rb_in(Key, Value, rb(Tree)) :- gen_assoc(Key, Tree, Value).
rb_min(rb(Tree), Key, Value) :- min_assoc(Tree, Key, Value).
rb_max(rb(Tree), Key, Value) :- max_assoc(Tree, Key, Value).

rb_next(rb(Tree), Key, Next, Value) :-
    get_assoc(Key, Tree, _),
    nearest_pair(Tree, >, Key, none, Next-Value).
rb_previous(rb(Tree), Key, Previous, Value) :-
    get_assoc(Key, Tree, _),
    nearest_pair(Tree, <, Key, none, Previous-Value).

% The nearest pair whose key lies on one side of a key.
nearest_pair(t, _, _, Best, Best).
nearest_pair(t(Here, Value, _, Left, Right), Side, Key, Best, Pair) :-
    ( Side == (>) -> Nearer-Further = Left-Right ; Nearer-Further = Right-Left ),
    (   compare(Side, Here, Key) -> nearest_pair(Nearer, Side, Key, Here-Value, Pair)
    ;   nearest_pair(Further, Side, Key, Best, Pair)
    ).

rb_insert(rb(Old), Key, Value, rb(New)) :- put_assoc(Key, Old, Value, New).
rb_insert_new(Old, Key, Value, New) :- \+ rb_lookup(Key, _, Old), rb_insert(Old, Key, Value, New).
rb_update(Old, Key, Value, New) :- rb_update(Old, Key, _, Value, New).
rb_update(rb(Old), Key, Before, After, rb(New)) :- get_assoc(Key, Old, Before, New, After).
rb_apply(Old, Key, Goal, New) :- rb_update(Old, Key, Before, After, New), call(Goal, Before, After).

rb_delete(Old, Key, New) :- rb_delete(Old, Key, _, New).
rb_delete(rb(Old), Key, Value, rb(New)) :- del_assoc(Key, Old, Value, New).
rb_del_min(rb(Old), Key, Value, rb(New)) :- del_min_assoc(Old, Key, Value, New).
rb_del_max(rb(Old), Key, Value, rb(New)) :- del_max_assoc(Old, Key, Value, New).

rb_visit(rb(Tree), Pairs) :- assoc_to_list(Tree, Pairs).
rb_keys(rb(Tree), Keys) :- assoc_to_keys(Tree, Keys).
rb_size(Tree, Size) :- rb_visit(Tree, Pairs), length(Pairs, Size).
rb_map(rb(Tree), Goal) :- map_assoc(Goal, Tree).
rb_map(rb(Old), Goal, rb(New)) :- map_assoc(Goal, Old, New).
rb_fold(Goal, Tree, Start, End) :- rb_visit(Tree, Pairs), foldl(Goal, Pairs, Start, End).
rb_clone(Old, New, Pairs) :- rb_map(Old, any_value, New), rb_visit(New, Pairs).
rb_partial_map(Old, Keys, Goal, New) :- foldl(apply_at_key(Goal), Keys, Old, New).

any_value(_, _).

apply_at_key(Goal, Key, Old, New) :-
    ( rb_lookup(Key, _, Old) -> rb_apply(Old, Key, Goal, New) ; New = Old ).

list_to_rbtree(Pairs, Tree) :- sort(Pairs, Sorted), ord_list_to_rbtree(Sorted, Tree).
ord_list_to_rbtree(Pairs, Tree) :- foldl(insert_pair, Pairs, rb(t), Tree).

insert_pair(Key-Value, Old, New) :- rb_insert(Old, Key, Value, New).

% A set is a binary trie on the hashes of its elements, so that adding one copies nothing else.
empty_nb_set(nb_set(nil, 0)).
size_nb_set(nb_set(_, Size), Size).
add_nb_set(Element, Set) :- add_nb_set(Element, Set, _).

add_nb_set(Element, Set, IsNew) :-
    '$variant_hash'(Element, Hash),
    (   empty_branch(Set, 1, Hash, Element, Parent, Place)
    ->  IsNew = true,
        copy_term_nat(Element, Copy),
        nb_setarg(Place, Parent, node(nil, nil, Copy)),
        arg(2, Set, Size),
        Larger is Size + 1,
        nb_setarg(2, Set, Larger)
    ;   IsNew = false
    ).

empty_branch(Term, Number, Hash, Element, Parent, Place) :-
    arg(Number, Term, Node),
    (   Node == nil -> Parent-Place = Term-Number
    ;   arg(3, Node, Other), Other \=@= Element,
        Side is 1 + Hash mod 2, Rest is Hash // 2,
        empty_branch(Node, Side, Rest, Element, Parent, Place)
    ).

gen_nb_set(Set, Element) :- nb_set_to_list(Set, Elements), member(Element, Elements).
nb_set_to_list(nb_set(Trie, _), Elements) :- trie_elements(Trie, All, []), sort(All, Elements).

trie_elements(nil) --> [].
trie_elements(node(Left, Right, Element)) --> [Element], trie_elements(Left), trie_elements(Right).
