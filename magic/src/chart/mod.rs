//! The chart: semi-naive bottom-up evaluation of rules whose daughters cover spans of the input.
//!
//! The [`agenda`] goes right to left, and by growing span (Penn and Munteanu 2003). When an edge is
//! taken from it, every edge to its right is in the chart, so the edge is tried as the first
//! daughter of each rule and the other daughters are looked up. No partial match is ever stored.
//! The [`closure`] has resolved the rules with the empty categories, so no first daughter is empty.
//!
//! The [`crate::kernel`] applies the rules. Filling the chart ([`schedule`]), the closure, the
//! top-down strategy ([`descent`]) and unpacking ([`replay`]) are four schedules over it.
//!
//! Invariant: between two applications of a rule, nothing on the heap is bound.

mod agenda;
mod candidates;
mod clauses;
mod closure;
mod columns;
mod daughters;
mod descent;
mod edges;
mod filter;
mod grammar;
mod growth;
mod input;
mod limits;
mod loops;
mod packing;
mod prefixes;
pub mod quick_check;
mod readings;
mod replay;
mod rules;
mod schedule;
mod selection;
mod sets;
mod steps;
mod subsumption;
mod trees;
mod twins;
mod vectors;
mod words;

use std::sync::Arc;

use grimoire_engine::machine::{Exception, Limit};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Mark, Restrictor};

pub use crate::kernel::Failures;
pub(crate) use clauses::{ClauseChart, Outcome};
pub use edges::Span;
pub use grammar::{
    Body, Entry, Lexicon, Lookup, PhraseGrammar, ReadingFilter, Role, Rule, RuleId, Word, WordList,
};
pub(crate) use growth::{ALLOWANCE, Growth};

use crate::kernel::{Kernel, Storing};
use crate::passes::Prediction;
use crate::table::EdgeId;
use crate::{Lattice, Options, Parse, Rewrite, Root, RuleStats, Solver, Strategy};

/// Between sentences, structures and the memo are forgotten once they take this much.
const MAX_KEPT_BYTES: usize = 64 << 20;
/// They also take no more than one part in so many of the memory limit.
const KEPT_SHARE: usize = 8;

/// What the chart holds before any sentence: the closed rules and the empty categories.
#[derive(Clone, Copy, Default)]
struct Baseline {
    edges: edges::Extent,
    structures: usize,
    heap: Mark,
}

pub(crate) struct Chart {
    options: Options,
    is_top_down: bool,
    rules: rules::Rules,
    daughters: daughters::Daughters,
    vectors: vectors::Vectors,
    prefixes: prefixes::Prefixes,
    filter: Option<filter::Filter>,
    /// Set for clauses, which another evaluator can take over if their edges keep growing.
    growth: Option<Growth>,
    kernel: Kernel,
    baseline: Baseline,
    /// How much memory was left over from earlier sentences. It does not count against this one.
    kept_bytes: usize,

    input: input::Input,
    edges: edges::Edges,
    agenda: agenda::Agenda,
    columns: columns::Columns,
    candidates: candidates::Candidates,
    twins: twins::Seen,
    loops: loops::Loops,
    subsumption: subsumption::Subsumption,
    readings: readings::Readings,
}

impl Chart {
    pub fn new(
        solver: &mut Solver,
        grammar: Arc<PhraseGrammar>,
        options: &Options,
        strategy: Strategy,
    ) -> Result<Chart, Diagnostic> {
        let mut chart = Chart::without_rules(solver, grammar, options, strategy);
        solver.begin_rules();
        chart.close_rules(solver)?;
        let heap = &mut solver.machine.heap;
        chart.rules.place_roots(heap);
        chart.daughters = daughters::Daughters::new(heap, &mut chart.rules, &chart.options);
        chart.columns = columns::Columns::new(&chart.rules, &chart.daughters);
        if !chart.rules.closed.is_empty() {
            for empty in chart.rules.empties.clone() {
                chart.set_vector(heap, empty, None);
            }
        }
        chart.vectors.keep_for_good();
        if matches!(strategy, Strategy::Selective | Strategy::Magic) {
            let prediction = Prediction::new(heap, &chart.rules.grammar);
            let empties = chart.rules.empties.iter().map(|&empty| chart.edges[empty].structure);
            let structures = &chart.kernel.structures;
            chart.filter = Some(filter::Filter::new(heap, prediction, structures, empties));
        }
        chart.baseline = Baseline {
            edges: chart.edges.extent(),
            structures: chart.kernel.structures.count(),
            heap: heap.mark(),
        };
        Ok(chart)
    }

    fn without_rules(
        solver: &Solver,
        grammar: Arc<PhraseGrammar>,
        options: &Options,
        strategy: Strategy,
    ) -> Chart {
        let signature = solver.machine.heap.signature();
        let is_top_down = strategy == Strategy::TopDown;
        let has_relations = grammar.rules.iter().any(|rule| rule.body != Body::Shape);
        let has_constraints = solver.machine.program().has_constraints();
        let options = Options {
            packing: options.packing && !is_top_down,
            key_driven: options.key_driven && !is_top_down,
            memo: options.memo && !is_top_down && !has_relations && !has_constraints,
            ..options.clone()
        };
        let restrictor = if options.packing { grammar.packing_restrictor.as_ref() } else { None };
        let storing = Storing {
            acyclic: grammar.acyclic,
            deleted: Restrictor::new(signature, &grammar.deleted_daughters),
            restrictor: restrictor.map(|features| Restrictor::new(signature, features)),
        };
        let mut kernel = Kernel::new(storing, grammar.rules.len());
        kernel.copies_partial_matches = !options.hyper_active;
        kernel.allowance = grammar.is_backbone.then_some(ALLOWANCE);
        Chart {
            is_top_down,
            daughters: daughters::Daughters::default(),
            vectors: vectors::Vectors::default(),
            prefixes: prefixes::Prefixes::default(),
            filter: None,
            growth: grammar.is_backbone.then(Growth::default),
            kernel,
            baseline: Baseline::default(),
            kept_bytes: 0,
            input: input::Input::default(),
            // Under a restrictor, edges are packed later, by subsumption.
            edges: edges::Edges::new(options.packing && restrictor.is_none()),
            agenda: agenda::Agenda::default(),
            columns: columns::Columns::default(),
            candidates: candidates::Candidates::default(),
            twins: twins::Seen::default(),
            loops: loops::Loops::default(),
            subsumption: subsumption::Subsumption::default(),
            readings: readings::Readings::new(EdgeId(0), EdgeId(0)),
            rules: rules::Rules::new(grammar),
            options,
        }
    }

