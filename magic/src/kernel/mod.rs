//! The rule kernel: matching a rule's daughters with edges, running its goals, and storing its mother.
//!
//! Whatever applies rules is a [`Schedule`] over this kernel. The schedule says which edges are
//! candidates for a daughter and what becomes of a mother. Its [`Coverage`] says what an edge
//! stands for: a span, a set of positions, a part of a meaning.
//!
//! A rule lies on the heap as `'$tuple'(Mother, Daughters...)` and is unified where it lies, with a
//! fresh copy of each edge's structure. A partial match is never stored (hyper-active parsing,
//! Oepen and Callmeier 2000, section 2.1). For `S -> NP VP` and a new `NP` edge, the schedule calls
//! [`take`] with that edge. The kernel unifies it with the first daughter, asks for the candidates
//! for `VP`, unifies each in turn, and hands over each `S` that results.
//!
//! Invariants:
//! - A match leaves the heap as it found it, so a failed match copies nothing.
//! - The goals of a rule and of its edges run only once all daughters are matched, unless the rule
//!   is a relation that asks for its daughters between its goals.

mod daughters;
mod failures;
mod goals;
mod memo;
mod structures;

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Copying, Heap, Restrictor, Terms, atoms};

pub use daughters::{extend, take};
pub use failures::Failures;
pub use goals::{Allowance, ask, each_solution, finish, resume, run, solve};
pub use memo::{Memo, Partial, Step};
pub use structures::{Sign, Structure, Structures};

use crate::table::EdgeId;
use crate::{RuleStats, Solver, Stats};

/// The limits are looked at once in so many steps.
const STEPS_PER_CHECK: u32 = 256;

/// The part of the input that an edge stands for.
pub trait Coverage: Copy {
    /// What a match covers once it has one more daughter, unless the two cannot be combined.
    fn join(self, daughter: Self) -> Option<Self>;
}

/// For a schedule whose candidates are known to belong together.
impl Coverage for () {
    fn join(self, (): ()) -> Option<()> {
        Some(())
    }
}

/// A rule that is being applied.
#[derive(Clone, Copy)]
pub struct Match<C, T> {
    /// The number under which the rule's work is counted.
    pub rule: u32,
    /// `'$tuple'(Mother, Daughters...)`. A relation has only its mother there.
    pub term: Cell,
    /// What its daughters so far cover.
    pub coverage: C,
    /// What the schedule needs to know of it.
    pub context: T,
    /// How many daughters of `term` it has, and how many it still lacks.
    pub taken: u32,
    pub missing: u32,
    /// Its state in the memo. Only a rule that takes its daughters from left to right may have one.
    pub partial: Option<Partial>,
    /// Whether the restrictor applies to its mother.
    pub is_restricted: bool,
    /// Whether it is a relation whose own goals may run before those that its edges carry.
    pub is_pure: bool,
    /// How many of its daughters have been unified, and not just recalled from the memo.
    unified: u32,
    /// Where its daughters start in [`Kernel::premises`].
    first_premise: u32,
}

pub type MatchOf<S> = Match<<S as Schedule>::Coverage, <S as Schedule>::Context>;

impl<C, T> Match<C, T> {
    #[inline]
    pub fn mother(&self, heap: &Heap) -> Cell {
        heap.argument(self.term, 0)
    }

    /// A daughter of a rule that is not a relation, counted from 0.
    #[inline]
    pub fn daughter(&self, heap: &Heap, number: u32) -> Cell {
        heap.argument(self.term, 1 + number as usize)
    }
}

/// The daughter that a match needs next.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub term: Cell,
    /// Its number among the rule's daughters, unless the rule has a list of them.
    pub number: Option<u32>,
}

/// An order of work over the kernel, with the edges that it has made.
pub trait Schedule: Sized {
    type Coverage: Coverage;
    type Context: Copy;
    /// A cursor over the candidates for one daughter.
    type Candidates;
    type Error: From<Exception>;

    fn kernel(&mut self) -> &mut Kernel;

    fn edge(&self, id: EdgeId) -> (Structure, Self::Coverage);

    fn candidates(
        &mut self,
        solver: &mut Solver,
        matching: &MatchOf<Self>,
        wanted: Wanted,
    ) -> Result<Self::Candidates, Self::Error>;

