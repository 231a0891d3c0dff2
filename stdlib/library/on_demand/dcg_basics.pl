% Nonterminals over character codes, as in SWI-Prolog's library(dcg/basics).

:- export([
    white//0, whites//0, blank//0, blanks//0, nonblank//1, nonblanks//1, blanks_to_nl//0,
    string//1, string_without//2, eos//0, eol//0, remainder//1, alpha_to_lower//1, digit//1,
    digits//1, integer//1, float//1, number//1, xdigit//1, xdigits//1, xinteger//1, atom//1,
    prolog_var_name//1, prolog_symbol//1, csym//1, csyms//1
]).

code_of_type(Type, Code) --> [Code], { nonvar(Code), code_type(Code, Type) }.

codes_of_type(Type, [Code|Codes]) --> code_of_type(Type, Code), !, codes_of_type(Type, Codes).
codes_of_type(_, []) --> [].

white --> code_of_type(white, _).
whites --> codes_of_type(white, _).
blank --> code_of_type(space, _).
blanks --> codes_of_type(space, _).
nonblank(Code) --> [Code], { code_type(Code, graph) }.
nonblanks([Code|Codes]) --> nonblank(Code), !, nonblanks(Codes).
nonblanks([]) --> [].
csym(Code) --> code_of_type(csym, Code).
csyms(Codes) --> codes_of_type(csym, Codes).

blanks_to_nl --> "\n", !.
blanks_to_nl --> blank, !, blanks_to_nl.
blanks_to_nl --> eos.

string([]) --> [].
string([Code|Codes]) --> [Code], string(Codes).

string_without(End, Codes) -->
    { string(End) -> string_codes(End, Stops) ; Stops = End },
    codes_without(Stops, Codes).

codes_without(Stops, [Code|Codes]) --> [Code], { \+ memberchk(Code, Stops) }, !,
    codes_without(Stops, Codes).
codes_without(_, []) --> [].

eos([], []).

eol --> "\n", !.
eol --> "\r\n", !.
eol --> eos.

remainder(Rest, Rest, []).

alpha_to_lower(Lower) --> [Code],
    (   { var(Code) } -> { Code = Lower }
    ;   { code_type(Code, alpha), ( code_type(Code, upper(Found)) -> Lower = Found ; Lower = Code ) }
    ).

digit(Code) --> [Code], { code_type(Code, digit) }.

digits([Code|Codes]) --> digit(Code), !, digits(Codes).
digits([]) --> [].

integer(Integer) --> { nonvar(Integer) }, !, { must_be(integer, Integer) }, atom(Integer).
integer(Integer) --> signed_digits(Codes), { number_codes(Integer, Codes) }.

signed_digits([Sign, First|Others]) --> [Sign], { Sign == 0'- ; Sign == 0'+ }, !,
    digit(First), digits(Others).
signed_digits([First|Others]) --> digit(First), digits(Others).

float(Float) --> { nonvar(Float) }, !, { must_be(float, Float) }, atom(Float).
float(Float) --> number(Float), { float(Float) }.

number(Number) --> { nonvar(Number) }, !, atom(Number).
number(Number) -->
    signed_digits(Whole),
    ( ".", digit(First) -> digits(Others), { Fraction = [0'., First|Others] } ; { Fraction = [] } ),
    ( ( "e" ; "E" ) -> signed_digits(Power), { Exponent = [0'e|Power] } ; { Exponent = [] } ),
    { append([Whole, Fraction, Exponent], Codes), number_codes(Number, Codes) }.

xdigit(Weight) --> [Code], { code_type(Code, xdigit(Weight)) }.

xdigits([Weight|Weights]) --> xdigit(Weight), !, xdigits(Weights).
xdigits([]) --> [].

xinteger(Integer, Codes, Rest) :- integer(Integer), !, format(codes(Codes, Rest), '~16r', [Integer]).
xinteger(Integer) --> xdigit(First), xdigits(Others), { foldl(add_xdigit, Others, First, Integer) }.

add_xdigit(Weight, Before, After) :- After is 16 * Before + Weight.

atom(Atomic, Codes, Rest) :- nonvar(Atomic), format(codes(Codes, Rest), '~w', [Atomic]).

prolog_var_name(Name) -->
    code_of_type(prolog_var_start, First),
    codes_of_type(prolog_identifier_continue, Others),
    { atom_codes(Name, [First|Others]) }.

prolog_symbol(Symbol) -->
    codes_of_type(prolog_symbol, [First|Others]),
    { atom_codes(Symbol, [First|Others]) }.
