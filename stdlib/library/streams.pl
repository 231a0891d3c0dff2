% Stream properties, and the input and output of Edinburgh Prolog.

stream_property(Stream, Property) :-
    '$stream_properties'(Stream, Pairs),
    member(Stream-Property, Pairs).

see(Source) :- '$edinburgh_stream'(Source, read, Stream), set_input(Stream).
tell(Sink) :- '$edinburgh_stream'(Sink, write, Stream), set_output(Stream).
append(Sink) :- '$edinburgh_stream'(Sink, append, Stream), set_output(Stream).

% A file that is open in this mode already is taken up where it was left.
'$edinburgh_stream'(Stream, _, Stream) :- ( Stream == user ; is_stream(Stream) ), !.
'$edinburgh_stream'(File, Mode, Stream) :-
    atom(File), stream_property(Stream, file_name(File)), stream_property(Stream, mode(Mode)), !.
'$edinburgh_stream'(File, Mode, Stream) :- open(File, Mode, Stream).

seeing(Source) :- ( current_input(user_input) -> Source = user ; current_input(Source) ).
telling(Sink) :- ( current_output(user_output) -> Sink = user ; current_output(Sink) ).

seen :- current_input(Stream), close(Stream).
told :- current_output(Stream), close(Stream).

get(Code) :- current_input(Stream), get(Stream, Code).
get(Stream, Code) :-
    get_code(Stream, Next),
    ( Next >= 0, Next =< 32 -> get(Stream, Code) ; Code = Next ).

skip(Char) :- current_input(Stream), skip(Stream, Char).
skip(Stream, Char) :-
    ( atom(Char) -> char_code(Char, Code) ; Code is Char ),
    repeat,
    get_code(Stream, Next),
    ( Next =:= Code ; Next < 0 ),
    !.

ttyget0(Code) :- get_code(user_input, Code).
ttyget(Code) :- get(user_input, Code).

file_exists(File) :- exists_file(File).
