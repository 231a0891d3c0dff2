% Nonterminals that take nonterminals, as in SWI-Prolog's library(dcg/high_order).

:- export([
    sequence(3, ?, ?, ?), sequence(3, //, ?, ?, ?), sequence(//, 3, //, //, ?, ?, ?),
    optional(//, //, ?, ?), foreach(0, //, ?, ?), foreach(0, //, //, ?, ?)
]).

sequence(Element, [First|Others]) --> call(Element, First), sequence(Element, Others).
sequence(_, []) --> [].

sequence(Element, Separator, [First|Others]) -->
    call(Element, First),
    ( Separator, { Others = [_|_] } -> !, separated(Element, Separator, Others) ; { Others = [] } ).
sequence(_, _, []) --> [].

sequence(Start, Element, Separator, End, List) -->
    Start, sequence(Element, Separator, List), End, !.

% A separator commits to another element.
separated(Element, Separator, [First|Others]) -->
    call(Element, First),
    (   Separator, { Others = [_|_] } -> !, separated(Element, Separator, Others)
    ;   { Others = [] }
    ).

optional(Match, _) --> Match, !.
optional(_, Default) --> Default, !.

foreach(Generator, Element) --> foreach(Generator, Element, []).

foreach(Generator, Element, Separator) -->
    { '$instances'(Generator, Element, Elements) },
    each_separated(Elements, Separator).

each_separated([], _) --> [].
each_separated([First|Others], Separator) -->
    First,
    ( { Others == [] } -> [] ; Separator, each_separated(Others, Separator) ).
