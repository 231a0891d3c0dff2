//! Running and enumerating dynamic clauses. They are terms, thawed for each try.

use super::choice::Alternative;
use super::run::proceed_if;
use super::{Machine, Special};
use crate::program::{Code, Cursor, DynamicId};
use crate::term::{Cell, Frozen, Terms, atoms};

impl Machine {
    pub(super) fn call_dynamic(&mut self, id: DynamicId, goal: Cell) -> u32 {
        self.registers[1] = goal;
        self.registers[0] = Cell::NIL;
        self.start_dynamic(Special::Call, id)
    }

    /// `'$clause'(Predicate, Head, Body, Number)`.
    pub(super) fn enumerate_clauses(&mut self) -> u32 {
        match self
            .heap
            .integer_of(self.registers[0])
            .and_then(|number| self.database.numbered(number))
        {
            Some(id) => self.start_dynamic(Special::Clause, id),
            None => Code::FAIL,
        }
    }

    fn start_dynamic(&mut self, action: Special, id: DynamicId) -> u32 {
        if self.links.tabling > 0 {
            self.database.observe(id);
        }
        let cursor = self.database.matching(id, &self.heap, self.registers[1]);
        self.try_dynamic(action, cursor)
    }

    pub(super) fn retry_dynamic(&mut self, action: Special) -> u32 {
        self.drop_cursors(self.choices.stack.len() + 1);
        self.choices
            .cursors
            .pop()
            .map_or(Code::FAIL, |(_, cursor)| self.try_dynamic(action, cursor))
    }

    /// Drops the cursors of the choices from `level` up.
    fn drop_cursors(&mut self, level: usize) {
        while self.choices.cursors.pop_if(|(at, _)| *at >= level).is_some() {}
    }

    /// Tries the cursor's next clause on the head in register 1.
    fn try_dynamic(&mut self, action: Special, mut cursor: Cursor) -> u32 {
        let goal = self.registers[1];
        let Some((number, clause)) = cursor.find(|(_, clause)| self.may_match(goal, clause)) else {
            return Code::FAIL;
        };
        let (level, id) = (self.choices.stack.len(), cursor.predicate);
        if cursor.skip_to(|clause| self.may_match(goal, clause)) {
            let arguments = [0, 1, 2, 3].map(|index| self.registers[index]);
            self.push_choice(
                Alternative::Dynamic(action),
                &arguments[..if action == Special::Call { 2 } else { 4 }],
            );
            self.drop_cursors(level);
            self.choices.cursors.push((level, cursor));
        }
        let clause = self.heap.thaw(&clause);
        let (head, body) = (self.heap.argument(clause, 0), self.heap.argument(clause, 1));
        if !self.heap.unify(goal, head) {
            Code::FAIL
        } else if action == Special::Clause {
            let number = self.heap.integer(number);
            proceed_if(
                self.heap.unify(self.registers[2], body)
                    && self.heap.unify(self.registers[3], number),
            )
        } else if self.heap.head(body) == Cell::atom(atoms::TRUE) {
            Code::PROCEED
        } else {
            let outcome = self.call_body(self.database.name(id).0, body, level);
            self.or_raise(outcome)
        }
    }

    /// Compares the heads of the arguments, which rules out most clauses without thawing them.
    fn may_match(&self, goal: Cell, clause: &Frozen) -> bool {
        let head = clause.argument(Frozen::ROOT, 0);
        (0..clause.head(head).width().min(self.heap.head(goal).width())).all(|index| {
            let (own, given) = (
                clause.head(clause.argument(head, index)),
                self.heap.head(self.heap.argument(goal, index)),
            );
            own == given || own.is_node() || given.is_node()
        })
    }
}
