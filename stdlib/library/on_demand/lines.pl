% Text of several lines: changing its indentation.

:- autoload([dedent_lines/3, indent_lines/3, indent_lines(1, +, +, -)]).

% Removes the indentation that all lines share. Blank lines become empty.
dedent_lines(Text, Dedented, Options) :-
    option(tab(Tab), Options, 8),
    option(chars(Blanks), Options, ' \t'),
    string_codes(Blanks, BlankCodes),
    split_string(Text, '\n', '', Lines),
    maplist(indented_line(Tab, BlankCodes), Lines, Indented),
    ( aggregate_all(min(Width), member(Width-[_|_], Indented), Common) -> true ; Common = 0 ),
    maplist(dedented_line(Common), Indented, Shifted),
    atomics_to_string(Shifted, '\n', Dedented).

indented_line(Tab, Blanks, Line, Width-Rest) :-
    string_codes(Line, Codes),
    indentation(Tab, Blanks, 0, Width, Codes, Rest).

indentation(Tab, Blanks, Column, Width) --> [Code], { memberchk(Code, Blanks) }, !,
    { Code =:= 0'\t -> Next is (Column // Tab + 1) * Tab ; Next is Column + 1 },
    indentation(Tab, Blanks, Next, Width).
indentation(_, _, Width, Width) --> [].

dedented_line(_, _-[], '') :- !.
dedented_line(Common, Width-Codes, Line) :-
    Left is Width - Common,
    format(string(Line), '~*c~s', [Left, 0'\s, Codes]).

indent_lines(Prefix, Text, Indented) :- indent_lines(is_filled_line, Prefix, Text, Indented).

indent_lines(Test, Prefix, Text, Indented) :-
    split_string(Text, '\n', '', Lines),
    maplist(prefixed_line(Test, Prefix), Lines, Prefixed),
    atomics_to_string(Prefixed, '\n', Indented).

prefixed_line(Test, Prefix, Line, New) :- ( call(Test, Line) -> string_concat(Prefix, Line, New) ; New = Line ).

is_filled_line(Line) :- split_string(Line, '', ' \t', [Rest]), \+ string_length(Rest, 0).
