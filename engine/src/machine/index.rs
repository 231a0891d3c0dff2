//! Deep indexes, built on demand (Minnen 1999, section 3.3; Santos Costa, Sagonas and Lopes 2007).
//!
//! A *bucket* is a list of clauses in program order. Its *switches* are the paths on which those
//! clauses differ. A call takes the first switch at which it knows something, and goes on in the
//! bucket of the clauses that agree with it there. Buckets and switches are made when a call first
//! needs them, so only the paths that calls really bind cost anything.
//!
//! Invariant: a bucket holds every clause that can match a call that reaches it.

mod cases;
mod paths;

use super::Machine;
use crate::Map;
use crate::program::{Code, Compiled, PathId, Place, Predicate, PredicateId, Step};
use crate::signature::Signature;
use crate::term::{Cell, Heap, Terms};
use cases::Cases;

/// Where a call finds its candidates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Way {
    /// The address of the only one, or of failure.
    Only(u32),
    /// The place of the first of several. See [`Indexes::address`].
    Several(u32),
    Switch(u32),
    /// No call has come this way yet.
    Unknown,
}

#[derive(Default)]
pub(super) struct Indexes {
    /// The code address of each candidate. Those of a bucket are followed by [`Code::FAIL`].
    addresses: Vec<u32>,
    /// The clause number of each candidate.
    numbers: Vec<u32>,
    buckets: Vec<Bucket>,
    switches: Vec<Switch>,
    /// The first bucket of each predicate, with the last clause and the declared indexes it was made for.
    roots: Map<PredicateId, (u32, Option<u32>, Vec<Place>)>,
}

struct Bucket {
    start: u32,
    end: u32,
    predicate: PredicateId,
    /// The paths that were switched on to get here.
    used: Vec<PathId>,
    way: Way,
}

struct Switch {
    argument: usize,
    steps: Box<[Step]>,
    /// The argument again, if there are no steps and its number is small.
    whole_argument: Option<u8>,
    /// The way for each key that only itself can match, and for each node that a call has shown.
    cases: Cases,
    /// The way for any other constant or functor.
    otherwise: Way,
    /// The way for a call that this switch rules out no clause for.
    next: Way,
    bucket: u32,
    path: PathId,
    members: Option<Box<Members>>,
}

/// The clauses of a switch's bucket, by what they have at its path.
#[derive(Default)]
struct Members {
    exact: Map<Cell, Vec<u32>>,
    /// Those with no key there, or with a type that has subtypes.
    open: Vec<u32>,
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

/// What a term has at the end of a path, or a variable if it has nothing there.
#[inline(always)]
fn head_at(heap: &Heap, term: Cell, steps: &[Step]) -> Cell {
    let (mut pointer, mut head) = heap.follow(term);
    for &step in steps {
        let inner = match step {
            Step::Inside(functor, index) if head == Cell::functor(functor) => {
                Some(pointer.moved(1 + index as usize))
            }
            Step::Feature(feature) => heap.signature().peek(heap, pointer, feature),
            _ => None,
        };
        let Some(inner) = inner else { return Cell::VARIABLE };
        (pointer, head) = heap.follow(inner);
    }
    head
}

impl Switch {
    #[inline(always)]
    fn way_for(&self, head: Cell) -> Way {
        match self.cases.get(head) {
            Some(way) => way,
            None if head.is_node() => Way::Unknown,
            None => self.otherwise,
        }
    }
}

impl Indexes {
    /// The address of a candidate, or [`Code::FAIL`] after the last of its bucket.
    #[inline(always)]
    pub fn address(&self, candidate: u32) -> u32 {
        self.addresses[candidate as usize]
    }

    /// Where a way leads for a call. It ends at a switch only if no such call has passed that yet.
    #[inline(never)]
    pub fn follow(&self, mut way: Way, heap: &Heap, arguments: &[Cell]) -> Way {
        while let Way::Switch(number) = way {
            let switch = &self.switches[number as usize];
            match switch.way_for(head_at(heap, arguments[switch.argument], &switch.steps)) {
                Way::Unknown => break,
                next => way = next,
            }
        }
        way
    }

    /// The argument that a way starts by switching on, if it looks no further into it.
    pub fn whole_argument(&self, way: Way) -> Option<u8> {
        let Way::Switch(number) = way else { return None };
        self.switches[number as usize].whole_argument
    }

    /// The way after such a switch, if it is known for this head.
    #[inline(always)]
    pub fn way_by_argument(&self, number: u32, head: Cell) -> Option<Way> {
        let switch = &self.switches[number as usize];
        switch.whole_argument?;
        let way = switch.way_for(head);
        (way != Way::Unknown).then_some(way)
    }

    /// The bucket of all clauses of a predicate.
    pub fn root(&mut self, id: PredicateId, predicate: &Predicate) -> u32 {
        let last = predicate.compiled.last().map(|clause| clause.address);
        let declared = &predicate.control.indexes;
        if let Some((root, ..)) =
            self.roots.get(&id).filter(|root| root.1 == last && root.2 == *declared)
        {
            return *root;
        }
        let all: Vec<_> = (0..predicate.compiled.len() as u32).collect();
        let root = self.add_bucket(id, predicate, &all, Vec::new());
        self.roots.insert(id, (root, last, declared.clone()));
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
        let end = start + clauses.len() as u32;
        let addresses = clauses.iter().map(|&number| predicate.compiled[number as usize].address);
        self.addresses.extend(addresses.chain([Code::FAIL]));
        self.numbers.extend(clauses);
        self.numbers.push(u32::MAX);
        let way = if clauses.len() < 2 { Way::Only(self.address(start)) } else { Way::Unknown };
        self.buckets.push(Bucket { start, end, predicate: id, used, way });
        self.buckets.len() as u32 - 1
    }

