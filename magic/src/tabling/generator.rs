//! Running the clauses of a subgoal.

use grimoire_engine::machine::{Exception, Stop};
use grimoire_engine::term::{Cell, Terms};

use super::evaluation::Regime;
use super::subgoals::{Status, SubgoalId};
use super::{Owner, Solver, split_goals};

impl Solver {
    pub(super) fn generate(&mut self, subgoal: SubgoalId) -> Result<(), Exception> {
        if self.subgoals[subgoal].status != Status::Open {
            return Ok(());
        }
        let relation = self.subgoals[subgoal].relation;
        let evaluation = self.evaluations.current();
        let (setting, regime) = (evaluation.setting, evaluation.regime);
        let (term, template) = self.thaw_pattern(self.subgoals[subgoal].pattern, setting);
        let (call, goals) = split_goals(&self.machine.heap, term);
        let has_open_words = self.has_open_words(relation, call, setting);
        let is_bounded = has_open_words && self.scopes.bound(setting.scope).is_some();
        self.subgoals[subgoal].is_bounded = is_bounded;
        self.subgoals[subgoal].is_restrained = self.restrains_answers(relation);

        let mut code = relation;
        if regime == Regime::Selected {
            code = self.code_for(relation, has_open_words);
        }
        if code != relation {
            self.evaluations.current().rivalry.note_deviation();
        }

        let owner = Owner { subgoal, template };
        self.find_moded_slots(owner, call);
        let arguments = self.machine.heap.arguments(call);
        if is_bounded
            && goals == Cell::NIL
            && let Some(clauses) = self.clauses_in_input(relation, call, setting)
        {
            for number in clauses {
                let barrier = self.machine.barrier();
                self.machine.resolve_clause(code, number, &arguments);
                let outcome = self.collect_answers(owner);
                self.machine.close(barrier);
                outcome?;
            }
            return Ok(());
        }
        // The collector may move what lies above the barrier, so the template lies below it.
        let barrier = self.machine.barrier();
        if goals == Cell::NIL {
            self.machine.resolve_clauses(code, &arguments);
        } else {
            self.machine.push_clauses(code, call);
            self.machine.push_goals(goals);
            self.machine.proceed();
        }
        let outcome = self.collect_answers(owner);
        self.machine.close(barrier);
        outcome
    }

    /// Runs the machine until it has no choice left, and stores each solution as an answer.
    #[inline]
    pub(super) fn collect_answers(&mut self, owner: Owner) -> Result<(), Exception> {
        loop {
            match self.run_for(Some(owner))? {
                Stop::Solved => self.add_answer(owner)?,
                Stop::Host(predicate) if predicate == self.machine.controls().fit => {
                    if !self.subgoals[owner.subgoal].is_bounded || self.signs_fit_input() {
                        self.machine.proceed();
                    }
                    continue;
                }
                Stop::Host(predicate) => return Err(self.misplaced(predicate)),
                _ => return Ok(()),
            }
            self.count_step()?;
            if self.machine.has_no_choice() || self.subgoals[owner.subgoal].status != Status::Open {
                return Ok(());
            }
        }
    }
}
