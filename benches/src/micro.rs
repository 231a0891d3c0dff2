//! The engine's innermost operations, timed in this process.

use std::hint::black_box;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use grimoire_engine::machine::{Machine, Stop};
use grimoire_engine::program::{Origin, Program};
use grimoire_engine::signature::{BuildOptions, Signature, SignatureBuilder};
use grimoire_engine::term::{Atom, Cell, Copying, Heap, Terms, atoms};

use crate::bench::Bench;
use crate::table::{Table, time, whole};

const BATCH_TIME: Duration = Duration::from_millis(10);
const BATCHES: usize = 11;
/// Of the binary trees, which so have 127 nodes.
const DEPTH: usize = 6;
const TABLE_ENTRIES: usize = 10_000;

/// The median time of one call, which is given its number and says whether its result is right.
fn each_call(mut operation: impl FnMut(usize) -> bool) -> String {
    let (mut calls, mut is_right) = (0, true);
    let mut batches = [0.0; BATCHES].map(|_| {
        let (start, first) = (Instant::now(), calls);
        while start.elapsed() < BATCH_TIME {
            (calls..calls + 100).for_each(|call| is_right &= operation(black_box(call)));
            calls += 100;
        }
        start.elapsed().as_secs_f64() / (calls - first) as f64
    });
    batches.sort_by(f64::total_cmp);
    if is_right { time(batches[BATCHES / 2]) } else { "wrong results".into() }
}

/// Binary trees whose leaves are `red` or `round`, or both as a `cherry`.
fn signature() -> Signature {
    let (mut builder, name) = (SignatureBuilder::new(atoms::BOT), Atom::new);
    let subtypes = [("tree", "fork"), ("tree", "red"), ("tree", "round")];
    for (parent, child) in subtypes.into_iter().chain([("red", "cherry"), ("round", "cherry")]) {
        builder.add_subtype(name(parent), name(child), None);
    }
    for feature in ["left", "right"] {
        builder.add_feature(name("fork"), name(feature), name("tree"), None);
    }
    builder.build(BuildOptions::default()).expect("the signature is sound")
}

fn structure(heap: &mut Heap, depth: usize, leaf: &str) -> Cell {
    let name = Atom::new(if depth == 0 { leaf } else { "fork" });
    let node = heap.node(heap.signature().type_named(name).expect("the type is declared"));
    for side in ["left", "right"].into_iter().filter(|_| depth > 0) {
        let feature = heap.signature().feature_named(Atom::new(side));
        let slot = feature.and_then(|feature| heap.value(node, feature)).expect("forks have sides");
        let subtree = structure(heap, depth - 1, leaf);
        assert!(heap.unify(slot, subtree));
    }
    node
}

/// A leaf without a name is a variable.
fn term(heap: &mut Heap, depth: usize, leaf: Option<&str>) -> Cell {
    if depth == 0 {
        return leaf.map_or_else(|| heap.variable(), Cell::named);
    }
    let sides = [term(heap, depth - 1, leaf), term(heap, depth - 1, leaf)];
    heap.term("fork", &sides)
}

/// `general` unifies with `other`, and subsumes `specific`.
fn on_trees(table: &mut Table, kind: &str, heap: &mut Heap, [general, other, specific]: [Cell; 3]) {
    let mut add = |operation, time| table.row(operation, [format!("{kind}, 127 nodes"), time]);
    let (mark, mut block) = (heap.mark(), Vec::new());
    let unifying = each_call(|_| {
        let unified = heap.unify(general, other);
        heap.undo(mark);
        unified
    });
    add("Unify and undo", unifying);
    let how = Copying::default();
    add(
        "Copy out of the heap",
        each_call(|_| heap.freeze_into(specific, &how, &mut block).is_ok()),
    );
    let thawing = each_call(|_| {
        let copy = heap.thaw_cells(&block);
        heap.undo(mark);
        copy.is_pointer()
    });
    add("Copy into the heap", thawing);
    add("Subsume", each_call(|_| heap.subsumes(general, specific)));
    heap.release(mark);
}

/// `entry(sign(word(Number)))`, so that only a deep index tells two apart.
fn entry(heap: &mut Heap, number: usize) -> Cell {
    ["word", "sign", "entry"]
        .iter()
        .fold(Cell::index(number), |inner, name| heap.term(name, &[inner]))
}

fn lookup(clauses: usize) -> String {
    let (mut program, mut heap) = (Program::default(), Heap::default());
    for number in 0..clauses {
        let fact = entry(&mut heap, number);
        let added = program.add_clause(atoms::USER, heap.freeze(fact), Origin::default());
        added.expect("a fact is a clause");
    }
    let mut machine = Machine::new(Arc::new(program));
    machine.prepare();
    let goals: Vec<_> = (0..clauses).map(|number| entry(&mut machine.heap, number)).collect();
    each_call(|call| {
        let barrier = machine.start(atoms::USER, goals[call * 7919 % clauses]);
        let is_found = matches!(machine.run(), Ok(Stop::Solved));
        machine.close(barrier);
        is_found
    })
}

fn on_table(table: &mut Table, heap: &mut Heap) {
    let edge = structure(heap, 3, "cherry");
    let (block, mut edges) = (heap.freeze(edge), grimoire_magic::Table::default());
    let input =
        format!("{} cells, up to {} edges", block.cells().len(), whole(TABLE_ENTRIES as f64));
    let intern = |edges: &mut grimoire_magic::Table, call| {
        edges.intern((call % TABLE_ENTRIES) as u32, block.cells()).1
    };
    let adding = each_call(|call| {
        if call % TABLE_ENTRIES == 0 {
            edges.truncate(0);
        }
        intern(&mut edges, call)
    });
    table.row("Insert a new edge", [input.clone(), adding]);
    (0..TABLE_ENTRIES).for_each(|call| _ = intern(&mut edges, call));
    table.row("Find a variant in the table", [input, each_call(|call| !intern(&mut edges, call))]);
}

pub fn operations(_: &Bench) -> io::Result<()> {
    let mut table = Table::new("micro", &["Operation", "On", "Time"]);
    let heap = &mut Heap::new(Arc::new(signature()));
    let structures = ["red", "round", "cherry"].map(|leaf| structure(heap, DEPTH, leaf));
    on_trees(&mut table, "Feature structure", heap, structures);
    let terms = [None, Some("leaf"), Some("leaf")].map(|leaf| term(heap, DEPTH, leaf));
    on_trees(&mut table, "Prolog term", heap, terms);
    for clauses in [100, 10_000] {
        let input = format!("{} facts, key 3 deep", whole(clauses as f64));
        table.row("Query through an index", [input, lookup(clauses)]);
    }
    on_table(&mut table, heap);
    table.print()
}
