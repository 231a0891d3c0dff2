% Tabled negation, answer modes, and looking at tables. The solver answers '$tabling'/1.

:- autoload([
    tnot(0), not_exists(0), undefined/0, call_delays(0, -), current_table(:, -), untable(:),
    abolish_table_subgoals(:), abolish_module_tables/1, abolish_table_pred(:), abolish_table_call(:),
    get_calls(:, -, -), get_call(:, -, -), get_returns/2, get_residual(:, -), '$join_answers'/5
]).

tnot(Goal) :-
    (   predicate_property(Goal, tabled) -> '$tabling'(negate(Goal))
    ;   strip_module(Goal, _, Plain), Plain == undefined -> undefined
    ;   \+ Goal
    ).

not_exists(Goal) :- tnot(Goal).

undefined :- '$tabling'(undefined).

call_delays(Goal, Condition) :-
    '$tabling'(premises(Earlier)),
    call(Goal),
    '$tabling'(take_delays(Earlier, Literals)),
    '$conjunction'(Literals, Condition).

% Each complete table of a goal's predicate, with the goal and the table's call unqualified.
table_with_call(Qualified, Table, Goal, Call) :-
    strip_module(Qualified, _, Goal),
    '$tabling'(tables(Qualified, Tables)),
    member(Table-Stored, Tables),
    strip_module(Stored, _, Call).

current_table(Qualified, Table) :-
    table_with_call(Qualified, Table, Goal, Call),
    ( var(Goal) -> true ; Goal =@= Call ),
    Goal = Call.

abolish_table_subgoals(Qualified) :-
    forall(table_with_call(Qualified, Table, Goal, Goal), '$tabling'(abolish(Table))).

abolish_table_call(Qualified) :- strip_module(Qualified, _, Goal), Goal == undefined, !,
    '$tabling'(abolish(undefined)).
abolish_table_call(Qualified) :- abolish_table_subgoals(Qualified).

abolish_table_pred(Qualified) :- tabled_heads(Qualified, Heads), maplist(abolish_table_call, Heads).

abolish_module_tables(Module) :-
    must_be(atom, Module),
    '$tabling'(tables(_, Tables)),
    forall(
        ( member(Table-Call, Tables), ( Call = Own:_ -> Own == Module ; Module == user ) ),
        '$tabling'(abolish(Table))).

untable(Qualified) :-
    tabled_heads(Qualified, Heads),
    forall(member(Head, Heads), ( abolish_table_subgoals(Head), '$tabling'(untable(Head)) )).

% The most general goals of the predicates that a table declaration names.
tabled_heads(Qualified, Heads) :- findall(Head, tabled_head(Qualified, Head), Heads).

tabled_head(Qualified, Head) :-
    strip_module(Qualified, Module, Term),
    must_be(callable, Term),
    (   ( Term = (First, Rest) ; Term = [First|Rest] )
    ->  ( tabled_head(Module:First, Head) ; Rest \== [], tabled_head(Module:Rest, Head) )
    ;   (   Term = Name/Arity -> true
        ;   Term = Name//Written -> Arity is Written + 2
        ;   functor(Term, Name, Arity)
        ),
        functor(Goal, Name, Arity),
        Head = Module:Goal
    ).

get_calls(Qualified, Table, Return) :-
    table_with_call(Qualified, Table, Goal, Call),
    table_return(Call, Return),
    Goal = Call.

get_call(Qualified, Table, Return) :-
    current_table(Qualified, Table),
    strip_module(Qualified, _, Goal),
    table_return(Goal, Return).

table_return(Goal, Return) :- term_variables(Goal, Variables), Return =.. [ret|Variables].

get_returns(Table, Return) :-
    table_with_call(_, Table, _, Call),
    table_return(Call, Return),
    table_answer(Table, Call, _).

get_residual(Qualified, Literals) :-
    table_with_call(Qualified, Table, Goal, Goal),
    table_answer(Table, Goal, Literals).

table_answer(Table, Goal, Literals) :-
    '$tabling'(answers(Table, Answers)),
    member(Answer-Literals, Answers),
    strip_module(Answer, _, Goal).

% What the modes of a table's arguments make of their old and their new values.
'$join_answers'([], _, [], [], []).
'$join_answers'([index|Modes], Module, Olds, News, Values) :- !,
    '$join_answers'(Modes, Module, Olds, News, Values).
'$join_answers'([Mode|Modes], Module, [Old|Olds], [New|News], [Value|Values]) :-
    joined_answer(Mode, Module, Old, New, Value),
    '$join_answers'(Modes, Module, Olds, News, Values).

joined_answer(first, _, Old, _, Old).
joined_answer(last, _, _, New, New).
joined_answer(min, _, Old, New, Value) :- ( New @< Old -> Value = New ; Value = Old ).
joined_answer(max, _, Old, New, Value) :- ( New @> Old -> Value = New ; Value = Old ).
joined_answer(sum, _, Old, New, Value) :- Value is Old + New.
joined_answer(lattice(Join), Module, Old, New, Value) :- call(Module:Join, Old, New, Value).
joined_answer(po(Order), Module, Old, New, Value) :-
    ( call(Module:Order, Old, New) -> Value = Old ; Value = New ).
