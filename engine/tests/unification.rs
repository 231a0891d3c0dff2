//! The algebra of unification and subsumption, on random signatures and possibly cyclic structures.

use std::sync::Arc;

use grimoire_engine::signature::{BuildOptions, Feature, SignatureBuilder, Type};
use grimoire_engine::term::{Atom, Cell, Copying, Frozen, Heap, Terms};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const TYPES: usize = 9;

/// Pairs of a supertype and a subtype, and for each feature its bearer and its restriction.
type Declarations = (Vec<(usize, usize)>, Vec<(usize, usize)>);

#[derive(Clone, Debug)]
enum Fact {
    HasType(Vec<usize>, usize),
    Shares(Vec<usize>, Vec<usize>),
}

fn declarations() -> impl Strategy<Value = Declarations> {
    let pairs = |count| prop::collection::vec((0..TYPES, 0..TYPES), count);
    (pairs(8..20), pairs(2..6))
}

fn facts() -> impl Strategy<Value = Vec<Fact>> {
    let path = || prop::collection::vec(0..6usize, 0..3);
    let fact = prop_oneof![
        (path(), 0..40usize).prop_map(|(path, of)| Fact::HasType(path, of)),
        (path(), path()).prop_map(|(left, right)| Fact::Shares(left, right))
    ];
    prop::collection::vec(fact, 0..4)
}

fn heap_for((subtypes, features): &Declarations) -> Heap {
    let name = |number: usize| Atom::new(&format!("t{number}"));
    let mut builder = SignatureBuilder::new(Atom::new("bot"));
    for &(one, other) in subtypes.iter().filter(|(one, other)| one != other) {
        builder.add_subtype(name(one.min(other)), name(one.max(other)), None);
    }
    for (number, &(bearer, restriction)) in features.iter().enumerate() {
        let restriction = if restriction % 3 == 0 { name(restriction) } else { Atom::new("bot") };
        builder.add_feature(name(bearer), Atom::new(&format!("f{number}")), restriction, None);
    }
    Heap::new(Arc::new(
        builder.build(BuildOptions { close_under_joins: true, ..BuildOptions::default() }).unwrap(),
    ))
}

/// The most general structure of which the facts hold, leaving out any that contradicts the earlier.
fn structure(heap: &mut Heap, facts: &[Fact]) -> Frozen {
    let (types, features) = (heap.signature().types().len(), heap.signature().features().len());
    let root = heap.variable();
    let at = |heap: &mut Heap, path: &[usize]| {
        heap.value_at(
            root,
            &path.iter().map(|step| Feature((step % features) as u32)).collect::<Vec<_>>(),
        )
    };
    for fact in facts {
        let mark = heap.mark();
        let holds = match fact {
            Fact::HasType(path, of) => {
                at(heap, path).is_some_and(|node| heap.constrain(node, Type((of % types) as u32)))
            }
            Fact::Shares(left, right) => at(heap, left)
                .and_then(|left| Some((left, at(heap, right)?)))
                .is_some_and(|(left, right)| heap.unify(left, right)),
        };
        if holds { heap.keep(mark) } else { heap.release(mark) }
    }
    canonical(heap, root)
}

fn canonical(heap: &mut Heap, term: Cell) -> Frozen {
    let frozen = heap.freeze(term);
    heap.unfill(&frozen, false)
}

fn unify(heap: &mut Heap, left: &Frozen, right: &Frozen) -> Option<Frozen> {
    let (left, right) = (heap.thaw(left), heap.thaw(right));
    heap.unify(left, right).then(|| canonical(heap, left))
}

