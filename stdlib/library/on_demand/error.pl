% The types of must_be/2 beyond the commonest, and the errors that it raises.

:- autoload([
    '$has_type'/2, '$not_of_type'/2, can_be/2, current_type/3, existence_error/3, representation_error/1,
    resource_error/1, syntax_error/1, uninstantiation_error/1
]).

existence_error(Kind, Culprit, Set) :- '$error'(existence_error(Kind, Culprit, Set)).
representation_error(What) :- '$error'(representation_error(What)).
resource_error(What) :- '$error'(resource_error(What)).
syntax_error(What) :- '$error'(syntax_error(What)).
uninstantiation_error(Culprit) :- '$error'(uninstantiation_error(Culprit)).

'$has_type'(Type, Term) :- type_test(Type, Term, Test), !, call(system:Test).
'$has_type'(Type, Term) :- is_program_type(Type), !, call(error:has_type(Type, Term)).
'$has_type'(Type, _) :- existence_error(type, Type).

is_program_type(Type) :-
    current_predicate(error:has_type/2),
    \+ \+ clause(error:has_type(Type, _), _).

current_type(Type, Term, is_of_type(Type, Term)) :-
    member(Type, [atom, integer, nonneg, callable, compound, nonvar, list]).
current_type(Type, Term, system:Test) :- type_test(Type, Term, Test).
current_type(Type, Term, error:Test) :-
    current_predicate(error:has_type/2),
    clause(error:has_type(Type, Term), Test).

type_test(any, _, true).
type_test(term, X, acyclic_term(X)).
type_test(acyclic, X, acyclic_term(X)).
type_test(cyclic, X, cyclic_term(X)).
type_test(var, X, var(X)).
type_test(ground, X, ground(X)).
type_test(atomic, X, atomic(X)).
type_test(constant, X, atomic(X)).
type_test(symbol, X, atom(X)).
type_test(string, X, string(X)).
type_test(number, X, number(X)).
type_test(float, X, float(X)).
type_test(rational, X, rational(X)).
type_test(not_less_than_zero, X, (integer(X), X >= 0)).
type_test(positive_integer, X, (integer(X), X > 0)).
type_test(negative_integer, X, (integer(X), X < 0)).
type_test(between(Low, High), X, is_between(Low, High, X)).
type_test(boolean, X, (X == true ; X == false)).
type_test(bool, X, (X == true ; X == false)).
type_test(oneof(Values), X, (nonvar(X), \+ \+ memberchk(X, Values))).
type_test(encoding, X, is_of_type(oneof(Names), X)) :-
    Names = [octet, ascii, iso_latin_1, text, utf8, unicode_be, unicode_le, wchar_t].
type_test(pair, X, subsumes_term(_-_, X)).
type_test(char, X, (atom(X), atom_length(X, 1))).
type_test(character, X, is_of_type(char, X)).
type_test(in_character, X, (X == end_of_file ; is_of_type(char, X))).
type_test(octet_character, X, (is_of_type(char, X), char_code(X, Code), Code < 256)).
type_test(code, X, is_between(0, 0x10ffff, X)).
type_test(text, X, (atom(X) ; string(X) ; is_of_type(chars, X) ; is_of_type(codes, X))).
type_test(proper_list, X, is_list(X)).
type_test(list_or_partial_list, X, catch(system:'$partial_list'(X), _, system:fail)).
type_test(stream, X, is_stream(X)).
type_test(dict, _, fail).
type_test(assoc, X, is_assoc(X)).
type_test(type, X, (nonvar(X), is_known_type(X))).
type_test(Type, X, (is_list(X), maplist(system:is_of_type(Element), X))) :- element_type(Type, Element).

element_type(list(Type), Type).
element_type(list_of(Type), Type).
element_type(chars, char).
element_type(codes, code).
element_type(octet_chars, octet_character).

is_known_type(Type) :- catch(ignore(is_of_type(Type, _)), error(existence_error(type, _), _), fail).

is_between(Low, High, X) :-
    ( integer(Low), ( integer(High) ; High == inf ; High == infinite ) -> integer(X) ; number(X) ),
    X >= Low,
    ( High == infinite -> true ; X =< High ).

'$not_of_type'(var, Term) :- !, uninstantiation_error(Term).
'$not_of_type'(Type, Term) :- ( var(Term) ; Type == ground ), !, instantiation_error(Term).
'$not_of_type'(Type, Term) :-
    ( Type == list ; Type == proper_list ; Type == list_or_partial_list ), !,
    '$partial_list'(Term),
    instantiation_error(Term).
'$not_of_type'(Type, Term) :- element_type(Type, Element), !,
    ( is_of_type(list_or_partial_list, Term) -> must_be(list, Term) ; type_error(Type, Term) ),
    maplist(must_be(Element), Term).
'$not_of_type'(Type, Term) :- ( Type == cyclic ; Type == acyclic ), !,
    atom_concat(Type, '_term', Domain),
    domain_error(Domain, Term).
'$not_of_type'(not_less_than_zero, Term) :- !,
    must_be(integer, Term),
    domain_error(not_less_than_zero, Term).
'$not_of_type'(Type, Term) :- type_error(Type, Term).

can_be(Type, _) :- var(Type), !, instantiation_error(Type).
can_be(_, Term) :- var(Term), !.
can_be(list, Term) :- !, '$partial_list'(Term).
can_be(Type, Term) :- element_type(Type, Element), !,
    '$partial_list'(Term),
    \+ \+ ( once(length(Term, _)), maplist(can_be(Element), Term) ).
can_be(Type, Term) :- must_be(Type, Term).
