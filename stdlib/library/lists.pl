% Lists.

length(List, Length) :- '$length'(List, Length, Rest, Known), '$lengthen'(Rest, Known, Length).

'$lengthen'(Rest, _, _) :- nonvar(Rest), !.
'$lengthen'(Rest, Known, Length) :- Rest \== Length, '$longer'(Rest, Known, Length).

'$longer'([], Length, Length).
'$longer'([_|Rest], Known, Length) :- More is Known + 1, '$longer'(Rest, More, Length).

append([], List, List).
append([X|Xs], List, [X|Rest]) :- append(Xs, List, Rest).

append(Lists, List) :- must_be(list, Lists), '$append_all'(Lists, List).

'$append_all'([], []).
'$append_all'([First|Lists], List) :- append(First, Rest, List), '$append_all'(Lists, Rest).

% Looking one element ahead leaves no choice point at the last.
member(X, [First|Rest]) :- '$member'(Rest, X, First).

'$member'(_, X, X).
'$member'([Next|Rest], X, _) :- '$member'(Rest, X, Next).

memberchk(X, List) :-
    '$memberchk'(X, List, [First|Rest]),
    ( X = First -> true ; memberchk(X, Rest) ).

nonmember(X, List) :- \+ memberchk(X, List).
non_member(X, List) :- maplist(system:dif(X), List).

reverse(List, Reversed) :- '$reverse'(List, [], Reversed, Reversed).

% The last argument shrinks with the first, so the search ends if either list is known.
'$reverse'([], Reversed, Reversed, []).
'$reverse'([X|Xs], Done, Reversed, [_|Bound]) :- '$reverse'(Xs, [X|Done], Reversed, Bound).

last([First|Rest], Last) :- '$last'(Rest, First, Last).

'$last'([], Last, Last).
'$last'([Next|Rest], _, Last) :- '$last'(Rest, Next, Last).

select(X, [First|Rest], Others) :- '$select'(Rest, First, X, Others).

'$select'(Rest, X, X, Rest).
'$select'([Next|Rest], First, X, [First|Others]) :- '$select'(Rest, Next, X, Others).

select(X, [X|Rest], Y, [Y|Rest]).
select(X, [First|Xs], Y, [First|Ys]) :- select(X, Xs, Y, Ys).

selectchk(X, List, Rest) :- select(X, List, Found), !, Rest = Found.

nth0(Index, List, X) :- '$nth'(0, Index, List, X).
nth1(Index, List, X) :- '$nth'(1, Index, List, X).
nth(Index, List, X) :- '$nth'(1, Index, List, X).

'$nth'(Base, Index, [First|Rest], X) :- var(Index), !, '$position'(Rest, First, X, Base, Index).
'$nth'(Base, Index, List, X) :-
    '$must_be_natural'(Index),
    Skipped is Index - Base,
    '$drop'(Skipped, List, [X|_]).

'$position'(_, X, X, Index, Index).
'$position'([Next|Rest], _, X, Here, Index) :-
    There is Here + 1,
    '$position'(Rest, Next, X, There, Index).

'$drop'(0, List, Rest) :- !, Rest = List.
'$drop'(Count, [_|List], Rest) :- Count > 0, Fewer is Count - 1, '$drop'(Fewer, List, Rest).

nth0(Index, List, X, Rest) :- '$nth'(0, Index, List, X, Rest).
nth1(Index, List, X, Rest) :- '$nth'(1, Index, List, X, Rest).
nth(Index, List, X, Rest) :- '$nth'(1, Index, List, X, Rest).

'$nth'(Base, Index, List, X, Rest) :-
    ( var(Index) -> true ; '$must_be_natural'(Index), Index >= Base, Count is Index - Base, length(Before, Count) ),
    '$split_at'(Before, [X|After], List, After, Rest),
    length(Before, Count),
    Index is Base + Count.

'$split_at'([], List, List, Rest, Rest).
'$split_at'([X|Before], From, [X|List], After, [X|Rest]) :-
    '$split_at'(Before, From, List, After, Rest).

nextto(X, Y, [X, Y|_]).
nextto(X, Y, [_|Rest]) :- nextto(X, Y, Rest).

