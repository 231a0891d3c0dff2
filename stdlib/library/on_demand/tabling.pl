% Tabled negation, answer modes, and looking at tables. The solver answers '$tabling'/1.

:- autoload([
    tnot(0), not_exists(0), undefined/0, call_delays(0, -), current_table(:, -), untable(:),
    abolish_table_subgoals(:), abolish_module_tables/1, abolish_table_pred(:), abolish_table_call(:),
    get_calls(:, -, -), get_call(:, -, -), get_returns/2, get_residual(:, -), '$join_answers'/5,
    radial_restraint/0, answer_count_restraint/0, 't not'(0), tfindall(?, 0, -), tabled_call(0),
    abolish_private_tables/0, abolish_nonincremental_tables/0, abolish_table_call(:, +),
    abolish_table_subgoals(:, +), get_returns/3, get_returns_and_tvs/3, get_returns_and_dls/3,
    get_returns_for_call(:, ?), answer_residual(:, -), call_residual_program(0, -),
    delays_residual_program(:, -), '$set_restraint_flag'/4
]).

tnot(Goal) :-
    (   predicate_property(Goal, tabled) -> '$tabling'(negate(Goal))
    ;   strip_module(Goal, _, Plain), Plain == undefined -> undefined
    ;   \+ Goal
    ).

not_exists(Goal) :- tnot(Goal).

't not'(Goal) :- tnot(Goal).

tabled_call(Goal) :- call(Goal).
tfindall(Template, Goal, Solutions) :- findall(Template, Goal, Solutions).

undefined :- '$tabling'(undefined(undefined)).
radial_restraint :- '$tabling'(undefined(radial_restraint)).
answer_count_restraint :- '$tabling'(undefined(answer_count_restraint)).

'$set_restraint_flag'(Bound, Action, Flag, Value) :-
    (   Flag == Bound -> ( Value == infinite -> true ; must_be(nonneg, Value) )
    ;   memberchk(Value, [error, abstract, bounded_rationality, complete_soundly])
    ),
    '$store'(flag, Flag, Value),
    ( current_prolog_flag(Bound, Size) -> true ; Size = infinite ),
    ( current_prolog_flag(Action, error) -> Generalises = false ; Generalises = true ),
    '$set_restraint'(Bound, Size, Generalises).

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

% Tables that rest on an abolished one always go with it, so the options change nothing.
abolish_table_call(Qualified, _) :- abolish_table_call(Qualified).
abolish_table_subgoals(Qualified, _) :- abolish_table_subgoals(Qualified).

abolish_private_tables :- abolish_all_tables.
abolish_nonincremental_tables :- abolish_all_tables.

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

get_returns(Table, Return) :- get_returns_and_dls(Table, Return, _).

get_returns(Table, Return, Table-Return) :- get_returns(Table, Return).

get_returns_and_tvs(Table, Return, Value) :-
    get_returns_and_dls(Table, Return, Conditions),
    ( Conditions == [] -> Value = t ; Value = u ).

% Each answer once, with a list of literals for each of its conditions.
get_returns_and_dls(Table, Return, Conditions) :-
    table_with_call(_, Table, _, Call),
    table_return(Call, Return),
    '$tabling'(answers(Table, Answers)),
    answer_conditions(Answers, Answer, All),
    strip_module(Answer, _, Call),
    ( All == [[]] -> Conditions = [] ; Conditions = All ).

answer_conditions([First-Literals|Others], Answer, Conditions) :-
    further_conditions(Others, First, More, Rest),
    ( Answer-Conditions = First-[Literals|More] ; answer_conditions(Rest, Answer, Conditions) ).

further_conditions([Other-Literals|Others], Answer, [Literals|More], Rest) :- Other =@= Answer, !,
    further_conditions(Others, Answer, More, Rest).
further_conditions(Rest, _, [], Rest).

get_returns_for_call(Qualified, Answer) :- current_table(Qualified, Table), table_answer(Table, Answer, _).

answer_residual(Qualified, Condition) :-
    get_residual(Qualified, Literals),
    '$conjunction'(Literals, Condition).

call_residual_program(Goal, Clauses) :-
    call_delays(Goal, Condition),
    delays_residual_program(user:Condition, Clauses).

% The clauses that say why the literals of a condition are undefined, and those that these lead to.
delays_residual_program(Qualified, Clauses) :-
    strip_module(Qualified, _, Condition),
    comma_list(Condition, Literals),
    residual_clauses(Literals, [true], Clauses, []).

residual_clauses([], _) --> [].
residual_clauses([tnot(Goal)|Literals], Seen) --> !, residual_clauses([Goal|Literals], Seen).
residual_clauses([Goal|Literals], Seen) --> { member(Other, Seen), Other =@= Goal }, !,
    residual_clauses(Literals, Seen).
residual_clauses([Goal|Literals], Seen) -->
    { findall(Goal-Body, get_residual(user:Goal, Body), Found), list_to_set(Found, Rules) },
    foldl(residual_clause, Rules),
    { pairs_values(Rules, Bodies), append([Literals|Bodies], Pending) },
    residual_clauses(Pending, [Goal|Seen]).

residual_clause(Head-Literals) --> { '$conjunction'(Literals, Body) }, [(Head :- Body)].

% An undefined constant has no table. It is shown as what would define it.
get_residual(Qualified, [tnot(Goal)]) :-
    strip_module(Qualified, _, Goal),
    atom(Goal),
    memberchk(Goal, [undefined, radial_restraint, answer_count_restraint]),
    \+ predicate_property(Qualified, tabled).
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
