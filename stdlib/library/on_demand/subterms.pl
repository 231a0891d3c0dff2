% Walking over terms, numbering their variables, and taking goals apart.

:- autoload([
    mapargs(2, ?, ?), mapsubterms(2, ?, ?), foldsubterms(3, +, +, -), same_functor/2, same_functor/3,
    same_functor/4, term_subsumer/3, term_hash/2, variant_hash/2, variant_sha1/2, contains_term/2,
    contains_var/2, free_of_term/2, free_of_var/2, sub_var/2, occurrences_of_term/3,
    occurrences_of_var/3, term_singletons/2, nonground/2, numbervars/4, varnumbers/2, varnumbers/3,
    max_var_number/3, comma_list/2, semicolon_list/2, mkconj/3, mkdisj/3, pi_head/2,
    head_name_arity/3, most_general_goal/2, extend_goal/3, is_control_goal/1, is_callable/1,
    mapsubterms_var(2, ?, ?), foldsubterms(4, +, ?, +, -), term_factorized/3, term_hash/4, functor/4,
    copy_term/4, var_number/2, varnumbers_names/3, sub_term_shared_variables/3, is_most_general_term/1,
    is_predicate_indicator/1, blob/2
]).

mapargs(Goal, Old, New) :-
    same_functor(Old, New),
    Old =.. [_|Before],
    New =.. [_|After],
    maplist(Goal, Before, After).

mapsubterms(Goal, Old, New) :-
    (   nonvar(Old), call(Goal, Old, Found) -> New = Found
    ;   compound(Old) -> mapargs(mapsubterms(Goal), Old, New)
    ;   New = Old
    ).

foldsubterms(Goal, Term, Before, After) :-
    (   nonvar(Term), call(Goal, Term, Before, Found) -> After = Found
    ;   compound(Term) -> Term =.. [_|Arguments], foldl(foldsubterms(Goal), Arguments, Before, After)
    ;   After = Before
    ).

mapsubterms_var(Goal, Old, New) :-
    (   call(Goal, Old, Found) -> New = Found
    ;   compound(Old) -> mapargs(mapsubterms_var(Goal), Old, New)
    ;   New = Old
    ).

foldsubterms(Goal, Old, New, Before, After) :-
    (   nonvar(Old), call(Goal, Old, Found, Before, Next) -> New-After = Found-Next
    ;   compound(Old)
    ->  same_functor(Old, New),
        Old =.. [_|Olds],
        New =.. [_|News],
        foldl(foldsubterms(Goal), Olds, News, Before, After)
    ;   New-After = Old-Before
    ).

% Each compound that occurs more than once becomes a variable, with `Variable = Compound` in the list.
term_factorized(Term, Skeleton, Equations) :-
    counted_compounds(Term, t, Counts),
    assoc_to_list(Counts, Pairs),
    convlist(repeated_compound, Pairs, Repeated),
    list_to_assoc(Repeated, Variables),
    mapsubterms(factor_variable(Variables), Term, Skeleton),
    maplist(factor_equation(Variables), Repeated, Equations).

counted_compounds(Term, Before, After) :-
    (   \+ compound(Term) -> After = Before
    ;   get_assoc(Term, Before, _) -> put_assoc(Term, Before, many, After)
    ;   put_assoc(Term, Before, one, Next), Term =.. [_|Arguments], foldl(counted_compounds, Arguments, Next, After)
    ).

repeated_compound(Compound-many, Compound-_).
factor_variable(Variables, Compound, Variable) :- get_assoc(Compound, Variables, Variable).
factor_equation(Variables, Compound-Variable, Variable = Skeleton) :-
    mapargs(mapsubterms(system:factor_variable(Variables)), Compound, Skeleton).

functor(Term, Name, Arity, Type) :-
    functor(Term, Name, Arity),
    (   compound(Term) -> memberchk(Type, [compound, callable])
    ;   atom(Term) -> memberchk(Type, [atom, callable, atomic])
    ;   Type = atomic
    ).

blob(Term, text) :- atom(Term).

