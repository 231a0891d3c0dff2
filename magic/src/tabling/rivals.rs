//! What ends top-down also ends with tables.
//!
//! A subgoal is often more general than the call that a top-down run would make: it is cut off, it
//! comes before goals that were written before it, or it leaves the caller's delayed goals behind.
//! Its table may then be infinite, and no analysis can always tell. So an evaluation of a pure goal
//! that has done any of this has two *rivals*: the same goal tabled with its clauses as written, and
//! the goal run top-down. Whenever its work has doubled, each rival gets a small share of that to
//! spend. If one finishes, its answers are taken and the evaluation is given up.
//!
//! All three have the same proofs, so the budget decides only how long a parse takes.

use grimoire_engine::machine::{Exception, Raise};
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Frozen, Terms, atoms};

use super::calls::{Call, answer_template};
use super::evaluation::{Evaluation, Regime};
use super::readers::Cursor;
use super::subgoals::{PatternId, Status, SubgoalId};
use super::{Solver, split_goals};

/// A rival may do this fraction of the work that the evaluation has done.
const SHARE: u64 = 32;
const SMALLEST_BUDGET: u64 = 1 << 13;
/// The ball that ends the evaluation which has lost.
const OUTRUN: &str = "$outrun";

#[derive(Default)]
pub(super) struct Rivalry {
    /// The seed with all the caller's goals. There is none if the evaluation has no rivals.
    whole: Option<PatternId>,
    has_deviated: bool,
    has_risked: bool,
    /// The work at which the rivals run next.
    due_at: u64,
    /// The work that it may do, if it is a rival itself.
    budget: Option<u64>,
    winner: Option<SubgoalId>,
}

impl Rivalry {
    #[inline]
    pub fn note_deviation(&mut self) {
        if !std::mem::replace(&mut self.has_deviated, true) {
            self.due_at = SHARE * SMALLEST_BUDGET;
        }
    }

    /// A call was cut off although a constraint may then run twice, so the rivals go first.
    pub fn note_risk(&mut self) {
        self.has_deviated = true;
        if !std::mem::replace(&mut self.has_risked, true) {
            self.due_at = 0;
        }
    }

    pub fn winner(&self) -> Option<SubgoalId> {
        self.winner
    }

    fn is_due(&self, work: u64) -> bool {
        self.has_deviated && self.whole.is_some() && work >= self.due_at
    }
}

impl Solver {
    /// Whether a call is evaluated apart from its caller, which is impure and so can have no rivals.
    pub(super) fn is_rivalled_alone(&self, relation: PredicateId, caller: SubgoalId) -> bool {
        let may_deviate = self.machine.program().predicate(relation).module == atoms::TYPED
            || self.machine.may_have_delayed_goals();
        may_deviate && self.is_pure(relation) && !self.is_pure(self.subgoals[caller].relation)
    }

    /// The call of a pure relation as a top-down run would see it.
    pub(super) fn call_with_all_goals(&mut self, call: Call) -> Call {
        if !self.is_pure(call.relation) {
            return call;
        }
        let term = split_goals(&self.machine.heap, call.term).0;
        let suspensions = self.machine.suspensions_attached_to(term);
        if suspensions.is_empty() && !call.is_generalised {
            return call;
        }
        let pattern = self.pattern_of(call.relation, term, call.setting);
        let mut whole =
            Call { term, pattern, suspensions: Cell::NIL, is_generalised: false, ..call };
        self.add_goals(&mut whole, &suspensions);
        whole
    }

