//! What the chart shows: the tree of a reading, and its edges.

use grimoire_engine::machine::Event;
use grimoire_engine::term::{Atom, Cell, Copying, Frozen, Heap, Terms};
use grimoire_engine::with_stack;

use super::edges::{Edge, Label, Stage};
use super::{Body, Chart};
use crate::forest::ProofId;
use crate::kernel::{Sign, Structure};
use crate::table::EdgeId;
use crate::{EdgeView, Solver, Token, Tree, TreeKind};

/// One way to derive an edge, down to its entries.
#[derive(Clone, Copy)]
pub(super) enum Proof {
    /// The n-th in the order of the forest.
    Numbered(EdgeId, u64),
    Ranked(ProofId),
}

pub(super) struct Step {
    pub edge: EdgeId,
    pub label: u32,
    pub premises: Vec<Proof>,
    /// That of the whole proof.
    score: f64,
}

fn word_tree(token: &Token) -> Tree {
    let mut word = Tree::word(Atom::new(&token.form), None);
    word.span = Some((token.from, token.to));
    word.token = token.structure.is_some().then(|| Box::new(token.clone()));
    word
}

impl Chart {
    pub(super) fn last_step(&self, proof: Proof) -> Option<Step> {
        let readings = &self.readings;
        Some(match proof {
            Proof::Numbered(edge, number) => {
                let forest = &self.edges.forest;
                let (label, premises) =
                    forest.choose(&readings.proofs, edge, readings.goal, number)?;
                let premises = premises.into_iter().map(|(edge, n)| Proof::Numbered(edge, n));
                Step { edge, label, premises: premises.collect(), score: 0.0 }
            }
            Proof::Ranked(id) => {
                let proof = readings.selection.as_ref()?.ranking.proof(id);
                let premises = proof.premises.iter().copied().map(Proof::Ranked).collect();
                Step { edge: proof.edge, label: proof.label, premises, score: proof.score() }
            }
        })
    }

    /// Whether the sentence may have needed the machine, and not only unification.
    pub(super) fn has_goals(&self, solver: &Solver) -> bool {
        let mut rules = self.rules.grammar.rules.iter();
        solver.machine.program().has_constraints()
            || self.input.entries.iter().any(|entry| entry.has_goals)
            || rules.any(|rule| rule.body != Body::Shape || rule.with_goals.is_some())
    }

    /// The tree of a proof, with its sign on the heap.
    pub(super) fn tree(&self, solver: &mut Solver, proof: Proof) -> Option<(Tree, Sign)> {
        let has_goals = self.has_goals(solver);
        let heap = &mut solver.machine.heap;
        let mut tree = self.trees(heap, proof, &mut 0).pop()?;
        let mut structures = Vec::new();
        let sign = if has_goals {
            self.kernel.structures.thaw(heap, self.edges[self.last_step(proof)?.edge].structure)
        } else {
            Sign::plain(self.rebuild(heap, &tree, &mut structures))
        };
        let mut structures = structures.into_iter();
        let mut pending = vec![&mut tree];
        while let Some(node) = pending.pop() {
            let rebuilt = structures.next();
            if node.kind == TreeKind::Word {
                node.structure = None;
            } else if let Some(structure) = rebuilt {
                node.structure = Some(heap.freeze(structure));
            }
            pending.extend(node.children.iter_mut().rev());
        }
        Some((tree, sign))
    }

    /// The tree of a proof, or those of a prefix's daughters, with the stored structures.
    fn trees(&self, heap: &mut Heap, proof: Proof, position: &mut usize) -> Vec<Tree> {
        let Some(Step { edge, label, premises, score }) = self.last_step(proof) else {
            return Vec::new();
        };
        let (label, from) = (Label::unpack(label), *position);
        let mut children = Vec::new();
        for premise in premises {
            children.extend(with_stack(|| self.trees(heap, premise, position)));
        }
        let Some((kind, name)) = self.kind_and_name(label) else { return children };
        let structure = match (label, self.edges[edge].structure) {
            (Label::Entry(entry), _) if self.kernel.storing.restrictor.is_some() => {
                Some(Frozen::clone(&self.input.entries[entry].structure))
            }
            (_, Structure::NONE) => None,
            (_, stored) => Some(self.kernel.structures.frozen(heap, stored)),
        };
        if let Label::Entry(entry) = label {
            let entry = &self.input.entries[entry];
            *position = entry.to;
            children = self.input.tokens_of(entry).into_iter().map(word_tree).collect();
            if entry.terminal {
                // A rule may take its mother's values from a word.
                children[0].structure = structure;
                return children;
            }
        }
        vec![Tree {
            kind,
            name,
            span: Some((from, *position)),
            structure,
            token: None,
            score,
            step: None,
            children,
        }]
    }

