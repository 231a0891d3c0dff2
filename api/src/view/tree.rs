//! Labelling the nodes of a reading's tree.

use grimoire_engine::term::Frozen;
use grimoire_magic::{Tree, TreeKind};

use super::{Node, TreeView, Viewer};

impl Viewer {
    pub fn tree(&mut self, tree: &Tree, with_structures: bool) -> TreeView {
        let mut nodes = Vec::<Node>::new();
        let mut pending: Vec<(&Tree, Option<usize>)> = vec![(tree, None)];
        while let Some((tree, parent)) = pending.pop() {
            let position = nodes.len();
            let depth = parent.map_or(0, |parent| nodes[parent].depth + 1);
            if let Some(parent) = parent {
                nodes[parent].children.push(position);
            }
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
            && self.style.names_rules
            && tree.name.name() != label
            && !tree.children.iter().any(is_its_word);
        let structure = if with_structure { structure } else { None };
        Node {
            label,
            rule: says_more.then(|| tree.name.to_string()),
            is_word: tree.kind == TreeKind::Word,
            span: tree.span,
            structure: structure.map(|sign| self.structure(sign)),
            depth,
            children: Vec::new(),
        }
    }

    /// A short name for a category or a sign, if one fits.
    pub fn label(&mut self, structure: &Frozen) -> Option<String> {
        self.notation.label(structure, &mut self.heap, &self.operators)
    }
}
