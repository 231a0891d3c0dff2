//! The idle workers of one grammar.
//!
//! A worker is costly to build and holds a whole chart, while a program may keep a million parses.
//! So a parse does not own one. Each worker is marked with the parse whose chart it holds, and a
//! parse whose chart is gone is repeated when one of its readings is asked for.

use std::sync::{Mutex, MutexGuard, PoisonError};

use grimoire_api::{Cancel, Error, Grammar, Worker};
use pyo3::prelude::*;

use crate::running::{run, signal_token};

/// So many parses can be read in turns without any being repeated.
const CHARTS_KEPT: usize = 4;

pub type ParseId = u64;

struct Slot {
    worker: Worker,
    cancel: Cancel,
    chart: Option<ParseId>,
}

pub struct Pool {
    pub grammar: Grammar,
    /// The one that was used last is at the end.
    idle: Mutex<Vec<Slot>>,
}

impl Pool {
    pub fn new(grammar: Grammar) -> Pool {
        Pool { grammar, idle: Mutex::default() }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Slot>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn new_slot(&self) -> Slot {
        let cancel = signal_token();
        Slot {
            worker: self.grammar.clone().with_cancel(cancel.clone()).worker(),
            cancel,
            chart: None,
        }
    }

    fn lend<T: Send>(
        &self,
        py: Python,
        mut slot: Slot,
        chart: Option<ParseId>,
        work: impl FnOnce(&mut Worker) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let outcome = run(py, &slot.cancel, || work(&mut slot.worker));
        slot.chart = if outcome.is_ok() { chart } else { None };
        self.idle().push(slot);
        outcome
    }

    /// Lends any worker. If the work succeeds, the worker holds the chart of the parse `chart`.
    pub fn with_worker<T: Send>(
        &self,
        py: Python,
        chart: Option<ParseId>,
        work: impl FnOnce(&mut Worker) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let slot = self.idle().pop().unwrap_or_else(|| self.new_slot());
        self.lend(py, slot, chart, work)
    }

    /// Lends a worker that holds a parse's chart, after `repeat` has made it again if need be.
    pub fn with_chart<T: Send>(
        &self,
        py: Python,
        parse: ParseId,
        repeat: impl FnOnce(&mut Worker) -> Result<(), Error> + Send,
        work: impl FnOnce(&mut Worker) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let mut idle = self.idle();
        let slot = match idle.iter().position(|slot| slot.chart == Some(parse)) {
            Some(position) => idle.remove(position),
            None if idle.len() >= CHARTS_KEPT => idle.remove(0),
            None => self.new_slot(),
        };
        drop(idle);
        let is_gone = slot.chart != Some(parse);
        self.lend(py, slot, Some(parse), |worker| {
            if is_gone {
                repeat(worker)?;
            }
            work(worker)
        })
    }
}
