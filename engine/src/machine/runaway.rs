//! Finding the recursion that has run away, once a query has reached a limit.
//!
//! The predicate that is running then is often only a helper. A runaway shows in one of three ways:
//! its frames fill the stack, its choice stands on all that it has built, or it keeps coming back to
//! call the helper anew.

use std::time::Instant;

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
/// So many of the latest frames and choices are remembered.
const REMEMBERED: usize = 16;

/// Where the latest frames and choices lay earlier in a query. One that is still there has been
/// waiting all the while, and so is not what keeps the query going.
#[derive(Default)]
struct History {
    started: Option<Instant>,
    looks: u64,
    /// They are noted whenever the looks have doubled, so the older ones date from the first half.
    older: Vec<Address>,
    newer: Vec<Address>,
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
            let own = self.call_of_frame(frame);
            for call in self.postponed_calls(frame).into_iter().chain([own]) {
                let entry =
                    calls.entry(call).or_insert(Recursion { call, frames: 0, oldest: frame });
                entry.frames += 1;
                entry.oldest = frame;
            }
        }
        calls.into_values().filter(|recursion| recursion.frames >= LEAST_FRAMES)
    }

    /// Counts a look at the limits, in the query that started at some moment.
    pub(super) fn add_to_history(&mut self, started: Instant) {
        let history = self.extension::<History>();
        if history.started != Some(started) {
            *history = History { started: Some(started), ..History::default() };
        }
        history.looks += 1;
        if history.looks.is_power_of_two() {
            let choices = self.choices.stack.iter().rev().map(|choice| choice.mark.top as Address);
            let places = self.frames().take(REMEMBERED).chain(choices.take(REMEMBERED)).collect();
            let history = self.extension::<History>();
            history.older = std::mem::replace(&mut history.newer, places);
        }
    }

    fn call_of_frame(&self, frame: Address) -> u32 {
        self.heap.cell(frame + FRAME_RETURN).to_index() as u32
    }

    /// Whether the code at an address is that of a user's clause which names its own predicate in its body.
    fn calls_itself(&self, address: u32) -> bool {
        let Some((id, Some(span))) = self.program.clause_at(address) else { return false };
        if !self.is_users(id) {
            return false;
        }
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
    fn generators(&self, waiting: &[Address]) -> impl Iterator<Item = Recursion> {
        self.choices.stack.windows(2).filter_map(|pair| {
            let Alternative::Clauses(next) = pair[1].alternative else { return None };
            let [oldest, top] = [0, 1].map(|at| pair[at].mark.top as Address);
            let (call, frames) = (self.indexes.address(next.get()), top.saturating_sub(oldest));
            let is_endless =
                frames >= LEAST_CELLS && !waiting.contains(&top) && self.calls_itself(call);
            is_endless.then_some(Recursion { call, frames, oldest })
        })
    }

    /// The outermost call that is new, in a clause that goes on to call itself.
    fn looping_call(&self, waiting: &[Address]) -> Option<u32> {
        let frames = self.frames().take(REMEMBERED).take_while(|frame| !waiting.contains(frame));
        frames.map(|frame| self.call_of_frame(frame)).filter(|&call| self.calls_itself(call)).last()
    }

    /// The call whose frames fill the stack. A recursion that keeps giving solutions has returned
    /// from its frames, but its latest choice still holds them. Of two deep recursions the outer one
    /// is to blame, since the inner one only works on what that has built.
    fn deepest_call(&mut self, waiting: &[Address]) -> Option<u32> {
        let present = self.continuation;
        // The goals that are being settled just now are in no frame.
        self.push_predicate(Special::Settle.id(), &[self.heap.cell(POSTPONED), Cell::NIL]);
        let present = std::mem::replace(&mut self.continuation, present);
        let choices = self.choices.stack.iter().rev().take(MAX_CHOICES);
        let stacks = choices.map(|choice| choice.continuation).chain([present]);
        let mut recursions: Vec<_> = stacks.flat_map(|it| self.recursions_below(it)).collect();
        recursions.extend(self.generators(waiting));
        recursions
            .retain(|it| self.program.clause_at(it.call).is_some_and(|(id, _)| self.is_users(id)));
        let deepest = recursions.iter().map(|recursion| recursion.frames).max()?;
        recursions.retain(|recursion| recursion.frames >= deepest / 10);
        recursions.iter().min_by_key(|it| (it.oldest, it.call)).map(|recursion| recursion.call)
    }

    /// Names the predicate whose recursion has run away, or else the one being called. The error
    /// that is raised next will point to that recursion's clause.
    pub(super) fn blame_runaway(&mut self, callee: PredicateId) -> Option<String> {
        let waiting = self.extension::<History>().older.clone();
        let call = self.deepest_call(&waiting).or_else(|| self.looping_call(&waiting));
        self.caller = call.unwrap_or(self.caller);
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
