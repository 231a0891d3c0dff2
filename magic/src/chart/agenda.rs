//! The order of work: columns from right to left, and the edges of a column by growing span.

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Heap, Terms};

use super::daughters::DaughterId;
use super::edges::{Label, Stage};
use super::input::Affixes;
use super::{Chart, Role, RuleId, Span, rules};
use crate::Solver;
use crate::kernel::{Schedule, Structure};
use crate::table::EdgeId;

#[derive(Default)]
pub(super) struct Agenda {
    /// The edges that start at the current position, by where they end.
    pub by_end: Vec<Vec<EdgeId>>,
    furthest: u32,
    /// The first daughters that the edge being started fits.
    starts: Vec<DaughterId>,
}

impl Agenda {
    pub fn clear(&mut self, length: usize) {
        self.by_end.iter_mut().for_each(Vec::clear);
        self.by_end.resize(length + 1, Vec::new());
    }
}

impl Chart {
    /// Derives every edge, from the last position to the first.
    pub(super) fn fill(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        let is_staged = self.input.has_lexical_phase;
        let mut words = if is_staged { self.filtered_words(solver)? } else { Vec::new() };
        let mut entries = 0..if is_staged { 0 } else { self.input.entries.len() };
        self.seed(&mut solver.machine.heap);
        self.finish_column(&mut solver.machine.heap, self.input.end());
        for from in (0..self.input.end()).rev() {
            let before = &self.input.entries[entries.clone()];
            let first = before.partition_point(|entry| entry.from < from as usize);
            self.edges.begin_column();
            for entry in first..entries.end {
                self.add_entry(&mut solver.machine.heap, entry);
            }
            entries.end = first;
            let first = words.partition_point(|&word| self.edges[word].span.from < from);
            for word in words.split_off(first) {
                self.add_word(&mut solver.machine.heap, word);
            }
            self.fill_column(solver, from)?;
            self.finish_column(&mut solver.machine.heap, from);
        }
        Ok(())
    }

    fn fill_column(&mut self, solver: &mut Solver, from: u32) -> Result<(), Exception> {
        self.agenda.furthest = from;
        self.place(solver)?;
        let mut to = from as usize + 1;
        while to <= self.agenda.furthest as usize {
            let mut next = 0;
            while let Some(&edge) = self.agenda.by_end[to].get(next) {
                next += 1;
                self.start(solver, edge)?;
                self.place(solver)?;
            }
            self.agenda.by_end[to].clear();
            to += 1;
        }
        Ok(())
    }

    fn finish_column(&mut self, heap: &mut Heap, position: u32) {
        let (edges, empties) = (&self.edges, &self.rules.empties);
        self.columns.finish(position, |edge| self.vectors.fitting(edges[edge].vector), empties);
        let column = self.columns.at(position).iter();
        let categories = column.clone().chain(empties).map(|&edge| (edges[edge].structure, edge));
        self.prefixes.finish_column(position, categories);
        if let Some(filter) = &mut self.filter {
            let structures = column.map(|&edge| edges[edge].structure);
            let facts = filter.predict(heap, position, &self.kernel.structures, structures);
            self.kernel.stats.magic_facts += facts;
        }
    }

    /// Tries an edge as the first daughter of every rule.
    fn start(&mut self, solver: &mut Solver, id: EdgeId) -> Result<(), Exception> {
        self.poll(solver)?;
        self.edges[id].is_started = true;
        let edge = self.edges[id];
        match edge.stage {
            Stage::Unused => return Ok(()),
            Stage::Prefix => {
                self.extend_prefix(self.node_of(id), id);
                return Ok(());
            }
            stage if stage.affixes() == Affixes::NONE => self.columns.push(edge.span.from, id),
            _ => {}
        }
        if edge.stage == Stage::Phrase && self.kernel.storing.restrictor.is_some() {
            self.watch_loops(solver, id)?;
        }
        if solver.machine.is_observed() {
            self.announce(solver, id);
        }
        self.start_prefixes(id);
        if self.rules.closed.is_empty() { Ok(()) } else { self.start_rules(solver, id) }
    }

