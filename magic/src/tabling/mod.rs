//! Evaluation by call patterns: the magic pass's output, run semi-naively (Minnen 1999, sections
//! 2.3 and 3.4) in the manner of SLG resolution (Chen and Warren 1996).
//!
//! A *subgoal* is a magic fact with its answers, which are edges. Its magic variants run on the
//! machine until they reach a tabled goal, and that derives the next magic fact ([`calls`]). A new
//! subgoal is evaluated at once ([`evaluation`]). If that completes it, the clause reads its answers
//! by backtracking ([`readers`]). If it depends on a subgoal that is still open, the rest of the
//! clause is stored as a *consumer*, and meets each answer exactly once ([`consumers`]).
//!
//! Invariant: each subgoal has its own edges, so a proof that two of them admit counts once.
//!
//! For `reach(a, Y)` over `reach(X, Y) :- reach(X, Z), link(Z, Y)` and `reach(X, Y) :- link(X, Y)`:
//! the first clause stops at once as a consumer of the seed itself; the second gives the edge `b`;
//! feeding `b` to the consumer runs `link(b, Y)` and gives `c`; and so on.

mod answers;
mod calls;
mod code;
mod consumers;
mod context;
mod evaluation;
mod generator;
mod input;
mod inspection;
mod lookup;
mod modes;
mod negation;
mod readers;
mod requests;
mod restraints;
mod restriction;
mod rivals;
mod subgoals;
mod subsumption;
mod supervision;
mod variants;
mod well_founded;
mod words;

use std::sync::OnceLock;

use grimoire_engine::machine::{Exception, Machine, Pruning, Stop};
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::Cell;

use crate::forest::Forest;
use crate::passes::{self, CallGraph, Plan};
use crate::table::Table;
use crate::{Options, Phonology, Stats, Strategy};

pub(crate) use answers::{premises, split_goals};
use subgoals::SubgoalId;

/// The machine's note that lists the numbers of the edges which the current proof has used, and
/// the literals that it has delayed, newest first.
const PREMISES: usize = 0;

/// The subgoal whose clause is running, and its answer so far.
#[derive(Clone, Copy)]
struct Owner {
    subgoal: SubgoalId,
    template: Cell,
}

/// What a call from outside all tables wants of them.
#[derive(Clone, Copy, Default)]
struct Demand {
    /// Derivations are kept, and so only variants are packed.
    keeps_proofs: bool,
    /// It gets an answer once for each of its proofs.
    repeats_answers: bool,
    /// It will take every answer, so it gains nothing from having some early.
    is_exhaustive: bool,
}

pub struct Solver {
    pub machine: Machine,
    pub stats: Stats,
    pub relation_stats: supervision::RelationStats,
    /// Grouped by the subgoal that they answer.
    pub(crate) edges: Table,
    pub(crate) forest: Forest,
    plan: Plan,
    /// The strategy of the plan, and how many files had been loaded by queries when it was made.
    planned_for: (Strategy, usize),
    graph: OnceLock<CallGraph>,
    phonology: Option<Phonology>,
    restriction_depth: usize,
    demand: Demand,
    code: code::Code,
    scopes: input::Scopes,
    subgoals: subgoals::Subgoals,
    consumers: Vec<consumers::Consumer>,
    evaluations: evaluation::Evaluations,
    readers: readers::Readers,
    answers: answers::Buffers,
    subsumption: subsumption::Indexes,
    conditions: negation::Conditions,
    moded: modes::ModedAnswers,
    meter: supervision::Meter,
}

impl Solver {
    /// A solver that tables nothing until it is configured.
    pub fn new(machine: Machine) -> Solver {
        let late_loads = machine.program().modules.late_loads;
        Solver {
            machine,
            stats: Stats::default(),
            relation_stats: Default::default(),
            edges: Table::default(),
            forest: Forest::default(),
            plan: Plan::default(),
            planned_for: (Strategy::TopDown, late_loads),
            graph: OnceLock::new(),
            phonology: None,
            restriction_depth: Options::default().restriction_depth,
            demand: Demand::default(),
            code: Default::default(),
            scopes: Default::default(),
            subgoals: Default::default(),
            consumers: Vec::new(),
            evaluations: Default::default(),
            readers: Default::default(),
            answers: Default::default(),
            subsumption: Default::default(),
            conditions: Default::default(),
            moded: Default::default(),
            meter: Default::default(),
        }
    }

    /// Tables what the program now declares. Call it again after the program changes.
    pub fn configure(&mut self, strategy: Strategy) {
        self.make_plan(strategy);
        self.code = Default::default();
        self.subgoals.abolish_all();
    }

    fn make_plan(&mut self, strategy: Strategy) {
        self.machine.prepare();
        self.plan = Plan::new(self.machine.program(), strategy);
        self.planned_for = (strategy, self.machine.program().modules.late_loads);
        self.machine.set_tabled(self.plan.tabled_calls());
        self.graph = OnceLock::new();
    }

