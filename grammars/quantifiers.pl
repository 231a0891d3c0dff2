% Quantifiers in the manner of Montague, after Figure 1 of Wintner, Gabrilovich and Francez's paper
% on the AMALIA machine. "every boy sleeps" means: for all x, if boy(x) then sleep(x).
%
%     grimoire parse grammars/quantifiers.pl "every boy sleeps"
%     grimoire generate grammars/quantifiers.pl --from "every boy sleeps"
%
% A function is a structure with a VAR and a BODY. Unifying VAR with an argument applies it, and
% BODY is then the result, so the rules need no beta reduction.

bot sub [sign, cat, sem, quantifier, connective, predicate].

sign sub [word, phrase] intro [cat:cat, sem:sem].
cat sub [s, np, vp, det, n].

sem sub [individual, lambda, formula].
lambda intro [var:sem, body:sem].
formula sub [atomic, quantified] intro [arg:individual].    % ARG is the variable used, or bound.
atomic intro [pred:predicate].
quantified intro [quantifier:quantifier, connective:connective, restriction:formula, scope:formula].

quantifier sub [for_all, exists].
connective sub [implies, and].
predicate sub [boy, girl, sleep, laugh].

% The noun phrase is a function, and the formula of the verb phrase is its argument.
sentence rule (phrase, cat:s, sem:Result) ===>
    sem_head> (cat:np, sem:(var:Scope, body:Result)),
    cat> (cat:vp, sem:body:Scope).

% So is the determiner, for the formula of the noun.
noun_phrase rule (phrase, cat:np, sem:Result) ===>
    sem_head> (cat:det, sem:(var:Restriction, body:Result)),
    cat> (cat:n, sem:body:Restriction).

% A determiner takes two formulas, one after the other, and makes them speak of the same individual.
determiner(Quantifier, Connective) macro
    word, cat:det,
    sem:(var:(Restriction, arg:X),
         body:(var:(Scope, arg:X),
               body:(quantifier:Quantifier, arg:X, connective:Connective,
                     restriction:Restriction, scope:Scope))).

property(Cat, Predicate) macro word, cat:Cat, sem:(var:X, body:(pred:Predicate, arg:X)).

every ---> @ determiner(for_all, implies).
some ---> @ determiner(exists, and).
boy ---> @ property(n, boy).
girl ---> @ property(n, girl).
sleeps ---> @ property(vp, sleep).
laughs ---> @ property(vp, laugh).

% Where the generator finds a sign's meaning.
semantics meaning.
meaning(sem:Sem, Sem) if true.
