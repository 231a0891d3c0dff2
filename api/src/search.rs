//! Running a query, one answer at a time.

use std::sync::Arc;

use grimoire_engine::machine::{Barrier, Exception, Machine, Stop};
use grimoire_engine::source::{Diagnostic, Source};
use grimoire_engine::syntax::Operators;
use grimoire_engine::term::{Atom, Cell, Frozen, Terms, atoms};
use grimoire_formats::prolog::Query;
use grimoire_magic::{Solver, Stats, TypedLists};

use crate::load::{Loaded, Setup};
use crate::view::{Picture, Viewer};

pub struct Search {
    pub solver: Solver,
    query: Query,
    barrier: Barrier,
    is_over: bool,
    /// The limit that cut the drawing of the last answer short.
    cut_short: Option<Exception>,
}

/// An answer: the query's variables, then what its descriptions stand for, which have no names.
pub struct Bindings {
    pub names: Vec<Option<Atom>>,
    /// `'$tuple'(Values, Goals)`, with a value for each name, and the goals that are still delayed.
    pub terms: Frozen,
}

impl Search {
    pub fn start(loaded: &Loaded, setup: &Setup, goal: &str) -> Result<Search, Diagnostic> {
        let goal = Source::inline("<query>", goal);
        Search::of(loaded, setup, |machine| loaded.grammar.query(machine, &goal))
    }

    /// Its answers are the most general structures that satisfy a description.
    pub fn satisfying(loaded: &Loaded, setup: &Setup, text: &str) -> Result<Search, Diagnostic> {
        let text = Source::inline("<description>", text);
        Search::of(loaded, setup, |machine| loaded.grammar.describe(&mut machine.heap, &text))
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
        Ok(Search { solver, query, barrier, is_over: false, cut_short: None })
    }

    /// Looks for the next answer, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Exception> {
        self.check_last_answer()?;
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

    /// An error, which ends the search, if a limit left the last answer only partly drawn.
    pub fn check_last_answer(&mut self) -> Result<(), Exception> {
        let Some(exception) = self.cut_short.take() else { return Ok(()) };
        self.is_over = true;
        Err(exception)
    }

    /// Whether any choice is left to try, or an error to report.
    pub fn may_have_more(&self) -> bool {
        if self.cut_short.is_some() {
            return true;
        }
        !self.is_over && !self.solver.machine.is_exhausted(self.barrier)
    }

    pub fn explain(&self, exception: &Exception) -> Diagnostic {
        exception.to_diagnostic(self.solver.machine.program())
    }

    /// A warning if the present answer has a goal that never ran.
    pub fn unrun_goal(&mut self, operators: &Operators) -> Option<Diagnostic> {
        let machine = &mut self.solver.machine;
        let goals = machine.delayed_goals();
        if goals.is_empty() {
            return None;
        }
        let mark = machine.heap.mark();
        let goals = machine.heap.list(&goals);
        let goals = machine.heap.freeze(goals);
        machine.heap.release(mark);
        crate::unrun::warning(machine.program(), operators, &[goals], "an answer")
    }

    /// The present answer, drawn.
    pub fn answer(&mut self, viewer: &mut Viewer) -> Picture {
        let bindings = self.bindings();
        self.picture(&bindings, viewer)
    }

    pub fn bindings(&mut self) -> Bindings {
        let named = self.named().map(|(name, term)| (Some(name), term));
        let (names, terms): (Vec<_>, Vec<_>) =
            named.chain(self.described().into_iter().map(|term| (None, term))).unzip();
        let machine = &mut self.solver.machine;
        let goals = machine.delayed_goals();
        let mark = machine.heap.mark();
        let pair = [machine.heap.list(&terms), machine.heap.list(&goals)];
        let pair = machine.heap.compound(atoms::TUPLE, &pair);
        let terms = machine.heap.freeze(pair);
        machine.heap.release(mark);
        Bindings { names, terms }
    }

    pub fn picture(&mut self, bindings: &Bindings, viewer: &mut Viewer) -> Picture {
        let machine = &mut self.solver.machine;
        viewer.program = Arc::clone(machine.program());
        let mut picture = Picture::default();
        let drawn = machine.within_limits(|_, _, limits| {
            picture = viewer.picture_within(limits, &bindings.terms, |heap, pair| {
                let terms = heap.list_prefix(heap.argument(pair, 0)).0;
                (bindings.names.iter().copied().zip(terms).collect(), heap.argument(pair, 1))
            });
        });
        self.cut_short = drawn.err().map(|raise| machine.exception(raise));
        picture
    }

    /// What the query's descriptions stand for. Beside variables, only matrices are worth showing.
    fn described(&self) -> Vec<Cell> {
        let heap = &self.solver.machine.heap;
        let named: Vec<_> = self.named().map(|(_, term)| heap.resolve(term)).collect();
        let lists = TypedLists::of(heap.signature());
        let is_matrix = |&term: &Cell| {
            let first = lists.and_then(|lists| heap.signature().peek(heap, term, lists.first));
            heap.head(term).is_filled() && first.is_none() && !named.contains(&heap.resolve(term))
        };
        self.query
            .shown
            .iter()
            .copied()
            .filter(|term| named.is_empty() || is_matrix(term))
            .collect()
    }

    fn named(&self) -> impl Iterator<Item = (Atom, Cell)> {
        self.query.variables.iter().copied().filter(|(name, _)| !name.name().starts_with('_'))
    }

    pub fn stats(&self) -> Stats {
        let machine = &self.solver.machine;
        let bytes = machine.bytes_used() as u64;
        Stats { calls: machine.calls(), bytes, ..self.solver.stats.clone() }
    }
}

/// What ends the line that the grammar's own printing has left open, if it has.
pub fn line_end(solver: &mut Solver) -> &'static str {
    if grimoire_stdlib::take_open_line(&mut solver.machine) { "\n" } else { "" }
}
