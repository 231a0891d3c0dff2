% The names of files, and looking for files along the paths of file_search_path/2.

:- autoload([
    absolute_file_name/2, absolute_file_name/3, '$alias_paths'/2, exists_source/1, exists_source/2,
    access_file/2, file_base_name/2, file_directory_name/2, file_name_extension/3,
    directory_file_path/3, is_absolute_file_name/1, prolog_to_os_filename/2, same_file/2,
    expand_file_name/2, wildcard_match/2, working_directory/2, chdir/1, make_directory_path/1,
    source_file/1, source_file(:, ?), module_property/2, file_search_path/2,
    expand_file_search_path/2, relative_file_name/3, directory_member/3
]).

is_absolute_file_name(File) :- \+ compound(File), sub_atom(File, 0, _, _, /).
prolog_to_os_filename(Path, Path).
same_file(Left, Right) :- '$absolute_path'(Left, Path), '$absolute_path'(Right, Path).

% The parts of a path, without empty ones at its end.
path_parts(Path, Parts) :-
    atomic_list_concat(All, /, Path),
    append(Parts, Empty, All),
    Parts = [_|_],
    maplist(==(''), Empty),
    !.

file_base_name(Path, Base) :- path_parts(Path, Parts), last(Parts, Base).

file_directory_name(Path, Directory) :-
    path_parts(Path, Parts),
    once(append(Leading, [_], Parts)),
    (   maplist(==(''), Leading) -> ( is_absolute_file_name(Path) -> Directory = (/) ; Directory = '.' )
    ;   atomic_list_concat(Leading, /, Directory)
    ).

file_name_extension(Base, Extension, Name) :- nonvar(Name), !,
    (   sub_atom(Name, Before, 1, After, '.'),
        sub_atom(Name, _, After, 0, Found),
        \+ sub_atom(Found, _, _, _, '.'),
        \+ sub_atom(Found, _, _, _, /)
    ->  sub_atom(Name, 0, Before, _, Stem)
    ;   Found = '', Stem = Name
    ),
    ( var(Extension) -> Extension = Found ; bare_extension(Extension, Found) ),
    atom_string(Base, Stem).
file_name_extension(Base, Given, Name) :-
    bare_extension(Given, Extension),
    (   ( Extension == '' ; file_name_extension(_, Extension, Base) ) -> atom_string(Name, Base)
    ;   atomic_list_concat([Base, '.', Extension], Name)
    ).

bare_extension(Given, Extension) :-
    ( atom_concat('.', Bare, Given) -> Extension = Bare ; atom_string(Extension, Given) ).

directory_file_path(Directory, File, Path) :- nonvar(Directory), nonvar(File), !,
    (   ( is_absolute_file_name(File) ; Directory == '.' ) -> Path = File
    ;   sub_atom(Directory, _, _, 0, /) -> atom_concat(Directory, File, Path)
    ;   atomic_list_concat([Directory, /, File], Path)
    ).
directory_file_path(Directory, File, Path) :- nonvar(Directory), !,
    directory_file_path(Directory, '', Prefix),
    atom_concat(Prefix, File, Path).
directory_file_path(Directory, File, Path) :-
    file_directory_name(Path, Directory),
    file_base_name(Path, File).

relative_file_name(Path, Anchor, Relative) :- nonvar(Path), !,
    absolute_parts(Path, Parts),
    absolute_parts(Anchor, AnchorParts),
    once(append(Base, [_], AnchorParts)),
    relative_parts(Base, Parts, Steps),
    atomic_list_concat(Steps, /, Relative).
relative_file_name(Path, Anchor, Relative) :-
    file_directory_name(Anchor, Directory),
    directory_file_path(Directory, Relative, Joined),
    '$absolute_path'(Joined, Path).

absolute_parts(Path, Parts) :- '$absolute_path'(Path, Absolute), path_parts(Absolute, Parts).

relative_parts([Same|Base], [Same|Parts], Steps) :- !, relative_parts(Base, Parts, Steps).
relative_parts(Base, Parts, Steps) :- findall('..', member(_, Base), Steps, Parts).

