% Limits on the time, the inferences or the depth of one goal, and checks of determinism.

:- autoload([
    call_with_time_limit(+, 0), call_with_inference_limit(0, +, -), call_with_depth_limit(0, +, -),
    time_out(0, +, -), $(0), ($)/0, sleep/1, prolog_current_choice/1, prolog_cut_to/1
]).

call_with_time_limit(Time, Goal) :- call_in_time(Time, Goal, time_limit_exceeded).

call_in_time(Time, Goal, Ball) :-
    Seconds is float(Time),
    ( Seconds > 0 -> true ; throw(Ball) ),
    setup_call_cleanup('$set_alarm'(Seconds, Ball, Alarm), once(Goal), '$clear_alarm'(Alarm)).

time_out(Goal, Milliseconds, Result) :-
    gensym('$time_out', Ball),
    catch(( call_in_time(Milliseconds / 1000, Goal, Ball), Result = success ), Ball, Result = time_out).

sleep(Seconds) :- get_time(Start), repeat, '$nap', get_time(Now), Now >= Start + Seconds, !.

call_with_inference_limit(Goal, Limit, Result) :-
    must_be(nonneg, Limit),
    '$choice_depth'(Depth),
    Ball = '$inference_limit'(Depth),
    catch(call_in_inferences(Goal, Limit, Ball, Found), Ball, Found = inference_limit_exceeded),
    ( var(Result) -> Result = Found ; Result == inference_limit_exceeded -> true ; Result = Found ).

% Each answer has the whole limit. The alarm is set whenever control is inside the goal.
call_in_inferences(Goal, Limit, Ball, Result) :-
    State = alarm(0, 0),
    start_counting(State, Limit, Ball),
    (   catch(call_cleanup(Goal, IsLast = true), Other, ( stop_counting(State, _), throw(Other) )),
        stop_counting(State, Used),
        ( Used > Limit -> throw(Ball) ; true ),
        (   IsLast == true -> !, Result = (!)
        ;   ( Result = true ; start_counting(State, Limit, Ball), fail )
        )
    ;   stop_counting(State, Used), Used > Limit, throw(Ball)
    ).

start_counting(State, Limit, Ball) :-
    '$set_alarm'(Limit, Ball, Alarm),
    nb_setarg(1, State, Alarm),
    statistics(inferences, Now),
    nb_setarg(2, State, Now).

stop_counting(alarm(Alarm, Start), Used) :-
    statistics(inferences, Now),
    '$clear_alarm'(Alarm),
    own_inferences(Own),
    Used is Now - Start - Own.

% What the predicates above call between the two readings of the counter.
own_inferences(18).

call_with_depth_limit(Goal, Limit, Result) :-
    must_be(nonneg, Limit),
    State = depth(0, Limit),
    (   call_at_depth(1, State, Goal),
        arg(1, State, Deepest),
        nb_setarg(1, State, 1),
        Result is max(1, Deepest)
    ;   arg(1, State, Deepest), Deepest > Limit, Result = depth_limit_exceeded
    ).

% An interpreter for the program's own clauses. A call of the library is one level.
call_at_depth(Depth, State, Goal) :-
    prolog_current_choice(Choice),
    body_at_depth(Goal, user, Choice, Depth-State).

body_at_depth(Goal, _, _, _) :- var(Goal), !, instantiation_error(Goal).
body_at_depth(Module:Goal, _, Choice, At) :- !, body_at_depth(Goal, Module, Choice, At).
body_at_depth(!, _, Choice, _) :- !, prolog_cut_to(Choice).
body_at_depth((A, B), Module, Choice, At) :- !,
    body_at_depth(A, Module, Choice, At),
    body_at_depth(B, Module, Choice, At).
body_at_depth((Left ; Else), Module, Choice, Depth-State) :- !,
    Otherwise = body_at_depth(Else, Module, Choice, Depth-State),
    (   nonvar(Left), Left =.. [Arrow, If, Then], ( Arrow == (->) ; Arrow == (*->) )
    ->  First =.. [Arrow, call_at_depth(Depth, State, Module:If), body_at_depth(Then, Module, Choice, Depth-State)]
    ;   First = body_at_depth(Left, Module, Choice, Depth-State)
    ),
    call(system:(First ; Otherwise)).
body_at_depth((If -> Then), Module, Choice, At) :- !, body_at_depth((If -> Then ; fail), Module, Choice, At).
body_at_depth(\+ Goal, Module, _, Depth-State) :- !, \+ call_at_depth(Depth, State, Module:Goal).
body_at_depth(Goal, Module, _, Depth-State) :-
    State = depth(Deepest, Limit),
    ( Depth > Deepest -> nb_setarg(1, State, Depth) ; true ),
    Depth =< Limit,
    Deeper is Depth + 1,
    goal_at_depth(Goal, Module, Deeper, State).

goal_at_depth(Goal, Module, Depth, State) :-
    predicate_property(Module:Goal, interpreted),
    \+ predicate_property(Module:Goal, tabled),
    !,
    predicate_property(Module:Goal, implementation_module(Home)),
    prolog_current_choice(Choice),
    clause(Module:Goal, Body),
    ( Body == true -> true ; body_at_depth(Body, Home, Choice, Depth-State) ).
goal_at_depth(Goal, Module, Depth, State) :-
    ( Goal = phrase(Body, List), Rest = [] ; Goal = phrase(Body, List, Rest) ), !,
    '$phrase_goal'(Body, List, Rest, Translated),
    call_at_depth(Depth, State, Module:Translated).
goal_at_depth(Goal, Module, Depth, State) :-
    (   '$argument_modes'(Module, Goal, Modes)
    ->  Goal =.. [Name|Arguments],
        maplist(argument_at_depth(Module, Depth, State), Modes, Arguments, Wrapped),
        Call =.. [Name|Wrapped]
    ;   Call = Goal
    ),
    call(Module:Call).

argument_at_depth(Module, Depth, State, Mode, Argument, Wrapped) :-
    ( Mode == 0 -> Wrapped = system:call_at_depth(Depth, State, Module:Argument) ; Wrapped = Argument ).

prolog_current_choice(Choice) :- '$cut_barrier'(Choice).
prolog_cut_to(Choice) :- '$cut'(Choice).

$(Goal) :-
    prolog_current_choice(Before),
    call(Goal),
    '$cut_barrier'(After),
    ( Before = After -> ! ; '$error'(determinism_error(Goal, det, nondet, guard_in_caller)) ).
$(Goal) :- '$error'(determinism_error(Goal, det, fail, guard_in_caller)).

% In a clause it is compiled as a cut.
($).
