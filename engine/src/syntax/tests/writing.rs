use super::{ale, read};
use crate::signature::{BuildOptions, SignatureBuilder};
use crate::syntax::{Syntax, WriteOptions, portray_clause, write_term};
use crate::term::{Atom, Cell, Heap, atoms};

fn rewritten(text: &str, options: WriteOptions) -> String {
    let heap = &mut Heap::default();
    let read = read(text, heap, &Syntax::default()).unwrap();
    write_term(heap, read.term, &options.with_names(&read.variables))
}

#[test]
fn only_needed_brackets_spaces_and_quotes_are_written() {
    let texts = r"a:-b,c;d  1-(2-3)-4  1- -1  - (1)  - -a  \+ (a,b)  (-)=(-)  f(-,(a,b),(:-a))
        X is Y mod 2  f(x)is y  [a,'B c',''|T]  {a,b}  mode(block)-block  '\n'  1.0e+22  1.5e-7";
    for text in texts.lines().flat_map(|line| line.trim().split("  ")) {
        assert_eq!(rewritten(text, WriteOptions::default()), text);
    }
}

#[test]
fn options_change_the_style() {
    let options = WriteOptions::default();
    assert_eq!(rewritten("'A b'-'$VAR'(27)", WriteOptions { quoted: false, ..options }), "A b-B1");
    assert_eq!(rewritten("a=b", WriteOptions { priority: 699, ..options }), "(a=b)");
    assert_eq!(rewritten("f(a,b):-c", WriteOptions { spacing: true, ..options }), "f(a, b) :- c");
    let shallow = WriteOptions { max_depth: 3, ..options };
    assert_eq!(rewritten("[f(g(h)),2,3,4]", shallow), "[f(g(...)),2|...]");
    let standard = WriteOptions { strict_iso: true, ..WriteOptions::canonical() };
    assert_eq!(rewritten("[1.0e22]", standard), "'.'(1.0e22,[])");
}

#[test]
fn deep_terms_are_read_and_written() {
    let depth = 100_000;
    for (open, close) in [("f(", ")"), ("[", "]"), ("a,", ""), ("", "+a"), ("a*(", "+b)")] {
        let text = format!("{}x{}", open.repeat(depth), close.repeat(depth));
        assert!(rewritten(&text, WriteOptions::default()) == text, "{open}");
    }
}

#[test]
fn cyclic_terms_are_written_as_equations() {
    let heap = &mut Heap::default();
    let tail = heap.variable();
    let list = heap.list_onto(&[Cell::named("a"), Cell::named("b")], tail);
    heap.set(tail.address(), list);
    let term = heap.term("f", &[list]);
    assert_eq!(write_term(heap, term, &WriteOptions::default()), "@(f(A),[A=[a,b|A]])");
}

#[test]
fn clauses_are_listed_with_a_goal_on_each_line() {
    let (heap, syntax) = (&mut Heap::default(), ale());
    let clauses = [
        "p(A, _) :-\n    q(A),\n    (   a\n    ->  b,\n        c\n    ;   \\+ d\n    ).\n",
        "s rule\n    m ===>\n        cat>np,\n        cat>vp.\n",
        "a= # .\n",
    ];
    for text in clauses {
        let clause = read(text, heap, &syntax).unwrap().term;
        assert_eq!(portray_clause(heap, clause, &WriteOptions::listing(&syntax.operators)), text);
    }
}

#[test]
fn feature_structures_are_written_as_descriptions() {
    let mut builder = SignatureBuilder::new(atoms::BOT);
    for (parent, child) in [("bot", "list"), ("list", "e_list"), ("list", "ne_list"), ("bot", "t")]
    {
        builder.add_subtype(Atom::new(parent), Atom::new(child), None);
    }
    let features = [["ne_list", "hd", "bot"], ["ne_list", "tl", "list"], ["t", "f", "list"]];
    for [of, feature, restriction] in features.map(|names| names.map(Atom::new)) {
        builder.add_feature(of, feature, restriction, None);
    }
    let signature = builder.build(BuildOptions::default()).unwrap();
    let heap = &mut Heap::default();
    let mut node = |name, slots: &[Cell]| {
        let of = signature.type_named(Atom::new(name)).unwrap();
        let head =
            if slots.is_empty() { Cell::unfilled(of) } else { Cell::filled(of, slots.len() as u8) };
        let node = heap.push(head);
        heap.cells.extend(slots);
        node
    };
    let (any_list, empty) = (node("list", &[]), node("e_list", &[]));
    let bare = node("t", &[any_list]);
    let last = node("ne_list", &[bare, empty]);
    let list = node("ne_list", &[Cell::named("word"), last]);
    let whole = node("t", &[list]);
    let options = WriteOptions::default().with_signature(&signature);
    assert_eq!(write_term(heap, whole, &options), "(t,f:[(a_ word),t])");
    let twice = heap.term("p", &[whole, any_list]);
    assert_eq!(write_term(heap, twice, &options), "p((t,f:[(a_ word),(t,f:(A,list))]),A)");
    heap.set(empty.address(), list);
    assert_eq!(write_term(heap, whole, &options), "(t,f:(A,[(a_ word),t|A]))");
}
