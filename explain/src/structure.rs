//! Finding one's way in a feature structure by the names of its features.

use std::collections::VecDeque;

use grimoire_engine::Set;
use grimoire_engine::term::{Atom, Cell, Heap, Terms};

/// No feature that says what a sign is, or what it takes, lies deeper than this.
const MAX_DEPTH: usize = 6;

pub(crate) fn is_among(name: Atom, names: &[&str]) -> bool {
    names.iter().any(|it| it.eq_ignore_ascii_case(name.name()))
}

/// Leaves the heap as it was.
pub(crate) fn scratch<T>(heap: &mut Heap, work: impl FnOnce(&mut Heap) -> T) -> T {
    let mark = heap.mark();
    let result = work(heap);
    heap.release(mark);
    result
}

/// The shortest path from one of the tops to a node, and the number of that top.
pub(crate) fn locate(heap: &Heap, tops: &[Cell], target: Cell) -> Option<(usize, Vec<Atom>)> {
    let (signature, target) = (heap.signature(), heap.follow(target).0);
    let mut pending: VecDeque<_> =
        (0..tops.len()).rev().map(|top| (tops[top], top, None)).collect();
    let (mut seen, mut steps) = (Set::default(), Vec::<(Option<usize>, Atom)>::new());
    while let Some((node, top, step)) = pending.pop_front() {
        let (node, head) = heap.follow(node);
        if node == target {
            let backwards = std::iter::successors(step, |&step: &usize| steps[step].0);
            let mut path: Vec<_> = backwards.map(|step| steps[step].1).collect();
            path.reverse();
            return Some((top, path));
        }
        if head.is_filled() && seen.insert(node) {
            for &(feature, _) in &signature.info(head.to_type()).features {
                steps.push((step, signature.feature(feature).name));
                let value = signature.peek(heap, node, feature);
                pending.extend(value.map(|value| (value, top, Some(steps.len() - 1))));
            }
        }
    }
    None
}

/// The cell that holds the value at a path, which this fills.
pub(crate) fn slot_at(heap: &mut Heap, top: Cell, path: &[Atom]) -> Option<Cell> {
    path.iter().try_fold(top, |node, &name| {
        let of = Some(heap.head(node)).filter(|head| head.is_node())?.to_type();
        let slot = heap.signature().feature(heap.signature().feature_of(of, name)?).slot;
        Some(Cell::pointer(heap.open(node, of)?.address() + 1 + usize::from(slot)))
    })
}

/// Whether a structure has a value at a path that clashes with this head.
pub(crate) fn forbids(heap: &mut Heap, top: Cell, path: &[Atom], value: Cell) -> bool {
    slot_at(heap, top, path).is_some_and(|slot| !heap.compatible(heap.head(slot), value))
}

/// The names of the features that a node's type bears.
pub(crate) fn features_of(heap: &Heap, node: Cell) -> Vec<Atom> {
    let (signature, head) = (heap.signature(), heap.head(node));
    let features = if head.is_node() { &signature.info(head.to_type()).features[..] } else { &[] };
    features.iter().map(|&(feature, _)| signature.feature(feature).name).collect()
}

/// The shortest path that ends in one of the `names` and has none of the `barred` features.
pub(crate) fn path_to(
    heap: &mut Heap,
    top: Cell,
    names: &[&str],
    barred: impl Fn(Atom) -> bool,
) -> Option<Vec<Atom>> {
    let mut pending = VecDeque::from([(top, Vec::new())]);
    let mut seen = Set::default();
    while let Some((node, path)) = pending.pop_front() {
        for feature in features_of(heap, node) {
            let longer = [&path[..], &[feature]].concat();
            if is_among(feature, names) {
                return Some(longer);
            }
            if longer.len() < MAX_DEPTH
                && !barred(feature)
                && let Some(value) = slot_at(heap, node, &[feature])
                && seen.insert(heap.resolve(value))
            {
                pending.push_back((value, longer));
            }
        }
    }
    None
}