    /// The next candidate that passes the schedule's filters.
    fn next_candidate(
        &mut self,
        heap: &mut Heap,
        candidates: &mut Self::Candidates,
    ) -> Option<EdgeId>;

    /// Receives a mother. Its daughters are in the order in which they were matched.
    fn add_mother(
        &mut self,
        matching: &MatchOf<Self>,
        mother: Structure,
        daughters: &[EdgeId],
    ) -> Result<(), Self::Error>;

    /// Looks at the limits, if [`Kernel::is_check_due`].
    fn poll(&mut self, solver: &mut Solver) -> Result<(), Self::Error>;

    /// Goes on after a daughter has been matched. By default, daughters are taken from left to right.
    #[inline]
    fn advance(&mut self, solver: &mut Solver, matching: MatchOf<Self>) -> Result<(), Self::Error> {
        if matching.missing == 0 {
            finish(self, solver, matching)
        } else {
            extend(self, solver, matching, matching.taken)
        }
    }

    /// Sees a partial match that is new to the memo, while its daughters are unified.
    #[inline]
    fn note_partial(&mut self, _heap: &Heap, _matching: &MatchOf<Self>) {}
}

/// How a mother is copied when it is stored.
#[derive(Clone, Default)]
pub struct Storing {
    /// A cyclic mother is a failure.
    pub acyclic: bool,
    /// These features are dropped from the top node.
    pub deleted: Restrictor,
    /// These are dropped at every depth, where the match is restricted.
    pub restrictor: Option<Restrictor>,
}

impl Storing {
    /// The cells of a sign as an edge holds it, unless it has a forbidden cycle.
    #[inline]
    pub fn copy<'a>(&self, heap: &'a mut Heap, sign: Sign, restrict: bool) -> Option<&'a [Cell]> {
        let term = if sign.has_goals() {
            heap.compound(atoms::NECK, &[sign.term, sign.goals])
        } else {
            sign.term
        };
        let everywhere = if restrict { self.restrictor.as_ref() } else { None };
        // A cycle may lie inside what is deleted. A restricted match is checked when it is replayed.
        if self.acyclic && everywhere.is_none() && !self.deleted.is_empty() {
            heap.copied(term, &Copying { acyclic: true, ..Copying::default() }).ok()?;
        }
        let how = Copying {
            canonical: true,
            acyclic: self.acyclic,
            everywhere,
            at_top: Some(&self.deleted),
            ..Copying::default()
        };
        heap.copied(term, &how).ok()
    }
}

#[derive(Default)]
pub struct Kernel {
    pub storing: Storing,
    pub structures: Structures,
    pub memo: Memo,
    /// Go on with a copy of each partial match, as a parser that is not hyper-active does.
    pub copies_partial_matches: bool,
    /// How much work the goals of one match may do, if they are not trusted to end.
    pub allowance: Option<Allowance>,
    /// Set while quick-check paths are being learned.
    pub failures: Option<Box<Failures>>,
    pub stats: Stats,
    pub rule_stats: Vec<RuleStats>,
    /// The daughters of the matches in progress.
    premises: Vec<EdgeId>,
    /// The lists of goals that the innermost match has yet to run.
    goals: Vec<Cell>,
    /// The steps since the limits were last looked at.
    steps: u32,
}

/// The goals of a match that waits while other rules are applied.
pub struct SetAside {
    goals: Vec<Cell>,
    woken: Vec<Cell>,
}

impl Kernel {
    pub fn new(storing: Storing, rules: usize) -> Kernel {
        Kernel { storing, rule_stats: vec![RuleStats::default(); rules], ..Kernel::default() }
    }

    /// Forgets the counts of work, and what an interrupted match left behind.
    pub fn reset(&mut self) {
        self.premises.clear();
        self.goals.clear();
        self.stats = Stats::default();
        self.rule_stats.fill(RuleStats::default());
    }

    /// Begins a match of a rule that lacks so many daughters. [`Kernel::end`] must follow.
    #[inline]
    pub fn begin<C, T>(&self, rule: usize, term: Cell, missing: u32, at: (C, T)) -> Match<C, T> {
        debug_assert!(self.goals.is_empty(), "an outer match must set its goals aside");
        Match {
            rule: rule as u32,
            term,
            coverage: at.0,
            context: at.1,
            taken: 0,
            missing,
            partial: None,
            is_restricted: true,
            is_pure: false,
            unified: 0,
            first_premise: self.premises.len() as u32,
        }
    }