prefix(Part, Whole) :- append(Part, _, Whole).
suffix(Part, Whole) :- append(_, Part, Whole).

same_length([], []).
same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).

proper_length(List, Length) :- is_list(List), length(List, Length).

permutation(Xs, Ys) :-
    ( is_list(Ys) -> same_length(Ys, Xs) ; same_length(Xs, Ys) ),
    '$permute'(Xs, Ys).

'$permute'([], []).
'$permute'([X|Xs], [Y|Ys]) :- '$select'(Xs, X, Y, Rest), '$permute'(Rest, Ys).

delete([], _, []).
delete([X|Xs], Unwanted, Kept) :-
    ( X \= Unwanted -> Kept = [X|Rest] ; Kept = Rest ),
    delete(Xs, Unwanted, Rest).

subtract([], _, []).
subtract([X|Xs], Unwanted, Kept) :-
    ( memberchk(X, Unwanted) -> Kept = Rest ; Kept = [X|Rest] ),
    subtract(Xs, Unwanted, Rest).

intersection([], _, []).
intersection([X|Xs], Ys, Common) :-
    ( memberchk(X, Ys) -> Common = [X|Rest] ; Common = Rest ),
    intersection(Xs, Ys, Rest).

union(Xs, Ys, Union) :- subtract(Xs, Ys, Own), append(Own, Ys, Union).

subset([], _).
subset([X|Xs], Ys) :- memberchk(X, Ys), subset(Xs, Ys).

list_to_set(List, Set) :-
    must_be(list, List),
    '$numbered'(List, 0, Pairs),
    sort(1, @<, Pairs, Firsts),
    sort(2, @<, Firsts, Ordered),
    pairs_keys(Ordered, Set).

'$numbered'([], _, []).
'$numbered'([X|Xs], Number, [X-Number|Pairs]) :- Next is Number + 1, '$numbered'(Xs, Next, Pairs).

remove_duplicates(List, Set) :- list_to_set(List, Set).
remove_dups(List, Set) :- list_to_set(List, Set).

is_set(List) :- is_list(List), sort(List, Sorted), same_length(List, Sorted).

substitute(_, [], _, []).
substitute(Old, [X|Xs], New, [Y|Ys]) :-
    ( X == Old -> Y = New ; Y = X ),
    substitute(Old, Xs, New, Ys).

flatten(Nested, Flat) :- '$flatten'(Nested, Found, []), Flat = Found.

'$flatten'(X, [X|Rest], Rest) :- var(X), !.
'$flatten'([], Rest, Rest) :- !.
'$flatten'([X|Xs], Flat, Rest) :- !, '$flatten'(X, Flat, Middle), '$flatten'(Xs, Middle, Rest).
'$flatten'(X, [X|Rest], Rest).

numlist(Low, High, List) :- findall(Number, system:between(Low, High, Number), List), List \== [].

sum_list(Numbers, Sum) :- '$sum'(Numbers, 0, Sum).
sumlist(Numbers, Sum) :- '$sum'(Numbers, 0, Sum).

'$sum'([], Sum, Sum).
'$sum'([X|Xs], Before, Sum) :- After is Before + X, '$sum'(Xs, After, Sum).

max_list([X|Xs], Max) :- foldl(system:'$max', [X|Xs], X, Max).
min_list([X|Xs], Min) :- foldl(system:'$min', [X|Xs], X, Min).

'$max'(X, Y, Max) :- Max is max(X, Y).
'$min'(X, Y, Min) :- Min is min(X, Y).

max_member(Max, List) :- sort(0, @>=, List, [Max|_]).
min_member(Min, List) :- msort(List, [Min|_]).

clumped([], []).
clumped([X|Xs], [X-Count|Clumps]) :- '$clump'(Xs, X, 1, Count, Rest), clumped(Rest, Clumps).

'$clump'([Y|Ys], X, Seen, Count, Rest) :-
    X == Y,
    !,
    More is Seen + 1,
    '$clump'(Ys, X, More, Count, Rest).
'$clump'(Rest, _, Count, Count, Rest).
