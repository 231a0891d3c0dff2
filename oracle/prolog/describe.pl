% ---- Descriptions and relations ----
%
% They are interpreted as they were written. A variable of a description is unbound until it is
% first met, and is a node or an a_ term from then on.

gr_describe(Description, Node) :- gr_describe(Description, Node, Queue), gr_wake(Queue).

gr_describe(Description, Node, Queue) :-
    (   var(Description) -> Description = Node
    ;   compound(Description) -> gr_form(Description, Node, Queue)
    ;   gr_type_name(Description, Type) -> gr_constrain(Node, Type, Queue), gr_settle(Queue)
    ;   gr_apply(Description, Node, Queue)
    ).

gr_type_name(Name, Type) :-
    ( Name == [] -> Type = e_list ; gr_name(Name, Type), gr_type(Type) ).

gr_name(Name, Atom) :-
    ( number(Name) -> number_chars(Name, Chars), atom_chars(Atom, Chars) ; Atom = Name ).

gr_form(gr_fs(Forward, Type, Values, Waiting), Node, Queue) :- !,
    gr_unify(gr_fs(Forward, Type, Values, Waiting), Node, Queue),
    gr_settle(Queue).
gr_form((Left, Right), Node, Queue) :- !,
    gr_describe(Left, Node, Queue),
    gr_describe(Right, Node, Queue).
gr_form(Name:Description, Node, Queue) :- !,
    gr_name(Name, Feature),
    gr_value(Node, Feature, Value, Queue),
    gr_settle(Queue),
    gr_describe(Description, Value, Queue).
gr_form([First|Rest], Node, Queue) :- !, gr_form((hd:First, tl:Rest), Node, Queue).
gr_form((Left ; Right), Node, Queue) :- !,
    ( gr_describe(Left, Node, Queue) ; gr_describe(Right, Node, Queue) ).
gr_form(a_(Written), Node, Queue) :- !, gr_as_text(Written, Term), gr_unify(Node, a_(Term), Queue).
gr_form(@(Call), Node, Queue) :- !, gr_expand(Call, Body), gr_describe(Body, Node, Queue).
gr_form(gr_shared(Shared, Description), Node, Queue) :- !,
    (   var(Shared) -> Shared = Node, gr_describe(Description, Node, Queue)
    ;   gr_describe(Shared, Node, Queue)
    ).
gr_form(=\=(Description), Node, Queue) :- !,
    gr_argument(Description, Other, Queue),
    gr_distinct(Node, Other).
gr_form(Left == Right, Node, Queue) :- !,
    gr_equation(Left, Right, Description),
    gr_form(Description, Node, Queue).
gr_form(_^Description, Node, Queue) :- !, gr_describe(Description, Node, Queue).
gr_form(Call, Node, Queue) :- gr_apply(Call, Node, Queue).

% ALE 4's operators read `e:[f] == [g]` with the feature on the left side.
gr_equation(Left, Right, Description) :-
    (   Left = Feature:Inner -> Description = Feature:(Inner == Right)
    ;   Description = (First, Second), gr_path(Left, End, First), gr_path(Right, End, Second)
    ).

gr_path([], End, End).
gr_path([Feature|Path], End, Feature:Rest) :- gr_path(Path, End, Rest).

% A `cons` applies at the moment that a node gains its type. Other goals wait for the whole match.
gr_settle(Queue) :-
    (   var(Queue) -> true
    ;   Queue = [Task|Rest],
        ( Task = gr_task(_, gr_satisfy(cons(_), _)) -> gr_run(Task) ; true ),
        gr_settle(Rest)
    ).

gr_expand(Call, Body) :-
    gr_skeleton(Call, Head, Arguments, Parameters),
    gr_macro(Head, Passing, Body),
    gr_pass_all(Parameters, Arguments, Passing).

gr_pass_all([], [], _).
gr_pass_all([Parameter|Parameters], [Argument|Arguments], Passing) :-
    (   Passing == shared, nonvar(Parameter), Parameter = Name-Guard
    ->  Name = gr_shared(_, (Argument, Guard))
    ;   Passing == shared, var(Parameter), nonvar(Argument) -> Parameter = gr_shared(_, Argument)
    ;   Parameter = Argument
    ),
    gr_pass_all(Parameters, Arguments, Passing).

% Within an a_ term, a shared parameter is its text.
gr_as_text(Written, Term) :-
    (   \+ compound(Written) -> Term = Written
    ;   Written = gr_shared(_, Text) -> gr_as_text(Text, Term)
    ;   Written = gr_fs(_, _, _, _) -> Term = Written
    ;   gr_parts(Written, Name, Parts), gr_as_texts(Parts, Terms), gr_whole(Name, Terms, Term)
    ).

gr_as_texts([], []).
gr_as_texts([Part|Parts], [Term|Terms]) :- gr_as_text(Part, Term), gr_as_texts(Parts, Terms).

gr_skeleton(Term, Skeleton, Arguments, Parameters) :-
    functor(Term, Name, Arity),
    functor(Skeleton, Name, Arity),
    Term =.. [_|Arguments],
    Skeleton =.. [_|Parameters].

gr_apply(Call, Node, Queue) :-
    gr_skeleton(Call, Head, Descriptions, Nodes),
    ( gr_function(Head, Node, Goal) -> true ; functor(Call, Name, Arity), gr_missing(Name/Arity) ),
    gr_arguments(Descriptions, Nodes, Queue),
    gr_wake(Queue),
    gr_relation(Goal).

gr_argument(Description, Node, Queue) :-
    (   gr_is_node(Description, _) -> Node = Description
    ;   Node = gr_fs(_, bot, _, _), gr_describe(Description, Node, Queue)
    ).