% Only the variables of the first argument are renamed.
copy_term(Variables, Term, Renamed, Copy) :-
    term_variables(Variables, Own),
    term_variables(Own-Term, All),
    append(Own, Shared, All),
    copy_term(Shared-Variables-Term, Shared-Renamed-Copy).

sub_term_shared_variables(Part, Term, Shared) :-
    term_variables(Part, Variables),
    include(occurs_outside(Part, Term), Variables, Shared).

occurs_outside(Part, Term, Variable) :-
    occurrences_of_var(Variable, Part, Inside),
    occurrences_of_var(Variable, Term, All),
    All > Inside.

is_most_general_term(Term) :-
    ( is_list(Term) -> Parts = Term ; callable(Term), Term =.. [_|Parts] ),
    term_variables(Parts, Variables),
    Variables == Parts,
    term_attvars(Parts, []).

same_functor(Left, Right) :- same_functor(Left, Right, _, _).
same_functor(Left, Right, Arity) :- same_functor(Left, Right, _, Arity).
same_functor(Left, Right, Name, Arity) :-
    ( nonvar(Right) -> functor(Right, Name, Arity) ; true ),
    functor(Left, Name, Arity),
    functor(Right, Name, Arity).

% The least general generalisation (Plotkin 1970). Equal pairs of subterms get the same variable.
term_subsumer(Left, Right, General) :- generalised(Left, Right, General, t, _).

generalised(Left, Right, General, Seen, Later) :-
    (   Left == Right -> General = Left, Later = Seen
    ;   compound(Left), compound(Right), same_functor(Left, Right)
    ->  same_functor(Left, General),
        maplist(=.., [Left, Right, General], [[_|Lefts], [_|Rights], [_|Generals]]),
        foldl(generalised, Lefts, Rights, Generals, Seen, Later)
    ;   get_assoc(Left-Right, Seen, General) -> Later = Seen
    ;   put_assoc(Left-Right, Seen, General, Later)
    ).

term_hash(Term, Hash) :- ( ground(Term) -> '$variant_hash'(Term, Wide), Hash is Wide mod 0x1000000 ; true ).
term_hash(Term, Depth, Range, Hash) :-
    top_levels(Depth, Term, Top),
    ( ground(Top) -> '$variant_hash'(Top, Wide), Hash is Wide mod Range ; true ).

top_levels(Depth, Term, Top) :-
    (   Depth =:= 0 -> Top = []
    ;   compound(Term) -> Less is Depth - 1, mapargs(top_levels(Less), Term, Top)
    ;   Top = Term
    ).

variant_hash(Term, Hash) :- '$variant_hash'(Term, Number), format(atom(Hash), '~16r', [Number]).
variant_sha1(Term, Hash) :- variant_hash(Term, Hash).

contains_term(Part, Term) :- sub_term(Part, Term), !.
free_of_term(Part, Term) :- \+ contains_term(Part, Term).
sub_var(Part, Term) :- sub_term(Found, Term), Found == Part.
contains_var(Part, Term) :- sub_var(Part, Term), !.
free_of_var(Part, Term) :- \+ sub_var(Part, Term).
occurrences_of_term(Part, Term, Count) :- aggregate_all(count, sub_term(Part, Term), Count).
occurrences_of_var(Part, Term, Count) :- aggregate_all(count, sub_var(Part, Term), Count).

nonground(Term, Variable) :- term_variables(Term, [Variable|_]).

term_singletons(Term, Singletons) :-
    term_variables(Term, Variables),
    include(occurs_once_in(Term), Variables, Singletons).

occurs_once_in(Term, Variable) :- occurrences_of_var(Variable, Term, 1).

numbervars(Term, Start, End, Options) :-
    option(functor_name(Name), Options, '$VAR'),
    (   option(singletons(true), Options)
    ->  term_singletons(Term, Singletons), Blank =.. [Name, '_'], maplist(=(Blank), Singletons)
    ;   true
    ),
    term_variables(Term, All),
    ( option(attvar(skip), Options) -> exclude(attvar, All, Variables) ; Variables = All ),
    foldl(number_variable(Name), Variables, Start, End).

