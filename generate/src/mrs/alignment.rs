//! Pairing the relations of an entry or a rule with predications of the input.

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Heap, Terms};
use grimoire_formats::tdl::follow;
use grimoire_formats::tdl::mrs::{Predication, Semantics, Skolemised};
use grimoire_magic::Solver;

use super::openness::Mentions;

#[derive(Clone, Copy)]
pub(super) struct Aligner<'a> {
    pub semantics: &'a Semantics,
    pub input: &'a Skolemised,
    pub mentions: &'a Mentions,
}

impl Aligner<'_> {
    /// Whether a relation's predicate and constant allow it to be a predication.
    pub fn is_named_alike(&self, relation: Cell, wanted: &Predication, heap: &mut Heap) -> bool {
        self.mentions.can_name(relation, wanted, self.semantics, heap)
    }

    /// Calls `each` for every way to give the relations predications of their own, with those
    /// predications unified into them. `chosen` holds the numbers of the ones taken so far.
    pub fn align(
        &self,
        relations: &[Cell],
        chosen: &mut Vec<usize>,
        solver: &mut Solver,
        each: &mut dyn FnMut(&[usize], &mut Heap),
    ) -> Result<(), Exception> {
        let Some(&relation) = relations.get(chosen.len()) else {
            each(chosen, &mut solver.machine.heap);
            return crate::check_limits(solver, 0, 0);
        };
        for (number, predication) in self.input.predications.iter().enumerate() {
            let heap = &mut solver.machine.heap;
            if chosen.contains(&number) || !self.is_named_alike(relation, predication, heap) {
                continue;
            }
            let mark = heap.mark();
            let mut outcome = Ok(());
            if self.instantiate(relation, predication, heap) {
                chosen.push(number);
                outcome = self.align(relations, chosen, solver, each);
                chosen.pop();
            }
            solver.machine.heap.release(mark);
            outcome?;
        }
        Ok(())
    }

    /// Unifies a predication into a relation. After a failure the caller must undo to a mark.
    fn instantiate(&self, relation: Cell, predication: &Predication, heap: &mut Heap) -> bool {
        let predicate = self.semantics.predicate_of(relation, heap);
        if let Some(of) = predication.predicate.as_type
            && heap.head(predicate).is_node()
            && !heap.signature().traits(heap.head(predicate).to_type()).admits_atoms
            && !heap.constrain(predicate, of)
        {
            return false;
        }
        predication.roles.iter().all(|&(role, variable)| {
            // A string in a role shows in an MRS as a variable.
            heap.value(relation, role).is_some_and(|value| {
                heap.head(value).is_atom() || heap.unify(value, self.input.variables[variable].node)
            })
        })
    }

    /// Gives the variables of aligned relations their Skolem constants, and nothing else.
    pub fn mark(&self, relations: &[Cell], chosen: &[usize], heap: &mut Heap) {
        for (&relation, &number) in relations.iter().zip(chosen) {
            for &(role, variable) in &self.input.predications[number].roles {
                let constant = self.input.variables[variable].constant;
                if let Some((value, constant)) = follow(heap, relation, role).zip(constant) {
                    self.semantics.mark(value, constant, heap);
                }
            }
        }
    }
}
