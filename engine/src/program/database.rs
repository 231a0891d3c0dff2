//! Dynamic clauses, with the logical update view (Lindholm and O'Keefe 1987).
//!
//! The clauses of a predicate are persistent maps, so a call takes a snapshot in constant time and
//! later changes do not reach it.

use std::ops::Bound::{Excluded, Included};
use std::sync::Arc;

use imbl::OrdMap;

use crate::Map;
use crate::term::{Atom, Cell, Frozen, Functor, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DynamicId(pub u32);

/// `Head :- Body`.
pub type DynamicClause = Arc<Frozen>;

/// The head of a clause's first argument, and the clause's place in the order.
type Key = (Cell, i64);

/// Under this key every clause is filed a second time.
const ALL: Cell = Cell::mark(0);

#[derive(Clone)]
struct Table {
    name: (Atom, Functor),
    clauses: OrdMap<Key, DynamicClause>,
    /// Some table of answers depends on these clauses.
    observed: bool,
}

#[derive(Clone, Default)]
pub struct Database {
    tables: Vec<Table>,
    numbers: Map<(Atom, Functor), DynamicId>,
    clauses_added: i64,
    cells: usize,
    version: u64,
    /// A call to an unknown predicate fails, where it would be an error.
    pub(crate) unknown_fails: bool,
}

/// The clauses that may match a goal, as they were when it was called.
#[derive(Clone)]
pub struct Cursor {
    pub predicate: DynamicId,
    clauses: OrdMap<Key, DynamicClause>,
    key: Cell,
    after: i64,
}

impl Database {
    pub fn find(&self, module: Atom, functor: Functor) -> Option<DynamicId> {
        self.numbers.get(&(module, functor)).copied()
    }

    pub(crate) fn declare(&mut self, module: Atom, functor: Functor) -> DynamicId {
        *self.numbers.entry((module, functor)).or_insert_with(|| {
            self.tables.push(Table {
                name: (module, functor),
                clauses: OrdMap::new(),
                observed: false,
            });
            DynamicId(self.tables.len() as u32 - 1)
        })
    }

    pub fn predicates(&self) -> impl Iterator<Item = DynamicId> + use<> {
        (0..self.tables.len() as u32).map(DynamicId)
    }

    pub fn numbered(&self, number: i64) -> Option<DynamicId> {
        (0..self.tables.len() as i64).contains(&number).then_some(DynamicId(number as u32))
    }

    /// The module and functor of a predicate.
    pub fn name(&self, id: DynamicId) -> (Atom, Functor) {
        self.tables[id.0 as usize].name
    }

    /// Changes whenever clauses change that a table of answers has read.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Whether a clone of this database has been changed since it was made.
    pub fn is_changed_in(&self, clone: &Database) -> bool {
        let state = |of: &Database| (of.tables.len(), of.clauses_added, of.cells, of.unknown_fails);
        state(self) != state(clone)
    }

    /// Makes every table of answers stale.
    pub fn outdate_tables(&mut self) {
        self.version += 1;
    }

    pub(crate) fn observe(&mut self, id: DynamicId) {
        self.tables[id.0 as usize].observed = true;
    }

    pub(crate) fn bytes(&self) -> usize {
        self.cells * size_of::<Cell>()
    }

    /// Adds `Head :- Body`, and returns the number that identifies it in its predicate.
    pub fn add(&mut self, id: DynamicId, clause: Frozen, at_front: bool) -> i64 {
        self.clauses_added += 1;
        self.cells += weight(&clause);
        let number = if at_front { -self.clauses_added } else { self.clauses_added };
        let (key, clause) =
            (first_key(&clause, clause.argument(Frozen::ROOT, 0)), Arc::new(clause));
        let clauses = self.change(id);
        clauses.insert((key, number), Arc::clone(&clause));
        clauses.insert((ALL, number), clause);
        number
    }

    /// Removes a clause. Returns whether it was still there.
    pub fn remove(&mut self, id: DynamicId, number: i64) -> bool {
        let clauses = self.change(id);
        let Some(clause) = clauses.remove(&(ALL, number)) else { return false };
        clauses.remove(&(first_key(&*clause, clause.argument(Frozen::ROOT, 0)), number));
        self.cells -= weight(&clause);
        true
    }

    fn change(&mut self, id: DynamicId) -> &mut OrdMap<Key, DynamicClause> {
        let table = &mut self.tables[id.0 as usize];
        self.version += u64::from(table.observed);
        &mut table.clauses
    }

    /// All clauses of a predicate, with their numbers.
    pub fn clauses(&self, id: DynamicId) -> Cursor {
        let clauses = self.tables[id.0 as usize].clauses.clone();
        Cursor { predicate: id, clauses, key: Cell::VARIABLE, after: i64::MIN }
    }

    /// The clauses whose first argument may match that of a goal.
    pub fn matching(&self, id: DynamicId, terms: &impl Terms, goal: Cell) -> Cursor {
        Cursor { key: first_key(terms, goal), ..self.clauses(id) }
    }
}

/// The cells of a clause, and as many again as its entries in the maps take.
fn weight(clause: &Frozen) -> usize {
    clause.cells().len() + 32
}

fn first_key(terms: &impl Terms, head: Cell) -> Cell {
    let first = (terms.head(head).width() > 0).then(|| terms.head(terms.argument(head, 0)));
    first.filter(|first| !first.is_node()).unwrap_or(Cell::VARIABLE)
}

impl Iterator for Cursor {
    type Item = (i64, DynamicClause);

    fn next(&mut self) -> Option<Self::Item> {
        let next_under = |key| {
            let mut later =
                self.clauses.range((Excluded((key, self.after)), Included((key, i64::MAX))));
            later.next().map(|(&(_, number), clause)| (number, clause))
        };
        let (number, clause) = if self.key == Cell::VARIABLE {
            next_under(ALL)?
        } else {
            [self.key, Cell::VARIABLE]
                .into_iter()
                .filter_map(next_under)
                .min_by_key(|&(number, _)| number)?
        };
        let found = (number, Arc::clone(clause));
        self.after = number;
        Some(found)
    }
}

impl Cursor {
    /// Moves up to the next clause that passes a test. Returns whether there is one.
    pub(crate) fn skip_to(&mut self, test: impl Fn(&Frozen) -> bool) -> bool {
        let found = self.find(|(_, clause)| test(clause));
        found.inspect(|(number, _)| self.after = number - 1).is_some()
    }
}
