//! Trying rules on the edges of one sentence, within a time limit.

use std::time::{Duration, Instant};

use grimoire_engine::Set;
use grimoire_engine::program::{PredicateId, Program, goals_of};
use grimoire_engine::term::{Atom, Cell, Heap, Restrictor, Terms, atoms};
use grimoire_magic::Bound;
use grimoire_magic::kernel::Storing;
use grimoire_magic::{Grammar, Solver};

use crate::Fault;
use crate::attempt::{Attempt, DAUGHTER};
use crate::items::Item;
use crate::judge::{Judge, Tolerance};
use crate::origin::Holder;
use crate::rank::Candidates;
use crate::walk::{Context, PendingGoal, State, Walk};

/// The goal by which a rule rejects early what its constraints would reject later. It is skipped,
/// since the constraints give a better reason.
const FILTER: &str = "$fits";

/// The least time for finding the origins of the misses that are shown.
const TIME_TO_TRACE: Duration = Duration::from_millis(500);

/// Where daughters come from.
#[derive(Clone)]
pub(crate) enum Supply {
    /// Each starts where the last one ended. `by_start` holds the items by their first position.
    Adjacent { first: Vec<usize>, by_start: Vec<Vec<usize>> },
    /// The choices for each daughter.
    Given(Vec<Vec<usize>>),
    /// The first so many items and the required one, as long as the input has the words for them.
    Words { bound: Bound, known: usize, required: Option<usize> },
}

impl Supply {
    /// Adjacent items, anywhere in a sentence of so many tokens.
    pub fn anywhere(items: &[Item], tokens: usize) -> Supply {
        Supply::Adjacent { first: (0..items.len()).collect(), by_start: by_start(items, tokens) }
    }

    /// Adjacent items that start at `from`, and go no further than `to`.
    pub fn within(items: &[Item], from: usize, to: usize) -> Supply {
        let by_start = by_start(items, to);
        Supply::Adjacent { first: by_start[from].clone(), by_start }
    }
}

/// The items that can start at each position, and end by `end`. Empty categories can start anywhere.
fn by_start(items: &[Item], end: usize) -> Vec<Vec<usize>> {
    let starting = |at: usize| {
        let fits = |&item: &usize| items[item].span().is_none_or(|it| it.0 == at && it.1 <= end);
        (0..items.len()).filter(fits).collect()
    };
    (0..=end).map(starting).collect()
}

/// The values for which a walk finds out which daughter brought them.
#[derive(Clone)]
pub(crate) enum Tracing {
    Off,
    Clashes,
    /// The one at this path of the mother, which clashes with `opposite`.
    Mother {
        path: Vec<Atom>,
        opposite: Cell,
    },
}

/// One complete match of a rule, with or without a fault.
pub(crate) struct Outcome {
    pub daughters: Vec<usize>,
    pub fault: Option<Fault>,
    /// None if it is cyclic.
    pub mother: Option<Item>,
    pub tolerance: Tolerance,
    /// Where the value comes from that [`Tracing::Mother`] asks about.
    pub holder: Option<Holder>,
}

pub(crate) struct Walker<'a> {
    pub solver: &'a mut Solver,
    pub program: &'a Program,
    pub tokens: &'a [String],
    pub items: Vec<Item>,
    pub supply: Supply,
    pub tracing: Tracing,
    pub deadline: Instant,
    pub is_cut_short: bool,
    pub judge: Judge,
    /// The relations whose goals are daughters, and those that lead to a daughter.
    pub signs: Set<PredicateId>,
    pub daughter_callers: Set<PredicateId>,
    pub request: Atom,
    pub filter: Atom,
    pub storing: Storing,
}

/// The relations with a clause that asks for a daughter, itself or through others.
fn daughter_callers(program: &Program, signs: &Set<PredicateId>) -> Set<PredicateId> {
    let mut daughter_callers = Set::default();
    loop {
        let before = daughter_callers.len();
        for (id, relation) in program.predicates().filter(|(_, it)| it.module == atoms::TYPED) {
            let asks = relation.clauses.iter().any(|clause| {
                let body = clause.head_and_body().1;
                asks(program, &clause.term, body, |id| {
                    signs.contains(&id) || daughter_callers.contains(&id)
                })
            });
            daughter_callers.extend(asks.then_some(id));
        }
        if daughter_callers.len() == before {
            return daughter_callers;
        }
    }
}

fn asks(
    program: &Program,
    terms: &impl Terms,
    body: Cell,
    leads_there: impl Fn(PredicateId) -> bool,
) -> bool {
    goals_of(terms, body).into_iter().any(|goal| {
        let goal = terms.split(goal, atoms::COLON).map_or(goal, |[_, goal]| goal);
        terms.functor_of(goal).is_some_and(|functor| {
            functor.name().name() == DAUGHTER
                || program.find(atoms::TYPED, functor).is_some_and(&leads_there)
        })
    })
}

