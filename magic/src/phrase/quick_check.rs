//! The quick check (Kiefer, Krieger, Carroll and Malouf 1999): comparing two structures at the few
//! paths where unification most often fails.
//!
//! Paths are lists of slots, since unification pairs slots by position whatever the types. The
//! empty path, the category, always comes first.

use std::collections::VecDeque;

use grimoire_engine::Map;
use grimoire_engine::signature::Signature;
use grimoire_engine::term::{Cell, Heap, Terms};

const DEEPEST_LEARNED_PATH: usize = 8;
const MOST_NODES_PER_SHAPE: usize = 400;
const MOST_STEPS: usize = 255;

/// The paths as a tree: each step names an earlier one, and the first is the top.
#[derive(Default)]
pub(super) struct Paths {
    steps: Vec<Step>,
    length: usize,
}

struct Step {
    parent: u8,
    slot: u8,
    /// Its place in a vector, if it ends a path.
    place: Option<u8>,
    has_children: bool,
}

impl Paths {
    pub fn new(paths: &[Vec<u8>]) -> Paths {
        let mut steps = vec![Step { parent: 0, slot: 0, place: Some(0), has_children: true }];
        let mut length = 1;
        for path in paths.iter().filter(|path| !path.is_empty()) {
            if steps.len() + path.len() > MOST_STEPS {
                break;
            }
            let end = path.iter().fold(0, |parent, &slot| {
                steps[parent].has_children = true;
                let known = steps
                    .iter()
                    .skip(1)
                    .position(|step| (usize::from(step.parent), step.slot) == (parent, slot));
                known.map_or_else(
                    || {
                        steps.push(Step {
                            parent: parent as u8,
                            slot,
                            place: None,
                            has_children: false,
                        });
                        steps.len() - 1
                    },
                    |index| index + 1,
                )
            });
            if steps[end].place.is_none() {
                steps[end].place = Some(length as u8);
                length += 1;
            }
        }
        Paths { steps, length }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    /// Appends the head at each path of a term. Below an unfilled node, its template is read.
    pub fn extract(&self, heap: &Heap, term: Cell, vectors: &mut Vec<Cell>) {
        let start = vectors.len();
        vectors.resize(start + self.length, Cell::VARIABLE);
        let signature: &Signature = heap.signature();
        // For each step, the cells that it leads into, and its slots there.
        let mut reached: Vec<(&[Cell], usize, usize)> = Vec::with_capacity(self.steps.len());
        for (number, step) in self.steps.iter().enumerate() {
            let (cells, first_slot, width) =
                if number == 0 { (heap.cells(), 0, 1) } else { reached[usize::from(step.parent)] };
            if usize::from(step.slot) >= width {
                reached.push((cells, 0, 0));
                continue;
            }
            let (pointer, head) = cells.follow(if number == 0 {
                term
            } else {
                Cell::pointer(first_slot + usize::from(step.slot))
            });
            if let Some(place) = step.place {
                vectors[start + usize::from(place)] =
                    if head.is_node() { Cell::unfilled(head.to_type()) } else { head };
            }
            let template = if step.has_children && head.is_unfilled() {
                signature.template(head.to_type())
            } else {
                None
            };
            reached.push(
                template.map_or((cells, pointer.address() + 1, head.width()), |template| {
                    (template.cells(), 2, template.cell(1).slots())
                }),
            );
        }
    }
}

/// The paths at which the given categories clash with one another most often.
pub(super) fn learn(heap: &mut Heap, categories: &[Cell], most: usize) -> Vec<Vec<u8>> {
    // Paths are numbered as they are met; each has its parent, its slot and its depth.
    let (mut paths, mut numbers) = (vec![(0, 0, 0)], Map::<(usize, u8), usize>::default());
    let mut heads: Vec<Map<Cell, u64>> = vec![Map::default()];
    for &category in categories {
        let mut pending = VecDeque::from([(category, 0)]);
        for _ in 0..MOST_NODES_PER_SHAPE {
            let Some((term, path)) = pending.pop_front() else { break };
            let ((pointer, head), depth) = (heap.follow(term), paths[path].2);
            *heads[path]
                .entry(if head.is_node() { Cell::unfilled(head.to_type()) } else { head })
                .or_default() += 1;
            for slot in
                (0..head.width().min(MOST_STEPS) as u8).filter(|_| depth < DEEPEST_LEARNED_PATH)
            {
                let inner = heap.argument(pointer, slot.into());
                if !heap.head(inner).is_variable() {
                    let number = *numbers.entry((path, slot)).or_insert(paths.len());
                    if number == paths.len() {
                        paths.push((path, slot, depth + 1));
                        heads.push(Map::default());
                    }
                    pending.push_back((inner, number));
                }
            }
        }
    }
    let mut scores: Vec<_> = (1..paths.len())
        .map(|path| (failures(heap, &heads[path]), path))
        .filter(|&(score, _)| score > 0)
        .collect();
    scores.sort_by_key(|&(score, path)| (std::cmp::Reverse(score), path));
    let slots_of = |path| {
        let mut slots: Vec<_> = std::iter::successors(Some(path), |&path: &usize| {
            Some(paths[path].0).filter(|&parent| parent != 0)
        })
        .map(|path| paths[path].1)
        .collect();
        slots.reverse();
        slots
    };
    scores.into_iter().take(most).map(|(_, path)| slots_of(path)).collect()
}

/// How many pairs of the heads clash. A head that is as specific as can be counts for one more,
/// since the lexicon may well clash with it.
fn failures(heap: &mut Heap, heads: &Map<Cell, u64>) -> u64 {
    const MOST_HEADS: usize = 64;
    let mut heads: Vec<_> = heads.iter().map(|(&head, &count)| (count, head)).collect();
    heads.sort_unstable_by(|left, right| right.cmp(left));
    heads.truncate(MOST_HEADS);
    let mut failures = 0;
    for (position, &(count, head)) in heads.iter().enumerate() {
        let is_specific =
            !head.is_node() || heap.signature().info(head.to_type()).children.is_empty();
        let clashing = heads[..position]
            .iter()
            .filter(|&&(_, other)| !heap.compatible(head, other))
            .map(|&(count, _)| count);
        failures += count * (clashing.sum::<u64>() + u64::from(is_specific));
    }
    failures
}
