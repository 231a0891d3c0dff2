% Named fields for the arguments of a term: `:- record point(x:integer = 0, y:integer = 0).`

:- export([op(1150, fx, record), record(:), current_record(?, :), current_record_predicate(?, :)]).

record(Qualified) :-
    strip_module(Qualified, Module, Records),
    comma_list(Records, List),
    findall(Clause, ( member(Record, List), record_clause(Record, Clause) ), Clauses),
    forall(member(Record, List), note_record(Module, Record)),
    compile_aux_clauses(Module:Clauses).

note_record(Module, Record) :-
    functor(Record, Name, _),
    retractall('$record'(Module, Name, _)),
    assertz('$record'(Module, Name, Record)).

current_record(Name, Qualified) :-
    strip_module(Qualified, Module, Record),
    clause('$record'(Module, Name, Record), true).

current_record_predicate(Name, Qualified) :-
    strip_module(Qualified, Module, Indicator),
    current_record(Name, Module:Record),
    findall(Found, record_indicator(Record, Found), All),
    list_to_set(All, Indicators),
    member(Indicator, Indicators).

record_indicator(Record, Indicator) :-
    record_clause(Record, Clause),
    ( Clause = (Head :- _) -> true ; Head = Clause ),
    pi_head(Indicator, Head).

record_clause(Record, Clause) :-
    must_be(compound, Record),
    Record =.. [Name|Declarations],
    maplist(record_field, Declarations, Fields, Types, Defaults),
    Default =.. [Name|Defaults],
    same_length(Fields, Values),
    Term =.. [Name|Values],
    (   whole_record_clause(Name, Default, Term, Types, Clause)
    ;   field_clause_kind(Kind),
        nth1(Number, Fields, Field),
        nth1(Number, Types, Type),
        field_clause(Kind, Name, Term, field(Number, Field, Type), Clause)
    ).

record_field(Declared = Default, Field, Type, Default) :- !, record_field(Declared, Field, Type, _).
record_field(Field:Type, Field, Type, _) :- !, must_be(atom, Field).
record_field(Field, Field, any, _) :- must_be(atom, Field).

record_goal(Parts, Arguments, Goal) :- atomic_list_concat(Parts, Name), Goal =.. [Name|Arguments].

whole_record_clause(Name, Default, _, _, Head) :- record_goal([default_, Name], [Default], Head).
whole_record_clause(Name, _, Term, Types, (Head :- nonvar(X), X = Term, Test)) :-
    record_goal([is_, Name], [X], Head),
    Term =.. [_|Values],
    Test = system:maplist(system:may_fill_field, Types, Values).
whole_record_clause(Name, _, _, _, (Head :- Make)) :-
    record_goal([make_, Name], [Fields, X], Head),
    record_goal([make_, Name], [Fields, X, []], Make).
whole_record_clause(Name, Default, _, _, (Head :- Set)) :-
    record_goal([make_, Name], [Fields, X, Rest], Head),
    record_goal([set_, Name, '_fields'], [Fields, Default, X, Rest], Set).
whole_record_clause(Name, _, _, _, (Head :- Set)) :-
    record_goal([set_, Name, '_fields'], [Fields, Old, New], Head),
    record_goal([set_, Name, '_fields'], [Fields, Old, New, []], Set).
whole_record_clause(Name, _, _, _, Head) :- record_goal([set_, Name, '_fields'], [[], X, X, []], Head).
whole_record_clause(Name, _, _, _, (Head :- Body)) :-
    record_goal([set_, Name, '_fields'], [[Field|Fields], Old, New, Rest], Head),
    record_goal([set_, Name, '_field'], [Field, Old, Changed], Set),
    record_goal([set_, Name, '_fields'], [Fields, Next, New, Later], Others),
    Body = ( ( Set -> Next = Changed, Rest = Later ; Next = Old, Rest = [Field|Later] ), Others ).

field_clause_kind(Kind) :- member(Kind, [get, data, set, set_field, setarg, nb_setarg]).

field_clause(get, Name, Term, field(Number, Field, _), Head) :-
    arg(Number, Term, Value),
    record_goal([Name, '_', Field], [Term, Value], Head).
field_clause(data, Name, Term, field(Number, Field, _), Head) :-
    arg(Number, Term, Value),
    record_goal([Name, '_data'], [Field, Term, Value], Head).
field_clause(set, Name, Old, field(Number, Field, Type), (Head :- system:must_be(Type, Value))) :-
    Old =.. [_|Before],
    nth1(Number, Before, _, Others),
    nth1(Number, After, Value, Others),
    New =.. [Name|After],
    record_goal([set_, Field, '_of_', Name], [Value, Old, New], Head).
field_clause(set_field, Name, _, field(_, Field, _), (Head :- Set)) :-
    Setting =.. [Field, Value],
    record_goal([set_, Name, '_field'], [Setting, Old, New], Head),
    record_goal([set_, Field, '_of_', Name], [Value, Old, New], Set).
field_clause(Kind, Name, _, field(Number, Field, Type), (Head :- system:(must_be(Type, Value), Set))) :-
    memberchk(Kind-Prefix, [setarg-set_, nb_setarg-nb_set_]),
    record_goal([Prefix, Field, '_of_', Name], [Value, X], Head),
    Set =.. [Kind, Number, X, Value].

may_fill_field(Type, Value) :- ( var(Value) -> true ; is_of_type(Type, Value) ).