impl<'a> Walker<'a> {
    pub fn new(
        solver: &'a mut Solver,
        grammar: &'a Grammar,
        tokens: &'a [String],
        signs: Set<PredicateId>,
        deadline: Instant,
    ) -> Walker<'a> {
        let (program, phrases) = (&*grammar.program, grammar.phrases.as_deref());
        let words = grammar.phonology.as_ref().and_then(|words| words.path.last().copied());
        let deleted = phrases.map_or(&[][..], |phrases| &phrases.deleted_daughters);
        Walker {
            solver,
            program,
            tokens,
            items: Vec::new(),
            supply: Supply::Given(Vec::new()),
            tracing: Tracing::Off,
            deadline,
            is_cut_short: false,
            judge: Judge::new(&program.signature, if phrases.is_none() { words } else { None }),
            daughter_callers: daughter_callers(program, &signs),
            signs,
            request: Atom::new(DAUGHTER),
            filter: Atom::new(FILTER),
            storing: Storing {
                acyclic: phrases.is_some_and(|phrases| phrases.acyclic),
                deleted: Restrictor::new(&program.signature, deleted),
                restrictor: None,
            },
        }
    }

    pub fn heap(&mut self) -> &mut Heap {
        &mut self.solver.machine.heap
    }

    /// Whether a body asks for a daughter.
    pub fn asks(&self, terms: &impl Terms, body: Cell) -> bool {
        asks(self.program, terms, body, |id| {
            self.signs.contains(&id) || self.daughter_callers.contains(&id)
        })
    }

    /// The searches may have spent the whole budget.
    pub fn allow_time_to_trace(&mut self) {
        self.deadline = self.deadline.max(Instant::now() + TIME_TO_TRACE);
    }

    pub fn is_late(&mut self) -> bool {
        let is_late = Instant::now() > self.deadline;
        self.is_cut_short |= is_late;
        is_late
    }

    /// Gathers the misses of all attempts. Each gets an equal share of the time at first, so that none
    /// starves the others. Those that needed more then run again on what is left.
    pub fn gather(
        &mut self,
        attempts: &[Attempt],
        mut run: impl FnMut(&mut Self, usize) -> Vec<Outcome>,
    ) -> Candidates {
        let end = self.deadline;
        let mut run_on_share = |walker: &mut Self, number: usize, sharers: usize| {
            let now = Instant::now();
            walker.deadline = now + end.saturating_duration_since(now) / sharers as u32;
            walker.is_cut_short = false;
            (run(walker, number), walker.is_cut_short)
        };
        let (mut candidates, mut unfinished) = (Candidates::default(), Vec::new());
        for number in 0..attempts.len() {
            match run_on_share(self, number, attempts.len() - number) {
                (outcomes, true) => unfinished.push((number, outcomes)),
                (outcomes, false) => candidates.add(attempts, number, outcomes, &self.items),
            }
        }
        let mut is_cut_short = false;
        while let Some((number, first)) = unfinished.pop() {
            let (second, is_cut) = run_on_share(self, number, unfinished.len() + 1);
            let outcomes = if second.len() > first.len() { second } else { first };
            candidates.add(attempts, number, outcomes, &self.items);
            is_cut_short |= is_cut;
        }
        self.is_cut_short = is_cut_short;
        candidates
    }

    /// All the ways through a rule, with and without a fault.
    pub fn apply(&mut self, attempt: &Attempt, tolerance: Tolerance) -> Vec<Outcome> {
        let machine = &mut self.solver.machine;
        machine.limits.time = self.deadline.saturating_duration_since(Instant::now());
        machine.restart_clock();
        let barrier = machine.fresh_barrier();
        let parts = machine.heap.thaw(&attempt.parts);
        let shape = attempt.shape.as_ref().map(|shape| machine.heap.thaw(shape));
        let [mother, goal] = [0, 1].map(|index| machine.heap.argument(parts, index));
        let used = match self.supply {
            Supply::Words { required: Some(item), .. } => self.items[item].answer,
            _ => None,
        };
        let mut walk =
            Walk { walker: self, attempt, tolerance, mother, shape, outcomes: Vec::new() };
        let steps = vec![PendingGoal {
            goal,
            module: attempt.module,
            source: None,
            context: Context::Rule,
        }];
        walk.branch(State { steps, used: used.map_or(0, |(_, words)| words), ..State::default() });
        let outcomes = walk.outcomes;
        self.solver.machine.close(barrier);
        outcomes
    }
}

/// The time after a budget has been spent. An `Instant` cannot hold every sum, and no one waits
/// for a century.
pub(crate) fn deadline_after(start: Instant, budget: Duration) -> Instant {
    const CENTURY: Duration = Duration::from_secs(100 * 365 * 24 * 3600);
    start + budget.min(CENTURY)
}
