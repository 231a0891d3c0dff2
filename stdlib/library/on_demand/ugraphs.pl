% Directed graphs as ordered lists of `Vertex-Neighbours`, with the neighbours an ordered set.

:- autoload([
    vertices_edges_to_ugraph/3, vertices/2, edges/2, add_vertices/3, del_vertices/3, add_edges/3,
    del_edges/3, transpose_ugraph/2, neighbors/3, neighbours/3, reachable/3, top_sort/2, top_sort/3,
    ugraph_layers/2, transitive_closure/2, complement/2, compose/3, ugraph_union/3, connect_ugraph/3
]).

vertices_edges_to_ugraph(Given, Edges, Graph) :-
    sort(Edges, Sorted),
    pairs_keys_values(Sorted, Sources, Targets),
    append([Given, Sources, Targets], All),
    sort(All, Vertices),
    foldl(vertex_entry, Vertices, Graph, Sorted, _).

vertex_entry(Vertex, Vertex-Neighbours, Edges, Rest) :- '$same_key'(Edges, Vertex, Neighbours, Rest).

vertices(Graph, Vertices) :- pairs_keys(Graph, Vertices).

edges(Graph, Edges) :- foldl(edges_of_entry, Graph, Edges, []).

edges_of_entry(Vertex-Neighbours) --> foldl(edge_from(Vertex), Neighbours).

edge_from(Vertex, Neighbour) --> [Vertex-Neighbour].

ugraph_union(Left, Right, Graph) :-
    append(Left, Right, Entries),
    keysort(Entries, Sorted),
    group_pairs_by_key(Sorted, Groups),
    maplist(united_entry, Groups, Graph).

united_entry(Vertex-Sets, Vertex-Neighbours) :- ord_union(Sets, Neighbours).

add_vertices(Old, Vertices, New) :-
    vertices_edges_to_ugraph(Vertices, [], Added),
    ugraph_union(Old, Added, New).

add_edges(Old, Edges, New) :-
    vertices_edges_to_ugraph([], Edges, Added),
    ugraph_union(Old, Added, New).

del_vertices(Old, Vertices, New) :- sort(Vertices, Gone), convlist(entry_without(Gone), Old, New).

entry_without(Gone, Vertex-Old, Vertex-New) :-
    \+ ord_memberchk(Vertex, Gone),
    ord_subtract(Old, Gone, New).

del_edges(Old, Unwanted, New) :-
    vertices(Old, Vertices),
    edges(Old, Edges),
    sort(Unwanted, Gone),
    ord_subtract(Edges, Gone, Kept),
    vertices_edges_to_ugraph(Vertices, Kept, New).

transpose_ugraph(Graph, Transposed) :-
    vertices(Graph, Vertices),
    edges(Graph, Edges),
    transpose_pairs(Edges, Reversed),
    vertices_edges_to_ugraph(Vertices, Reversed, Transposed).

neighbors(Vertex, Graph, Neighbours) :- neighbours(Vertex, Graph, Neighbours).
neighbours(Vertex, Graph, Neighbours) :- member(Other-Found, Graph), Other == Vertex, !,
    Neighbours = Found.

reachable(Vertex, Graph, Vertices) :-
    list_to_assoc(Graph, Tree),
    reachable_from([Vertex], Tree, Vertices).

reachable_from(Starts, Tree, Vertices) :-
    foldl(visit_vertex(Tree), Starts, t, Seen),
    assoc_to_keys(Seen, Vertices).

visit_vertex(_, Vertex, Seen, Seen) :- get_assoc(Vertex, Seen, _), !.
visit_vertex(Tree, Vertex, Before, After) :-
    put_assoc(Vertex, Before, true, Seen),
    get_assoc(Vertex, Tree, Neighbours),
    foldl(visit_vertex(Tree), Neighbours, Seen, After).

transitive_closure(Graph, Closure) :-
    list_to_assoc(Graph, Tree),
    maplist(closed_entry(Tree), Graph, Closure).

closed_entry(Tree, Vertex-Neighbours, Vertex-Reached) :- reachable_from(Neighbours, Tree, Reached).

complement(Graph, Complement) :-
    vertices(Graph, Vertices),
    maplist(complement_entry(Vertices), Graph, Complement).

complement_entry(Vertices, Vertex-Neighbours, Vertex-Others) :-
    ord_add_element(Neighbours, Vertex, Excluded),
    ord_subtract(Vertices, Excluded, Others).

compose(Left, Right, Graph) :-
    vertices(Right, Vertices),
    add_vertices(Left, Vertices, Whole),
    list_to_assoc(Right, Tree),
    maplist(composed_entry(Tree), Whole, Graph).

composed_entry(Tree, Vertex-Middles, Vertex-Ends) :-
    convlist(entry_in(Tree), Middles, Sets),
    ord_union(Sets, Ends).

entry_in(Tree, Vertex, Neighbours) :- get_assoc(Vertex, Tree, Neighbours).

% Kahn (1962). Of the vertices that nothing leads to any more, the one freed last goes first.
top_sort(Graph, Sorted) :-
    transpose_ugraph(Graph, Transposed),
    list_to_assoc(Transposed, Sources),
    map_assoc(length, Sources, Counts),
    convlist(vertex_without_edges, Transposed, Free),
    list_to_assoc(Graph, Tree),
    take_free_vertices(Free, Tree, Counts, Found),
    same_length(Graph, Found),
    Sorted = Found.

top_sort(Graph, Sorted, Tail) :- top_sort(Graph, Found), append(Found, Tail, Sorted).

vertex_without_edges(Vertex-[], Vertex).

take_free_vertices([], _, _, []).
take_free_vertices([Vertex|Free], Tree, Counts, [Vertex|Sorted]) :-
    get_assoc(Vertex, Tree, Neighbours),
    foldl(remove_edge_into, Neighbours, Counts-Free, Fewer-More),
    take_free_vertices(More, Tree, Fewer, Sorted).

remove_edge_into(Vertex, Counts-Free, Fewer-More) :-
    get_assoc(Vertex, Counts, Count, Fewer, Less),
    Less is Count - 1,
    ( Less =:= 0 -> More = [Vertex|Free] ; More = Free ).

ugraph_layers([], []) :- !.
ugraph_layers(Graph, [Layer|Layers]) :-
    transpose_ugraph(Graph, Transposed),
    convlist(vertex_without_edges, Transposed, Layer),
    Layer \== [],
    del_vertices(Graph, Layer, Rest),
    ugraph_layers(Rest, Layers).

connect_ugraph([], 0, []) :- !.
connect_ugraph(Graph, Start, [Start-Vertices|Graph]) :-
    vertices(Graph, Vertices),
    Vertices = [First|_],
    ( number(First) -> Start is First - 1 ; Start = -1 ).
