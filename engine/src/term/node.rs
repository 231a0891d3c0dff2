//! Adding a type, a feature or a waiting goal to one node.

use super::{Cell, Heap, Terms};
use crate::signature::{Feature, Signature, Type};

impl Heap {
    /// Makes a term at least of this type. After a failure the caller must undo to a mark.
    #[inline]
    pub fn constrain(&mut self, term: Cell, to: Type) -> bool {
        let (node, head) = self.follow(term);
        if !head.is_node() {
            return self.admits(Cell::unfilled(to), head);
        }
        head.to_type() == to || self.promote(node, head, to, false).is_some()
    }

    /// Makes a term a filled node of at least this type, which must have slots, and returns a
    /// pointer straight to its head.
    #[inline]
    pub fn open(&mut self, term: Cell, at_least: Type) -> Option<Cell> {
        let (node, head) = self.follow(term);
        if head.is_filled() && head.to_type() == at_least {
            Some(node)
        } else if head.is_node() {
            self.promote(node, head, at_least, true)
        } else {
            None
        }
    }

    fn promote(&mut self, node: Cell, head: Cell, to: Type, fill: bool) -> Option<Cell> {
        let old = head.to_type();
        let join = if old == Type::BOT { to } else { self.join(old, to)? };
        if join == old && (head.is_filled() || !fill) {
            return Some(node);
        }
        let node = self.retype(node, join, fill)?;
        self.report_gain(node, join, old, old);
        if head.is_unfilled() {
            return Some(node);
        }
        self.unify_pending().then(|| self.follow(node).0)
    }

    /// The value of a feature, after promoting the term to a type that bears it.
    #[inline]
    pub fn value(&mut self, term: Cell, feature: Feature) -> Option<Cell> {
        let info = self.signature.feature(feature);
        let (bearer, slot) = (info.introduced_by, usize::from(info.slot));
        let node = self.open(term, bearer)?;
        Some(self.term_at(node.address() + 1 + slot))
    }

    pub fn value_at(&mut self, term: Cell, path: &[Feature]) -> Option<Cell> {
        path.iter().try_fold(term, |term, &feature| self.value(term, feature))
    }

    /// Has `suspension` woken when the node's head next changes. Other terms never change.
    pub(crate) fn watch(&mut self, term: Cell, suspension: Cell) {
        let (node, head) = self.follow(term);
        if head.is_watched() {
            let list = node.address() + 1 + head.slots();
            let longer = self.cons(suspension, self.cell(list));
            self.set(list, longer);
        } else if head.is_node() {
            // The list needs a cell after the slots, so the node moves.
            let list = self.cons(suspension, Cell::NIL);
            let moved = self.push(head.watched());
            for slot in 0..head.slots() {
                self.push(self.term_at(node.address() + 1 + slot));
            }
            self.push(list);
            self.set(node.address(), moved);
        }
    }
}

impl Signature {
    /// The type whose number a term is.
    pub fn type_numbered(&self, terms: &impl Terms, number: Cell) -> Option<Type> {
        u32::try_from(terms.integer_of(number)?)
            .ok()
            .filter(|&n| (n as usize) < self.types().len())
            .map(Type)
    }

    /// The feature whose number a term is.
    pub fn feature_numbered(&self, terms: &impl Terms, number: Cell) -> Option<Feature> {
        u32::try_from(terms.integer_of(number)?)
            .ok()
            .filter(|&n| (n as usize) < self.features().len())
            .map(Feature)
    }

    /// The value of a feature, if the term is a filled node that bears it. Nothing is changed.
    #[inline]
    pub fn peek(
        &self,
        terms: &(impl Terms + ?Sized),
        term: Cell,
        feature: Feature,
    ) -> Option<Cell> {
        let (node, head) = terms.follow(term);
        (head.is_filled() && self.bears(head.to_type(), feature))
            .then(|| terms.term_at(node.address() + 1 + usize::from(self.feature(feature).slot)))
    }

    pub fn peek_at(
        &self,
        terms: &(impl Terms + ?Sized),
        term: Cell,
        path: &[Feature],
    ) -> Option<Cell> {
        path.iter().try_fold(term, |term, &feature| self.peek(terms, term, feature))
    }
}
