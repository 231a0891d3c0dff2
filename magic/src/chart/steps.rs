//! The steps of a reading's derivation, from which its [finished signs](crate::finished) are made.

use grimoire_engine::term::Frozen;
use grimoire_engine::with_stack;

use super::Chart;
use super::edges::Label;
use super::trees::{Proof, Step};
use crate::finished::{Procedure, StepId, Steps, occurrence};
use crate::{Reading, Solver, Tree};

impl Chart {
    /// Adds the steps of the proof of a reading's top edge, and notes them in its tree.
    pub(super) fn add_steps(
        &self,
        solver: &mut Solver,
        proof: Proof,
        reading: &mut Reading,
        steps: &mut Steps,
    ) -> Option<()> {
        steps.deleted_daughters.clone_from(&self.rules.grammar.deleted_daughters);
        let has_goals = self.has_goals(solver);
        let top = self.add_step(solver, (proof, has_goals), &mut reading.tree, steps)?;
        // Without goals, a given root is only unified with the top, as the reading's result shows.
        if let Some(root) = &self.input.root
            && (has_goals || self.rules.grammar.is_backbone)
        {
            steps.add_root(solver, root, reading, (top, self.stored(proof)?));
        }
        Some(())
    }

    fn add_step(
        &self,
        solver: &mut Solver,
        (proof, has_goals): (Proof, bool),
        tree: &mut Tree,
        steps: &mut Steps,
    ) -> Option<StepId> {
        let Step { label, premises, .. } = self.last_step(proof)?;
        let step = match Label::unpack(label) {
            Label::Entry(_) if has_goals => {
                steps.add_leaf(&mut solver.machine.heap, &self.stored(proof)?)
            }
            Label::Entry(entry) => {
                steps.add_leaf(&mut solver.machine.heap, &self.input.entries[entry].structure)
            }
            Label::Rule(rule) => {
                let (rule, proofs) = (&self.rules.grammar.rules[rule], self.daughters(premises)?);
                let mut daughters = Vec::new();
                for (&proof, child) in proofs.iter().zip(&mut tree.children) {
                    let step =
                        with_stack(|| self.add_step(solver, (proof, has_goals), child, steps));
                    daughters.push(step?);
                }
                if has_goals {
                    let stored: Option<Vec<_>> = proofs.iter().map(|&it| self.stored(it)).collect();
                    let daughters = daughters.into_iter().zip(stored?).collect();
                    let how = (Procedure::Rule(rule), self.occurrence(proof));
                    steps.add_replayed(solver, how, &self.stored(proof)?, daughters)
                } else {
                    steps.add(rule.shape.clone(), daughters)
                }
            }
            Label::Prefix => return None,
        };
        tree.step = Some(step);
        Some(step)
    }

    /// The proofs of a rule's daughters. Among its premises, a prefix stands for the first few.
    fn daughters(&self, mut premises: Vec<Proof>) -> Option<Vec<Proof>> {
        let mut daughters = Vec::new();
        while let Some(proof) = premises.pop() {
            let step = self.last_step(proof)?;
            match Label::unpack(step.label) {
                Label::Prefix => premises.extend(step.premises),
                _ => daughters.push(proof),
            }
        }
        daughters.reverse();
        Some(daughters)
    }

    /// The sign of a proof's edge, with its goals.
    fn stored(&self, proof: Proof) -> Option<Frozen> {
        let structure = self.edges[self.last_step(proof)?.edge].structure;
        Some(Frozen::new(self.kernel.structures.block(&structure)))
    }

    fn occurrence(&self, proof: Proof) -> usize {
        match proof {
            Proof::Numbered(edge, number) => {
                occurrence(&self.edges.forest, &self.readings.proofs, edge, number)
            }
            Proof::Ranked(_) => 0,
        }
    }
}
