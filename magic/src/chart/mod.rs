//! Phrase structure rules: clauses whose tabled literals cover spans of the input.
//!
//! The agenda goes right to left, and by growing span (Penn and Munteanu 2003). When an edge is
//! taken from it, every edge to its right is in the table, so the edge is tried as the first
//! daughter of each rule and the other daughters are looked up. No partial match is ever stored.
//! [`closure`] has resolved the rules with the empty categories, so that no first daughter is empty.
//!
//! Rules lie on the heap and are unified where they lie, with copies of the edges' [`structures`].
//! If no rule has goals, what they make of those is remembered: see [`memo`].
//!
//! Invariant: between two applications of a rule, nothing on the heap is bound.

mod agenda;
mod apply;
mod candidates;
mod closure;
mod descent;
mod failures;
mod filter;
mod fitting;
mod forms;
mod grammar;
mod memo;
mod packing;
mod prefixes;
mod quick_check;
mod readings;
mod relations;
mod replay;
mod shapes;
mod slots;
mod store;
mod structures;
mod twins;

use std::ops::Range;
use std::sync::Arc;

use grimoire_engine::Map;
use grimoire_engine::machine::Exception;
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Mark, Restrictor};

pub use failures::Failures;
pub use grammar::{Body, Entry, Lexicon, Lookup, PhraseGrammar, Role, Rule, RuleId, WordList};

use crate::forest::{Extent, Forest, Proofs};
use crate::table::EdgeId;
use crate::{Options, Parse, Root, RuleStats, Solver, Stats, Strategy};
use structures::{Structure, Structures};

/// What an edge can be used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Phrase,
    /// A word of the input, for rules that name it.
    Terminal,
    /// Lexical rules still apply. It owes the affix rules of an entry, from a position on.
    Lexical {
        entry: u32,
        paid: u32,
    },
    /// The first daughters of some context-free rules: a node of their trie.
    Prefix,
    /// Packed into another edge, filtered out, or not an edge of the chart at all.
    Unused,
}

#[derive(Clone, Copy)]
struct Edge {
    from: u32,
    to: u32,
    stage: Stage,
    structure: Structure,
    is_started: bool,
    /// Its quick-check vector and the slots that it can fill: see [`slots`].
    profile: u32,
}

impl Edge {
    /// Where it ends as a daughter that starts at a position. An empty category can be anywhere.
    #[inline]
    fn end_from(self, position: u32) -> u32 {
        if self.from == self.to { position } else { self.to }
    }
}

/// How far things go without any sentence.
#[derive(Clone, Copy, Default)]
struct Fixed {
    edges: usize,
    structures: usize,
    forest: Extent,
    heap: Option<Mark>,
}

/// What a derivation's label names.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Label {
    Rule(RuleId),
    Entry(usize),
    Prefix,
}

impl Label {
    #[inline]
    fn pack(self) -> u32 {
        match self {
            Label::Rule(rule) => rule as u32 * 2,
            Label::Entry(entry) => entry as u32 * 2 + 1,
            Label::Prefix => u32::MAX,
        }
    }

    #[inline]
    fn unpack(label: u32) -> Label {
        match label {
            u32::MAX => Label::Prefix,
            _ if label.is_multiple_of(2) => Label::Rule(label as usize / 2),
            _ => Label::Entry(label as usize / 2),
        }
    }
}

pub(crate) struct Chart {
    grammar: Arc<PhraseGrammar>,
    options: Options,
    is_top_down: bool,
    /// Set if edges are restricted, packed by subsumption, and replayed.
    restrictor: Option<Restrictor>,
    deleted: Restrictor,
    forms: Vec<forms::Form>,
    slots: slots::Slots,
    prefixes: prefixes::Prefixes,
    filter: Option<filter::Filter>,
    /// The unrestricted shape of each rule, on the heap, if there is a restrictor.
    full_shapes: Vec<Cell>,
    roots: Vec<Cell>,
    empties: Vec<EdgeId>,
    fixed: Fixed,

    structures: Structures,
    memo: memo::Memo,
    /// Whether the memo is of any use to this grammar, under these options.
    may_remember: bool,
    /// How much memory was left over from earlier sentences. It does not count against this one.
    kept_bytes: usize,
    /// What partial matches demand of a daughter: numbers of quick-check paths, with heads.
    demands: Vec<(u32, Cell)>,

    forest: Forest,
    edges: Vec<Edge>,
    tokens: Vec<String>,
    entries: Vec<Entry>,
    /// The edges that start at the current position, by stage and end, and by structure.
    variants: Map<(u64, Structure), EdgeId>,
    /// The edges that are not yet on the agenda.
    unplaced: Vec<EdgeId>,
    /// The edges that start at the current position, by where they end.
    agenda: Vec<Vec<EdgeId>>,
    furthest: usize,
    /// The edges that start at each finished position and can be daughters.
    columns: Vec<Vec<EdgeId>>,
    /// For a position and a slot, the range of `candidates` that passed the filters.
    lookups: Map<(u32, u32), Range<u32>>,
    candidates: Vec<candidates::Candidate>,

    /// The first slots that the edge being started fits.
    starts: Vec<u32>,
    /// The daughters of the matches in progress.
    premises: Vec<EdgeId>,
    /// The lists of delayed goals that the current match has yet to take up.
    goals: Vec<Cell>,
    twins: twins::Seen,
    /// The edge whose derivations are the readings.
    goal: EdgeId,
    proofs: Proofs,
    root: Option<Root>,
    stats: Stats,
    rule_stats: Vec<RuleStats>,
    /// Set while quick-check paths are being learned.
    pub failures: Option<Box<Failures>>,
    depth: usize,
    ticks: u32,
}

