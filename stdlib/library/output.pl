% Output that may run the program's own goals.

:- meta_predicate format(+, :), format(+, +, :).

format(Template) :- format(Template, []).
format(Template, Arguments) :- '$format'(Template, Arguments).
format(Stream, Template, Arguments) :- '$format'(Stream, Template, Arguments).
