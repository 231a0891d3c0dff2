% ---- The lexicon and phrase structure rules ----
%
% A position is the list of the words that follow it, and has one table for all edges from there.

:- dynamic(gr_word/2).

gr_prepare_lexicon :-
    \+ ( gr_lexical_entry(Word, Entry),
         gr_freeze(whole, Entry, Snapshot),
         \+ assertz(gr_word(Word, Snapshot)) ).

gr_lexical_entry(Word, Entry) :-
    gr_entry(Name, Description),
    gr_name(Name, Base),
    gr_arguments([Description], [Node]),
    gr_lexical_rule_depth(Depth),
    gr_derive(Depth, Base, Node, Word, Entry),
    gr_hooks(entry, Word, Entry).

gr_derive(_, Word, Entry, Word, Entry).
gr_derive(Depth, Word, Entry, LastWord, LastEntry) :-
    Depth > 0,
    Left is Depth - 1,
    gr_lexical_rule(Input, Goal, Output, Changes),
    gr_describe(Input, Entry),
    gr_prove(Goal),
    gr_arguments([Output], [NewEntry]),
    gr_letters([Word], Letters),
    gr_respell(Changes, Letters, NewLetters),
    gr_characters(NewLetters, Characters),
    atom_chars(NewWord, Characters),
    gr_derive(Left, NewWord, NewEntry, LastWord, LastEntry).

% The first change that matches applies once. The last applies in each way that it matches.
gr_respell([change(From, To, Guard)|Changes], Letters, NewLetters) :-
    (   Changes == [] -> gr_spell(From, Letters, []), call(Guard), gr_spell(To, NewLetters, [])
    ;   gr_spell(From, Letters, []), call(Guard) -> gr_spell(To, NewLetters, [])
    ;   gr_respell(Changes, Letters, NewLetters)
    ).

gr_spell(Pattern, Letters, Rest) :-
    (   var(Pattern) -> gr_append(Pattern, Rest, Letters)
    ;   ( Pattern = [] ; Pattern = [_|_] ) -> gr_letters(Pattern, Own), gr_append(Own, Rest, Letters)
    ;   Pattern = (First, Second)
    ->  gr_spell(First, Letters, Middle), gr_spell(Second, Middle, Rest)
    ;   gr_spell([Pattern], Letters, Rest)
    ).

% The letters of a list of names. A digit is an integer, and a variable stays as it is.
gr_letters(Names, Letters) :-
    (   ( var(Names) ; Names == [] ) -> Letters = Names
    ;   Names = [Name|Later],
        ( var(Name) -> Own = [Name] ; gr_characters([Name], Characters), gr_digits(Characters, Own) ),
        gr_append(Own, Rest, Letters),
        gr_letters(Later, Rest)
    ).

gr_characters([], []).
gr_characters([Name|Names], Characters) :-
    gr_name(Name, Atom),
    atom_chars(Atom, Own),
    gr_append(Own, Rest, Characters),
    gr_characters(Names, Rest).

gr_digits([], []).
gr_digits([Character|Characters], [Letter|Letters]) :-
    ( sub_atom('0123456789', Digit, 1, _, Character) -> Letter = Digit ; Letter = Character ),
    gr_digits(Characters, Letters).

% Runs the `forall` statements on an entry or on the mother of a rule.
gr_hooks(Kind, Name, Node) :-
    findall(hook(Name, Description, Goal), gr_for_all(Kind, Name, Description, Goal), Hooks),
    gr_run_hooks(Hooks, Node).

gr_run_hooks([], _).
gr_run_hooks([hook(_, Description, Goal)|Hooks], Node) :-
    gr_await(Description, Node, gr_prove(Goal)),
    gr_run_hooks(Hooks, Node).

gr_edge(From, To, Category) :-
    Call = gr_snapshot(gr_phrase(From, _, _), [], [], []),
    gr_answers(Call, any, shared, gr_phrase(_, To, Category)).

gr_phrase([a_(Word)|To], To, Category) :- gr_word(Word, Entry), gr_thaw(Entry, Category).
gr_phrase(From, From, Category) :- gr_empty(Description), gr_mother(empty, Description, Category).
gr_phrase(From, To, Category) :-
    gr_rule(Name, Mother, Items),
    gr_items(Items, From, To),
    \+ gr_context(context(_, _, _, [], _)),
    gr_mother(Name, Mother, Category).
gr_phrase(From, To, Category) :- gr_shaped_phrase(From, To, Category).

gr_mother(Name, Description, Node) :-
    gr_arguments([Description], [Node]), gr_hooks(rule, Name, Node).

gr_items([], Position, Position).
gr_items([Item|Items], From, To) :- gr_item(Item, From, Next), gr_items(Items, Next, To).

gr_item(cat(Description), From, To) :- gr_edge(From, To, Node), gr_describe(Description, Node).
gr_item(cats(Description), From, To) :-
    gr_arguments([Description], [List]), gr_cats(List, From, To).
gr_item(goal(Goal), Position, Position) :- gr_prove(Goal).

gr_cats(List, From, To) :-
    (   gr_is_of(List, e_list) -> To = From
    ;   gr_peek(List, hd, First), gr_peek(List, tl, Rest)
    ->  gr_edge(From, Next, Node), gr_unify(First, Node), gr_cats(Rest, Next, To)
    ;   throw(error(instantiation_error, 'the length of a cats> list is not known'))
    ).

% Productions are snapshots of [Mother|Daughters], filed under their first daughter if it is an
% atom.
gr_shaped_phrase([a_(Word)|To], To, Category) :-
    gr_word_shape(Word, Shape),
    gr_thaw(Shape, Category).
gr_shaped_phrase(From, From, Category) :- gr_empty_shape(Shape), gr_thaw(Shape, Category).
gr_shaped_phrase(From, To, Mother) :-
    \+ \+ gr_production(_, _, _),
    gr_edge(From, Next, Category),
    ( atom(Category) -> Key = Category ; true ),
    gr_production(Key, Twin, Shape),
    gr_thaw(Shape, [Mother, First|Daughters]),
    gr_unify(First, Category),
    gr_daughters(Daughters, Next, To),
    gr_context(context(Pass, Path, Age, Premises, Words)),
    (   Twin == none -> true
    ;   gr_bind(gr_context, context(Pass, Path, Age, [Twin|Premises], Words))
    ).

gr_daughters([], Position, Position).
gr_daughters([Daughter|Daughters], From, To) :-
    gr_edge(From, Next, Category),
    gr_unify(Daughter, Category),
    gr_daughters(Daughters, Next, To).
