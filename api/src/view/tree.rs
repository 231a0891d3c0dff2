//! A reading's tree, with its nodes as they stand in the finished parse.

use grimoire_engine::LimitCheck;
use grimoire_engine::term::{Cell, Frozen, Terms};
use grimoire_magic::{FinishedReading, FinishedSigns, Tree, TreeKind};

use super::matrix::Drawing;
use super::sheet::Allowance;
use super::{Node, Picture, TreeView, Viewer};

impl Viewer {
    /// The tree with only its labels.
    pub fn tree(&mut self, finished: &FinishedReading) -> TreeView {
        let mark = self.heap.mark();
        let signs = finished.signs(&mut self.heap);
        let tree = self.labelled(&finished.reading.tree, &signs.nodes);
        self.heap.release(mark);
        tree
    }

    /// The tree with a matrix at each node while the allowance lasts, and what was proved of the whole
    /// sentence. A tag means the same in all of them.
    pub fn tree_with_matrices(
        &mut self,
        finished: &FinishedReading,
        allowance: &mut Allowance,
    ) -> (TreeView, Picture) {
        let mark = self.heap.mark();
        let FinishedSigns { result, nodes: signs } = finished.signs(&mut self.heap);
        let mut tree = self.labelled(&finished.reading.tree, &signs);
        let goals = self.source_goals(result.goals);
        let mut roots: Vec<_> = signs.iter().flatten().chain(&goals).copied().collect();
        // The result is usually the top's own sign, which is no reason for a tag.
        if signs[0].is_none_or(|top| self.heap.resolve(top) != self.heap.resolve(result.term)) {
            roots.push(result.term);
        }
        let mut drawing = Drawing::new(self, roots, LimitCheck::UNLIMITED);
        let result = drawing.picture(&[(None, result.term)], &goals);
        let mut order: Vec<_> = (0..signs.len()).collect();
        if allowance.is_bounded() {
            order.sort_by_key(|&position| tree.nodes[position].depth);
        }
        for position in order {
            let Some(sign) = signs[position] else { continue };
            tree.nodes[position].structure =
                allowance.draw(|| drawing.picture(&[(None, sign)], &[]));
        }
        self.heap.release(mark);
        (tree, result)
    }

    /// See [`FinishedReading::structures`].
    pub fn structures(&mut self, finished: &FinishedReading) -> Frozen {
        finished.structures(&mut self.heap)
    }

    fn labelled(&mut self, tree: &Tree, signs: &[Option<Cell>]) -> TreeView {
        let mut nodes = Vec::<Node>::new();
        let mut pending: Vec<(&Tree, Option<usize>)> = vec![(tree, None)];
        while let Some((tree, parent)) = pending.pop() {
            let position = nodes.len();
            let depth = parent.map_or(0, |parent| nodes[parent].depth + 1);
            if let Some(parent) = parent {
                nodes[parent].children.push(position);
            }
            nodes.push(self.node(tree, signs[position], depth));
            pending.extend(tree.children.iter().rev().map(|child| (child, Some(position))));
        }
        TreeView { nodes }
    }

    fn node(&mut self, tree: &Tree, sign: Option<Cell>, depth: usize) -> Node {
        // The tree has only the name of a nonterminal, whose arguments may be whole trees.
        let name = tree.structure.as_ref().filter(|own| own.head(Frozen::ROOT).is_atom());
        let structure = name.cloned().or_else(|| Some(self.heap.freeze(sign?)));
        let label = structure.and_then(|structure| self.label(&structure));
        let label = label.unwrap_or_else(|| tree.name.to_string());
        let is_its_word = |child: &Tree| child.kind == TreeKind::Word && child.name == tree.name;
        let says_more = !matches!(tree.kind, TreeKind::Word | TreeKind::Goal(None))
            && self.style.names_rules
            && tree.name.name() != label
            && !tree.children.iter().any(is_its_word);
        Node {
            label,
            rule: says_more.then(|| tree.name.to_string()),
            is_word: tree.kind == TreeKind::Word,
            span: tree.span,
            structure: None,
            depth,
            children: Vec::new(),
        }
    }

    /// A short name for a category or a sign, if one fits.
    pub fn label(&mut self, structure: &Frozen) -> Option<String> {
        self.notation.label(structure, &mut self.heap, &self.operators)
    }
}
