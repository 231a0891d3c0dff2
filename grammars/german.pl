% A fragment of German with no phrase structure rules, like the grammar in section 4 of Minnen,
% "Selective Magic HPSG Parsing" (1999).
%
%     grimoire parse grammars/german.pl "das buch hat der mann dem kind gegeben"
%
% Who depends on whom is kept apart from who stands where. A verb gives a list of the arguments it
% needs. They may then turn up anywhere in the clause's word order domain, which has five fields:
%
%                    fore       left   middle               right      after
%     verb-first                hat    er das buch          gelesen
%     verb-second    das buch   hat    er                   gelesen    das sie kennt
%     verb-last                 dass   er das buch          gelesen hat
%     relative       das               er                   gelesen hat
%
% Principles (*>) say what each field may hold, and in what order. Their goals wait until enough is
% known, so the same clauses run both ways. In parsing, append/3 cuts the input into chunks and
% hands each down. In generation it waits until the meaning has picked the words, and joins them.

% Signature ----------------------------------------------------------------------------------------

bot sub [list, spoken, cat, case, class, ending, vform, sem, number, pred].

list sub [e_list, ne_list].
ne_list intro [hd:bot, tl:list].

spoken sub [sign, field] intro [phon:list].
field intro [signs:list].

% EXTRA holds the relative clauses that belong to a sign but stand further to the right.
sign sub [word, phrase] intro [cat:cat, sem:sem, extra:list].
phrase sub [clause, modified_noun].
modified_noun intro [modifiers:field].
clause sub [verb_first, verb_second, verb_last]
       intro [fore:field, left:field, middle:field, right:field, after:field].
verb_last sub [introduced, relative_clause].

cat sub [agreeing, frontable, clausal, verb, preposition, conjunction, main].
agreeing sub [declined, relative] intro [class:class].
declined sub [nominal, attributive] intro [case:case].
attributive sub [determiner, adjective, noun] intro [ending:ending].
nominal sub [ordinary, relative_pronoun].
ordinary sub [plain, interrogative].
plain sub [full, personal].
adverbial sub [adverb, prepositional].
clausal sub [subordinate, relative].
subordinate sub [that_clause, adverbial_clause].
preposition intro [object:case].
conjunction intro [introduces:subordinate].
% GOV holds the verb that this one governs, if any.
verb intro [vform:vform, subj:sign, comps:list, gov:list].

% The categories again, grouped by where they may stand.
frontable sub [ordinary, midfield, subordinate].
midfield sub [plain, scrambling].
scrambling sub [full, adverbial].

% A form that serves two cases or classes names their common supertype.
case sub [direct, objective].
direct sub [nom, acc].
objective sub [acc, dat].
class sub [singular, plural].
singular sub [fem, masc_or_neut].
masc_or_neut sub [masc, neut].

ending sub [e, en, er, es].             % Of an adjective; the determiner chooses it.
vform sub [finite, infinitive, participle].

% MODS holds the meanings of a verb's or noun's adjuncts, from left to right.
sem sub [entity, other] intro [pred:pred, args:list, mods:list].
entity intro [number:number].
number sub [one, many].

pred sub [anna, peter, he, she, it, they, who, what, which, the, a,
          man, woman, child, dog, book, garden, old, small, clever,
          with, in, for, today, often, here, that, because, when,
          sleep, laugh, bark, see, read, know, help, give, show, say, believe,
          can, want, must, let, perfect, future, question, such_that].

% Control ------------------------------------------------------------------------------------------

% Unary relations over signs are tabled: sentence, constituent, noun_group, cluster and word.
:- parse_type(sign).
:- phonology(phon).
:- parse_goal(Words, sentence(phon:Words)).

% Each of these goals waits while the types in its pattern are all that is known of its arguments.
:- delay(append(list, _, list)).
:- delay(last(tl:list, list, _)).
:- delay(linearise(_, list, _, _, _, _)).
:- delay(middle_order(list)).
:- delay(follow(list, _)).
:- delay(may_precede(_, plain)).
:- delay(extraposed(hd:cat:clausal, _)).
:- delay(sounds(list)).
:- delay(relatives_last(tl:list)).

semantics meaning.
meaning(sem:Sem, Sem) if true.

% Principles ---------------------------------------------------------------------------------------

vacant macro phon:[], signs:[].
one_word(Cat) macro phon:[Word], signs:[(phon:[Word], cat:Cat)].

% A clause sounds like its five fields in a row.
clause *> (phon:Words, fore:phon:Fore, left:phon:Left, middle:phon:Middle, right:phon:Right,
           after:phon:After)
    goal linearise(Fore, Left, Middle, Right, After, Words).

