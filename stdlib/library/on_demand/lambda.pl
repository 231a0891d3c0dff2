% Ulrich Neumerkel's lambda expressions, `\X^Goal` and `Free+\X^Goal`.

:- export([
    op(201, xfx, +\),
    \(:), \(:, ?), \(:, ?, ?), \(:, ?, ?, ?), \(:, ?, ?, ?, ?), \(:, ?, ?, ?, ?, ?),
    \(:, ?, ?, ?, ?, ?, ?),
    +\(?, :), +\(?, :, ?), +\(?, :, ?, ?), +\(?, :, ?, ?, ?), +\(?, :, ?, ?, ?, ?),
    +\(?, :, ?, ?, ?, ?, ?), +\(?, :, ?, ?, ?, ?, ?, ?)
]).

\(Lambda) :- apply_lambda([], Lambda, []).
\(Lambda, A) :- apply_lambda([], Lambda, [A]).
\(Lambda, A, B) :- apply_lambda([], Lambda, [A, B]).
\(Lambda, A, B, C) :- apply_lambda([], Lambda, [A, B, C]).
\(Lambda, A, B, C, D) :- apply_lambda([], Lambda, [A, B, C, D]).
\(Lambda, A, B, C, D, E) :- apply_lambda([], Lambda, [A, B, C, D, E]).
\(Lambda, A, B, C, D, E, F) :- apply_lambda([], Lambda, [A, B, C, D, E, F]).

+\(Free, Lambda) :- apply_lambda(Free, Lambda, []).
+\(Free, Lambda, A) :- apply_lambda(Free, Lambda, [A]).
+\(Free, Lambda, A, B) :- apply_lambda(Free, Lambda, [A, B]).
+\(Free, Lambda, A, B, C) :- apply_lambda(Free, Lambda, [A, B, C]).
+\(Free, Lambda, A, B, C, D) :- apply_lambda(Free, Lambda, [A, B, C, D]).
+\(Free, Lambda, A, B, C, D, E) :- apply_lambda(Free, Lambda, [A, B, C, D, E]).
+\(Free, Lambda, A, B, C, D, E, F) :- apply_lambda(Free, Lambda, [A, B, C, D, E, F]).

apply_lambda(Free, Lambda, Arguments) :-
    copy_term_nat(Free-Lambda, Free-Copy),
    bind_parameters(Arguments, Copy).

bind_parameters(Arguments, Qualified) :-
    strip_module(Qualified, Module, Lambda),
    (   nonvar(Lambda), Lambda = Parameter^Body
    ->  (   Arguments = [Argument|Others] -> Parameter = Argument, bind_parameters(Others, Module:Body)
        ;   representation_error(lambda_parameter)
        )
    ;   apply(Module:Lambda, Arguments)
    ).
