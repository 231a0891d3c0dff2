:- table sum//1, path/2, wins/1, apart/2.
:- block half(-, ?).

sum(A + B) --> sum(A), [+], sum(B).
sum(N) --> [N], { integer(N) }.

arc(a, b). arc(a, c). arc(b, a). arc(c, d).
path(X, Y) :- step(X, Z), arc(Z, Y).
path(X, Y) :- arc(X, Y).
step(X, Y) :- path(X, Y).

move(1, 2). move(2, 3). move(3, 4). move(1, 4).
wins(X) :- move(X, Y), \+ wins(Y).

apart(X, Y) :- dif(X, f(Y)).
half(X, Y) :- Y is X // 2.

odd('it''s.\n:- halt.').
odd('Größe').
odd([-, (:-), - 1, -(1), 1 - -1, (dynamic) - mod, {a, b}, '[]', "ab", '|', '', (a :- b, c)]).

read_first :- open(nowhere, read, _).