% The kinds of clause differ in how they start. Any one phrase can start a verb-second one.
verb_first *> (fore:(@ vacant), left:(@ one_word(vform:finite))).
verb_second *> (fore:signs:[cat:frontable], left:(@ one_word(vform:finite))).
verb_last *> right:signs:[cat:vform:finite].
introduced *> (fore:(@ vacant), left:(@ one_word(conjunction))).
relative_clause *> (cat:class:Class, fore:(@ one_word((relative_pronoun, class:Class))),
                    left:(@ vacant)).

% Phrases scramble freely in the middle field, but personal pronouns keep to its start.
clause *> middle:signs:Signs goal middle_order(Signs).

% Only clauses are extraposed. A relative clause has to cross a verb to count as extraposed.
clause *> (right:phon:Verbs, after:signs:Signs) goal extraposed(Signs, Verbs).

% After a noun, a relative clause comes last.
modified_noun *> modifiers:signs:Signs goal relatives_last(Signs).

linearise(Fore, Left, Middle, Right, After, Words) if
    append(Fore, FromLeft, Words),
    append(Left, FromMiddle, FromLeft),
    append(Middle, FromRight, FromMiddle),
    append(Right, After, FromRight).

middle_order([]) if true.
middle_order([cat:(First, midfield)|Signs]) if follow(Signs, First).

follow([], _) if true.
follow([cat:(Next, midfield)|Signs], Previous) if may_precede(Previous, Next), follow(Signs, Next).

may_precede(_, scrambling) if true.
may_precede(case:nom, (personal, case:objective)) if true.
may_precede((personal, case:acc), (personal, case:objective)) if true.

extraposed([], _) if true.
extraposed([cat:subordinate|Signs], Verbs) if extraposed(Signs, Verbs).
extraposed([cat:relative|Signs], Verbs) if sounds(Verbs), extraposed(Signs, Verbs).

sounds(ne_list) if true.

relatives_last([]) if true.
relatives_last([_]) if true.
relatives_last([cat:prepositional, Next|Signs]) if relatives_last([Next|Signs]).

% Clauses ------------------------------------------------------------------------------------------

means(Pred, Args) macro sem:(other, pred:Pred, args:Args, mods:[]).
domain(Fore, Middle, After) macro fore:Fore, middle:Middle, after:After, extra:[].

% In a main clause the finite verb is in the left bracket, and the verbs it governs in the right.
sentence((verb_second, cat:main, sem:Sem, @ domain(Fore, Middle, After),
          left:signs:[(Verb, cat:gov:Gov, sem:Sem)], right:Right)) if
    word(Verb),
    bracket(Gov, Right),
    saturate(Verb, Fore, Middle, After).
sentence((verb_first, cat:main, @ means(question, [Sem]), @ domain(Fore, Middle, After),
          left:signs:[(Verb, cat:gov:Gov, sem:Sem)], right:Right)) if
    word(Verb),
    bracket(Gov, Right),
    saturate(Verb, Fore, Middle, After).

% In other clauses all the verbs are in the right bracket.
constituent((introduced, cat:Cat, sem:Sem, @ domain(Fore, Middle, After),
             left:signs:[Conjunction], right:(phon:Words, signs:[Verbs]))) if
    word((Conjunction, cat:introduces:Cat, sem:(Sem, args:[Body]))),
    cluster((Verbs, phon:Words, sem:Body)),
    saturate(Verbs, Fore, Middle, After).
constituent((relative_clause, cat:relative, @ means(such_that, [Body]),
             @ domain(Fore, Middle, After), right:(phon:Words, signs:[Verbs]))) if
    cluster((Verbs, phon:Words, sem:Body)),
    saturate(Verbs, Fore, Middle, After).

% Noun phrases and prepositional phrases are continuous. Their first word selects the rest.
constituent((phrase, phon:[Word|Words], cat:(full, case:Case, class:Class), sem:Sem,
             extra:Extra)) if
    word((phon:[Word], cat:(determiner, @ declined(Case, Class, Ending)), sem:(Sem, args:[Noun]))),
    noun_group((phon:Words, cat:(@ declined(Case, Class, Ending)), sem:Noun, extra:Extra)).
constituent((phrase, phon:[Word|Words], cat:prepositional, sem:Sem, extra:Extra)) if
    word((phon:[Word], cat:object:Case, sem:(Sem, args:[Object]))),
    constituent((phon:Words, cat:(plain, case:Case), sem:Object, extra:Extra)).
