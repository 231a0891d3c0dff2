% More predicates on text, and the names that older Prologs have for them.

:- autoload([
    text_concat/3, atomic_concat/3, concat/3, string_to_list/2, string_lines/2, atomics_to_string/2,
    atomics_to_string/3, term_string/3, sformat/3, sub_atom_icasechk/3, get_string_code/3,
    tokenize_atom/2, utf8_codes//1, atom_to_chars/2, number_to_chars/2, format_to_codes/4,
    write_term_to_codes/3, with_output_to_codes(0, -), with_output_to_chars(0, -),
    atom_to_chars/3, number_to_chars/3, format_to_chars/4, write_to_chars/3, write_to_codes/3,
    write_term_to_codes/4, read_term_from_chars/3, with_output_to_codes(0, -, ?),
    with_output_to_chars(0, -, ?), with_output_to_codes(0, -, -, ?), with_output_to_chars(0, -, -, ?),
    string_bytes/3, write_length/3, is_paren/2,
    is_alnum/1, is_alpha/1, is_ascii/1, is_cntrl/1, is_csym/1, is_csymf/1, is_digit/1, is_digit/3,
    is_endfile/1, is_endline/1, is_graph/1, is_lower/1, is_newline/1, is_period/1, is_print/1,
    is_punct/1, is_quote/1, is_space/1, is_upper/1, is_white/1, to_lower/2, to_upper/2, upper_lower/2
]).

% The result is of the kind that the known arguments are.
text_concat(First, Second, Whole) :-
    exclude(var, [First, Second, Whole], Known),
    (   member(Text, Known), string(Text) -> Form = string
    ;   member([Element|_], Known) -> ( integer(Element) -> Form = codes ; Form = chars )
    ;   Form = atom
    ),
    maplist(known_string, [First, Second, Whole], [A, B, C]),
    string_concat(A, B, C),
    maplist(unknown_text(Form), [First, Second, Whole], [A, B, C]).

known_string(Text, String) :- ( var(Text) -> true ; text_to_string(Text, String) ).

unknown_text(Form, Text, String) :-
    ( var(Text) -> Sink =.. [Form, Text], format(Sink, '~w', [String]) ; true ).

atomic_concat(First, Second, Whole) :- atomic_list_concat([First, Second], Whole).
concat(First, Second, Whole) :- atom_concat(First, Second, Whole).
string_to_list(String, Codes) :- string_codes(String, Codes).

atomics_to_string(Parts, String) :- atomics_to_string(Parts, '', String).
atomics_to_string(Parts, Separator, String) :-
    atomic_list_concat(Parts, Separator, Atom),
    atom_string(Atom, String).

string_lines(String, Lines) :- var(String), !,
    append(Lines, [''], Ended),
    atomics_to_string(Ended, '\n', String).
string_lines(String, Lines) :-
    split_string(String, '\n', '\r', Parts),
    ( append(Found, [Last], Parts), string_length(Last, 0) -> Lines = Found ; Lines = Parts ).

term_string(Term, String, Options) :- var(String), !,
    format(string(String), '~W', [Term, [quoted(true)|Options]]).
term_string(Term, String, Options) :- read_term_from_atom(String, Term, Options).

sformat(String, Template, Arguments) :- format(string(String), Template, Arguments).

get_string_code(Index, String, Code) :-
    string_length(String, Length),
    must_be(between(1, Length), Index),
    string_code(Index, String, Code).

sub_atom_icasechk(Atom, Start, Sub) :-
    downcase_atom(Atom, Lower),
    downcase_atom(Sub, Wanted),
    once(sub_atom(Lower, Start, _, _, Wanted)).

atom_to_chars(Term, Codes) :- write_to_codes(Term, Codes).
number_to_chars(Number, Codes) :- write_to_codes(Number, Codes).
format_to_codes(Template, Arguments, Codes, Tail) :- format(codes(Codes, Tail), Template, Arguments).
write_term_to_codes(Term, Codes, Options) :- format(codes(Codes), '~W', [Term, Options]).
with_output_to_codes(Goal, Codes) :- with_output_to(codes(Codes), Goal).
with_output_to_chars(Goal, Codes) :- with_output_to(codes(Codes), Goal).

atom_to_chars(Term, Codes, Tail) :- write_to_codes(Term, Codes, Tail).
number_to_chars(Number, Codes, Tail) :- write_to_codes(Number, Codes, Tail).
write_to_chars(Term, Codes, Tail) :- write_to_codes(Term, Codes, Tail).
write_to_codes(Term, Codes, Tail) :- format(codes(Codes, Tail), '~w', [Term]).
format_to_chars(Template, Arguments, Codes, Tail) :- format_to_codes(Template, Arguments, Codes, Tail).
write_term_to_codes(Term, Codes, Tail, Options) :- format(codes(Codes, Tail), '~W', [Term, Options]).
read_term_from_chars(Text, Term, Options) :- read_term_from_atom(Text, Term, Options).
with_output_to_codes(Goal, Codes, Tail) :- with_output_to(codes(Codes, Tail), Goal).
with_output_to_chars(Goal, Codes, Tail) :- with_output_to_codes(Goal, Codes, Tail).
with_output_to_codes(Goal, Stream, Codes, Tail) :-
    with_output_to(codes(Codes, Tail), ( current_output(Stream), Goal )).