number_variable(Name, Variable, Number, Next) :- del_attrs(Variable), Variable =.. [Name, Number], Next is Number + 1.

varnumbers(Term, Copy) :- varnumbers(Term, 0, Copy).

varnumbers(Term, Start, Copy) :-
    Before is Start - 1,
    max_var_number(Term, Before, Last),
    Count is Last - Before,
    functor(Variables, variables, Count),
    mapsubterms(numbered_variable(Before, Variables), Term, Copy).

numbered_variable(Before, Variables, '$VAR'(Number), Variable) :-
    (   Number == '_' -> true
    ;   integer(Number), Number > Before, Place is Number - Before, arg(Place, Variables, Variable)
    ).

var_number(Term, Number) :- nonvar(Term), Term = '$VAR'(Number).

varnumbers_names(Term, Copy, Names) :-
    foldsubterms(named_variable, Term, Copy, t, Variables),
    assoc_to_list(Variables, Pairs),
    maplist(name_equation, Pairs, Names).

named_variable('$VAR'(Name), Variable, Before, After) :-
    ( get_assoc(Name, Before, Variable) -> After = Before ; put_assoc(Name, Before, Variable, After) ).

name_equation(Name-Variable, Name = Variable).

max_var_number(Term, Start, Max) :- foldsubterms(greater_var_number, Term, Start, Max).

greater_var_number('$VAR'(Number), Before, After) :- integer(Number), After is max(Before, Number).

comma_list(Term, List) :- operands_list(',', Term, List).
semicolon_list(Term, List) :- operands_list(;, Term, List).

operands_list(Name, Term, List) :- var(Term), nonvar(List), !,
    List = [First|Others],
    ( Others == [] -> Term = First ; operands_list(Name, Rest, Others), Term =.. [Name, First, Rest] ).
operands_list(Name, Term, List) :- operands_of(Name, Term, List, []).

operands_of(Name, Term) -->
    ( { nonvar(Term), Term =.. [Name, Left, Right] } -> operands_of(Name, Left), operands_of(Name, Right) ; [Term] ).

mkconj(A, B, Both) :- ( A == true -> Both = B ; B == true -> Both = A ; Both = (A, B) ).
mkdisj(A, B, Either) :- ( A == false -> Either = B ; B == false -> Either = A ; Either = (A ; B) ).

pi_head(Indicator, Head) :- ( subsumes_term(_:_, Indicator) ; subsumes_term(_:_, Head) ), !,
    Indicator = Module:Plain, Head = Module:Inner, pi_head(Plain, Inner).
pi_head(Indicator, Head) :- subsumes_term(_//_, Indicator), !,
    Indicator = Name//Written, Arity is Written + 2, functor(Head, Name, Arity).
pi_head(Name/Arity, Head) :- functor(Head, Name, Arity).

is_predicate_indicator(Qualified) :-
    strip_module(Qualified, _, Indicator),
    nonvar(Indicator),
    ( Indicator = Name/Arity -> true ; Indicator = Name//Arity ),
    atom(Name),
    is_of_type(nonneg, Arity).

head_name_arity(Head, Name, Arity) :- functor(Head, Name, Arity).

most_general_goal(Module:Goal, Module:General) :- !, most_general_goal(Goal, General).
most_general_goal(Goal, General) :- same_functor(Goal, General).

extend_goal(Goal, Extra, Extended) :- var(Goal), !, Extended =.. [call, Goal|Extra].
extend_goal(Module:Goal, Extra, Module:Extended) :- !, extend_goal(Goal, Extra, Extended).
extend_goal(Goal, Extra, Extended) :- Goal =.. Parts, append(Parts, Extra, All), Extended =.. All.

is_control_goal(Goal) :-
    nonvar(Goal),
    functor(Goal, Name, Arity),
    memberchk(Name/Arity, [(',')/2, (;)/2, ('|')/2, (->)/2, (*->)/2, (\+)/1]).

is_callable(Goal) :- callable(Goal).
