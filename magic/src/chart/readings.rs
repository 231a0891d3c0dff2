//! From the edges that span the input to readings, and from a reading's number to its tree.

use grimoire_engine::machine::{Event, Exception, Stop};
use grimoire_engine::term::{Atom, Cell, Copying, Frozen, Heap, Terms, atoms};
use grimoire_engine::with_stack;

use super::structures::Structure;
use super::{Body, Chart, Label, Stage};
use crate::table::EdgeId;
use crate::{EdgeView, Reading, Solver, Tree, TreeKind};

impl Chart {
    /// Gives the goal a derivation for each way that an edge is a reading.
    pub(super) fn find_readings(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        let mut tops =
            if self.tokens.is_empty() { self.empties.clone() } else { self.columns[0].clone() };
        if self.is_top_down && !self.tokens.is_empty() {
            let category = match self.roots[..] {
                [only] if self.root.is_none() => only,
                _ => solver.machine.heap.variable(),
            };
            tops = self
                .derive_from(solver, category, 0, 0, false)?
                .map(|index| self.candidates[index as usize].edge)
                .collect();
        }
        tops.retain(|top| {
            self.edges[top.index()].to as usize == self.tokens.len()
                && self.edges[top.index()].stage != Stage::Terminal
        });
        if self.restrictor.is_none() {
            return tops.into_iter().try_for_each(|top| self.test_edge(solver, top));
        }
        if self.root.is_none() {
            let heap = &mut solver.machine.heap;
            tops.retain(|&top| {
                let mark = heap.mark();
                let (structure, _) = self.thaw_edge(heap, top);
                let may_be_root = self.matching_root(heap, structure).is_some();
                heap.release(mark);
                may_be_root
            });
        }
        self.replay(solver, &tops)
    }

    /// The number of the first of the grammar's roots that a structure unifies with.
    fn matching_root(&mut self, heap: &mut Heap, structure: Cell) -> Option<usize> {
        let unifies = |&root: &Cell| {
            let mark = heap.mark();
            let unifies = heap.unify(root, structure);
            heap.release(mark);
            self.stats.unifications += 1;
            unifies
        };
        if self.roots.is_empty() { Some(0) } else { self.roots.iter().position(unifies) }
    }

    pub(super) fn test_edge(&mut self, solver: &mut Solver, id: EdgeId) -> Result<(), Exception> {
        let mark = solver.machine.heap.mark();
        let (structure, goals) = self.thaw_edge(&mut solver.machine.heap, id);
        let outcome = self.test_root(solver, id, structure, goals);
        solver.machine.heap.release(mark);
        outcome
    }

    /// The label of a reading is its grammar's root, or which solution of the given root it is.
    pub(super) fn test_root(
        &mut self,
        solver: &mut Solver,
        id: EdgeId,
        structure: Cell,
        goals: Cell,
    ) -> Result<(), Exception> {
        if self.root.is_none() {
            let root = self.matching_root(&mut solver.machine.heap, structure);
            root.into_iter().for_each(|root| self.forest.add(self.goal, root as u32, &[id]));
            return Ok(());
        }
        let mut solutions = 0;
        let outcome = self.solve_root(solver, structure, goals, |_| solutions += 1);
        (0..solutions).for_each(|solution| self.forest.add(self.goal, solution, &[id]));
        outcome
    }

    /// Calls `each` for every solution of the root that was given for this sentence.
    fn solve_root(
        &self,
        solver: &mut Solver,
        structure: Cell,
        goals: Cell,
        mut each: impl FnMut(&mut Solver),
    ) -> Result<(), Exception> {
        let Some(root) = &self.root else { return Ok(()) };
        let barrier = solver.machine.fresh_barrier();
        let root = solver.machine.heap.thaw(&root.0);
        let [term, condition] = [0, 1].map(|index| solver.machine.heap.argument(root, index));
        if solver.machine.heap.unify(term, structure) {
            solver.machine.push_goal(condition);
            solver.machine.push_goals(goals);
            solver.machine.proceed();
        }
        let outcome = loop {
            match solver.run() {
                Ok(Stop::Solved) => each(solver),
                other => break other.map(|_| ()),
            }
        };
        solver.machine.close(barrier);
        outcome
    }

