//! Running a query, one answer at a time.

use std::sync::Arc;

use grimoire_engine::machine::{Barrier, Exception, Machine, Stop};
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::term::{Terms, atoms};
use grimoire_formats::prolog::Query;
use grimoire_magic::{Solver, Stats};

use crate::load::{Loaded, Setup};
use crate::view::{Picture, Shape, Viewer};

pub struct Search {
    pub solver: Solver,
    query: Query,
    barrier: Barrier,
    is_over: bool,
}

impl Search {
    pub fn start(loaded: &Loaded, setup: &Setup, goal: &str) -> Result<Search, Diagnostic> {
        let goal = Source::inline("<query>", goal);
        Search::of(loaded, setup, |machine| loaded.prolog.query(machine, &goal))
    }

    /// Its answers are the most general structures that satisfy a description.
    pub fn satisfying(loaded: &Loaded, setup: &Setup, text: &str) -> Result<Search, Diagnostic> {
        let text = Source::inline("<description>", text);
        Search::of(loaded, setup, |machine| loaded.prolog.describe(&mut machine.heap, &text))
    }

    fn of(
        loaded: &Loaded,
        setup: &Setup,
        read: impl FnOnce(&mut Machine) -> Result<Query, Diagnostic>,
    ) -> Result<Search, Diagnostic> {
        let mut solver = loaded.solver(setup);
        let query = read(&mut solver.machine)?;
        solver.configure(loaded.strategy(setup));
        solver.reset();
        let barrier = solver.machine.start(query.module, query.goal);
        Ok(Search { solver, query, barrier, is_over: false })
    }

    /// Looks for the next answer, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Exception> {
        if self.is_over {
            return Ok(false);
        }
        let outcome = match self.solver.run() {
            Ok(Stop::Host(predicate)) => Err(self.solver.misplaced(predicate)),
            other => other.map(|stop| stop == Stop::Solved),
        };
        self.is_over = !matches!(outcome, Ok(true));
        outcome
    }

    /// Whether any choice is left to try.
    pub fn may_have_more(&self) -> bool {
        !self.is_over && !self.solver.machine.is_exhausted(self.barrier)
    }

    /// What ends the line that the grammar's own printing has left open, if it has.
    pub fn line_end(&mut self) -> &'static str {
        if grimoire_stdlib::take_open_line(&mut self.solver.machine) { "\n" } else { "" }
    }

    pub fn explain(&self, exception: &Exception) -> Diagnostic {
        exception.to_diagnostic(self.solver.machine.program())
    }

    /// The present answer: the query's variables, what its descriptions stand for, and the goals
    /// that are still delayed.
    pub fn answer(&mut self, viewer: &mut Viewer) -> Picture {
        let machine = &mut self.solver.machine;
        let named = self.query.variables.iter().filter(|(name, _)| !name.name().starts_with('_'));
        let named = named.map(|&(name, term)| (Some(name), term));
        let (names, terms): (Vec<_>, Vec<_>) =
            named.chain(self.query.shown.iter().map(|&term| (None, term))).unzip();
        let (goals, mark) = (machine.delayed_goals(), machine.heap.mark());
        let pair = [machine.heap.list(&terms), machine.heap.list(&goals)];
        let pair = machine.heap.compound(atoms::TUPLE, &pair);
        let answer = machine.heap.freeze(pair);
        machine.heap.release(mark);
        viewer.program = Arc::clone(machine.program());
        let mut picture = viewer.picture(&answer, |heap, pair| {
            let terms = heap.list_prefix(heap.argument(pair, 0)).0;
            (names.into_iter().zip(terms).collect(), heap.argument(pair, 1))
        });
        // Beside variables, a described constant would only repeat the query.
        if picture.parts.iter().any(|part| part.name.is_some()) {
            picture.parts.retain(|part| part.name.is_some() || !is_plain(&part.value));
        }
        picture
    }

    pub fn stats(&self) -> Stats {
        let machine = &self.solver.machine;
        let bytes = machine.bytes_used() as u64;
        Stats { calls: machine.calls(), bytes, ..self.solver.stats.clone() }
    }
}

/// Whether a value has no features to show, and defines no tag.
fn is_plain(value: &crate::view::Value) -> bool {
    match &value.shape {
        Shape::Reference | Shape::Term(_) => true,
        Shape::Matrix { features, .. } => features.is_empty(),
        Shape::List { items, rest } => {
            value.tag.is_none() && items.iter().chain(rest.as_deref()).all(is_plain)
        }
    }
}