directory_member(Directory, Path, Options) :-
    directory_files(Directory, Entries),
    member(Entry, Entries),
    Entry \== '.', Entry \== '..',
    \+ ( option(hidden(false), Options), sub_atom(Entry, 0, _, _, '.') ),
    directory_file_path(Directory, Entry, Inner),
    (   is_wanted_entry(Entry, Inner, Options), Path = Inner
    ;   option(recursive(true), Options),
        exists_directory(Inner),
        \+ ( option(exclude_directory(Pattern), Options), wildcard_match(Pattern, Entry) ),
        directory_member(Inner, Path, Options)
    ).

is_wanted_entry(Entry, Path, Options) :-
    forall(option(matches(Pattern), Options), wildcard_match(Pattern, Entry)),
    \+ ( option(exclude(Unwanted), Options), wildcard_match(Unwanted, Entry) ),
    forall(option(access(Mode), Options), access_file(Path, Mode)),
    option(file_type(Type), Options, txt),
    ( Type == directory -> exists_directory(Path) ; true ),
    file_extensions(Type, Options, Extensions),
    ( Extensions == [''] -> true ; file_name_extension(_, Own, Entry), Own \== '', has_extension(Extensions, Own) ).

has_extension(Extensions, Own) :- member(Extension, Extensions), bare_extension(Extension, Own), !.

access_file(_, none) :- !.
access_file(File, Mode) :- ( Mode == read ; Mode == exist ), !, once(( exists_file(File) ; exists_directory(File) )).
access_file(File, Mode) :- ( Mode == search ; Mode == execute ), !, exists_directory(File).
access_file(File, Mode) :- ( Mode == write ; Mode == append ), !,
    '$may_write',
    file_directory_name(File, Directory),
    exists_directory(Directory).
access_file(_, Mode) :- domain_error(io_mode, Mode).

% The paths that a name such as `lexicon(nouns/mass)` may stand for, with no extension added.
'$alias_paths'(Specification, Paths) :- findall(Path, spelled_path(Specification, 0, Path), Paths).

spelled_path(Specification, _, _) :- var(Specification), !, instantiation_error(Specification).
spelled_path(Text, _, Path) :- is_of_type(text, Text), !, text_to_string(Text, String), atom_string(Path, String).
spelled_path(Number, _, Path) :- number(Number), !, atom_string(Path, Number).
spelled_path(Left/Right, Depth, Path) :- !,
    spelled_path(Left, Depth, Directory),
    spelled_path(Right, Depth, File),
    atomic_list_concat([Directory, /, File], Path).
spelled_path(Specification, Depth, Path) :-
    Specification =.. [Alias, Inner],
    ( Depth < 32 -> Deeper is Depth + 1 ; domain_error(acyclic_file_search_path, Alias) ),
    search_path(Alias, Base),
    spelled_path(Base, Deeper, Directory),
    spelled_path(Inner, Deeper, File),
    directory_file_path(Directory, File, Path).

expand_file_search_path(Specification, Path) :- spelled_path(Specification, 0, Path).

% Only the program's own clauses give paths.
file_search_path(_, _) :- fail.

search_path(Alias, Directory) :- call(user:file_search_path(Alias, Directory)).
search_path(library, Directory) :-
    current_predicate(user:library_directory/1),
    call(user:library_directory(Directory)).

absolute_file_name(Specification, Path) :- absolute_file_name(Specification, Path, []).

absolute_file_name(Specification, Options, Path) :- is_list(Options), \+ is_list(Path), !,
    absolute_file_name(Specification, Path, Options).
absolute_file_name(Specification, Path, Options) :-
    findall(Found, found_file(Specification, Options, Found), All),
    list_to_set(All, Paths),
    (   Paths == [] -> \+ option(file_errors(fail), Options), existence_error(source_sink, Specification)
    ;   option(solutions(all), Options) -> member(Path, Paths)
    ;   Paths = [Path|_]
    ).

found_file(Specification, Options, Path) :-
    option(file_type(Type), Options, txt),
    option(access(Access), Options, none),
    file_extensions(Type, Options, Extensions),
    spelled_path(Specification, 0, Pattern),
    ( option(expand(true), Options) -> expand_file_name(Pattern, Names), member(Name, Names) ; Name = Pattern ),
    base_directory(Options, Directory),
    directory_file_path(Directory, Name, Base),
    member(Extension, Extensions),
    file_name_extension(Base, Extension, File),
    (   Type == directory -> exists_directory(File)
    ;   Access == none -> true
    ;   \+ exists_directory(File)
    ),
    forall(( is_list(Access) -> member(Mode, Access) ; Mode = Access ), access_file(File, Mode)),
    '$absolute_path'(File, Path).

