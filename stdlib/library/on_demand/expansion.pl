% What the loader has done to a clause before it is added: the program's own expansions of terms
% and goals, rules with `=>`, and the clauses of transparent predicates.

:- autoload([
    expand_term/2, expand_term/4, expand_goal(:, -), '$expand_term'/3, '$expand_clause'/3,
    '$single_sided'/3, '$transparent'/3, '$argument_modes'/3, @(:, +),
    prolog_load_context/2, source_location/2, var_property/2
]).

expand_term(Term, _, Expanded, _) :- expand_term(Term, Expanded).

expand_term(Term, Expanded) :- var(Term), !, Expanded = Term.
expand_term(Term, Expanded) :-
    '$source_module'(Module),
    '$expand_term'(Module, Term, Terms),
    maplist(translated_clause(Module), Terms, Clauses),
    ( Clauses = [Only] -> Expanded = Only ; Expanded = Clauses ).

translated_clause(Module, Term, Clause) :-
    ( subsumes_term((_ --> _), Term) -> dcg_translate_rule(Term, Plain) ; Plain = Term ),
    '$expand_clause'(Module, Plain, Clause).

% The module's own hook, that of `user` and that of `system` each work on what the one before gave.
'$expand_term'(Module, Term, Terms) :-
    '$hook_modules'(Module, term_expansion, Modules),
    foldl(expand_terms_in, Modules, [Term], Terms).

expand_terms_in(Module, Terms, Expanded) :- foldl(expand_term_in(Module), Terms, Expanded, []).

expand_term_in(Module, Term, Terms, Rest) :-
    (   nonvar(Term), call_expansion(Module, term_expansion, Term, Result)
    ->  ( is_list(Result) -> append(Result, Rest, Terms) ; Terms = [Result|Rest] )
    ;   Terms = [Term|Rest]
    ).

call_expansion(Module, Hook, Term, Result) :-
    (   '$defines'(Module, Hook, 4), call(Module:Hook, Term, _, Result, _)
    ;   '$defines'(Module, Hook, 2), call(Module:Hook, Term, Result)
    ;   '$source_module'(Source), sicstus_hook(Hook, Term, Source, Result, Goal),
        functor(Goal, _, Arity), '$defines'(Module, Hook, Arity), call(Module:Goal)
    ).

sicstus_hook(term_expansion, Term, _, Result, term_expansion(Term, [], [], Result, _, _)).
sicstus_hook(goal_expansion, Goal, Source, Result, goal_expansion(Goal, Source, Result)).
sicstus_hook(goal_expansion, Goal, Source, Result, goal_expansion(Goal, [], Source, Result, _)).

'$expand_clause'(Module, Clause, Expanded) :-
    (   var(Clause) -> Expanded = Clause
    ;   Clause = (Head :- Body) -> expand_goal(Module:Body, New), Expanded = (Head :- New)
    ;   Clause = (:- Body) -> expand_goal(Module:Body, New), Expanded = (:- New)
    ;   Expanded = Clause
    ).

expand_goal(Qualified, Expanded) :-
    strip_module(Qualified, Module, Goal),
    expand_goal_in(Module, [], Goal, Expanded).

% A goal is expanded until no hook applies, or until it comes round again.
expand_goal_in(_, _, Goal, Goal) :- \+ callable(Goal), !.
expand_goal_in(Module, Done, Goal, Expanded) :-
    \+ ( member(Earlier, Done), Earlier == Goal ),
    '$hook_modules'(Module, goal_expansion, Modules),
    member(Owner, Modules),
    call_expansion(Owner, goal_expansion, Goal, Changed),
    Changed \== Goal,
    !,
    expand_goal_in(Module, [Goal|Done], Changed, Expanded).
expand_goal_in(_, Done, Module:Goal, Module:Expanded) :- atom(Module), !,
    expand_goal_in(Module, Done, Goal, Expanded).
expand_goal_in(Module, Done, Goal, Expanded) :- '$argument_modes'(Module, Goal, Modes), !,
    Goal =.. [Name|Arguments],
    maplist(expand_argument(Module, Done), Modes, Arguments, Changed),
    Expanded =.. [Name|Changed].
expand_goal_in(_, _, Goal, Goal).

expand_argument(Module, Done, 0, Goal, Expanded) :- !, expand_goal_in(Module, Done, Goal, Expanded).
expand_argument(Module, Done, ^, Goal, Expanded) :- !, expand_goal_in(Module, Done, Goal, Expanded).
expand_argument(Module, Done, Count, Closure, Expanded) :-
    integer(Count), callable(Closure), Closure \= _:_,
    length(Extra, Count),
    extend_goal(Closure, Extra, Goal),
    expand_goal_in(Module, Done, Goal, Changed),
    Changed \== Goal,
    !,
    term_variables(Closure, Free),
    Expanded = (Free/Extra>>Changed).