    #[inline]
    pub fn end<C, T>(&mut self, matching: &Match<C, T>) {
        self.premises.truncate(matching.first_premise as usize);
        self.goals.clear();
    }

    /// Gives the match daughters that were resolved with its rule in advance.
    #[inline]
    pub fn assume(&mut self, daughters: &[EdgeId]) {
        self.premises.extend_from_slice(daughters);
    }

    /// Gives the match a list of goals to run when it has all its daughters.
    #[inline]
    pub fn defer(&mut self, goals: Cell) {
        if goals != Cell::NIL {
            self.goals.push(goals);
        }
    }

    /// The lists of goals that the match has yet to run.
    pub fn deferred(&self) -> &[Cell] {
        &self.goals
    }

    /// The daughters of a match so far, in the order in which they were matched.
    #[inline]
    pub fn daughters<C, T>(&self, matching: &Match<C, T>) -> &[EdgeId] {
        &self.premises[matching.first_premise as usize..]
    }

    pub fn set_aside(&mut self, heap: &mut Heap) -> SetAside {
        SetAside { goals: std::mem::take(&mut self.goals), woken: std::mem::take(heap.woken_mut()) }
    }

    pub fn take_up(&mut self, heap: &mut Heap, set_aside: SetAside) {
        self.goals = set_aside.goals;
        *heap.woken_mut() = set_aside.woken;
    }

    /// Counts steps of work towards the next look at the limits.
    #[inline]
    pub fn add_steps(&mut self, steps: u32) {
        self.steps = self.steps.saturating_add(steps);
    }

    /// Counts one step, and says whether it is time to look at the limits.
    #[inline]
    pub fn is_check_due(&mut self) -> bool {
        if self.steps < STEPS_PER_CHECK {
            self.steps += 1;
            return false;
        }
        self.steps = 0;
        true
    }

    #[inline]
    pub fn count_task(&mut self, rule: u32, is_successful: bool) {
        let of_rule = &mut self.rule_stats[rule as usize];
        of_rule.tasks += 1;
        of_rule.successful_tasks += u64::from(is_successful);
        self.stats.tasks += 1;
        self.stats.successful_tasks += u64::from(is_successful);
    }

    /// A copy of an edge's structure on the heap.
    #[inline]
    pub fn thaw(&mut self, heap: &mut Heap, structure: Structure) -> Sign {
        self.stats.copies += u64::from(structure.constant().is_none());
        self.structures.thaw(heap, structure)
    }

    /// Unifies a daughter with a copy of a structure, and returns the list of the structure's goals.
    /// The caller undoes it.
    #[inline]
    pub fn unify(
        &mut self,
        heap: &mut Heap,
        rule: u32,
        daughter: Cell,
        structure: Structure,
    ) -> Option<Cell> {
        let sign = self.thaw(heap, structure);
        if let Some(failures) = &mut self.failures {
            failures.note(heap, daughter, sign.term);
        }
        let unified = heap.unify(daughter, sign.term);
        self.stats.unifications += 1;
        self.count_task(rule, unified);
        unified.then_some(sign.goals)
    }

    /// Stores a mother, unless it has a forbidden cycle.
    #[inline]
    pub fn store(&mut self, heap: &mut Heap, mother: Sign, restrict: bool) -> Option<Structure> {
        self.stats.copies += 1;
        let block = self.storing.copy(heap, mother, restrict)?;
        // A large copy takes as long as many ordinary steps.
        self.add_steps((block.len() >> 10) as u32);
        Some(self.structures.intern(block, mother.has_goals()))
    }
}

/// Hands a stored mother to the schedule, with the daughters of its match.
#[inline]
fn deliver<S: Schedule>(
    schedule: &mut S,
    matching: &MatchOf<S>,
    mother: Option<Structure>,
) -> Result<(), S::Error> {
    let Some(mother) = mother else { return Ok(()) };
    let premises = std::mem::take(&mut schedule.kernel().premises);
    let daughters = &premises[matching.first_premise as usize..];
    let outcome = schedule.add_mother(matching, mother, daughters);
    schedule.kernel().premises = premises;
    outcome
}
