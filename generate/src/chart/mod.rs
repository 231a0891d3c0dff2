//! Generating by columns: the inverted clauses, run as the parser runs its rules.
//!
//! Each node of the input meaning is a column of one chart (Wintner, Gabrilovich and Francez 1997),
//! and the columns are filled from the leaves up. A new edge is tried as the head of each chain
//! rule, and the other daughters are looked up in the finished columns of their own meanings. So no
//! partial match is stored. The rule kernel does the matching.
//!
//! For `sleep(kim)`, the column of `kim` gets the entry "kim". That of `sleep(kim)` gets "sleeps",
//! which heads the subject rule. Its subject's meaning then lies over `kim`, so that column is read.
//!
//! Invariants:
//! - Between two applications of a rule, nothing on the heap is bound.
//! - A column depends only on its tree and on the allowed words, so meanings can share it.
//! - All that runs here is pure, and no sentence is given before its meaning's columns are finished.
//!   So a meaning can be left to the solver at any point, and nothing is lost or done twice.

mod apply;
mod lexicon;
mod roots;
mod rules;
mod trees;

use std::ops::Range;
use std::sync::Arc;

use grimoire_engine::machine::{Limits, Machine};
use grimoire_engine::term::{Cell, Frozen, Heap, Mark, Terms};
use grimoire_magic::kernel::{Kernel, Storing, Structure};
use grimoire_magic::{EdgeId, Options, Root, Solver, Stats, Table};

use super::components::Vocabulary;
use super::inversion::Inverted;
use super::meaning::Meaning;
use super::semantics::Semantics;
use super::sentences::Sentences;
use lexicon::Lexicon;
use roots::Roots;
use rules::Rules;
use trees::{Place, Trees};

/// The solver gives sentences as it finds them, so it is the better for a search that may not end.
/// It takes over once one meaning has made this many edges, or used this much memory or time.
const MAX_EDGES: usize = 1 << 16;
const MAX_BYTES: usize = 64 << 20;
const SHARE_OF_TIME: u32 = 32;

/// The chart cannot handle this meaning, so the tabling solver must.
struct Unsuited;

type Outcome<T = ()> = Result<T, Unsuited>;

#[derive(Clone, Copy)]
struct Edge {
    sign: Structure,
    /// Its row in [`Chart::filters`].
    filter: u32,
}

pub(super) struct Chart {
    semantics: Arc<Semantics>,
    rules: Arc<Rules>,
    lexicon: Lexicon,
    roots: Roots,
    /// For each rule's mother and each entry seen so far, which of all the daughters it unifies with.
    filters: Vec<bool>,
    trees: Trees,
    kernel: Kernel,
    /// For each edge, the spellings of its words and then the number of its sign.
    table: Table,
    edges: Vec<Edge>,
    /// The edges of each finished place.
    columns: Vec<Range<u32>>,
    /// The daughters of the match in progress, in the order in which they are matched.
    matched: Vec<usize>,
    most_edges: usize,
    most_bytes: usize,
    /// The spellings of the edge that is about to be stored.
    words: Vec<Cell>,
    text: String,
}

impl Chart {
    /// A chart for the inverted rules, if they suit one. They stay on the machine's heap.
    pub fn new(
        inverted: &[Inverted],
        semantics: &Arc<Semantics>,
        vocabulary: &Arc<Vocabulary>,
        machine: &mut Machine,
        options: &Options,
    ) -> Option<Chart> {
        let trees = Trees::new(machine.heap.signature(), semantics.guide.as_ref()?);
        let mut filters = Vec::new();
        let rules = Rules::new(inverted, &trees, machine, options, &mut filters)?;
        Some(Chart {
            semantics: Arc::clone(semantics),
            rules: Arc::new(rules),
            lexicon: Lexicon::new(vocabulary, &trees, &mut machine.heap),
            roots: Roots::default(),
            filters,
            trees,
            kernel: Kernel::new(Storing::default(), 1),
            table: Table::default(),
            edges: Vec::new(),
            columns: Vec::new(),
            matched: Vec::new(),
            most_edges: 0,
            most_bytes: 0,
            words: Vec::new(),
            text: String::new(),
        })
    }

