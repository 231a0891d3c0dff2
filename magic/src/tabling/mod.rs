//! Semi-naive evaluation of a magic-compiled program (Minnen 1999, sections 2.3 and 3.4).
//!
//! A *magic fact* is a call pattern. Its clauses run top-down on the machine until they reach a
//! tabled literal. That derives the literal's magic fact, and the rest of the clause is stored as a
//! *consumer* of it. A clause that runs to its end gives an *edge*, with the goals still delayed.
//! The agenda pairs each consumer with each edge of its fact exactly once.
//!
//! Each fact has its own edges, so a proof that two facts admit is still counted once.
//!
//! A call from outside, or from under a negation, cut or aggregation, starts an *evaluation* of its
//! own and reads the edges as they are found. When an agenda runs empty its facts are complete, and
//! all later calls share them. Calling a goal from within its own evaluation in this way is
//! recursion through negation, and an error.
//!
//! For `reach(a, Y)` over `reach(X, Y) :- reach(X, Z), link(Z, Y)` and `reach(X, Y) :- link(X, Y)`:
//! the seed runs the first clause, which stops at once as a consumer of the seed itself; the second
//! gives the edge `b`; feeding `b` to the consumer runs `link(b, Y)` and gives `c`; and so on.

mod agenda;
mod answers;
mod facts;
mod input;
mod reader;
mod restrict;

use std::collections::VecDeque;
use std::sync::Arc;

use grimoire_engine::machine::{Exception, Machine, Pruning, Stop};
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Frozen};
use grimoire_engine::{Map, Set};

use crate::coverage::{Bag, Bound};
use crate::forest::{Extent, Forest, Proofs};
use crate::passes::Plan;
use crate::table::{EdgeId, Table};
use crate::{Options, Phonology, RuleStats, Stats, Strategy};

pub(crate) use answers::{premises, split_goals};

/// The machine's note that lists the edges which the current proof has used, newest first.
const PREMISES: usize = 0;

type FactId = usize;

struct Fact {
    relation: PredicateId,
    /// `'$tuple'(Arguments...)`, in [`Solver::patterns`].
    pattern: EdgeId,
    answers: Vec<EdgeId>,
    /// The consumers that have had every answer so far.
    idle: Vec<usize>,
    is_complete: bool,
    /// The largest pattern on the way here from the seed, and how often that record was broken.
    peak: usize,
    growth: usize,
    parent: Option<FactId>,
}

/// The rest of a clause, waiting for the answers to one of its literals.
struct Consumer {
    supplier: FactId,
    owner: FactId,
    /// `'$tuple'(Supplier's answer, Owner's answer, Continuation, Delayed goals, Premises)`.
    state: Frozen,
    seen: usize,
    /// Whether the continuation holds cut levels, which mean nothing once it is stored.
    cuts: bool,
    demand: Demand,
}

/// What a literal asks of an answer, as far as that can be told without unifying.
#[derive(Default)]
struct Demand {
    /// Paths of slots from the answer, with the head that the literal has there.
    keys: Vec<(Box<[u8]>, Cell)>,
    /// The words that the clause has used so far, if the answer's come on top of those.
    used: Option<Bag>,
}

#[derive(Clone, Copy)]
enum Task {
    Generate(FactId),
    Feed(usize),
}

/// What the facts of an evaluation take for granted. Facts are shared only within one scope.
#[derive(Default)]
struct Scope {
    number: usize,
    bound: Option<Bound>,
    /// The length of the input list that entries refer to instead of copying it.
    shared_list: usize,
}

struct Evaluation {
    seed: FactId,
    scope: Arc<Scope>,
    /// The shared input list, where it lies on the heap just now.
    list: Cell,
    agenda: VecDeque<Task>,
    facts: Map<EdgeId, FactId>,
    /// The facts of parse relations, which may stand in for more specific ones.
    general: Vec<FactId>,
    work: u64,
}

pub struct Solver {
    pub machine: Machine,
    pub stats: Stats,
    pub relation_stats: Map<PredicateId, RuleStats>,
    plan: Plan,
    phonology: Option<Phonology>,
    restriction_depth: usize,
    /// Whether derivations are kept, and so only variants are packed.
    keeps_proofs: bool,
    /// Whether a call from outside gets an answer once for each of its proofs.
    repeats_answers: bool,
    patterns: Table,
    /// Grouped by the fact that they answer.
    pub(crate) edges: Table,
    pub(crate) forest: Forest,
    /// The proofs of each edge, and the size of the forest when they were counted.
    counted: (Proofs, Extent),
    /// The words of each edge, while there is a bound.
    coverage: Vec<Bag>,

    facts: Vec<Fact>,
    consumers: Vec<Consumer>,
    consumer_bytes: usize,
    complete: Map<(usize, EdgeId), FactId>,
    database_version: u64,
    outer_scope: Arc<Scope>,
    scopes: usize,
    /// The evaluations under way, outermost first.
    active: Vec<Evaluation>,
    /// Their seeds, by pattern.
    waiting_seeds: Map<EdgeId, FactId>,
    /// The calls before a cut that led back to themselves: scope, calling relation and pattern.
    recursive_calls: Set<(usize, PredicateId, EdgeId)>,
    readers: Vec<reader::Reader>,
    /// For each parse relation, its clauses by their first word.
    lexicons: Map<PredicateId, input::ClausesByWord>,
    block: Vec<Cell>,
    held: Option<answers::HeldAnswer>,
    held_block: Vec<Cell>,
}

