% A fragment of English in the style of HPSG (Pollard and Sag 1994).
%
% Words say what they combine with, and a few general rules do the combining. The fragment has
% agreement, case, complements, auxiliaries, modifiers, control, raising, questions, relative
% clauses and topicalisation.
%
%     grimoire parse grammars/english.pl "who does kim think sandy likes"
%
% Only sentences count, by the parse_root declaration. Add --root sign to accept any phrase, as ALE
% does, be it "the dog" or "kim likes" with its object missing.
%
% A meaning is a tree of predicates and their arguments. Each word adds one predicate, so that the
% words can be found again from the meaning: "the dog can bark" means can(bark(the(dog))).

:- parse_root(@ sentence).

% Signature ----------------------------------------------------------------------------------------

bot sub [list, sign, head, case, agr, kind, vform, shape, sem, tense, number, pred].

list sub [e_list, ne_list].
ne_list intro [hd:bot, tl:list].

% SUBJ and COMPS hold the subject and complements that a sign still needs. SLASH holds the head of
% a noun phrase that is missing from somewhere inside it.
sign sub [word, phrase] intro [head:head, subj:list, comps:list, slash:list, sem:sem].

head sub [agreeing, verbal, modifier, marker, complementiser, relativiser, main_clause].
agreeing sub [nominal, common] intro [agr:agr].
nominal sub [noun, wh] intro [case:case].
common sub [light, heavy].              % A heavy noun has a modifier after it.
verbal sub [verb, auxiliary] intro [vform:vform, shape:shape].
modifier sub [adjective, postmodifier] intro [modified:sem].
postmodifier sub [preposition, adverb].
relativiser intro [antecedent:agr].

case sub [nom, acc].

% Each verb form names one type here: "walks" sg3, "walk" non_sg3, "am" sg1, "are" plural_like.
agr sub [sg3, non_sg3] intro [kind:kind].
non_sg3 sub [sg1, plural_like].
plural_like sub [second, plural].

kind sub [referential, expletive].      % The "it" of "it rains" is expletive.
referential sub [human, nonhuman].

vform sub [modifiable, infinitive].
modifiable sub [finite, base].

% How a clause starts: with its subject, with a gap in its place, or with an auxiliary.
shape sub [upright, after_wh].
upright sub [overt, gapped].
after_wh sub [gapped, inverted].

sem sub [event, entity, plain] intro [pred:pred, args:list].
event intro [tense:tense].
entity intro [number:number].
tense sub [present, past, untensed].
number sub [one, many].

pred sub [kim, sandy, lee, i, you, he, she, we, they, it, who, what,
          the, a, every, this, some, which,
          dog, cat, book, bone, park, garden, telescope, girl, boy, child,
          big, old, happy, in, with, near, today, quietly,
          sleep, bark, walk, rain, see, like, chase, read, give, send, talk,
          think, say, try, promise, persuade, seem, expect,
          do, can, will, be, to, that, that_relative, who_relative,
          % No word stands for these: a rule or a gap adds them.
          generic, gap, whether, question, topic].

% Macros -------------------------------------------------------------------------------------------

saturated macro subj:[], comps:[].
means(Pred, Args) macro sem:(plain, pred:Pred, args:Args).

np(Sem) macro head:(noun, agr:kind:referential), @ saturated, sem:Sem.
object(Sem) macro @ np(Sem), head:case:acc.
to_phrase(Sem) macro head:marker, @ saturated, sem:Sem.
common(Head, Sem) macro head:(common, Head), @ saturated, slash:[], sem:Sem.
vp(Form, Subject, Sem) macro head:vform:Form, subj:[Subject], comps:[], sem:Sem.
clause(Shape, Sem) macro head:(vform:finite, shape:Shape), @ saturated, sem:Sem.

sentence macro @ saturated, slash:[], head:(main_clause ; vform:finite).

% Rules --------------------------------------------------------------------------------------------
%
% sem_head> marks the daughter whose meaning is the mother's. It parses like cat>.

subject_head rule (phrase, head:Head, @ saturated, slash:Slash, sem:Sem) ===>
    cat> (Subject, head:noun, @ saturated, slash:[]),
    sem_head> (head:(Head, shape:overt), @ vp(finite, Subject, Sem), slash:Slash).