    pub fn rule_stats(&self) -> &[RuleStats] {
        &self.kernel.rule_stats
    }

    /// Records where daughters clash with edges from now on, or stops and returns the record.
    pub fn swap_failures(&mut self, failures: Option<Box<Failures>>) -> Option<Box<Failures>> {
        std::mem::replace(&mut self.kernel.failures, failures)
    }

    /// The next sentence gains nothing from the earlier ones.
    pub fn forget(&mut self) {
        self.kernel.memo.restart(false, 0);
    }

    /// The tokens of the last sentence after token mapping, and what mapping and filtering did.
    pub fn preprocessing(&self) -> (&Lattice, &[Rewrite]) {
        (&self.input.lattice, &self.input.rewrites)
    }

    /// If the restrictor let a unary rule loop on the last sentence, a chart without it. This chart
    /// can be used again once that one is dropped.
    pub fn unrestricted(&mut self, solver: &mut Solver, strategy: Strategy) -> Option<Chart> {
        if !self.loops.is_found() {
            return None;
        }
        self.clear(solver, 0);
        let grammar = PhraseGrammar { packing_restrictor: None, ..(*self.rules.grammar).clone() };
        Chart::new(solver, Arc::new(grammar), &self.options, strategy).ok()
    }

    /// Fills the chart for a sentence, and counts its readings or finds the `best` so many.
    pub fn parse(
        &mut self,
        solver: &mut Solver,
        input: &Lattice,
        (root, best): (Option<&Root>, Option<u64>),
        parse: &mut Parse,
    ) -> Result<(), Exception> {
        let lexicon = Arc::clone(&self.rules.grammar.lexicon);
        solver.machine.heap.undo(self.baseline.heap);
        solver.begin_rules();
        let (mapped, mut outcome) = match lexicon.map_tokens(input, solver) {
            Ok(mapped) => (mapped, Ok(())),
            Err(exception) => (None, Err(exception)),
        };
        self.input.set_tokens(input, mapped);
        self.input.has_lexical_phase = lexicon.filters_words();
        self.clear(solver, self.input.lattice.end);
        self.readings = readings::Readings::new(self.edges.add_unused(), self.edges.add_unused());
        if outcome.is_ok() {
            let lookup = lexicon.look_up_lattice(&self.input.lattice, &mut solver.machine.heap);
            parse.warnings = lookup.warnings;
            self.input.set_entries(lookup.entries, root);
            self.kernel.stats.entries = self.input.entries.len() as u64;
            parse.unknown = self.input.uncovered();
            if lookup.cut_short.is_some() {
                parse.stopped = lookup.cut_short;
                parse.limit = Some(Limit::Edges);
            }
        }
        if outcome.is_ok() && parse.unknown.is_empty() {
            outcome = self.fill(solver).and_then(|()| self.find_readings(solver, best));
        }
        parse.count = self.count_readings(best);
        parse.stats = self.kernel.stats.clone();
        parse.stats.bytes = (self.bytes() + solver.machine.heap.top() * size_of::<Cell>()) as u64;
        outcome
    }

    fn clear(&mut self, solver: &mut Solver, length: usize) {
        solver.machine.heap.undo(self.baseline.heap);
        self.edges.truncate(self.baseline.edges);
        self.agenda.clear(length);
        self.columns.clear(length);
        self.prefixes.clear(length);
        self.candidates.clear();
        self.twins.clear();
        self.loops = loops::Loops::default();
        self.kernel.reset();
        if let Some(growth) = &mut self.growth {
            growth.clear();
        }
        self.keep_or_forget(solver.machine.limits.memory_bytes);
    }

    /// Decides what becomes of the structures of earlier sentences.
    fn keep_or_forget(&mut self, memory_limit: usize) {
        // Quick-check paths are learned from real unifications.
        let remembers = self.options.memo && self.kernel.failures.is_none();
        let has_room = self.keepable_bytes() <= MAX_KEPT_BYTES.min(memory_limit / KEPT_SHARE);
        let keeps = remembers && self.kernel.memo.is_on() && has_room;
        // The trie knows atomic categories by their structures, of which there are only so many.
        if !keeps && !self.prefixes.holds_structures() {
            self.kernel.structures.truncate(self.baseline.structures);
            self.vectors.forget_structures(&self.daughters);
            self.candidates.forget_partials();
            self.kernel.memo.restart(remembers, self.rules.memo_starts());
        }
        self.kept_bytes = self.keepable_bytes();
    }

    fn keepable_bytes(&self) -> usize {
        self.kernel.structures.bytes()
            + self.kernel.memo.bytes()
            + self.vectors.bytes()
            + self.candidates.demand_bytes()
    }

    fn bytes(&self) -> usize {
        let added = self.keepable_bytes().saturating_sub(self.kept_bytes);
        let lookups = self.candidates.bytes() + self.prefixes.bytes() + self.columns.bytes();
        added + self.edges.bytes() + lookups
    }
}