impl Solver {
    /// A solver that tables nothing until it is configured.
    pub fn new(machine: Machine) -> Solver {
        Solver {
            machine,
            stats: Stats::default(),
            relation_stats: Map::default(),
            plan: Plan::default(),
            phonology: None,
            restriction_depth: Options::default().restriction_depth,
            keeps_proofs: false,
            repeats_answers: false,
            patterns: Table::default(),
            edges: Table::default(),
            forest: Forest::default(),
            counted: Default::default(),
            coverage: Vec::new(),

            facts: Vec::new(),
            consumers: Vec::new(),
            consumer_bytes: 0,
            complete: Map::default(),
            database_version: 0,
            outer_scope: Arc::default(),
            scopes: 0,
            active: Vec::new(),
            waiting_seeds: Map::default(),
            recursive_calls: Set::default(),
            readers: Vec::new(),
            lexicons: Map::default(),
            block: Vec::new(),
            held: None,
            held_block: Vec::new(),
        }
    }

    /// Tables what the program now declares. Call it again after the program changes.
    pub fn configure(&mut self, strategy: Strategy) {
        self.machine.prepare();
        self.plan = Plan::new(self.machine.program(), strategy);
        self.machine.set_tabled(
            self.plan.relations().map(|(id, treatment)| (id, treatment.calls.clone())).collect(),
        );
        self.order_goals();
        self.complete.clear();
        self.lexicons.clear();
    }

    /// Parse type literals go first, as in the paper, wherever their tables are sure to be no larger
    /// for it. Elsewhere the goals before them may be what makes them finite.
    fn order_goals(&mut self) {
        self.machine.set_tabled_first(self.plan.is_unfiltered() || self.scope().bound.is_some());
    }

    /// Lets the words of a goal bound its table. It takes effect with the next `configure`.
    pub fn set_phonology(&mut self, phonology: Option<Phonology>, restriction_depth: usize) {
        (self.phonology, self.restriction_depth) = (phonology, restriction_depth);
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Empties the tables and the counters, and restarts the clock. No query may be open.
    pub fn reset(&mut self) {
        self.machine.reset();
        self.patterns.truncate(0);
        self.edges.truncate(0);
        self.forest.truncate(Default::default());
        self.counted = Default::default();
        self.coverage.clear();

        self.facts.clear();
        self.consumers.clear();
        self.complete.clear();
        self.recursive_calls.clear();
        self.readers.clear();
        self.relation_stats.clear();
        (self.stats, self.consumer_bytes, self.keeps_proofs) = (Stats::default(), 0, false);
        (self.outer_scope, self.repeats_answers) = (Arc::default(), false);
        self.order_goals();
    }

    /// Keeps derivations from now on, and bounds the edges of parse relations by these words.
    pub fn begin_sentence(&mut self, words: Option<&[Cell]>) {
        self.keeps_proofs = true;
        self.outer_scope =
            self.new_scope(words.filter(|_| self.phonology.is_some()).map(Bound::new), 0);
        self.order_goals();
    }

    /// Until the next reset, a rule's goal has a solution for each proof, even if it is tabled.
    pub(crate) fn begin_rules(&mut self) {
        (self.keeps_proofs, self.repeats_answers) = (true, true);
    }

    fn new_scope(&mut self, bound: Option<Bound>, shared_list: usize) -> Arc<Scope> {
        self.scopes += 1;
        Arc::new(Scope { number: self.scopes, bound, shared_list })
    }

    /// Counts memory that the caller keeps for this query against its limit.
    pub(crate) fn hold(&mut self, bytes: usize) {
        self.consumer_bytes += bytes;
        self.machine.set_table_bytes(self.table_bytes());
    }

    pub fn table_bytes(&self) -> usize {
        let lists = size_of_val(&self.facts[..])
            + size_of_val(&self.consumers[..])
            + size_of_val(&self.coverage[..]);
        self.patterns.bytes()
            + self.edges.bytes()
            + self.forest.bytes()
            + lists
            + self.consumer_bytes
            + size_of::<EdgeId>() * self.edges.len()
    }

    /// [`Machine::run`], with tabled calls answered.
    pub fn run(&mut self) -> Result<Stop, Exception> {
        self.run_for(None)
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

    /// Runs the machine. Within a task, `owner` is the fact at work, with its answer so far.
    #[inline]
    fn run_for(&mut self, owner: Option<(FactId, Cell)>) -> Result<Stop, Exception> {
        loop {
            let handled = match self.machine.run()? {
                Stop::Tabled(relation) => self.call(relation, owner),
                Stop::Retry(reader) => self.retry(reader as usize),
                stop => return Ok(stop),
            };
            if let Err(exception) = handled {
                self.machine.rethrow(exception)?;
            }
        }
    }
}
