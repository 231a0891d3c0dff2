% More ways to aggregate, order and thin out the solutions of a goal.

:- autoload([
    aggregate(?, ?, ^, -), aggregate_all(?, ?, 0, -), '$compound_aggregation'/3, foreach(0, 0),
    free_variables/4, '$instances'(0, ?, -), distinct(0), distinct(?, 0), reduced(0),
    reduced(?, 0, +), order_by(+, 0), group_by(+, +, 0, -), findnsols(+, ?, 0, -),
    findnsols(+, ?, 0, -, ?)
]).

aggregate(Operation, Discriminator, Goal, Result) :-
    '$aggregation'(Operation, Template, Finish),
    setof(Discriminator-Template, Goal, Pairs),
    pairs_values(Pairs, Values),
    call(system:Finish, Values, Result).

aggregate_all(Operation, Discriminator, Goal, Result) :-
    '$aggregation'(Operation, Template, Finish),
    findall(Discriminator-Template, Goal, Found),
    sort(Found, Pairs),
    pairs_values(Pairs, Values),
    call(system:Finish, Values, Result).

% A term such as `r(count, sum(X))`, which has an operation for each argument.
'$compound_aggregation'(Operation, Templates, finish_columns(Name, Finishes)) :-
    Operation =.. [Name|Operations],
    maplist('$aggregation', Operations, Templates, Finishes).

finish_columns(Name, Finishes, Rows, Result) :-
    foldl(finish_column, Finishes, Results, Rows, _),
    Result =.. [Name|Results].

finish_column(Finish, Result, Rows, Rests) :-
    maplist(split_row, Rows, Column, Rests),
    call(system:Finish, Column, Result).

split_row([First|Rest], First, Rest).

foreach(Generator, Goal) :- '$instances'(Generator, Goal, Goals), maplist(call, Goals).

% A copy of a term for each solution. The copies share the variables that the generator lacks.
'$instances'(Generator, Term, Instances) :-
    term_variables(Generator, Own),
    term_variables(Own-Term, All),
    append(Own, Shared, All),
    findall(Own, Generator, Solutions),
    copy_term_nat(Own-Shared-Term, Pattern),
    maplist(instance_for(Pattern, Shared), Solutions, Instances).

instance_for(Pattern, Shared, Solution, Instance) :- copy_term(Pattern, Solution-Shared-Instance).

free_variables(Generator, Template, Known, Variables) :-
    '$free_variables'(Template-Known, Generator, _, Free),
    reverse(Free, Reversed),
    append(Reversed, Known, Variables).

distinct(Goal) :- distinct(Goal, Goal).
distinct(Witness, Goal) :- empty_nb_set(Seen), call(Goal), add_nb_set(Witness, Seen, true).

reduced(Goal) :- distinct(Goal).
reduced(Witness, Goal, _) :- distinct(Witness, Goal).

order_by(Orders, Goal) :-
    must_be(list, Orders),
    ( Orders == [] -> domain_error(non_empty_list, Orders) ; true ),
    maplist(order_key, Orders, Keys, Directions),
    term_variables(Goal, Variables),
    Row =.. [row, Variables|Keys],
    findall(Row, Goal, Rows),
    sorted_by_columns(Directions, 2, Rows, Sorted),
    member(Found, Sorted),
    arg(1, Found, Variables).

order_key(Order, _, _) :- var(Order), instantiation_error(Order).
order_key(asc(Key), Key, @=<) :- !.
order_key(desc(Key), Key, @>=) :- !.
order_key(Order, _, _) :- domain_error(order_specifier, Order).

% Sorting is stable, so the first column goes last.
sorted_by_columns([], _, Rows, Rows).
sorted_by_columns([Direction|Directions], Column, Rows, Sorted) :-
    Next is Column + 1,
    sorted_by_columns(Directions, Next, Rows, Partly),
    sort(Column, Direction, Partly, Sorted).

group_by(By, Template, Goal, Bag) :-
    '$free_variables'(By-Template, Goal, Plain, Others),
    bagof(Template, Others^Plain, Bag).

findnsols(Count, Template, Goal, List) :- findnsols(Count, Template, Goal, List, []).

findnsols(Size, Template, Goal, List, Tail) :-
    ( subsumes_term(count(_), Size) -> Counter = Size ; Counter = count(Size) ),
    arg(1, Counter, First),
    must_be(nonneg, First),
    ( First =:= 0 -> Found = [] ; next_chunk(Counter, Template, Goal, Found) ),
    append(Found, Tail, List).

% The solutions of a chunk wait in the recorded database.
next_chunk(Counter, Original, Called, Chunk) :-
    copy_term(Original-Called, Template-Goal),
    State = count(0),
    gensym('$chunk', Key),
    (   call_cleanup(Goal, IsLast = true),
        recordz(Key, Template),
        '$increment'(State, Count),
        (   IsLast == true -> !
        ;   arg(1, Counter, Count)
        )
    ;   true
    ),
    nb_setarg(1, State, 0),
    findall(Solution, ( recorded(Key, Solution, Reference), erase(Reference) ), Chunk).
