//! Parsing with clauses that have a backbone: the chart finds the readings, and they are then shown
//! as the clauses would have built them, with their lists.

use std::sync::Arc;

use grimoire_engine::machine::Exception;
use grimoire_engine::program::{PredicateId, Program};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Atom, Cell, Frozen, Heap, Terms, atoms};

use super::sets::{Positions, SetChart};
use super::{Chart, PhraseGrammar};
use crate::finished::Steps;
use crate::passes::backbone::{Backbone, Covers};
use crate::{
    EdgeView, Lattice, Options, Parse, Reading, Root, RuleStats, Solver, Strategy, Tree, TreeKind,
    TypedLists,
};

enum Evaluator {
    Spans(Box<Chart>),
    Sets(Box<SetChart>),
}

pub(crate) struct ClauseChart {
    pub backbone: Backbone,
    pub grammar: Arc<PhraseGrammar>,
    program: Arc<Program>,
    lists: TypedLists,
    evaluator: Evaluator,
    words: Vec<Cell>,
    /// Whether the chart holds the last sentence.
    has_sentence: bool,
}

/// What became of a sentence.
pub(crate) enum Outcome {
    /// The chart has the readings, or as many as it found before an exception.
    Parsed(Result<(), Exception>),
    /// Bottom-up evaluation does not suit it, so tabling by call patterns is to take over.
    HandedOver,
}

impl ClauseChart {
    /// It is an error if the closure over the empty signs does not end.
    pub fn new(
        solver: &mut Solver,
        (backbone, lists): (Backbone, TypedLists),
        options: &Options,
        strategy: Strategy,
    ) -> Result<ClauseChart, Diagnostic> {
        let program = Arc::clone(solver.machine.program());
        let heap = &mut solver.machine.heap;
        let grammar = Arc::new(backbone.grammar(&program, heap));
        let rules = Arc::clone(&grammar);
        let evaluator = match backbone.covers {
            Covers::Spans => {
                Evaluator::Spans(Box::new(Chart::new(solver, rules, options, strategy)?))
            }
            Covers::SetsOfPositions => {
                Evaluator::Sets(Box::new(SetChart::new(heap, &backbone, rules, lists)))
            }
        };
        Ok(ClauseChart {
            backbone,
            grammar,
            program,
            lists,
            evaluator,
            words: Vec::new(),
            has_sentence: false,
        })
    }

    /// The chart of spans, if the backbone is one of spans.
    pub fn spans(&self) -> Option<&Chart> {
        match &self.evaluator {
            Evaluator::Spans(chart) => Some(chart),
            Evaluator::Sets(_) => None,
        }
    }

    pub fn spans_mut(&mut self) -> Option<&mut Chart> {
        match &mut self.evaluator {
            Evaluator::Spans(chart) => Some(chart),
            Evaluator::Sets(_) => None,
        }
    }

    pub fn has_sentence(&self) -> bool {
        self.has_sentence
    }

    /// Notes that a sentence does not come to the chart at all.
    pub fn leave_empty(&mut self) {
        self.has_sentence = false;
    }

    pub fn parse(
        &mut self,
        solver: &mut Solver,
        tokens: &[String],
        root: Option<&Root>,
        parse: &mut Parse,
    ) -> Outcome {
        self.has_sentence = false;
        self.words = self.backbone.goal.words(tokens);
        let Some(root) = self.backbone.root(&mut solver.machine.heap, &self.words, root) else {
            return Outcome::HandedOver;
        };
        let outcome = match &mut self.evaluator {
            Evaluator::Spans(chart) => {
                chart.parse(solver, &Lattice::of_words(tokens), (Some(&root), None), parse)
            }
            Evaluator::Sets(_) if tokens.len() > Positions::MAX_LENGTH => {
                return Outcome::HandedOver;
            }
            Evaluator::Sets(chart) => chart.parse(solver, (tokens, &self.words), &root, parse),
        };
        // The parse goal's vocabulary says which words are unknown.
        parse.unknown.clear();
        solver.machine.set_table_bytes(0);
        // Only the clock and the user can end a sentence here. Top-down it may still fit the other limits.
        if outcome.is_err() && solver.machine.passed_limit().is_none() {
            return Outcome::HandedOver;
        }
        self.has_sentence = true;
        Outcome::Parsed(outcome)
    }

    /// The work done for each relation.
    pub fn costs(&self) -> Vec<(String, RuleStats)> {
        let by_rule = match &self.evaluator {
            Evaluator::Spans(chart) => chart.rule_stats(),
            Evaluator::Sets(chart) => chart.rule_stats(),
        };
        let mut costs: Vec<(Atom, RuleStats)> = Vec::new();
        for (rule, own) in self.grammar.rules.iter().zip(by_rule) {
            // The rules of one relation lie together.
            if costs.last().is_none_or(|&(name, _)| name != rule.name) {
                costs.push((rule.name, RuleStats::default()));
            }
            if let Some((_, total)) = costs.last_mut() {
                total.tasks += own.tasks;
                total.successful_tasks += own.successful_tasks;
                total.derivations += own.derivations;
            }
        }
        costs.into_iter().map(|(name, stats)| (format!("{name}/1"), stats)).collect()
    }

