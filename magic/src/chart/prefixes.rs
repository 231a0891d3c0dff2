//! Context-free rules, with their common first daughters shared in a trie (Moore 2000).
//!
//! A prefix that has been matched is an edge like any other, and is packed like one. So every step
//! joins two edges, and parsing is cubic however long the rules are. A prefix is stored only if
//! some edge can follow it, which is known because the agenda runs right to left.
//!
//! Invariant: two categories in the trie unify only if they are the same stored structure.

use std::ops::Range;

use grimoire_engine::Map;
use grimoire_engine::term::{Cell, Heap, Terms};

use super::edges::{Label, Stage};
use super::{Body, Chart, Role, RuleId, Span};
use crate::kernel::{Sign, Structure};
use crate::table::EdgeId;

const ROOT: u32 = 0;

#[derive(Default)]
struct Node {
    /// The rules whose daughters end here, with their mothers.
    mothers: Vec<(RuleId, Structure)>,
    children: Vec<(Structure, u32)>,
}

#[derive(Default)]
pub(super) struct Prefixes {
    nodes: Vec<Node>,
    children: Map<(u32, Structure), u32>,
    /// Whether some category is not a constant.
    holds_structures: bool,
    /// The prefixes of empty categories, with their nodes.
    empty: Vec<(u32, EdgeId)>,
    /// The empty categories that have been joined with all of those.
    closed: Vec<EdgeId>,
    /// For each position, the edges that start there, by category.
    columns: Vec<Vec<(Structure, EdgeId)>>,
    /// For a position and a node, a range of `steps`.
    lookups: Map<(u32, u32), Range<u32>>,
    /// An edge that can follow a prefix, and the node that it leads to.
    steps: Vec<(EdgeId, u32)>,
}

impl Prefixes {
    fn add(&mut self, rule: RuleId, mother: Structure, daughters: &[Structure]) {
        self.nodes.resize_with(self.nodes.len().max(1), Node::default);
        let mut node = ROOT;
        for &category in daughters {
            node = *self.children.entry((node, category)).or_insert_with(|| {
                let child = self.nodes.len() as u32;
                self.nodes.push(Node::default());
                self.nodes[node as usize].children.push((category, child));
                child
            });
        }
        self.nodes[node as usize].mothers.push((rule, mother));
    }

    pub fn holds_structures(&self) -> bool {
        self.holds_structures
    }

    pub fn bytes(&self) -> usize {
        let lookup = size_of::<((u32, u32), Range<u32>)>();
        size_of_val(&self.steps[..]) + self.lookups.len() * lookup
    }

    pub fn clear(&mut self, length: usize) {
        self.columns.resize(length + 1, Vec::new());
        self.lookups.clear();
        self.steps.clear();
    }

    pub fn finish_column(
        &mut self,
        position: u32,
        edges: impl Iterator<Item = (Structure, EdgeId)>,
    ) {
        if self.nodes.is_empty() {
            return;
        }
        let column = &mut self.columns[position as usize];
        column.clear();
        column.extend(edges);
        column.sort_unstable();
    }

    /// The steps from a node at a position.
    #[inline]
    fn look_up(&mut self, node: u32, position: u32) -> Range<u32> {
        let children = &self.nodes[node as usize].children;
        let column = &self.columns[position as usize];
        if children.is_empty() || column.is_empty() {
            return 0..0;
        }
        let found = self.lookups.entry((position, node)).or_insert_with(|| {
            let start = self.steps.len() as u32;
            if children.len() < column.len() / 2 {
                for &(category, child) in children {
                    let first = column.partition_point(|&(other, _)| other < category);
                    let same = column[first..].iter().take_while(|&&(other, _)| other == category);
                    self.steps.extend(same.map(|&(_, edge)| (edge, child)));
                }
            } else {
                for same in column.chunk_by(|left, right| left.0 == right.0) {
                    if let Some(&child) = self.children.get(&(node, same[0].0)) {
                        self.steps.extend(same.iter().map(|&(_, edge)| (edge, child)));
                    }
                }
            }
            start..self.steps.len() as u32
        });
        found.clone()
    }
}

