//! The engine's innermost operations. `cargo bench` runs them.

use std::sync::Arc;

use divan::{Bencher, black_box};
use grimoire_engine::machine::{Machine, Stop};
use grimoire_engine::program::{Origin, Program};
use grimoire_engine::signature::{BuildOptions, Signature, SignatureBuilder};
use grimoire_engine::term::{Atom, Cell, Copying, Heap, Terms, atoms};
use grimoire_magic::Table;

/// Of the complete binary trees, which so have 127 nodes.
const DEPTH: usize = 6;
const TABLE_ENTRIES: u32 = 10_000;

fn main() {
    divan::main();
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
    if depth == 0 {
        return node;
    }
    for side in ["left", "right"] {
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

#[derive(Clone, Copy, Debug)]
enum Kind {
    FeatureStructure,
    PrologTerm,
}

const KINDS: [Kind; 2] = [Kind::FeatureStructure, Kind::PrologTerm];

/// `general` unifies with `other`, which changes all 64 leaves, and it subsumes `specific`.
struct Trees {
    heap: Heap,
    general: Cell,
    other: Cell,
    specific: Cell,
}

fn trees(kind: Kind) -> Trees {
    let mut heap = Heap::new(Arc::new(signature()));
    let [general, other, specific] = match kind {
        Kind::FeatureStructure => {
            ["red", "round", "cherry"].map(|leaf| structure(&mut heap, DEPTH, leaf))
        }
        Kind::PrologTerm => {
            [None, Some("leaf"), Some("leaf")].map(|leaf| term(&mut heap, DEPTH, leaf))
        }
    };
    Trees { heap, general, other, specific }
}

#[divan::bench(args = KINDS)]
fn unify_and_undo(bencher: Bencher, kind: Kind) {
    let Trees { mut heap, general, other, .. } = trees(kind);
    let mark = heap.mark();
    bencher.bench_local(|| {
        assert!(heap.unify(general, other));
        heap.undo(mark);
    });
}

#[divan::bench(args = KINDS)]
fn copy_out_of_the_heap(bencher: Bencher, kind: Kind) {
    let Trees { mut heap, specific, .. } = trees(kind);
    let mut block = Vec::new();
    let how = Copying::default();
    bencher.bench_local(|| assert!(heap.freeze_into(specific, &how, &mut block).is_ok()));
}

#[divan::bench(args = KINDS)]
fn copy_into_the_heap(bencher: Bencher, kind: Kind) {
    let Trees { mut heap, specific, .. } = trees(kind);
    let frozen = heap.freeze(specific);
    let mark = heap.mark();
    bencher.bench_local(|| {
        black_box(heap.thaw(&frozen));
        heap.undo(mark);
    });
}

#[divan::bench(args = KINDS)]
fn subsume(bencher: Bencher, kind: Kind) {
    let Trees { mut heap, general, specific, .. } = trees(kind);
    bencher.bench_local(|| assert!(heap.subsumes(general, specific)));
}

/// `entry(sign(word(Number)))`, so that only a deep index tells two apart.
fn entry(heap: &mut Heap, number: usize) -> Cell {
    ["word", "sign", "entry"]
        .iter()
        .fold(Cell::index(number), |inner, name| heap.term(name, &[inner]))
}

#[divan::bench(args = [100, 10_000])]
fn query_through_a_deep_index(bencher: Bencher, clauses: usize) {
    let (mut program, mut heap) = (Program::default(), Heap::default());
    for number in 0..clauses {
        let fact = entry(&mut heap, number);
        let added = program.add_clause(atoms::USER, heap.freeze(fact), Origin::default());
        added.expect("a fact is a clause");
    }
    let mut machine = Machine::new(Arc::new(program));
    machine.prepare();
    let goals: Vec<_> = (0..clauses).map(|number| entry(&mut machine.heap, number)).collect();
    let mut next = 0;
    bencher.bench_local(|| {
        // A prime stride visits the clauses out of order.
        next = (next + 7919) % clauses;
        let barrier = machine.start(atoms::USER, goals[next]);
        assert!(matches!(machine.run(), Ok(Stop::Solved)));
        machine.close(barrier);
    });
}

fn small_edge() -> Vec<Cell> {
    let mut heap = Heap::new(Arc::new(signature()));
    let edge = structure(&mut heap, 3, "cherry");
    heap.freeze(edge).cells().to_vec()
}

#[divan::bench]
fn insert_a_new_edge(bencher: Bencher) {
    let edge = small_edge();
    let mut table = Table::default();
    let mut key = 0;
    bencher.bench_local(|| {
        key = (key + 1) % TABLE_ENTRIES;
        if key == 0 {
            table.truncate(0);
        }
        assert!(table.intern(key, &edge).1);
    });
}

#[divan::bench]
fn find_a_variant(bencher: Bencher) {
    let edge = small_edge();
    let mut table = Table::default();
    for key in 0..TABLE_ENTRIES {
        table.intern(key, &edge);
    }
    let mut key = 0;
    bencher.bench_local(|| {
        key = (key + 1) % TABLE_ENTRIES;
        assert!(!table.intern(key, &edge).1);
    });
}
