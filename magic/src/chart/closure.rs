//! Empty-first-daughter closure (Penn and Munteanu 2003, section 2).
//!
//! Each rule is resolved with each empty category that can be its first daughter, giving a shorter
//! rule or a new empty category, until nothing new turns up. Every pair is tried once. Empty
//! categories are packed like any edge, so a cycle among them ends, with infinitely many readings.

use grimoire_engine::machine::Exception;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms, atoms};

use super::edges::Stage;
use super::rules::working_shape;
use super::schedule::resume_relation;
use super::{Body, Chart, Role, RuleId, Span};
use crate::Solver;
use crate::kernel::{self, Kernel, MatchOf, Schedule, Structure, Wanted};
use crate::table::EdgeId;

/// Real grammars have a few empty categories. With this many, the closure is taken to be endless.
const MAX_EMPTY_STRUCTURES: usize = 500;
const MAX_CELLS: usize = 1 << 25;

/// A schedule that supplies no candidates: a match that needs one more daughter becomes a rule.
struct Closure<'a> {
    chart: &'a mut Chart,
    /// Each as `'$tuple'(Term, Goals)`, with the number of the daughter that a relation asks for.
    shorter_rules: Vec<(Frozen, Option<u32>)>,
}

impl Schedule for Closure<'_> {
    type Coverage = ();
    type Context = ();
    type Candidates = ();
    type Error = Exception;

    fn kernel(&mut self) -> &mut Kernel {
        &mut self.chart.kernel
    }

    fn edge(&self, id: EdgeId) -> (Structure, ()) {
        (self.chart.edges[id].structure, ())
    }

    fn candidates(
        &mut self,
        solver: &mut Solver,
        matching: &MatchOf<Self>,
        wanted: Wanted,
    ) -> Result<(), Exception> {
        let machine = &mut solver.machine;
        let mut parts = vec![matching.mother(&machine.heap)];
        let mut goals = match self.chart.rules.grammar.rules[matching.rule as usize].body {
            Body::Shape => {
                let daughters = matching.taken..matching.taken + matching.missing;
                parts.extend(daughters.map(|number| matching.daughter(&machine.heap, number)));
                machine.take_woken_goals()
            }
            Body::Relation { .. } => {
                parts.extend([wanted.term, machine.continuation()]);
                machine.delayed_goals()
            }
        };
        let heap = &mut machine.heap;
        for &list in self.chart.kernel.deferred().iter().rev() {
            goals.extend(heap.list_prefix(list).0);
        }
        let pair = [heap.compound(atoms::TUPLE, &parts), heap.list(&goals)];
        let pair = heap.compound(atoms::TUPLE, &pair);
        self.shorter_rules.push((heap.freeze(pair), wanted.number));
        Ok(())
    }

    fn next_candidate(&mut self, _: &mut Heap, (): &mut ()) -> Option<EdgeId> {
        None
    }

    fn add_mother(
        &mut self,
        matching: &MatchOf<Self>,
        mother: Structure,
        daughters: &[EdgeId],
    ) -> Result<(), Exception> {
        let rule = matching.rule as usize;
        let body = self.chart.rules.grammar.rules[rule].body;
        // A rule must have a daughter, unless it is written as an empty category.
        let is_empty_list =
            daughters.is_empty() && matches!(body, Body::Relation { fixed_daughters: false, .. });
        if !is_empty_list && !self.chart.is_repeated(rule, mother, daughters) {
            self.chart.derive_by_rule(rule, (mother, Span::empty_at(0), Stage::Phrase), daughters);
        }
        Ok(())
    }

    fn poll(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        self.chart.poll(solver)
    }
}

impl Closure<'_> {
    /// Takes a rule as far as it goes without a daughter.
    fn begin(&mut self, solver: &mut Solver, number: RuleId) -> Result<(), Exception> {
        let chart = &mut *self.chart;
        let rule = &chart.rules.grammar.rules[number];
        let barrier = solver.machine.fresh_barrier();
        let heap = &mut solver.machine.heap;
        let outcome = match rule.body {
            Body::Shape => {
                let restrictor = match rule.role {
                    Role::Phrase => chart.kernel.storing.restrictor.as_ref(),
                    _ => None,
                };
                let (shape, goals) = working_shape(heap, rule, restrictor, chart.options.unfilling);
                let matching = chart.kernel.begin(number, shape, rule.daughters() as u32, ((), ()));
                chart.kernel.defer(goals);
                let outcome = self.advance(solver, matching);
                self.chart.kernel.end(&matching);
                outcome
            }
            Body::Relation { relation, .. } => {
                let mother = heap.variable();
                let goal = heap.compound(relation.name(), &[mother]);
                let matching = chart.kernel.begin(number, goal, 0, ((), ()));
                solver.machine.start(atoms::TYPED, goal);
                kernel::run(self, solver, matching)
            }
        };
        solver.machine.close(barrier);
        self.keep(&mut solver.machine.heap, number, &[]);
        outcome
    }

    /// Resolves a closed rule's next daughter with an empty category.
    fn skip(&mut self, solver: &mut Solver, number: u32, empty: EdgeId) -> Result<(), Exception> {
        let (closed, rule) =
            (&self.chart.rules.closed[number as usize], self.chart.rules.source(number));
        if rule.role != Role::Phrase {
            return Ok(());
        }
        let (body, goals) = (rule.body, closed.goals);
        let skipped = [&closed.skipped[..], &[empty]].concat();
        let mut matching = self.chart.begin(number, ((), ()));
        // The shorter rule then holds the result of the empty category's goals, and not the goals.
        matching.is_pure = false;
        let outcome = match body {
            Body::Shape => {
                self.chart.kernel.defer(goals);
                kernel::take(self, solver, &mut matching, 0, empty)
            }
            Body::Relation { .. } => resume_relation(self, solver, matching, goals, empty),
        };
        self.chart.kernel.end(&matching);
        self.keep(&mut solver.machine.heap, matching.rule as usize, &skipped);
        outcome.and_then(|()| self.poll(solver))
    }

    /// Puts the shorter rules on the heap, now that nothing there is bound.
    fn keep(&mut self, heap: &mut Heap, rule: RuleId, skipped: &[EdgeId]) {
        let key_driven = self.chart.options.key_driven;
        for (stored, asked) in self.shorter_rules.drain(..) {
            self.chart.rules.add(heap, (rule, skipped.to_vec()), (&stored, asked), key_driven);
        }
    }
}

