//! Context-free rules, with their common first daughters shared in a trie (Moore 2000).
//!
//! A prefix that has been matched is an edge like any other, and is packed like one. So every step
//! joins two edges, and parsing is cubic however long the rules are. A prefix is stored only if
//! some edge can follow it, which is known because the agenda runs right to left.

use std::ops::Range;

use grimoire_engine::Map;
use grimoire_engine::term::{Cell, Frozen, Terms};

use super::structures::Structure;
use super::{Body, Chart, Label, Role, Rule, RuleId, Stage};
use crate::table::EdgeId;

const ROOT: usize = 0;

#[derive(Default)]
struct Node {
    /// The rules whose daughters end here, with their mothers.
    mothers: Vec<(RuleId, Cell)>,
    children: Vec<(Cell, u32)>,
}

#[derive(Default)]
pub(super) struct Prefixes {
    nodes: Vec<Node>,
    children: Map<(u32, Cell), u32>,
    /// The prefixes of empty categories, with their nodes.
    empty: Vec<(usize, EdgeId)>,
    /// The empty categories that have been joined with all of those.
    closed: Vec<EdgeId>,
    /// For each position, the edges that start there, by category.
    columns: Vec<Vec<(Cell, EdgeId)>>,
    /// For a position and a node, a range of `steps`.
    lookups: Map<(u32, u32), Range<u32>>,
    /// An edge that can follow a prefix, and the node that it leads to.
    steps: Vec<(EdgeId, u32)>,
}

