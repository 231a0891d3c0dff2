//! Advice for a query that has reached a limit.

use super::choice::Alternative;
use super::{FRAME_RETURN, Machine, POSTPONED, Special};
use crate::Map;
use crate::program::{PredicateId, goals_of};
use crate::source::Span;
use crate::term::{Address, Cell, Terms, atoms};

/// A call with fewer frames than this on one stack is no sign of a runaway.
const LEAST_FRAMES: usize = 12;
const MAX_FRAMES: usize = 1 << 20;
/// The stacks of so many of the latest choices are looked at, besides the present one.
const MAX_CHOICES: usize = 4;
/// A choice with less than this built since the one before is no sign of an endless generator.
const LEAST_CELLS: usize = 1000;
/// Nor is any choice, if the latest has stayed where it is for so many looks at the limits.
const MAX_STEADY_LOOKS: u64 = 50;

/// The place of the latest choice at the last look at the limits, and for how many looks it has been there.
#[derive(Default)]
struct Backtracking {
    place: (usize, u32),
    steady_looks: u64,
}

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

    /// Deterministic closure keeps many goals in one frame. Each counts as a frame of its own call.
    fn postponed_calls(&self, frame: Address) -> Vec<u32> {
        if !self.calls_special(frame, Special::Settle) {
            return Vec::new();
        }
        let goal = self.saved_goal(frame).into_iter();
        let lists = goal.flat_map(|goal| self.heap.arguments(goal).split_off(1));
        let call = |postponed| {
            let [_, call] = self.heap.split(postponed, atoms::TUPLE)?;
            u32::try_from(self.heap.integer_of(call)?).ok()
        };
        lists.flat_map(|list| self.heap.list_prefix(list).0).filter_map(call).collect()
    }

    fn recursions_below(&self, continuation: Cell) -> impl Iterator<Item = Recursion> {
        let mut calls = Map::<u32, Recursion>::default();
        for frame in self.frames_from(continuation).take(MAX_FRAMES) {
            let own = self.heap.cell(frame + FRAME_RETURN).to_index() as u32;
            for call in self.postponed_calls(frame).into_iter().chain([own]) {
                let entry =
                    calls.entry(call).or_insert(Recursion { call, frames: 0, oldest: frame });
                entry.frames += 1;
                entry.oldest = frame;
            }
        }
        calls.into_values().filter(|recursion| recursion.frames >= LEAST_FRAMES)
    }

    /// Notes whether the search still makes and retries choices.
    pub(super) fn watch_backtracking(&mut self) {
        let stack = &self.choices.stack;
        let place = (stack.len(), stack.last().map_or(0, |choice| choice.mark.top));
        let watch = self.extension::<Backtracking>();
        watch.steady_looks = if watch.place == place { watch.steady_looks + 1 } else { 0 };
        watch.place = place;
    }

    /// Whether the clause that has the code at an address names its own predicate in its body.
    fn calls_itself(&self, address: u32) -> bool {
        let Some((id, Some(span))) = self.program.clause_at(address) else { return false };
        let predicate = self.program.predicate(id);
        let is_here = |own: &Span| std::ptr::eq(own, span);
        let mut clauses = predicate.clauses.iter();
        clauses.find(|clause| clause.origin.span.as_ref().is_some_and(is_here)).is_some_and(
            |clause| {
                let goals = goals_of(&clause.term, clause.head_and_body().1);
                goals
                    .into_iter()
                    .any(|goal| clause.term.functor_of(goal) == Some(predicate.functor))
            },
        )
    }

    /// A recursion in a last call keeps no frames. If it gives solutions without end, its one choice
    /// stands on all that it has built, which then counts as its frames.
    fn generators(&self) -> impl Iterator<Item = Recursion> {
        self.choices.stack.windows(2).filter_map(|pair| {
            let Alternative::Clauses(next) = pair[1].alternative else { return None };
            let oldest = pair[0].mark.top as usize;
            let frames = (pair[1].mark.top as usize).saturating_sub(oldest);
            let call = self.indexes.address(next.get());
            (frames >= LEAST_CELLS && self.calls_itself(call)).then_some(Recursion {
                call,
                frames,
                oldest,
            })
        })
    }

    /// The call whose frames fill the stack. A recursion that keeps giving solutions has returned
    /// from its frames, but its latest choice still holds them. Of two deep recursions the outer one
    /// is to blame, since the inner one only works on what that has built.
    fn runaway_call(&mut self) -> Option<u32> {
        let present = self.continuation;
        // The goals that are being settled just now are in no frame.
        self.push_predicate(Special::Settle.id(), &[self.heap.cell(POSTPONED), Cell::NIL]);
        let present = std::mem::replace(&mut self.continuation, present);
        let is_backtracking = self.extension::<Backtracking>().steady_looks < MAX_STEADY_LOOKS;
        let choices = self.choices.stack.iter().rev().take(MAX_CHOICES);
        let stacks = choices.map(|choice| choice.continuation).chain([present]);
        let mut recursions: Vec<_> = stacks.flat_map(|it| self.recursions_below(it)).collect();
        if is_backtracking {
            recursions.extend(self.generators());
        }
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
