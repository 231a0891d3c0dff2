//! The caller's delayed goals (Johnson and Dörre 1995).
//!
//! Mostly they stay with the caller and wake when an answer comes back, so that calls which differ
//! only in them share a table. In two cases a call takes them along, as part of its pattern:
//!
//! - The relation can reach a cut, a negation or a test. That must see what they rule out.
//! - The call holds a node with a type constraint. The constraint has run in the caller and does not
//!   run again, so the goals that it left are all that is known of it.
//!
//! Invariant: a goal runs either in the subgoal or in the caller, never in both.

use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Terms, atoms};

use super::calls::Call;
use super::subgoals::SubgoalId;
use super::{Solver, input, split_goals};
use crate::passes::reachable;

impl Solver {
    /// Adds to a call the goals that its subgoal must see.
    pub(super) fn take_goals_along(&mut self, call: &mut Call, parent: Option<SubgoalId>) {
        if !self.machine.may_have_delayed_goals() {
            return;
        }
        let is_declarative = self.plan.treatment(call.relation).is_some_and(|it| it.is_declarative);
        let suspensions = if !is_declarative && self.prunes(call.relation) {
            self.machine.suspensions_attached_to(call.term)
        } else if self.has_constrained_node(call) {
            self.suspensions_within(call.term)
        } else {
            return;
        };
        if parent.is_none_or(|parent| !self.piles_up_goals(call, suspensions.len(), parent)) {
            self.add_goals(call, &suspensions);
        }
    }

    /// Whether a relation may reach a cut, a negation or a test.
    pub(super) fn prunes(&self, relation: PredicateId) -> bool {
        let graph = self.graph();
        graph.prunes(relation)
            || (graph.reads_database(relation) && self.machine.database.has_rules())
    }

    pub(super) fn add_goals(&mut self, call: &mut Call, suspensions: &[Cell]) {
        if suspensions.is_empty() {
            return;
        }
        let goals = suspensions.iter().filter_map(|&it| self.machine.waiting_goal(it));
        let goals: Vec<_> = goals.collect();
        let heap = &mut self.machine.heap;
        let goals = heap.list(&goals);
        call.term = heap.compound(atoms::NECK, &[call.term, goals]);
        call.suspensions = heap.list(suspensions);
        call.pattern = self.pattern_of(call.relation, call.term, call.setting);
    }

    fn has_constrained_node(&self, call: &Call) -> bool {
        let program = self.machine.program();
        let is_constrained =
            |cell: &Cell| cell.is_node() && program.signature.traits(cell.to_type()).constrained;
        program.has_constraints() && self.subgoals.block(call.pattern).iter().any(is_constrained)
    }

    /// The suspensions whose goals are about the call's feature structures and no others.
    fn suspensions_within(&self, call: Cell) -> Vec<Cell> {
        let heap = &self.machine.heap;
        let own = reachable(heap, call);
        let is_within = |goal| {
            let mut is_about_call = false;
            let mut pending = vec![goal];
            let mut seen = grimoire_engine::Set::default();
            while let Some(term) = pending.pop() {
                let (pointer, head) = heap.follow(term);
                if own.contains(&pointer) {
                    is_about_call = true;
                } else if head.is_node() && !head.is_variable() {
                    return false;
                } else if head.is_functor() && seen.insert(pointer) {
                    pending.extend(heap.arguments(pointer));
                }
            }
            is_about_call
        };
        let mut suspensions = self.machine.suspensions();
        suspensions.retain(|&it| self.machine.waiting_goal(it).is_some_and(is_within));
        suspensions
    }

    /// Whether the call is left-recursive, and has had more goals to take along each time round.
    /// Top-down it would not end. Here it ends if the goals stay behind.
    fn piles_up_goals(&mut self, call: &Call, goals: usize, parent: SubgoalId) -> bool {
        /// A longer cycle of left recursion is not looked for.
        const MAX_ANCESTORS: usize = 32;
        const ROUNDS: usize = 2;
        if goals == 0 {
            return false;
        }
        let input = self.scopes.range(call.setting);
        let ancestors: Vec<_> = self.subgoals.ancestors(parent).take(MAX_ANCESTORS).collect();
        let mut fewest = goals;
        let mut rounds = 0;
        for ancestor in ancestors {
            let pattern = self.subgoals[ancestor].pattern;
            if self.subgoals[ancestor].relation != call.relation
                || self.subgoals.scope(pattern) != call.setting.scope
            {
                continue;
            }
            let heap = &mut self.machine.heap;
            let mark = heap.mark();
            let term = input::thaw(heap, self.subgoals.block(pattern), &input);
            let (bare, earlier_goals) = split_goals(heap, term);
            let earlier_goals = heap.list_prefix(earlier_goals).0.len();
            if earlier_goals < fewest
                && self.pattern_of(call.relation, bare, call.setting) == call.pattern
            {
                fewest = earlier_goals;
                rounds += 1;
            }
            self.machine.heap.release(mark);
        }
        rounds >= ROUNDS
    }
}
