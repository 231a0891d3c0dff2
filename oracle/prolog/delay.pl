% ---- Delayed goals ----

% Delays a goal until one of these nodes is replaced, or one of these variables is bound.
gr_suspend(Places, Goal) :- gr_watch(Places, gr_task(_, Goal)).

gr_watch([], _).
gr_watch([Place|Places], Task) :-
    (   var(Place) -> freeze(Place, gr_run(Task))
    ;   Place = gr_fs(_, _, _, Waiting), gr_enqueue(Waiting, Task)
    ),
    gr_watch(Places, Task).

gr_enqueue(Queue, Task) :-
    ( var(Queue) -> Queue = [Task|_] ; Queue = [_|Rest], gr_enqueue(Rest, Task) ).

gr_enqueue_all(Tasks, Queue) :-
    (   var(Tasks) -> true
    ;   Tasks = [Task|Rest], gr_enqueue(Queue, Task), gr_enqueue_all(Rest, Queue)
    ).

gr_wake(Queue) :- ( var(Queue) -> true ; Queue = [Task|Rest], gr_run(Task), gr_wake(Rest) ).

gr_run(gr_task(Done, Goal)) :- ( var(Done) -> Done = done, call(Goal) ; true ).

% The first argument is the goal as an answer shows it.
gr_delayed(_, Call) :- call(Call).

% Calls a predicate as its declarations say. Clauses resolves it, and Again starts afresh.
gr_controlled(control(Patterns, Choice, Tabling), Goal, Clauses, Again) :-
    (   gr_must_wait(Patterns, Choice, Goal, Places)
    ->  gr_suspend(Places, gr_delayed(Goal, Again))
    ;   gr_tabled(Tabling, Goal, Clauses)
    ).

gr_must_wait(Patterns, _, Goal, Places) :-
    gr_member(Pattern, Patterns),
    gr_unknown_places(Pattern, Goal, Places).
gr_must_wait(_, deterministic(Heads), Goal, Places) :-
    findall(match, call(Heads, Goal), [_, _|_]),
    gr_places(Goal, [], Places).

gr_unknown_places([], _, []).
gr_unknown_places([place(Number, Path, Type)|Pattern], Goal, [Place|Places]) :-
    arg(Number, Goal, Argument),
    gr_unknown_at(Path, Argument, Type, Place),
    gr_unknown_places(Pattern, Goal, Places).

gr_unknown_at(Path, Term, Type, Place) :-
    gr_resolve(Term, Node),
    (   var(Node) -> Place = Node
    ;   Node = gr_fs(_, Own, _, _),
        (   Path = [Feature|Rest]
        ->  (   gr_peek(Node, Feature, Value) -> gr_unknown_at(Rest, Value, Type, Place)
            ;   gr_introduces(Feature, Bearer), gr_join(Own, Bearer, _), Place = Node
            )
        ;   gr_subsumes(Own, Type), Place = Node
        )
    ).

% Adds the nodes and variables of a term to a list. The values of a node are made first, since a
% goal cannot wait on one that is not there. A type that contains itself is made only once.
gr_places(Term, Seen, Places) :- gr_places([Term], [], Seen, Places).

gr_places([], _, Places, Places).
gr_places([Term0|Terms], Above, Seen0, Places) :-
    gr_resolve(Term0, Term),
    (   var(Term) -> Seen = [Term|Seen0]
    ;   Term = gr_fs(Forward, Type, Values, _)
    ->  (   gr_member(Old, Seen0), gr_is_node(Old, _), arg(1, Old, Own), Own == Forward
        ->  Seen = Seen0
        ;   var(Values), gr_member(Type, Above) -> Seen = [Term|Seen0]
        ;   gr_fill(Term, _, _, _), gr_places([Values], [Type|Above], [Term|Seen0], Seen)
        )
    ;   gr_parts(Term, _, Arguments), gr_places(Arguments, Above, Seen0, Seen)
    ),
    gr_places(Terms, Above, Seen, Places).
