% Output that may run the program's own goals.

:- meta_predicate format(+, :), format(+, +, :), with_output_to(?, 0), listing(:).

format(Template) :- format(Template, []).
format(Template, Arguments) :- current_output(Stream), format(Stream, Template, Arguments).

format(Sink, Template, Qualified) :-
    ( nonvar(Qualified), Qualified = Module:Arguments, atom(Module) -> true ; Module:Arguments = user:Qualified ),
    '$format_calls'(Template, Arguments, Prepared, Calls),
    '$call_for_text'(Calls, Module),
    (   nonvar(Sink), '$text_sink'(Sink, _, _, _) -> with_output_to(Sink, system:'$format'(Template, Prepared))
    ;   '$format'(Sink, Template, Prepared)
    ).

'$call_for_text'([], _).
'$call_for_text'([Goal-Text|Calls], Module) :-
    with_output_to(string(Text), Module:Goal),
    '$call_for_text'(Calls, Module).

with_output_to(Sink, Goal) :-
    must_be(nonvar, Sink),
    ( '$text_sink'(Sink, Form, Result, Tail) -> true ; domain_error(output_sink, Sink) ),
    current_output(Old),
    '$open_memory'(Stream),
    set_output(Stream),
    call_cleanup(system:(once(Goal), '$memory_text'(Stream, Form, Text)), system:(set_output(Old), close(Stream))), !,
    ( Tail == [] -> Result = Text ; append(Text, Tail, Result) ).

'$text_sink'(atom(Text), atom, Text, []).
'$text_sink'(string(Text), string, Text, []).
'$text_sink'(codes(Text), codes, Text, []).
'$text_sink'(codes(Text, Tail), codes, Text, Tail).
'$text_sink'(chars(Text), chars, Text, []).
'$text_sink'(chars(Text, Tail), chars, Text, Tail).

write_term(Term, Options) :- current_output(Stream), write_term(Stream, Term, Options).

write_term(Stream, Term, Options) :-
    (   is_list(Options), member(Option, Options),
        ( Option == portray(true) ; Option == portrayed(true) ),
        current_predicate(user:portray/1), acyclic_term(Term)
    ->  ( memberchk(variable_names(Given), Options) -> true ; Given = [] ),
        '$portrayed'(Term, Shown, Names, Given),
        append(Options, [variable_names(Names)], Extended),
        '$write_term'(Stream, Shown, Extended)
    ;   '$write_term'(Stream, Term, Options)
    ).

% Each part that portray/1 writes is replaced by a variable that has the text as its name.
'$portrayed'(Term, Shown, Names, Rest) :-
    (   var(Term) -> Shown = Term, Names = Rest
    ;   with_output_to(atom(Text), user:(\+ \+ portray(Term))) -> Names = [Text = Shown|Rest]
    ;   Term =.. [Name|Arguments],
        foldl(system:'$portrayed', Arguments, Parts, Names, Rest),
        Shown =.. [Name|Parts]
    ).

print(Term) :- current_output(Stream), print(Stream, Term).
print(Stream, Term) :- write_term(Stream, Term, [portray(true), numbervars(true), quoted(true)]).

display(Term) :- write_term(Term, [ignore_ops(true)]).
ttynl :- nl(user_output).
ttyput(Code) :- put(user_output, Code).

listing :- listing(_).

listing(Qualified) :-
    strip_module(Qualified, Module, Wanted),
    (   is_list(Wanted) -> forall(system:member(One, Wanted), system:listing(Module:One))
    ;   '$listed'(Wanted, Name, Arity),
        forall(system:current_predicate(Module:Name/Arity), system:'$list'(Module, Name, Arity))
    ).

'$listed'(Name/Arity, Name, Arity) :- !.
'$listed'(Name//Written, Name, Arity) :- !, Arity is Written + 2.
'$listed'(Name, Name, _).

'$list'(Module, Name, Arity) :-
    functor(Head, Name, Arity),
    ( predicate_property(Module:Head, dynamic) -> format(':- dynamic ~q/~d.~n~n', [Name, Arity]) ; true ),
    ( clause(Module:Head, Body), portray_clause((Head :- Body)), fail ; nl ).
