//! Running, enumerating and erasing dynamic clauses. They are terms, thawed for each try.
//!
//! A predicate gets another index once its calls have passed over about as many clauses as it has.
//! So indexing never costs much more than the searching that it ends.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::choice::{Alternative, Choice};
use super::run::proceed_if;
use super::{Machine, Special, rows};
use crate::program::{ClauseList, Code, DynamicClause, DynamicId, Selection};
use crate::term::{Cell, Frozen, Heap, Terms, atoms};

/// No more clauses than this are searched as quickly without an index.
const MOST_UNINDEXED: usize = 6;

/// How far a call has come through the clauses that there were when it was made.
struct Cursor {
    selection: Selection,
    /// The numbers that are still to be looked at.
    numbers: RangeInclusive<i64>,
    /// The clauses among them that have been erased since.
    erased: ClauseList,
}

/// A cursor that a choice point holds, with the clause to try on backtracking.
struct Held {
    level: usize,
    next: (i64, DynamicClause),
    cursor: Cursor,
}

/// The calls of one predicate.
#[derive(Default)]
pub(super) struct Calls {
    /// Oldest first. Those whose choices were cut away are dropped lazily.
    held: Vec<Held>,
    /// How many clauses have been looked at in vain since indexing was last considered.
    misses: usize,
    /// How often that has found no new index.
    refusals: u32,
}

impl Calls {
    fn drop_cut(&mut self, id: DynamicId, stack: &[Choice]) {
        let is_cut = |held: &mut Held| match stack.get(held.level) {
            Some(Choice { alternative: Alternative::Dynamic(_, owner), .. }) => *owner != id,
            _ => true,
        };
        while self.held.pop_if(is_cut).is_some() {}
    }
}

#[inline]
fn calls_of(all: &mut Vec<Calls>, id: DynamicId) -> &mut Calls {
    if all.len() <= id.0 as usize {
        all.resize_with(id.0 as usize + 1, Calls::default);
    }
    &mut all[id.0 as usize]
}

impl Machine {
    pub(super) fn call_dynamic(&mut self, id: DynamicId, goal: Cell) -> u32 {
        self.registers[1] = goal;
        self.registers[0] = Cell::NIL;
        self.start_dynamic(Special::Call, id)
    }

    /// `'$clause'(Predicate, Head, Body, Number)`.
    pub(super) fn enumerate_clauses(&mut self) -> u32 {
        let number = self.heap.integer_of(self.registers[0]);
        match number.and_then(|number| self.database.numbered(number)) {
            Some(id) => self.start_dynamic(Special::Clause, id),
            None => Code::FAIL,
        }
    }

    /// Removes a clause, and returns whether it was still there. Calls under way will still try it.
    pub fn erase(&mut self, id: DynamicId, number: i64) -> bool {
        let Some(clause) = self.database.remove(id, number) else { return false };
        let calls = calls_of(&mut self.choices.cursors, id);
        calls.drop_cut(id, &self.choices.stack);
        for Held { cursor, .. } in &mut calls.held {
            if cursor.numbers.contains(&number) {
                cursor.erased.insert(number, Arc::clone(&clause));
            }
        }
        true
    }

    /// Removes every clause whose head unifies with this one.
    pub fn erase_matching(&mut self, id: DynamicId, head: Cell) {
        let mut cursor = self.cursor(id, head);
        while let Some((number, clause)) = self.advance(id, &mut cursor, head) {
            let mark = self.heap.mark();
            let clause = self.heap.thaw(&clause);
            let matches = self.heap.unify(head, self.heap.argument(clause, 0));
            self.heap.release(mark);
            if matches {
                self.erase(id, number);
            } else {
                calls_of(&mut self.choices.cursors, id).misses += 1;
            }
        }
    }

    /// Whether one of the clauses whose heads may match a goal passes a test.
    pub fn any_candidate(
        &mut self,
        id: DynamicId,
        goal: Cell,
        mut test: impl FnMut(&mut Heap, &Frozen) -> bool,
    ) -> bool {
        let mut cursor = self.cursor(id, goal);
        while let Some((_, clause)) = self.advance(id, &mut cursor, goal) {
            if test(&mut self.heap, &clause) {
                return true;
            }
        }
        false
    }

    #[inline]
    fn index_if_due(&mut self, id: DynamicId, goal: Cell) {
        let (calls, size) =
            (calls_of(&mut self.choices.cursors, id), self.database.clause_count(id));
        if size > MOST_UNINDEXED && calls.misses >> calls.refusals > size {
            calls.misses = 0;
            if !self.database.add_index(id, &self.heap, goal) {
                calls.refusals = (calls.refusals + 1).min(10);
            }
        }
    }

