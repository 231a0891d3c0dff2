% The rarer predicates on lists, lambdas and random numbers.

:- autoload([
    max_member(2, -, +), min_member(2, -, +), selectchk/4, subseq/3, sumlist/3, merge/3,
    sublist(1, ?, ?), delete/4, samsort/2, samsort(2, +, -), ord_intersection/4,
    maplist(6, ?, ?, ?, ?, ?, ?), maplist(7, ?, ?, ?, ?, ?, ?, ?), foldl(6, ?, ?, ?, ?, ?, ?),
    scanl(3, ?, ?, ?), scanl(4, ?, ?, ?, ?), scanl(5, ?, ?, ?, ?, ?), scanl(6, ?, ?, ?, ?, ?, ?),
    >>(?, :, ?, ?, ?, ?, ?), >>(?, :, ?, ?, ?, ?, ?, ?), >>(?, :, ?, ?, ?, ?, ?, ?, ?),
    /(?, 0), /(?, 1, ?), /(?, 2, ?, ?), /(?, 3, ?, ?, ?), /(?, 4, ?, ?, ?, ?),
    /(?, 5, ?, ?, ?, ?, ?), /(?, 6, ?, ?, ?, ?, ?, ?), /(?, 7, ?, ?, ?, ?, ?, ?, ?),
    is_lambda/1, lambda_calls/2, lambda_calls/3, maybe/2, random_numlist/4, random_perm2/4, set_random/1,
    random/1, random/3, random_between/3, random_integer/3, random_member/2, random_select/3,
    random_permutation/2, random_subseq/3, randseq/3, randset/3, maybe/0, maybe/1, divmod/4
]).

max_member(AtMost, Max, [First|Others]) :- foldl(later_by(AtMost), Others, First, Max).
min_member(AtMost, Min, [First|Others]) :- foldl(earlier_by(AtMost), Others, First, Min).

later_by(AtMost, X, Best, Next) :- ( call(AtMost, X, Best) -> Next = Best ; Next = X ).
earlier_by(AtMost, X, Best, Next) :- ( call(AtMost, Best, X) -> Next = Best ; Next = X ).

selectchk(X, Xs, Y, Ys) :- select(X, Xs, Y, Ys), !.

subseq([], [], []).
subseq([X|Xs], Sub, [X|Rest]) :- subseq(Xs, Sub, Rest).
subseq([X|Xs], [X|Sub], Rest) :- subseq(Xs, Sub, Rest).

sumlist(Numbers, Start, Sum) :- '$sum'(Numbers, Start, Sum).
merge(Xs, Ys, Merged) :- append(Xs, Ys, All), msort(All, Merged).
sublist(Test, List, Kept) :- include(Test, List, Kept).

delete(List, Unwanted, Most, Kept) :-
    (   Most > 0, append(Before, [X|After], List), X == Unwanted
    ->  Fewer is Most - 1, delete(After, Unwanted, Fewer, Rest), append(Before, Rest, Kept)
    ;   Kept = List
    ).

samsort(List, Sorted) :- msort(List, Sorted).
samsort(AtMost, List, Sorted) :- predsort(order_keeping_equals(AtMost), List, Sorted).

order_keeping_equals(AtMost, Order, X, Y) :- ( call(AtMost, X, Y) -> Order = (<) ; Order = (>) ).

ord_intersection(Xs, Ys, Common, Rest) :- ord_intersection(Xs, Ys, Common), ord_subtract(Ys, Xs, Rest).

maplist(_, [], [], [], [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es], [F|Fs]) :-
    call(Goal, A, B, C, D, E, F),
    maplist(Goal, As, Bs, Cs, Ds, Es, Fs).

maplist(_, [], [], [], [], [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es], [F|Fs], [G|Gs]) :-
    call(Goal, A, B, C, D, E, F, G),
    maplist(Goal, As, Bs, Cs, Ds, Es, Fs, Gs).

foldl(_, [], [], [], [], Value, Value).
foldl(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds], Start, End) :-
    call(Goal, A, B, C, D, Start, Next),
    foldl(Goal, As, Bs, Cs, Ds, Next, End).

scanl(_, [], Value, [Value]).
scanl(Goal, [A|As], Value, [Value|Values]) :- call(Goal, A, Value, Next), scanl(Goal, As, Next, Values).

scanl(_, [], [], Value, [Value]).
scanl(Goal, [A|As], [B|Bs], Value, [Value|Values]) :-
    call(Goal, A, B, Value, Next),
    scanl(Goal, As, Bs, Next, Values).