head_complement rule (phrase, head:Head, subj:Subj, comps:[], slash:Slash, sem:Sem) ===>
    sem_head> (word, head:Head, subj:Subj, comps:[Complement], sem:Sem),
    cat> (Complement, slash:Slash).

head_two_complements rule (phrase, head:Head, subj:Subj, comps:[], slash:Slash, sem:Sem) ===>
    sem_head> (word, head:Head, subj:Subj, comps:[First, Second], sem:Sem),
    cat> (First, slash:Left),
    cat> (Second, slash:Right),
    goal> one_gap(Left, Right, Slash).

bare_plural rule
    (phrase, head:(noun, agr:Agr), @ saturated, slash:[], @ means(generic, [Noun])) ===>
    cat> (@ common(agr:(Agr, plural), Noun)).

% Adjectives attach before the modifiers that follow a noun, so "old dog in the park" has one tree.
adjective_noun rule (phrase, @ common((light, agr:Agr), Sem)) ===>
    sem_head> (word, head:(adjective, modified:Noun), sem:Sem),
    cat> (@ common((light, agr:Agr), Noun)).

noun_modifier rule (phrase, @ common((heavy, agr:Agr), Sem)) ===>
    cat> (@ common(agr:Agr, Noun)),
    sem_head> (head:(preposition, modified:Noun), @ saturated, slash:[], sem:Sem).

verb_modifier rule (phrase, head:Head, subj:[Subject], comps:[], slash:Slash, sem:Sem) ===>
    cat> (head:Head, @ vp(modifiable, Subject, Action), slash:Left),
    sem_head> (head:(postmodifier, modified:Action), @ saturated, slash:Right, sem:Sem),
    goal> one_gap(Left, Right, Slash).

% A long-distance dependency has three parts. At the bottom, an object or a subject is missing.

empty (phrase, head:Gap, @ object(_), slash:[Gap], @ means(gap, [])).

subject_gap rule (phrase, head:Head, @ saturated, slash:[Gap], sem:Sem) ===>
    sem_head> (head:(Head, shape:gapped), slash:[],
               @ vp(finite, (head:Gap, @ np(_), @ means(gap, [])), Sem)).

% In the middle, the rules above hand SLASH up from at most one daughter. Noun phrases hand up
% nothing, which makes them islands.

one_gap([], Slash, Slash) if true.
one_gap([Gap], [], [Gap]) if true.

% At the top, a filler that fits the gap closes it.

wh_question rule
    (phrase, head:main_clause, @ saturated, slash:[], @ means(question, [Asked, Body])) ===>
    cat> (head:(wh, case:Case, agr:Agr), @ saturated, slash:[], sem:Asked),
    cat> (@ clause(after_wh, Body), slash:[(case:Case, agr:Agr)]).

topicalisation rule
    (phrase, head:main_clause, @ saturated, slash:[], @ means(topic, [Topic, Body])) ===>
    cat> (head:Filler, @ np(Topic), slash:[]),
    cat> (@ clause(overt, Body), slash:[Filler]).

relative_clause rule (phrase, @ common((heavy, agr:Agr), Sem)) ===>
    cat> (@ common(agr:Agr, Noun)),
    sem_head> (word, head:antecedent:Agr, sem:(Sem, args:[Noun, Body])),
    cat> (@ clause(upright, Body), slash:[agr:Agr]).

% Where the generator finds a sign's meaning.

semantics meaning.
meaning(sem:Sem, Sem) if true.

% Noun phrases -------------------------------------------------------------------------------------

takes(Comps) macro word, subj:[], comps:Comps, slash:[].
pronoun(Pred, Case, Agr) macro @ takes([]), head:(noun, case:Case, agr:Agr), @ means(Pred, []).
name(Pred) macro @ pronoun(Pred, case, (sg3, kind:human)).

kim ---> @ name(kim).
sandy ---> @ name(sandy).
lee ---> @ name(lee).

i ---> @ pronoun(i, nom, (sg1, kind:human)).
me ---> @ pronoun(i, acc, (sg1, kind:human)).
you ---> @ pronoun(you, case, (second, kind:human)).
he ---> @ pronoun(he, nom, (sg3, kind:human)).
him ---> @ pronoun(he, acc, (sg3, kind:human)).
she ---> @ pronoun(she, nom, (sg3, kind:human)).
her ---> @ pronoun(she, acc, (sg3, kind:human)).
we ---> @ pronoun(we, nom, (plural, kind:human)).
us ---> @ pronoun(we, acc, (plural, kind:human)).
they ---> @ pronoun(they, nom, (plural, kind:referential)).
them ---> @ pronoun(they, acc, (plural, kind:referential)).
it ---> @ pronoun(it, case, (sg3, kind:expletive)).

