//! The top-down strategy: each daughter is derived when it is asked for, and nothing is reused.
//!
//! A constituent must leave a token for each daughter still to come that cannot be empty, so left
//! recursion ends unless it can go round without using input (Unger 1968).

use grimoire_engine::machine::{Exception, Limit};
use grimoire_engine::term::{Cell, Copying, Frozen, Heap, Terms, atoms};
use grimoire_engine::with_stack;

use super::daughters::{ANY, DaughterId};
use super::{Body, Chart, Role, Span};
use crate::Solver;
use crate::kernel::{self, Kernel, MatchOf, Schedule, Structure, Wanted};
use crate::table::EdgeId;

pub(super) struct Descent<'a> {
    chart: &'a mut Chart,
    /// How many constituents are being derived, each within the one before.
    depth: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Context {
    closed: u32,
    /// How many tokens the daughters still to come further up need.
    reserved: u32,
}

impl Schedule for Descent<'_> {
    type Coverage = Span;
    type Context = Context;
    type Candidates = std::vec::IntoIter<EdgeId>;
    type Error = Exception;

    fn kernel(&mut self) -> &mut Kernel {
        &mut self.chart.kernel
    }

    fn edge(&self, id: EdgeId) -> (Structure, Span) {
        self.chart.edge(id)
    }

    fn candidates(
        &mut self,
        solver: &mut Solver,
        matching: &MatchOf<Self>,
        wanted: Wanted,
    ) -> Result<Self::Candidates, Exception> {
        let chart = &*self.chart;
        let closed = &chart.rules.closed[matching.context.closed as usize];
        let daughter = closed.daughter(wanted.number);
        let mut reserved = matching.context.reserved;
        if daughter != ANY {
            let later = daughter + 1..closed.first_daughter + closed.missing;
            reserved += later.filter(|&later| !self.can_be_empty(later)).count() as u32;
        }
        // A relation has not described its daughter yet, so its shape says what is wanted.
        let category = match chart.rules.source(matching.context.closed).body {
            Body::Shape => wanted.term,
            Body::Relation { .. } => chart.daughters.terms[daughter as usize],
        };
        // The closure has dealt with empty first daughters.
        let is_first = chart.kernel.daughters(matching).len() == closed.skipped.len();
        let mut found = self.derive(solver, category, matching.coverage.to, reserved)?;
        if !is_first {
            found.extend(&self.chart.rules.empties);
        }
        Ok(found.into_iter())
    }

    fn next_candidate(&mut self, _: &mut Heap, found: &mut Self::Candidates) -> Option<EdgeId> {
        found.next()
    }

    fn add_mother(
        &mut self,
        matching: &MatchOf<Self>,
        mother: Structure,
        daughters: &[EdgeId],
    ) -> Result<(), Exception> {
        self.chart.add_derivation(matching.rule as usize, (mother, matching.coverage), daughters);
        Ok(())
    }

    fn poll(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        if self.depth > solver.machine.limits.nesting {
            let advice = "the rules are left-recursive, which `--strategy top-down` cannot follow";
            return Err(self.chart.limit_error(solver, Limit::Nesting, Some(advice.into())));
        }
        self.chart.poll(solver)
    }
}

impl<'a> Descent<'a> {
    pub fn new(chart: &'a mut Chart) -> Descent<'a> {
        Descent { chart, depth: 0 }
    }

    fn can_be_empty(&self, daughter: DaughterId) -> bool {
        let chart = &*self.chart;
        chart.rules.empties.iter().any(|&it| chart.vectors.fits(chart.edges[it].vector, daughter))
    }

    /// The constituents of a category that start at a position and leave so many tokens.
    pub fn derive(
        &mut self,
        solver: &mut Solver,
        category: Cell,
        position: u32,
        reserved: u32,
    ) -> Result<Vec<EdgeId>, Exception> {
        self.poll(solver)?;
        let (chart, heap) = (&mut *self.chart, &mut solver.machine.heap);
        if position + reserved >= chart.input.end() {
            return Ok(Vec::new());
        }
        let how = Copying { at_top: Some(&chart.kernel.storing.deleted), ..Copying::default() };
        let wanted = heap.freeze_with(category, &how).expect("cycles are allowed");
        // Categories that keep growing would make each step dearer than the last.
        chart.kernel.add_steps((wanted.cells().len() >> 6) as u32);

        let outer_goals = chart.kernel.set_aside(heap);
        let outer_edges = std::mem::take(&mut chart.edges.fresh);
        let outer_twins = std::mem::take(&mut chart.twins);
        let mut rules = 0..chart.rules.closed.len() as u32;
        self.depth += 1;
        let outcome = with_stack(|| {
            rules.try_for_each(|closed| {
                self.expand(solver, &wanted, position, Context { closed, reserved })
            })
        });
        self.depth -= 1;
        let (chart, heap) = (&mut *self.chart, &mut solver.machine.heap);
        chart.twins = outer_twins;
        let derived = std::mem::replace(&mut chart.edges.fresh, outer_edges);
        chart.kernel.take_up(heap, outer_goals);
        outcome?;

        chart.kernel.stats.edges += derived.len() as u64;
        let mut found = [chart.columns.at(position), &derived[..]].concat();
        found.retain(|&edge| chart.edges[edge].span.to + reserved <= chart.input.end());
        Ok(found)
    }

    /// Derives all that one closed rule can make of the input from a position, if its mother is wanted.
    fn expand(
        &mut self,
        solver: &mut Solver,
        wanted: &Frozen,
        position: u32,
        context: Context,
    ) -> Result<(), Exception> {
        let grammar = self.chart.rules.grammar.clone();
        let closed = &self.chart.rules.closed[context.closed as usize];
        let (rule, number) = (&grammar.rules[closed.rule], closed.next_number);
        let category = rule.shape.head(rule.shape.argument(Frozen::ROOT, 0));
        if rule.role != Role::Phrase
            || !solver.machine.heap.compatible(category, wanted.head(Frozen::ROOT))
        {
            return Ok(());
        }
        let barrier = solver.machine.fresh_barrier();
        let heap = &mut solver.machine.heap;
        // The rule may be in use further up, so this match has a copy of its own.
        let pair = heap.compound(atoms::TUPLE, &[closed.term, closed.goals]);
        let pair = heap.copy(pair);
        let mut matching = self.chart.begin(context.closed, (Span::empty_at(position), context));
        matching.term = heap.argument(pair, 0);
        let goals = heap.argument(pair, 1);
        let shape = if rule.body == Body::Shape { matching.term } else { heap.thaw(&rule.shape) };
        let wanted = heap.thaw(wanted);
        let mut outcome = Ok(());
        if heap.unify(heap.argument(shape, 0), wanted) {
            // The mother will meet the real category later, and that starts any constraints.
            heap.woken_mut().clear();
            outcome = if rule.body == Body::Shape {
                self.chart.kernel.defer(goals);
                self.advance(solver, matching)
            } else {
                let term = heap.argument(matching.term, 1);
                let continuation = heap.argument(matching.term, 2);
                solver.machine.set_continuation(continuation);
                // A cut or a negation later in the rule has to see them.
                solver.machine.push_goals(goals);
                kernel::ask(self, solver, matching, Wanted { term, number })
            };
        }
        self.chart.kernel.end(&matching);
        solver.machine.close(barrier);
        outcome.and_then(|()| self.poll(solver))
    }
}
