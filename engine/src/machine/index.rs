//! Deep indexes, built on demand (Minnen 1999, section 3.3; Santos Costa, Sagonas and Lopes 2007).
//!
//! A *bucket* is a list of clauses in program order. Its *switches* are the paths on which those
//! clauses differ. A call takes the first switch at which it knows something, and goes on in the
//! bucket of the clauses that agree with it there. Buckets and switches are made when a call first
//! needs them, so only the paths that calls really bind cost anything.
//!
//! Invariant: a bucket holds every clause that can match a call that reaches it.

use super::Machine;
use super::shortcut::Root;
use crate::Map;
use crate::program::{Compiled, PathId, Predicate, PredicateId, Program, Step};
use crate::signature::Signature;
use crate::term::{Cell, Heap, Terms};

/// How many paths below one argument are worth trying, in a small and in a large bucket.
const PATHS_PER_ARGUMENT: [usize; 2] = [3, 16];
const SMALL_BUCKET: u32 = 16;
const UNBUILT: u32 = u32::MAX;
/// Trying this many clauses that commit at once is quicker than choosing among them.
const FEW_CLAUSES: u32 = 4;
pub(super) const RECENT_BITS: u32 = 4;

#[derive(Default)]
pub(super) struct Indexes {
    /// The code address of each candidate. A bucket is a range of these.
    addresses: Vec<u32>,
    /// The clause number of each candidate.
    numbers: Vec<u32>,
    buckets: Vec<Bucket>,
    /// The root of each predicate, with the last clause and the declared indexes it was made for.
    made: Map<PredicateId, (u32, Option<u32>, Vec<crate::program::Place>)>,
    pub roots: Vec<Root>,
}

struct Bucket {
    start: u32,
    end: u32,
    predicate: PredicateId,
    /// The paths that were switched on to get here.
    used: Vec<PathId>,
    switches: Option<Vec<Switch>>,
}

struct Switch {
    path: PathId,
    argument: usize,
    steps: Box<[Step]>,
    /// Heads that calls have shown lately, with their buckets, each at the place that it hashes to.
    recent: [(Cell, u32); 1 << RECENT_BITS],
    /// For each key that only itself can match, and each type that a call has shown: the bucket,
    /// and the clauses that have that very key.
    cases: Map<Cell, (u32, Vec<u32>)>,
    /// The clauses with no key here, or with a type that has subtypes.
    open: Vec<u32>,
    /// The bucket for a constant or a functor that no clause names.
    otherwise: u32,
    is_filled: bool,
}

fn key_at(clause: &Compiled, path: PathId) -> Option<Cell> {
    clause.keys.iter().find(|&&(at, _)| at == path).map(|&(_, key)| key)
}

/// Whether the only key of this kind that the key can match is itself.
fn is_exact(signature: &Signature, key: Cell) -> bool {
    !key.is_node()
        || signature.info(key.to_type()).children.is_empty()
            && !signature.traits(key.to_type()).admits_atoms
}

impl Indexes {
    #[inline(always)]
    pub fn address(&self, candidate: u32) -> u32 {
        self.addresses[candidate as usize]
    }

    pub fn root(&mut self, id: PredicateId, predicate: &Predicate) -> u32 {
        let (last, declared) =
            (predicate.compiled.last().map(|clause| clause.address), &predicate.control.indexes);
        if let Some((root, ..)) =
            self.made.get(&id).filter(|made| made.1 == last && made.2 == *declared)
        {
            return *root;
        }
        let all: Vec<_> = (0..predicate.compiled.len() as u32).collect();
        let bucket = self.add_bucket(id, predicate, &all, Vec::new());
        let root = self.roots.len() as u32;
        self.roots.push(Root::new(bucket));
        self.made.insert(id, (root, last, declared.clone()));
        root
    }

    fn add_bucket(
        &mut self,
        id: PredicateId,
        predicate: &Predicate,
        clauses: &[u32],
        used: Vec<PathId>,
    ) -> u32 {
        let start = self.numbers.len() as u32;
        self.numbers.extend(clauses);
        self.addresses
            .extend(clauses.iter().map(|&number| predicate.compiled[number as usize].address));
        let switches = (clauses.len() < 2).then(Vec::new);
        self.buckets.push(Bucket {
            start,
            end: self.numbers.len() as u32,
            predicate: id,
            used,
            switches,
        });
        self.buckets.len() as u32 - 1
    }