who ---> @ takes([]), head:(wh, agr:(sg3, kind:human)), @ means(who, []).
what ---> @ takes([]), head:(wh, agr:(sg3, kind:nonhuman)), @ means(what, []).

% A determiner heads its phrase, and takes the noun as its complement.
determiner(Pred, Head, Number) macro
    @ takes([@ common(agr:Agr, Noun)]), head:(Head, agr:(Agr, Number)), @ means(Pred, [Noun]).

the ---> @ determiner(the, noun, agr).
a ---> @ determiner(a, noun, sg3).
every ---> @ determiner(every, noun, sg3).
this ---> @ determiner(this, noun, sg3).
these ---> @ determiner(this, noun, plural).
some ---> @ determiner(some, noun, agr).
which ---> @ determiner(which, wh, agr).

noun(Pred, Agr, Number) macro
    @ takes([]), head:(light, agr:Agr), sem:(pred:Pred, args:[], number:Number).
noun(Pred, Kind) macro @ noun(Pred, (sg3, kind:Kind), one).

dog ---> @ noun(dog, nonhuman).
cat ---> @ noun(cat, nonhuman).
book ---> @ noun(book, nonhuman).
bone ---> @ noun(bone, nonhuman).
park ---> @ noun(park, nonhuman).
garden ---> @ noun(garden, nonhuman).
telescope ---> @ noun(telescope, nonhuman).
girl ---> @ noun(girl, human).
boy ---> @ noun(boy, human).
child ---> @ noun(child, human).

plural lex_rule (@ noun(Pred, Kind)) **> (@ noun(Pred, (plural, kind:Kind), many))
    morphs child becomes children,
           X becomes (X, s).

% Modifiers and function words ---------------------------------------------------------------------

modifier(Pred, Head) macro @ takes([]), head:(Head, modified:X), @ means(Pred, [X]).
preposition(Pred) macro
    @ takes([@ object(Y)]), head:(preposition, modified:X), @ means(Pred, [X, Y]).

big ---> @ modifier(big, adjective).
old ---> @ modifier(old, adjective).
happy ---> @ modifier(happy, adjective).
today ---> @ modifier(today, adverb).
quietly ---> @ modifier(quietly, adverb).
in ---> @ preposition(in).
with ---> @ preposition(with).
near ---> @ preposition(near).

to ---> @ takes([@ object(X)]), head:marker, @ means(to, [X]).

% The subject after this "that" cannot be a gap: *"who do you think that sleeps".
that ---> @ takes([@ clause(overt, X)]), head:complementiser, @ means(that, [X]).

that ---> @ takes([]), head:relativiser, @ means(that_relative, [_, _]).
who ---> @ takes([]), head:antecedent:kind:human, @ means(who_relative, [_, _]).

% Verbs --------------------------------------------------------------------------------------------

verbal(Head, Subject, Comps, Sem) macro
    word, head:(Head, shape:upright), subj:[Subject], comps:Comps, slash:[], sem:Sem.

% Main verbs are listed in their base form, and lexical rules make the finite forms.
verb(Pred, Args, Subject, Comps) macro
    @ verbal((verb, vform:base), Subject, Comps, (pred:Pred, args:Args, tense:untensed)).
finite(Pred, Args, Subject, Comps, Tense, Agr) macro
    @ verbal((verb, vform:finite), (Subject, head:(case:nom, agr:Agr)), Comps,
             (pred:Pred, args:Args, tense:Tense)).

third_singular lex_rule (@ verb(Pred, Args, Subject, Comps))
    **> (@ finite(Pred, Args, Subject, Comps, present, sg3))
    morphs try becomes tries,
           X becomes (X, s).

other_present lex_rule (@ verb(Pred, Args, Subject, Comps))
    **> (@ finite(Pred, Args, Subject, Comps, present, non_sg3))
    morphs X becomes X.

