//! Looking into stored structures: the value at a path, two of them unified, and how two differ.
//!
//! Each `heap` must have the structures' signature, and is left as it was.

use std::collections::VecDeque;

use grimoire_engine::signature::Feature;
use grimoire_engine::term::{Atom, Cell, Clash, Copying, Frozen, Heap, Terms};
use grimoire_engine::{Map, Set};

/// A step that a structure does not have.
pub struct DeadEnd {
    /// How many steps led somewhere.
    pub taken: usize,
    /// The steps that could have been taken from there.
    pub choices: Vec<Atom>,
}

pub enum Unified {
    /// `has_goals` says that constraints woke up. They have not been run.
    Result {
        whole: Frozen,
        has_goals: bool,
    },
    Clashes(Vec<Clash>),
    Cycle,
}

pub enum Difference {
    /// The two have different types, constants or functors at a path.
    Values { path: Vec<Atom>, values: [Frozen; 2] },
    /// Two paths lead to one node in only one of them, the first if `side` is 0.
    Sharing { paths: [Vec<Atom>; 2], side: usize },
}

/// The values below a term, by feature or argument number.
fn branches(heap: &mut Heap, term: Cell) -> Vec<(Atom, Cell)> {
    let head = heap.head(term);
    if !head.is_node() {
        let is_compound = heap.functor_of(term).is_some_and(|functor| !functor.is_boxed());
        let arguments = if is_compound { heap.arguments(term) } else { Vec::new() };
        let numbers = (1_usize..).map(|number| Atom::new(&number.to_string()));
        return numbers.zip(arguments).collect();
    }
    let features = &heap.signature().info(head.to_type()).features;
    let features: Vec<Feature> = features.iter().map(|&(feature, _)| feature).collect();
    let branch =
        |feature| Some((heap.signature().feature(feature).name, heap.value(term, feature)?));
    features.into_iter().filter_map(branch).collect()
}

/// The value at a path of features or argument numbers. Features may be written in either case.
pub fn value_at(heap: &mut Heap, structure: &Frozen, path: &[&str]) -> Result<Frozen, DeadEnd> {
    let mark = heap.mark();
    let top = heap.thaw(structure);
    let value = path.iter().enumerate().try_fold(top, |term, (taken, &step)| {
        let all = branches(heap, term);
        let exact = all.iter().find(|(name, _)| name.name() == step);
        let found = exact.or_else(|| all.iter().find(|it| it.0.name().eq_ignore_ascii_case(step)));
        match found {
            Some(&(_, value)) => Ok(value),
            None => Err(DeadEnd { taken, choices: all.iter().map(|&(name, _)| name).collect() }),
        }
    });
    let value = value.map(|value| heap.freeze(value));
    heap.release(mark);
    value
}

/// Unifies `other` with `whole`, or with the argument of `whole` that `part` gives, from 0.
pub fn unify(
    heap: &mut Heap,
    (whole, part): (&Frozen, Option<usize>),
    other: &Frozen,
    forbids_cycles: bool,
) -> Unified {
    let mark = heap.mark();
    let (whole, other) = (heap.thaw(whole), heap.thaw(other));
    let target = part.map_or(whole, |part| heap.argument(whole, part));
    let before = heap.mark();
    let outcome = if heap.unify(target, other) {
        let how = Copying { acyclic: forbids_cycles, ..Copying::default() };
        match heap.freeze_with(whole, &how) {
            Ok(whole) => Unified::Result { whole, has_goals: heap.has_woken() },
            Err(_) => Unified::Cycle,
        }
    } else {
        heap.undo(before);
        Unified::Clashes(heap.clashes(target, other))
    };
    heap.woken_mut().clear();
    heap.release(before);
    heap.release(mark);
    outcome
}

/// How two structures differ, shallowest first. A shared node is compared at its first path only.
pub fn differences(heap: &mut Heap, pair: [&Frozen; 2]) -> Vec<Difference> {
    let mark = heap.mark();
    let mut found = Vec::new();
    let mut compared = Set::default();
    // For each side, the first path to each node, and the other side's node there.
    let mut firsts: [Map<Cell, (Vec<Atom>, Cell)>; 2] = Default::default();
    let mut pending = VecDeque::from([(Vec::new(), pair.map(|structure| heap.thaw(structure)))]);
    while let Some((path, terms)) = pending.pop_front() {
        // Filling moves a node, so it comes before identities are taken. Two unfilled nodes stay
        // so, or the values of a recursive type would be unfolded for ever.
        let has_more = terms.iter().any(|&term| !heap.head(term).is_unfilled());
        let below = terms.map(|term| if has_more { branches(heap, term) } else { Vec::new() });
        let nodes = terms.map(|term| heap.resolve(term));
        if nodes.iter().all(|&node| heap.head(node).is_node()) {
            let mut is_repeated = false;
            for (side, firsts) in firsts.iter_mut().enumerate() {
                let first = firsts.entry(nodes[side]).or_insert((path.clone(), nodes[1 - side]));
                if first.0 != path && heap.resolve(first.1) != nodes[1 - side] {
                    found
                        .push(Difference::Sharing { paths: [first.0.clone(), path.clone()], side });
                    is_repeated = true;
                }
            }
            if is_repeated && !has_more {
                continue;
            }
        }
        if !compared.insert(nodes) && !nodes.iter().all(|node| node.is_constant()) {
            continue;
        }
        let values = terms.map(|term| outline(heap, term));
        let is_alike = values[0] == values[1];
        if !is_alike {
            found.push(Difference::Values { path: path.clone(), values });
        }
        if is_alike || heap.head(terms[0]).is_node() {
            for &(name, left) in &below[0] {
                if let Some(&(_, right)) = below[1].iter().find(|it| it.0 == name) {
                    pending.push_back(([&path[..], &[name]].concat(), [left, right]));
                }
            }
        }
    }
    heap.woken_mut().clear();
    heap.release(mark);
    found
}

/// A term without what lies below it: its type's name, its constant, or `Name/Arity`.
fn outline(heap: &mut Heap, term: Cell) -> Frozen {
    let head = heap.head(term);
    let outline = match heap.functor_of(term) {
        _ if head.is_node() => Cell::named(&heap.signature().name_of_head(head)),
        Some(functor) if functor.arity() > 0 && !functor.is_boxed() => {
            let is_ground_word = functor.name() == grimoire_engine::term::atoms::ATOMIC_TYPE;
            if is_ground_word {
                term
            } else {
                let parts =
                    [Cell::named(functor.name().name()), heap.integer(functor.arity() as i64)];
                heap.compound(Atom::new("/"), &parts)
            }
        }
        _ => term,
    };
    heap.freeze(outline)
}
