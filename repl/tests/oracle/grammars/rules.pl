% Lexical rules, an empty category, a list of daughters, constraints, a cut and a hook.
bot sub [list, category, number].
list sub [e_list, ne_list].
ne_list intro [hd:bot, tl:list].
number sub [one, many].
category sub [counted, sentence].
counted sub [stem, noun, determiner, np, verb, vp] intro [number:number].
verb intro [objects:list].

verb cons objects:Objects goal short(Objects).

dog ---> stem.
cat ---> stem.
fly ---> stem.
a ---> determiner, number:one.
chase ---> verb, number:many, objects:[np].
eat ---> verb, number:many, objects:([] ; [np] ; [np, np]).
empty (determiner, number:many).

singular lex_rule stem **> (noun, number:one) morphs X becomes X.
plural lex_rule stem **> (noun, number:many) morphs
    (X, [C], y) becomes (X, [C], ies) when consonant(C),
    X becomes (X, s).

consonant(C) :- \+ member(C, [a, e, i, o, u]).

short([]) if true.
short([_]) if true.

agrees(number:N, number:N) if !, prolog(consonant(b)).
agrees(_, _) if fail.

np rule (np, number:N) ===> cat> (determiner, number:N), cat> (noun, number:N).
vp rule (vp, number:N) ===> cat> (verb, number:N, objects:Objects), cats> Objects.
s rule sentence ===> cat> (NP, np), cat> (VP, vp), goal> agrees(NP, VP).

t(1, "dogs chase a cat", sentence, 1, '').
t(2, "flies eat", bot, 1, '').
t(3, "a dog eat", bot, 0, '').
t(4, "dogs eat cats flies", bot, 0, '').
t(5, "dogs", bot, 2, '').