expand_argument(_, _, _, Argument, Argument).

% The `meta_predicate` modes of a goal's arguments.
'$argument_modes'(Module, Goal, Modes) :-
    (   control_modes(Goal, Found) -> Modes = Found
    ;   predicate_property(Module:Goal, meta_predicate(Pattern)), Pattern =.. [_|Modes]
    ).

control_modes((_, _), [0, 0]).
control_modes((_ ; _), [0, 0]).
control_modes('|'(_, _), [0, 0]).
control_modes((_ -> _), [0, 0]).
control_modes((_ *-> _), [0, 0]).
control_modes(\+ _, [0]).
control_modes(catch(_, _, _), [0, ?, 0]).
control_modes(findall(_, _, _), [?, 0, -]).
control_modes(Goal, [Count|Modes]) :-
    Goal =.. [call, _|Extra],
    length(Extra, Count),
    length(Modes, Count),
    maplist(=(?), Modes).

% `Head, Guard => Body` matches a call without binding it, and commits.
'$single_sided'(_, (Left => Body), (Head :- Test)) :-
    ( subsumes_term((_, _), Left) -> Left = (Qualified, Guard) ; Qualified = Left, Guard = true ),
    ( subsumes_term(_:_, Qualified) -> Qualified = Module:Pattern, Head = Module:Plain ; Qualified = Pattern, Head = Plain ),
    must_be(callable, Pattern),
    match_arguments(Pattern, Plain, []-Goals, _-[Guard, !, Body]),
    comma_list(Test, Goals).

match_arguments(Pattern, Term, Before, After) :-
    Pattern =.. [Name|Patterns],
    same_length(Patterns, Arguments),
    Term =.. [Name|Arguments],
    foldl(match_pattern, Patterns, Arguments, Before, After).

% The state is the variables met so far, and the open end of the list of tests.
match_pattern(Pattern, Term, Seen-Goals, After) :-
    (   var(Pattern), member(Other, Seen), Other == Pattern -> Goals = [Term == Pattern|Rest], After = Seen-Rest
    ;   var(Pattern) -> Term = Pattern, After = [Pattern|Seen]-Goals
    ;   Goals = [nonvar(Term), Term = Skeleton|Rest], match_arguments(Pattern, Skeleton, Seen-Rest, After)
    ).

% A transparent predicate passes the calling module to a twin, which gives it to the goals that need it.
'$transparent'(Module, Clause, (Twin :- New)) :-
    ( Clause = (Head :- Body) -> true ; Head = Clause, Body = true ),
    transparent_twin(Head, Context, Twin),
    in_context(Module, Context, Body, New).

transparent_twin(Head, Context, Twin) :-
    Head =.. [Name|Arguments],
    atom_concat('$transparent ', Name, TwinName),
    Twin =.. [TwinName, Context|Arguments].

in_context(_, Context, Goal, call(Context:Goal)) :- var(Goal), !.
in_context(_, Context, context_module(Module), Module = Context) :- !.
in_context(Module, Context, Goal, New) :- is_control_goal(Goal), !,
    mapargs(in_context(Module, Context), Goal, New).
in_context(Module, Context, Goal, Home:Twin) :- '$transparent_home'(Module, Goal, Home), !,
    transparent_twin(Goal, Context, Twin).
in_context(Module, Context, Goal, New) :- '$argument_modes'(Module, Goal, Modes), !,
    Goal =.. [Name|Arguments],
    maplist(argument_in_context(Context), Modes, Arguments, Qualified),
    New =.. [Name|Qualified].
in_context(_, _, Goal, Goal).

argument_in_context(Context, Mode, Argument, Qualified) :-
    ( ( integer(Mode) ; memberchk(Mode, [:, ^, //]) ) -> Qualified = Context:Argument ; Qualified = Argument ).

@(Qualified, Context) :-
    strip_module(Qualified, Module, Goal),
    in_context(Module, Context, Goal, Call),
    call(Module:Call).

prolog_load_context(Key, Value) :-
    '$load_context'(Properties),
    ( atom(Key) -> memberchk(Key-Found, Properties), Value = Found ; member(Key-Value, Properties) ).

source_location(File, Line) :-
    prolog_load_context(file, File),
    prolog_load_context(term_position, Position),
    stream_position_data(line_count, Position, Line).

var_property(Variable, name(Name)) :-
    prolog_load_context(variable_names, Names),
    member(Name = Other, Names),
    Other == Variable,
    !.
