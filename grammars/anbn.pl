% The language of n a's followed by n b's, for n > 0: the third benchmark of the AMALIA machine
% (Wintner, Gabrilovich and Francez). Its signs are as small as can be, so it times the chart alone.
%
%     grimoire parse grammars/anbn.pl "a a a b b b"
%
% As in ALE, a lone "a" or "b" is a reading too, unless you add --root s.

bot sub [s, letter].
letter sub [a, b].

innermost rule s ===> cat> a, cat> b.
wrap rule s ===> cat> a, cat> s, cat> b.

a ---> a.
b ---> b.
