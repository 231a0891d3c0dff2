//! Running the tasks of an evaluation.
//!
//! A table can be infinite. So an evaluation whose caller may be content with some answers has only
//! so much patience. Then it merges components that are not finished, to let their answers through.

use std::collections::VecDeque;

use grimoire_engine::machine::Exception;
use grimoire_engine::with_stack;

use super::{Component, Evaluation, Regime, Task};
use crate::tabling::Solver;
use crate::tabling::input::Setting;
use crate::tabling::modes::SUPERSEDED;
use crate::tabling::rivals::Rivalry;
use crate::tabling::subgoals::{PatternId, Status, SubgoalId};

/// The work after which an evaluation lets answers through. It doubles each time.
const PATIENCE: u64 = 1 << 18;
/// A chain of new calls is followed so many times longer, because it alone keeps Prolog's order.
const PATIENCE_WITH_CALLS: u64 = 16;
/// Beyond this depth a subgoal waits its turn, which takes less memory than a nested run.
const MAX_DEPTH: usize = 1 << 15;

impl Solver {
    /// An evaluation whose seed is still to run.
    pub(in crate::tabling) fn new_evaluation(
        &mut self,
        pattern: PatternId,
        setting: Setting,
        parent: Option<SubgoalId>,
    ) -> Evaluation {
        let seed = self.subgoals.add(pattern, parent);
        self.stats.magic_facts += 1;
        let database = self.machine.database.version();
        let agenda = VecDeque::from([Task::Generate(seed)]);
        Evaluation {
            seed,
            setting,
            regime: Regime::Selected,
            rivalry: Rivalry::default(),
            // An answer that may still be improved on must not get out.
            is_lazy: !self.plan.has_modes(),
            open: [(pattern, seed)].into_iter().collect(),
            stack: vec![seed],
            components: vec![Component { first: 0, agenda, negations: Vec::new(), database }],
            earlier_work: 0,
            resumed_at: 0,
            // Under a low limit on edges, answers must get through before it is reached.
            patience: PATIENCE.min(self.machine.limits.edges as u64 / 4),
        }
    }

    /// Runs an evaluation to its end or, if it is lazy, until its seed has more than `known` answers.
    pub(in crate::tabling) fn resume(
        &mut self,
        mut evaluation: Evaluation,
        known: usize,
    ) -> (Evaluation, Result<(), Exception>) {
        self.store_held_answers();
        self.drop_stale_tables();
        let pattern = self.subgoals[evaluation.seed].pattern;
        let shadowed = self.evaluations.waiting_seeds.insert(pattern, evaluation.seed);
        evaluation.resumed_at = self.work();
        self.evaluations.active.push(evaluation);
        *self.machine.tabling_depth() += 1;
        let outcome = with_stack(|| self.advance(known));
        if outcome.is_err() {
            self.abandon_from(0);
        }
        *self.machine.tabling_depth() -= 1;
        if shadowed.is_none() {
            self.evaluations.waiting_seeds.remove(&pattern);
        }
        let version = self.machine.database.version();
        self.evaluations.has_written |= self.evaluations.database != version;
        self.evaluations.database = version;
        let mut evaluation = self.evaluations.active.pop().expect("it was pushed above");
        evaluation.earlier_work = evaluation.work(self.work());
        (evaluation, outcome)
    }

    /// Tables follow the dynamic clauses that they have read. But one whose own evaluation changed
    /// those, as a counter does, stays until the change comes from outside.
    #[inline]
    pub(in crate::tabling) fn drop_stale_tables(&mut self) {
        if !self.evaluations.is_idle() {
            return;
        }
        let version = self.machine.database.version();
        if std::mem::replace(&mut self.evaluations.database, version) != version {
            self.subgoals.abolish_all();
            self.evaluations.recursive_calls.clear();
        }
        if std::mem::take(&mut self.evaluations.has_written) {
            self.subgoals.abolish_recomputable();
        }
    }

    fn advance(&mut self, known: usize) -> Result<(), Exception> {
        loop {
            self.run_component(1)?;
            let now = self.work();
            let evaluation = self.evaluations.current();
            if evaluation.is_finished() {
                return Ok(());
            }
            evaluation.patience = 2 * evaluation.work(now);
            let seed = &self.subgoals[evaluation.seed];
            if seed.answers.len() > known || seed.status == Status::Complete {
                return Ok(());
            }
        }
    }

