//! A page, a drawing or a LaTeX document with the results of a whole run.

use grimoire_engine::source::Diagnostic;
use grimoire_formats::tdl::mrs::Mrs;

use super::{Picture, TreeView, html, latex, svg};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    Html,
    Svg,
    Latex,
}

/// All that is shown of one sentence or query.
#[derive(Default)]
pub struct Sheet {
    pub title: String,
    /// How many readings or answers there are.
    pub summary: String,
    /// Warnings, and what was left out.
    pub notes: Vec<String>,
    pub entries: Vec<Entry>,
    pub chart: Option<Chart>,
}

pub enum Entry {
    Reading { tree: TreeView, mrs: Option<Mrs> },
    Answer(Picture),
}

impl Entry {
    /// `position` counts from 0.
    pub fn caption(&self, position: usize) -> String {
        let noun = if matches!(self, Entry::Answer(_)) { "Answer" } else { "Reading" };
        format!("{noun} {}", position + 1)
    }

    /// How many values and nodes it has.
    pub fn size(&self) -> usize {
        match self {
            Entry::Answer(picture) => picture.size(),
            Entry::Reading { tree, .. } => {
                let structures = tree.nodes.iter().flat_map(|node| &node.structure);
                tree.nodes.len() + structures.map(Picture::size).sum::<usize>()
            }
        }
    }
}

pub struct Chart {
    pub tokens: Vec<String>,
    /// With those that no cell lists.
    pub edge_count: usize,
    /// The shortest first.
    pub cells: Vec<ChartCell>,
}

/// The edges that cover the same input.
pub struct ChartCell {
    pub coverage: Coverage,
    pub edges: Vec<ChartEdge>,
    pub unlisted: usize,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coverage {
    Span(usize, usize),
    /// The words of a sign, in a grammar without spans. An empty category has none.
    Words(Vec<String>),
    Unknown,
}

pub struct ChartEdge {
    pub label: String,
    /// The rule, entry or relation that first derived it.
    pub rule: String,
    pub derivations: String,
    pub structure: Option<Picture>,
}

/// A document begins with what depends on all its sheets, so nothing is printed until the end.
pub trait Document {
    fn add(&mut self, sheet: Sheet);
    /// What the medium could not show.
    fn warnings(&self) -> &[Diagnostic] {
        &[]
    }
    fn finish(self: Box<Self>) -> String;
}

impl Medium {
    pub fn document(self) -> Box<dyn Document> {
        match self {
            Medium::Html => Box::<html::Page>::default(),
            Medium::Svg => Box::<svg::Canvas>::default(),
            Medium::Latex => Box::<latex::Source>::default(),
        }
    }
}
