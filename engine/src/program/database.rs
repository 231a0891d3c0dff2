//! Dynamic clauses, with the logical update view (Lindholm and O'Keefe 1987).
//!
//! A clause's number gives its place in the order, and the size of the number says when it was
//! added. So a call passes over the clauses that are newer than itself. A clause that is erased is
//! handed to the calls that have yet to reach it: see [`crate::machine::Machine::erase`].
//!
//! Workers share a predicate's clauses until one of them changes or indexes them.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Restraints;
use super::clause_index::{Candidates, ClauseIndex};
use crate::Map;
use crate::term::{Atom, Cell, Frozen, Functor, Terms, atoms};

/// Each index slows every change, so a predicate gets no more than this.
const MOST_INDEXES: usize = 16;
/// A call that wants only its first answer copies the others in vain, so there must not be many.
const MOST_ROWS: usize = 16;
/// What the entries for a clause take, and its entry in one index, in cells.
const CLAUSE_OVERHEAD: usize = 32;
const INDEX_OVERHEAD: usize = 52;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DynamicId(pub u32);

/// `Head :- Body`.
pub type DynamicClause = Arc<Frozen>;

#[derive(Clone, Default)]
struct Store {
    clauses: Candidates,
    indexes: Vec<ClauseIndex>,
    /// How many of the clauses are facts whose arguments are all constants.
    flat_facts: usize,
}

#[derive(Clone)]
struct DynamicPredicate {
    name: (Atom, Functor),
    store: Arc<Store>,
    /// Some table of answers depends on these clauses.
    observed: bool,
}

#[derive(Clone, Default)]
pub struct Database {
    predicates: Vec<DynamicPredicate>,
    numbers: Map<(Atom, Functor), DynamicId>,
    clauses_added: i64,
    cells: usize,
    index_entries: usize,
    version: u64,
    has_rules: bool,
    /// A call to an unknown predicate fails, where it would be an error.
    pub(crate) unknown_fails: bool,
    /// What the flags set for the tables of all predicates.
    pub restraints: Restraints,
}

/// Where the candidates for a call are.
#[derive(Clone, Copy)]
pub(crate) enum Selection {
    All,
    Keyed { index: usize, key: u64 },
}

/// Where the arguments of a fact start: after the root, `:-`, its two sides and the head's functor.
const FIRST_ARGUMENT: usize = 5;

/// The arguments of a fact that has only constants.
#[inline]
pub(super) fn constants_of(fact: &Frozen) -> &[Cell] {
    &fact.cells()[FIRST_ARGUMENT..]
}

fn is_flat_fact(clause: &Frozen) -> bool {
    let head = clause.argument(Frozen::ROOT, 0);
    head == Cell::pointer(FIRST_ARGUMENT - 1)
        && clause.argument(Frozen::ROOT, 1) == Cell::atom(atoms::TRUE)
        && clause.head(head).is_functor()
        && constants_of(clause).iter().all(|cell| cell.is_constant())
}

impl Store {
    /// The selection for a call, and its candidates but for those that an index leaves open.
    #[inline]
    fn select(&self, terms: &impl Terms, goal: Cell) -> (Selection, Option<&Candidates>) {
        let (mut best, mut fewest) =
            ((Selection::All, Some(&self.clauses)), self.clauses.list.len());
        for (number, index) in self.indexes.iter().enumerate() {
            let Some(key) = index.key_of(terms, goal) else { continue };
            let keyed = index.filed_under(key);
            let count = keyed.map_or(0, |keyed| keyed.list.len()) + index.open.len();
            if count < fewest {
                best = (Selection::Keyed { index: number, key }, keyed);
                fewest = count;
            }
        }
        best
    }
}

impl Database {
    pub fn find(&self, module: Atom, functor: Functor) -> Option<DynamicId> {
        self.numbers.get(&(module, functor)).copied()
    }

    pub(crate) fn declare(&mut self, module: Atom, functor: Functor) -> DynamicId {
        *self.numbers.entry((module, functor)).or_insert_with(|| {
            self.predicates.push(DynamicPredicate {
                name: (module, functor),
                store: Arc::default(),
                observed: false,
            });
            DynamicId(self.predicates.len() as u32 - 1)
        })
    }

    pub fn predicates(&self) -> impl Iterator<Item = DynamicId> + use<> {
        (0..self.predicates.len() as u32).map(DynamicId)
    }

    pub fn numbered(&self, number: i64) -> Option<DynamicId> {
        (0..self.predicates.len() as i64).contains(&number).then_some(DynamicId(number as u32))
    }

    /// The module and functor of a predicate.
    pub fn name(&self, id: DynamicId) -> (Atom, Functor) {
        self.predicates[id.0 as usize].name
    }

    /// Changes whenever clauses change that a table of answers has read.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Whether a clone of this database has been changed since it was made.
    pub fn is_changed_in(&self, clone: &Database) -> bool {
        let state =
            |of: &Database| (of.predicates.len(), of.clauses_added, of.cells, of.unknown_fails);
        state(self) != state(clone)
    }

    /// Whether a clause that is not a fact has ever been added.
    pub fn has_rules(&self) -> bool {
        self.has_rules
    }

    /// Makes every table of answers stale.
    pub fn outdate_tables(&mut self) {
        self.version += 1;
    }

