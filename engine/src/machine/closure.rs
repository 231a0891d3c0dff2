//! Deterministic closure (Dörre 1993; Minnen 1999, section 3.3).
//!
//! Within a run of pure typed goals, a call that matches two or more clauses is postponed, and the
//! others are unfolded at once. At the end of the run the postponed goals are *settled*: one that
//! has become deterministic goes next, and only if there is none does the machine guess.
//!
//! Invariants: the guess is always at the leftmost postponed goal, and the goals it gives rise to
//! take its place. So solutions come in Prolog's order, and a cut further up sees no difference.

use super::index::Way;
use super::link::{Link, Target};
use super::{Event, Machine, Outcome, POSTPONED, Raise, Special};
use crate::program::Code;
use crate::term::{Cell, Terms, atoms};

/// In place of the list of postponed goals, outside any run. Each member of that list is a pair of a
/// goal and the address of its call.
pub(super) const OFF: Cell = Cell::atom(atoms::FALSE);

impl Machine {
    #[inline]
    pub(super) fn in_closure(&self) -> bool {
        self.heap.cell(POSTPONED) != OFF
    }

    /// Starts a run, and binds the argument to whether it is the outermost.
    pub(crate) fn begin_closure(&mut self, arguments: &[Cell]) -> Outcome {
        let outermost = !self.in_closure();
        if outermost {
            self.heap.set(POSTPONED, Cell::NIL);
        }
        Ok(self
            .heap
            .unify(arguments[0], Cell::atom(if outermost { atoms::TRUE } else { atoms::FALSE })))
    }

    /// Where the call in the argument registers goes on, if at most one clause matches it.
    pub(super) fn only_match(&mut self, link: Link) -> Option<u32> {
        let Target::Clauses(root) = link.target else { return None };
        let way = self.way_into(root);
        let first = match self.candidates(way) {
            Way::Several(first) => first,
            Way::Only(address) => return Some(address),
            Way::Switch(_) | Way::Unknown => return None,
        };
        let mut found = Code::FAIL;
        for candidate in first.. {
            let address = self.indexes.address(candidate);
            if address == Code::FAIL {
                break;
            }
            let is_last = self.indexes.address(candidate + 1) == Code::FAIL;
            let is_last_hope = found == Code::FAIL && is_last;
            if (is_last_hope || self.head_matches(address))
                && std::mem::replace(&mut found, address) != Code::FAIL
            {
                return None;
            }
        }
        Some(found)
    }

    /// Whether the call can be unfolded within a run: it neither branches inside a clause, ahead of
    /// the postponed goals, nor leaves for a table.
    fn can_unfold(&self, link: Link) -> bool {
        !link.branches && !self.is_tabled(link.id)
    }

    pub(super) fn enter_if_deterministic(&mut self, link: Link) -> u32 {
        if self.can_unfold(link)
            && let Some(address) = self.only_match(link)
        {
            if self.is_observed() {
                self.announce(link);
            }
            return address;
        }
        let goal = self.current_goal(link.id, link.arity as usize);
        self.notify(Event::Postpone(goal));
        let goal = self.heap.compound(atoms::TUPLE, &[goal, Cell::index(self.caller as usize)]);
        let postponed = self.heap.cons(goal, self.heap.cell(POSTPONED));
        self.heap.set(POSTPONED, postponed);
        Code::PROCEED
    }

    /// Runs the next postponed goal. Those postponed since the last step go between the two lists.
    pub(super) fn settle(&mut self, before: Cell, after: Cell) -> Result<u32, Raise> {
        let mut goals = self.heap.list_prefix(before).0;
        goals.extend(self.heap.list_prefix(self.heap.cell(POSTPONED)).0.into_iter().rev());
        goals.extend(self.heap.list_prefix(after).0);
        self.heap.set(POSTPONED, OFF);
        if goals.is_empty() {
            return Ok(Code::PROCEED);
        }
        let next = self.first_deterministic(&goals)?.unwrap_or(0);
        let link = self.load_goal(goals[next])?;
        // The last goal runs as it would have without closure.
        if goals.len() > 1 {
            let rest = [self.heap.list(&goals[..next]), self.heap.list(&goals[next + 1..])];
            self.push_predicate(Special::Settle.id(), &rest);
            if self.can_unfold(link) {
                self.heap.set(POSTPONED, Cell::NIL);
            }
        }
        self.links.chosen = true;
        Ok(self.dispatch(link.id))
    }

    fn first_deterministic(&mut self, goals: &[Cell]) -> Result<Option<usize>, Raise> {
        if goals.len() == 1 {
            return Ok(None);
        }
        for (position, &goal) in goals.iter().enumerate() {
            let link = self.load_goal(goal)?;
            if !self.is_tabled(link.id)
                && self.only_match(link).is_some_and(|it| it == Code::FAIL || !link.branches)
            {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    /// Puts a postponed goal's arguments in the registers.
    fn load_goal(&mut self, postponed: Cell) -> Result<Link, Raise> {
        let goal = self.heap.split(postponed, atoms::TUPLE).map_or(postponed, |[goal, _]| goal);
        let Some((id, arguments)) = Machine::goal_parts(&self.program, &self.heap, goal) else {
            return Err(self.type_error("callable", goal));
        };
        self.set_arguments(&arguments);
        self.link(id)
    }
}
