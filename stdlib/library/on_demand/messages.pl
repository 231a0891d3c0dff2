% Messages, debugging output, and the older ways of formatted writing.

:- autoload([
    print_message/2, print_message_lines/3, message_to_string/2, ansi_format(+, +, :), writef/1,
    writef/2, swritef/2, swritef/3, debug/1, nodebug/1, debugging/1, debugging/2,
    '$debug_message'/2
]).

% Only errors and warnings are shown.
print_message(Kind, Message) :-
    message_lines(Message, Lines),
    (   current_predicate(user:message_hook/3), call(user:message_hook(Message, Kind, Lines)) -> true
    ;   ( Kind == error ; Kind == warning )
    ->  format(user_error, '~N~w: ', [Kind]), print_message_lines(user_error, '', Lines)
    ;   true
    ).

message_lines(Message, Lines) :-
    nonvar(Message),
    (   current_predicate(prolog:message/3), call(prolog:message(Message, Lines, []))
    ;   Message = error(Formal, _), nonvar(Formal),
        current_predicate(prolog:error_message/3), call(prolog:error_message(Formal, Lines, []))
    ;   Message = format(Template, Arguments), Lines = [Template-Arguments]
    ;   Message = error(_, _), '$error_text'(Message, Text), Lines = ['~w'-[Text]]
    ),
    !.
message_lines(Message, ['~q'-[Message]]).

print_message_lines(Stream, Given, Lines) :-
    ( Given = kind(Kind) -> atom_concat(Kind, ': ', Prefix) ; Prefix = Given ),
    format(Stream, Prefix, []),
    forall(member(Line, Lines), print_message_part(Line, Stream, Prefix)),
    ( last(Lines, flush) -> true ; nl(Stream) ).

print_message_part(nl, Stream, Prefix) :- !, nl(Stream), format(Stream, Prefix, []).
print_message_part(Part, _, _) :- ( Part == flush ; Part == at_same_line ), !.
print_message_part(Template-Arguments, Stream, _) :- !, format(Stream, Template, Arguments).
print_message_part(ansi(_, Template, Arguments), Stream, _) :- !, format(Stream, Template, Arguments).
print_message_part(url(Place), Stream, _) :- !, write(Stream, Place).
print_message_part(Template, Stream, _) :- format(Stream, Template, []).

message_to_string(Message, String) :-
    message_lines(Message, Lines),
    with_output_to(string(String), ( current_output(Stream), forall(member(Line, Lines), print_message_part(Line, Stream, '')) )).

ansi_format(_, Template, Arguments) :- format(Template, Arguments).

debug(Topic) :- assertz('$debugging'(Topic)).
nodebug(Topic) :- retractall('$debugging'(Topic)).
debugging(Topic) :- clause('$debugging'(Topic), true).

debugging(Topic, IsOn) :- ( debugging(Topic) *-> IsOn = true ; nonvar(Topic), IsOn = false ).

'$debug_message'(Template, Arguments) :- print_message_lines(user_error, '% ', [Template-Arguments]).

writef(Template) :- writef(Template, []).
writef(Template, Arguments) :- string_codes(Template, Codes), write_template(Codes, Arguments).

swritef(String, Template) :- swritef(String, Template, []).
swritef(String, Template, Arguments) :- with_output_to(string(String), writef(Template, Arguments)).

write_template([], _).
write_template([Code|Codes], Arguments) :-
    (   Code == 0'%, phrase(writef_directive(Arguments, Later), Codes, Rest) -> true
    ;   Code == 0'\\, Codes = [Letter|Rest], memberchk(Letter-Meant, [0'n-10, 0'l-10, 0'r-13, 0't-9, 0'\\-92, 0'%-37])
    ->  put_code(Meant), Later = Arguments
    ;   put_code(Code), Rest = Codes, Later = Arguments
    ),
    write_template(Rest, Later).

writef_directive([Term|Later], Later) --> ( "w" | "d" ), { write(Term) }.
writef_directive([Term|Later], Later) --> "p", { print(Term) }.
writef_directive([Term|Later], Later) --> "q", { writeq(Term) }.
writef_directive([Codes|Later], Later) --> "s", { format('~s', [Codes]) }.
writef_directive([Code|Later], Later) --> "n", { put_code(Code) }.
writef_directive([Term, Times|Later], Later) --> "r", { forall(between(1, Times, _), write(Term)) }.
writef_directive(Later, Later) --> "f", { flush_output }.
writef_directive([Term|Later], Later) --> column_width(0, Width), [Side],
    { Width > 0, char_code(Char, Side), downcase_atom(Char, Letter) },
    { memberchk(Letter-Template, [l-'~w~t~*|', r-'~t~w~*|', c-'~t~w~t~*|']) },
    { format(atom(Text), Template, [Term, Width]), write(Text) }.

column_width(Before, Width) --> [Code], { code_type(Code, digit(Weight)) }, !,
    { After is 10 * Before + Weight }, column_width(After, Width).
column_width(Width, Width) --> [].
