//! The readings of a chart, best first: its forest as [`Ranking`] sees it.
//!
//! Under a restrictor, each step that the ranking proposes is taken again with full structures, and
//! is rejected if it then fails. Only the steps of the best candidates are ever unified.

use grimoire_engine::Map;
use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Heap, Terms};

use super::edges::{Label, Stage};
use super::{Chart, Entry};
use crate::Solver;
use crate::forest::{ProofId, Ranking, Unbounded, Weights};
use crate::kernel::{Kernel, Sign, Structure};
use crate::model::{Model, Node, Symbol};
use crate::table::EdgeId;

pub(super) struct Selection {
    pub ranking: Ranking<Structure>,
    /// For each entry, its symbol and that of its words.
    symbols: Vec<[Symbol; 2]>,
    instances: Instances,
}

/// The full structures of the steps that have been tried.
struct Instances {
    kernel: Kernel,
    /// A step is proposed again for each list of ancestors, and is unified only the first time.
    known: Map<(u32, Vec<Structure>), Option<Structure>>,
}

/// Without a model, every reading scores 0.
struct Scores<'a> {
    model: Option<&'a dyn Model>,
    entries: &'a [Entry],
    symbols: &'a [[Symbol; 2]],
}

impl Weights for Scores<'_> {
    fn ancestors(&self) -> usize {
        self.model.map_or(0, Model::ancestors)
    }

    fn symbol(&self, label: u32) -> Symbol {
        match (self.model, Label::unpack(label)) {
            (Some(model), Label::Rule(rule)) => model.symbol(Node::Rule(rule)),
            (Some(_), Label::Entry(entry)) => self.symbols[entry][0],
            _ => Symbol::default(),
        }
    }

    fn weight(&self, label: u32, ancestors: &[Symbol], daughters: &[Symbol]) -> f64 {
        match (self.model, Label::unpack(label)) {
            (Some(model), Label::Rule(rule)) => model.score(Node::Rule(rule), ancestors, daughters),
            (Some(model), Label::Entry(entry)) => {
                model.score(Node::Entry(&self.entries[entry]), ancestors, &self.symbols[entry][1..])
            }
            _ => 0.0,
        }
    }
}

impl Chart {
    fn scores<'a>(&'a self, symbols: &'a [[Symbol; 2]]) -> Scores<'a> {
        Scores { model: self.rules.grammar.model.as_deref(), entries: &self.input.entries, symbols }
    }

    pub(super) fn start_selection(&self) -> Result<Selection, Unbounded> {
        let mut symbols = Vec::new();
        if let Some(model) = &self.rules.grammar.model {
            for entry in &self.input.entries {
                let forms: Vec<_> =
                    self.input.tokens_of(entry).iter().map(|it| &*it.form).collect();
                let nodes = [Node::Entry(entry), Node::Words(&forms.join(" "))];
                symbols.push(nodes.map(|node| model.symbol(node)));
            }
        }
        let ranking =
            Ranking::new(&self.edges.forest, self.readings.packed, &self.scores(&symbols))?;
        let kernel = Kernel::new(self.kernel.storing.clone(), self.rules.grammar.rules.len());
        Ok(Selection { ranking, symbols, instances: Instances { kernel, known: Map::default() } })
    }

    /// The reading of some rank, from 0, if there are so many.
    pub(super) fn select(
        &mut self,
        solver: &mut Solver,
        rank: usize,
    ) -> Result<Option<ProofId>, Exception> {
        let Some(mut selection) = self.readings.selection.take() else { return Ok(None) };
        let outcome = self.advance_to(solver, &mut selection, rank);
        let work = std::mem::take(&mut selection.instances.kernel.stats);
        self.kernel.stats.unifications += work.unifications;
        self.kernel.stats.copies += work.copies;
        self.readings.selection = Some(selection);
        outcome
    }

    fn advance_to(
        &self,
        solver: &mut Solver,
        Selection { ranking, symbols, instances }: &mut Selection,
        rank: usize,
    ) -> Result<Option<ProofId>, Exception> {
        let scores = self.scores(symbols);
        while ranking.found(rank).is_none() {
            if instances.kernel.is_check_due() {
                self.check_limits(solver, ranking.bytes() + instances.kernel.structures.bytes())?;
            }
            let mut check = |edge, label, daughters: &[Structure]| {
                self.check_step(solver, instances, (edge, label), daughters)
            };
            if !ranking.advance(&self.edges.forest, &scores, &mut check)? {
                break;
            }
        }
        Ok(ranking.found(rank))
    }

    fn check_step(
        &self,
        solver: &mut Solver,
        instances: &mut Instances,
        (edge, label): (EdgeId, u32),
        daughters: &[Structure],
    ) -> Result<Option<Structure>, Exception> {
        if self.kernel.storing.restrictor.is_none() {
            return Ok(Some(Structure::NONE));
        }
        if edge == self.readings.packed {
            let mark = solver.machine.heap.mark();
            let sign = instances.kernel.thaw(&mut solver.machine.heap, daughters[0]);
            let (labels, outcome) = self.root_labels(solver, sign);
            solver.machine.heap.release(mark);
            // A reading has one label for the grammar's roots, and one for each solution of a given one.
            let holds = if self.input.root.is_some() {
                labels.contains(&label)
            } else {
                !labels.is_empty()
            };
            return outcome.map(|()| holds.then_some(Structure::NONE));
        }
        let Instances { kernel, known } = instances;
        let instance = known.entry((label, daughters.to_vec())).or_insert_with(|| {
            let packed = &self.edges[edge];
            match Label::unpack(label) {
                Label::Rule(rule) if packed.stage == Stage::Phrase => {
                    self.apply_in_full(&mut solver.machine.heap, kernel, rule, daughters)
                }
                Label::Entry(entry) => Some(
                    kernel.structures.intern(self.input.entries[entry].structure.cells(), false),
                ),
                // A lexical edge was never restricted.
                _ => Some(
                    kernel
                        .structures
                        .intern(self.kernel.structures.block(&packed.structure), false),
                ),
            }
        });
        Ok(*instance)
    }

    fn apply_in_full(
        &self,
        heap: &mut Heap,
        kernel: &mut Kernel,
        rule: usize,
        daughters: &[Structure],
    ) -> Option<Structure> {
        let (shape, mark) = (self.rules.full_shapes[rule], heap.mark());
        let unifies = (1..).zip(daughters).all(|(number, &daughter)| {
            kernel.unify(heap, rule as u32, heap.argument(shape, number), daughter).is_some()
        });
        let mother = Sign::plain(heap.argument(shape, 0));
        let instance = if unifies { kernel.store(heap, mother, false) } else { None };
        heap.release(mark);
        instance
    }
}
