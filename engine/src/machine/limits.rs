//! Limits on time and memory. They are checked once in a few thousand calls, as is the collector.

use std::time::{Duration, Instant};

use super::choice::Choice;
use super::{FRAME_RETURN, Machine, Raise};
use crate::Map;
use crate::program::PredicateId;
use crate::term::{Cell, Terms, atoms};

const CALLS_PER_POLL: i32 = 2048;
/// The time that a program has to finish once it has caught the error for the time limit.
const GRACE: Duration = Duration::from_secs(1);
/// A pointer has 31 bits, and a copy's marks 28.
const LARGEST_HEAP_BYTES: usize = 1 << 32;

/// What one query or one sentence may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub time: Duration,
    pub memory_bytes: usize,
    pub edges: usize,
    /// How many tables may wait for one another through negations, cuts or aggregations.
    pub nesting: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            time: Duration::from_secs(60),
            memory_bytes: 1 << 30,
            edges: 10_000_000,
            nesting: 100_000,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Time,
    Memory,
    Edges,
    Nesting,
    Interrupt,
}

impl Limit {
    /// Its name in `resource_error(Name)`.
    pub fn name(self) -> &'static str {
        match self {
            Limit::Time => "time",
            Limit::Memory => "memory",
            Limit::Edges => "edges",
            Limit::Nesting => "nesting",
            Limit::Interrupt => "interrupted",
        }
    }
}

pub(super) struct Budget {
    /// Calls left until the next poll.
    pub fuel: i32,
    started: Instant,
    /// When an error was first caught after the time limit.
    reprieved: Option<Instant>,
    pub bag_bytes: usize,
    table_bytes: usize,
    /// The size of the heap at which to collect next.
    pub collect_at: usize,
    /// The count of calls after which the time is up, whatever the clock says.
    last_call: u64,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget {
            fuel: CALLS_PER_POLL,
            started: Instant::now(),
            reprieved: None,
            bag_bytes: 0,
            table_bytes: 0,
            collect_at: 0,
            last_call: u64::MAX,
        }
    }
}

impl Budget {
    /// Whether the time is up for good, so that no limit can be caught any more.
    pub fn is_spent(&self) -> bool {
        self.reprieved.is_some_and(|since| since.elapsed() > GRACE)
    }

    fn is_late(&self, limit: Duration) -> bool {
        self.is_spent() || self.reprieved.is_none() && self.started.elapsed() > limit
    }

    /// Gives the handler of an error time to run, but only once.
    pub fn reprieve(&mut self, limit: Duration) {
        if self.is_late(limit) {
            self.reprieved.get_or_insert_with(Instant::now);
        }
    }
}

impl Machine {
    /// Starts the clock for a new query or sentence.
    pub fn restart_clock(&mut self) {
        (self.budget.started, self.budget.reprieved) = (Instant::now(), None);
    }

    /// Forgets what an earlier query left behind. No run may be under way.
    pub fn reset(&mut self) {
        self.take_bag(0);
        self.choices.cursors.clear();
        self.restart_clock();
        (self.budget.collect_at, self.budget.table_bytes, self.caller) = (0, 0, 0);
    }

    /// The number of calls since the machine was made.
    pub fn calls(&self) -> u64 {
        self.calls + (CALLS_PER_POLL - self.budget.fuel) as u64
    }

    /// Ends the time after about this many more calls. Unlike the clock, this bound is the same
    /// on every run. `None` lifts it.
    pub fn allow_calls(&mut self, calls: Option<u64>) {
        self.budget.last_call = calls.map_or(u64::MAX, |calls| self.calls().saturating_add(calls));
    }

    /// Tells the machine how much its host has stored outside the heap.
    pub fn set_table_bytes(&mut self, bytes: usize) {
        self.budget.table_bytes = bytes;
    }

    pub fn bytes_used(&self) -> usize {
        let cells = self.heap.top() + 2 * self.heap.trail.len() + self.choices.saved.len();
        let stacks = cells * size_of::<Cell>() + self.choices.stack.len() * size_of::<Choice>();
        stacks + self.budget.bag_bytes + self.budget.table_bytes + self.database.bytes()
    }

