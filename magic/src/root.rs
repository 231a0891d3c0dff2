//! The start condition: what an edge over the whole input must satisfy to be a reading.

use grimoire_engine::machine::{Exception, Limit};
use grimoire_engine::term::{Cell, Frozen, Terms, atoms};

use crate::Solver;
use crate::kernel::{Allowance, Sign};

/// Each solution becomes a derivation in the forest, and is counted there.
const BYTES_PER_SOLUTION: usize = 32;

/// A start condition, `'$tuple'(Term, Goal)`. The term is unified with the top of a parse and then
/// the goal, which names its module, is called. Each solution is a reading. A third argument, if
/// there is one, is what the reading shows in place of the term.
#[derive(Clone, Debug)]
pub struct Root(pub Frozen);

impl Root {
    pub fn admits(&self, solver: &mut Solver, sign: Sign) -> Result<bool, Exception> {
        let mut has_solution = false;
        self.solve(solver, sign, None, |_, _| {
            has_solution = true;
            false
        })?;
        Ok(has_solution)
    }

    /// How many solutions there are for a sign, or were until an exception.
    pub(crate) fn count_solutions(
        &self,
        solver: &mut Solver,
        sign: Sign,
        allowance: Option<Allowance>,
    ) -> (u32, Result<(), Exception>) {
        // The limit on memory also keeps the count within its bits.
        let room = solver.machine.free_bytes() / BYTES_PER_SOLUTION;
        let mut solutions = 0;
        let mut outcome = self.solve(solver, sign, allowance, |solver, _| {
            let goals = solver.machine.delayed_goals();
            let goals = solver.machine.heap.list(&goals);
            crate::delayed::note(&mut solver.machine, goals);
            solutions += 1;
            solutions <= room
        });
        if solutions > room {
            let raise = solver.machine.limit_error(Limit::Memory, None);
            outcome = Err(solver.machine.exception(raise));
        }
        (solutions as u32, outcome)
    }

    /// `'$tuple'(Structure, Goals)` as one of the solutions leaves it.
    pub(crate) fn result(&self, solver: &mut Solver, sign: Sign, solution: u32) -> Frozen {
        let freeze = |solver: &mut Solver, term: Cell, goals: Cell| {
            let pair = solver.machine.heap.compound(atoms::TUPLE, &[term, goals]);
            solver.machine.heap.freeze(pair)
        };
        let mut result = None;
        let mut to_skip = solution;
        solver.machine.restart_clock();
        // The root was solved once already, so it can fail now only by a limit.
        let _ = self.solve(solver, sign, None, |solver, shown| {
            if to_skip > 0 {
                to_skip -= 1;
                return true;
            }
            let goals = solver.machine.delayed_goals();
            let goals = solver.machine.heap.list(&goals);
            result = Some(freeze(solver, shown, goals));
            false
        });
        result.unwrap_or_else(|| freeze(solver, sign.term, sign.goals))
    }

    /// Calls `each` with what every solution shows, for as long as it returns true.
    fn solve(
        &self,
        solver: &mut Solver,
        sign: Sign,
        allowance: Option<Allowance>,
        mut each: impl FnMut(&mut Solver, Cell) -> bool,
    ) -> Result<(), Exception> {
        let machine = &mut solver.machine;
        let barrier = machine.fresh_barrier();
        let root = machine.heap.thaw(&self.0);
        let parts = machine.heap.arguments(root);
        let shown = parts.get(2).copied().unwrap_or(parts[0]);
        if machine.heap.unify(parts[0], sign.term) {
            // The collector may move what lies above the barrier, so the terms to be read lie below it.
            machine.barrier_for_woken();
            machine.push_goal(parts[1]);
            machine.push_goals(sign.goals);
            machine.proceed();
        }
        let outcome = crate::kernel::each_solution(solver, allowance, |solver| {
            Ok::<_, Exception>(each(solver, shown))
        });
        solver.machine.close(barrier);
        outcome
    }
}