with_output_to_chars(Goal, Stream, Codes, Tail) :- with_output_to_codes(Goal, Stream, Codes, Tail).

write_length(Term, Length, Options) :-
    ( select_option(max_length(Most), Options, Others) -> true ; Most = inf, Others = Options ),
    format(string(Text), '~W', [Term, Others]),
    string_length(Text, Length),
    Length =< Most.

string_bytes(Text, Bytes, Encoding) :-
    ( Encoding == utf8 -> true ; domain_error(encoding, Encoding) ),
    (   var(Text) -> phrase(utf8_codes(Codes), Bytes), string_codes(Text, Codes)
    ;   string_codes(Text, Codes), phrase(utf8_codes(Codes), Bytes)
    ).

% Numbers, words of letters and digits, and each other visible character by itself.
tokenize_atom(Text, Tokens) :- string_codes(Text, Codes), phrase(text_tokens(Found), Codes), !, Tokens = Found.

text_tokens(Tokens) --> [Code], { code_type(Code, space) }, !, text_tokens(Tokens).
text_tokens([Token|Tokens]) --> text_token(Token), !, text_tokens(Tokens).
text_tokens([]) --> [].

text_token(Number) -->
    ( "-" -> { Sign = "-" } ; { Sign = [] } ),
    run_of(digit, Whole),
    ( ".", run_of(digit, Digits) -> { Fraction = [0'.|Digits] } ; { Fraction = [] } ),
    (   ( "e" | "E" ), ( "-" -> { Start = "e-" } ; "+" -> { Start = "e" } ; { Start = "e" } ), run_of(digit, Power)
    ->  { append(Start, Power, Exponent) }
    ;   { Exponent = [] }
    ),
    { append([Sign, Whole, Fraction, Exponent], Codes), number_codes(Number, Codes) }.
text_token(Word) --> run_of(alnum, Codes), { atom_codes(Word, Codes) }.
text_token(Mark) --> [Code], { char_code(Mark, Code) }.

run_of(Type, [Code|Codes]) --> [Code], { code_type(Code, Type) }, ( run_of(Type, Codes) -> [] ; { Codes = [] } ).

utf8_codes([Code|Codes]) --> utf8_code(Code), !, utf8_codes(Codes).
utf8_codes([]) --> [].

utf8_code(Code) --> { nonvar(Code) }, !,
    { once(( utf8_length(Lead, Count, Most), Code =< Most )), First is Lead + (Code >> (6 * Count)) },
    [First], utf8_written(Count, Code).
utf8_code(Code) --> [First],
    { nonvar(First), findall(Lead-Count, ( utf8_length(Lead, Count, _), Lead =< First ), Fitting) },
    { last(Fitting, Lead-Count), Bits is First - Lead },
    utf8_read(Count, Bits, Code).

% The first byte's marker, the number of bytes after it, and the greatest code that fits.
utf8_length(0, 0, 0x7f).
utf8_length(0xc0, 1, 0x7ff).
utf8_length(0xe0, 2, 0xffff).
utf8_length(0xf0, 3, 0x10ffff).

utf8_written(0, _) --> !.
utf8_written(Count, Code) -->
    { Left is Count - 1, Byte is 0x80 + ((Code >> (6 * Left)) /\ 0x3f) },
    [Byte], utf8_written(Left, Code).

utf8_read(0, Code, Code) --> !.
utf8_read(Count, Bits, Code) --> [Byte],
    { Byte >> 6 =:= 2, Left is Count - 1, More is Bits << 6 + (Byte /\ 0x3f) },
    utf8_read(Left, More, Code).

is_alnum(Code) :- code_type(Code, alnum).
is_alpha(Code) :- code_type(Code, alpha).
is_ascii(Code) :- code_type(Code, ascii).
is_cntrl(Code) :- code_type(Code, cntrl).
is_csym(Code) :- code_type(Code, csym).
is_csymf(Code) :- code_type(Code, csymf).
is_digit(Code) :- code_type(Code, digit).
is_digit(Code, Base, Weight) :- code_type(Code, xdigit(Weight)), Weight < Base.
is_endfile(Code) :- code_type(Code, end_of_file).
is_endline(Code) :- code_type(Code, end_of_line).
is_graph(Code) :- code_type(Code, graph).
is_lower(Code) :- code_type(Code, lower).
is_newline(Code) :- code_type(Code, newline).
is_paren(Open, Close) :- member([Open, Close], ["()", "[]", "{}"]).
is_period(Code) :- code_type(Code, period).
is_print(Code) :- code_type(Code, print).
is_punct(Code) :- code_type(Code, punct).
is_quote(Code) :- code_type(Code, quote).
is_space(Code) :- code_type(Code, space).
is_upper(Code) :- code_type(Code, upper).
is_white(Code) :- code_type(Code, white).
to_lower(Code, Lower) :- ( code_type(Code, upper(Found)) -> Lower = Found ; Lower = Code ).
to_upper(Code, Upper) :- ( code_type(Code, lower(Found)) -> Upper = Found ; Upper = Code ).
upper_lower(Upper, Lower) :- code_type(Upper, upper(Lower)).
