//! Exact unpacking (Oepen and Carroll 2000): what was packed under a restrictor or by subsumption
//! is derived again with the full structures, and only what then succeeds counts.
//!
//! Each edge below a root gets its list of *instances*: new nodes of the forest with one derivation
//! each. They are shared by all the derivations that use the edge.

use grimoire_engine::Map;
use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Copying, Terms};
use grimoire_engine::with_stack;

use super::{Chart, Label, RuleId, Stage};
use crate::Solver;
use crate::table::EdgeId;

/// A node of the forest, and its full structure on the heap.
type Instance = (EdgeId, Cell);

/// One derivation being replayed.
struct Replay<'a> {
    rule: RuleId,
    /// The instances of each daughter, and the order in which the daughters are filled.
    choices: Vec<&'a [Instance]>,
    order: Vec<usize>,
    chosen: Vec<EdgeId>,
    /// Whether the results are wanted as readings, and as daughters of other derivations.
    is_top: bool,
    is_daughter: bool,
    /// The new instances, with their blocks if they are daughters.
    built: Vec<(EdgeId, Vec<Cell>)>,
}

impl Chart {
    /// Adds the readings among the derivations of the edges that span the input.
    pub(super) fn replay(&mut self, solver: &mut Solver, tops: &[EdgeId]) -> Result<(), Exception> {
        let all = self.add_unused();
        self.forest.add(all, Label::Prefix.pack(), tops);
        let mut order = self.forest.bottom_up(all).unwrap_or_default();
        order.pop();
        let daughters = order
            .iter()
            .flat_map(|&edge| self.forest.derivations(edge))
            .flat_map(|derivation| derivation.premises);
        let daughters: grimoire_engine::Set<_> = daughters.copied().collect();
        let mut instances = Map::<EdgeId, Vec<Instance>>::default();
        for edge in order {
            let (is_top, is_daughter) = (tops.contains(&edge), daughters.contains(&edge));
            if self.edges[edge.index()].stage != Stage::Phrase {
                instances
                    .insert(edge, vec![(edge, self.thaw_edge(&mut solver.machine.heap, edge).0)]);
                if is_top {
                    self.test_edge(solver, edge)?;
                }
                continue;
            }
            let derivations: Vec<_> = self
                .forest
                .derivations(edge)
                .map(|derivation| (derivation.label, derivation.premises.to_vec()))
                .collect();
            let mut found = Vec::new();
            for (label, premises) in derivations {
                let Label::Rule(rule) = Label::unpack(label) else { continue };
                let key = self.grammar.rules[rule].key;
                let mut order: Vec<_> = (0..premises.len()).collect();
                order.sort_by_key(|&daughter| {
                    (instances[&premises[daughter]].len(), daughter != key)
                });
                let choices = premises.iter().map(|premise| &instances[premise][..]).collect();
                let mut replay = Replay {
                    rule,
                    choices,
                    order,
                    chosen: premises.clone(),
                    is_top,
                    is_daughter,
                    built: Vec::new(),
                };
                self.fill_daughters(solver, &mut replay, 0)?;
                for (instance, block) in replay.built {
                    self.stats.copies += 1;
                    found.push((instance, solver.machine.heap.thaw_cells(&block)));
                }
            }
            instances.insert(edge, found);
        }
        Ok(())
    }

    fn fill_daughters(
        &mut self,
        solver: &mut Solver,
        replay: &mut Replay,
        filled: usize,
    ) -> Result<(), Exception> {
        self.tick(solver)?;
        let shape = self.full_shapes[replay.rule];
        let Some(&daughter) = replay.order.get(filled) else {
            return self.add_instance(solver, replay, solver.machine.heap.argument(shape, 0));
        };
        for &(instance, mut structure) in replay.choices[daughter] {
            let heap = &mut solver.machine.heap;
            let mark = heap.mark();
            if replay.order[..filled].iter().any(|&earlier| replay.chosen[earlier] == instance) {
                structure = heap.copy(structure);
            }
            replay.chosen[daughter] = instance;
            self.stats.unifications += 1;
            let unified = heap.unify(heap.argument(shape, 1 + daughter), structure);
            let outcome = if unified {
                with_stack(|| self.fill_daughters(solver, replay, filled + 1))
            } else {
                Ok(())
            };
            solver.machine.heap.release(mark);
            outcome?;
        }
        Ok(())
    }

    fn add_instance(
        &mut self,
        solver: &mut Solver,
        replay: &mut Replay,
        mother: Cell,
    ) -> Result<(), Exception> {
        let how = Copying {
            acyclic: self.grammar.acyclic,
            at_top: Some(&self.deleted),
            ..Copying::default()
        };
        self.stats.copies += 1;
        let Ok(block) = solver.machine.heap.copied(mother, &how) else { return Ok(()) };
        let instance = self.add_unused();
        self.forest.add(instance, Label::Rule(replay.rule).pack(), &replay.chosen);
        if replay.is_daughter {
            replay.built.push((instance, block.to_vec()));
        }
        if replay.is_top {
            self.test_root(solver, instance, mother, Cell::NIL)?;
        }
        Ok(())
    }
}
