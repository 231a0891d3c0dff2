% Arithmetic as a definite clause grammar, in plain Prolog. It computes the value as it parses.
%
%     grimoire parse grammars/arithmetic.pl "8 - 3 - 2"
%     grimoire query grammars/arithmetic.pl "phrase(expression(Value), [2, +, 3, *, 4])"
%
% 8 - 3 - 2 is (8 - 3) - 2, and the natural way to say so is a rule that starts with itself. Prolog
% would loop on it. With a table, each call is made once and its answers are reused.

:- table expression//1, term//1.

expression(Value) --> expression(Left), [+], term(Right), { Value is Left + Right }.
expression(Value) --> expression(Left), [-], term(Right), { Value is Left - Right }.
expression(Value) --> term(Value).

term(Value) --> term(Left), [*], factor(Right), { Value is Left * Right }.
term(Value) --> factor(Value).

factor(Value) --> [Value], { integer(Value) }.
factor(Value) --> [-], factor(Positive), { Value is -Positive }.
factor(Value) --> ['('], expression(Value), [')'].