constituent((Word, word, phon:[_], cat:(nominal ; adverb))) if
    word(Word).

declined(Case, Class, Ending) macro case:Case, class:Class, ending:Ending.

noun_group((phrase, phon:[Word|Words], cat:(Cat, noun), sem:Sem, extra:Extra)) if
    word((phon:[Word], cat:(adjective, ending:Ending), sem:(Sem, args:[Noun]))),
    noun_group((phon:Words, cat:(Cat, ending:Ending), sem:Noun, extra:Extra)).
noun_group((modified_noun, phon:[Word|Words], cat:(Cat, noun), sem:(Sem, mods:Mods), extra:Extra,
            modifiers:(Modifiers, phon:Words))) if
    word((phon:[Word], cat:Cat, sem:Sem)),
    fill(Modifiers, Cat, [], Inner, Mods, Unspoken),
    postpone(Unspoken, Cat, Inner, Extra).

% The last modifier of a noun may be a relative clause that is still to come.
postpone([], _, Extra, Extra) if true.
postpone([(Sem, pred:such_that)], class:Class, Extra,
         [(cat:(relative, class:Class), sem:Sem)|Extra]) if true.

% Verb clusters: each verb follows the one it governs, as in "lesen können wird".

bracket([], @ vacant) if true.
bracket([Verbs], (phon:(Words, ne_list), signs:[Verbs])) if cluster((Verbs, phon:Words)).

cluster((Verb, word, phon:[_], cat:gov:[])) if
    word(Verb).
cluster((phrase, phon:Words, cat:Cat, sem:Sem, extra:[])) if
    last(Words, Before, Word),
    word((phon:[Word], cat:(Cat, gov:[Governed]), sem:Sem)),
    cluster((Governed, phon:Before)).

% Filling a domain ---------------------------------------------------------------------------------

% Between them, the three open fields hold every argument and adjunct of the verb.
saturate((cat:(Verb, subj:Subject, comps:Comps), sem:mods:Mods), Fore, Middle, After) if
    fill(Fore, Verb, [Subject|Comps], Args1, Mods, Mods1),
    fill(Middle, Verb, Args1, Args2, Mods1, Mods2),
    fill(After, Verb, Args2, [], Mods2, []).

% fill(Field, Head, Args0, Args, Mods0, Mods): the field holds dependents of the head. Args0 and
% Mods0 are owed before it, and Args and Mods after it. Whatever a sign extraposes is owed as well.
fill(@ vacant, _, Args, Args, Mods, Mods) if true.
fill((phon:Words, signs:[(Sign, phon:Chunk, extra:Extra)|Signs]), Head, Args0, Args, Mods0, Mods) if
    append(Chunk, Rest, Words),
    dependent(Sign, Head, Args0, Args1, Mods0, Mods1),
    append(Extra, Args1, Args2),
    fill((phon:Rest, signs:Signs), Head, Args2, Args, Mods1, Mods).

dependent(Sign, verb, Args0, Args, Mods, Mods) if argument(Sign, Args0, Args).
dependent((Sign, sem:Sem), Head, Args, Args, [Sem|Mods], Mods) if adjunct(Head, Sign).

% Any argument that is owed may come next. This is all there is to scrambling and topicalisation.
argument(Sign, [Sign|Args], Args) if constituent(Sign).
argument(Sign, [Other|Args0], [Other|Args]) if argument(Sign, Args0, Args).

adjunct(verb, (Sign, cat:adverbial)) if constituent(Sign).
adjunct(verb, (Sign, cat:adverbial_clause)) if constituent(Sign).
adjunct(noun, (Sign, cat:prepositional)) if constituent(Sign).
adjunct((noun, class:Class), (Sign, cat:(relative, class:Class))) if constituent(Sign).

append([], Ys, Ys) if true.
append([X|Xs], Ys, [X|Zs]) if append(Xs, Ys, Zs).

% last(List, Before, Last)
last([X], [], X) if true.
last([X|(Xs, ne_list)], [X|Before], Last) if last(Xs, Before, Last).

% Words --------------------------------------------------------------------------------------------
%
% word/1 builds its entries from the tables below.

entry(Word, Cat) macro word, phon:[Word], cat:Cat, extra:[].
counted(Pred, Number) macro sem:(pred:Pred, args:[], number:Number).
finite(Class) macro vform:finite, subj:cat:(case:nom, class:Class).

word((@ entry(Word, Cat), @ means(Pred, []))) if simple(Word, Cat, Pred).
word((@ entry(Word, Cat), @ means(Pred, [_]))) if selecting(Word, Cat, Pred).
word((@ entry(Word, (determiner, @ declined(Case, Class, Ending))), @ means(Pred, [_]))) if
    article(Word, Case, Class, Ending, Pred).

