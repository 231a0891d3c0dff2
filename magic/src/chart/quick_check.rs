//! The quick check (Kiefer, Krieger, Carroll and Malouf 1999): comparing two structures at the few
//! paths where unification most often fails.
//!
//! Paths are lists of slots, since unification pairs slots by position whatever the types. The
//! empty path, the category, always comes first.

use std::collections::VecDeque;

use grimoire_engine::Map;
use grimoire_engine::signature::{Feature, Signature};
use grimoire_engine::term::{Cell, Heap, Terms};

use super::PhraseGrammar;
use crate::Options;

const DEEPEST_LEARNED_PATH: usize = 8;
const MAX_NODES_PER_SHAPE: usize = 400;

/// The paths as a tree of steps.
#[derive(Default)]
pub struct Paths {
    steps: Vec<Step>,
    length: usize,
}

#[derive(Default)]
struct Step {
    slot: usize,
    /// Its place in a vector, if it ends a path.
    place: Option<usize>,
    next: Vec<Step>,
}

/// What a vector holds of a head: all nodes of one type look alike.
#[inline]
pub(crate) fn summary(head: Cell) -> Cell {
    std::hint::select_unpredictable(head.is_node(), Cell::unfilled(head.to_type()), head)
}

impl Paths {
    pub fn new(paths: &[Vec<u8>]) -> Paths {
        let (mut top, mut length) = (Step::default(), 1);
        for path in paths.iter().filter(|path| !path.is_empty()) {
            let end = path.iter().map(|&slot| usize::from(slot)).fold(&mut top, |step, slot| {
                let position =
                    step.next.iter().position(|next| next.slot == slot).unwrap_or_else(|| {
                        step.next.push(Step { slot, ..Step::default() });
                        step.next.len() - 1
                    });
                &mut step.next[position]
            });
            if end.place.is_none() {
                end.place = Some(length);
                length += 1;
            }
        }
        Paths { steps: top.next, length }
    }

    /// The length of a vector.
    pub fn length(&self) -> usize {
        self.length
    }

    /// Appends the head at each path of a term.
    #[inline]
    pub fn extract(
        &self,
        signature: &Signature,
        cells: &[Cell],
        term: Cell,
        vectors: &mut Vec<Cell>,
    ) {
        let start = vectors.len();
        vectors.resize(start + self.length, Cell::VARIABLE);
        let (pointer, head) = cells.follow(term);
        vectors[start] = summary(head);
        read_slots(&self.steps, signature, cells, (pointer.address(), head), &mut vectors[start..]);
    }
}

/// Takes the steps below a head. Below an unfilled node, its template is read.
fn read_slots(
    steps: &[Step],
    signature: &Signature,
    cells: &[Cell],
    (address, head): (usize, Cell),
    vector: &mut [Cell],
) {
    let template = if head.is_unfilled() { signature.template(head.to_type()) } else { None };
    let (cells, address, head) =
        template.map_or((cells, address, head), |template| (template.cells(), 1, template.cell(1)));
    let width = head.width();
    for step in steps.iter().filter(|step| step.slot < width) {
        let (pointer, head) = cells.follow(Cell::pointer(address + 1 + step.slot));
        if let Some(place) = step.place {
            vector[place] = summary(head);
        }
        if !step.next.is_empty() {
            read_slots(&step.next, signature, cells, (pointer.address(), head), vector);
        }
    }
}

/// The grammar's own paths, or else those that its categories suggest.
pub fn choose(
    heap: &mut Heap,
    grammar: &PhraseGrammar,
    categories: &[Cell],
    options: &Options,
) -> Vec<Vec<u8>> {
    if grammar.quick_check.is_empty() {
        return learn(heap, categories, options.quick_check_paths);
    }
    let given = grammar.quick_check.iter().take(options.quick_check_paths);
    given.map(|path| slots(heap, path)).collect()
}

pub fn slots(heap: &Heap, path: &[Feature]) -> Vec<u8> {
    path.iter().map(|&step| heap.signature().feature(step).slot).collect()
}

/// The paths at which the given categories clash with one another most often.
pub(crate) fn learn(heap: &mut Heap, categories: &[Cell], most: usize) -> Vec<Vec<u8>> {
    // Paths are numbered as they are met; each has its parent, its slot and its depth.
    let (mut paths, mut numbers) = (vec![(0, 0, 0)], Map::<(usize, u8), usize>::default());
    let mut heads: Vec<Map<Cell, u64>> = vec![Map::default()];
    for &category in categories {
        let mut pending = VecDeque::from([(category, 0)]);
        for _ in 0..MAX_NODES_PER_SHAPE {
            let Some((term, path)) = pending.pop_front() else { break };
            let ((pointer, head), depth) = (heap.follow(term), paths[path].2);
            *heads[path].entry(summary(head)).or_default() += 1;
            for slot in
                (0..head.width().min(u8::MAX.into()) as u8).filter(|_| depth < DEEPEST_LEARNED_PATH)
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
    const MAX_HEADS: usize = 64;
    let mut heads: Vec<_> = heads.iter().map(|(&head, &count)| (count, head)).collect();
    heads.sort_unstable_by(|left, right| right.cmp(left));
    heads.truncate(MAX_HEADS);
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