file_extensions(_, Options, Extensions) :- option(extensions(Extensions), Options), !.
file_extensions(Type, _, [pl, prolog, '']) :- ( Type == prolog ; Type == source ), !.
file_extensions(_, _, ['']).

base_directory(Options, Directory) :- option(relative_to(Base), Options), !,
    ( exists_directory(Base) -> Directory = Base ; file_directory_name(Base, Directory) ).
base_directory(_, Directory) :- prolog_load_context(directory, Directory).
base_directory(_, '.').

exists_source(Specification) :- exists_source(Specification, _).

exists_source(Specification, Path) :-
    absolute_file_name(Specification, Path, [file_type(prolog), access(read), file_errors(fail)]), !.
exists_source(library(Name), library(Name)) :- spelled_path(Name, 0, Path), '$is_library'(Path).

expand_file_name(Text, Files) :-
    atomic_list_concat([First|Others], /, Text),
    (   First == '' -> Start = (/), Parts = Others
    ;   First == (~), getenv('HOME', Start) -> Parts = Others
    ;   Start = '.', Parts = [First|Others]
    ),
    (   \+ has_wildcard(Text) -> ( First == (~) -> atomic_list_concat([Start|Parts], /, File) ; atom_string(File, Text) ), Files = [File]
    ;   findall(File, ( foldl(matching_entry, Parts, Start, File), access_file(File, exist) ), Found),
        sort(Found, Files)
    ).

has_wildcard(Text) :- member(Char, [*, ?, '[', '{']), sub_atom(Text, _, _, _, Char), !.

matching_entry(Pattern, Directory, Path) :-
    (   has_wildcard(Pattern)
    ->  exists_directory(Directory),
        directory_files(Directory, Entries),
        member(Entry, Entries),
        ( sub_atom(Entry, 0, _, _, '.') -> sub_atom(Pattern, 0, _, _, '.') ; true ),
        wildcard_match(Pattern, Entry)
    ;   Entry = Pattern
    ),
    directory_file_path(Directory, Entry, Path).

wildcard_match(Pattern, Text) :-
    atom_codes(Pattern, Wanted),
    atom_codes(Text, Codes),
    once(phrase(wildcard(Wanted), Codes)).

wildcard([]) --> [].
wildcard([0'*|Pattern]) --> !, ( wildcard(Pattern) | [_], wildcard([0'*|Pattern]) ).
wildcard([0'?|Pattern]) --> !, [_], wildcard(Pattern).
wildcard([0'\\, Code|Pattern]) --> !, [Code], wildcard(Pattern).
wildcard([0'[|Codes]) --> { append(Set, [0']|Pattern], Codes) }, !,
    [Code], { is_in_code_set(Set, Code) }, wildcard(Pattern).
wildcard([0'{|Codes]) --> { append(Inner, [0'}|Pattern], Codes) }, !,
    { split_string(Inner, ',', '', Choices), member(Choice, Choices), string_codes(Choice, First) },
    wildcard(First), wildcard(Pattern).
wildcard([Code|Pattern]) --> [Code], wildcard(Pattern).

is_in_code_set([Low, 0'-, High|Set], Code) :- !, ( between(Low, High, Code) ; is_in_code_set(Set, Code) ).
is_in_code_set([First|Set], Code) :- ( First =:= Code ; is_in_code_set(Set, Code) ).

working_directory(Old, New) :-
    '$absolute_path'('.', Current),
    directory_file_path(Current, '', Old),
    (   ( New == Old ; New == '' ) -> true
    ;   exists_directory(New) -> '$absolute_path'(New, Path), '$set_directory'(Path)
    ;   existence_error(directory, New)
    ).

chdir(Directory) :- working_directory(_, Directory).

make_directory_path(Directory) :- exists_directory(Directory), !.
make_directory_path(Directory) :-
    file_directory_name(Directory, Parent),
    make_directory_path(Parent),
    make_directory(Directory).

source_file(File) :- '$loaded_files'(Files), member(File-_, Files).
source_file(Head, File) :- predicate_property(Head, file(File)).

module_property(Module, file(File)) :- '$loaded_files'(Files), member(File-module(Module), Files).
module_property(Module, exports(Indicators)) :- current_module(Module), '$exports'(Module, Indicators).
