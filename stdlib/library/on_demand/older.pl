% The names that Quintus Prolog, Edinburgh Prolog and earlier versions of SWI-Prolog have for things.

:- autoload([
    abs/2, sign/2, floor/2, ceiling/2, round/2, sqrt/2, log/2, log10/2, pow/3, sin/2, cos/2, tan/2,
    asin/2, acos/2, atan/2, atan2/3, atom_char/2, atom_prefix/2, substring/4, skip_line/0, skip_line/1,
    display/2, displayq/1, displayq/2, write_ln/1, flush/0, sformat/2, read_clause/1, read_clause/2,
    read_variables/2, read_variables/3, free_variables/2, hash_term/2, proper_list/1, merge_set/3,
    feature/2, set_feature/2, export_list/2, current_module/2, call_cleanup(0, ?, 0),
    setup_and_call_cleanup(0, 0, 0), setup_and_call_cleanup(0, 0, ?, 0)
]).

abs(X, Y) :- Y is abs(X).
sign(X, Y) :- Y is sign(X).
floor(X, Y) :- Y is floor(X).
ceiling(X, Y) :- Y is ceiling(X).
round(X, Y) :- Y is round(X).
sqrt(X, Y) :- Y is sqrt(X).
log(X, Y) :- Y is log(X).
log10(X, Y) :- Y is log10(X).
pow(X, Power, Y) :- Y is X ** Power.
sin(X, Y) :- Y is sin(X).
cos(X, Y) :- Y is cos(X).
tan(X, Y) :- Y is tan(X).
asin(X, Y) :- Y is asin(X).
acos(X, Y) :- Y is acos(X).
atan(X, Y) :- Y is atan(X).
atan2(Y, X, Angle) :- Angle is atan2(Y, X).

atom_char(Char, Code) :- char_code(Char, Code).
atom_prefix(Atom, Prefix) :- sub_atom(Atom, 0, _, _, Prefix).
substring(Text, Start, Length, Part) :- Before is Start - 1, sub_string(Text, Before, Length, _, Part).

skip_line :- skip(0'\n).
skip_line(Stream) :- skip(Stream, 0'\n).

display(Stream, Term) :- write_term(Stream, Term, [ignore_ops(true)]).
displayq(Term) :- current_output(Stream), displayq(Stream, Term).
displayq(Stream, Term) :- write_term(Stream, Term, [ignore_ops(true), quoted(true)]).
write_ln(Term) :- writeln(Term).
flush :- flush_output.
sformat(String, Template) :- format(string(String), Template, []).

read_clause(Term) :- read(Term).
read_clause(Stream, Term) :- read(Stream, Term).
read_variables(Term, Names) :- read_term(Term, [variable_names(Names)]).
read_variables(Stream, Term, Names) :- read_term(Stream, Term, [variable_names(Names)]).

free_variables(Term, Variables) :- term_variables(Term, Variables).
hash_term(Term, Hash) :- term_hash(Term, Hash).
proper_list(Term) :- is_list(Term).
merge_set(Xs, Ys, Union) :- ord_union(Xs, Ys, Union).

feature(Flag, Value) :- current_prolog_flag(Flag, Value).
set_feature(Flag, Value) :- set_prolog_flag(Flag, Value).
export_list(Module, Indicators) :- module_property(Module, exports(Indicators)).
current_module(Module, File) :- module_property(Module, file(File)).

call_cleanup(Goal, Catcher, Cleanup) :- setup_call_catcher_cleanup(true, Goal, Catcher, Cleanup).
setup_and_call_cleanup(Setup, Goal, Cleanup) :- setup_call_cleanup(Setup, Goal, Cleanup).
setup_and_call_cleanup(Setup, Goal, Catcher, Cleanup) :-
    setup_call_catcher_cleanup(Setup, Goal, Catcher, Cleanup).
