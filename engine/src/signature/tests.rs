use proptest::prelude::*;

use super::{BuildOptions, Signature, SignatureBuilder, Type};
use crate::term::{Atom, Cell, Frozen, Heap, Terms};

/// Words are `parent>child`, `type:feature:restriction` or `!extensional`.
fn build(text: &str, options: BuildOptions) -> Result<Signature, String> {
    let mut builder = SignatureBuilder::new(Atom::new("bot"));
    for word in text.split_whitespace() {
        match word.split(['>', ':', '!']).map(Atom::new).collect::<Vec<_>>()[..] {
            [_, of] if word.starts_with('!') => builder.set_extensional(of, None),
            [parent, child] => builder.add_subtype(parent, child, None),
            [of, feature, restriction] => builder.add_feature(of, feature, restriction, None),
            _ => panic!("bad word {word}"),
        }
    }
    builder.build(options).map_err(|errors| errors[0].message.clone())
}

fn named(signature: &Signature, name: &str) -> Type {
    signature.type_named(Atom::new(name)).unwrap()
}

#[test]
fn faults_are_reported_with_their_types() {
    let wide: String = (0..256).map(|index| format!("a:f{index}:bot ")).collect();
    for (text, expected) in [
        ("a>b b>a", "cycle: `a` < `b` < `a`"),
        ("a>bot", "cycle"),
        ("a>c a>d b>c b>d", "`a` and `b` have no single most general common subtype"),
        ("a:f:bot b:f:bot", "`f` is introduced by both `a` and `b`"),
        ("a>b a:f:x b:f:y", "`f` of `b` must be both `x` and `y`"),
        ("bot:f:a", "root type `bot`"),
        ("a>b !a", "`a` cannot be extensional"),
        (&wide, "`a` needs more than 255 slots"),
    ] {
        let message = build(text, BuildOptions::default()).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn local_features_are_distinct() {
    let options = BuildOptions { local_features: true, ..BuildOptions::default() };
    let signature = build("a:f:bot b:f:bot", options).unwrap();
    let feature = |of| signature.feature_of(named(&signature, of), Atom::new("f")).unwrap();
    assert_ne!(feature("a"), feature("b"));
}

#[test]
fn only_features_that_never_meet_share_a_slot() {
    let signature = build("a>c b>c a:f:x b:g:b d:h:x", BuildOptions::default()).unwrap();
    let [b, d] = ["b", "d"].map(|name| named(&signature, name));
    let expected = [Cell::pointer(1), Cell::filled(b, 2), Cell::VARIABLE, Cell::unfilled(b)];
    assert_eq!(signature.template(b).unwrap().cells(), expected);
    assert_eq!(signature.traits(d).slots, 1);
}

#[test]
fn terms_and_signatures_survive_storage() {
    let signature = build("a>b a:f:x", BuildOptions::default()).unwrap();
    let mut heap = Heap::default();
    let big = heap.integer(i64::MAX);
    heap.term("pair", &[Cell::named("stored"), big]);
    let term = Frozen::new(heap.cells());
    let bytes = postcard::to_stdvec(&(&signature, &term)).unwrap();
    let (loaded, same): (Signature, Frozen) = postcard::from_bytes(&bytes).unwrap();
    assert_eq!(same, term);
    assert_eq!(loaded.template(named(&loaded, "b")), signature.template(named(&signature, "b")));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default()
    })]

    #[test]
    fn closure_keeps_the_order_and_supplies_every_join(
        pairs in prop::collection::vec((0..70usize, 0..70usize), 0..130)
    ) {
        let edges: Vec<_> = pairs.into_iter().map(|(a, b)| (a.min(b), a.max(b) + 1)).collect();
        let text: String = (0..71).map(|index| format!("bot>t{index} "))
            .chain(edges.iter().map(|(a, b)| format!("t{a}>t{b} "))).collect();
        let options = BuildOptions { close_under_joins: true, ..BuildOptions::default() };
        let signature = build(&text, options).unwrap();
        let types: Vec<Type> = (0..71).map(|i| named(&signature, &format!("t{i}"))).collect();
        let mut below: Vec<u128> = (0..71).map(|index| 1 << index).collect();
        for parent in (0..71).rev() {
            edges.iter().filter(|e| e.0 == parent).for_each(|e| below[parent] |= below[e.1]);
            for (child, &of) in types.iter().enumerate() {
                prop_assert_eq!(signature.subsumes(types[parent], of), below[parent] >> child & 1 == 1);
            }
        }
        for (a, b) in signature.types().flat_map(|a| (0..a.0).map(move |b| (a, Type(b)))) {
            let join = signature.join(a, b);
            let is_join = signature.types().all(|c| {
                (signature.subsumes(a, c) && signature.subsumes(b, c))
                    == join.is_some_and(|join| signature.subsumes(join, c))
            });
            prop_assert!(is_join);
        }
    }
}
