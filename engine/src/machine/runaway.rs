//! Advice for a query that has reached a limit.

use super::{FRAME_RETURN, Machine};
use crate::Map;
use crate::program::PredicateId;
use crate::term::{Terms, atoms};

impl Machine {
    /// Names the predicate that most of the recent frames belong to, or else the one being called.
    pub(super) fn runaway_advice(&self, callee: PredicateId) -> Option<String> {
        const SAMPLE: usize = 1000;
        let owner = |address| self.program.clause_at(address).map(|(id, _)| id);
        let returns = self
            .frames()
            .take(SAMPLE)
            .map(|frame| self.heap.cell(frame + FRAME_RETURN).to_index() as u32);
        let mut counts = Map::<PredicateId, usize>::default();
        returns.filter_map(owner).for_each(|id| *counts.entry(id).or_default() += 1);
        let commonest = counts
            .into_iter()
            .filter(|&(_, count)| count > SAMPLE / 50)
            .max_by_key(|&(id, count)| (count, id));
        let suspects =
            commonest.map(|(id, _)| id).into_iter().chain(owner(self.caller)).chain([callee]);
        let is_users = |predicate: &&crate::program::Predicate| {
            predicate.module != atoms::LIBRARY
                && !predicate.clauses.is_empty()
                && !predicate.functor.name().name().starts_with('$')
        };
        let (id, predicate) = suspects
            .map(|id| (id, self.program.predicate(id)))
            .find(|(_, predicate)| is_users(predicate))?;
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
