//! Limits on time and memory. They are checked once in a few thousand calls, as is the collector.

use std::time::{Duration, Instant};

use super::{Machine, Raise};
use crate::arithmetic::{self, ArithmeticError};
use crate::program::PredicateId;
use crate::syntax::Syntax;
use crate::term::{Cell, Heap, Number};
use crate::{LimitCheck, stack};

const CALLS_PER_POLL: i32 = 2048;
/// The time that a program has to finish once it has caught the error for the time limit.
const GRACE: Duration = Duration::from_secs(1);
/// A built-in that handles this many cells takes about as long as a call.
const CELLS_PER_CALL: usize = 64;

/// What one query or one sentence may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub time: Duration,
    pub memory_bytes: usize,
    pub edges: usize,
    /// How many tables may wait for one another through negations, cuts or aggregations.
    pub nesting: usize,
}

impl Limits {
    /// The highest limit on memory. It keeps addresses, and the heights of stacks, within a cell.
    pub const MAX_MEMORY_BYTES: usize = 1 << 32;

    /// What to tell a user who has asked for more memory than a search can have.
    pub fn refusal(&self) -> Option<String> {
        let (asked, most) = (self.memory_bytes >> 20, Limits::MAX_MEMORY_BYTES >> 20);
        (asked > most).then(|| {
            format!("the memory limit of {asked} MB is refused: a search can use at most {most} MB")
        })
    }

    pub(super) fn memory(&self) -> usize {
        self.memory_bytes.min(Limits::MAX_MEMORY_BYTES)
    }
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
    /// How much fuel there was for calls since the last poll.
    issued: i32,
    started: Instant,
    /// When an error was first caught after the time limit.
    reprieved: Option<Instant>,
    pub bag_bytes: usize,
    pub table_bytes: usize,
    /// The size of the heap at which to collect next.
    pub collect_at: usize,
    /// The weight of the atoms that the last collection left.
    pub surviving_atom_bytes: usize,
    /// The most that the stacks have taken since they last gave memory back.
    pub peak_stack_bytes: usize,
    /// The count of calls after which the time is up, whatever the clock says.
    last_call: u64,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget {
            fuel: CALLS_PER_POLL,
            issued: CALLS_PER_POLL,
            started: Instant::now(),
            reprieved: None,
            bag_bytes: 0,
            table_bytes: 0,
            collect_at: 0,
            surviving_atom_bytes: 0,
            peak_stack_bytes: 0,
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
        self.budget.started = Instant::now();
        self.budget.reprieved = None;
    }

    /// Forgets what an earlier query left behind. No run may be under way.
    pub fn reset(&mut self) {
        self.take_bag(0);
        self.choices.cursors.clear();
        self.clear_alarm(0);
        self.restart_clock();
        self.heap.write_off_kept_atoms();
        self.budget.collect_at = 0;
        self.budget.table_bytes = 0;
        self.caller = 0;
    }

    /// The number of calls since the machine was made.
    pub fn calls(&self) -> u64 {
        self.calls + (self.budget.issued - self.budget.fuel) as u64
    }

    /// Ends the time after about this many more calls. Unlike the clock, this bound is the same
    /// on every run. `None` lifts it.
    pub fn allow_calls(&mut self, calls: Option<u64>) {
        self.budget.last_call = calls.map_or(u64::MAX, |calls| self.calls().saturating_add(calls));
    }

    /// Brings the next poll nearer, for a built-in that has handled this many cells or bytes.
    #[inline]
    pub fn spend(&mut self, cells: usize) {
        let calls = (cells / CELLS_PER_CALL).min(self.budget.fuel.max(0) as usize) as i32;
        self.budget.fuel -= calls;
        self.budget.issued -= calls;
    }

    /// Does work that checks the limits as it goes. If one was passed, its result is dropped.
    #[inline]
    pub fn within_limits<T>(
        &mut self,
        work: impl FnOnce(&mut Heap, &Syntax, LimitCheck) -> T,
    ) -> Result<T, Raise> {
        let room = self.free_bytes() + stack::added_bytes();
        let passed = std::cell::Cell::new(None);
        let is_passed = |bytes: usize| {
            if self.cancel.is_cancelled() {
                passed.set(Some(Limit::Interrupt));
            } else if bytes + stack::added_bytes() > room {
                passed.set(Some(Limit::Memory));
            } else if self.budget.is_late(self.limits.time) {
                passed.set(Some(Limit::Time));
            }
            passed.get().is_some()
        };
        let result = work(&mut self.heap, &self.syntax, LimitCheck(&is_passed));
        match passed.get() {
            Some(limit) => Err(self.limit_error(limit, None)),
            None => Ok(result),
        }
    }

    /// The value of an arithmetic expression. The outer error is that of a limit.
    pub fn value(&mut self, term: Cell) -> Result<Result<Number, ArithmeticError>, Raise> {
        let value =
            self.within_limits(|heap, _, limits| arithmetic::evaluate(heap, term, limits))?;
        if let Ok(Number::Big(value)) = &value {
            // A limb has 24 bits.
            self.reserve((value.bits() / 24) as usize)?;
        }
        Ok(value)
    }

    /// An error if a limit on time or memory has been passed.
    pub fn check_limits(&mut self) -> Result<(), Raise> {
        self.passed_limit().map_or(Ok(()), |limit| Err(self.limit_error(limit, None)))
    }

    /// The limit on time or memory that has been passed, if any.
    pub fn passed_limit(&self) -> Option<Limit> {
        if self.cancel.is_cancelled() {
            Some(Limit::Interrupt)
        } else if self.bytes_used() > self.limits.memory() {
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
        let refusal = if limit == Limit::Memory { self.limits.refusal() } else { None };
        let advice = refusal.or(advice);
        let advice = advice.map_or(Cell::VARIABLE, |advice| self.heap.atom(&advice));
        Raise::Throw(self.error_term(formal, Cell::VARIABLE, advice))
    }

    /// Has the limits looked at on the next call.
    pub(super) fn poll_soon(&mut self) {
        self.spend(usize::MAX);
    }

    #[cold]
    pub(super) fn poll(&mut self, callee: PredicateId, arity: usize) -> Result<(), Raise> {
        self.calls = self.calls();
        self.budget.fuel = CALLS_PER_POLL;
        self.budget.issued = CALLS_PER_POLL;
        self.shrink_if_due(0);
        self.collect_if_due(arity);
        self.add_to_history(self.budget.started);
        match self.passed_limit() {
            Some(limit) => {
                let advice = self.blame_runaway(callee);
                Err(self.limit_error(limit, advice))
            }
            None => self.ring_alarm(),
        }
    }
}
