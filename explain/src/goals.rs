//! Finding the fault inside a goal that has no solution, and going on as if it had one.

use std::rc::Rc;

use grimoire_engine::program::{PredicateId, disjuncts};
use grimoire_engine::term::{Cell, Terms, atoms};

use crate::attempt::thaw_clause;
use crate::blame::narrowed;
use crate::valence::has_elements;
use crate::walk::{Context, PendingGoal, State, Walk};
use crate::{Fault, Reason, judge};

const MAX_UNFOLDINGS: usize = 24;
/// A relation with more clauses is a table, and no one of them is to blame.
const MAX_CLAUSES: usize = 40;
/// The goals that wait for a condition and then call their last argument.
const WAITERS: [&str; 3] = ["$when", "when", "freeze"];

impl<'a> Walk<'_, 'a> {
    /// Looks inside a goal that has no solution, and failing that forgives it as a whole.
    pub(crate) fn blame(&mut self, mut state: State<'a>, step: PendingGoal<'a>) {
        state.steps.push(PendingGoal {
            goal: Cell::atom(atoms::TRUE),
            context: Context::End,
            ..step
        });
        let heap = self.heap();
        let implication = || {
            heap.split::<2>(step.goal, atoms::ARROW).map(|_| [step.goal, Cell::atom(atoms::FAIL)])
        };
        if let Some(sides) = disjuncts(heap, step.goal).or_else(implication) {
            return self.try_sides(&state, step, sides);
        }
        let Some((id, arguments)) = self.callee(step) else { return };
        let relation = self.walker.program.predicate(id);
        let (name, before) = (relation.functor.name(), self.outcomes.len());
        if let (true, &[_, goal]) = (WAITERS.contains(&name.name()), &arguments[..]) {
            state.steps.push(PendingGoal { goal, ..step });
            return self.branch(state);
        }
        let is_library = relation.module == atoms::LIBRARY;
        if !is_library && relation.clauses.len() <= MAX_CLAUSES {
            self.unfold(&state, step, id, &arguments);
        }
        let is_generated = !is_library && name.name().starts_with('$');
        let is_outermost =
            step.context == Context::Rule || is_library && step.context == Context::Relation;
        if self.outcomes.len() == before && is_outermost && !is_generated && name != atoms::FAIL {
            let (signature, heap) = (&self.walker.program.signature, &*self.heap());
            let outline = |&argument: &Cell| match heap.head(argument) {
                head if head.is_variable() => "_".into(),
                head => signature.name_of_head(head),
            };
            let has_lists = arguments.iter().any(|&it| has_elements(signature, heap.head(it)));
            let cost = if has_lists { judge::FAILED_GOAL_ON_LISTS } else { judge::FAILED_GOAL };
            let reason = Reason::Goal(name, arguments.iter().map(outline).collect());
            let source = narrowed(step.source.or(self.attempt.source.as_ref()), name.name());
            state.fault = Some(Rc::new((Fault { reason, source, cost }, Cell::NIL)));
            self.branch(state);
        }
    }

    /// Follows each side of a disjunction, or the side of a conditional that its test picks.
    pub(crate) fn try_sides(
        &mut self,
        state: &State<'a>,
        step: PendingGoal<'a>,
        [left, right]: [Cell; 2],
    ) {
        let heap = self.heap();
        let conditional = heap.split(left, atoms::ARROW).or(heap.split(left, atoms::SOFT_ARROW));
        let sides = match conditional {
            Some([test, then]) => {
                [(Some(test), then), (Some(heap.compound(atoms::NOT, &[test])), right)]
            }
            None => [(None, left), (None, right)],
        };
        for (test, goal) in sides {
            let mut state = state.clone();
            state.steps.push(PendingGoal { goal, ..step });
            state.steps.extend(test.map(|goal| PendingGoal {
                goal,
                context: Context::Test,
                ..step
            }));
            self.branch(state);
        }
    }

    /// Follows each clause of a relation.
    pub(crate) fn unfold(
        &mut self,
        state: &State<'a>,
        step: PendingGoal<'a>,
        id: PredicateId,
        arguments: &[Cell],
    ) {
        let relation = self.walker.program.predicate(id);
        let context = step.context.max(match relation.clauses.len() {
            1 if relation.functor.name().name().starts_with('$') => Context::Rule,
            1 => Context::Relation,
            _ => Context::Choice,
        });
        let clauses = if state.unfolded < MAX_UNFOLDINGS { &relation.clauses[..] } else { &[] };
        for clause in clauses {
            let heap = self.heap();
            let (mark, [head, body]) = (heap.mark(), thaw_clause(heap, clause));
            let source = clause.origin.span.as_ref().or(step.source);
            let inner = |goal| PendingGoal { goal, module: relation.module, source, context };
            let mut state = State { unfolded: state.unfolded + 1, ..state.clone() };
            state.steps.push(inner(body));
            for (&given, own) in arguments.iter().zip(heap.arguments(head)).rev() {
                state.steps.push(inner(heap.compound(atoms::EQUALS, &[given, own])));
            }
            self.branch(state);
            self.heap().release(mark);
        }
    }
}
