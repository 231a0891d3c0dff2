% Flags, timing, and the advice to other systems that there is no need to take.

:- meta_predicate time(0), with_mutex(+, 0), debug(+, +, :).

current_prolog_flag(Flag, Value) :- var(Flag), !,
    findall(Name, system:( '$default_flag'(Name, _) ; '$stored'(flag, Name, _) ), Names),
    sort(Names, Flags),
    member(Flag, Flags),
    current_prolog_flag(Flag, Value).
current_prolog_flag(Flag, Value) :-
    must_be(atom, Flag),
    ( '$stored'(flag, Flag, Stored) -> Value = Stored ; '$default_flag'(Flag, Value) ).

'$default_flag'(double_quotes, Value) :- '$syntax_flags'(Value, _, _).
'$default_flag'(iso, Value) :- '$syntax_flags'(_, Value, _).
'$default_flag'(bounded, false).
'$default_flag'(max_integer, 9223372036854775807).
'$default_flag'(min_integer, -9223372036854775808).
'$default_flag'(integer_rounding_function, toward_zero).
'$default_flag'(max_arity, 16777216).
'$default_flag'(char_conversion, off).
'$default_flag'(debug, off).
'$default_flag'(unknown, error).
'$default_flag'(occurs_check, false).
'$default_flag'(dialect, Value) :- '$syntax_flags'(_, _, Value).
'$default_flag'(version, 90004) :- '$syntax_flags'(_, _, swi).
'$default_flag'(version_data, swi(9, 0, 4, [])) :- '$syntax_flags'(_, _, swi).
'$default_flag'(back_quotes, codes).
'$default_flag'(character_escapes, true).
'$default_flag'(encoding, utf8).
'$default_flag'(argv, []).
'$default_flag'(Action, error) :- '$restraint_flags'(_, Action).

% The flag for a bound on all tables, and that for what happens when it is passed.
'$restraint_flags'(max_table_subgoal_size, max_table_subgoal_size_action).
'$restraint_flags'(max_table_answer_size, max_table_answer_size_action).
'$restraint_flags'(max_answers_for_subgoal, max_answers_for_subgoal_action).

set_prolog_flag(Flag, Value) :-
    must_be(atom, Flag),
    must_be(nonvar, Value),
    ( '$set_flag'(Flag, Value) -> true ; domain_error(flag_value, Flag + Value) ).

'$set_flag'(Flag, Value) :-
    ( Flag == double_quotes ; Flag == iso ),
    !,
    '$set_syntax_flag'(Flag, Value).
'$set_flag'(occurs_check, Value) :- !, '$set_occurs_check'(Value), '$store'(flag, occurs_check, Value).
'$set_flag'(Flag, Value) :- '$fixed_flag'(Flag, Fixed), Value \== Fixed, !,
    format(string(Message), 'the flag `~w` stays `~w`', [Flag, Fixed]),
    '$ignored'(Message).
'$set_flag'(Flag, Value) :- '$restraint_flags'(Bound, Action), ( Flag == Bound ; Flag == Action ), !,
    '$set_restraint_flag'(Bound, Action, Flag, Value).
'$set_flag'(unknown, Value) :- !,
    memberchk(Value-Fails, [error-false, trace-false, fail-true, warning-true]),
    '$set_unknown_fails'(Fails),
    '$store'(flag, unknown, Value).
'$set_flag'(Flag, _) :-
    memberchk(Flag, [bounded, max_integer, min_integer, integer_rounding_function, max_arity]),
    permission_error(modify, flag, Flag).
'$set_flag'(Flag, Value) :- '$store'(flag, Flag, Value).

% Flags that would change what a program means.
'$fixed_flag'(back_quotes, codes).
'$fixed_flag'(character_escapes, true).
'$fixed_flag'(char_conversion, off).
'$fixed_flag'(var_prefix, false).
'$fixed_flag'(allow_variable_name_as_functor, false).
'$fixed_flag'(prefer_rationals, false).
'$fixed_flag'(float_overflow, error).
'$fixed_flag'(float_zero_div, error).
'$fixed_flag'(float_undefined, error).

create_prolog_flag(Flag, Value, Options) :-
    ( memberchk(keep(true), Options), current_prolog_flag(Flag, _) -> true ; set_prolog_flag(Flag, Value) ).

prolog_flag(Flag, Value) :- current_prolog_flag(Flag, Value).
prolog_flag(Flag, Old, New) :-
    ignore(system:current_prolog_flag(Flag, Old)),
    ( var(New) -> true ; set_prolog_flag(Flag, New) ).
unknown(Old, New) :- prolog_flag(unknown, Old, New).

current_op(Priority, Fixity, Qualified) :-
    '$operators'(Priority, Fixity, Qualified, All),
    strip_module(Qualified, _, Name),
    member(op(Priority, Fixity, Name), All).

time(Goal) :-
    statistics(inferences, Calls),
    statistics(cputime, Seconds),
    ( call(Goal) *-> '$report_time'(Calls, Seconds) ; '$report_time'(Calls, Seconds), fail ).

statistics :- '$report_time'(0, 0).

'$report_time'(CallsBefore, SecondsBefore) :-
    statistics(inferences, CallsAfter),
    Calls is CallsAfter - CallsBefore,
    format(user_error, '% ~D inferences, ~3f seconds~n', [Calls, cputime - SecondsBefore]).

% The collector runs by itself, and there are no prompts, style checks or debugger to switch off.
garbage_collect.
garbage_collect_atoms.
compile_predicates(_).
garbage_collect_clauses.
trim_stacks.
style_check(_).
no_style_check(_).
notrace.
nodebug.
prompt('|: ', _).
prompt1(_).
portray_text(_).

debug(Topic, Template, Arguments) :-
    ( clause(system:'$debugging'(Topic), true) -> '$debug_message'(Template, Arguments) ; true ).

% A worker has one thread.
with_mutex(_, Goal) :- once(Goal).
thread_self(main).
