//! Applying an inverted rule at a place, one step after another.

use grimoire_engine::machine::Stop;
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Copying, Heap, Terms};
use grimoire_magic::{EdgeId, Solver};

use super::rules::{Rule, Step};
use super::trees::{Fit, Place};
use super::{Chart, Outcome, Unsuited};

/// How many tasks are done between two looks at the limits.
const TASKS_PER_CHECK: u64 = 256;

/// A match in progress.
#[derive(Clone, Copy)]
struct Match<'a> {
    rule: &'a Rule,
    place: Place,
    /// What is still to be done.
    steps: &'a [Step],
}

impl Chart {
    pub(super) fn apply_from_mother(
        &mut self,
        solver: &mut Solver,
        rule: &Rule,
        place: Place,
    ) -> Outcome {
        let matching = self.begin(rule, place);
        self.advance(solver, matching)
    }

    pub(super) fn apply_from_head(
        &mut self,
        solver: &mut Solver,
        rule: &Rule,
        (head, id): (usize, EdgeId),
        place: Place,
    ) -> Outcome {
        let matching = self.begin(rule, place);
        self.match_daughter(solver, matching, head, id)
    }

    fn begin<'a>(&mut self, rule: &'a Rule, place: Place) -> Match<'a> {
        self.premises.clear();
        self.premises.resize(rule.daughters.len(), None);
        Match { rule, place, steps: &rule.steps }
    }

    /// Matches one daughter, and then all that can follow.
    fn match_daughter(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        daughter: usize,
        id: EdgeId,
    ) -> Outcome {
        self.stats.tasks += 1;
        self.stats.unifications += 1;
        if self.stats.tasks.is_multiple_of(TASKS_PER_CHECK) {
            self.check_limits(solver)?;
        }
        let heap = &mut solver.machine.heap;
        let (mark, mut outcome) = (heap.mark(), Ok(()));
        // Two daughters with like meanings have one column, and may want the same edge.
        let is_taken = self.premises.contains(&Some(id));
        let sign = if is_taken { self.thaw(heap, id) } else { self.edges[id.index()].sign };
        if heap.unify(matching.rule.daughters[daughter], sign) {
            self.stats.successful_tasks += 1;
            self.premises[daughter] = Some(id);
            outcome = self.advance(solver, matching);
            self.premises[daughter] = None;
        }
        solver.machine.heap.release(mark);
        outcome
    }

    fn advance(&mut self, solver: &mut Solver, mut matching: Match) -> Outcome {
        while let [step, later @ ..] = matching.steps {
            match step {
                Step::Daughters(group) if group.iter().any(|&at| self.premises[at].is_none()) => {
                    let mark = solver.machine.heap.mark();
                    let outcome = self.extend(solver, matching, group);
                    solver.machine.heap.release(mark);
                    return outcome;
                }
                Step::Daughters(_) => matching.steps = later,
                Step::Goals(relation, arguments) => {
                    let matching = Match { steps: later, ..matching };
                    return self.run_goals(solver, matching, *relation, arguments);
                }
            }
        }
        self.add_mother(&mut solver.machine.heap, matching)
    }

    /// Tries each candidate for one daughter of a group: any whose meaning is a part of the mother's.
    fn extend(&mut self, solver: &mut Solver, matching: Match, group: &[usize]) -> Outcome {
        let (heap, rule) = (&mut solver.machine.heap, matching.rule);
        for &daughter in group {
            if self.premises[daughter].is_some() {
                continue;
            }
            let Some(meaning) = self.semantics.open(heap, rule.daughters[daughter]) else {
                continue;
            };
            let meaning = heap.resolve(meaning);
            let column = match self.trees.find(heap.cells(), rule.mother, matching.place, meaning) {
                Fit::Fits => continue,
                Fit::Clashes => return Ok(()),
                Fit::Found(own) => self.columns.get(own.index()),
            };
            // The mother's own column is not finished.
            let column = column.ok_or(Unsuited)?.clone();
            self.stats.active_edges += 1;
            for id in column.map(EdgeId) {
                let filter = self.edges[id.index()].filter as usize;
                if self.filters[filter + rule.first_daughter + daughter] {
                    self.match_daughter(solver, matching, daughter, id)?;
                } else {
                    self.stats.filtered_tasks += 1;
                }
            }
            return Ok(());
        }
        let fits = self.trees.fits(heap.cells(), rule.mother, matching.place);
        if fits { Err(Unsuited) } else { Ok(()) }
    }

    /// Goes on from each solution. An error is the solver's to report, if it comes to it as well.
    fn run_goals(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        relation: PredicateId,
        arguments: &[Cell],
    ) -> Outcome {
        let barrier = solver.machine.fresh_barrier();
        solver.machine.resolve_clauses(relation, arguments);
        let outcome = loop {
            match solver.run() {
                Ok(Stop::Solved) if solver.machine.delayed_goals().is_empty() => {
                    let outcome = self.advance(solver, matching);
                    if outcome.is_err() || solver.machine.is_exhausted(barrier) {
                        break outcome;
                    }
                }
                Ok(Stop::Exhausted) => break Ok(()),
                _ => break Err(Unsuited),
            }
        };
        solver.machine.close(barrier);
        outcome
    }

    fn add_mother(&mut self, heap: &mut Heap, Match { rule, place, .. }: Match) -> Outcome {
        if !self.trees.fits(heap.cells(), rule.mother, place) {
            return Ok(());
        }
        let (mut block, how) = (std::mem::take(&mut self.block), Copying::default());
        self.stats.copies += 1;
        let copied = heap.freeze_into(rule.mother, &Copying { canonical: true, ..how }, &mut block);
        let start = block.len();
        for &id in self.premises.iter().flatten() {
            block.extend_from_slice(self.parts(id).1);
        }
        self.block = block;
        copied.map_err(|_| Unsuited)?;
        if self.lexicon.has_components_for(&self.block[start..]) {
            self.store(place, self.block.len() - start, rule.filter)?;
        }
        Ok(())
    }

    #[cold]
    fn check_limits(&self, solver: &mut Solver) -> Outcome {
        solver.machine.set_table_bytes(self.bytes() + solver.table_bytes());
        solver.machine.passed_limit().map_or(Ok(()), |_| Err(Unsuited))
    }
}
