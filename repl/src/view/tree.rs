//! Labelling the nodes of a reading's tree.

use grimoire_engine::syntax::{WriteOptions, write_term};
use grimoire_engine::term::{Atom, Frozen, Terms};
use grimoire_magic::{Tree, TreeKind};

use super::{Node, TreeView, Viewer};

/// Where signs usually keep their part of speech. A step that a grammar lacks is skipped.
const CATEGORY_PATH: [&str; 5] = ["synsem", "loc", "local", "cat", "head"];
/// A nonterminal's argument often holds the whole tree below it.
const DEEPEST_LABEL: usize = 6;

impl Viewer {
    pub fn tree(&mut self, tree: &Tree, with_structures: bool) -> TreeView {
        let mut nodes = Vec::<Node>::new();
        let mut pending: Vec<(&Tree, Option<usize>)> = vec![(tree, None)];
        while let Some((tree, parent)) = pending.pop() {
            let position = nodes.len();
            let depth = parent.map_or(0, |parent| nodes[parent].depth + 1);
            parent.into_iter().for_each(|parent| nodes[parent].children.push(position));
            nodes.push(self.node(tree, depth, with_structures));
            pending.extend(tree.children.iter().rev().map(|child| (child, Some(position))));
        }
        TreeView { nodes }
    }

    fn node(&mut self, tree: &Tree, depth: usize, with_structure: bool) -> Node {
        let structure = tree.structure.as_ref();
        let label = structure.and_then(|structure| self.label(structure));
        let label = label.unwrap_or_else(|| tree.name.to_string());
        let is_its_word = |child: &Tree| child.kind == TreeKind::Word && child.name == tree.name;
        let says_more = !matches!(tree.kind, TreeKind::Word | TreeKind::Goal(None))
            && self.nltk.is_none()
            && tree.name.name() != label
            && !tree.children.iter().any(is_its_word);
        Node {
            label,
            rule: says_more.then(|| tree.name.to_string()),
            is_word: tree.kind == TreeKind::Word,
            span: tree.span,
            structure: structure.filter(|_| with_structure).map(|sign| self.structure(sign)),
            depth,
            children: Vec::new(),
        }
    }

    /// A short name for a category or a sign. `None` if a TDL grammar has no label that fits.
    pub fn label(&mut self, structure: &Frozen) -> Option<String> {
        if let Some(nltk) = &self.nltk {
            return Some(nltk.label(structure));
        }
        if let Some(tdl) = &self.tdl {
            return tdl.label(structure, &mut self.heap);
        }
        let signature = &self.program.signature;
        let step = |node, name| {
            let feature = signature.feature_named(Atom::existing(name)?)?;
            signature.peek(structure, node, feature)
        };
        let category = CATEGORY_PATH
            .into_iter()
            .fold(Frozen::ROOT, |node, name| step(node, name).unwrap_or(node));
        let head = structure.head(category);
        if head.is_node() {
            return Some(signature.info(head.to_type()).name.to_string());
        }
        let variables = (0..structure.cells().len()).filter(|&at| structure.cell(at).is_variable());
        let blank = Atom::new("_");
        let names: Vec<_> =
            variables.map(|at| (blank, grimoire_engine::term::Cell::pointer(at))).collect();
        let options = self.write_options().with_names(&names);
        Some(write_term(structure, category, &WriteOptions { max_depth: DEEPEST_LABEL, ..options }))
    }
}
