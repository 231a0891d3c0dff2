% The predicates on text that can have several solutions, and text to terms and back.

atom_concat(First, Second, Whole) :- var(First), var(Second), !,
    sub_atom(Whole, 0, Length, After, First),
    '$sub_text'(atom, Whole, Length, After, Second).
atom_concat(First, Second, Whole) :- '$atom_concat'(First, Second, Whole).

sub_atom(Atom, Before, Length, After, Sub) :- '$sub_text'(atom, Atom, Before, Length, After, Sub).

'$sub_text'(Form, Atom, Before, Length, After, Sub) :-
    atom_length(Atom, Size),
    '$optional_count'(Before), '$optional_count'(Length), '$optional_count'(After),
    ( var(Sub) -> true ; atom_length(Sub, Length) ),
    (   nonvar(Before) -> true
    ;   nonvar(Length), nonvar(After) -> Before is Size - Length - After
    ;   nonvar(Sub) -> '$occurrences'(Atom, Sub, Places), member(Before, Places)
    ;   '$count'(0, Size, Before)
    ),
    Room is Size - Before,
    (   nonvar(Length) -> true
    ;   nonvar(After) -> Length is Room - After
    ;   between(0, Room, Length)
    ),
    After is Room - Length,
    Before >= 0, Length >= 0, After >= 0,
    '$sub_text'(Form, Atom, Before, Length, Sub).

'$optional_count'(Count) :- var(Count), !.
'$optional_count'(Count) :- integer(Count), !.
'$optional_count'(Count) :- type_error(integer, Count).

concat_atom(Parts, Whole) :- atomic_list_concat(Parts, Whole).
concat_atom(Parts, Separator, Whole) :- atomic_list_concat(Parts, Separator, Whole).

string_concat(First, Second, Whole) :- var(First), var(Second), !,
    sub_string(Whole, 0, Length, After, First),
    sub_string(Whole, Length, After, 0, Second).
string_concat(First, Second, Whole) :- '$string_concat'(First, Second, Whole).

sub_string(Text, Before, Length, After, Part) :-
    text_to_string(Text, String),
    ( var(Part) -> Sub = Part ; text_to_string(Part, Sub) ),
    '$sub_text'(string, String, Before, Length, After, Sub).

number_string(Number, Text) :- var(Text), !, must_be(number, Number), atom_string(Number, Text).
number_string(Number, Text) :- '$normalize_space'(Text, String), atom_number(String, Number).

normalize_space(Sink, Text) :- '$normalize_space'(Text, Atom), format(Sink, '~a', [Atom]).

char_type(Char, Type) :- '$character_types'(Char, Type, chars, Pairs), member(Char-Type, Pairs).
code_type(Code, Type) :- '$character_types'(Code, Type, codes, Pairs), member(Code-Type, Pairs).

term_to_atom(Term, Text) :-
    var(Text),
    !,
    format(atom(Text), '~W', [Term, [quoted(true), numbervars(true)]]).
term_to_atom(Term, Text) :- read_term_from_atom(Text, Term, []).

term_string(Term, Text) :- term_string(Term, Text, [numbervars(true)]).
atom_to_term(Text, Term, Names) :- read_term_from_atom(Text, Term, [variable_names(Names)]).
read_from_codes(Codes, Term) :- read_term_from_atom(Codes, Term, []).
read_from_chars(Codes, Term) :- read_term_from_atom(Codes, Term, []).
write_to_codes(Term, Codes) :- format(codes(Codes), '~w', [Term]).
write_to_chars(Term, Codes) :- write_to_codes(Term, Codes).
format_to_codes(Template, Arguments, Codes) :- format(codes(Codes), Template, Arguments).
format_to_chars(Template, Arguments, Codes) :- format(codes(Codes), Template, Arguments).