    pub fn reading(
        &mut self,
        solver: &mut Solver,
        number: u64,
        mut steps: Option<&mut Steps>,
    ) -> Option<Reading> {
        if !self.has_sentence {
            return None;
        }
        let mut reading = match &mut self.evaluator {
            Evaluator::Spans(chart) => chart.reading(solver, number, steps.as_deref_mut()),
            Evaluator::Sets(chart) => chart.reading(solver, number, steps.as_deref_mut()),
        }?;
        let heap = &mut solver.machine.heap;
        let mut pending = vec![&mut reading.tree];
        while let Some(node) = pending.pop() {
            self.show_node(heap, node);
            if let (Some(steps), Some(step), TreeKind::Goal(relation)) =
                (&mut steps, node.step, node.kind)
            {
                // The parse goal has the words before its sign.
                steps.show_argument(step, usize::from(relation.is_none()));
            }
            pending.extend(&mut node.children);
        }
        let tree = &mut reading.tree;
        if tree.kind == TreeKind::Goal(None)
            && matches!(&tree.children[..], [it] if it.kind != TreeKind::Word)
        {
            *tree = tree.children.remove(0);
        }
        Some(reading)
    }

    fn show_node(&self, heap: &mut Heap, node: &mut Tree) {
        let Some(literal) = &node.structure else { return };
        let mark = heap.mark();
        let literal = heap.thaw(literal);
        let (relation, sign) = self.sign_of(heap, literal, node.span);
        node.kind = TreeKind::Goal(relation);
        node.structure = Some(heap.freeze(sign));
        if relation.is_none() {
            node.name = Atom::new("parse");
        }
        heap.release(mark);
    }

    pub fn edges(&self, heap: &mut Heap) -> Vec<EdgeView> {
        let mut edges = match &self.evaluator {
            _ if !self.has_sentence => Vec::new(),
            Evaluator::Spans(chart) => chart.edges(heap),
            Evaluator::Sets(chart) => chart.edges(heap),
        };
        edges.retain_mut(|edge| edge.kind != TreeKind::Word && self.show_edge(heap, edge));
        edges
    }

    /// Returns false for an edge of the parse goal itself.
    fn show_edge(&self, heap: &mut Heap, edge: &mut EdgeView) -> bool {
        let mark = heap.mark();
        let stored: &Frozen = edge.with_goals.as_ref().unwrap_or(&edge.structure);
        let literal = crate::kernel::Sign::thaw(heap, stored.cells(), edge.with_goals.is_some());
        let (relation, sign) = self.sign_of(heap, literal.term, edge.span);
        edge.kind = TreeKind::Goal(relation);
        edge.structure = heap.freeze(sign);
        if literal.has_goals() {
            let pair = heap.compound(atoms::TUPLE, &[sign, literal.goals]);
            edge.with_goals = Some(heap.freeze(pair));
        }
        heap.release(mark);
        relation.is_some()
    }

    /// The relation of an edge's literal and its sign, with the lists that its span stands for. The
    /// parse goal has no relation, and its sign is what a reading shows.
    fn sign_of(
        &self,
        heap: &mut Heap,
        literal: Cell,
        span: Option<(usize, usize)>,
    ) -> (Option<PredicateId>, Cell) {
        let relation =
            heap.functor_of(literal).and_then(|it| self.program.resolve(atoms::TYPED, it));
        let Some(pieces) = relation.and_then(|relation| self.backbone.layouts.get(&relation))
        else {
            return (None, heap.argument(literal, 1));
        };
        let sign = heap.argument(literal, 0);
        if let ([piece], Some((from, to))) = (&pieces[..], span) {
            let mark = heap.mark();
            if self.spell(heap, sign, piece, from..to).is_some() {
                heap.keep(mark);
            } else {
                // A list that was kept says otherwise, and it is right.
                heap.release(mark);
            }
        }
        (relation, sign)
    }

    fn spell(
        &self,
        heap: &mut Heap,
        sign: Cell,
        piece: &crate::passes::backbone::Piece,
        span: std::ops::Range<usize>,
    ) -> Option<()> {
        let end = if piece.end.is_some() { self.words.len() } else { span.end };
        let list = self.backbone.goal.input(heap, &self.words[span.start..end])?;
        let start = heap.value_at(sign, &piece.start)?;
        heap.unify(start, list).then_some(())?;
        let Some(path) = &piece.end else { return Some(()) };
        let rest = heap.value_at(list, &vec![self.lists.rest; span.len()])?;
        let end = heap.value_at(sign, path)?;
        heap.unify(end, rest).then_some(())
    }
}