    pub fn reading(&mut self, solver: &mut Solver, number: u64) -> Option<Reading> {
        let (label, premises) = self.forest.choose(&self.proofs, self.goal, self.goal, number)?;
        let (top, number) = premises[0];
        let mut tree = self.trees(top, number, &mut 0).pop()?;
        let has_goals = solver.machine.program().has_constraints()
            || self.entries.iter().any(|entry| entry.has_goals);
        let heap = &mut solver.machine.heap;
        let mark = heap.mark();
        let is_rebuilt =
            self.grammar.rules.iter().all(|rule| rule.body == Body::Shape) && !has_goals;
        let (structure, goals) = if is_rebuilt {
            (self.rebuild(heap, &mut tree), Cell::NIL)
        } else {
            self.thaw_edge(heap, top)
        };
        let freeze = |heap: &mut Heap, goals| {
            let result = heap.compound(atoms::TUPLE, &[structure, goals]);
            heap.freeze(result)
        };
        let (mut result, mut solutions) = (freeze(heap, goals), 0..);
        // The root was solved once already, so it can fail now only by a limit.
        solver.machine.restart_clock();
        let _ = self.solve_root(solver, structure, goals, |solver| {
            if solutions.next() == Some(label) {
                let goals = solver.machine.delayed_goals();
                let goals = solver.machine.heap.list(&goals);
                result = freeze(&mut solver.machine.heap, goals);
            }
        });
        if !is_rebuilt {
            strip_goals(&mut solver.machine.heap, &mut tree);
        }
        solver.machine.heap.release(mark);
        let root = self
            .grammar
            .roots
            .get(label as usize)
            .filter(|_| self.root.is_none())
            .map(|&(name, _)| name);
        Some(Reading { tree, result, root })
    }

    /// The tree of an edge's n-th proof, or those of a prefix's daughters, with the stored structures.
    fn trees(&self, edge: EdgeId, number: u64, position: &mut usize) -> Vec<Tree> {
        let Some((label, premises)) = self.forest.choose(&self.proofs, edge, self.goal, number)
        else {
            return Vec::new();
        };
        let from = *position;
        let mut children: Vec<_> = premises
            .into_iter()
            .flat_map(|(premise, number)| with_stack(|| self.trees(premise, number, position)))
            .collect();
        let Some((kind, name)) = self.kind_and_name(label) else { return children };
        if let Label::Entry(entry) = Label::unpack(label) {
            *position = self.entries[entry].to;
            children = (from..*position)
                .map(|at| Tree::word(Atom::new(&self.tokens[at]), Some(at)))
                .collect();
        }
        let structure = Some(self.edges[edge.index()].structure)
            .filter(|&it| it != Structure::NONE)
            .map(|it| self.structures.frozen(it));
        match Label::unpack(label) {
            Label::Entry(entry) if self.entries[entry].terminal => children,
            _ => vec![Tree { kind, name, span: Some((from, *position)), structure, children }],
        }
    }

    fn kind_and_name(&self, label: u32) -> Option<(TreeKind, Atom)> {
        match Label::unpack(label) {
            Label::Rule(rule) => Some((TreeKind::Rule(rule), self.grammar.rules[rule].name)),
            Label::Entry(entry) => Some((TreeKind::Entry, self.entries[entry].name)),
            Label::Prefix => None,
        }
    }

    /// Derives a tree again from the rules' full shapes. Where mothers do not drop their daughters,
    /// it is one structure, so each node also shows what the rest of the tree says of it.
    fn rebuild(&self, heap: &mut Heap, tree: &mut Tree) -> Cell {
        let mut structures = Vec::new();
        let top = self.unify_tree(heap, tree, &mut structures);
        let (mut structures, mut pending) = (structures.into_iter(), vec![tree]);
        while let Some(tree) = pending.pop() {
            tree.structure = structures
                .next()
                .filter(|_| tree.kind != TreeKind::Word)
                .map(|structure| heap.freeze(structure));
            pending.extend(tree.children.iter_mut().rev());
        }
        top
    }

