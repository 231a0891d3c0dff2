% No backbone: left recursion under the phonology bound, with principles and delayed goals.
bot sub [list, sign, kind, mark].
list sub [e_list, ne_list].
ne_list intro [hd:bot, tl:list].
sign sub [word, phrase] intro [words:list, kind:kind, mark:mark].
kind sub [noun, adjective, conjunction].
mark sub [plain, heavy].

:- parse_type(sign).
:- phonology(words).
:- parse_goal(Words, sign((words:Words, kind:noun))).
:- delay(join(list, _, list)).
:- delay_deterministic(pick/3).

(phrase, kind:noun) *> mark:heavy.
(word, words:[a_ old]) *> mark:plain.

entry(Word, Kind) := (word, words:[a_ Word], kind:Kind).
fun join(+, +, -).

sign(@ entry(cats, noun)) if true.
sign(@ entry(dogs, noun)) if true.
sign(@ entry(old, adjective)) if true.
sign(@ entry(and, conjunction)) if true.
sign((phrase, words:Words, kind:Kind)) if
    sign((words:Left, kind:adjective, mark:Mark)),
    sign((words:Right, kind:(Kind, noun))),
    when(Mark = heavy, fail),
    join(Left, Right, Words).
sign((phrase, words:join(Left, join(Middle, Right)), kind:noun)) if
    sign((words:Left, kind:noun)),
    sign((words:Middle, kind:conjunction)),
    sign((words:Right, kind:noun)).

join([], Ys, Ys) if true.
join([X|Xs], Ys, [X|Zs]) if join(Xs, Ys, Zs).

pick(X, [X|Xs], Xs) if true.
pick(X, [Y|Xs], [Y|Ys]) if pick(X, Xs, Ys).

t(1, "old cats and dogs", bot, 2, '').
t(2, "cats and dogs and old cats", mark:heavy, 2, '').
t(3, "cats and dogs", mark:plain, 0, '').
t(4, "cats old", bot, 0, '').
