% Collecting, counting and limiting the solutions of a goal.

:- meta_predicate findall(?, 0, -, ?), bagof(?, ^, -), setof(?, ^, -), aggregate_all(?, 0, -),
    aggregate(?, ^, -), limit(+, 0), offset(+, 0), call_nth(0, ?).

findall(Template, Goal, List, Tail) :- findall(Template, Goal, Found), append(Found, Tail, List).

bagof(Template, Quantified, Bag) :-
    '$partial_list'(Bag),
    '$free_variables'(Template, Quantified, Goal, Free),
    '$bagof'(Free, Template, Goal, Bag).

'$bagof'([], Template, Goal, Bag) :- !, findall(Template, Goal, [First|Rest]), Bag = [First|Rest].
'$bagof'(Free, Template, Goal, Bag) :-
    findall(Free-Template, Goal, Pairs),
    '$align_keys'(Pairs, _),
    keysort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    member(Free-Bag, Groups).

% All keys take their variables from one list, so that variants become identical.
'$align_keys'([], _).
'$align_keys'([Key-_|Pairs], Variables) :-
    term_variables(Key, Variables, _),
    '$align_keys'(Pairs, Variables).

setof(Template, Goal, Set) :- '$partial_list'(Set), bagof(Template, Goal, Bag), sort(Bag, Set).

aggregate_all(Operation, Goal, Count) :- Operation == count, !,
    Counter = count(0),
    ( call(Goal), '$increment'(Counter, _), fail ; Counter = count(Count) ).
aggregate_all(Operation, Goal, Result) :-
    '$aggregation'(Operation, Template, Finish),
    findall(Template, Goal, Values),
    call(system:Finish, Values, Result).

aggregate(Operation, Goal, Result) :-
    '$aggregation'(Operation, Template, Finish),
    bagof(Template, Goal, Values),
    call(system:Finish, Values, Result).

'$aggregation'(Operation, _, _) :- var(Operation), instantiation_error(Operation).
'$aggregation'(count, 1, length) :- !.
'$aggregation'(count(X), X, length) :- !.
'$aggregation'(sum(X), X, sum_list) :- !.
'$aggregation'(bag(X), X, =) :- !.
'$aggregation'(set(X), X, sort) :- !.
'$aggregation'(max(X), X, '$extreme'(@>=)) :- !.
'$aggregation'(min(X), X, '$extreme'(@=<)) :- !.
'$aggregation'(max(X, Witness), max(X, Witness), '$witnessed'(@>=)) :- !.
'$aggregation'(min(X, Witness), min(X, Witness), '$witnessed'(@=<)) :- !.
'$aggregation'(Operation, Template, Finish) :- compound(Operation), !,
    '$compound_aggregation'(Operation, Template, Finish).
'$aggregation'(Operation, _, _) :- domain_error(aggregate_operation, Operation).

% Values compare as numbers if all of them are expressions, and else in the standard order.
'$extreme'(Order, Values, Best) :-
    '$evaluated'(Values, Keys),
    sort(0, Order, Keys, [First|_]),
    Best = First.

'$witnessed'(Order, Terms, Best) :-
    maplist(system:arg(1), Terms, Values),
    '$evaluated'(Values, Keys),
    pairs_keys_values(Pairs, Keys, Terms),
    sort(1, Order, Pairs, [Key-Term|_]),
    Term =.. [Name, _, Witness],
    Best =.. [Name, Key, Witness].

'$evaluated'(Values, Keys) :-
    catch(system:maplist(system:(is), Keys, Values), error(type_error(_, _), _), Keys = Values).

'$increment'(Counter, Count) :-
    Counter = count(Before),
    Count is Before + 1,
    nb_setarg(1, Counter, Count).

limit(Most, Goal) :- Most > 0, call_nth(Goal, Count), ( Count >= Most -> ! ; true ).

offset(Skipped, Goal) :- '$must_be_natural'(Skipped), call_nth(Goal, Count), Count > Skipped.

call_nth(Goal, Nth) :- var(Nth), !, Counter = count(0), call(Goal), '$increment'(Counter, Nth).
call_nth(Goal, Nth) :- '$must_be_natural'(Nth), Nth > 0, call_nth(Goal, Count), Count =:= Nth, !.
