//! Why two terms do not unify: a slow unifier that records each failure and carries on.

use std::collections::VecDeque;

use super::{Atom, Cell, Heap, Terms};
use crate::Set;
use crate::signature::Signature;

/// Two heads that do not unify, and the features (or argument numbers) that lead to them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clash {
    pub path: Vec<Atom>,
    pub left: Cell,
    pub right: Cell,
}

impl Clash {
    /// A sentence such as "`singular` and `plural` clash at `agr:number`".
    pub fn describe(&self, signature: &Signature, separator: &str) -> String {
        let (left, right) = (signature.name_of_head(self.left), signature.name_of_head(self.right));
        let path: Vec<_> = self.path.iter().map(|step| step.name()).collect();
        let place =
            if path.is_empty() { "the top".into() } else { format!("`{}`", path.join(separator)) };
        format!("`{left}` and `{right}` clash at {place}")
    }
}

impl Signature {
    /// The type, constant or functor that a head stands for.
    pub fn name_of_head(&self, head: Cell) -> String {
        if head.is_node() {
            self.info(head.to_type()).name.to_string()
        } else if head.is_atom() {
            head.to_atom().to_string()
        } else {
            format!("{head:?}")
        }
    }
}

impl Heap {
    /// Unifies two terms as far as they agree, and returns their clashes, shallowest first.
    pub fn clashes(&mut self, left: Cell, right: Cell) -> Vec<Clash> {
        let (mut clashes, mut seen) = (Vec::new(), Set::default());
        // Paths form a tree: each step names the one before it.
        let mut steps: Vec<(Option<usize>, Atom)> = Vec::new();
        let mut pending = VecDeque::from([(left, right, None)]);
        while let Some((left, right, step)) = pending.pop_front() {
            let ((left, left_head), (right, right_head)) = (self.follow(left), self.follow(right));
            if !self.compatible(left_head, right_head) {
                let backwards = std::iter::successors(step, |&step: &usize| steps[step].0);
                let mut path: Vec<_> = backwards.map(|step| steps[step].1).collect();
                path.reverse();
                clashes.push(Clash { path, left: left_head, right: right_head });
            } else if left != right && seen.insert((left, right)) {
                for (name, left, right) in self.merge_heads(left, right) {
                    steps.push((step, name));
                    pending.push_back((left, right, Some(steps.len() - 1)));
                }
            }
        }
        clashes
    }

    /// Unifies two compatible heads, and returns the named pairs below them.
    fn merge_heads(&mut self, left: Cell, right: Cell) -> Vec<(Atom, Cell, Cell)> {
        let (left_head, right_head) = (self.head(left), self.head(right));
        if left_head.is_functor() && right_head.is_functor() {
            let pairs = self.arguments(left).into_iter().zip(self.arguments(right)).zip(1..);
            return pairs
                .map(|((l, r), number): (_, usize)| (Atom::new(&number.to_string()), l, r))
                .collect();
        }
        let are_nodes = left_head.is_node() && right_head.is_node();
        let join =
            are_nodes.then(|| self.join(left_head.to_type(), right_head.to_type())).flatten();
        let Some(join) = join.filter(|_| left_head.is_filled() || right_head.is_filled()) else {
            self.unify(left, right);
            return Vec::new();
        };
        // A new node is made only for a new type, or a cycle would be unrolled for ever.
        let whole = [left, right]
            .into_iter()
            .find(|&node| self.head(node).is_filled() && self.head(node).to_type() == join);
        let Some(merged) = whole.or_else(|| self.instantiate(join)) else { return Vec::new() };
        let mut pairs = Vec::new();
        for (node, head) in
            [(left, left_head), (right, right_head)].into_iter().filter(|&(node, _)| node != merged)
        {
            for &(feature, _) in
                self.signature.info(head.to_type()).features.iter().filter(|_| head.is_filled())
            {
                let info = self.signature.feature(feature);
                let (own, shared) = (
                    self.argument(node, info.slot.into()),
                    self.argument(merged, info.slot.into()),
                );
                pairs.push(if node == left {
                    (info.name, own, shared)
                } else {
                    (info.name, shared, own)
                });
            }
            self.overwrite(node.address(), head, merged);
        }
        pairs
    }
}
