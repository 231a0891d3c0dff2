//! Applying an inverted rule at a place, as a schedule over the rule kernel.

use std::ops::Range;

use grimoire_engine::machine::Exception;
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Heap, Terms};
use grimoire_magic::kernel::{self, Kernel, MatchOf, Schedule, Structure, Wanted};
use grimoire_magic::{EdgeId, Solver};

use super::rules::{Rule, Step};
use super::trees::{Fit, Place};
use super::{Chart, Outcome, Unsuited};

/// An error is the solver's to report, if it comes to it as well.
impl From<Exception> for Unsuited {
    fn from(_: Exception) -> Unsuited {
        Unsuited
    }
}

/// One rule at one place.
struct Application<'a> {
    chart: &'a mut Chart,
    rule: &'a Rule,
    place: Place,
    /// The column that the next daughter is looked up in.
    column: Range<u32>,
}

impl Chart {
    /// Applies a rule, with an edge as its head if it starts from one.
    pub(super) fn apply(
        &mut self,
        solver: &mut Solver,
        rule: &Rule,
        head: Option<(usize, EdgeId)>,
        place: Place,
    ) -> Outcome {
        let missing = rule.daughters.len() as u32;
        let mut matching = self.kernel.begin(0, rule.term, missing, ((), &rule.steps[..]));
        self.matched.clear();
        self.matched.extend(head.map(|(daughter, _)| daughter));
        let mut application = Application { chart: self, rule, place, column: 0..0 };
        let outcome = match head {
            Some((daughter, edge)) => {
                kernel::take(&mut application, solver, &mut matching, daughter as u32, edge)
            }
            None => application.advance(solver, matching),
        };
        application.chart.kernel.end(&matching);
        outcome
    }
}

impl<'a> Schedule for Application<'a> {
    /// A daughter's column is found from the mother's, so any edge in it fits.
    type Coverage = ();
    /// What is still to be done.
    type Context = &'a [Step];
    /// The daughter's number among those of all rules, and the edges that are left.
    type Candidates = (usize, Range<u32>);
    type Error = Unsuited;

    fn kernel(&mut self) -> &mut Kernel {
        &mut self.chart.kernel
    }

    fn edge(&self, id: EdgeId) -> (Structure, ()) {
        (self.chart.edges[id.index()].sign, ())
    }

    fn advance(&mut self, solver: &mut Solver, mut matching: MatchOf<Self>) -> Outcome {
        while let [step, later @ ..] = matching.context {
            match step {
                Step::Daughters(group)
                    if group.iter().all(|it| self.chart.matched.contains(it)) =>
                {
                    matching.context = later;
                }
                Step::Daughters(group) => {
                    let mark = solver.machine.heap.mark();
                    let outcome = self.extend(solver, matching, group);
                    solver.machine.heap.release(mark);
                    return outcome;
                }
                Step::Goals(relation, arguments) => {
                    matching.context = later;
                    return self.run_goals(solver, matching, *relation, arguments);
                }
            }
        }
        if self.chart.trees.fits(solver.machine.heap.cells(), self.rule.mother, self.place) {
            kernel::finish(self, solver, matching)?;
        }
        Ok(())
    }

    fn candidates(
        &mut self,
        _: &mut Solver,
        matching: &MatchOf<Self>,
        _: Wanted,
    ) -> Outcome<Self::Candidates> {
        let daughter = self.chart.matched[matching.taken as usize];
        Ok((self.rule.first_daughter + daughter, self.column.clone()))
    }

    fn next_candidate(
        &mut self,
        _: &mut Heap,
        (daughter, left): &mut Self::Candidates,
    ) -> Option<EdgeId> {
        for id in left.map(EdgeId) {
            if self.chart.filters[self.chart.edges[id.index()].filter as usize + *daughter] {
                return Some(id);
            }
            self.chart.kernel.stats.filtered_tasks += 1;
        }
        None
    }

    fn add_mother(
        &mut self,
        _: &MatchOf<Self>,
        mother: Structure,
        daughters: &[EdgeId],
    ) -> Outcome {
        let chart = &mut *self.chart;
        let mut words = std::mem::take(&mut chart.words);
        words.clear();
        for position in 0..daughters.len() {
            let step = chart.matched.iter().position(|&daughter| daughter == position);
            words.extend_from_slice(step.map_or(&[], |step| chart.spellings(daughters[step])));
        }
        chart.words = words;
        if chart.lexicon.has_components_for(&chart.words) {
            chart.store(self.place, mother, self.rule.filter)?;
        }
        Ok(())
    }

    fn poll(&mut self, solver: &mut Solver) -> Outcome {
        if !self.chart.kernel.is_check_due() {
            return Ok(());
        }
        solver.machine.set_table_bytes(self.chart.bytes() + solver.table_bytes());
        solver.machine.passed_limit().map_or(Ok(()), |_| Err(Unsuited))
    }
}

impl Application<'_> {
    /// Goes on with one daughter of a group: any whose meaning is a part of the mother's.
    fn extend(&mut self, solver: &mut Solver, matching: MatchOf<Self>, group: &[usize]) -> Outcome {
        let (heap, rule) = (&mut solver.machine.heap, self.rule);
        for &daughter in group {
            if self.chart.matched.contains(&daughter) {
                continue;
            }
            let Some(meaning) = self.chart.semantics.open(heap, rule.daughters[daughter]) else {
                continue;
            };
            let meaning = heap.resolve(meaning);
            let column = match self.chart.trees.find(heap.cells(), rule.mother, self.place, meaning)
            {
                Fit::Fits => continue,
                Fit::Clashes => return Ok(()),
                Fit::Found(own) => self.chart.columns.get(own.index()),
            };
            // The mother's own column is not finished.
            self.column = column.ok_or(Unsuited)?.clone();
            self.chart.matched.push(daughter);
            let outcome = kernel::extend(self, solver, matching, daughter as u32);
            self.chart.matched.pop();
            return outcome;
        }
        let fits = self.chart.trees.fits(heap.cells(), rule.mother, self.place);
        if fits { Err(Unsuited) } else { Ok(()) }
    }

    /// Goes on from each solution of some goals.
    fn run_goals(
        &mut self,
        solver: &mut Solver,
        matching: MatchOf<Self>,
        relation: PredicateId,
        arguments: &[Cell],
    ) -> Outcome {
        let barrier = solver.machine.fresh_barrier();
        solver.machine.resolve_clauses(relation, arguments);
        let outcome = kernel::each_solution(solver, None, |solver| {
            if !solver.machine.delayed_goals().is_empty() {
                return Err(Unsuited);
            }
            self.advance(solver, matching)?;
            self.poll(solver)?;
            Ok(true)
        });
        solver.machine.close(barrier);
        outcome
    }
}
