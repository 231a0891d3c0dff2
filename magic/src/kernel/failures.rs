//! Learning quick-check paths from the matches that fail (Malouf, Carroll and Copestake 2000).
//!
//! A failure is the set of paths at which a quick check would have seen it. The best path is the
//! one in most failures; the next is the one in most of the rest, and so on.

use std::cmp::Reverse;
use std::collections::VecDeque;

use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::term::{Cell, Heap, Terms};
use grimoire_engine::{Map, Set};

const MOST_NODES_PER_MATCH: usize = 600;

#[derive(Default)]
pub struct Failures {
    /// Each path but the empty one, which is number 0, is a shorter path and a feature.
    paths: Vec<(usize, Feature)>,
    /// The quick check goes by slots, so features with the same slot make the same path.
    numbers: Map<(usize, usize), usize>,
    counts: Map<Vec<usize>, u64>,
}

/// A term on the heap, or in the template of a type.
type Place = (Option<Type>, Cell);

fn cells<'a>(heap: &'a Heap, signature: &'a Signature, within: Option<Type>) -> &'a [Cell] {
    within.and_then(|of| signature.template(of)).map_or(heap.cells(), |template| template.cells())
}

/// The node at a place and its head. An unfilled node stands for its template.
fn opened(heap: &Heap, (within, term): Place) -> (Place, Cell) {
    let signature = heap.signature();
    let (node, head) = cells(heap, signature, within).follow(term);
    match head.is_unfilled().then(|| signature.template(head.to_type())).flatten() {
        Some(template) => ((Some(head.to_type()), Cell::pointer(1)), template.cell(1)),
        None => ((within, node), head),
    }
}

impl Failures {
    /// Notes where a daughter and an edge clash, if anywhere. It binds nothing.
    #[cold]
    pub fn note(&mut self, heap: &mut Heap, daughter: Cell, edge: Cell) {
        let (mut clashes, mut seen) = (Vec::new(), Set::default());
        let mut pending = VecDeque::from([((None, daughter), (None, edge), 0)]);
        while let Some((left, right, path)) = pending.pop_front() {
            let ((left, left_head), (right, right_head)) =
                (opened(heap, left), opened(heap, right));
            if !heap.compatible(left_head, right_head) {
                clashes.push(path);
            } else if left_head.is_filled()
                && right_head.is_filled()
                && left != right
                && seen.len() < MOST_NODES_PER_MATCH
                && seen.insert((left, right))
            {
                let features = &heap.signature().info(left_head.to_type()).features;
                for (slot, &(feature, _)) in features.iter().enumerate().take(right_head.width()) {
                    let below =
                        |(within, node): Place| (within, Cell::pointer(node.address() + 1 + slot));
                    pending.push_back((
                        below(left),
                        below(right),
                        self.extend(path, slot, feature),
                    ));
                }
            }
        }
        // The categories are always compared.
        if clashes.first().is_some_and(|&path| path != 0) {
            *self.counts.entry(clashes).or_default() += 1;
        }
    }

    fn extend(&mut self, path: usize, slot: usize, feature: Feature) -> usize {
        *self.numbers.entry((path, slot)).or_insert_with(|| {
            self.paths.push((path, feature));
            self.paths.len()
        })
    }

    /// At most so many paths, best first, each with the failures that it is the first to catch.
    pub fn best_paths(&self, most: usize) -> Vec<(Vec<Feature>, u64)> {
        let (mut uncaught, mut best) = (Vec::from_iter(&self.counts), Vec::new());
        while best.len() < most && !uncaught.is_empty() {
            let mut caught = vec![0; self.paths.len() + 1];
            for &(paths, count) in &uncaught {
                paths.iter().for_each(|&path| caught[path] += count);
            }
            let path = (0..caught.len()).min_by_key(|&path| Reverse(caught[path])).unwrap_or(0);
            uncaught.retain(|(paths, _)| !paths.contains(&path));
            best.push((self.features(path), caught[path]));
        }
        best
    }

    fn features(&self, path: usize) -> Vec<Feature> {
        let step = |path: usize| Some(self.paths[path.checked_sub(1)?]);
        let backwards = std::iter::successors(step(path), |&(shorter, _)| step(shorter));
        let mut features: Vec<_> = backwards.map(|(_, feature)| feature).collect();
        features.reverse();
        features
    }
}