    /// An error unless there is room for this many more cells.
    pub fn reserve(&mut self, cells: usize) -> Result<(), Raise> {
        let needed = cells.saturating_mul(size_of::<Cell>()).saturating_add(self.bytes_used());
        if needed > self.limits.memory_bytes.min(LARGEST_HEAP_BYTES) {
            Err(self.limit_error(Limit::Memory, None))
        } else {
            Ok(())
        }
    }

    /// The limit on time or memory that has been passed, if any.
    pub fn passed_limit(&self) -> Option<Limit> {
        if self.cancel.is_cancelled() {
            Some(Limit::Interrupt)
        } else if self.bytes_used() > self.limits.memory_bytes.min(LARGEST_HEAP_BYTES) {
            Some(Limit::Memory)
        } else if self.calls > self.budget.last_call {
            Some(Limit::Time)
        } else {
            self.budget.is_late(self.limits.time).then_some(Limit::Time)
        }
    }

    /// The error for a limit, with advice on what to change.
    pub fn limit_error(&mut self, limit: Limit, advice: Option<String>) -> Raise {
        if limit == Limit::Interrupt {
            return Raise::Abort(Cell::named(limit.name()));
        }
        let formal = self.heap.term("resource_error", &[Cell::named(limit.name())]);
        let advice = advice.map_or(Cell::VARIABLE, |advice| Cell::named(&advice));
        Raise::Throw(self.error_term(formal, Cell::VARIABLE, advice))
    }

    /// Has the limits looked at on the next call.
    pub(super) fn poll_soon(&mut self) {
        self.budget.fuel = 0;
    }

    #[cold]
    pub(super) fn poll(&mut self, callee: PredicateId, arity: usize) -> Result<(), Raise> {
        self.calls = self.calls();
        self.budget.fuel = CALLS_PER_POLL;
        self.collect_if_due(arity);
        match self.passed_limit() {
            Some(limit) => Err(self.limit_error(limit, self.runaway_advice(callee))),
            None => Ok(()),
        }
    }

    /// Names the predicate that most of the recent frames belong to, or else the one being called.
    fn runaway_advice(&self, callee: PredicateId) -> Option<String> {
        const SAMPLE: usize = 1000;
        let owner = |address| self.program.clause_at(address).map(|(id, _)| id);
        let returns = self
            .frames()
            .take(SAMPLE)
            .map(|frame| self.heap.cell(frame + FRAME_RETURN).to_index() as u32);
        let mut counts = Map::<PredicateId, usize>::default();
        returns.filter_map(owner).for_each(|id| *counts.entry(id).or_default() += 1);
        let commonest = counts
            .into_iter()
            .filter(|&(_, count)| count > SAMPLE / 50)
            .max_by_key(|&(id, count)| (count, id));
        let suspects =
            commonest.map(|(id, _)| id).into_iter().chain(owner(self.caller)).chain([callee]);
        let is_users = |predicate: &&crate::program::Predicate| {
            predicate.module != atoms::LIBRARY
                && !predicate.clauses.is_empty()
                && !predicate.functor.name().name().starts_with('$')
        };
        let (id, predicate) = suspects
            .map(|id| (id, self.program.predicate(id)))
            .find(|(_, predicate)| is_users(predicate))?;
        let name = format!(
            "{}/{}",
            crate::syntax::quote_atom(predicate.functor.name().name()),
            predicate.functor.arity()
        );
        Some(if self.tables(id) {
            format!("`{name}` is tabled, and keeps finding new answers or making new calls")
        } else if predicate.control.tabled {
            format!(
                "`{name}` keeps calling itself; it is declared as tabled, but this strategy tables nothing"
            )
        } else if predicate.module == atoms::TYPED {
            format!(
                "`{name}` keeps calling itself; a parse type or `:- table {name}.` cures left recursion, and a delay pattern makes a goal wait for its input"
            )
        } else {
            format!(
                "`{name}` keeps calling itself; if it is left-recursive, declare `:- table {name}.`"
            )
        })
    }
}