word((@ entry(Word, (adjective, ending:e)), @ means(Pred, [_]))) if adjective(Word, _, _, _, Pred).
word((@ entry(Word, (adjective, ending:en)), @ means(Pred, [_]))) if adjective(_, Word, _, _, Pred).
word((@ entry(Word, (adjective, ending:er)), @ means(Pred, [_]))) if adjective(_, _, Word, _, Pred).
word((@ entry(Word, (adjective, ending:es)), @ means(Pred, [_]))) if adjective(_, _, _, Word, Pred).

word((@ entry(Word, (noun, class:Gender)), @ counted(Pred, one))) if noun(Word, _, _, Gender, Pred).
word((@ entry(Word, (noun, class:plural, case:direct)), @ counted(Pred, many))) if
    noun(_, Word, _, _, Pred).
word((@ entry(Word, (noun, class:plural, case:dat)), @ counted(Pred, many))) if
    noun(_, _, Word, _, Pred).

word((@ entry(Word, @ finite(singular)), Frame)) if verb(Word, _, Frame).
word((@ entry(Word, @ finite(plural)), Frame)) if verb(_, Word, Frame).
word((@ entry(Word, vform:infinitive), Frame)) if verb(_, Word, Frame).
word((@ entry(Word, vform:participle), Frame)) if
    participle(Word, Infinitive),
    verb(_, Infinitive, Frame).

% The future auxiliary has only finite forms.
word((@ entry(a_ wird, @ finite(singular)), @ auxiliary(future, infinitive))) if true.
word((@ entry(a_ werden, @ finite(plural)), @ auxiliary(future, infinitive))) if true.

simple(a_ anna, (full, class:fem), anna) if true.
simple(a_ peter, (full, class:masc), peter) if true.
simple(a_ er, (personal, case:nom, class:masc), he) if true.
simple(a_ ihn, (personal, case:acc, class:masc), he) if true.
simple(a_ ihm, (personal, case:dat, class:masc), he) if true.
simple(a_ sie, (personal, case:direct, class:fem), she) if true.
simple(a_ ihr, (personal, case:dat, class:fem), she) if true.
simple(a_ es, (personal, case:direct, class:neut), it) if true.
simple(a_ sie, (personal, case:direct, class:plural), they) if true.
simple(a_ ihnen, (personal, case:dat, class:plural), they) if true.
simple(a_ wer, (interrogative, case:nom, class:masc), who) if true.
simple(a_ wen, (interrogative, case:acc, class:masc), who) if true.
simple(a_ wem, (interrogative, case:dat, class:masc), who) if true.
simple(a_ was, (interrogative, case:direct, class:neut), what) if true.
simple(a_ der, (relative_pronoun, case:nom, class:masc), which) if true.
simple(a_ den, (relative_pronoun, case:acc, class:masc), which) if true.
simple(a_ dem, (relative_pronoun, case:dat, class:masc_or_neut), which) if true.
simple(a_ die, (relative_pronoun, case:direct, class:fem), which) if true.
simple(a_ der, (relative_pronoun, case:dat, class:fem), which) if true.
simple(a_ das, (relative_pronoun, case:direct, class:neut), which) if true.
simple(a_ die, (relative_pronoun, case:direct, class:plural), which) if true.
simple(a_ denen, (relative_pronoun, case:dat, class:plural), which) if true.
simple(a_ heute, adverb, today) if true.
simple(a_ oft, adverb, often) if true.
simple(a_ hier, adverb, here) if true.

selecting(a_ mit, object:dat, with) if true.
selecting(a_ in, object:dat, in) if true.
selecting(a_ für, object:acc, for) if true.
selecting(a_ dass, introduces:that_clause, that) if true.
selecting(a_ weil, introduces:adverbial_clause, because) if true.
selecting(a_ wenn, introduces:adverbial_clause, when) if true.

% article(Word, Case, Class, ending of the adjectives after it, Pred)
article(a_ der, nom, masc, e, the) if true.
article(a_ den, acc, masc, en, the) if true.
article(a_ dem, dat, masc_or_neut, en, the) if true.
article(a_ das, direct, neut, e, the) if true.
article(a_ die, direct, fem, e, the) if true.
article(a_ der, dat, fem, en, the) if true.
article(a_ die, direct, plural, en, the) if true.
article(a_ den, dat, plural, en, the) if true.
article(a_ ein, nom, masc, er, a) if true.
article(a_ einen, acc, masc, en, a) if true.
article(a_ einem, dat, masc_or_neut, en, a) if true.
article(a_ ein, direct, neut, es, a) if true.
article(a_ eine, direct, fem, e, a) if true.
article(a_ einer, dat, fem, en, a) if true.

