//! Choosing what a document shows of a reading and of a chart.
//!
//! A large grammar's sign has a thousand values and its chart has thousands of signs, so matrices
//! are drawn from an allowance, the most useful first.

use std::collections::BTreeMap;

use grimoire_engine::syntax::write_term;
use grimoire_engine::term::{Frozen, Terms};
use grimoire_magic::{EdgeView, FinishedReading, Parser, Phonology, TreeKind};

use super::document::{Chart, ChartCell, ChartEdge, Coverage, Entry};
use super::{Picture, Viewer};

const MAX_EDGES: usize = 500;
/// A matrix counts as at least so many values, which bounds the number of small ones.
const LEAST_COST: usize = 50;

/// How many more values may be drawn.
pub struct Allowance(usize);

impl Allowance {
    pub const NONE: Allowance = Allowance(0);
    pub const ENDLESS: Allowance = Allowance(usize::MAX);
    /// For all the readings of a sentence.
    pub const TREES: Allowance = Allowance(60_000);
    const CHART: Allowance = Allowance(25_000);

    pub(super) fn is_bounded(&self) -> bool {
        self.0 <= Allowance::TREES.0
    }

    pub(super) fn draw(&mut self, draw: impl FnOnce() -> Picture) -> Option<Picture> {
        let picture = (self.0 > 0).then(draw)?;
        self.0 = self.0.saturating_sub(picture.size().max(LEAST_COST));
        Some(picture)
    }
}

impl Viewer {
    /// A reading's tree, with matrices from the top down while the allowance lasts.
    pub fn entry(&mut self, finished: &FinishedReading, allowance: &mut Allowance) -> Entry {
        let tree = if allowance.0 == 0 {
            self.tree(finished)
        } else {
            let (mut tree, result) = self.tree_with_matrices(finished, allowance);
            tree.nodes[0].structure = Some(result);
            tree
        };
        let mrs = finished.reading.tree.structure.as_ref().and_then(|sign| self.semantics(sign));
        Entry::Reading { tree, mrs }
    }

    /// The table after the last sentence. Each cell gets a first edge before any gets a second.
    pub fn chart(&mut self, parser: &mut Parser, tokens: &[String]) -> Chart {
        let edges = parser.edges();
        let mut groups = BTreeMap::<_, Vec<&EdgeView>>::new();
        for edge in edges.iter().filter(|edge| edge.kind != TreeKind::Word) {
            let coverage = self.coverage(edge, parser.grammar().phonology.as_ref());
            groups.entry((coverage.length(), coverage)).or_default().push(edge);
        }
        let (mut cells, mut turns) = (Vec::new(), Vec::new());
        for ((_, coverage), edges) in groups {
            turns.extend(edges.iter().enumerate().map(|(rank, &edge)| (rank, cells.len(), edge)));
            cells.push(ChartCell { coverage, edges: Vec::new(), unlisted: edges.len() });
        }
        turns.sort_by_key(|&(rank, ..)| rank);
        let mut allowance = Allowance::CHART;
        for &(_, cell, edge) in turns.iter().take(MAX_EDGES) {
            cells[cell].edges.push(self.edge(edge, &mut allowance));
            cells[cell].unlisted -= 1;
        }
        cells.retain(|cell| !cell.edges.is_empty());
        Chart { tokens: tokens.to_vec(), edge_count: turns.len(), cells }
    }

    fn edge(&mut self, edge: &EdgeView, allowance: &mut Allowance) -> ChartEdge {
        ChartEdge {
            label: self.label(&edge.structure).unwrap_or_else(|| edge.name.to_string()),
            rule: edge.name.to_string(),
            derivations: edge.derivations.to_string(),
            structure: allowance.draw(|| self.structure(&edge.structure)),
        }
    }

    fn coverage(&mut self, edge: &EdgeView, phonology: Option<&Phonology>) -> Coverage {
        match edge.span {
            // An empty category is stored once for all positions.
            Some((from, to)) if from == to => Coverage::Words(Vec::new()),
            Some((from, to)) => Coverage::Span(from, to),
            None => phonology
                .and_then(|phonology| self.words(&edge.structure, phonology))
                .map_or(Coverage::Unknown, Coverage::Words),
        }
    }

    pub fn words(&mut self, sign: &Frozen, phonology: &Phonology) -> Option<Vec<String>> {
        let mark = self.heap.mark();
        let sign = self.heap.thaw(sign);
        let text = |word| match self.heap.atom_of(word) {
            Some(atom) => atom.to_string(),
            None => write_term(&self.heap, word, &self.write_options()),
        };
        let words = phonology.words(&self.heap, sign);
        let words = words.map(|words| words.into_iter().map(text).collect());
        self.heap.release(mark);
        words
    }
}

impl Coverage {
    fn length(&self) -> usize {
        match self {
            Coverage::Span(from, to) => to - from,
            Coverage::Words(words) => words.len(),
            Coverage::Unknown => usize::MAX,
        }
    }
}
