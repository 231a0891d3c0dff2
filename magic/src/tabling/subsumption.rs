//! Finding an earlier answer that subsumes a new one, without comparing it with all of them.
//!
//! The answers of a subgoal lie in a discrimination tree (McCune 1992) over the heads of their
//! parts, in depth-first order. A leaf is split only when it has grown large (Heinz, Zobel and
//! Williams 2002). The tree ignores sharing and delayed goals, so what it finds is then tested.

use grimoire_engine::Map;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms};

use super::split_goals;
use super::subgoals::SubgoalId;
use crate::table::{EdgeId, Table};

const LARGEST_LEAF: usize = 4;
/// A cyclic answer has heads without end. Answers that agree this far stay in one leaf.
const MAX_DEPTH: usize = 2000;

#[derive(Default)]
struct Node {
    answers: Vec<EdgeId>,
    is_split: bool,
    /// The children for types, which can subsume heads other than their own.
    by_type: Vec<(Cell, usize)>,
    by_constant_or_functor: Map<Cell, usize>,
}

#[derive(Default)]
pub(super) struct Indexes {
    roots: Map<SubgoalId, usize>,
    nodes: Vec<Node>,
}

/// The heads of an answer's parts, depth first.
fn heads(block: &[Cell]) -> impl Iterator<Item = Cell> {
    let mut pending = vec![split_goals(block, Frozen::ROOT).0];
    let next = move || {
        let (pointer, head) = block.follow(pending.pop()?);
        pending.extend((1..=head.width()).rev().map(|at| Cell::pointer(pointer.address() + at)));
        Some(head)
    };
    std::iter::from_fn(next).take(MAX_DEPTH)
}

impl Indexes {
    pub fn add(&mut self, subgoal: SubgoalId, edge: EdgeId, edges: &Table) {
        let mut node = *self.roots.entry(subgoal).or_insert_with(|| {
            self.nodes.push(Node::default());
            self.nodes.len() - 1
        });
        for (depth, head) in heads(edges.block(edge)).enumerate() {
            if !self.nodes[node].is_split {
                if self.nodes[node].answers.len() < LARGEST_LEAF {
                    break;
                }
                self.split(node, depth, edges);
            }
            node = self.child(node, head);
        }
        self.nodes[node].answers.push(edge);
    }

    fn split(&mut self, node: usize, depth: usize, edges: &Table) {
        self.nodes[node].is_split = true;
        for edge in std::mem::take(&mut self.nodes[node].answers) {
            let head = heads(edges.block(edge)).nth(depth);
            let home = head.map_or(node, |head| self.child(node, head));
            self.nodes[home].answers.push(edge);
        }
    }

    fn child(&mut self, parent: usize, head: Cell) -> usize {
        let new = self.nodes.len();
        let parent = &mut self.nodes[parent];
        let child = if !head.is_node() {
            *parent.by_constant_or_functor.entry(head).or_insert(new)
        } else if let Some(&(_, child)) = parent.by_type.iter().find(|&&(own, _)| own == head) {
            child
        } else {
            parent.by_type.push((head, new));
            new
        };
        if child == new {
            self.nodes.push(Node::default());
        }
        child
    }

    /// Whether an earlier answer says no more than this one, and waits for no more.
    pub fn subsumes(
        &self,
        subgoal: SubgoalId,
        block: &[Cell],
        edges: &Table,
        heap: &mut Heap,
    ) -> bool {
        let Some(&root) = self.roots.get(&subgoal) else { return false };
        let candidates = self.candidates(root, block, heap);
        let mark = heap.mark();
        let whole = heap.thaw_cells(block);
        let bare = split_goals(heap, whole).0;
        let is_subsumed = candidates.into_iter().any(|edge| {
            let general = heap.thaw_cells(edges.block(edge));
            let has_goals = split_goals(heap, general).1 != Cell::NIL;
            heap.subsumes(general, if has_goals { whole } else { bare })
        });
        heap.release(mark);
        is_subsumed
    }

    fn candidates(&self, root: usize, block: &[Cell], heap: &mut Heap) -> Vec<EdgeId> {
        let mut candidates = Vec::new();
        // Each node comes with the parts that are still to be compared. The parts of an unfilled
        // node are not at hand, and agree with everything.
        let mut pending = vec![(root, vec![Some(split_goals(block, Frozen::ROOT).0)])];
        while let Some((node, mut parts)) = pending.pop() {
            let node = &self.nodes[node];
            candidates.extend(&node.answers);
            let Some(part) = parts.pop() else { continue };
            let mut children = node.by_type.clone();
            let exact = &node.by_constant_or_functor;
            match part.map(|part| block.head(part)) {
                Some(head) => {
                    children.retain(|&(general, _)| heap.head_subsumes(general, head));
                    children.extend(exact.get(&head).map(|&child| (head, child)));
                }
                None => children.extend(exact.iter().map(|(&head, &child)| (head, child))),
            }
            for (general, child) in children {
                let inner = |index| {
                    let part = part?;
                    (index < block.head(part).width()).then(|| block.argument(part, index))
                };
                let mut parts = parts.clone();
                parts.extend((0..general.width()).rev().map(inner));
                pending.push((child, parts));
            }
        }
        candidates
    }
}