    fn clauses(&self, bucket: u32) -> &[u32] {
        let Bucket { start, end, .. } = self.buckets[bucket as usize];
        &self.numbers[start as usize..end as usize]
    }
}

impl Machine {
    /// The candidates for the call in the argument registers: [`Way::Only`] or [`Way::Several`].
    #[inline]
    pub(super) fn candidates(&mut self, mut way: Way) -> Way {
        loop {
            way = self.indexes.follow(way, &self.heap, &self.registers);
            let Way::Switch(number) = way else { return way };
            let switch = &self.indexes.switches[number as usize];
            let head = head_at(&self.heap, self.registers[switch.argument], &switch.steps);
            way = self.add_case(number as usize, head);
        }
    }

    /// Where the call in the argument registers goes on in a bucket.
    #[inline]
    pub(super) fn way_into(&mut self, bucket: u32) -> Way {
        if self.indexes.buckets[bucket as usize].way == Way::Unknown {
            self.add_switches(bucket);
        }
        self.indexes.buckets[bucket as usize].way
    }

    #[cold]
    fn add_switches(&mut self, bucket: u32) {
        let Bucket { start, predicate, ref used, .. } = self.indexes.buckets[bucket as usize];
        let mut paths = paths::useful(&self.program, predicate, self.indexes.clauses(bucket), used);
        // Later calls mostly bind what the first one binds, so they need not look at the rest first.
        let is_bound = |path: &paths::Path| {
            !head_at(&self.heap, self.registers[path.argument], &path.steps).is_variable()
        };
        if let Some(first) = paths.iter().position(is_bound)
            && paths[first].steps.is_empty()
        {
            paths[..=first].rotate_right(1);
        }
        let mut way = Way::Several(start);
        for paths::Path { id, argument, steps } in paths.into_iter().rev() {
            let mut cases = Cases::default();
            cases.insert(Cell::VARIABLE, way);
            self.indexes.switches.push(Switch {
                argument,
                whole_argument: if steps.is_empty() { argument.try_into().ok() } else { None },
                steps,
                cases,
                otherwise: Way::Unknown,
                next: way,
                bucket,
                path: id,
                members: None,
            });
            way = Way::Switch(self.indexes.switches.len() as u32 - 1);
        }
        self.indexes.buckets[bucket as usize].way = way;
    }

    /// Finds and notes the way from a switch for a call that has this head there.
    #[cold]
    fn add_case(&mut self, number: usize, head: Cell) -> Way {
        self.sort_members(number);
        let key = if head.is_node() { Cell::unfilled(head.to_type()) } else { head };
        let known = self.indexes.switches[number].cases.get(key);
        let way = match known {
            Some(Way::Unknown) | None => self.branch(number, key),
            Some(way) => way,
        };
        let switch = &mut self.indexes.switches[number];
        if known.is_some() || head.is_node() {
            switch.cases.insert(key, way);
            switch.cases.insert(head, way);
        } else {
            switch.otherwise = way;
        }
        way
    }

    /// Sorts a switch's clauses by their keys, if that has not been done.
    fn sort_members(&mut self, number: usize) {
        let Switch { bucket, path, members: None, .. } = self.indexes.switches[number] else {
            return;
        };
        let predicate = self.program.predicate(self.indexes.buckets[bucket as usize].predicate);
        let mut members = Members::default();
        for &clause in self.indexes.clauses(bucket) {
            match key_at(&predicate.compiled[clause as usize], path) {
                Some(key) if is_exact(&self.program.signature, key) => {
                    members.exact.entry(key).or_default().push(clause);
                }
                _ => members.open.push(clause),
            }
        }
        let switch = &mut self.indexes.switches[number];
        for &key in members.exact.keys().filter(|key| !key.is_variable()) {
            switch.cases.insert(key, Way::Unknown);
        }
        switch.members = Some(Box::new(members));
    }

    /// The way into a new bucket, of the clauses of a switch that agree with a key.
    fn branch(&mut self, number: usize, key: Cell) -> Way {
        let Switch { bucket, path, next, ref mut members, .. } = self.indexes.switches[number];
        let members = members.as_mut().expect("they have been sorted");
        let own = members.exact.remove(&key);
        // The bucket for `otherwise` serves every key that no clause names, so it rules out no type.
        let is_named = key.is_node() || own.is_some();
        let mut clauses = if is_exact(&self.program.signature, key) {
            [&own.unwrap_or_default(), &members.open[..]].concat()
        } else {
            self.indexes.clauses(bucket).to_vec()
        };
        let id = self.indexes.buckets[bucket as usize].predicate;
        let predicate = self.program.predicate(id);
        if is_named {
            clauses.retain(|&clause| {
                let own = key_at(&predicate.compiled[clause as usize], path);
                own.is_none_or(|own| self.heap.compatible(own, key))
            });
        }
        if clauses.len() == self.indexes.clauses(bucket).len() {
            return next;
        }
        clauses.sort_unstable();
        let used = [&self.indexes.buckets[bucket as usize].used[..], &[path]].concat();
        let child = self.indexes.add_bucket(id, predicate, &clauses, used);
        self.way_into(child)
    }
}
