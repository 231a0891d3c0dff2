% Control, coroutining, grammar bodies and counting.

:- meta_predicate once(0), ignore(0), not(0), forall(0, 0), ^(?, 0), if(0, 0, 0), apply(:, +),
    on_exception(?, 0, 0), catch_with_backtrace(0, ?, 0), setup_call_cleanup(0, 0, 0),
    setup_call_catcher_cleanup(0, 0, ?, 0),
    call_cleanup(0, 0), assertion(0), freeze(?, 0), when(+, 0), phrase(//, ?), phrase(//, ?, ?),
    call_dcg(//, ?, ?).
:- transparent(context_module/1).
:- logical((dif/2, freeze/2, when/2)).

once(Goal) :- call(Goal), !.

ignore(Goal) :- call(Goal), !.
ignore(_).

not(Goal) :- \+ Goal.

forall(Condition, Action) :- \+ (Condition, \+ Action).

_ ^ Goal :- call(Goal).

if(Condition, Then, Else) :- ( Condition *-> Then ; Else ).

apply(Qualified, Extra) :-
    strip_module(Qualified, Module, Goal),
    Call =.. [call, Module:Goal|Extra],
    call(Call).

otherwise.

repeat.
repeat :- repeat.

on_exception(Catcher, Goal, Recovery) :- catch(Goal, Catcher, Recovery).
catch_with_backtrace(Goal, Catcher, Recovery) :- catch(Goal, Catcher, Recovery).
raise_exception(Ball) :- throw(Ball).

setup_call_cleanup(Setup, Goal, Cleanup) :- setup_call_catcher_cleanup(Setup, Goal, _, Cleanup).
call_cleanup(Goal, Cleanup) :- setup_call_catcher_cleanup(true, Goal, _, Cleanup).

setup_call_catcher_cleanup(Setup, Goal, Catcher, Cleanup) :-
    call(Setup),
    !,
    strip_module(Cleanup, _, Plain),
    must_be(callable, Plain),
    '$guard'(Goal, Catcher, Cleanup).

'$clean_up'(Reason, Catcher, Cleanup) :- ( Reason = Catcher, call(Cleanup) -> true ; true ).

context_module(Module) :- '$context'(user, Module).

assertion(Goal) :- ( \+ Goal -> '$error'(assertion_failed(Goal)) ; true ).

freeze(Variable, Goal) :- var(Variable), !, '$wait'(nonvar(Variable), freeze(Variable, Goal)).
freeze(_, Goal) :- call(Goal).

when(Condition, Goal) :- '$wait'(Condition, when(Condition, Goal)), !.
when(_, Goal) :- call(Goal).

frozen(Term, Conjunction) :- '$residual_goals'(Term, Goals), '$conjunction'(Goals, Conjunction).

'$residual_goals'(Term, Goals) :-
    '$delayed_goals'(Term, Delayed),
    ( memberchk('$attribute'(_, _, _, _), Delayed) -> '$projected'(Delayed, Goals) ; Goals = Delayed ).

'$conjunction'([], true).
'$conjunction'([Goal], Conjunction) :- !, Conjunction = Goal.
'$conjunction'([Goal|Goals], (Goal, Rest)) :- '$conjunction'(Goals, Rest).

phrase(Body, List) :- phrase(Body, List, []).
phrase(Body, List, Rest) :- '$phrase_goal'(Body, List, Rest, Goal), call(Goal).

call_dcg(Body, Before, After) :- '$body_goal'(Body, Before, After, Goal), call(Goal).

'C'([Word|Rest], Word, Rest).

between(Low, High, Number) :-
    integer(Number), integer(Low), integer(High), !,
    Low =< Number, Number =< High.
between(Low, High, Number) :-
    integer(Low), integer(High), var(Number), !,
    Low =< High,
    '$count'(Low, High, Number).
between(Low, High, Number) :-
    must_be(integer, Low),
    ( ( High == inf ; High == infinite ) -> Top is inf ; must_be(integer, High), Top = High ),
    (   var(Number) -> '$count'(Low, Top, Number)
    ;   must_be(integer, Number), Low =< Number, Number =< Top
    ).

% The machine itself does '$count'/3 for small integers.
'$count_far'(Low, Low, Number) :- !, Number = Low.
'$count_far'(Low, _, Low).
'$count_far'(Low, High, Number) :- Next is Low + 1, '$count_far'(Next, High, Number).

succ(Number, Next) :- nonvar(Number), !,
    '$must_be_natural'(Number),
    ( var(Next) -> true ; '$must_be_natural'(Next) ),
    Next is Number + 1.
succ(Number, Next) :- '$must_be_natural'(Next), Next > 0, Number is Next - 1.

plus(X, Y, Sum) :- var(X), !, X is Sum - Y.
plus(X, Y, Sum) :- var(Y), !, Y is Sum - X.
plus(X, Y, Sum) :- Sum is X + Y.