adjective(a_ alte, a_ alten, a_ alter, a_ altes, old) if true.
adjective(a_ kleine, a_ kleinen, a_ kleiner, a_ kleines, small) if true.
adjective(a_ kluge, a_ klugen, a_ kluger, a_ kluges, clever) if true.

% noun(singular, plural, dative plural, Gender, Pred)
noun(a_ mann, a_ männer, a_ männern, masc, man) if true.
noun(a_ frau, a_ frauen, a_ frauen, fem, woman) if true.
noun(a_ kind, a_ kinder, a_ kindern, neut, child) if true.
noun(a_ hund, a_ hunde, a_ hunden, masc, dog) if true.
noun(a_ buch, a_ bücher, a_ büchern, neut, book) if true.
noun(a_ garten, a_ gärten, a_ gärten, masc, garden) if true.

np(Case, Sem) macro cat:(nominal, case:Case), sem:Sem.
frame(Pred, Args, Subject, Comps, Gov) macro
    cat:(subj:Subject, comps:Comps, gov:Gov), sem:(other, pred:Pred, args:Args).
intransitive(Pred) macro @ frame(Pred, [X], @ np(case, X), [], []).
transitive(Pred, Case) macro @ frame(Pred, [X, Y], @ np(case, X), [@ np(Case, Y)], []).
ditransitive(Pred) macro @ frame(Pred, [X, Y, Z], @ np(case, X), [@ np(acc, Y), @ np(dat, Z)], []).
reporting(Pred) macro @ frame(Pred, [X, Y], @ np(case, X), [(cat:that_clause, sem:Y)], []).

% A verb that governs another takes over its arguments (Hinrichs and Nakazawa 1994), so that the
% arguments of a whole cluster scramble together. Adjuncts go with the finite verb.
governed(Form, Subject, Comps, Sem) macro
    cat:(vform:Form, subj:Subject, comps:Comps), sem:(Sem, mods:[]).
auxiliary(Pred, Form) macro
    @ frame(Pred, [Y], Subject, Comps, [@ governed(Form, Subject, Comps, Y)]).
causative(Pred) macro
    @ frame(Pred, [X, Y], @ np(case, X), [(Causee, cat:case:acc)|Comps],
            [@ governed(infinitive, Causee, Comps, Y)]).

% verb(third person singular, plural and infinitive, Frame)
verb(a_ schläft, a_ schlafen, @ intransitive(sleep)) if true.
verb(a_ lacht, a_ lachen, @ intransitive(laugh)) if true.
verb(a_ bellt, a_ bellen, @ intransitive(bark)) if true.
verb(a_ sieht, a_ sehen, @ transitive(see, acc)) if true.
verb(a_ liest, a_ lesen, @ transitive(read, acc)) if true.
verb(a_ kennt, a_ kennen, @ transitive(know, acc)) if true.
verb(a_ hilft, a_ helfen, @ transitive(help, dat)) if true.
verb(a_ gibt, a_ geben, @ ditransitive(give)) if true.
verb(a_ zeigt, a_ zeigen, @ ditransitive(show)) if true.
verb(a_ sagt, a_ sagen, @ reporting(say)) if true.
verb(a_ glaubt, a_ glauben, @ reporting(believe)) if true.
verb(a_ kann, a_ können, @ auxiliary(can, infinitive)) if true.
verb(a_ will, a_ wollen, @ auxiliary(want, infinitive)) if true.
verb(a_ muss, a_ müssen, @ auxiliary(must, infinitive)) if true.
verb(a_ hat, a_ haben, @ auxiliary(perfect, participle)) if true.
verb(a_ lässt, a_ lassen, @ causative(let)) if true.

participle(a_ geschlafen, a_ schlafen) if true.
participle(a_ gelacht, a_ lachen) if true.
participle(a_ gebellt, a_ bellen) if true.
participle(a_ gesehen, a_ sehen) if true.
participle(a_ gelesen, a_ lesen) if true.
participle(a_ gekannt, a_ kennen) if true.
participle(a_ geholfen, a_ helfen) if true.
participle(a_ gegeben, a_ geben) if true.
participle(a_ gezeigt, a_ zeigen) if true.
participle(a_ gesagt, a_ sagen) if true.
participle(a_ geglaubt, a_ glauben) if true.
