//! Running a query, one answer at a time.

use std::sync::Arc;

use grimoire_engine::machine::{Exception, Stop};
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_formats::prolog::Query;
use grimoire_magic::{Solver, Stats};

use crate::load::{Loaded, Setup};

pub struct Search {
    pub solver: Solver,
    query: Query,
    is_over: bool,
}

impl Search {
    pub fn start(loaded: &Loaded, setup: &Setup, goal: &Arc<Source>) -> Result<Search, Diagnostic> {
        let mut solver = loaded.solver(setup);
        let query = loaded.prolog.query(&mut solver.machine, goal)?;
        solver.configure(loaded.strategy(setup));
        solver.reset();
        solver.machine.start(query.module, query.goal);
        Ok(Search { solver, query, is_over: false })
    }

    /// Looks for the next answer, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Exception> {
        if std::mem::replace(&mut self.is_over, true) {
            return Ok(false);
        }
        let outcome = match self.solver.run() {
            Ok(Stop::Host(predicate)) => Err(self.solver.misplaced(predicate)),
            other => other.map(|stop| stop == Stop::Solved),
        };
        self.is_over = !matches!(outcome, Ok(true));
        outcome
    }

    pub fn stats(&self) -> Stats {
        let machine = &self.solver.machine;
        let bytes = machine.bytes_used() as u64;
        Stats { calls: machine.calls(), bytes, ..self.solver.stats.clone() }
    }
}