    fn kind_and_name(&self, label: Label) -> Option<(TreeKind, Atom)> {
        match label {
            Label::Rule(rule) => Some((TreeKind::Rule(rule), self.rules.grammar.rules[rule].name)),
            Label::Entry(entry) => Some((TreeKind::Entry, self.input.entries[entry].name)),
            Label::Prefix => None,
        }
    }

    /// Derives a tree again from the rules' full shapes, and lists the structures of its nodes, each
    /// before its children. Where mothers do not drop their daughters, it is all one structure, so
    /// each node also shows what the rest of the tree says of it.
    fn rebuild(&self, heap: &mut Heap, tree: &Tree, structures: &mut Vec<Cell>) -> Cell {
        let place = structures.len();
        structures.push(Cell::NIL);
        let rebuild = |child| with_stack(|| self.rebuild(heap, child, structures));
        let children: Vec<_> = tree.children.iter().map(rebuild).collect();
        structures[place] = match (tree.kind, &tree.structure) {
            (TreeKind::Rule(rule), _) => self.mother_of(heap, rule, &children),
            (_, Some(structure)) => heap.thaw(structure),
            (_, None) => heap.variable(),
        };
        structures[place]
    }

    fn mother_of(&self, heap: &mut Heap, rule: usize, daughters: &[Cell]) -> Cell {
        let grammar = &self.rules.grammar;
        let shape = heap.thaw(&grammar.rules[rule].shape);
        let is_whole = grammar.deleted_daughters.is_empty();
        for (number, &daughter) in (1..).zip(daughters) {
            let daughter = if is_whole { daughter } else { heap.copy(daughter) };
            heap.unify(heap.argument(shape, number), daughter);
        }
        let mother = heap.argument(shape, 0);
        if is_whole {
            return mother;
        }
        let how = Copying { at_top: Some(&self.kernel.storing.deleted), ..Copying::default() };
        super::rules::restricted(heap, mother, &how)
    }

    /// Shows a new edge to the debugger.
    #[cold]
    pub(super) fn announce(&self, solver: &mut Solver, id: EdgeId) {
        let named = self.edges.first_label(id).and_then(|label| self.kind_and_name(label));
        let Some((_, name)) = named else { return };
        let (edge, machine) = (self.edges[id], &mut solver.machine);
        let span = Some((edge.span.from as usize, edge.span.to as usize));
        let mark = machine.heap.mark();
        let term = self.kernel.structures.thaw(&mut machine.heap, edge.structure).term;
        machine.notify(Event::Edge { name, span, term });
        machine.heap.release(mark);
    }

    pub fn edges(&self, heap: &mut Heap) -> Vec<EdgeView> {
        let is_in_chart = |edge: &Edge| !matches!(edge.stage, Stage::Unused | Stage::Prefix);
        let in_chart = self.edges.iter().filter(|(_, edge)| is_in_chart(edge));
        in_chart.filter_map(|(id, edge)| self.view(heap, id, edge)).collect()
    }

    fn view(&self, heap: &mut Heap, id: EdgeId, edge: &Edge) -> Option<EdgeView> {
        let (kind, name) = self.kind_and_name(self.edges.first_label(id)?)?;
        let structures = &self.kernel.structures;
        let has_goals = structures.has_goals(edge.structure);
        Some(EdgeView {
            kind: if edge.stage == Stage::Terminal { TreeKind::Word } else { kind },
            name,
            span: Some((edge.span.from as usize, edge.span.to as usize)),
            structure: structures.frozen(heap, edge.structure),
            with_goals: has_goals.then(|| Frozen::new(structures.block(&edge.structure))),
            pending_affixes: self.input.affix_rules(edge.stage.affixes()),
            derivations: (self.edges.forest.derivations(id).count() as u64).into(),
        })
    }
}