scanl(_, [], [], [], Value, [Value]).
scanl(Goal, [A|As], [B|Bs], [C|Cs], Value, [Value|Values]) :-
    call(Goal, A, B, C, Value, Next),
    scanl(Goal, As, Bs, Cs, Next, Values).

scanl(_, [], [], [], [], Value, [Value]).
scanl(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds], Value, [Value|Values]) :-
    call(Goal, A, B, C, D, Value, Next),
    scanl(Goal, As, Bs, Cs, Ds, Next, Values).

>>(Parameters, Body, A, B, C, D, E) :- '$lambda'(Parameters, Body, [A, B, C, D, E]).
>>(Parameters, Body, A, B, C, D, E, F) :- '$lambda'(Parameters, Body, [A, B, C, D, E, F]).
>>(Parameters, Body, A, B, C, D, E, F, G) :- '$lambda'(Parameters, Body, [A, B, C, D, E, F, G]).

/(Free, Body) :- '$lambda'(Free/[], Body, []).
/(Free, Body, A) :- '$lambda'(Free/[], Body, [A]).
/(Free, Body, A, B) :- '$lambda'(Free/[], Body, [A, B]).
/(Free, Body, A, B, C) :- '$lambda'(Free/[], Body, [A, B, C]).
/(Free, Body, A, B, C, D) :- '$lambda'(Free/[], Body, [A, B, C, D]).
/(Free, Body, A, B, C, D, E) :- '$lambda'(Free/[], Body, [A, B, C, D, E]).
/(Free, Body, A, B, C, D, E, F) :- '$lambda'(Free/[], Body, [A, B, C, D, E, F]).
/(Free, Body, A, B, C, D, E, F, G) :- '$lambda'(Free/[], Body, [A, B, C, D, E, F, G]).

is_lambda(Term) :- subsumes_term(_>>_, Term).

% The goal that a lambda calls, given its arguments or their number.
lambda_calls(Call, Goal) :-
    compound(Call),
    Call =.. [>>, Parameters, Body|Arguments],
    lambda_calls(Parameters>>Body, Arguments, Goal).

lambda_calls(Declared>>Body, Given, Goal) :-
    ( integer(Given) -> length(Arguments, Given) ; Arguments = Given ),
    ( subsumes_term(_/_, Declared) -> Declared = _/Parameters ; Parameters = Declared ),
    '$bind_parameters'(Parameters, Arguments, Declared>>Body, Extra),
    extend_goal(Body, Extra, Goal).

divmod(Dividend, Divisor, Quotient, Remainder) :-
    Quotient is Dividend div Divisor,
    Remainder is Dividend mod Divisor.

random(X) :- X is random_float.
random(Low, High, X) :-
    ( integer(Low), integer(High) -> X is Low + random(High - Low) ; X is Low + (High - Low) * random_float ).
random_between(Low, High, X) :- Low =< High, X is Low + random(High - Low + 1).
random_integer(Low, High, X) :- Low < High, random(Low, High, X).

maybe :- maybe(0.5).
maybe(Probability) :- random_float < Probability.
maybe(Chances, Total) :- random(Total) < Chances.

set_random(Option) :-
    (   Option = seed(Seed) -> ( Seed == random -> Number is random(1 << 62) ; '$variant_hash'(Seed, Number) )
    ;   domain_error(random_option, Option)
    ),
    '$seed_random'(Number).

random_numlist(Probability, Low, High, Numbers) :-
    findall(Number, ( between(Low, High, Number), maybe(Probability) ), Numbers).

random_perm2(A, B, X, Y) :- ( maybe -> X-Y = A-B ; X-Y = B-A ).

random_member(X, List) :- random_select(X, List, _).

random_select(X, List, Rest) :-
    ( is_list(List) -> length(List, Length) ; length([X|Rest], Length) ),
    random_between(1, Length, Index),
    nth1(Index, List, X, Rest).

random_permutation(List, Shuffled) :-
    map_list_to_pairs(random_key, List, Pairs),
    keysort(Pairs, Sorted),
    pairs_values(Sorted, Shuffled).

random_key(_, Key) :- random(Key).

random_subseq(List, Sub, Rest) :- partition(is_chosen_at_random, List, Sub, Rest).

is_chosen_at_random(_) :- maybe.

randseq(Count, High, Numbers) :-
    numlist(1, High, All),
    random_permutation(All, Shuffled),
    length(Numbers, Count),
    append(Numbers, _, Shuffled).

randset(Count, High, Set) :- randseq(Count, High, Numbers), sort(Numbers, Set).
