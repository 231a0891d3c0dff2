//! Answering a condition from a complete table that is more general.
//!
//! `\+ reach(a, b)` needs no table of its own if that of `reach(a, _)` is complete: it is enough to
//! look `b` up among those answers. That holds for a relation that never tests how much of an
//! argument is known.

use grimoire_engine::machine::Pruning;
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Functor, Terms, atoms};

use super::Solver;
use super::variants::Key;

impl Solver {
    /// Whether a condition with only constants holds, if a table with one of them left open tells.
    pub(super) fn look_up(&mut self, relation: PredicateId, call: Cell) -> Option<bool> {
        let heap = &self.machine.heap;
        let head = heap.head(call);
        let values = (0..head.width()).map(|index| heap.head(heap.argument(call, index)));
        if !values.clone().all(Cell::is_constant) || self.conditions.is_used {
            return None;
        }
        let mut block: Vec<_> = [Cell::pointer(1), head].into_iter().chain(values).collect();
        let scope = self.current_setting().scope;
        for place in (2..block.len()).rev() {
            let value = std::mem::replace(&mut block[place], Cell::VARIABLE);
            let pattern = self.subgoals.find(relation, scope, &block);
            if let Some(general) = pattern.and_then(|pattern| self.subgoals.completed(pattern))
                && self.subgoals[general].has_only_constants
            {
                if self.machine.pruning() != Pruning::Condition || self.prunes(relation) {
                    return None;
                }
                let answer =
                    [Cell::pointer(1), Cell::functor(Functor::new(atoms::TUPLE, 1)), value];
                self.stats.tasks += 1;
                return Some(self.find_answer(general, &answer, Key::of(&answer)).is_some());
            }
            block[place] = value;
        }
        None
    }
}