    /// Returns the structure of a tree, and lists those of its nodes, each before its children.
    fn unify_tree(&self, heap: &mut Heap, tree: &Tree, structures: &mut Vec<Cell>) -> Cell {
        let place = structures.len();
        structures.push(Cell::NIL);
        let children: Vec<_> = tree
            .children
            .iter()
            .map(|child| with_stack(|| self.unify_tree(heap, child, structures)))
            .collect();
        structures[place] = match (tree.kind, &tree.structure) {
            (TreeKind::Rule(rule), _) => {
                let shape = heap.thaw(&self.grammar.rules[rule].shape);
                let is_whole = self.grammar.deleted_daughters.is_empty();
                for (number, child) in (1..).zip(children) {
                    let child = if is_whole { child } else { heap.copy(child) };
                    heap.unify(heap.argument(shape, number), child);
                }
                let (mother, how) = (
                    heap.argument(shape, 0),
                    Copying { at_top: Some(&self.deleted), ..Copying::default() },
                );
                if is_whole {
                    mother
                } else {
                    heap.freeze_with(mother, &how).map_or(mother, |mother| heap.thaw(&mother))
                }
            }
            (_, Some(structure)) => heap.thaw(structure),
            (_, None) => heap.variable(),
        };
        structures[place]
    }

    #[cold]
    pub(super) fn announce(&self, solver: &mut Solver, id: EdgeId) {
        let (edge, label) =
            (self.edges[id.index()], self.forest.derivations(id).next().map(|first| first.label));
        if let Some((_, name)) = label.and_then(|label| self.kind_and_name(label)) {
            let (machine, span) =
                (&mut solver.machine, Some((edge.from as usize, edge.to as usize)));
            let mark = machine.heap.mark();
            let (term, _) = self.structures.thaw(&mut machine.heap, edge.structure);
            machine.notify(Event::Edge { name, span, term });
            machine.heap.release(mark);
        }
    }

    pub fn edges(&self, heap: &mut Heap) -> Vec<EdgeView> {
        let in_chart = (0..)
            .map(EdgeId)
            .zip(&self.edges)
            .filter(|(_, edge)| !matches!(edge.stage, Stage::Unused | Stage::Prefix));
        let view = |(id, edge): (EdgeId, &super::Edge)| {
            let (kind, name) = self.kind_and_name(self.forest.derivations(id).next()?.label)?;
            let (stored, has_goals) =
                (self.structures.frozen(edge.structure), self.structures.has_goals(edge.structure));
            let with_goals = has_goals.then(|| stored.clone());
            let structure = if has_goals { without_goals(heap, &stored) } else { stored };
            let span = Some((edge.from as usize, edge.to as usize));
            let derivations = (self.forest.derivations(id).count() as u64).into();
            Some(EdgeView {
                kind: if edge.stage == Stage::Terminal { TreeKind::Word } else { kind },
                name,
                span,
                structure,
                with_goals,
                owed: self.owed(edge.stage).to_vec(),
                derivations,
            })
        };
        in_chart.filter_map(view).collect()
    }
}

fn without_goals(heap: &mut Heap, stored: &Frozen) -> Frozen {
    crate::proof::part(heap, stored, |heap, whole| heap.argument(whole, 0))
}

/// In a grammar with goals, categories are feature structures, so a pair is one with its goals.
fn strip_goals(heap: &mut Heap, tree: &mut Tree) {
    let mut pending = vec![tree];
    while let Some(tree) = pending.pop() {
        let is_pair = |stored: &&Frozen| {
            stored
                .functor_of(Frozen::ROOT)
                .is_some_and(|functor| [atoms::NECK, atoms::TUPLE].contains(&functor.name()))
        };
        if let Some(stored) = tree.structure.as_ref().filter(is_pair) {
            tree.structure = Some(without_goals(heap, stored));
        }
        pending.extend(&mut tree.children);
    }
}
