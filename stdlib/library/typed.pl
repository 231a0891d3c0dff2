% Support for grammars: lexical rules and start symbols.

:- meta_predicate '$when'(+, 0).
:- logical(('$when'/2, '$distinct'/2, '$covered'/2, '$fits'/2, '$lexical_entry'/2)).

% A word and its entry, and all that up to Depth lexical rules make of them.
'$derive'(_, Word, Entry, Word, Entry, []).
'$derive'(Depth, Word, Entry, LastWord, LastEntry, [Rule|Rules]) :-
    Depth > 0,
    Left is Depth - 1,
    '$letters'(Word, Letters),
    '$typed':'$lexical_rule'(Entry, NewEntry, Letters, NewLetters, Rule),
    atomic_list_concat(NewLetters, NewWord),
    '$derive'(Left, NewWord, NewEntry, LastWord, LastEntry, Rules).

% A pattern of `morphs` spells a difference list. A variable takes the shortest string first.
'$spell'(Pattern, Letters, Rest) :- var(Pattern), Rest == [], is_list(Letters), !, Pattern = Letters.
'$spell'(Pattern, Letters, Rest) :- var(Pattern), !, append(Pattern, Rest, Letters).
'$spell'((First, Second), Letters, Rest) :- !,
    '$spell'(First, Letters, Middle),
    '$spell'(Second, Middle, Rest).
'$spell'(Pattern, Letters, Rest) :- atomic(Pattern), Pattern \== [], !,
    '$letters'(Pattern, Own),
    append(Own, Rest, Letters).
'$spell'(Pattern, Letters, Rest) :- append(Pattern, Rest, Letters).

'$spelled'(Pattern, Word) :- '$spell'(Pattern, Letters, []), atomic_list_concat(Letters, Word).

% As in ALE, a digit among a word's letters is an integer.
'$letters'(Word, Letters) :- atom_chars(Word, Characters), '$with_digits'(Characters, Letters).

'$with_digits'([], []).
'$with_digits'([Character|Characters], [Letter|Letters]) :-
    char_code(Character, Code),
    ( Code >= 0'0, Code =< 0'9 -> Letter is Code - 0'0 ; Letter = Character ),
    '$with_digits'(Characters, Letters).

'$lexical_entry'(Word, Entry) :- '$entry'(Word, Entry, Goals), '$resume'(Goals).

'$resume'([]).
'$resume'([Goal|Goals]) :- call(Goal), '$resume'(Goals).

% A grammar sees no environment but this, by which TRALE says that it reads Unicode.
environ('TRALE_UNICODE', true).

% Parses from a nonterminal, or from the default if none is given.
'$parse_from'(Words, Start, Module, Default) :-
    ( var(Start) -> Start = Default ; true ),
    phrase(Module:Start, Words).

% The same with a tree, which the nonterminal's twin builds if it has one.
'$parse_from'(Words, Start, node(Name-Start, Daughters), Module, Default) :-
    ( var(Start) -> Start = Default ; true ),
    Start =.. [Name|Arguments],
    atom_concat('$tree ', Name, TwinName),
    append(Arguments, [Daughters, Words, []], TwinArguments),
    Twin =.. [TwinName|TwinArguments],
    (   current_predicate(TwinName, Module:Twin)
    ->  call(Module:Twin)
    ;   '$flat_tree'(Module:Start, Daughters, Words, [])
    ).

% The words that a body takes, as leaves.
'$flat_tree'(Body, Leaves, Words, Rest) :-
    phrase(Body, Words, Rest),
    ( '$leaves'(Words, Rest, Taken) -> Leaves = Taken ; Leaves = [] ).

'$leaves'(Words, Rest, []) :- Words == Rest, !.
'$leaves'(Words, Rest, [word(Word)|Leaves]) :-
    nonvar(Words),
    Words = [Word|Later],
    '$leaves'(Later, Rest, Leaves).
