//! Running goals on the machine: those that a rule and its edges bring, and those of a rule that is a
//! relation, which stops the machine to ask for each daughter.

use grimoire_engine::machine::{Exception, Stop};
use grimoire_engine::term::{Cell, Terms};
use grimoire_engine::with_stack;

use super::{Coverage, Match, MatchOf, Schedule, Sign, Wanted, deliver};
use crate::Solver;
use crate::table::EdgeId;

/// Bounds on the goals of one match. Passing one is an error, for the schedule to deal with.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub calls: u64,
    pub solutions: u32,
}

/// Ends a match that has all its daughters: its mother is stored once for each solution of its goals.
#[inline]
pub fn finish<S: Schedule>(
    schedule: &mut S,
    solver: &mut Solver,
    matching: MatchOf<S>,
) -> Result<(), S::Error> {
    if schedule.kernel().goals.is_empty() && !solver.machine.heap.has_woken() {
        return store_mother(schedule, solver, &matching, Cell::NIL);
    }
    solve(schedule, solver, |schedule, solver| store_solution(schedule, solver, &matching))
}

/// Runs the goals that a match has woken or deferred, and calls `each` for every solution.
#[inline(never)]
pub fn solve<S: Schedule>(
    schedule: &mut S,
    solver: &mut Solver,
    mut each: impl FnMut(&mut S, &mut Solver) -> Result<(), S::Error>,
) -> Result<(), S::Error> {
    let machine = &mut solver.machine;
    let kernel = schedule.kernel();
    let allowance = kernel.allowance;
    let pending = kernel.set_aside(&mut machine.heap);
    let barrier = machine.fresh_barrier();
    machine.heap.woken_mut().extend(&pending.woken);
    for &goals in &pending.goals {
        machine.push_goals(goals);
    }
    machine.proceed();
    let outcome = each_solution(solver, allowance, |solver| {
        each(schedule, solver)?;
        schedule.poll(solver)?;
        Ok(true)
    });
    solver.machine.close(barrier);
    schedule.kernel().take_up(&mut solver.machine.heap, pending);
    outcome
}

/// Runs the machine on, and calls `each` for every solution for as long as it returns true.
pub fn each_solution<E: From<Exception>>(
    solver: &mut Solver,
    allowance: Option<Allowance>,
    mut each: impl FnMut(&mut Solver) -> Result<bool, E>,
) -> Result<(), E> {
    if let Some(allowance) = allowance {
        solver.machine.allow_calls(Some(allowance.calls));
    }
    let mut solutions_left = allowance.map_or(u32::MAX, |allowance| allowance.solutions);
    let mut search = || loop {
        match solver.run()? {
            Stop::Solved if solutions_left == 0 => return Err(too_many_solutions(solver).into()),
            Stop::Solved => solutions_left -= 1,
            Stop::Host(predicate) => return Err(solver.misplaced(predicate).into()),
            _ => return Ok(()),
        }
        if !each(solver)? || solver.machine.has_no_choice() {
            return Ok(());
        }
    };
    let outcome = search();
    if allowance.is_some() {
        solver.machine.allow_calls(None);
    }
    outcome
}

#[cold]
fn too_many_solutions(solver: &mut Solver) -> Exception {
    let raise = solver.machine.grammar_error("the goals of a clause keep giving solutions");
    solver.machine.exception(raise)
}

/// Stores the mother with the goals that are still delayed.
fn store_solution<S: Schedule>(
    schedule: &mut S,
    solver: &mut Solver,
    matching: &MatchOf<S>,
) -> Result<(), S::Error> {
    let goals = solver.machine.delayed_goals();
    let goals = solver.machine.heap.list(&goals);
    store_mother(schedule, solver, matching, goals)
}

#[inline]
fn store_mother<S: Schedule>(
    schedule: &mut S,
    solver: &mut Solver,
    matching: &MatchOf<S>,
    goals: Cell,
) -> Result<(), S::Error> {
    let heap = &mut solver.machine.heap;
    let mother = Sign { term: matching.mother(heap), goals };
    let mother = schedule.kernel().store(heap, mother, matching.is_restricted);
    deliver(schedule, matching, mother)
}

/// Tries each of the schedule's candidates as the daughter that a relation has asked for.
pub fn ask<S: Schedule>(
    schedule: &mut S,
    solver: &mut Solver,
    matching: MatchOf<S>,
    wanted: Wanted,
) -> Result<(), S::Error> {
    let mut candidates = schedule.candidates(solver, &matching, wanted)?;
    while let Some(edge) = schedule.next_candidate(&mut solver.machine.heap, &mut candidates) {
        resume(schedule, solver, matching, wanted.term, edge)?;
    }
    Ok(())
}

/// Gives a relation the daughter that it has asked for, and runs it on.
pub fn resume<S: Schedule>(
    schedule: &mut S,
    solver: &mut Solver,
    matching: MatchOf<S>,
    daughter: Cell,
    edge: EdgeId,
) -> Result<(), S::Error> {
    let (structure, covered) = schedule.edge(edge);
    let Some(coverage) = matching.coverage.join(covered) else { return Ok(()) };
    let kernel = schedule.kernel();
    let barrier = solver.machine.barrier();
    let mut outcome = Ok(());
    if let Some(goals) = kernel.unify(&mut solver.machine.heap, matching.rule, daughter, structure)
    {
        let deferred = kernel.goals.len();
        solver.machine.barrier_for_woken();
        // Most matches fail, so a pure rule takes up its daughters' goals only when it is done.
        if matching.is_pure {
            kernel.defer(goals);
        } else {
            solver.machine.push_goals(goals);
        }
        solver.machine.proceed();
        kernel.premises.push(edge);
        outcome = with_stack(|| run(schedule, solver, Match { coverage, ..matching }));
        let kernel = schedule.kernel();
        kernel.premises.pop();
        kernel.goals.truncate(deferred);
    }
    solver.machine.close(barrier);
    outcome
}

/// Runs a relation that the machine is set to go on with, through all its solutions.
pub fn run<S: Schedule>(
    schedule: &mut S,
    solver: &mut Solver,
    matching: MatchOf<S>,
) -> Result<(), S::Error> {
    loop {
        match solver.run_rule()? {
            Stop::Host(_) => {
                schedule.kernel().stats.active_edges += 1;
                let machine = &solver.machine;
                let number = machine.heap.integer_of(machine.argument(0));
                let number = number.and_then(|number| u32::try_from(number).ok());
                let wanted = Wanted { term: machine.argument(1), number };
                ask(schedule, solver, matching, wanted)?;
            }
            Stop::Solved if schedule.kernel().goals.is_empty() => {
                store_solution(schedule, solver, &matching)?;
            }
            Stop::Solved => run_deferred(schedule, solver, matching)?,
            _ => return Ok(()),
        }
        schedule.poll(solver)?;
    }
}

/// Runs the goals of a relation's edges, beside those that the relation itself has delayed.
fn run_deferred<S: Schedule>(
    schedule: &mut S,
    solver: &mut Solver,
    matching: MatchOf<S>,
) -> Result<(), S::Error> {
    let barrier = solver.machine.barrier();
    let deferred = std::mem::take(&mut schedule.kernel().goals);
    for &goals in deferred.iter().rev() {
        solver.machine.push_goals(goals);
    }
    solver.machine.proceed();
    let outcome = run(schedule, solver, matching);
    solver.machine.close(barrier);
    schedule.kernel().goals = deferred;
    outcome
}
