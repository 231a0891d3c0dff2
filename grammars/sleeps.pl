% The running example of Minnen, "Selective Magic HPSG Parsing" (1999), after its Figures 1 to 3.
% It has no phrase structure rules: constituent/1 says what a sign is, and append/3 orders words.
%
%     grimoire parse grammars/sleeps.pl "mary sleeps"
%     grimoire listing grammars/sleeps.pl --magic --strategy magic

bot sub [sign, cat, agr, sem, list].

sign intro [cat:cat, phon:list, agr:agr, sem:sem].
cat sub [s, np, v].
agr sub [third_sing, plural].
sem sub [mary_lf, sleep].
sleep intro [subj:sem].

list sub [e_list, ne_list].
ne_list intro [hd:bot, tl:list].

% Goals over signs are worth keeping in a table. All others run top-down.
:- parse_type(sign).

% PHON holds a sign's words, so signs with words that are not in the input are never built.
:- phonology(phon).

% To parse is to prove that the words are a sentence.
:- parse_goal(Words, constituent((cat:s, phon:Words))).

% append/3 has endless answers unless it knows its first list or its last, so it waits for one.
:- delay(append(list, _, list)).

% A sentence is a noun phrase and a verb that agree. Magic compilation guards this clause with a
% magic literal (Figure 4), and makes one magic rule for each of its three goals (Figure 6).
constituent((cat:s, phon:Words, sem:Event)) if
    constituent((cat:np, phon:Subject, agr:Agr, sem:Sleeper)),
    constituent((cat:v, phon:Verb, agr:Agr, sem:(Event, subj:Sleeper))),
    append(Subject, Verb, Words).

constituent((cat:np, phon:[a_ mary], agr:third_sing, sem:mary_lf)) if true.
constituent((cat:v, phon:[a_ sleeps], agr:third_sing, sem:sleep)) if true.
constituent((cat:v, phon:[a_ sleep], agr:plural, sem:sleep)) if true.

append([], Ys, Ys) if true.
append([X|Xs], Ys, [X|XsYs]) if append(Xs, Ys, XsYs).
