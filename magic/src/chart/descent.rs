//! The top-down strategy: each daughter is derived when it is asked for, and nothing is reused.
//!
//! A constituent must leave a token for each daughter still to come that cannot be empty, so left
//! recursion ends unless it can go round without using input (Unger 1968).

use std::ops::Range;

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Copying, Frozen, Terms, atoms};
use grimoire_engine::with_stack;

use super::apply::Match;
use super::candidates::Candidate;
use super::slots::{self, ANY};
use super::{Body, Chart, Role};
use crate::Solver;
use crate::tabling::split_goals;

impl Chart {
    /// The constituents that may fill a slot at a position.
    pub(super) fn descend(
        &mut self,
        solver: &mut Solver,
        matching: Match,
        slot: u32,
        category: Cell,
        position: u32,
    ) -> Result<Range<u32>, Exception> {
        let form = &self.forms[matching.form];
        let later = (slot + 1..form.first_slot + form.daughters).filter(|_| slot != ANY);
        let can_be_empty = |slot| {
            self.empties
                .iter()
                .any(|empty| slots::has(self.slots.fits(self.edges[empty.index()].profile), slot))
        };
        let reserved = matching.reserved + later.filter(|&slot| !can_be_empty(slot)).count() as u32;
        // A form's first daughter is never empty: the closure has dealt with that.
        let is_first = self.premises.len() - matching.premises == form.skipped.len();
        self.derive_from(solver, category, position, reserved, !is_first)
    }

    pub(super) fn derive_from(
        &mut self,
        solver: &mut Solver,
        category: Cell,
        position: u32,
        reserved: u32,
        may_be_empty: bool,
    ) -> Result<Range<u32>, Exception> {
        let heap = &mut solver.machine.heap;
        // Categories that keep growing would make each step dearer than the last.
        let wanted = heap
            .freeze_with(category, &Copying { at_top: Some(&self.deleted), ..Copying::default() })
            .expect("cycles are allowed");
        self.ticks += (wanted.cells().len() >> 6) as u32;
        let outer = (
            std::mem::take(&mut self.unplaced),
            std::mem::take(&mut self.goals),
            std::mem::take(heap.woken_mut()),
            self.candidates.len(),
        );
        let twins = std::mem::take(&mut self.twins);
        self.depth += 1;
        let has_room = ((position + reserved) as usize) < self.tokens.len();
        let mut forms = (0..self.forms.len()).filter(|_| has_room);
        let outcome = with_stack(|| {
            forms.try_for_each(|form| self.expand(solver, form, &wanted, position, reserved))
        });
        (self.depth, self.twins) = (self.depth - 1, twins);
        let derived = std::mem::replace(&mut self.unplaced, outer.0);
        (self.goals, *solver.machine.heap.woken_mut()) = (outer.1, outer.2);
        self.candidates.truncate(outer.3);
        outcome?;
        for &edge in &derived {
            self.stats.edges += 1;
            self.set_profile(&mut solver.machine.heap, edge, None);
        }
        let found = self.columns[position as usize]
            .iter()
            .chain(&derived)
            .chain(self.empties.iter().filter(|_| may_be_empty));
        let fitting = found
            .filter(|edge| (self.edges[edge.index()].to + reserved) as usize <= self.tokens.len());
        self.candidates.extend(fitting.map(|&edge| Candidate { edge, demands: 0..0 }));
        Ok(outer.3 as u32..self.candidates.len() as u32)
    }

    /// Derives all that one form can make of the input from a position, if its mother is wanted.
    fn expand(
        &mut self,
        solver: &mut Solver,
        number: usize,
        wanted: &Frozen,
        from: u32,
        reserved: u32,
    ) -> Result<(), Exception> {
        let (form, heap) = (&self.forms[number], &solver.machine.heap);
        let rule = &self.grammar.rules[form.rule];
        let category = rule.shape.head(rule.shape.argument(Frozen::ROOT, 0));
        let (stored, is_shape, first_slot) =
            (heap.resolve(form.state), rule.body == Body::Shape, form.first_slot);
        if rule.role != Role::Phrase
            || !solver.machine.heap.compatible(category, wanted.head(Frozen::ROOT))
        {
            return Ok(());
        }
        let barrier = solver.machine.fresh_barrier();
        let heap = &mut solver.machine.heap;
        let whole = heap.compound(atoms::NECK, &[stored, form.goals]);
        let whole = heap.copy(whole);
        let ((state, goals), wanted) = (split_goals(heap, whole), heap.thaw(wanted));
        let shape = if is_shape { state } else { heap.thaw(&rule.shape) };
        let matching =
            Match { premises: self.premises.len(), reserved, ..Match::new(number, state, from) };
        self.premises.extend_from_slice(&form.skipped);
        let mut outcome = Ok(());
        if heap.unify(heap.argument(shape, 0), wanted) {
            // The mother will meet the real category later, and that starts any constraints.
            heap.woken_mut().clear();
            self.goals.extend(Some(goals).filter(|&goals| goals != Cell::NIL));
            outcome = if is_shape {
                self.extend_shape(solver, matching, 0, from)
            } else {
                let [daughter, continuation] = [1, 2].map(|index| heap.argument(state, index));
                solver.machine.set_continuation(continuation);
                self.extend_relation(solver, matching, first_slot, daughter, from)
            };
            self.goals.clear();
        }
        self.premises.truncate(matching.premises);
        solver.machine.close(barrier);
        outcome.and_then(|()| self.tick(solver))
    }
}