    pub(super) fn admit_rivals(
        &mut self,
        call: &Call,
        whole: &Call,
        evaluation: &mut Evaluation,
        cursor: &mut Cursor,
    ) {
        if !self.is_pure(call.relation) {
            return;
        }
        evaluation.rivalry.whole = Some(whole.pattern);
        // Top-down, deterministic closure may run a later goal first where a table would not.
        if self.machine.program().predicate(call.relation).module == atoms::TYPED {
            evaluation.rivalry.note_deviation();
        }
        if whole.pattern != call.pattern {
            evaluation.rivalry.note_deviation();
            let heap = &mut self.machine.heap;
            let template = answer_template(heap, whole.term, self.scopes.range(whole.setting));
            cursor.fallback = heap.compound(atoms::TUPLE, &[template, whole.suspensions]);
        }
    }

    /// Ends a rival that has spent its budget, or lets the rivals of the current evaluation run.
    pub(super) fn referee(&mut self) -> Result<(), Exception> {
        let now = self.work();
        let evaluation = self.evaluations.current();
        let work = evaluation.work(now);
        let rivalry = &mut evaluation.rivalry;
        if rivalry.budget.is_some_and(|budget| work > budget) {
            return Err(self.machine.exception(Raise::Abort(Cell::named(OUTRUN))));
        }
        let Some(whole) = rivalry.whole else { return Ok(()) };
        if !rivalry.is_due(work) {
            return Ok(());
        }
        let budget = (work / SHARE).max(SMALLEST_BUDGET);
        rivalry.due_at = 2 * SHARE * budget;
        let (seed, setting) = (evaluation.seed, evaluation.setting);
        let rivals = [(Regime::Written, self.subgoals[seed].pattern), (Regime::TopDown, whole)];
        for (regime, pattern) in rivals {
            let mut rival = self.new_evaluation(pattern, setting, None);
            rival.regime = regime;
            rival.is_lazy = false;
            rival.rivalry.budget = Some(budget);
            self.machine.suspend_tabling(regime == Regime::TopDown);
            let (rival, outcome) = self.resume(rival, 0);
            self.machine.suspend_tabling(false);
            match outcome {
                Ok(()) if rival.rivalry.has_risked => {}
                Ok(()) => {
                    self.evaluations.current().rivalry.winner = Some(rival.seed);
                    return Err(self.machine.exception(Raise::Abort(Cell::named(OUTRUN))));
                }
                Err(exception) if exception.ball.head(Frozen::ROOT) == Cell::named(OUTRUN) => {}
                Err(exception) => return Err(exception),
            }
        }
        Ok(())
    }

    /// Has a reader go on with the answers of a rival, without those that it has already given.
    pub(super) fn switch_to(&mut self, winner: SubgoalId, cursor: &mut Cursor) {
        let pattern = self.subgoals[winner].pattern;
        if pattern != self.subgoals[cursor.subgoal].pattern {
            let heap = &self.machine.heap;
            let [template, suspensions] = [0, 1].map(|index| heap.argument(cursor.fallback, index));
            self.machine.withdraw(suspensions);
            cursor.template = template;
        }
        let given = self.subgoals[cursor.subgoal].answers[..cursor.position].to_vec();
        cursor.subgoal = winner;
        cursor.position = 0;
        if given.is_empty() {
            return;
        }
        let given: Vec<_> = given.into_iter().map(|edge| self.edge_goal(edge).1).collect();
        let mut answers = self.subgoals[winner].answers.clone();
        answers.retain(|&edge| {
            let goal = self.edge_goal(edge).1;
            !given.iter().any(|earlier| self.goal_subsumes(earlier, &goal))
        });
        cursor.subgoal = self.subgoals.add(pattern, None);
        self.subgoals[cursor.subgoal].answers = answers;
        self.subgoals[cursor.subgoal].status = Status::Abandoned;
    }

    fn goal_subsumes(&mut self, general: &Frozen, specific: &Frozen) -> bool {
        let heap = &mut self.machine.heap;
        let mark = heap.mark();
        let [general, specific] = [general, specific].map(|goal| {
            let thawed = heap.thaw(goal);
            split_goals(heap, thawed).0
        });
        let subsumes = heap.subsumes(general, specific);
        heap.release(mark);
        subsumes
    }
}
