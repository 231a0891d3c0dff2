//! Working out the positions of a mother's pieces from those of its daughters.
//!
//! A relation that rearranges words is run on the positions in place of the words. It never looks at
//! a word, so it has the same proofs, and these now tell two occurrences of a word apart.

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Heap, Terms, atoms};

use super::order::Order;
use super::{Edge, Sequence};
use crate::chart::{ALLOWANCE, Growth};
use crate::kernel::each_solution;
use crate::passes::backbone::{DaughterPiece, Join, Words};
use crate::{Solver, TypedLists};

/// The proofs of a clause's relations multiply. With more than this, the sentence is handed over.
const MAX_ARRANGEMENTS: usize = 100_000;

/// One way to make some lists.
#[derive(Clone, Default)]
pub(super) struct Arrangement {
    pub lists: Vec<Sequence>,
    /// The results of the rearranging relations, outermost first.
    pub wholes: Vec<Sequence>,
}

pub(super) struct Arranger<'a> {
    pub solver: &'a mut Solver,
    pub lists: TypedLists,
    pub daughters: Vec<&'a Edge>,
}

impl Arranger<'_> {
    /// One arrangement for each proof of all the expressions, in which each has its order.
    pub fn arrange<'w>(
        &mut self,
        expressions: impl Iterator<Item = (&'w Words<DaughterPiece>, Order)>,
    ) -> Result<Vec<Arrangement>, Exception> {
        let mut all = vec![Arrangement::default()];
        for (words, order) in expressions {
            let own = self.evaluate(words, order)?;
            if all.len() * own.len() > MAX_ARRANGEMENTS {
                return Err(Growth::error(self.solver));
            }
            let both =
                |before: &Arrangement, (list, wholes): &(Sequence, Vec<Sequence>)| Arrangement {
                    lists: [&before.lists[..], std::slice::from_ref(list)].concat(),
                    wholes: [&before.wholes[..], wholes].concat(),
                };
            all =
                all.iter().flat_map(|before| own.iter().map(move |it| both(before, it))).collect();
            if all.is_empty() {
                break;
            }
        }
        Ok(all)
    }

    /// The positions of one expression for each of its proofs, with the wholes within it.
    fn evaluate(
        &mut self,
        words: &Words<DaughterPiece>,
        order: Order,
    ) -> Result<Vec<(Sequence, Vec<Sequence>)>, Exception> {
        let within = order.within(words);
        let mut found = Vec::new();
        for parts in self.arrange(words.children().iter().map(|child| (child, within)))? {
            match words {
                Words::Leaf(leaf) => {
                    found.push((
                        self.daughters[leaf.daughter].pieces[leaf.piece].clone(),
                        Vec::new(),
                    ));
                }
                Words::Sequence(_) => found.push((parts.lists.concat(), parts.wholes)),
                Words::Rearranged(join, _) => {
                    for whole in self.rearrange(join, &parts.lists, order)? {
                        found.push((whole.clone(), [&[whole], &parts.wholes[..]].concat()));
                    }
                }
            }
        }
        found.retain(|(list, _)| order.holds_of(list));
        Ok(found)
    }

    /// The whole that each proof of a relation makes of these parts.
    fn rearrange(
        &mut self,
        join: &Join,
        parts: &[Sequence],
        order: Order,
    ) -> Result<Vec<Sequence>, Exception> {
        let mut sorted = parts.concat();
        sorted.sort_unstable();
        if !order.holds_of(&sorted) {
            return Ok(Vec::new());
        }
        let machine = &mut self.solver.machine;
        let barrier = machine.fresh_barrier();
        let heap = &mut machine.heap;
        let member = |heap: &mut Heap, position: u8| {
            heap.compound(atoms::ATOMIC_TYPE, &[Cell::index(position.into())])
        };
        // If the input says nothing of the order, only the length of the whole is known.
        let known = |&position| match order {
            Order::Any => heap.compound(atoms::ATOMIC_TYPE, &[Cell::VARIABLE]),
            _ => member(heap, position),
        };
        let members: Vec<_> = sorted.iter().map(known).collect();
        let mut arguments = vec![self.lists.build(heap, &members); 1 + parts.len()];
        for (part, positions) in join.parts.iter().zip(parts) {
            let own: Vec<_> = positions.iter().map(|&position| member(heap, position)).collect();
            arguments[part.argument] =
                if part.is_word { own.first().copied() } else { self.lists.build(heap, &own) };
        }
        if let Some(arguments) = arguments.into_iter().collect::<Option<Vec<_>>>() {
            // The collector may move what lies above the barrier, so the members lie below it.
            machine.barrier_for_woken();
            machine.push_predicate(join.relation, &arguments);
            machine.proceed();
        }
        let mut wholes = Vec::new();
        let outcome = each_solution(self.solver, Some(ALLOWANCE), |solver| {
            let machine = &mut solver.machine;
            if !machine.delayed_goals().is_empty() {
                let raise = machine.grammar_error("a goal that rearranges words never runs");
                return Err(machine.exception(raise));
            }
            let position = |&member: &Cell| machine.heap.head(machine.heap.argument(member, 0));
            wholes.push(members.iter().map(|it| position(it).to_index() as u8).collect());
            Ok(true)
        });
        self.solver.machine.close(barrier);
        outcome.map(|()| wholes)
    }
}