impl Chart {
    /// Adds a rule to the trie if its categories are atomic, and returns whether it did.
    pub(super) fn add_to_trie(&mut self, heap: &mut Heap, number: RuleId) -> bool {
        let grammar = &self.rules.grammar;
        let rule = &grammar.rules[number];
        let is_plain = rule.body == Body::Shape && rule.role == Role::Phrase && !rule.spanning_only;
        if !is_plain || rule.daughters() == 0 || rule.with_goals.is_some() {
            return false;
        }
        let cells = &rule.shape.cells()[2..];
        let categories: Vec<_> = if cells.iter().all(|cell| cell.is_constant()) {
            cells.iter().copied().map(Structure::of_constant).collect()
        } else if grammar.has_atomic_categories {
            self.prefixes.holds_structures = true;
            let mark = heap.mark();
            let shape = heap.thaw(&rule.shape);
            let parts = heap.arguments(shape).into_iter();
            let stored = parts.filter_map(|it| self.kernel.store(heap, Sign::plain(it), false));
            let stored = stored.collect();
            heap.release(mark);
            stored
        } else {
            return false;
        };
        self.prefixes.add(number, categories[0], &categories[1..]);
        true
    }

    /// The node of the trie that a prefix has reached.
    #[inline]
    pub(super) fn node_of(&self, prefix: EdgeId) -> u32 {
        self.edges[prefix].structure.constant().map_or(ROOT, |node| node.to_index() as u32)
    }

    /// Takes an edge as the first daughter that is not empty.
    pub(super) fn start_prefixes(&mut self, id: EdgeId) {
        if self.prefixes.nodes.is_empty() {
            return;
        }
        let edge = self.edges[id];
        if let Some(&node) = self.prefixes.children.get(&(ROOT, edge.structure)) {
            // The edge itself serves as the prefix of length one.
            self.complete_rules(node, edge.span, &[id]);
            self.extend_prefix(node, id);
        }
        for index in 0..self.prefixes.empty.len() {
            let (node, empty) = self.prefixes.empty[index];
            if let Some(&child) = self.prefixes.children.get(&(node, edge.structure)) {
                self.reach(child, edge.span, &[empty, id]);
            }
        }
    }

    /// Joins a prefix with each edge that can follow it.
    #[inline]
    pub(super) fn extend_prefix(&mut self, node: u32, prefix: EdgeId) {
        let span = self.edges[prefix].span;
        for step in self.prefixes.look_up(node, span.to) {
            let (edge, child) = self.prefixes.steps[step as usize];
            let to = self.edges[edge].span.to.max(span.to);
            self.reach(child, Span { to, ..span }, &[prefix, edge]);
        }
    }

    #[inline]
    fn reach(&mut self, node: u32, span: Span, premises: &[EdgeId]) {
        self.complete_rules(node, span, premises);
        let can_go_on = if span.is_empty() {
            !self.prefixes.nodes[node as usize].children.is_empty()
        } else {
            !self.prefixes.look_up(node, span.to).is_empty()
        };
        if can_go_on {
            self.kernel.stats.active_edges += 1;
            let prefix = Structure::of_constant(Cell::index(node as usize));
            self.derive(prefix, span, Stage::Prefix, Label::Prefix, premises);
        }
    }

    #[inline]
    fn complete_rules(&mut self, node: u32, span: Span, premises: &[EdgeId]) {
        self.kernel.stats.tasks += 1;
        self.kernel.stats.successful_tasks += 1;
        self.kernel.add_steps(1);
        for index in 0..self.prefixes.nodes[node as usize].mothers.len() {
            let (rule, mother) = self.prefixes.nodes[node as usize].mothers[index];
            self.derive_by_rule(rule, (mother, span, Stage::Phrase), premises);
        }
    }

    /// Joins a new empty category with the start of the rules and with each empty prefix.
    pub(super) fn close_prefixes(&mut self, empty: EdgeId) {
        self.prefixes.closed.push(empty);
        self.skip_empty(ROOT, &[empty]);
        for (node, prefix) in self.prefixes.empty.clone() {
            self.skip_empty(node, &[prefix, empty]);
        }
    }

    /// Joins a new empty prefix with each empty category.
    pub(super) fn add_empty_prefix(&mut self, prefix: EdgeId) {
        let node = self.node_of(prefix);
        self.prefixes.empty.push((node, prefix));
        for empty in self.prefixes.closed.clone() {
            self.skip_empty(node, &[prefix, empty]);
        }
    }

    /// Steps from a node over the empty category that is the last of the premises.
    fn skip_empty(&mut self, node: u32, premises: &[EdgeId]) {
        let category = self.edges[premises[premises.len() - 1]].structure;
        if let Some(&child) = self.prefixes.children.get(&(node, category)) {
            self.reach(child, Span::empty_at(0), premises);
        }
    }
}