gr_arguments([], [], _).
gr_arguments([Description|Descriptions], [Node|Nodes], Queue) :-
    gr_argument(Description, Node, Queue),
    gr_arguments(Descriptions, Nodes, Queue).

gr_arguments(Descriptions, Nodes) :- gr_arguments(Descriptions, Nodes, Queue), gr_wake(Queue).

gr_describe_all([], [], _).
gr_describe_all([Description|Descriptions], [Node|Nodes], Queue) :-
    gr_describe(Description, Node, Queue),
    gr_describe_all(Descriptions, Nodes, Queue).

% Calls a relation on nodes.
gr_relation(Goal) :-
    (   gr_control(Goal, Control)
    ->  gr_controlled(Control, Goal, gr_clauses(Goal), gr_relation(Goal))
    ;   gr_clauses(Goal)
    ).

gr_clauses(Goal) :-
    gr_head(Goal, Body, Queue),
    gr_wake(Queue),
    gr_until_cut(Body, Rest),
    ( Rest = after(Later) -> !, gr_prove(Later) ; true ).

gr_head(Goal, Body, Queue) :-
    gr_skeleton(Goal, Head, Nodes, Descriptions),
    gr_clause(Head, Body),
    gr_describe_all(Descriptions, Nodes, Queue).

% Succeeds once for each clause whose head matches.
gr_matching_clause(Goal) :-
    gr_skeleton(Goal, Head, Nodes, Descriptions),
    gr_clause(Head, _),
    \+ \+ gr_describe_all(Descriptions, Nodes, _).

gr_prove(Body) :- gr_until_cut(Body, Rest), ( Rest = after(Later) -> !, gr_prove(Later) ; true ).

% Proves a body as far as its first cut. Rest is `none` or after(Goals).
gr_until_cut(true, none) :- !.
gr_until_cut(!, after(true)) :- !.
gr_until_cut((Left, Right), Rest) :- !,
    gr_until_cut(Left, Own),
    ( Own = after(Later) -> Rest = after((Later, Right)) ; gr_until_cut(Right, Rest) ).
gr_until_cut((Left ; Right), Rest) :- !,
    (   Left = (If -> Then)
    ->  ( gr_prove(If) -> gr_until_cut(Then, Rest) ; gr_until_cut(Right, Rest) )
    ;   Left = *->(If, Then)
    ->  ( gr_prove(If), gr_until_cut(Then, Rest) ; \+ gr_prove(If), gr_until_cut(Right, Rest) )
    ;   ( gr_until_cut(Left, Rest) ; gr_until_cut(Right, Rest) )
    ).
gr_until_cut((If -> Then), Rest) :- !, ( gr_prove(If) -> gr_until_cut(Then, Rest) ).
gr_until_cut(*->(If, Then), Rest) :- !, gr_prove(If), gr_until_cut(Then, Rest).
gr_until_cut(Goal, none) :- gr_goal(Goal).

gr_goal(\+ Goal) :- !, \+ gr_prove(Goal).
gr_goal(prolog(Goal)) :- !, gr_hook(Goal).
gr_goal(when(Condition, Goal)) :- !, gr_when(Condition, gr_prove(Goal)).
gr_goal(Left = Right) :- !, gr_arguments([(Left, Right)], _).
gr_goal(=@(Left, Right)) :- !, gr_arguments([Left, Right], [A, B]), \+ gr_difference(A, B, _).
gr_goal(Left =\= Right) :- !, gr_arguments([Left, Right], [A, B]), gr_distinct(A, B).
gr_goal(gr_lexical_entry(Word, Sign)) :-
    !, gr_word(Word, Entry), gr_thaw(Entry, Node), gr_describe(Sign, Node).
gr_goal(Written) :-
    gr_skeleton(Written, Goal, Descriptions, Nodes),
    gr_arguments(Descriptions, Nodes),
    gr_relation(Goal).

% Prolog sees an a_ term as it is, and a node of which nothing is known as a variable.
gr_hook(Goal) :-
    gr_expose([Goal], [Plain], [], Pairs),
    call(Plain),
    gr_unzip(Pairs, Nodes, Variables),
    gr_unify_all(Nodes, Variables, Queue),
    gr_wake(Queue).

gr_expose([], [], Pairs, Pairs).
gr_expose([Term0|Terms], [Plain|Plains], Pairs0, Pairs) :-
    gr_resolve(Term0, Term),
    (   \+ compound(Term) -> Plain = Term, Pairs1 = Pairs0
    ;   Term = gr_fs(_, Type, _, _)
    ->  (   Type \== bot -> Plain = Term, Pairs1 = Pairs0
        ;   gr_member(Known-Variable, Pairs0), Known == Term -> Plain = Variable, Pairs1 = Pairs0
        ;   Pairs1 = [Term-Plain|Pairs0]
        )
    ;   gr_parts(Term, Name, Parts),
        gr_expose(Parts, Own, Pairs0, Pairs1),
        gr_whole(Name, Own, Plain)
    ),
    gr_expose(Terms, Plains, Pairs1, Pairs).

% A call of a unary relation on a sign, and the type that makes it one.
gr_parse_call(Kind, Goal, Type) :-
    Goal =.. [Name, Sign],
    (   gr_sign_relation(Name) -> Type = bot
    ;   Kind == recursive, gr_parse_type(Type), gr_is_of(Sign, Type) -> true
    ).

gr_sign(Name, Description, Sign) :-
    gr_arguments([Description], [Sign]),
    Goal =.. [Name, Sign],
    gr_clauses(Goal).
