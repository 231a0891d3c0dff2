//! Applying a rule that has goals: the machine runs it, and stops to ask for each daughter.

use grimoire_engine::machine::{Exception, Stop};
use grimoire_engine::term::{Cell, Terms};
use grimoire_engine::with_stack;

use super::apply::Match;
use super::slots::ANY;
use super::{Body, Chart};
use crate::Solver;
use crate::table::EdgeId;

impl Chart {
    /// Gives a relation the daughter it asked for, and runs it on.
    pub(super) fn resume_relation(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        daughter: Cell,
        id: EdgeId,
        position: u32,
    ) -> Result<(), Exception> {
        let (outer, goals_before) = (solver.machine.barrier(), self.goals.len());
        let mut outcome = Ok(());
        if let Some(goals) = self.take_edge(&mut solver.machine.heap, matching.form, daughter, id) {
            let to = self.edges[id.index()].end_from(position);
            solver.machine.barrier_for_woken();
            // Most matches fail, so a pure rule takes up its daughters' goals only when it is done.
            match self.grammar.rules[self.forms[matching.form].rule].body {
                _ if goals == Cell::NIL => {}
                Body::Relation { pure: true, .. } => self.goals.push(goals),
                _ => solver.machine.push_goals(goals),
            }
            solver.machine.proceed();
            self.premises.push(id);
            outcome = with_stack(|| self.run_relation(solver, matching, to));
            self.premises.pop();
            self.goals.truncate(goals_before);
        }
        solver.machine.close(outer);
        outcome
    }

    /// Runs the machine through all the solutions of a rule whose daughters so far end at `position`.
    pub(super) fn run_relation(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        position: u32,
    ) -> Result<(), Exception> {
        loop {
            match solver.run_rule()? {
                Stop::Host(_) => {
                    self.stats.active_edges += 1;
                    let (asked, daughter) = (
                        solver.machine.heap.integer_of(solver.machine.argument(0)),
                        solver.machine.argument(1),
                    );
                    let form = &self.forms[matching.form];
                    let offset = asked
                        .zip(form.position)
                        .and_then(|(asked, first)| u32::try_from(asked - first as i64).ok());
                    let slot = offset
                        .filter(|&offset| offset < form.daughters)
                        .map_or(ANY, |offset| form.first_slot + offset);
                    self.extend_relation(solver, matching, slot, daughter, position)?;
                }
                Stop::Solved if self.goals.is_empty() => {
                    let goals = solver.machine.delayed_goals();
                    let goals = solver.machine.heap.list(&goals);
                    if let Some(mother) = self.mother_of(&mut solver.machine.heap, matching, goals)
                    {
                        self.add_mother(matching, mother, position);
                    }
                }
                Stop::Solved => {
                    let (barrier, goals) =
                        (solver.machine.barrier(), std::mem::take(&mut self.goals));
                    goals.iter().rev().for_each(|&goals| solver.machine.push_goals(goals));
                    solver.machine.proceed();
                    let outcome = self.run_relation(solver, matching, position);
                    solver.machine.close(barrier);
                    self.goals = goals;
                    outcome?;
                }
                _ => return Ok(()),
            }
            self.tick(solver)?;
        }
    }

    pub(super) fn extend_relation(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        slot: u32,
        daughter: Cell,
        position: u32,
    ) -> Result<(), Exception> {
        for index in self.candidates_for(
            solver,
            matching,
            slot,
            self.slots.owners[slot as usize].1,
            position,
        )? {
            self.resume_relation(
                solver,
                matching,
                daughter,
                self.candidates[index as usize].edge,
                position,
            )?;
        }
        Ok(())
    }
}
