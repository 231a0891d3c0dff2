% Reading whole files, lines and strings, and parsing a file with a grammar.

:- autoload([
    read_file_to_codes/3, read_file_to_string/3, read_file_to_terms/3, read_line_to_codes/3,
    read_stream_to_codes/2, read_stream_to_codes/3, read_string/3, read_string/5, read_clause/3,
    peek_string/3, read_term_from_codes/3, open_codes_stream/2, open_chars_stream/2,
    phrase_from_file(//, +), phrase_from_file(//, +, +), phrase_from_stream(//, +),
    stream_to_lazy_list/2, lazy_list_location//1, lazy_list_character_count//1, syntax_error//1,
    line_count/2, character_count/2, stream_position_data/3, set_stream_position/2,
    '$parse_characters'/5, '$parse_characters'/6,
    copy_stream_data/2, copy_stream_data/3, byte_count/2, open_null_stream/1,
    readln/1, get_single_char/1, '$with_input'(+, +, -, 0)
]).

'$with_input'(Specification, Options, Stream, Goal) :-
    absolute_file_name(Specification, Path, [access(read)|Options]),
    setup_call_cleanup(open(Path, read, Stream, Options), Goal, close(Stream)).

read_file_to_codes(File, Codes, Options) :-
    option(tail(Tail), Options, []),
    '$with_input'(File, Options, Stream, read_stream_to_codes(Stream, Codes, Tail)).

read_file_to_string(File, String, Options) :-
    '$with_input'(File, Options, Stream, read_string(Stream, _, String)).

read_file_to_terms(File, Terms, Options) :-
    option(tail(Tail), Options, []),
    '$with_input'(File, Options, Stream, read_all_terms(Stream, Terms, Tail)).

read_all_terms(Stream, Terms, Tail) :-
    read(Stream, Term),
    ( Term == end_of_file -> Terms = Tail ; Terms = [Term|Later], read_all_terms(Stream, Later, Tail) ).

read_stream_to_codes(Stream, Codes) :- '$take_text'(Stream, _, codes, Codes).

read_stream_to_codes(Stream, Codes, Tail) :-
    read_stream_to_codes(Stream, All),
    append(All, Tail, Codes).

read_line_to_codes(Stream, Codes, Tail) :-
    get_code(Stream, Code),
    (   Code =:= -1 -> Codes = [], Tail = []
    ;   Code =:= 0'\n -> Codes = [Code|Tail]
    ;   Codes = [Code|Later], read_line_to_codes(Stream, Later, Tail)
    ).

read_string(Stream, Length, String) :-
    '$take_text'(Stream, Length, string, String),
    ( var(Length) -> string_length(String, Length) ; true ).

read_string(Stream, Separators, Padding, Separator, String) :-
    string_codes(Separators, Stops),
    read_until(Stream, Stops, Codes, Stop),
    split_string(Codes, '', Padding, [Stripped]),
    Separator-String = Stop-Stripped.

read_until(Stream, Stops, Codes, Stop) :-
    get_code(Stream, Code),
    (   ( Code =:= -1 ; memberchk(Code, Stops) ) -> Codes = [], Stop = Code
    ;   Codes = [Code|Later], read_until(Stream, Stops, Later, Stop)
    ).

peek_string(Stream, Length, String) :-
    '$stream_position'(Stream, Position),
    read_string(Stream, Length, Found),
    set_stream_position(Stream, Position),
    String = Found.

open_null_stream(Stream) :- '$open_memory'(Stream).

copy_stream_data(In, Out) :- copy_stream_data(In, Out, _).
copy_stream_data(In, Out, Length) :- read_string(In, Length, Text), write(Out, Text).

byte_count(Stream, Count) :- '$stream_position'(Stream, '$stream_position'(_, _, _, Count)).
line_count(Stream, Count) :- '$stream_position'(Stream, '$stream_position'(_, Count, _, _)).
character_count(Stream, Count) :- '$stream_position'(Stream, '$stream_position'(Count, _, _, _)).

stream_position_data(char_count, '$stream_position'(Count, _, _, _), Count).
stream_position_data(line_count, '$stream_position'(_, Count, _, _), Count).
stream_position_data(line_position, '$stream_position'(_, _, Count, _), Count).
stream_position_data(byte_count, '$stream_position'(_, _, _, Count), Count).

set_stream_position(Stream, Position) :-
    must_be(nonvar, Position),
    (   stream_position_data(byte_count, Position, Offset) -> '$seek'(Stream, Offset)
    ;   domain_error(stream_position, Position)
    ).

read_clause(Stream, Term, Options) :- read_term(Stream, Term, Options).
read_term_from_codes(Codes, Term, Options) :- read_term_from_atom(Codes, Term, Options).
open_codes_stream(Codes, Stream) :- open_string(Codes, Stream).
open_chars_stream(Codes, Stream) :- open_string(Codes, Stream).
get_single_char(Code) :- get_code(user_input, Code).

readln(Tokens) :-
    current_input(Stream),
    read_line_to_codes(Stream, Line),
    ( Line == end_of_file -> Tokens = [end_of_file] ; tokenize_atom(Line, Tokens) ).

phrase_from_file(Body, File) :- phrase_from_file(Body, File, []).

phrase_from_file(Body, File, Options) :-
    '$with_input'(File, Options, Stream, read_stream_to_codes(Stream, Codes)),
    phrase_from_input(Body, File, Codes).

phrase_from_stream(Body, Stream) :-
    read_stream_to_codes(Stream, Codes),
    ( stream_property(Stream, file_name(Name)) -> true ; Name = Stream ),
    phrase_from_input(Body, Name, Codes).

% The input is read at once. It is kept, so that a rest of it can be given a position.
phrase_from_input(Body, Name, Codes) :- b_setval('$input', Name-Codes), phrase(Body, Codes).

stream_to_lazy_list(Stream, Codes) :-
    read_stream_to_codes(Stream, Codes),
    b_setval('$input', Stream-Codes).

lazy_list_character_count(Count, Rest, Rest) :-
    length(Rest, Left),
    (   nb_current('$input', _-Codes) -> length(Codes, All), Count is All - Left
    ;   Count = end_of_file-Left
    ).

lazy_list_location(Location) -->
    lazy_list_character_count(Count),
    {   integer(Count)
    ->  nb_current('$input', Name-Codes),
        length(Before, Count),
        append(Before, _, Codes),
        foldl(next_position, Before, 1-0, Line-Column),
        (   is_stream(Name) -> Location = stream(Name, Line, Column, Count)
        ;   Location = file(Name, Line, Column, Count)
        )
    ;   Location = Count
    }.

next_position(0'\n, Line-_, Next-0) :- !, Next is Line + 1.
next_position(_, Line-Column, Line-Next) :- Next is Column + 1.

syntax_error(What) --> lazy_list_location(Location), { throw(error(syntax_error(What), Location)) }.

% What `parse` proves of a grammar over characters. Each token is one character.
'$parse_characters'(Tokens, Start, Module, Default, Form) :-
    maplist(token_character(Form), Tokens, Input),
    '$parse_from'(Input, Start, Module, Default).

'$parse_characters'(Tokens, Start, Tree, Module, Default, Form) :-
    maplist(token_character(Form), Tokens, Input),
    '$parse_from'(Input, Start, Found, Module, Default),
    mapsubterms(character_leaf, Found, Tree).

token_character(codes, Token, Code) :- atom_codes(Token, [Code]).
token_character(chars, Token, Char) :- atom_chars(Token, [Char]).

character_leaf(word(Code), word(Char)) :- integer(Code), char_code(Char, Code).
