% ---- Storing terms that hold nodes ----
%
% A snapshot is gr_snapshot(Term, Names, Nodes, Goals). A variable of Names stands for each node, so
% it is a finite tree however much is shared. Goals restore the host's own delayed goals.

% Mode is `whole`, `bare` to leave the delayed goals out, or `shown` if it will only be printed.
gr_freeze(Mode, Term, Snapshot) :- findall(Own, gr_take(Mode, Term, Own), [Snapshot]).

gr_take(Mode, Term, gr_snapshot(Copy, Names, Nodes, Goals)) :-
    gr_copy(Term, Mode, Flat, Pairs, []),
    gr_unzip(Pairs, Names0, Nodes0),
    copy_term(Flat-Names0-Nodes0, Copy-Names-Nodes, Delayed),
    ( Mode == bare -> Goals = [] ; Goals = Delayed ).

gr_unzip([], [], []).
gr_unzip([Name-Node|Pairs], [Name|Names], [Node|Nodes]) :- gr_unzip(Pairs, Names, Nodes).

% A node that has been copied is forwarded to its name. A letter in a list gets a name too, or else
% Scryer would store the list as a string.
gr_copy(Term0, Mode, Copy, Pairs0, Pairs) :-
    gr_resolve(Term0, Term),
    (   \+ compound(Term) -> Copy = Term, Pairs0 = Pairs
    ;   Term = gr_copied(Name) -> Copy = Name, Pairs0 = Pairs
    ;   Term = gr_fs(gr_copied(Copy), Type, Values, Waiting)
    ->  Pairs0 = [Copy-gr_fs(_, Type, NewValues, NewWaiting)|Pairs1],
        (   gr_is_bare(Values) -> Pairs1 = Pairs2
        ;   gr_copy_values(Values, Mode, NewValues, Pairs1, Pairs2)
        ),
        ( Mode == bare -> Pairs2 = Pairs ; gr_copy_tasks(Waiting, Mode, NewWaiting, Pairs2, Pairs) )
    ;   Mode \== shown, Term = [Letter|Rest], atom(Letter), atom_length(Letter, 1)
    ->  Copy = [Name|Later],
        Pairs0 = [letter(Name)-letter(Letter)|Pairs1],
        gr_copy(Rest, Mode, Later, Pairs1, Pairs)
    ;   gr_parts(Term, Name, Arguments),
        gr_copy_all(Arguments, Mode, Copies, Pairs0, Pairs),
        gr_whole(Name, Copies, Copy)
    ).

gr_is_bare(Values) :- ( var(Values) -> true ; Values == [] ).

gr_copy_all([], _, [], Pairs, Pairs).
gr_copy_all([Term|Terms], Mode, [Copy|Copies], Pairs0, Pairs) :-
    gr_copy(Term, Mode, Copy, Pairs0, Pairs1),
    gr_copy_all(Terms, Mode, Copies, Pairs1, Pairs).

gr_copy_values([], _, [], Pairs, Pairs).
gr_copy_values([Feature-Value|Values], Mode, [Feature-Copy|Copies], Pairs0, Pairs) :-
    gr_copy(Value, Mode, Copy, Pairs0, Pairs1),
    gr_copy_values(Values, Mode, Copies, Pairs1, Pairs).

gr_copy_tasks(Tasks, Mode, Copies, Pairs0, Pairs) :-
    (   var(Tasks) -> Pairs0 = Pairs
    ;   Tasks = [gr_task(Done, Goal)|Rest],
        (   var(Done)
        ->  Copies = [gr_task(Done, Copy)|Later], gr_copy(Goal, Mode, Copy, Pairs0, Pairs1)
        ;   Copies = Later, Pairs0 = Pairs1
        ),
        gr_copy_tasks(Rest, Mode, Later, Pairs1, Pairs)
    ).

gr_thaw(gr_snapshot(Term, Nodes, Nodes, Goals), Term) :- gr_call_all(Goals).

gr_call_all([]).
gr_call_all([Goal|Goals]) :- call(Goal), gr_call_all(Goals).

% An atom that only variants share.
gr_key(Term, Key) :-
    copy_term(Term, Copy),
    term_variables(Copy, Variables),
    gr_number(Variables, 0),
    gr_text(Copy, Key).

gr_number([], _).
gr_number([gr_v(Number)|Variables], Number) :- Next is Number + 1, gr_number(Variables, Next).
