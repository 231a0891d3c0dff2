//! The edges of a chart, and the forest of their derivations.

use std::ops::{Index, IndexMut};

use grimoire_engine::Map;

use super::RuleId;
use super::input::Affixes;
use super::vectors::VectorId;
use crate::forest::{self, Forest};
use crate::kernel::{Coverage, Structure};
use crate::table::EdgeId;

/// The stretch of the input between two positions. An empty category is stored as empty at 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub from: u32,
    pub to: u32,
}

impl Span {
    #[inline]
    pub fn empty_at(position: u32) -> Span {
        Span { from: position, to: position }
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.from == self.to
    }
}

impl Coverage for Span {
    /// An empty category can be anywhere.
    #[inline]
    fn join(self, daughter: Span) -> Option<Span> {
        if daughter.is_empty() {
            return Some(self);
        }
        (daughter.from == self.to).then_some(Span { from: self.from, to: daughter.to })
    }
}

/// What an edge can be used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    Phrase,
    /// A word of the input, for rules that name it.
    Terminal,
    /// Lexical rules still apply to it. It is a daughter of a phrase only once it needs no affixes.
    Lexical(Affixes),
    /// The first daughters of some context-free rules: a node of their trie.
    Prefix,
    /// Packed into another edge, or a node of the forest that is not in the chart at all.
    Unused,
}

impl Stage {
    #[inline]
    fn number(self) -> u32 {
        match self {
            Stage::Phrase | Stage::Unused => 0,
            Stage::Terminal => 1,
            Stage::Prefix => 2,
            Stage::Lexical(affixes) => 3 + affixes.0,
        }
    }

    #[inline]
    pub fn affixes(self) -> Affixes {
        match self {
            Stage::Lexical(affixes) => affixes,
            _ => Affixes::NONE,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub span: Span,
    pub stage: Stage,
    pub structure: Structure,
    pub vector: VectorId,
    /// Whether it has been tried as a first daughter.
    pub is_started: bool,
}

/// What a derivation's label names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Label {
    Rule(RuleId),
    Entry(usize),
    Prefix,
}

impl Label {
    #[inline]
    pub fn pack(self) -> u32 {
        match self {
            Label::Rule(rule) => rule as u32 * 2,
            Label::Entry(entry) => entry as u32 * 2 + 1,
            Label::Prefix => u32::MAX,
        }
    }

    #[inline]
    pub fn unpack(label: u32) -> Label {
        match label {
            u32::MAX => Label::Prefix,
            _ if label.is_multiple_of(2) => Label::Rule(label as usize / 2),
            _ => Label::Entry(label as usize / 2),
        }
    }
}

/// A size of [`Edges`], to cut them back to.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    edges: usize,
    forest: forest::Extent,
}

#[derive(Default)]
pub(super) struct Edges {
    pub forest: Forest,
    /// The new edges that are not yet on the agenda.
    pub fresh: Vec<EdgeId>,
    edges: Vec<Edge>,
    packs_variants: bool,
    /// The edges that start at the current position, by stage and end, and by structure.
    variants: Map<(u64, Structure), EdgeId>,
}

impl Edges {
    pub fn new(packs_variants: bool) -> Edges {
        Edges { packs_variants, ..Edges::default() }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.edges.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (EdgeId, &Edge)> {
        (0..).map(EdgeId).zip(&self.edges)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.edges[..]) + self.forest.bytes()
    }

    pub fn extent(&self) -> Extent {
        Extent { edges: self.edges.len(), forest: self.forest.extent() }
    }

    pub fn truncate(&mut self, extent: Extent) {
        self.edges.truncate(extent.edges);
        self.forest.truncate(extent.forest);
        self.fresh.clear();
    }

    /// The edges from now on start at another position than those so far.
    pub fn begin_column(&mut self) {
        self.variants.clear();
    }

    /// Records a derivation. Returns false if it was packed into an edge that was there already.
    #[inline]
    pub fn derive(
        &mut self,
        structure: Structure,
        span: Span,
        stage: Stage,
        label: Label,
        premises: &[EdgeId],
    ) -> bool {
        let new = EdgeId(self.edges.len() as u32);
        let id = if self.packs_variants {
            let key = u64::from(stage.number()) << 32 | u64::from(span.to);
            *self.variants.entry((key, structure)).or_insert(new)
        } else {
            new
        };
        if id == new {
            let vector = VectorId::default();
            self.edges.push(Edge { span, stage, structure, vector, is_started: false });
            self.fresh.push(id);
        }
        self.forest.add(id, label.pack(), premises);
        id == new
    }

    /// A node of the forest that is not in the chart.
    pub fn add_unused(&mut self) -> EdgeId {
        self.edges.push(Edge {
            span: Span::empty_at(0),
            stage: Stage::Unused,
            structure: Structure::NONE,
            vector: VectorId::default(),
            is_started: true,
        });
        EdgeId(self.edges.len() as u32 - 1)
    }

    /// How an edge was first derived.
    #[inline]
    pub fn first_label(&self, id: EdgeId) -> Option<Label> {
        self.forest.derivations(id).next().map(|first| Label::unpack(first.label))
    }
}

impl Index<EdgeId> for Edges {
    type Output = Edge;

    #[inline]
    fn index(&self, id: EdgeId) -> &Edge {
        &self.edges[id.index()]
    }
}

impl IndexMut<EdgeId> for Edges {
    #[inline]
    fn index_mut(&mut self, id: EdgeId) -> &mut Edge {
        &mut self.edges[id.index()]
    }
}
