% ---- What differs between SWI-Prolog and Scryer Prolog ----

term_expansion(gr_only(Host, Clause), Clauses) :-
    ( catch(current_prolog_flag(dialect, swi), _, fail) -> Own = swi ; Own = scryer ),
    ( Host == Own -> Clauses = [Clause] ; Clauses = [(:- dynamic(gr_elsewhere/0))] ).

gr_only(swi, (:- encoding(utf8))).
gr_only(swi, (:- style_check(-singleton))).
gr_only(scryer, (:- use_module(library(charsio), [write_term_to_chars/3]))).
gr_only(scryer, (:- use_module(library(dif), [dif/2]))).
gr_only(scryer, (:- use_module(library(freeze), [freeze/2]))).
gr_only(scryer, (:- use_module(library(iso_ext),
    [bb_b_put/2, bb_get/2, bb_put/2, copy_term/3]))).

% Global variables: `gr_set` lasts, and `gr_bind` is undone on backtracking.
gr_only(swi, (gr_set(Name, Value) :- nb_setval(Name, Value))).
gr_only(scryer, (gr_set(Name, Value) :- bb_put(Name, Value))).
gr_only(swi, (gr_bind(Name, Value) :- b_setval(Name, Value))).
gr_only(scryer, (gr_bind(Name, Value) :- bb_b_put(Name, Value))).
gr_only(swi, (gr_get(Name, Default, Value) :-
    ( nb_current(Name, Own), Own \== [] -> Value = Own ; Value = Default ))).
gr_only(scryer, (gr_get(Name, Default, Value) :-
    ( bb_get(Name, Own) -> Value = Own ; Value = Default ))).

% An atom that spells a ground term.
gr_only(swi, (gr_text(Term, Text) :- term_to_atom(Term, Text))).
gr_only(scryer, (gr_text(Term, Text) :-
    write_term_to_chars(Term, [quoted(true)], Chars),
    atom_chars(Text, Chars))).

% Scryer 0.10 packs a list of one-letter atoms into a string, and can crash in copying it or in
% taking it apart with =../2. So lists are walked by hand, and a word in a list is always a_(Word).
gr_parts(Term, Name, Parts) :-
    (   Term = [First|Rest] -> Name = list, Parts = [First, Rest]
    ;   Name = name(Own), Term =.. [Own|Parts]
    ).

gr_whole(list, [First, Rest], [First|Rest]).
gr_whole(name(Name), Parts, Term) :- Term =.. [Name|Parts].

gr_append([], Ys, Ys).
gr_append([X|Xs], Ys, [X|Zs]) :- gr_append(Xs, Ys, Zs).

gr_member(X, [Y|Ys]) :- ( X = Y ; gr_member(X, Ys) ).

% The note lets the oracle know even if the grammar catches the error.
gr_missing(Indicator) :-
    gr_set(gr_missed, Indicator),
    throw(error(existence_error(procedure, Indicator), export)).
