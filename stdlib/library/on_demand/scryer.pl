% What Scryer Prolog's libraries add, or do otherwise: text is a list of characters.

:- export([
    % dcgs and format
    seq//1, seqq//1, ... // 0, phrase(3, ?, ?, ?), phrase(4, ?, ?, ?, ?), format_(+, :, ?, ?),
    portray_clause_//1,
    % charsio
    scryer_char_type/2 as char_type, chars_utf8bytes/2, get_n_chars/3, get_line_to_chars/3,
    read_term_from_chars/3, write_term_to_chars/3, scryer_single_char/1 as get_single_char,
    % pio
    chars_from_file(//, +) as phrase_from_file, chars_from_file(//, +, +) as phrase_from_file,
    chars_from_stream(//, +) as phrase_from_stream,
    phrase_to_file(//, +), phrase_to_file(//, +, +), phrase_to_stream(//, +),
    % iso_ext
    bb_b_put/2, scryer_bb_get/2 as bb_get, scryer_bb_put/2 as bb_put, countall(0, ?),
    partial_string/1, partial_string/3,
    % lists, between and error
    list_max/2, list_min/2, transpose/2, gen_int/1, gen_nat/1, numlist/2, repeat/1,
    instantiation_error/0, domain_error/3, type_error/3, call_with_error_context(0, +),
    % si
    atom_si/1, integer_si/1, atomic_si/1, list_si/1, character_si/1, chars_si/1, term_si/1, dif_si/2
]).

seq([]) --> [].
seq([X|Xs]) --> [X], seq(Xs).

seqq([]) --> [].
seqq([Xs|Lists]) --> seq(Xs), seqq(Lists).

... --> [] | [_], ... .

phrase(Body, A, List, Rest) :- call(Body, A, List, Rest).
phrase(Body, A, B, List, Rest) :- call(Body, A, B, List, Rest).

format_(Template, Arguments, Chars, Rest) :- format(chars(Chars, Rest), Template, Arguments).
portray_clause_(Clause, Chars, Rest) :- with_output_to(chars(Chars, Rest), portray_clause(Clause)).

scryer_char_type(Char, Type) :-
    ( var(Char) -> true ; must_be(character, Char) ),
    (   var(Char), var(Type) -> instantiation_error(Char)
    ;   \+ scryer_class(Type, _), \+ Type = lower(_), \+ Type = upper(_) -> domain_error(char_type, Type)
    ;   true
    ),
    ( var(Char) -> between(0, 0x10ffff, Code), \+ between(0xd800, 0xdfff, Code), char_code(Char, Code) ; true ),
    (   scryer_class(Type, Test), once(call(system:Test, Char))
    ;   Type = lower(Chars), downcase_atom(Char, Lower), atom_chars(Lower, Chars)
    ;   Type = upper(Chars), upcase_atom(Char, Upper), atom_chars(Upper, Chars)
    ).

scryer_class(alnum, is_of_class(csym)).
scryer_class(alpha, is_of_class(csymf)).
scryer_class(alphabetic, is_letter).
scryer_class(alphanumeric, is_of_class(alnum)).
scryer_class(ascii, is_of_class(ascii)).
scryer_class(ascii_graphic, is_ascii_of_class(graph)).
scryer_class(ascii_punctuation, is_ascii_of_class(punct)).
scryer_class(binary_digit, is_char_of('01')).
scryer_class(control, is_of_class(cntrl)).
scryer_class(decimal_digit, is_of_class(digit)).
scryer_class(exponent, is_char_of(eE)).
scryer_class(graphic, is_char_of('#$&*+-./:<=>?@^~')).
scryer_class(graphic_token, is_char_of('#$&*+-./:<=>?@^~\\')).
scryer_class(hexadecimal_digit, is_of_class(xdigit(_))).
scryer_class(layout, is_ascii_of_class(space)).
scryer_class(lower, is_of_class(lower)).
scryer_class(meta, is_char_of('\\\'"`')).
scryer_class(numeric, is_numeral).
scryer_class(octal_digit, is_char_of('01234567')).
scryer_class(octet, is_of_type(octet_character)).
scryer_class(prolog, is_prolog_char).
scryer_class(sign, is_char_of(+-)).
scryer_class(solo, is_char_of('!(),;[]{}|%')).
scryer_class(symbolic_control, is_char_of(abfnrtv)).
scryer_class(symbolic_hexadecimal, is_char_of(x)).
scryer_class(upper, is_of_class(upper)).
scryer_class(whitespace, is_of_class(space)).

is_of_class(Class, Char) :- char_type(Char, Class).
is_ascii_of_class(Class, Char) :- char_type(Char, ascii), char_type(Char, Class).
is_char_of(Atom, Char) :- sub_atom(Atom, _, 1, _, Char).
is_letter(Char) :- Char \== '_', char_type(Char, csymf).
is_numeral(Char) :- char_type(Char, alnum), \+ is_letter(Char).
is_prolog_char(Char) :- char_type(Char, graph) ; char_type(Char, space).

chars_utf8bytes(Chars, Bytes) :-
    (   ground(Chars) -> maplist(char_code, Chars, Codes), phrase(utf8_codes(Codes), Bytes)
    ;   once(phrase(utf8_codes(Codes), Bytes)), maplist(char_code, Chars, Codes)
    ).

get_n_chars(Stream, Count, Chars) :-
    '$take_text'(Stream, Count, chars, Chars),
    ( var(Count) -> length(Chars, Count) ; true ).

get_line_to_chars(Stream, Chars, Rest) :-
    get_char(Stream, Char),
    (   Char == end_of_file -> Chars = Rest
    ;   Char == '\n' -> Chars = [Char|Rest]
    ;   Chars = [Char|Later], get_line_to_chars(Stream, Later, Rest)
    ).

scryer_single_char(Char) :- get_char(user_input, Char).
write_term_to_chars(Term, Options, Chars) :-
    option(variable_names(Given), Options, []),
    term_variables(Given, Named),
    term_variables(Named-Term, All),
    append(Named, Unnamed, All),
    foldl(letter_name, Unnamed, Names, 0, _),
    append(Given, Names, Every),
    append(Options, [variable_names(Every)], Extended),
    with_output_to(chars(Chars), write_term(Term, Extended)).

letter_name(Variable, Name = Variable, Number, Next) :-
    format(atom(Name), '~w', ['$VAR'(Number)]),
    Next is Number + 1.

chars_from_file(Body, File) :- chars_from_file(Body, File, []).

chars_from_file(Body, File, Options) :-
    '$with_input'(File, Options, Stream, get_n_chars(Stream, _, Chars)),
    phrase(Body, Chars).

chars_from_stream(Body, Stream) :- get_n_chars(Stream, _, Chars), phrase(Body, Chars).

phrase_to_file(Body, File) :- phrase_to_file(Body, File, []).

phrase_to_file(Body, File, Options) :-
    setup_call_cleanup(open(File, write, Stream, Options), phrase_to_stream(Body, Stream), close(Stream)).

phrase_to_stream(Body, Stream) :-
    once(phrase(Body, Chars)),
    must_be(chars, Chars),
    (   stream_property(Stream, type(binary))
    ->  forall((member(Char, Chars), char_code(Char, Byte)), put_byte(Stream, Byte))
    ;   format(Stream, '~s', [Chars])
    ).

bb_b_put(Key, Value) :- b_setval(Key, Value).
scryer_bb_put(Key, Value) :- nb_setval(Key, Value).
scryer_bb_get(Key, Value) :- must_be(atom, Key), once(nb_current(Key, Found)), Value = Found.

countall(Goal, Count) :- can_be(nonneg, Count), aggregate_all(count, Goal, Count).

partial_string(Term) :- nonvar(Term), Term = [First|_], is_of_type(character, First).
partial_string(Chars, List, Rest) :- must_be(chars, Chars), append(Chars, Rest, List).

list_max(Numbers, Max) :- max_list(Numbers, Max).
list_min(Numbers, Min) :- min_list(Numbers, Min).

transpose([], []).
transpose([First|Rows], Columns) :-
    maplist(same_length(First), Rows),
    foldl(take_column, First, Columns, [First|Rows], _).

take_column(_, Column, Rows, Rests) :- maplist(first_and_rest, Rows, Column, Rests).

first_and_rest([First|Rest], First, Rest).

gen_nat(Number) :- between(0, inf, Number).

gen_int(Number) :- nonvar(Number), !, must_be(integer, Number).
gen_int(Number) :- gen_nat(Size), ( Number = Size ; Size > 0, Number is -Size ).

numlist(High, List) :- numlist(1, High, List).
repeat(Times) :- between(1, Times, _).

instantiation_error :- instantiation_error(_).
domain_error(Domain, Culprit, Context) :- throw(error(domain_error(Domain, Culprit), Context)).
type_error(Type, Culprit, Context) :- throw(error(type_error(Type, Culprit), Context)).

call_with_error_context(Goal, Pair) :-
    catch(Goal, error(Formal, Pairs), throw(error(Formal, [Pair|Pairs]))).

% A test that is an error while the term may yet come to pass it.
decided(Type, Term) :-
    (   is_of_type(Type, Term) -> true
    ;   catch(can_be(Type, Term), error(type_error(_, _), _), fail), instantiation_error(Term)
    ).

atom_si(Term) :- decided(atom, Term).
integer_si(Term) :- decided(integer, Term).
atomic_si(Term) :- decided(atomic, Term).
list_si(Term) :- decided(list, Term).
character_si(Term) :- decided(character, Term).
chars_si(Term) :- decided(chars, Term).
term_si(Term) :- must_be(ground, Term), acyclic_term(Term).
dif_si(X, Y) :- X \== Y, ( X \= Y -> true ; instantiation_error(X) ).
