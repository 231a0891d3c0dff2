% ---- What Scryer Prolog lacks ----

gr_only(scryer, (:- use_module(library(format), [portray_clause/2]))).

% Scryer compiles a direct call of format/2 for a list of characters, whoever defines it.
gr_only(swi, (gr_format(Goal) :- call(Goal))).
gr_only(scryer, (gr_format(Goal) :- gr_supplement(Goal))).

gr_supplement(assert(Clause)) :- assertz(Clause).
gr_supplement(is_list(List)) :-
    nonvar(List), ( List = [_|Rest] -> gr_supplement(is_list(Rest)) ; List = [] ).
gr_supplement(msort(List, Sorted)) :- gr_sorted(List, Sorted).
gr_supplement(nb_setval(Name, Value)) :- gr_set(Name, Value).
gr_supplement(b_setval(Name, Value)) :- gr_bind(Name, Value).
gr_supplement(nb_getval(Name, Value)) :- gr_get(Name, _, Value).
gr_supplement(b_getval(Name, Value)) :- gr_get(Name, _, Value).
gr_supplement(print(Term)) :- writeq(Term).
gr_supplement(writeln(Term)) :- write(Term), nl.
gr_supplement(tab(Width)) :- ( Width > 0 -> put_char(' '), gr_supplement(tab(Width - 1)) ; true ).
gr_supplement(name(Constant, Codes)) :-
    (   nonvar(Constant)
    ->  gr_chars(Constant, Chars), atom_chars(Atom, Chars), atom_codes(Atom, Codes)
    ;   catch(number_codes(Constant, Codes), error(syntax_error(_), _), atom_codes(Constant, Codes))
    ).
gr_supplement(atom_number(Atom, Number)) :-
    (   var(Atom) -> number_chars(Number, Chars), atom_chars(Atom, Chars)
    ;   atom_chars(Atom, Chars), catch(number_chars(Number, Chars), error(syntax_error(_), _), fail)
    ).
gr_supplement(atomic_list_concat(Parts, Atom)) :-
    findall(Char, ( gr_member(Part, Parts), gr_chars(Part, Own), gr_member(Char, Own) ), Chars),
    atom_chars(Atom, Chars).
gr_supplement(format(Text)) :- gr_supplement(format(Text, [])).
gr_supplement(format(Text, Arguments)) :-
    current_output(Stream), gr_supplement(format(Stream, Text, Arguments)).
gr_supplement(format(Stream, Text, Arguments)) :-
    (   atom(Text), Text \== [] -> atom_chars(Text, Chars)
    ;   Text = [Code|_], integer(Code) -> atom_codes(Atom, Text), atom_chars(Atom, Chars)
    ;   Chars = Text
    ),
    ( gr_supplement(is_list(Arguments)) -> List = Arguments ; List = [Arguments] ),
    Goal = format:format(Stream, Chars, List),
    call(Goal).

gr_chars(Constant, Chars) :-
    ( number(Constant) -> number_chars(Constant, Chars) ; atom_chars(Constant, Chars) ).
