//! The chart for clauses whose signs cover sets of positions: those with a relation that rearranges
//! words, or with a sign in several pieces (Reape 1991; Johnson 1985).
//!
//! Edges are taken up in the order in which they were made. Each is tried as every daughter that it
//! fits, and the other daughters are looked up among the edges before it, so the evaluation is
//! semi-naive. Two daughters combine only if their sets are disjoint.
//!
//! An edge also knows which positions each of its pieces holds, and in what order. So two edges over
//! different occurrences of one word are different edges, and every proof is counted once.

mod order;
mod pieces;
mod schedule;
mod trees;

use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::machine::{Exception, Limit};
use grimoire_engine::term::{Cell, Frozen, Heap, Mark, Terms};

use super::{ALLOWANCE, Growth, PhraseGrammar, RuleId};
use crate::forest::{Forest, Proofs};
use crate::kernel::{self, Coverage, Kernel, Schedule, Storing, Structure};
use crate::passes::backbone::{Backbone, DaughterPiece, Words};
use crate::passes::{Categories, Category};
use crate::table::EdgeId;
use crate::{Parse, Root, RuleStats, Solver, TypedLists};
use order::{Neighbours, Order};

/// The label of a derivation that is a word of the input.
const WORD: u32 = u32::MAX;

/// The positions of the words of one piece, in the order of its list.
type Sequence = Vec<u8>;

/// A set of positions.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Positions(u128);

impl Positions {
    /// A longer sentence is left to tabling by call patterns.
    pub const MAX_LENGTH: usize = u128::BITS as usize;
}

impl Coverage for Positions {
    #[inline]
    fn join(self, daughter: Positions) -> Option<Positions> {
        (self.0 & daughter.0 == 0).then_some(Positions(self.0 | daughter.0))
    }
}

struct Edge {
    structure: Structure,
    covered: Positions,
    pieces: Vec<Sequence>,
}

/// A rule on the heap.
struct Rule {
    /// `'$tuple'(Mother, Daughters...)`, the list of its goals, and the lists that it rearranges.
    term: Cell,
    goals: Cell,
    wholes: Vec<Cell>,
    /// Its daughters' numbers among those of all rules.
    daughters: std::ops::Range<usize>,
    /// An expression for each piece of the mother, with the order that the piece must have.
    words: Vec<(Words<DaughterPiece>, Order)>,
    neighbours: Vec<Neighbours>,
}

/// The edges of one sentence.
#[derive(Default)]
struct Table {
    edges: Vec<Edge>,
    forest: Forest,
    variants: Map<(Structure, Vec<Sequence>), EdgeId>,
    /// For each daughter of each rule, the edges that fit it and have been taken up.
    fitting: Vec<Vec<EdgeId>>,
    growth: Growth,
    /// What the lists above take beyond their own lengths.
    more_bytes: usize,
}

pub(crate) struct SetChart {
    grammar: Arc<PhraseGrammar>,
    lists: TypedLists,
    rules: Arc<[Rule]>,
    categories: Categories,
    /// For each category, the daughters that have it: their rules, and their numbers there.
    daughters: Vec<Vec<(RuleId, u32)>>,
    kernel: Kernel,
    /// The heap with the rules on it.
    baseline: Mark,
    words: Vec<Cell>,
    root: Option<Root>,
    table: Table,
    /// The pieces of the mother whose goals are running.
    mother_pieces: Vec<Sequence>,
    /// The node of the forest whose derivations are the readings.
    goal: EdgeId,
    proofs: Proofs,
}

