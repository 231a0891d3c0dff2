% Priority queues as pairing heaps (Fredman, Sedgewick, Sleator and Tarjan 1986): `heap(Tree, Size)`,
% where a tree is `nil` or `t(Key, Priority, Subtrees)`. The least priority comes first.

:- autoload([
    empty_heap/1, singleton_heap/3, is_heap/1, add_to_heap/4, get_from_heap/4, delete_from_heap/4,
    heap_size/2, heap_to_list/2, list_to_heap/2, merge_heaps/3, min_of_heap/3, min_of_heap/5
]).

empty_heap(heap(nil, 0)).
singleton_heap(heap(t(Key, Priority, []), 1), Priority, Key).
heap_size(heap(_, Size), Size).

is_heap(Heap) :- nonvar(Heap), Heap = heap(Tree, Size), integer(Size),
    ( Size =:= 0 -> Tree == nil ; subsumes_term(t(_, _, _), Tree) ).

add_to_heap(Old, Priority, Key, New) :- merge_heaps(Old, heap(t(Key, Priority, []), 1), New).

merge_heaps(heap(Left, LeftSize), heap(Right, RightSize), heap(Tree, Size)) :-
    meld_trees(Left, Right, Tree),
    Size is LeftSize + RightSize.

meld_trees(nil, Tree, Tree) :- !.
meld_trees(Tree, nil, Tree) :- !.
meld_trees(Left, Right, Tree) :-
    Left = t(LeftKey, LeftPriority, LeftTrees),
    Right = t(RightKey, RightPriority, RightTrees),
    (   LeftPriority @< RightPriority -> Tree = t(LeftKey, LeftPriority, [Right|LeftTrees])
    ;   Tree = t(RightKey, RightPriority, [Left|RightTrees])
    ).

meld_in_pairs([], nil).
meld_in_pairs([First|Trees], Tree) :-
    (   Trees = [Second|Others]
    ->  meld_trees(First, Second, Pair), meld_in_pairs(Others, Rest), meld_trees(Pair, Rest, Tree)
    ;   Tree = First
    ).

get_from_heap(heap(t(Key, Priority, Trees), Size), Priority, Key, heap(Tree, Smaller)) :-
    meld_in_pairs(Trees, Tree),
    Smaller is Size - 1.

delete_from_heap(Old, Priority, Key, New) :- get_from_heap(Old, Priority, Key, New), !.
delete_from_heap(Old, Priority, Key, New) :-
    get_from_heap(Old, Least, Its, Rest),
    delete_from_heap(Rest, Priority, Key, Smaller),
    add_to_heap(Smaller, Least, Its, New).

min_of_heap(heap(t(Key, Priority, _), _), Priority, Key).

min_of_heap(Heap, Priority, Key, NextPriority, NextKey) :-
    get_from_heap(Heap, Priority, Key, Rest),
    min_of_heap(Rest, NextPriority, NextKey).

heap_to_list(Heap, Pairs) :-
    (   get_from_heap(Heap, Priority, Key, Rest) -> Pairs = [Priority-Key|Later], heap_to_list(Rest, Later)
    ;   Pairs = []
    ).

list_to_heap(Pairs, Heap) :- empty_heap(Empty), foldl(add_pair_to_heap, Pairs, Empty, Heap).

add_pair_to_heap(Priority-Key, Old, New) :- add_to_heap(Old, Priority, Key, New).