    /// Takes in the tables that the running query has declared, and returns whether it may have.
    #[inline]
    fn follow_late_loads(&mut self) -> bool {
        let (strategy, late_loads) = self.planned_for;
        let is_stale = late_loads != self.machine.program().modules.late_loads;
        if is_stale {
            self.make_plan(strategy);
        }
        is_stale
    }

    /// Lets the words of a goal bound its table. It takes effect with the next `configure`.
    pub fn set_phonology(&mut self, phonology: Option<Phonology>, restriction_depth: usize) {
        self.phonology = phonology;
        self.restriction_depth = restriction_depth;
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    fn graph(&self) -> &CallGraph {
        self.graph.get_or_init(|| CallGraph::new(self.machine.program()))
    }

    /// What the passes work from, when they compile a relation for this solver.
    pub fn pass_input(&self) -> passes::Input<'_> {
        passes::Input {
            program: self.machine.program(),
            plan: &self.plan,
            graph: self.graph(),
            phonology: self.phonology.as_ref(),
            restriction_depth: self.restriction_depth,
        }
    }

    /// Empties the tables and the counters, and restarts the clock. No query may be open.
    pub fn reset(&mut self) {
        debug_assert!(self.evaluations.is_idle());
        self.machine.reset();
        self.stats = Stats::default();
        self.relation_stats.clear();
        self.forest.truncate(Default::default());
        self.demand = Demand::default();
        self.scopes.clear();
        self.evaluations = Default::default();
        self.conditions = Default::default();
        self.meter = Default::default();
        self.clear_tables();
    }

    fn clear_tables(&mut self) {
        self.edges.truncate(0);
        self.subgoals.clear();
        self.consumers.clear();
        self.readers = Default::default();
        self.subsumption = Default::default();
        self.moded = Default::default();
        self.meter.forget_indexes();
    }

    /// Frees the tables if all have been abolished, and no proof or choice point refers to any.
    fn free_abolished_tables(&mut self) {
        /// Less is not worth a look at the choice points.
        const LEAST_ENTRIES: usize = 256;
        let entries = self.edges.len() + self.subgoals.len();
        if self.subgoals.are_all_abolished()
            && entries >= LEAST_ENTRIES.max(self.machine.choice_depth())
            && self.evaluations.is_idle()
            && !self.demand.keeps_proofs
            && !self.conditions.is_used
            && !self.machine.has_retry()
        {
            let states = self.consumers.iter_mut().map(consumers::Consumer::release).sum();
            self.meter.release(states);
            self.evaluations.recursive_calls.clear();
            self.clear_tables();
        }
    }

    /// Keeps derivations from now on, and bounds the edges of parse relations by these words.
    pub fn begin_sentence(&mut self, words: Option<&[Cell]>) {
        self.demand.keeps_proofs = true;
        if let Some(words) = words
            && self.phonology.is_some()
        {
            self.scopes.bound_all_by(words);
        }
    }

    /// Until the next reset, a rule's goal has a solution for each proof, even if it is tabled.
    pub(crate) fn begin_rules(&mut self) {
        self.demand.keeps_proofs = true;
        self.demand.repeats_answers = true;
    }

    /// Says whether the goals that are run from now on are asked for all their solutions.
    pub(crate) fn set_exhaustive(&mut self, is_exhaustive: bool) {
        self.demand.is_exhaustive = is_exhaustive;
    }

    /// [`Machine::run`], with tabled calls answered. A solution that is neither true nor false has
    /// `undefined` among its delayed goals.
    pub fn run(&mut self) -> Result<Stop, Exception> {
        let stop = self.run_for(None)?;
        if stop == Stop::Solved && self.conditions.is_used && !self.delays().is_empty() {
            self.machine.suspend(&[], Cell::named("undefined"));
        }
        Ok(stop)
    }

    /// Runs a rule up to its next daughter. Each edge resumes the rule above a barrier of its own,
    /// so what follows cannot cut back past the daughter.
    pub(crate) fn run_rule(&mut self) -> Result<Stop, Exception> {
        let stop = self.run()?;
        if matches!(stop, Stop::Host(_)) && self.machine.pruning() != Pruning::None {
            let message = "a rule cannot cut its daughters; move the cut into a relation";
            let raise = self.machine.grammar_error(message);
            return Err(self.machine.exception(raise));
        }
        Ok(stop)
    }

    /// The error for a predicate that only a loader or a rule may call.
    pub fn misplaced(&mut self, predicate: PredicateId) -> Exception {
        let name = self.machine.program().predicate(predicate).functor;
        let raise = self.machine.grammar_error(&format!("`{name}` cannot be called here"));
        self.machine.exception(raise)
    }

    #[inline]
    fn run_for(&mut self, owner: Option<Owner>) -> Result<Stop, Exception> {
        loop {
            let handled = match self.machine.run()? {
                Stop::PAUSE => self.supervise().map(|()| self.machine.proceed()),
                Stop::Tabled(relation) => self.call(relation, owner),
                Stop::Retry(token) => self.retry(token, owner),
                Stop::Host(predicate) if self.is_request(predicate) => self.answer_request(owner),
                stop => return Ok(stop),
            };
            if let Err(exception) = handled {
                self.machine.rethrow(exception)?;
            }
        }
    }
}