impl Chart {
    /// Puts the context-free rules into the trie, and closes the others.
    pub(super) fn close_rules(&mut self, solver: &mut Solver) -> Result<(), Diagnostic> {
        let grammar = self.rules.grammar.clone();
        let has_category =
            |shape: &Frozen| !shape.head(shape.argument(Frozen::ROOT, 0)).is_variable();
        let uses_trie =
            self.options.packing && grammar.rules.iter().all(|rule| has_category(&rule.shape));
        let mut closure = Closure { chart: self, shorter_rules: Vec::new() };
        for (number, rule) in grammar.rules.iter().enumerate() {
            let (chart, heap) = (&mut *closure.chart, &mut solver.machine.heap);
            if chart.kernel.storing.restrictor.is_some() {
                chart.rules.full_shapes.push(heap.thaw(&rule.shape));
            }
            let is_in_trie = uses_trie && chart.add_to_trie(heap, number);
            if !is_in_trie && let Err(error) = closure.begin(solver, number) {
                return Err(closure.chart.blame(solver, number, &error));
            }
        }
        closure.close(solver)
    }

    /// While the rules are closed, the new edges are empty categories.
    fn place_empties(&mut self) {
        while let Some(id) = self.edges.fresh.pop() {
            if self.edges[id].stage == Stage::Prefix {
                self.add_empty_prefix(id);
            } else {
                self.rules.empties.push(id);
            }
        }
    }

    fn blame(&self, solver: &Solver, rule: RuleId, exception: &Exception) -> Diagnostic {
        let rule = &self.rules.grammar.rules[rule];
        let error = exception.to_diagnostic(solver.machine.program());
        let message = format!(
            "while closing rule `{}` over the empty categories: {}",
            rule.name, error.message
        );
        Diagnostic { message, span: rule.span.clone().or(error.span), ..error }
    }

    fn endless(&self) -> Diagnostic {
        let busiest = self.busiest_rule();
        let name = busiest.map_or("", |(rule, _)| rule.name.name());
        let error = Diagnostic::error(format!(
            "the closure over empty categories does not end: rule `{name}` keeps making new ones"
        ));
        Diagnostic { span: busiest.and_then(|(rule, _)| rule.span.clone()), ..error }
            .with_help("make one of its daughters demand something that no empty category has")
    }
}

impl Closure<'_> {
    /// Tries each pair of a closed rule and an empty category, as both keep coming.
    fn close(&mut self, solver: &mut Solver) -> Result<(), Diagnostic> {
        let (mut rules_done, mut empties_done, mut structures) = (0, 0, 0);
        loop {
            let chart = &mut *self.chart;
            chart.place_empties();
            let pairs: Vec<_> = if let Some(&empty) = chart.rules.empties.get(empties_done) {
                empties_done += 1;
                let is_atomic = chart.edges[empty].structure.constant().is_some()
                    || chart.rules.grammar.has_atomic_categories;
                structures += usize::from(!is_atomic);
                let stored = chart.kernel.structures.bytes() / size_of::<Cell>();
                if structures > MAX_EMPTY_STRUCTURES
                    || solver.machine.heap.top() + stored > MAX_CELLS
                {
                    return Err(chart.endless());
                }
                chart.close_prefixes(empty);
                (0..rules_done).map(|closed| (closed, empty)).collect()
            } else if (rules_done as usize) < chart.rules.closed.len() {
                rules_done += 1;
                chart.rules.empties.iter().map(|&empty| (rules_done - 1, empty)).collect()
            } else {
                return Ok(());
            };
            for (closed, empty) in pairs {
                if let Err(error) = self.skip(solver, closed, empty) {
                    let rule = self.chart.rules.closed[closed as usize].rule;
                    return Err(self.chart.blame(solver, rule, &error));
                }
            }
        }
    }
}