    fn cursor(&mut self, id: DynamicId, goal: Cell) -> Cursor {
        self.index_if_due(id, goal);
        Cursor {
            selection: self.database.select(id, &self.heap, goal),
            numbers: self.database.present_numbers(),
            erased: ClauseList::default(),
        }
    }

    /// Moves past the next clause that may match a goal.
    #[inline]
    fn advance(
        &mut self,
        id: DynamicId,
        cursor: &mut Cursor,
        goal: Cell,
    ) -> Option<(i64, DynamicClause)> {
        let misses = &mut calls_of(&mut self.choices.cursors, id).misses;
        let mut test = |clause: &Frozen| {
            let passes = may_match(&self.heap, goal, clause);
            *misses += usize::from(!passes);
            passes
        };
        let (first, last) = (*cursor.numbers.start(), *cursor.numbers.end());
        let present = self.database.first(id, cursor.selection, first..=last, &mut test);
        let before = present.map_or(last, |(number, _)| number);
        let (number, clause) = cursor.erased.find(first..=before, &mut test).or(present)?;
        cursor.numbers = number + 1..=last;
        Some((number, Arc::clone(clause)))
    }

    fn start_dynamic(&mut self, action: Special, id: DynamicId) -> u32 {
        // The library keeps counters and global variables here, which tables do not follow.
        if self.links.tabling > 0 && self.database.name(id).0 != atoms::LIBRARY {
            self.database.observe(id);
        }
        let goal = self.registers[1];
        self.index_if_due(id, goal);
        if action == Special::Call
            && let Some(facts) = self.database.rows(id, &self.heap, goal)
        {
            let (rows, misses) = rows::copy(&mut self.heap, facts, goal);
            calls_of(&mut self.choices.cursors, id).misses += misses;
            return self.try_rows(goal, rows);
        }
        let mut cursor = self.cursor(id, goal);
        match self.advance(id, &mut cursor, goal) {
            Some(clause) => self.try_dynamic(action, id, clause, cursor),
            None => Code::FAIL,
        }
    }

    /// Goes on with the call whose choice has just been taken off the stack.
    pub(super) fn retry_dynamic(&mut self, action: Special, id: DynamicId) -> u32 {
        let level = self.choices.stack.len();
        let calls = calls_of(&mut self.choices.cursors, id);
        while let Some(held) = calls.held.pop() {
            if held.level == level {
                return self.try_dynamic(action, id, held.next, held.cursor);
            }
        }
        Code::FAIL
    }

    /// Tries a clause on the head in register 1, and leaves a choice if another may match.
    fn try_dynamic(
        &mut self,
        action: Special,
        id: DynamicId,
        (number, clause): (i64, DynamicClause),
        mut cursor: Cursor,
    ) -> u32 {
        let (goal, level) = (self.registers[1], self.choices.stack.len());
        if let Some(next) = self.advance(id, &mut cursor, goal) {
            let calls = calls_of(&mut self.choices.cursors, id);
            calls.drop_cut(id, &self.choices.stack);
            calls.held.push(Held { level, next, cursor });
            let arguments = [0, 1, 2, 3].map(|index| self.registers[index]);
            let count = if action == Special::Call { 2 } else { 4 };
            self.push_choice(Alternative::Dynamic(action, id), &arguments[..count]);
        }
        let clause = self.heap.thaw(&clause);
        let (head, body) = (self.heap.argument(clause, 0), self.heap.argument(clause, 1));
        if !self.heap.unify(goal, head) {
            calls_of(&mut self.choices.cursors, id).misses += 1;
            return Code::FAIL;
        }
        if action == Special::Clause {
            let number = self.heap.integer(number);
            return proceed_if(
                self.heap.unify(self.registers[2], body)
                    && self.heap.unify(self.registers[3], number),
            );
        }
        let outcome = self.check_occurs(&[goal]).and_then(|is_finite| {
            if !is_finite || self.heap.head(body) == Cell::atom(atoms::TRUE) {
                return Ok(proceed_if(is_finite));
            }
            self.call_body(self.database.name(id).0, body, level)
        });
        self.or_raise(outcome)
    }
}

/// Compares the heads of the arguments, which rules out most clauses without thawing them.
#[inline]
fn may_match(heap: &Heap, goal: Cell, clause: &Frozen) -> bool {
    let (own, own_head) = clause.follow(clause.argument(Frozen::ROOT, 0));
    let (given, given_head) = heap.follow(goal);
    (1..=own_head.width().min(given_head.width())).all(|offset| {
        let own = clause.head(Cell::pointer(own.address() + offset));
        let given = heap.head(Cell::pointer(given.address() + offset));
        own == given || own.is_node() || given.is_node()
    })
}