    /// The useful switches of a bucket: the declared ones, then the most selective.
    #[cold]
    fn choose_switches(&mut self, program: &Program, bucket: u32) {
        let Bucket { start, end, predicate, ref used, .. } = self.buckets[bucket as usize];
        let (predicate, size) = (program.predicate(predicate), u64::from(end - start));
        let clauses = self.numbers[start as usize..end as usize].iter();
        let clauses = clauses.map(|&number| &predicate.compiled[number as usize]);
        // A root has yet to tell functors apart, which pays, whereas a counter takes too many values.
        let is_counter = |&(_, key): &(PathId, Cell)| key.is_integer();
        if end - start <= FEW_CLAUSES
            && clauses.clone().rev().skip(1).all(|clause| clause.commits)
            && (!used.is_empty() || clauses.take(1).any(|first| first.keys.iter().any(is_counter)))
        {
            self.buckets[bucket as usize].switches = Some(Vec::new());
            return;
        }
        let mut counts = Map::<(PathId, Cell), u64>::default();
        for &number in &self.numbers[start as usize..end as usize] {
            predicate.compiled[number as usize]
                .keys
                .iter()
                .for_each(|&key| *counts.entry(key).or_default() += 1);
        }
        // For each path, how many clauses have a key, and how many pairs of them have the same.
        let mut paths = Map::<PathId, (u64, u64)>::default();
        for ((path, _), count) in counts {
            let (keyed, pairs) = paths.entry(path).or_default();
            (*keyed, *pairs) = (*keyed + count, *pairs + count * count);
        }
        let declared: Vec<_> = (predicate.control.indexes.iter())
            .filter_map(|place| {
                program.paths.find(
                    [Step::Argument(place.argument as u32)]
                        .into_iter()
                        .chain(place.path.iter().map(|&f| Step::Feature(f))),
                )
            })
            .collect();
        let mut ranked: Vec<_> = (paths.into_iter())
            .filter(|&(path, (_, pairs))| pairs < size * size && !used.contains(&path))
            .map(|(path, (keyed, pairs))| {
                let steps = program.paths.steps(path);
                let is_declared =
                    declared.iter().any(|&place| steps.starts_with(&program.paths.steps(place)));
                (!is_declared, pairs + (size - keyed) * size, steps.len(), path, steps)
            })
            .collect();
        ranked.sort_by_key(|&(undeclared, cost, depth, path, _)| (undeclared, cost, depth, path));
        let most = PATHS_PER_ARGUMENT[usize::from(end - start > SMALL_BUCKET)];
        let mut switches: Vec<Switch> = Vec::new();
        for (undeclared, _, depth, path, steps) in ranked {
            let Step::Argument(argument) = steps[0] else { continue };
            let argument = argument as usize;
            if !undeclared
                || depth == 1
                || switches.iter().filter(|other| other.argument == argument).count() < most
            {
                let (steps, cases) = (steps[1..].into(), Map::default());
                switches.push(Switch {
                    path,
                    argument,
                    steps,
                    recent: [(Cell::VARIABLE, UNBUILT); 1 << RECENT_BITS],
                    cases,
                    open: Vec::new(),
                    otherwise: UNBUILT,
                    is_filled: false,
                });
            }
        }
        self.buckets[bucket as usize].switches = Some(switches);
    }

    fn switch_mut(&mut self, bucket: u32, path: PathId) -> &mut Switch {
        let mut switches = self.buckets[bucket as usize].switches.iter_mut().flatten();
        switches.find(|switch| switch.path == path).expect("the path is one of the bucket's")
    }