past lex_rule (@ verb(Pred, Args, Subject, Comps))
    **> (@ finite(Pred, Args, Subject, Comps, past, agr))
    morphs sleep becomes slept, see becomes saw, read becomes read, give becomes gave,
           send becomes sent, think becomes thought, say becomes said, try becomes tried,
           (X, e) becomes (X, ed),
           X becomes (X, ed).

intransitive(Pred) macro @ verb(Pred, [X], @ np(X), []).
transitive(Pred) macro @ verb(Pred, [X, Y], @ np(X), [@ object(Y)]).
dative(Pred) macro
    ( @ verb(Pred, [X, Y, Z], @ np(X), [@ object(Z), @ object(Y)])
    ; @ verb(Pred, [X, Y, Z], @ np(X), [@ object(Y), @ to_phrase(Z)]) ).
reporting(Pred) macro
    @ verb(Pred, [X, Y], @ np(X),
           [(@ clause(upright, Y) ; head:complementiser, @ saturated, sem:Y)]).

sleep ---> @ intransitive(sleep).
bark ---> @ intransitive(bark).
walk ---> @ intransitive(walk).
rain ---> @ verb(rain, [X], (head:(noun, agr:kind:expletive), sem:X), []).
see ---> @ transitive(see).
like ---> @ transitive(like).
chase ---> @ transitive(chase).
read ---> @ transitive(read).
give ---> @ dative(give).
send ---> @ dative(send).
talk ---> @ verb(talk, [X, Y], @ np(X), [@ to_phrase(Y)]).
think ---> @ reporting(think).
say ---> @ reporting(say).

% Control: an argument of the verb is also understood as the subject of the infinitive.
controlled(X, Sem) macro @ vp(infinitive, @ np(X), Sem).

try ---> @ verb(try, [X, Y], @ np(X), [@ controlled(X, Y)]).
promise ---> @ verb(promise, [X, Y, Z], @ np(X), [@ object(Y), @ controlled(X, Z)]).
persuade ---> @ verb(persuade, [X, Y, Z], @ np(X), [@ object(Y), @ controlled(Y, Z)]).

% Raising: the verb takes whatever subject the infinitive wants, and gives it no role of its own.
% Hence "it seems to rain", but not *"it tries to rain".
seem ---> @ verb(seem, [Y], Raised, [@ vp(infinitive, Raised, Y)]).
expect ---> @ verb(expect, [X, Y], @ np(X),
                   [(Raised, head:(noun, case:acc), @ saturated), @ vp(infinitive, Raised, Y)]).

% Auxiliaries are raising verbs too, and so is the "to" of an infinitive.
raising(Pred, Form, Tense, Subject) macro
    @ verbal((auxiliary, vform:Form), (Raised, Subject), [@ vp(base, Raised, Y)],
             (pred:Pred, args:[Y], tense:Tense)).
nominative(Agr) macro head:(case:nom, agr:Agr).
modal(Pred, Tense, Agr) macro @ raising(Pred, finite, Tense, @ nominative(Agr)).
do_support(Tense, Agr) macro @ modal(do, Tense, Agr), comps:[head:verb].

to ---> @ raising(to, infinitive, untensed, sign).
can ---> @ modal(can, present, agr).
could ---> @ modal(can, past, agr).
will ---> @ modal(will, present, agr).
does ---> @ do_support(present, sg3).
do ---> @ do_support(present, non_sg3).
did ---> @ do_support(past, agr).

% "be" says of its subject what an adjective or preposition would say of a noun.
copula(Form, Tense, Subject) macro
    @ verbal((auxiliary, vform:Form), (@ np(X), Subject),
             [(head:((adjective ; preposition), modified:X), @ saturated, sem:Y)],
             (pred:be, args:[Y], tense:Tense)).

be ---> @ copula(base, untensed, sign).
am ---> @ copula(finite, present, @ nominative(sg1)).
is ---> @ copula(finite, present, @ nominative(sg3)).
are ---> @ copula(finite, present, @ nominative(plural_like)).

% In a question, a finite auxiliary takes its subject as its first complement.
inversion lex_rule (@ verbal((auxiliary, vform:finite), Subject, [Complement], Sem))
    **> (@ takes([(Subject, head:noun, @ saturated), Complement]),
         head:(auxiliary, vform:finite, shape:inverted), @ means(whether, [Sem]))
    morphs X becomes X.