impl SetChart {
    pub fn new(
        heap: &mut Heap,
        backbone: &Backbone,
        grammar: Arc<PhraseGrammar>,
        lists: TypedLists,
    ) -> SetChart {
        let orders = order::required_orders(backbone);
        let mut categories = Categories::new(heap, &grammar.rules);
        let mut daughters: Vec<Vec<_>> = Vec::new();
        let mut rules = Vec::new();
        let mut count = 0;
        for (number, branch) in backbone.applied().iter().enumerate() {
            for daughter in 0..branch.daughters.len() {
                let term = branch.shape.argument(Frozen::ROOT, 1 + daughter);
                let category: Category =
                    categories.of(heap.signature(), branch.shape.cells(), term);
                daughters.resize(daughters.len().max(category as usize + 1), Vec::new());
                daughters[category as usize].push((number, daughter as u32));
            }
            let words: Vec<_> =
                branch.words.iter().cloned().zip(orders[&branch.relation].clone()).collect();
            let [term, goals, wholes] = branch.thaw(heap);
            rules.push(Rule {
                term,
                goals,
                wholes: heap.list_prefix(wholes).0,
                daughters: count..count + branch.daughters.len(),
                neighbours: order::neighbours(&words),
                words,
            });
            count += branch.daughters.len();
        }
        categories.end_program(heap.signature());
        let mut kernel = Kernel::new(Storing::default(), rules.len());
        kernel.allowance = Some(ALLOWANCE);
        SetChart {
            grammar,
            lists,
            rules: rules.into(),
            categories,
            daughters,
            kernel,
            baseline: heap.mark(),
            words: Vec::new(),
            root: None,
            table: Table::default(),
            mother_pieces: Vec::new(),
            goal: EdgeId(0),
            proofs: Proofs::default(),
        }
    }

    pub fn rule_stats(&self) -> &[RuleStats] {
        &self.kernel.rule_stats
    }

    /// Fills the chart for a sentence and counts its readings.
    pub fn parse(
        &mut self,
        solver: &mut Solver,
        (tokens, words): (&[String], &[Cell]),
        root: &Root,
        parse: &mut Parse,
    ) -> Result<(), Exception> {
        debug_assert!(words.len() <= Positions::MAX_LENGTH);
        solver.machine.heap.undo(self.baseline);
        solver.begin_rules();
        self.kernel.reset();
        self.kernel.structures.truncate(0);
        let daughters = self.rules.last().map_or(0, |last| last.daughters.end);
        self.table = Table { fitting: vec![Vec::new(); daughters], ..Table::default() };
        self.words = words.to_vec();
        self.root = Some(root.clone());

        let outcome = self.fill(solver, tokens);
        self.goal = EdgeId(self.table.edges.len() as u32);
        let outcome = outcome.and_then(|()| self.find_readings(solver, root));
        (parse.count, self.proofs) = self.table.forest.count(self.goal);
        parse.stats = self.kernel.stats.clone();
        parse.stats.bytes = self.bytes() as u64;
        outcome
    }

    fn fill(&mut self, solver: &mut Solver, tokens: &[String]) -> Result<(), Exception> {
        for entry in self.grammar.lexicon.look_up(tokens, &mut solver.machine.heap).entries {
            let structure = self.kernel.structures.intern(entry.structure.cells(), false);
            self.kernel.stats.entries += 1;
            self.derive(structure, vec![vec![entry.from as u8]], WORD, &[]);
        }
        for number in 0..self.rules.len() {
            if self.rules[number].daughters.is_empty() {
                let matching = self.begin(number, (0, EdgeId(0)));
                let outcome = self.advance(solver, matching);
                self.kernel.end(&matching);
                outcome?;
            }
        }
        let mut next = EdgeId(0);
        while next.index() < self.table.edges.len() {
            self.take_up(solver, next)?;
            next.0 += 1;
        }
        Ok(())
    }

    /// Tries an edge as each daughter that it fits.
    fn take_up(&mut self, solver: &mut Solver, id: EdgeId) -> Result<(), Exception> {
        self.watch_growth(solver, id)?;
        let fitting = self.daughters_fitting(&mut solver.machine.heap, id);
        for &(number, daughter) in &fitting {
            self.table.fitting[self.rules[number].daughters.start + daughter as usize].push(id);
            self.table.more_bytes += size_of::<EdgeId>();
        }
        for (number, daughter) in fitting {
            self.poll(solver)?;
            let mut matching = self.begin(number, (daughter, id));
            let outcome = kernel::take(self, solver, &mut matching, daughter, id);
            self.kernel.end(&matching);
            outcome?;
        }
        Ok(())
    }