impl Chart {
    pub fn new(
        solver: &mut Solver,
        grammar: Arc<PhraseGrammar>,
        options: &Options,
        strategy: Strategy,
    ) -> Result<Chart, Diagnostic> {
        let signature = solver.machine.heap.signature();
        let is_top_down = strategy == Strategy::TopDown;
        let options = Options { packing: options.packing && !is_top_down, ..options.clone() };
        let restrictor = grammar.packing_restrictor.as_ref().filter(|_| options.packing);
        let has_goals = solver.machine.program().has_constraints()
            || grammar.rules.iter().any(|rule| rule.body != Body::Shape);
        let mut chart = Chart {
            is_top_down,
            restrictor: restrictor.map(|features| Restrictor::new(signature, features)),
            deleted: Restrictor::new(signature, &grammar.deleted_daughters),
            forms: Vec::new(),
            slots: slots::Slots::default(),
            prefixes: prefixes::Prefixes::default(),
            filter: None,
            full_shapes: Vec::new(),
            roots: Vec::new(),
            empties: Vec::new(),
            fixed: Fixed::default(),
            structures: Structures::default(),
            memo: memo::Memo::default(),
            may_remember: options.memo && !is_top_down && !has_goals,
            kept_bytes: 0,
            variants: Map::default(),
            forest: Forest::default(),
            edges: Vec::new(),
            tokens: Vec::new(),
            entries: Vec::new(),
            unplaced: Vec::new(),
            agenda: Vec::new(),
            furthest: 0,
            columns: Vec::new(),
            lookups: Map::default(),
            candidates: Vec::new(),
            demands: Vec::new(),
            starts: Vec::new(),
            premises: Vec::new(),
            goals: Vec::new(),
            twins: twins::Seen::default(),
            goal: EdgeId(0),
            proofs: Proofs::default(),
            root: None,
            stats: Stats::default(),
            rule_stats: vec![RuleStats::default(); grammar.rules.len()],
            failures: None,
            depth: 0,
            ticks: 0,

            options,
            grammar,
        };
        solver.begin_rules();
        chart.close_rules(solver, strategy == Strategy::BottomUp && chart.options.packing)?;
        let heap = &mut solver.machine.heap;
        chart.roots = chart.grammar.roots.iter().map(|(_, root)| heap.thaw(root)).collect();
        chart.make_slots(heap);
        if matches!(strategy, Strategy::Selective | Strategy::Magic) {
            chart.filter = filter::Filter::new(&mut chart, heap);
        }
        chart.fixed = Fixed {
            edges: chart.edges.len(),
            structures: chart.structures.len(),
            forest: chart.forest.extent(),
            heap: Some(heap.mark()),
        };
        Ok(chart)
    }

    pub fn rule_stats(&self) -> &[RuleStats] {
        &self.rule_stats
    }

    pub fn parse(
        &mut self,
        solver: &mut Solver,
        tokens: &[String],
        root: Option<&Root>,
        parse: &mut Parse,
    ) -> Result<(), Exception> {
        self.clear(solver, tokens);
        solver.begin_rules();
        self.root = root.cloned();
        let lookup = self.grammar.lexicon.look_up(tokens, &mut solver.machine.heap);
        (self.entries, parse.warnings) = (lookup.entries, lookup.warnings);
        self.entries.sort_by_key(|entry| entry.from);
        self.stats.entries = self.entries.len() as u64;
        let mut is_covered = vec![false; tokens.len()];
        self.entries.iter().for_each(|entry| is_covered[entry.from..entry.to].fill(true));
        parse.unknown = (0..tokens.len()).filter(|&position| !is_covered[position]).collect();
        self.goal = self.add_unused();

        let mut outcome = Ok(());
        if parse.unknown.is_empty() {
            outcome = self.fill(solver).and_then(|()| self.find_readings(solver));
        }
        (parse.count, self.proofs) = self.forest.count(self.goal);
        self.stats.bytes = (self.bytes() + solver.machine.heap.top() * size_of::<Cell>()) as u64;
        parse.stats = self.stats.clone();
        outcome
    }

    fn clear(&mut self, solver: &mut Solver, tokens: &[String]) {
        self.fixed.heap.into_iter().for_each(|mark| solver.machine.heap.undo(mark));
        self.forest.truncate(self.fixed.forest);
        self.edges.truncate(self.fixed.edges);
        self.slots.clear(tokens.len());
        self.prefixes.clear(tokens.len());
        for lists in [&mut self.agenda, &mut self.columns] {
            lists.iter_mut().for_each(Vec::clear);
            lists.resize(tokens.len() + 1, Vec::new());
        }
        self.unplaced.clear();
        self.lookups.clear();
        self.candidates.clear();

        self.premises.clear();
        self.twins.clear();
        self.rule_stats.fill(RuleStats::default());
        (self.tokens, self.stats, self.depth) = (tokens.to_vec(), Stats::default(), 0);
        self.keep_or_forget(solver.machine.limits.memory_bytes);
    }

    /// The affix rules that an edge must still pass through.
    fn owed(&self, stage: Stage) -> &[RuleId] {
        match stage {
            Stage::Lexical { entry, paid } => {
                self.entries.get(entry as usize).map_or(&[], |entry| &entry.owed[paid as usize..])
            }
            _ => &[],
        }
    }

    fn bytes(&self) -> usize {
        let lists = size_of_val(&self.edges[..]) + size_of_val(&self.candidates[..]);
        let added = self.keepable_bytes().saturating_sub(self.kept_bytes);
        added + self.forest.bytes() + self.prefixes.bytes() + lists
    }
}