    /// The bucket of the clauses that agree with a key, made now.
    #[cold]
    fn branch(
        &mut self,
        program: &Program,
        heap: &mut Heap,
        bucket: u32,
        path: PathId,
        key: Cell,
    ) -> u32 {
        let Bucket { start, end, predicate: id, .. } = self.buckets[bucket as usize];
        let (predicate, signature) = (program.predicate(id), &*program.signature);
        let key_of = |number: u32, path| key_at(&predicate.compiled[number as usize], path);
        let needs_all = !self.switch_mut(bucket, path).is_filled || !is_exact(signature, key);
        let all = if needs_all {
            self.numbers[start as usize..end as usize].to_vec()
        } else {
            Vec::new()
        };
        let switch = self.switch_mut(bucket, path);
        if !std::mem::replace(&mut switch.is_filled, true) {
            for &number in &all {
                match key_of(number, path).filter(|&key| is_exact(signature, key)) {
                    Some(key) => {
                        switch.cases.entry(key).or_insert((UNBUILT, Vec::new())).1.push(number)
                    }
                    None => switch.open.push(number),
                }
            }
        }
        let is_named = key.is_node() || switch.cases.contains_key(&key);
        let mut clauses = match switch.cases.get_mut(&key) {
            _ if !is_exact(signature, key) => all,
            Some((_, own)) => [&std::mem::take(own), &switch.open[..]].concat(),
            None => switch.open.clone(),
        };

        clauses.retain(|&number| {
            !is_named || key_of(number, path).is_none_or(|own| heap.compatible(own, key))
        });
        clauses.sort_unstable();
        let child = if clauses.len() == (end - start) as usize {
            bucket
        } else {
            let used = [&self.buckets[bucket as usize].used[..], &[path]].concat();
            self.add_bucket(id, predicate, &clauses, used)
        };
        let switch = self.switch_mut(bucket, path);
        if is_named {
            switch.cases.insert(key, (child, Vec::new()));
        } else {
            switch.otherwise = child;
        }
        child
    }
}

impl Switch {
    /// What the call has at this switch's path, if it has anything.
    #[inline(always)]
    fn head(&self, heap: &Heap, arguments: &[Cell]) -> Option<Cell> {
        let (mut pointer, mut head) = heap.follow(arguments[self.argument]);
        for &step in &self.steps {
            let inner = match step {
                Step::Inside(functor, index) if head == Cell::functor(functor) => {
                    Cell::pointer(pointer.address() + 1 + index as usize)
                }
                Step::Feature(feature) => heap.signature().peek(heap, pointer, feature)?,
                _ => return None,
            };
            (pointer, head) = heap.follow(inner);
        }
        (!head.is_variable()).then_some(head)
    }
}

#[inline(always)]
pub(super) fn recent_place(head: Cell) -> usize {
    (head.bits().wrapping_mul(0x9e37_79b9) >> (u32::BITS - RECENT_BITS)) as usize
}

impl Machine {
    /// The range of a bucket's clauses, if it has no switch.
    pub(super) fn final_range(&mut self, bucket: u32) -> Option<(u32, u32)> {
        if self.indexes.buckets[bucket as usize].switches.is_none() {
            self.indexes.choose_switches(&self.program, bucket);
        }
        let Bucket { start, end, switches, .. } = &self.indexes.buckets[bucket as usize];
        switches.as_ref().is_some_and(Vec::is_empty).then_some((*start, *end))
    }

    /// The first switch that the call in the argument registers takes, if that is on an argument itself.
    pub(super) fn argument_switch(&self, bucket: u32) -> Option<(usize, PathId)> {
        let mut switches = self.indexes.buckets[bucket as usize].switches.iter().flatten();
        let first = switches.find(|switch| switch.head(&self.heap, &self.registers).is_some())?;
        first.steps.is_empty().then_some((first.argument, first.path))
    }

    /// The range of a bucket's candidates for the call in the argument registers.
    #[inline(never)]
    pub(super) fn narrow(&mut self, mut current: u32) -> (u32, u32) {
        'narrow: loop {
            let bucket = &self.indexes.buckets[current as usize];
            let Some(switches) = &bucket.switches else {
                self.indexes.choose_switches(&self.program, current);
                continue;
            };
            for switch in switches {
                let Some(head) = switch.head(&self.heap, &self.registers) else { continue };
                let (seen, child) = switch.recent[recent_place(head)];
                if seen != head {
                    current = self.switch_on(current, switch.path, head);
                    continue 'narrow;
                }
                if child != current {
                    current = child;
                    continue 'narrow;
                }
            }
            return (bucket.start, bucket.end);
        }
    }

    /// The bucket that a head leads to, which is then noted as recent.
    #[inline(never)]
    pub(super) fn switch_on(&mut self, bucket: u32, path: PathId, head: Cell) -> u32 {
        let key = if head.is_node() { Cell::unfilled(head.to_type()) } else { head };
        let switch = self.indexes.switch_mut(bucket, path);
        let unseen = if key.is_node() { UNBUILT } else { switch.otherwise };
        let mut child = switch.cases.get(&key).map_or(unseen, |&(child, _)| child);
        if child == UNBUILT {
            child = self.indexes.branch(&self.program, &mut self.heap, bucket, path, key);
        }
        self.indexes.switch_mut(bucket, path).recent[recent_place(head)] = (head, child);
        child
    }
}
