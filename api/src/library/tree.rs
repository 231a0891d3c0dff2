//! A reading's tree as data.

use std::fmt;
use std::sync::Arc;

use grimoire_engine::term::{Atom, Terms};
use grimoire_magic::FinishedReading;

use super::Structure;
use crate::load::Loaded;
use crate::view::document::Entry;
use crate::view::{Node, TreeView, Viewer, svg};

/// A node of a reading's tree, with all below it. It displays as `grimoire parse` draws it.
#[derive(Clone)]
pub struct Tree {
    nodes: Arc<Nodes>,
    position: usize,
}

/// Each node comes before its children, in both vectors.
struct Nodes {
    view: TreeView,
    sources: Vec<(Atom, Option<Structure>)>,
}

impl Tree {
    pub(super) fn new(loaded: &Arc<Loaded>, finished: &FinishedReading) -> Tree {
        let mut viewer = Viewer::new(loaded);
        let view = viewer.tree(finished);
        let signs = viewer.structures(finished);
        let mut signs =
            Structure::parts(loaded, &signs, |heap, list| heap.list_prefix(list).0).into_iter();
        let source = |node: &grimoire_magic::Tree| {
            (node.name, if node.structure.is_some() { signs.next() } else { None })
        };
        let sources: Vec<_> = finished.reading.tree.nodes().map(source).collect();
        debug_assert_eq!(sources.len(), view.nodes.len());
        Tree { nodes: Arc::new(Nodes { view, sources }), position: 0 }
    }

    fn node(&self) -> &Node {
        &self.nodes.view.nodes[self.position]
    }

    /// Its category, such as `NP`, or the word.
    pub fn label(&self) -> &str {
        &self.node().label
    }

    /// The name of its rule, lexical entry or relation, or the word.
    pub fn name(&self) -> &str {
        self.nodes.sources[self.position].0.name()
    }

    /// Whether it is a word of the sentence.
    pub fn is_word(&self) -> bool {
        self.node().is_word
    }

    /// The positions before its first token and after its last, if the grammar has spans.
    pub fn span(&self) -> Option<(usize, usize)> {
        self.node().span
    }

    /// Its daughters, or the words of a lexical entry.
    pub fn children(&self) -> impl DoubleEndedIterator<Item = Tree> + ExactSizeIterator {
        let child = |&position: &usize| Tree { nodes: Arc::clone(&self.nodes), position };
        self.node().children.iter().map(child)
    }

    /// Its sign or category, as it stands in the finished parse. A word has none.
    pub fn structure(&self) -> Option<Structure> {
        self.nodes.sources[self.position].1.clone()
    }

    /// A drawing, as an `svg` element.
    pub fn to_svg(&self) -> String {
        svg::element(&Entry::Reading { tree: self.nodes.view.subtree(self.position), mrs: None })
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.nodes.view.subtree(self.position).to_string().trim_end())
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Tree").field("label", &self.label()).finish_non_exhaustive()
    }
}
