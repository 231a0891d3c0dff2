% ALE's own predicates. The Prolog clauses of a typed grammar know each without its prefix.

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

'$ale_get_type'(Node, Type) :- '$type_of'(Node, Type).

'$ale_get_feat'(Feature, Node, Value) :-
    '$values'(Node, Pairs),
    ( var(Feature) -> member(Feature-Own, Pairs) ; memberchk(Feature-Own, Pairs) ),
    Value = Own.

'$ale_add_to'(Description, Node) :- '$description_goal'(Description, Node, Goal), call(Goal).

'$ale_iso_desc'(Left, Right) :-
    \+ \+ ( '$ale_add_to'(Left, First),
            '$ale_add_to'(Right, Second),
            '$subsume_each_other'(First, Second) ).

% Each reading of the words that satisfies a description, with its number and its delayed goals.
'$recognise'(Words, Sign, Description, Goals, Number) :-
    '$last_reading'(Words, Last, Unknown),
    (   member(Word, Unknown),
        format(user_error, "warning: unknown word `~w`~n", [Word]),
        fail
    ;   between(0, Last, Number)
    ),
    '$reading'(Words, Number, Found, Goals),
    '$resume'(Goals),
    Sign = Found,
    '$ale_add_to'(Description, Sign).

'$ale_rec'(Words) :- '$ale_rec'(Words, bot).
'$ale_rec'(Words, Description) :-
    findall(Number, ( system:'$recognise'(Words, Sign, Description, _, Number), print(Sign), nl ), [_|_]).
'$ale_rec'(Words, Sign, Goals) :- '$recognise'(Words, Sign, _, Goals, _).
'$ale_rec'(Words, Sign, Fields, Goals) :- '$ale_rec'(Words, Sign, Fields, Goals, bot).

% The last argument is a description in ALE 3, and the number of an edge in ALE 4.
'$ale_rec'(Words, Sign, Description, Goals, Number) :-
    ( var(Number) ; integer(Number) ),
    !,
    '$recognise'(Words, Sign, Description, Goals, Number).
'$ale_rec'(Words, Sign, Fields, Goals, Description) :-
    '$recognise'(Words, Sign, Description, Goals, _),
    '$fields'(Sign, Own, [], _),
    Fields = Own.

'$ale_rec_list'(Sentences, Description) :-
    findall(Words, ( member(Words, Sentences), system:'$ale_rec'(Words, Description) ), [_|_]).
'$ale_rec_list'(Sentences, Description, Solutions) :-
    findall(fs(Sign-Fields, Goals),
        ( member(Words, Sentences), system:'$ale_rec'(Words, Sign, Fields, Goals, (bot, Description)) ),
        Solutions).
'$ale_rec_best'(Sentences, Description) :-
    member(Words, Sentences),
    '$ale_rec'(Words, Description),
    !.

% ALE 3's encoding of a node: its type, applied to a `Node-Fields` for each of its values.
'$fields'(Node, Fields, Seen, Seen) :- member(Other-Known, Seen), Other == Node, !, Fields = Known.
'$fields'(Node, Fields, Seen0, Seen) :-
    '$type_of'(Node, Type),
    '$values'(Node, Pairs),
    (   Pairs == []
    ->  Fields = Type, Seen = Seen0
    ;   '$value_fields'(Pairs, Arguments, [Node-Fields|Seen0], Seen),
        Fields =.. [Type|Arguments]
    ).

'$value_fields'([], [], Seen, Seen).
'$value_fields'([_-Value|Pairs], [Value-Fields|Arguments], Seen0, Seen) :-
    '$fields'(Value, Fields, Seen0, Seen1),
    '$value_fields'(Pairs, Arguments, Seen1, Seen).

'$ale_export_words'(Stream, Delimiter) :-
    '$lexicon_words'(Words),
    ( append(_, [Word|Later], Words), write(Stream, Word), Later \== [], write(Stream, Delimiter), fail
    ; true
    ).

% The entries of a word, or of each word, for a query that calls `lex/2`.
'$looked_up'(Word, Sign) :-
    ( var(Word) -> '$lexicon_words'(Words), member(Word, Words) ; true ),
    '$entries_of'(Word, Entries),
    member(Entry-Goals, Entries),
    '$resume'(Goals),
    Sign = Entry.
