% Support for grammars: lexical rules, questions about the signature, and start symbols.

:- meta_predicate '$when'(+, 0).
:- logical(('$when'/2, '$distinct'/2, '$covered'/2, '$fits'/2, '$lexical_entry'/2)).

% A word and its entry, and all that up to Depth lexical rules make of them.
'$derive'(_, Word, Entry, Word, Entry, []).
'$derive'(Depth, Word, Entry, LastWord, LastEntry, [Rule|Rules]) :-
    Depth > 0,
    Left is Depth - 1,
    atom_chars(Word, Letters),
    '$typed':'$lexical_rule'(Entry, NewEntry, Letters, NewLetters, Rule),
    atom_chars(NewWord, NewLetters),
    '$derive'(Left, NewWord, NewEntry, LastWord, LastEntry, Rules).

% A pattern of `morphs` spells a difference list. A variable takes the shortest string first.
'$spell'(Pattern, Letters, Rest) :- var(Pattern), Rest == [], is_list(Letters), !, Pattern = Letters.
'$spell'(Pattern, Letters, Rest) :- var(Pattern), !, append(Pattern, Rest, Letters).
'$spell'((First, Second), Letters, Rest) :- !,
    '$spell'(First, Letters, Middle),
    '$spell'(Second, Middle, Rest).
'$spell'(Pattern, Letters, Rest) :- atomic(Pattern), Pattern \== [], !,
    atom_chars(Pattern, Own),
    append(Own, Rest, Letters).
'$spell'(Pattern, Letters, Rest) :- append(Pattern, Rest, Letters).

'$lexical_entry'(Word, Entry) :- '$entry'(Word, Entry, Goals), '$resume'(Goals).

'$resume'([]).
'$resume'([Goal|Goals]) :- call(Goal), '$resume'(Goals).

% A typed grammar's Prolog clauses know these without the prefix.
'$ale_type'(Type) :- '$types'(Types), member(Type, Types).
'$ale_sub_type'(General, Specific) :- '$ale_unify_type'(General, Specific, Specific).
'$ale_unify_type'(Left, Right, Join) :-
    '$ale_type'(Left),
    '$ale_type'(Right),
    '$join'(Left, Right, Join).
'$ale_approp'(Feature, Type, Restriction) :-
    '$ale_type'(Type),
    '$appropriate'(Type, Features),
    member(Feature-Restriction-_, Features).
'$ale_introduce'(Feature, Type) :-
    '$ale_type'(Type),
    '$appropriate'(Type, Features),
    member(Feature-_-Type, Features).
'$ale_feature'(Feature) :- '$ale_introduce'(Feature, _).

% A grammar sees no environment but this, by which TRALE says that it reads Unicode.
environ('TRALE_UNICODE', true).

% Parses from a nonterminal, or from the default if none is given.
'$parse_from'(Words, Start, Module, Default) :-
    ( var(Start) -> Start = Default ; true ),
    phrase(Module:Start, Words).

% The same with a tree, which the nonterminal's twin builds if it has one.
'$parse_from'(Words, Start, node(Name, Daughters), Module, Default) :-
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