    pub(crate) fn observe(&mut self, id: DynamicId) {
        self.predicates[id.0 as usize].observed = true;
    }

    pub(crate) fn bytes(&self) -> usize {
        (self.cells + self.index_entries * INDEX_OVERHEAD) * size_of::<Cell>()
    }

    /// Adds `Head :- Body`, and returns the number that identifies it in its predicate.
    pub fn add(&mut self, id: DynamicId, clause: Frozen, at_front: bool) -> i64 {
        self.clauses_added += 1;
        self.cells += clause.cells().len() + CLAUSE_OVERHEAD;
        self.has_rules |= clause.atom_of(clause.argument(Frozen::ROOT, 1)) != Some(atoms::TRUE);
        let number = if at_front { -self.clauses_added } else { self.clauses_added };
        let (clause, store) = (Arc::new(clause), self.change(id));
        for index in &mut store.indexes {
            index.insert(number, &clause);
        }
        store.flat_facts += usize::from(is_flat_fact(&clause));
        store.clauses.insert(number, clause);
        self.index_entries += self.store(id).indexes.len();
        number
    }

    /// Removes a clause, if it is still there.
    pub(crate) fn remove(&mut self, id: DynamicId, number: i64) -> Option<DynamicClause> {
        let store = self.change(id);
        let clause = store.clauses.remove(number)?;
        store.flat_facts -= usize::from(is_flat_fact(&clause));
        for index in &mut store.indexes {
            index.remove(number, &clause);
        }
        self.index_entries -= self.store(id).indexes.len();
        self.cells -= clause.cells().len() + CLAUSE_OVERHEAD;
        Some(clause)
    }

    fn change(&mut self, id: DynamicId) -> &mut Store {
        let predicate = &mut self.predicates[id.0 as usize];
        self.version += u64::from(predicate.observed);
        Arc::make_mut(&mut predicate.store)
    }

    #[inline]
    fn store(&self, id: DynamicId) -> &Store {
        &self.predicates[id.0 as usize].store
    }

    pub fn clause_count(&self, id: DynamicId) -> usize {
        self.store(id).clauses.list.len()
    }

    /// All clauses of a predicate as they are now, with their numbers.
    pub fn clauses(&self, id: DynamicId) -> std::vec::IntoIter<(i64, DynamicClause)> {
        let clauses = self.store(id).clauses.list.iter();
        Vec::from_iter(clauses.map(|(number, clause)| (number, Arc::clone(clause)))).into_iter()
    }

    /// The clause with this number, if it is still there.
    pub fn clause(&self, id: DynamicId, number: i64) -> Option<&DynamicClause> {
        self.store(id).clauses.list.find(number..=number, &mut |_| true).map(|(_, clause)| clause)
    }

    /// The numbers that the clauses of this moment lie between.
    #[inline]
    pub(crate) fn present_numbers(&self) -> RangeInclusive<i64> {
        -self.clauses_added..=self.clauses_added
    }

    /// The index that leaves a call the fewest candidates.
    #[inline]
    pub(crate) fn select(&self, id: DynamicId, terms: &impl Terms, goal: Cell) -> Selection {
        self.store(id).select(terms, goal).0
    }

    /// The arguments of a call's candidates, side by side, if those are few and the predicate has
    /// only facts whose arguments are constants.
    #[inline]
    pub(crate) fn rows(&self, id: DynamicId, terms: &impl Terms, goal: Cell) -> Option<&[Cell]> {
        let store = self.store(id);
        if store.flat_facts != store.clauses.list.len() {
            return None;
        }
        // Such facts leave no position open.
        let Some(candidates) = store.select(terms, goal).1 else { return Some(&[]) };
        (candidates.list.len() <= MOST_ROWS).then(|| candidates.constants())
    }

    /// The first selected clause in a range of numbers that passes a test.
    #[inline]
    pub(crate) fn first(
        &self,
        id: DynamicId,
        selection: Selection,
        numbers: RangeInclusive<i64>,
        test: &mut impl FnMut(&Frozen) -> bool,
    ) -> Option<(i64, &DynamicClause)> {
        let store = self.store(id);
        let Selection::Keyed { index, key } = selection else {
            return store.clauses.list.find(numbers, test);
        };
        let index = &store.indexes[index];
        let keyed = index.filed_under(key).and_then(|keyed| keyed.list.find(numbers.clone(), test));
        let last = keyed.map_or(*numbers.end(), |(number, _)| number);
        index.open.find(*numbers.start()..=last, test).or(keyed)
    }

    /// Adds an index for calls like this one. Returns whether there was a new one to add.
    pub(crate) fn add_index(&mut self, id: DynamicId, terms: &impl Terms, goal: Cell) -> bool {
        let store = self.store(id);
        if store.indexes.len() == MOST_INDEXES {
            return false;
        }
        let Some(mut index) = ClauseIndex::for_call(&store.clauses.list, terms, goal) else {
            return false;
        };
        if store.indexes.iter().any(|other| other.has_positions_of(&index)) {
            return false;
        }
        for (number, clause) in store.clauses.list.iter() {
            index.insert(number, clause);
        }
        self.index_entries += self.clause_count(id);
        Arc::make_mut(&mut self.predicates[id.0 as usize].store).indexes.push(index);
        true
    }
}
