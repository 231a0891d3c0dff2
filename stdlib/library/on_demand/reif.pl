% Conditions with their truth value as a last argument (Neumerkel and Kral 2016).

:- export([
    if_(1, 0, 0), (=)/3, ','(1, 1, ?), ;(1, 1, ?), cond_t(1, 0, ?), dif/3, memberd_t/3,
    tfilter(2, ?, ?), tmember(2, ?), tmember_t(2, ?, ?), tpartition(2, ?, ?, ?)
]).

if_(Condition, Then, Else) :-
    call(Condition, Truth),
    (   Truth == true -> call(Then)
    ;   Truth == false -> call(Else)
    ;   must_be(boolean, Truth)
    ).

=(X, Y, Truth) :- X == Y, !, Truth = true.
=(X, Y, Truth) :- X \= Y, !, Truth = false.
=(X, X, true).
=(X, Y, false) :- dif(X, Y).

dif(X, Y, Truth) :- =(X, Y, Opposite), opposite_truth(Opposite, Truth).

opposite_truth(true, false).
opposite_truth(false, true).

','(First, Second, Truth) :- if_(First, call(Second, Truth), Truth = false).
;(First, Second, Truth) :- if_(First, Truth = true, call(Second, Truth)).

cond_t(Condition, Then, Truth) :- if_(Condition, (Then, Truth = true), Truth = false).

memberd_t(X, List, Truth) :- tmember_t(=(X), List, Truth).

tmember(Test, List) :- tmember_t(Test, List, true).

tmember_t(_, [], false).
tmember_t(Test, [X|Xs], Truth) :- if_(call(Test, X), Truth = true, tmember_t(Test, Xs, Truth)).

tfilter(Test, List, Kept) :- tpartition(Test, List, Kept, _).

tpartition(_, [], [], []).
tpartition(Test, [X|Xs], In, Out) :-
    if_(call(Test, X), (In = [X|Ins], Out = Outs), (In = Ins, Out = [X|Outs])),
    tpartition(Test, Xs, Ins, Outs).