fn subsumes(heap: &mut Heap, general: &Frozen, specific: &Frozen) -> bool {
    let (general, specific) = (heap.thaw(general), heap.thaw(specific));
    heap.subsumes(general, specific)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn unification_is_commutative_associative_and_idempotent(signature in declarations(), a in facts(), b in facts(), c in facts()) {
        let heap = &mut heap_for(&signature);
        let [a, b, c] = [a, b, c].map(|facts| structure(heap, &facts));
        prop_assert_eq!(unify(heap, &a, &a), Some(a.clone()));
        prop_assert_eq!(unify(heap, &a, &b), unify(heap, &b, &a));
        let left_first = unify(heap, &a, &b).and_then(|both| unify(heap, &both, &c));
        let right_first = unify(heap, &b, &c).and_then(|both| unify(heap, &a, &both));
        prop_assert_eq!(left_first, right_first);
    }

    #[test]
    fn unification_is_the_least_upper_bound_under_subsumption(signature in declarations(), a in facts(), b in facts(), c in facts()) {
        let heap = &mut heap_for(&signature);
        let [a, b, c] = [a, b, c].map(|facts| structure(heap, &facts));
        let both = unify(heap, &a, &b);
        prop_assert_eq!(subsumes(heap, &a, &b), both.as_ref() == Some(&b));
        if let Some(both) = both {
            prop_assert!(subsumes(heap, &a, &both) && subsumes(heap, &b, &both));
            prop_assert_eq!(subsumes(heap, &both, &c), subsumes(heap, &a, &c) && subsumes(heap, &b, &c));
        }
    }

    #[test]
    fn releasing_a_mark_restores_every_cell(signature in declarations(), a in facts(), b in facts()) {
        let heap = &mut heap_for(&signature);
        let [a, b] = [a, b].map(|facts| structure(heap, &facts)).map(|frozen| heap.thaw(&frozen));
        let (before, mark) = (heap.cells().to_vec(), heap.mark());
        let unifies = heap.unify(a, b);
        heap.undo(mark);
        prop_assert_eq!(heap.clashes(a, b).is_empty(), unifies);
        heap.release(mark);
        prop_assert_eq!(heap.cells(), before);
    }

    #[test]
    fn a_copy_is_a_variant_and_finds_the_cycles(signature in declarations(), a in facts(), b in facts()) {
        let heap = &mut heap_for(&signature);
        let [a, b] = [a, b].map(|facts| structure(heap, &facts)).map(|frozen| heap.thaw(&frozen));
        if heap.unify(a, b) {
            let (before, copy) = (heap.cells().to_vec(), heap.freeze_with(a, &Copying { acyclic: true, ..Copying::default() }));
            prop_assert_eq!(heap.cells(), before);
            prop_assert_eq!(copy.is_err(), reaches_itself(heap, a, &mut Vec::new()));
            let copy = heap.copy(a);
            prop_assert!(heap.subsumes(copy, a) && heap.subsumes(a, copy));
        }
    }
}

fn reaches_itself(heap: &Heap, node: Cell, above: &mut Vec<Cell>) -> bool {
    if above.contains(&heap.resolve(node)) {
        return true;
    }
    above.push(heap.resolve(node));
    let found = heap.arguments(node).into_iter().any(|value| reaches_itself(heap, value, above));
    above.pop();
    found
}

#[test]
fn cyclic_and_very_deep_terms_unify_and_copy() {
    let mut heap = Heap::default();
    let mut ring = |length: usize| {
        let start = heap.variable();
        let list = heap.list_onto(&vec![Cell::named("a"); length], start);
        assert!(heap.unify(start, list));
        start
    };
    let (two, three) = (ring(2), ring(3));
    assert!(heap.identical(two, three) && heap.unify(two, three));
    let copy = heap.freeze_with(two, &Copying { canonical: true, ..Copying::default() }).unwrap();
    assert_eq!(copy.cells().len(), 7);

    let hole = heap.variable();
    let deep = (0..1_000_000).fold(hole, |inner, _| heap.term("f", &[inner, Cell::NIL]));
    let copy = heap.copy(deep);
    assert!(heap.subsumes(deep, copy) && !heap.identical(deep, copy));
    assert!(heap.unify(deep, copy) && heap.identical(deep, copy));
}

#[test]
fn a_canonical_copy_of_a_cyclic_term_keeps_its_cycle() {
    for slot in [0, 1] {
        let heap = &mut Heap::default();
        let term = heap.term("f", &[Cell::VARIABLE; 2]);
        assert!(heap.unify(heap.argument(term, slot), term));
        let copy = heap.freeze_with(term, &Copying { canonical: true, ..Copying::default() });
        assert_eq!(copy.unwrap(), heap.freeze(term));
    }
}