    /// Applies each closed rule whose first daughter the edge can be, and whose second some edge can be.
    pub(super) fn start_rules(&mut self, solver: &mut Solver, id: EdgeId) -> Result<(), Exception> {
        let edge = self.edges[id];
        let is_lexical = matches!(edge.stage, Stage::Lexical(_));
        let next_affix = self.input.next_affix(edge.stage.affixes());
        let is_finished = next_affix.is_none() && !(is_lexical && self.input.has_lexical_phase);
        let takes_phrase_rules = is_finished && !self.is_top_down;
        let mut filtered = u64::from(takes_phrase_rules) * self.columns.phrase_rules
            + u64::from(is_lexical) * self.columns.lexical_rules;
        let fitting = self.vectors.fitting(edge.vector);
        self.columns.starts(fitting, edge.span.to, &mut self.agenda.starts);
        for index in 0..self.agenda.starts.len() {
            let closed = self.daughters.owners[self.agenda.starts[index] as usize];
            let rule = self.rules.source(closed);
            let applies = match rule.role {
                Role::Phrase => takes_phrase_rules,
                Role::Lexical => is_lexical,
                Role::Affix => next_affix == Some(self.rules.closed[closed as usize].rule),
            };
            if applies && (!rule.spanning_only || edge.span.from == 0) {
                filtered -= 1;
                self.start_rule(solver, closed, id)?;
            }
        }
        self.kernel.stats.filtered_tasks += filtered;
        Ok(())
    }

    pub(super) fn add_entry(&mut self, heap: &mut Heap, number: usize) {
        let affixes = self.input.affixes_of(number);
        let entry = &self.input.entries[number];
        let has_lexical_stage = self.columns.lexical_rules > 0
            || self.kernel.storing.restrictor.is_some()
            || self.input.has_lexical_phase;
        let stage = if entry.terminal {
            Stage::Terminal
        } else if has_lexical_stage || affixes != Affixes::NONE {
            Stage::Lexical(affixes)
        } else {
            Stage::Phrase
        };
        // The trie compares categories as they are stored.
        let structure = if self.options.unfilling || self.prefixes.holds_structures() {
            self.kernel.structures.intern(entry.structure.cells(), entry.has_goals)
        } else {
            let mark = heap.mark();
            let term = heap.thaw(&entry.structure);
            rules::fill(heap, term);
            let filled = heap.freeze(term);
            heap.release(mark);
            self.kernel.structures.intern(filled.cells(), entry.has_goals)
        };
        let span = Span { from: entry.from as u32, to: entry.to as u32 };
        self.derive(structure, span, stage, Label::Entry(number), &[]);
    }

    /// Records what a rule has derived, unless the magic filter does not want it.
    #[inline]
    pub(super) fn derive_by_rule(
        &mut self,
        rule: RuleId,
        (mother, span, stage): (Structure, Span, Stage),
        daughters: &[EdgeId],
    ) {
        if self.filter.as_ref().is_none_or(|filter| filter.admits(rule, span.to)) {
            self.kernel.rule_stats[rule].derivations += 1;
            self.derive(mother, span, stage, Label::Rule(rule), daughters);
        }
    }

    #[inline]
    pub(super) fn derive(
        &mut self,
        structure: Structure,
        span: Span,
        stage: Stage,
        label: Label,
        premises: &[EdgeId],
    ) {
        let is_new = self.edges.derive(structure, span, stage, label, premises);
        self.kernel.stats.packed += u64::from(!is_new);
    }

    /// Puts the new edges on the agenda, unless they are packed into others.
    #[inline]
    fn place(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        if self.growth.is_some() {
            self.watch_growth(solver)?;
        }
        let heap = &mut solver.machine.heap;
        let mut fresh = std::mem::take(&mut self.edges.fresh);
        for id in fresh.drain(..) {
            if self.edges[id].stage != Stage::Prefix {
                if !self.rules.closed.is_empty() {
                    self.add_vector(heap, id);
                    if self.pack(heap, id) {
                        self.edges[id].stage = Stage::Unused;
                        continue;
                    }
                }
                self.kernel.stats.edges += 1;
            }
            let to = self.edges[id].span.to;
            self.agenda.by_end[to as usize].push(id);
            self.agenda.furthest = self.agenda.furthest.max(to);
        }
        self.edges.fresh = fresh;
        Ok(())
    }
}