impl Prefixes {
    /// Adds a rule if all its categories are constants, and returns whether it did.
    pub fn add(&mut self, number: RuleId, rule: &Rule) -> bool {
        let categories = &rule.shape.cells()[2..];
        let is_flat = rule.shape.head(Frozen::ROOT).width() == categories.len()
            && categories.iter().all(|category| category.is_constant());
        if !is_flat
            || categories.len() < 2
            || rule.body != Body::Shape
            || rule.role != Role::Phrase
            || rule.spanning_only
        {
            return false;
        }
        self.nodes.resize_with(self.nodes.len().max(1), Node::default);
        let end = categories[1..].iter().fold(ROOT as u32, |node, &category| {
            *self.children.entry((node, category)).or_insert_with(|| {
                let child = self.nodes.len() as u32;
                self.nodes.push(Node::default());
                self.nodes[node as usize].children.push((category, child));
                child
            })
        });
        self.nodes[end as usize].mothers.push((number, categories[0]));
        true
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.steps[..]) + self.lookups.len() * 20
    }

    pub fn clear(&mut self, tokens: usize) {
        self.columns.resize(tokens + 1, Vec::new());
        self.lookups.clear();
        self.steps.clear();
    }

    pub fn finish_column(
        &mut self,
        position: usize,
        edges: impl Iterator<Item = (Option<Cell>, EdgeId)>,
    ) {
        let column = &mut self.columns[position];
        column.clear();
        column.extend(
            edges
                .take_while(|_| !self.nodes.is_empty())
                .filter_map(|(category, id)| Some((category?, id))),
        );
        column.sort_unstable();
    }

    /// The steps from a node at a position.
    #[inline]
    fn look_up(&mut self, node: usize, position: u32) -> Range<u32> {
        let (children, column) = (&self.nodes[node].children, &self.columns[position as usize]);
        if children.is_empty() || column.is_empty() {
            return 0..0;
        }
        let found = self.lookups.entry((position, node as u32)).or_insert_with(|| {
            let start = self.steps.len() as u32;
            if children.len() < column.len() / 2 {
                for &(category, child) in children {
                    let same = column[column.partition_point(|&(other, _)| other < category)..]
                        .iter()
                        .take_while(|&&(other, _)| other == category);
                    self.steps.extend(same.map(|&(_, edge)| (edge, child)));
                }
            } else {
                for same in column.chunk_by(|left, right| left.0 == right.0) {
                    if let Some(&child) = self.children.get(&(node as u32, same[0].0)) {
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
    /// The node of the trie that a prefix has reached.
    #[inline]
    pub(super) fn node_of(&self, prefix: EdgeId) -> usize {
        self.edges[prefix.index()].structure.constant().map_or(ROOT, Cell::to_index)
    }

    /// Takes an edge as the first daughter that is not empty.
    pub(super) fn start_prefixes(&mut self, id: EdgeId, category: Cell) {
        let edge = self.edges[id.index()];
        if let Some(&node) = self.prefixes.children.get(&(ROOT as u32, category)) {
            // The edge itself serves as the prefix of length one.
            self.complete_rules(node as usize, (edge.from, edge.to), &[id]);
            self.extend_prefix(node as usize, id);
        }
        for index in 0..self.prefixes.empty.len() {
            let (node, empty) = self.prefixes.empty[index];
            if let Some(&child) = self.prefixes.children.get(&(node as u32, category)) {
                self.reach(child as usize, (edge.from, edge.to), &[empty, id]);
            }
        }
    }

    /// Joins a prefix with each edge that can follow it.
    #[inline]
    pub(super) fn extend_prefix(&mut self, node: usize, prefix: EdgeId) {
        let (from, middle) = (self.edges[prefix.index()].from, self.edges[prefix.index()].to);
        for step in self.prefixes.look_up(node, middle) {
            let (edge, child) = self.prefixes.steps[step as usize];
            self.reach(
                child as usize,
                (from, self.edges[edge.index()].to.max(middle)),
                &[prefix, edge],
            );
        }
    }

    #[inline]
    fn reach(&mut self, node: usize, span: (u32, u32), premises: &[EdgeId]) {
        self.complete_rules(node, span, premises);
        let is_empty = span.0 == span.1;
        if if is_empty {
            !self.prefixes.nodes[node].children.is_empty()
        } else {
            !self.prefixes.look_up(node, span.1).is_empty()
        } {
            self.stats.active_edges += 1;
            let prefix = Structure::of_constant(Cell::index(node));
            self.store(prefix, span, Stage::Prefix, Label::Prefix, premises);
        }
    }

    #[inline]
    fn complete_rules(&mut self, node: usize, span: (u32, u32), premises: &[EdgeId]) {
        self.stats.tasks += 1;
        self.stats.successful_tasks += 1;
        self.ticks += 1;
        for index in 0..self.prefixes.nodes[node].mothers.len() {
            let (rule, mother) = self.prefixes.nodes[node].mothers[index];
            self.store(
                Structure::of_constant(mother),
                span,
                Stage::Phrase,
                Label::Rule(rule),
                premises,
            );
        }
    }

    /// Joins a new empty category with the start of the rules and with each empty prefix.
    pub(super) fn close_prefixes(&mut self, empty: EdgeId) {
        self.prefixes.closed.push(empty);
        self.skip_empty(ROOT, None, empty);
        for (node, prefix) in self.prefixes.empty.clone() {
            self.skip_empty(node, Some(prefix), empty);
        }
    }

    /// Joins a new empty prefix with each empty category.
    pub(super) fn add_empty_prefix(&mut self, prefix: EdgeId) {
        let node = self.node_of(prefix);
        self.prefixes.empty.push((node, prefix));
        for empty in self.prefixes.closed.clone() {
            self.skip_empty(node, Some(prefix), empty);
        }
    }

    fn skip_empty(&mut self, node: usize, prefix: Option<EdgeId>, empty: EdgeId) {
        if let Some(category) = self.edges[empty.index()].structure.constant()
            && let Some(&child) = self.prefixes.children.get(&(node as u32, category))
        {
            self.reach(
                child as usize,
                (0, 0),
                &prefix.into_iter().chain([empty]).collect::<Vec<_>>(),
            );
        }
    }
}
