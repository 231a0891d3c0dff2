//! The shapes of a rule: structures of which each of its solutions is an instance.
//!
//! In TRALE a rule says little, and constraints on the mother's type do the work. If they are pure,
//! they are run once with the daughters unknown. The results let a parser reject most daughters by
//! one unification. They are only a filter: the rule itself still runs in ALE's order.

use std::sync::Arc;

use grimoire_engine::machine::Limits;
use grimoire_engine::program::Program;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Frozen, Terms, atoms};
use grimoire_magic::chart::{Body, Rule};
use grimoire_stdlib::typed::add_shape;

use super::builder::Builder;
use super::definite;
use super::description::is_primitive;
use super::rules::PendingRule;
use crate::prolog::each_solution;

/// With the daughters unknown, the search may not end. The sure part of the rule then has to do.
/// No clock bounds the search, so that a grammar compiles alike on every run.
const MOST_SHAPES: usize = 16;
const MOST_BYTES: usize = 1 << 20;
const MOST_CALLS: u64 = 500_000;

pub(super) fn has_pure_constraints(program: &Program) -> bool {
    let constraints = program.constraints();
    !constraints.is_empty() && {
        let purity = program.purity();
        constraints.iter().all(|(_, relation)| purity[relation.index()])
    }
}

impl Builder<'_> {
    /// The rules that can be satisfied, each with its items.
    pub(super) fn rules(&mut self, pending: Vec<PendingRule>) -> Vec<(Rule, Frozen)> {
        let program = Arc::clone(self.solver.machine.program());
        let (purity, pure_constraints) = (program.purity(), has_pure_constraints(&program));
        let has_constraints = !program.constraints().is_empty();
        let finish = |rule: PendingRule| {
            let mut shape = self.sure_shape(&program, &rule)?;
            if rule.is_filtered {
                shape = self.add_filter(&rule, shape)?;
            }
            let (PendingRule { relation, fixed_daughters, .. }, parts) = (&rule, &rule.parts);
            let goals = parts.argument(Frozen::ROOT, 1);
            let only_unifies =
                parts.operands(goals, atoms::COMMA).into_iter().all(|it| is_primitive(parts, it));
            let body = if only_unifies && *fixed_daughters && !has_constraints {
                Body::Shape
            } else {
                let calls = program.pure_calls(parts, goals, atoms::TYPED);
                let pure = (pure_constraints || !has_constraints)
                    && calls.is_some_and(|calls| calls.iter().all(|id| purity[id.index()]));
                Body::Relation { relation: *relation, fixed_daughters: *fixed_daughters, pure }
            };
            Some((Rule { body, ..Rule::new(rule.name, shape, Some(rule.span)) }, rule.items))
        };
        pending.into_iter().filter_map(finish).collect()
    }

    fn sure_shape(&mut self, program: &Program, rule: &PendingRule) -> Option<Frozen> {
        let heap = &mut self.solver.machine.heap;
        let (mark, parts) = (heap.mark(), heap.thaw(&rule.parts));
        let [shape, goals] = [0, 1].map(|index| heap.argument(parts, index));
        let shape = definite::apply(program, heap, goals).ok().map(|()| heap.freeze(shape));
        heap.release(mark);
        Some(heap.unfill(&shape?, false))
    }

    /// Stores the shapes that the rule's code checks, and returns one that covers them all.
    fn add_filter(&mut self, rule: &PendingRule, sure: Frozen) -> Option<Frozen> {
        let mut shapes = self.constrained_shapes(rule).unwrap_or_else(|| vec![sure.clone()]);
        for shape in &shapes {
            add_shape(&mut self.solver.machine, rule.relation.name(), shape);
        }
        if shapes.is_empty() {
            let reason = self.failure_at_run_time(|builder| {
                builder.constrained_shapes(rule).is_none_or(|shapes| !shapes.is_empty())
            });
            let message = format!("this can never be satisfied: {reason}");
            self.note(Diagnostic::warning(message).at(&rule.span));
        }
        if shapes.len() > 1 { Some(sure) } else { shapes.pop() }
    }

    /// The solutions of the rule's unifications and of the constraints that they set off.
    fn constrained_shapes(&mut self, rule: &PendingRule) -> Option<Vec<Frozen>> {
        let machine = &mut self.solver.machine;
        let (barrier, limits, parts) =
            (machine.barrier(), machine.limits, machine.heap.thaw(&rule.parts));
        let [shape, goals] = [0, 1].map(|index| machine.heap.argument(parts, index));
        let mut goals = machine.heap.operands(goals, atoms::COMMA);
        goals.retain(|&goal| is_primitive(&machine.heap, goal));
        let (goal, mut shapes) =
            (machine.heap.chain(atoms::COMMA, &goals, atoms::TRUE), Vec::new());
        machine.limits = Limits { memory_bytes: machine.bytes_used() + MOST_BYTES, ..limits };
        machine.allow_calls(Some(MOST_CALLS));
        let outcome = each_solution(self.solver, (atoms::TYPED, goal), &rule.span, |machine| {
            shapes.push(machine.heap.freeze(shape));
            shapes.len() <= MOST_SHAPES
        });
        let machine = &mut self.solver.machine;
        machine.close(barrier);
        machine.limits = limits;
        machine.allow_calls(None);
        match outcome {
            Ok(()) if shapes.len() <= MOST_SHAPES => {
                Some(shapes.iter().map(|shape| machine.heap.unfill(shape, false)).collect())
            }
            // The limit on the whole of loading must not pass for the end of this search's budget.
            Err(error) if machine.passed_limit().is_some() => {
                self.note(error);
                None
            }
            _ => None,
        }
    }
}