    /// Makes a subgoal of the current evaluation, and completes it if it depends on no older one.
    pub(in crate::tabling) fn evaluate_within(
        &mut self,
        pattern: PatternId,
        parent: SubgoalId,
    ) -> Result<SubgoalId, Exception> {
        self.store_held_answers();
        let must_wait = self.must_wait();
        let subgoal = self.subgoals.add(pattern, Some(parent));
        self.stats.magic_facts += 1;
        let evaluation = self.evaluations.current();
        let position = evaluation.stack.len() as u32;
        self.subgoals[subgoal].position = position;
        evaluation.stack.push(subgoal);
        evaluation.open.insert(pattern, subgoal);
        if must_wait {
            evaluation.schedule(Task::Generate(subgoal));
            return Ok(subgoal);
        }
        let database = self.machine.database.version();
        evaluation.components.push(Component {
            first: position,
            agenda: VecDeque::new(),
            negations: Vec::new(),
            database,
        });
        let level = evaluation.components.len();
        self.meter.depth += 1;
        let outcome = with_stack(|| {
            self.run_task(Task::Generate(subgoal))?;
            self.run_component(level)
        });
        self.meter.depth -= 1;
        if outcome.is_err() {
            self.abandon_from(position);
        } else if self.evaluations.current().components.len() == level {
            self.evaluations.current().merge_top();
        }
        outcome.map(|()| subgoal)
    }

    /// Whether a new subgoal goes on the agenda, so that the calls above it can hand over answers.
    fn must_wait(&mut self) -> bool {
        let now = self.work();
        let evaluation = self.evaluations.current();
        let work = evaluation.work(now);
        let patience = evaluation.patience.max(PATIENCE);
        if evaluation.is_lazy && work / PATIENCE_WITH_CALLS > patience {
            if evaluation.stack.iter().rev().any(|&open| !self.subgoals[open].answers.is_empty()) {
                return true;
            }
            evaluation.patience = 2 * patience;
        }
        self.meter.depth >= MAX_DEPTH && !self.plan.has_modes()
    }

    /// Runs the tasks of the top component, which is the `level`-th, until it is complete or has
    /// been merged, or until patience ends.
    fn run_component(&mut self, level: usize) -> Result<(), Exception> {
        loop {
            let now = self.work();
            let evaluation = self.evaluations.current();
            if evaluation.components.len() < level {
                return Ok(());
            }
            if evaluation.is_impatient(now) && !evaluation.top().agenda.is_empty() {
                return Ok(());
            }
            let top = evaluation.top();
            match top.agenda.pop_front().or_else(|| top.negations.pop().map(Task::Negate)) {
                Some(task) => self.run_task(task)?,
                None => self.complete_component(),
            }
        }
    }

    fn run_task(&mut self, task: Task) -> Result<(), Exception> {
        self.count_step()?;
        let barrier = self.machine.fresh_barrier();
        let outcome = match task {
            Task::Generate(subgoal) => self.generate(subgoal),
            Task::Feed(consumer) => self.feed(consumer),
            Task::Negate(consumer) => self.resume_negation(consumer),
        };
        self.store_held_answers();
        self.machine.close(barrier);
        outcome
    }

    fn complete_component(&mut self) {
        if self.conditions.is_used || self.plan.has_modes() {
            let evaluation = self.evaluations.current();
            let first = evaluation.top().first as usize;
            let subgoals = evaluation.stack[first..].to_vec();
            for &subgoal in &subgoals {
                self.subgoals[subgoal].answers.retain(|&edge| edge != SUPERSEDED);
            }
            self.settle_conditions(&subgoals);
        }
        let evaluation = self.evaluations.current();
        let Some(component) = evaluation.components.pop() else { return };
        let has_effects = component.database != self.machine.database.version();
        for id in evaluation.stack.drain(component.first as usize..) {
            let subgoal = &mut self.subgoals[id];
            evaluation.open.remove(&subgoal.pattern);
            for consumer in std::mem::take(&mut subgoal.idle) {
                self.meter.release(self.consumers[consumer].release());
            }
            self.subgoals.complete(id, has_effects);
        }
    }

    /// Gives up the subgoals from a place of the stack up, after an exception.
    fn abandon_from(&mut self, position: u32) {
        let evaluation = self.evaluations.current();
        while evaluation.components.pop_if(|top| top.first >= position).is_some() {}
        let position = evaluation.stack.len().min(position as usize);
        for id in evaluation.stack.drain(position..) {
            let subgoal = &mut self.subgoals[id];
            evaluation.open.remove(&subgoal.pattern);
            if subgoal.status == Status::Open {
                subgoal.status = Status::Abandoned;
            }
        }
    }
}
