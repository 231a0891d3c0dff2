//! Matching the daughters that a rule holds in its term.
//!
//! Nothing is unified while the [`Memo`](super::Memo) knows what comes of it. The daughters that were
//! passed over in this way are unified when the first unknown step is met.

use grimoire_engine::term::Heap;
use grimoire_engine::with_stack;

use super::{Coverage, Match, MatchOf, Schedule, Sign, Step, Structure, Wanted, deliver};
use crate::Solver;
use crate::table::EdgeId;

/// Tries each of the schedule's candidates as one daughter, and goes on with those that match.
pub fn extend<S: Schedule>(
    schedule: &mut S,
    solver: &mut Solver,
    mut matching: MatchOf<S>,
    daughter: u32,
) -> Result<(), S::Error> {
    schedule.poll(solver)?;
    let term = matching.daughter(&solver.machine.heap, daughter);
    let wanted = Wanted { term, number: Some(daughter) };
    let mut candidates = schedule.candidates(solver, &matching, wanted)?;
    let mark = solver.machine.heap.mark();
    let mut outcome = Ok(());
    while outcome.is_ok()
        && let Some(edge) = schedule.next_candidate(&mut solver.machine.heap, &mut candidates)
    {
        outcome = take(schedule, solver, &mut matching, daughter, edge);
    }
    solver.machine.heap.release(mark);
    outcome
}

/// Matches an edge with one daughter, and then all that can follow. If earlier daughters have to be
/// unified for that, they stay so for the next candidate, and the caller undoes it.
#[inline]
pub fn take<S: Schedule>(
    schedule: &mut S,
    solver: &mut Solver,
    matching: &mut MatchOf<S>,
    daughter: u32,
    edge: EdgeId,
) -> Result<(), S::Error> {
    debug_assert!(matching.partial.is_none() || daughter == matching.taken);
    let (structure, covered) = schedule.edge(edge);
    let Some(coverage) = matching.coverage.join(covered) else { return Ok(()) };
    let mut next =
        Match { coverage, taken: matching.taken + 1, missing: matching.missing - 1, ..*matching };
    let kernel = schedule.kernel();
    let Some(step) = kernel.memo.recall(matching.partial, structure) else {
        catch_up(schedule, &mut solver.machine.heap, matching);
        return unify(schedule, solver, next, daughter, (edge, structure));
    };
    kernel.count_task(matching.rule, !matches!(step, Step::Clash));
    kernel.premises.push(edge);
    let outcome = match step {
        Step::Clash => Ok(()),
        Step::Mother(mother) => deliver(schedule, &next, mother),
        Step::Partial(partial) => {
            kernel.stats.active_edges += 1;
            next.partial = Some(partial);
            with_stack(|| schedule.advance(solver, next))
        }
    };
    schedule.kernel().premises.pop();
    outcome
}

/// Unifies the daughters that have only been recalled.
fn catch_up<S: Schedule>(schedule: &mut S, heap: &mut Heap, matching: &mut MatchOf<S>) {
    for daughter in matching.unified..matching.taken {
        let premises = &schedule.kernel().premises;
        let edge = premises[premises.len() - (matching.taken - daughter) as usize];
        let (structure, _) = schedule.edge(edge);
        let kernel = schedule.kernel();
        let sign = kernel.thaw(heap, structure);
        kernel.stats.unifications += 1;
        let unified = heap.unify(matching.daughter(heap, daughter), sign.term);
        debug_assert!(unified, "the memo holds only what has unified before");
    }
    matching.unified = matching.taken;
}

/// Takes a step that the memo does not know. `next` is the match as it will be after the step, but
/// for its state in the memo.
#[inline(never)]
fn unify<S: Schedule>(
    schedule: &mut S,
    solver: &mut Solver,
    mut next: MatchOf<S>,
    daughter: u32,
    (edge, structure): (EdgeId, Structure),
) -> Result<(), S::Error> {
    let heap = &mut solver.machine.heap;
    let kernel = schedule.kernel();
    let before = next.partial.take();
    let mark = heap.mark();
    let term = next.daughter(heap, daughter);
    let Some(goals) = kernel.unify(heap, next.rule, term, structure) else {
        kernel.memo.record(before, structure, Step::Clash);
        heap.release(mark);
        return Ok(());
    };
    let deferred = kernel.goals.len();
    kernel.premises.push(edge);
    kernel.defer(goals);
    next.unified = next.taken;
    let has_goals = !kernel.goals.is_empty() || heap.has_woken();
    let is_remembered = before.is_some() && !has_goals;

    let outcome = if next.missing == 0 && is_remembered {
        let mother = Sign::plain(next.mother(heap));
        let mother = kernel.store(heap, mother, next.is_restricted);
        kernel.memo.record(before, structure, Step::Mother(mother));
        deliver(schedule, &next, mother)
    } else {
        kernel.stats.active_edges += u64::from(next.missing > 0);
        if kernel.copies_partial_matches && next.missing > 0 && !has_goals {
            kernel.stats.copies += 1;
            next.term = heap.copy(next.term);
        }
        if is_remembered {
            let partial = kernel.memo.new_partial();
            kernel.memo.record(before, structure, Step::Partial(partial));
            next.partial = Some(partial);
            schedule.note_partial(heap, &next);
        }
        with_stack(|| schedule.advance(solver, next))
    };
    let kernel = schedule.kernel();
    kernel.premises.pop();
    kernel.goals.truncate(deferred);
    solver.machine.heap.release(mark);
    outcome
}
