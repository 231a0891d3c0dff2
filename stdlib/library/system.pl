% Flags, timing, and the advice to other systems that there is no need to take.

:- meta_predicate time(0).

current_prolog_flag(Flag, Value) :- var(Flag), !,
    findall(Name, system:( '$default_flag'(Name, _) ; '$stored'(flag, Name, _) ), Names),
    sort(Names, Flags),
    member(Flag, Flags),
    current_prolog_flag(Flag, Value).
current_prolog_flag(Flag, Value) :-
    must_be(atom, Flag),
    ( '$stored'(flag, Flag, Stored) -> Value = Stored ; '$default_flag'(Flag, Value) ).

'$default_flag'(double_quotes, Value) :- '$syntax_flags'(Value, _).
'$default_flag'(iso, Value) :- '$syntax_flags'(_, Value).
'$default_flag'(bounded, false).
'$default_flag'(max_integer, 9223372036854775807).
'$default_flag'(min_integer, -9223372036854775808).
'$default_flag'(integer_rounding_function, toward_zero).
'$default_flag'(max_arity, 16777216).
'$default_flag'(char_conversion, off).
'$default_flag'(debug, off).
'$default_flag'(unknown, error).
'$default_flag'(occurs_check, false).
'$default_flag'(dialect, grimoire).
'$default_flag'(argv, []).

set_prolog_flag(Flag, Value) :-
    must_be(atom, Flag),
    must_be(nonvar, Value),
    ( '$set_flag'(Flag, Value) -> true ; domain_error(flag_value, Flag + Value) ).

'$set_flag'(Flag, Value) :-
    ( Flag == double_quotes ; Flag == iso ),
    !,
    '$set_syntax_flag'(Flag, Value).
'$set_flag'(occurs_check, Value) :- !, Value == false.
'$set_flag'(unknown, Value) :- !,
    memberchk(Value-Fails, [error-false, trace-false, fail-true, warning-true]),
    '$set_unknown_fails'(Fails),
    '$store'(flag, unknown, Value).
'$set_flag'(Flag, _) :-
    memberchk(Flag, [bounded, max_integer, min_integer, integer_rounding_function, max_arity]),
    permission_error(modify, flag, Flag).
'$set_flag'(Flag, Value) :- '$store'(flag, Flag, Value).

create_prolog_flag(Flag, Value, _) :- set_prolog_flag(Flag, Value).

prolog_flag(Flag, Value) :- current_prolog_flag(Flag, Value).
prolog_flag(Flag, Old, New) :-
    ignore(system:current_prolog_flag(Flag, Old)),
    ( var(New) -> true ; set_prolog_flag(Flag, New) ).
unknown(Old, New) :- prolog_flag(unknown, Old, New).

current_op(Priority, Fixity, Name) :-
    '$operators'(Priority, Fixity, Name, All),
    member(op(Priority, Fixity, Name), All).

time(Goal) :-
    statistics(inferences, Calls),
    statistics(cputime, Seconds),
    call_cleanup(Goal, system:'$report_time'(Calls, Seconds)).

statistics :- '$report_time'(0, 0).

'$report_time'(CallsBefore, SecondsBefore) :-
    statistics(inferences, CallsAfter),
    Calls is CallsAfter - CallsBefore,
    format(user_error, '% ~D inferences, ~3f seconds~n', [Calls, cputime - SecondsBefore]).

random(X) :- X is random_float.
random(Low, High, X) :-
    ( integer(Low), integer(High) -> X is Low + random(High - Low) ; X is Low + (High - Low) * random_float ).
random_between(Low, High, X) :- Low =< High, X is Low + random(High - Low + 1).
random_member(X, List) :-
    length(List, Length),
    random_between(1, Length, Index),
    nth1(Index, List, X).
random_permutation(List, Shuffled) :-
    map_list_to_pairs(system:'$random_key', List, Pairs),
    keysort(Pairs, Sorted),
    pairs_values(Sorted, Shuffled).

'$random_key'(_, Key) :- random(Key).

% The collector runs by itself, and there are no prompts, style checks or debugger to switch off.
garbage_collect.
style_check(_).
no_style_check(_).
notrace.
nodebug.
prompt('|: ', _).
prompt1(_).
debug(_, _, _).
