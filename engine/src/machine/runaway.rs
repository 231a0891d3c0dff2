//! Advice for a query that has reached a limit.

use super::{FRAME_RETURN, Machine};
use crate::Map;
use crate::program::PredicateId;
use crate::term::{Address, Cell, Terms, atoms};

/// A call with fewer frames than this on one stack is no sign of a runaway.
const LEAST_FRAMES: usize = 12;
const MAX_FRAMES: usize = 1 << 20;
/// The stacks of so many of the latest choices are looked at, besides the present one.
const MAX_CHOICES: usize = 4;

/// A call in a clause, with its frames on one stack.
struct Recursion {
    /// The address of the code that its frames return to.
    call: u32,
    frames: usize,
    oldest: Address,
}

impl Machine {
    fn is_users(&self, id: PredicateId) -> bool {
        let predicate = self.program.predicate(id);
        predicate.module != atoms::LIBRARY
            && !predicate.clauses.is_empty()
            && !predicate.functor.name().name().starts_with('$')
    }

    fn recursions_below(&self, continuation: Cell) -> impl Iterator<Item = Recursion> {
        let mut calls = Map::<u32, Recursion>::default();
        for frame in self.frames_from(continuation).take(MAX_FRAMES) {
            let call = self.heap.cell(frame + FRAME_RETURN).to_index() as u32;
            let entry = calls.entry(call).or_insert(Recursion { call, frames: 0, oldest: frame });
            entry.frames += 1;
            entry.oldest = frame;
        }
        calls.into_values().filter(|recursion| recursion.frames >= LEAST_FRAMES)
    }

    /// The call whose frames fill the stack. A recursion that keeps giving solutions has returned
    /// from its frames, but its latest choice still holds them. Of two deep recursions the outer one
    /// is to blame, since the inner one only works on what that has built.
    fn runaway_call(&self) -> Option<u32> {
        let choices = self.choices.stack.iter().rev().take(MAX_CHOICES);
        let stacks = choices.map(|choice| choice.continuation).chain([self.continuation]);
        let mut recursions: Vec<_> = stacks.flat_map(|it| self.recursions_below(it)).collect();
        recursions
            .retain(|it| self.program.clause_at(it.call).is_some_and(|(id, _)| self.is_users(id)));
        let deepest = recursions.iter().map(|recursion| recursion.frames).max()?;
        recursions.retain(|recursion| recursion.frames >= deepest / 10);
        recursions.iter().min_by_key(|it| (it.oldest, it.call)).map(|recursion| recursion.call)
    }

    /// Names the predicate whose recursion has run away, or else the one being called. The error
    /// that is raised next will point to that recursion's clause.
    pub(super) fn blame_runaway(&mut self, callee: PredicateId) -> Option<String> {
        self.caller = self.runaway_call().unwrap_or(self.caller);
        let caller = self.program.clause_at(self.caller).map(|(id, _)| id);
        let id = caller.into_iter().chain([callee]).find(|&id| self.is_users(id))?;
        let predicate = self.program.predicate(id);
        let name = format!(
            "{}/{}",
            crate::syntax::quote_atom(predicate.functor.name().name()),
            predicate.functor.arity()
        );
        Some(if self.tables(id) {
            format!("`{name}` is tabled, and keeps finding new answers or making new calls")
        } else if predicate.control.tabled {
            format!(
                "`{name}` keeps calling itself; it is declared as tabled, but this strategy tables nothing"
            )
        } else if predicate.module == atoms::TYPED {
            format!(
                "`{name}` keeps calling itself; a parse type or `:- table {name}.` cures left recursion, and a delay pattern makes a goal wait for its input"
            )
        } else {
            format!(
                "`{name}` keeps calling itself; if it is left-recursive, declare `:- table {name}.`"
            )
        })
    }
}
