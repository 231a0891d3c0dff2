% Calling a goal on the elements of lists; lambdas; pairs.

:- meta_predicate maplist(1, ?), maplist(2, ?, ?), maplist(3, ?, ?, ?), maplist(4, ?, ?, ?, ?),
    maplist(5, ?, ?, ?, ?, ?), foldl(5, ?, ?, ?, ?, ?),
    checklist(1, ?), include(1, ?, ?), exclude(1, ?, ?), partition(1, ?, ?, ?),
    partition(2, ?, ?, ?, ?), convlist(2, ?, ?), foldl(3, ?, ?, ?), foldl(4, ?, ?, ?, ?),
    predsort(3, ?, ?), map_list_to_pairs(2, ?, ?),
    >>(?, 0), >>(?, :, ?), >>(?, :, ?, ?), >>(?, :, ?, ?, ?), >>(?, :, ?, ?, ?, ?).

maplist(_, []).
maplist(Goal, [A|As]) :- call(Goal, A), maplist(Goal, As).

maplist(_, [], []).
maplist(Goal, [A|As], [B|Bs]) :- call(Goal, A, B), maplist(Goal, As, Bs).

maplist(_, [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs]) :- call(Goal, A, B, C), maplist(Goal, As, Bs, Cs).

maplist(_, [], [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds]) :-
    call(Goal, A, B, C, D),
    maplist(Goal, As, Bs, Cs, Ds).

maplist(_, [], [], [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es]) :-
    call(Goal, A, B, C, D, E),
    maplist(Goal, As, Bs, Cs, Ds, Es).

checklist(Goal, List) :- maplist(Goal, List).

include(Test, List, Kept) :- partition(Test, List, Kept, _).
exclude(Test, List, Kept) :- partition(Test, List, _, Kept).

partition(_, [], [], []).
partition(Test, [X|Xs], In, Out) :-
    ( call(Test, X) -> In = [X|Ins], Out = Outs ; In = Ins, Out = [X|Outs] ),
    partition(Test, Xs, Ins, Outs).

partition(_, [], [], [], []).
partition(Compare, [X|Xs], Less, Equal, Greater) :-
    call(Compare, X, Order),
    '$file_under'(Order, X, Less-Equal-Greater, Ls-Es-Gs),
    partition(Compare, Xs, Ls, Es, Gs).

'$file_under'(<, X, [X|Ls]-Es-Gs, Ls-Es-Gs).
'$file_under'(=, X, Ls-[X|Es]-Gs, Ls-Es-Gs).
'$file_under'(>, X, Ls-Es-[X|Gs], Ls-Es-Gs).

convlist(_, [], []).
convlist(Goal, [X|Xs], Converted) :-
    ( call(Goal, X, Y) -> Converted = [Y|Ys] ; Converted = Ys ),
    convlist(Goal, Xs, Ys).

foldl(_, [], Value, Value).
foldl(Goal, [A|As], Start, End) :- call(Goal, A, Start, Next), foldl(Goal, As, Next, End).

foldl(_, [], [], [], Value, Value).
foldl(Goal, [A|As], [B|Bs], [C|Cs], Start, End) :-
    call(Goal, A, B, C, Start, Next),
    foldl(Goal, As, Bs, Cs, Next, End).

foldl(_, [], [], Value, Value).
foldl(Goal, [A|As], [B|Bs], Start, End) :-
    call(Goal, A, B, Start, Next),
    foldl(Goal, As, Bs, Next, End).

predsort(Compare, List, Sorted) :-
    length(List, Length),
    ( Length =:= 0 -> Sorted = [] ; '$sort_prefix'(Length, Compare, List, _, Found), !, Sorted = Found ).

'$sort_prefix'(1, _, [X|Rest], Rest, [X]) :- !.
'$sort_prefix'(Length, Compare, List, Rest, Sorted) :-
    Half is Length // 2,
    Others is Length - Half,
    '$sort_prefix'(Half, Compare, List, Middle, Xs),
    '$sort_prefix'(Others, Compare, Middle, Rest, Ys),
    '$merge_by'(Xs, Ys, Compare, Sorted).

'$merge_by'([], Ys, _, Ys) :- !.
'$merge_by'(Xs, [], _, Xs) :- !.
'$merge_by'([X|Xs], [Y|Ys], Compare, [First|Rest]) :-
    call(Compare, Order, X, Y), !,
    (   Order == (<) -> First = X, '$merge_by'(Xs, [Y|Ys], Compare, Rest)
    ;   Order == (>) -> First = Y, '$merge_by'([X|Xs], Ys, Compare, Rest)
    ;   Order == (=) -> First = X, '$merge_by'(Xs, Ys, Compare, Rest)
    ).

>>(Parameters, Body) :- '$lambda'(Parameters, Body, []).
>>(Parameters, Body, A) :- '$lambda'(Parameters, Body, [A]).
>>(Parameters, Body, A, B) :- '$lambda'(Parameters, Body, [A, B]).
>>(Parameters, Body, A, B, C) :- '$lambda'(Parameters, Body, [A, B, C]).
>>(Parameters, Body, A, B, C, D) :- '$lambda'(Parameters, Body, [A, B, C, D]).

% Each call works on a copy, which shares only the variables in `Free` of `Free/Parameters`.
'$lambda'(Declared, Body, Arguments) :-
    ( nonvar(Declared), Declared = Free/Parameters -> true ; Parameters = Declared ),
    must_be(list, Parameters),
    copy_term_nat(Free-Parameters-Body, Free-Copies-Goal),
    '$bind_parameters'(Copies, Arguments, Declared>>Body, Extra),
    ( Extra == [] -> call(Goal) ; apply(Goal, Extra) ).

'$bind_parameters'([], Extra, _, Extra).
'$bind_parameters'([Parameter|Parameters], Given, Lambda, Extra) :-
    ( Given = [Argument|Arguments] -> Parameter = Argument ; domain_error(lambda_parameters, Lambda) ),
    '$bind_parameters'(Parameters, Arguments, Lambda, Extra).

pairs_keys_values([], [], []).
pairs_keys_values([Key-Value|Pairs], [Key|Keys], [Value|Values]) :-
    pairs_keys_values(Pairs, Keys, Values).

keys_and_values(Pairs, Keys, Values) :- pairs_keys_values(Pairs, Keys, Values).
pairs_keys(Pairs, Keys) :- pairs_keys_values(Pairs, Keys, _).
pairs_values(Pairs, Values) :- pairs_keys_values(Pairs, _, Values).

transpose_pairs(Pairs, Transposed) :-
    pairs_keys_values(Pairs, Keys, Values),
    pairs_keys_values(Flipped, Values, Keys),
    keysort(Flipped, Transposed).

map_list_to_pairs(Goal, List, Pairs) :-
    maplist(Goal, List, Keys),
    pairs_keys_values(Pairs, Keys, List).

group_pairs_by_key([], []).
group_pairs_by_key([Key-Value|Pairs], [Key-[Value|Values]|Groups]) :-
    '$same_key'(Pairs, Key, Values, Rest),
    group_pairs_by_key(Rest, Groups).

'$same_key'([Other-Value|Pairs], Key, Found, Rest) :- Other == Key, !,
    Found = [Value|Values],
    '$same_key'(Pairs, Key, Values, Rest).
'$same_key'(Rest, _, [], Rest).