    fn daughters_fitting(&mut self, heap: &mut Heap, id: EdgeId) -> Vec<(RuleId, u32)> {
        let structure = self.table.edges[id.index()].structure;
        let structures = &self.kernel.structures;
        let own = self.categories.of(
            heap.signature(),
            structures.block(&structure),
            structures.root(structure),
        );
        let categories = self.categories.unifying_with(heap, own).iter();
        let mut found: Vec<_> =
            categories.flat_map(|&it| &self.daughters[it as usize]).copied().collect();
        found.sort_unstable();
        found.retain(|&(number, daughter)| {
            let mark = heap.mark();
            let term = heap.argument(self.rules[number].term, 1 + daughter as usize);
            let fits = self.kernel.unify(heap, number as u32, term, structure).is_some();
            heap.release(mark);
            fits
        });
        found
    }

    fn watch_growth(&mut self, solver: &mut Solver, id: EdgeId) -> Result<(), Exception> {
        let Table { edges, forest, growth, .. } = &mut self.table;
        let mut daughters = forest.derivations(id).take(1).flat_map(|first| first.premises);
        match daughters.find(|it| edges[it.index()].covered == edges[id.index()].covered) {
            Some(&daughter) if !growth.extend_chain(id, daughter) => Err(Growth::error(solver)),
            _ => Ok(()),
        }
    }

    /// Records a derivation, and its edge if that is new.
    fn derive(
        &mut self,
        structure: Structure,
        pieces: Vec<Sequence>,
        label: u32,
        premises: &[EdgeId],
    ) {
        let table = &mut self.table;
        let new = EdgeId(table.edges.len() as u32);
        let id = *table.variants.entry((structure, pieces.clone())).or_insert(new);
        if id == new {
            let covered = pieces.iter().flatten().fold(0, |set, &position| set | 1 << position);
            let held: usize = pieces.iter().map(|piece| size_of::<Sequence>() + piece.len()).sum();
            // The edge and its entry among the variants each have the pieces.
            table.more_bytes += 2 * held + size_of::<Edge>();
            table.edges.push(Edge { structure, covered: Positions(covered), pieces });
            self.kernel.stats.edges += 1;
        } else {
            self.kernel.stats.packed += 1;
        }
        table.forest.add(id, label, premises);
    }

    fn find_readings(&mut self, solver: &mut Solver, root: &Root) -> Result<(), Exception> {
        let whole: Sequence = (0..self.words.len()).map(|position| position as u8).collect();
        for (id, edge) in (0..).map(EdgeId).zip(&self.table.edges) {
            if !matches!(&edge.pieces[..], [only] if *only == whole) {
                continue;
            }
            let mark = solver.machine.heap.mark();
            let sign = self.kernel.thaw(&mut solver.machine.heap, edge.structure);
            let (solutions, outcome) = root.count_solutions(solver, sign, self.kernel.allowance);
            solver.machine.heap.release(mark);
            for solution in 0..solutions {
                self.table.forest.add(self.goal, solution, &[id]);
            }
            outcome?;
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        let table = &self.table;
        self.kernel.structures.bytes()
            + size_of_val(&table.edges[..])
            + table.forest.bytes()
            + table.more_bytes
    }

    #[cold]
    fn check_limits(&self, solver: &mut Solver) -> Result<(), Exception> {
        let machine = &mut solver.machine;
        machine.set_table_bytes(self.bytes());
        let has_too_many = self.table.edges.len() > machine.limits.edges;
        let passed = if has_too_many { Some(Limit::Edges) } else { machine.passed_limit() };
        let Some(limit) = passed else { return Ok(()) };
        let advice = "the signs may cover any set of the words, and there are too many such sets";
        let raise = machine.limit_error(limit, Some(advice.into()));
        Err(machine.exception(raise))
    }
}