    /// Generates from the meanings in order, until one does not suit the chart. Returns the meanings
    /// that are left, and the work done.
    pub fn generate<'a>(
        &mut self,
        solver: &mut Solver,
        mut meanings: &'a [Meaning],
        root: Option<&Root>,
        sentences: &mut Sentences,
    ) -> (&'a [Meaning], Stats) {
        solver.reset();
        let limits = solver.machine.limits;
        let memory_bytes = limits.memory_bytes.min(solver.machine.bytes_used() + MAX_BYTES);
        solver.machine.limits =
            Limits { time: limits.time / SHARE_OF_TIME, memory_bytes, ..limits };
        if self.roots.prepare(solver, &self.semantics, root) {
            let empty = solver.machine.heap.mark();
            self.clear(&mut solver.machine.heap, empty);
            while let [meaning, others @ ..] = meanings
                && sentences.wants_more()
                && let Ok(top) = self.fill(solver, meaning, empty)
            {
                self.read(&mut solver.machine.heap, top, meaning, sentences);
                meanings = others;
            }
            self.kernel.stats.bytes =
                (self.bytes() + size_of_val(solver.machine.heap.cells())) as u64;
            solver.machine.heap.release(empty);
        }
        solver.machine.limits = limits;
        self.kernel.stats.add(&solver.stats);
        (meanings, std::mem::take(&mut self.kernel.stats))
    }

    fn clear(&mut self, heap: &mut Heap, empty: Mark) {
        heap.undo(empty);
        self.trees.clear();
        self.kernel.structures.truncate(0);
        self.table.truncate(0);
        self.edges.clear();
        self.columns.clear();
    }

    /// Fills the columns that a meaning adds to the chart, and returns its place.
    fn fill(&mut self, solver: &mut Solver, meaning: &Meaning, empty: Mark) -> Outcome<Place> {
        let machine = &mut solver.machine;
        machine.restart_clock();
        let is_same = self.lexicon.allow(machine.heap.signature(), &self.semantics, meaning);
        let is_full = self.edges.len() > MAX_EDGES || self.bytes() > MAX_BYTES / 8;
        if is_full || !is_same && !self.columns.is_empty() {
            self.clear(&mut machine.heap, empty);
        }
        self.most_edges = self.edges.len() + MAX_EDGES.min(machine.limits.edges);
        self.most_bytes = machine.limits.memory_bytes;
        let top = self.trees.add(meaning.sign.cells()).ok_or(Unsuited)?;
        while let Some(place) = self.trees.place(self.columns.len()) {
            let first = self.edges.len() as u32;
            if self.trees.can_be_meant(place) {
                self.fill_column(solver, place)?;
            }
            self.columns.push(first..self.edges.len() as u32);
        }
        Ok(top)
    }

    fn fill_column(&mut self, solver: &mut Solver, place: Place) -> Outcome {
        let (rules, mut next) = (Arc::clone(&self.rules), self.edges.len());
        self.kernel.stats.magic_facts += 1;
        self.add_entries(&mut solver.machine.heap, place)?;
        for rule in &rules.from_mother {
            let heap = solver.machine.heap.cells();
            if self.trees.has(place, rule.key) && self.trees.fits(heap, rule.mother, place) {
                self.apply(solver, rule, None, place)?;
            }
        }
        while let Some(&Edge { filter, .. }) = self.edges.get(next) {
            let id = EdgeId(next as u32);
            for (rule, head) in &rules.from_head {
                if self.filters[filter as usize + rule.first_daughter + head] {
                    self.apply(solver, rule, Some((*head, id)), place)?;
                } else {
                    self.kernel.stats.filtered_tasks += 1;
                }
            }
            next += 1;
        }
        Ok(())
    }

    fn add_entries(&mut self, heap: &mut Heap, place: Place) -> Outcome {
        for index in 0..self.lexicon.allowed.len() {
            let (key, number) = self.lexicon.allowed[index];
            if !self.trees.has(place, key) {
                continue;
            }
            let word = &mut self.lexicon.words[number];
            if !self.trees.fits(word.sign.cells(), Frozen::ROOT, place) {
                continue;
            }
            if word.has_goals {
                return Err(Unsuited);
            }
            let filter = *word
                .filter
                .get_or_insert_with(|| self.rules.add_filter(heap, &word.sign, &mut self.filters));
            let sign = self.kernel.structures.intern(word.sign.cells(), false);
            self.words.clear();
            self.words.push(word.spelling);
            self.kernel.stats.entries += 1;
            self.store(place, sign, filter)?;
        }
        Ok(())
    }

    /// Makes an edge of a sign and `words`, unless the place has one with the same.
    fn store(&mut self, place: Place, sign: Structure, filter: u32) -> Outcome {
        self.words.push(sign.key());
        if self.table.intern(place.0, &self.words).1 {
            self.edges.push(Edge { sign, filter });
            self.kernel.stats.edges += 1;
        } else {
            self.kernel.stats.packed += 1;
        }
        let has_room = self.edges.len() <= self.most_edges && self.bytes() <= self.most_bytes;
        if has_room { Ok(()) } else { Err(Unsuited) }
    }

    fn spellings(&self, id: EdgeId) -> &[Cell] {
        self.table.block(id).split_last().map_or(&[], |(_, words)| words)
    }

    fn bytes(&self) -> usize {
        let lists = size_of_val(&self.edges[..]) + size_of_val(&self.columns[..]);
        self.kernel.structures.bytes() + self.table.bytes() + self.trees.bytes() + lists
    }
}
