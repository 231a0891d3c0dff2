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
use crate::judge::{self, Judge, Tolerance};
use crate::rank::Candidates;
use crate::walk::{Context, PendingGoal, State, Walk};

/// The goal by which a rule rejects early what its constraints would reject later. It is skipped,
/// since the constraints give a better reason.
const FILTER: &str = "$fits";

/// Where daughters come from.
pub(crate) enum Supply {
    /// Each starts where the last one ended. The lists hold the items by their first position.
    Adjacent(Vec<Vec<usize>>),
    /// The choices for each daughter.
    Given(Vec<Vec<usize>>),
    /// The first so many items and the required one, as long as the input has the words for them.
    Words { bound: Bound, known: usize, required: Option<usize> },
}

/// One complete match of a rule, with or without a fault.
pub(crate) struct Outcome {
    pub daughters: Vec<usize>,
    pub fault: Option<Fault>,
    /// None if it is cyclic.
    pub mother: Option<Item>,
}

pub(crate) struct Walker<'a> {
    pub solver: &'a mut Solver,
    pub program: &'a Program,
    pub items: Vec<Item>,
    pub supply: Supply,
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
        signs: Set<PredicateId>,
        deadline: Instant,
    ) -> Walker<'a> {
        let (program, phrases) = (&*grammar.program, grammar.phrases.as_deref());
        let words = grammar.phonology.as_ref().and_then(|words| words.path.last().copied());
        let deleted = phrases.map_or(&[][..], |phrases| &phrases.deleted_daughters);
        Walker {
            solver,
            program,
            items: Vec::new(),
            supply: Supply::Given(Vec::new()),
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

    /// The ways to be a root, or failing that the first of several faults.
    pub fn apply_root(&mut self, root: &Attempt) -> Vec<Outcome> {
        let mut outcomes = self.apply(root, Tolerance::Any);
        if outcomes.is_empty() {
            outcomes = self.apply(root, Tolerance::All);
            let faults = outcomes.iter_mut().filter_map(|outcome| outcome.fault.as_mut());
            faults.for_each(|fault| fault.cost += judge::CATEGORIES);
        }
        outcomes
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
