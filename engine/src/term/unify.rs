//! Well-typed graph unification, in place (Carpenter 1992, chapter 6; Aït-Kaci 1984).
//!
//! Invariant: every filled node satisfies the constraint of its type. So a node that is already of
//! the join needs no more checking, and an unfilled node is absorbed without a look at its partner's
//! slots. Only a node that changes type is unified with that type's template.
//!
//! One head is forwarded to the other before the slots are visited, so cycles end. Compound terms
//! are not forwarded, which would cost a trail entry each; a long run remembers some pairs.

use super::{Address, Cell, Heap, Revisits, Terms, atoms};
use crate::signature::Type;

const CACHE_BITS: u32 = 14;
const NO_JOIN: u64 = Type::LIMIT as u64;

/// Slots that are still to be unified pairwise.
#[derive(Clone, Copy)]
struct Slots {
    left: u32,
    right: u32,
    count: u32,
}

pub(super) struct Unifier {
    pending: Vec<Slots>,
    compounds: Revisits<(Cell, Cell)>,
    /// Direct-mapped entries of two types and their join, 20 bits each.
    joins: Box<[u64; 1 << CACHE_BITS]>,
    missing_template: Option<Type>,
}

impl Default for Unifier {
    fn default() -> Unifier {
        let joins = vec![0; 1 << CACHE_BITS].try_into().expect("the length is the array's");
        Unifier {
            pending: Vec::new(),
            compounds: Revisits::default(),
            joins,
            missing_template: None,
        }
    }
}

impl Heap {
    /// Unifies two terms. After a failure the caller must undo to a mark.
    #[inline]
    pub fn unify(&mut self, left: Cell, right: Cell) -> bool {
        if !self.unify_heads(left, right) {
            return self.abandon();
        }
        self.unifier.pending.is_empty() || self.unify_pending()
    }

    /// Unifies a term with an atom or a small integer.
    #[inline(always)]
    pub fn unify_constant(&mut self, term: Cell, constant: Cell) -> bool {
        let (pointer, head) = self.follow(term);
        if head == Cell::VARIABLE {
            self.set(pointer.address(), constant);
            return true;
        }
        head == constant || head.is_node() && self.unify(pointer, constant)
    }

    /// Unifies the slots of two filled nodes, but not the nodes. This lets a loader build a type's
    /// template from those of its parents.
    pub fn unify_slots(&mut self, left: Cell, right: Cell) -> bool {
        let ((left, left_head), (right, right_head)) = (self.follow(left), self.follow(right));
        self.queue(left.address(), right.address(), left_head.width().min(right_head.width()));
        self.unify_pending()
    }

    /// The type whose template was needed but not yet set, if that is why something failed.
    pub fn take_missing_template(&mut self) -> Option<Type> {
        self.unifier.missing_template.take()
    }

    #[inline]
    pub fn join(&mut self, left: Type, right: Type) -> Option<Type> {
        let key = u64::from(left.0) << 20 | u64::from(right.0);
        let index = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CACHE_BITS)) as usize;
        let mut entry = self.unifier.joins[index];
        if entry >> 20 != key {
            entry = key << 20 | self.uncached_join(left, right);
            self.unifier.joins[index] = entry;
        }
        (entry & NO_JOIN != NO_JOIN).then_some(Type((entry & NO_JOIN) as u32))
    }

    #[cold]
    fn uncached_join(&self, left: Type, right: Type) -> u64 {
        self.signature.join(left, right).map_or(NO_JOIN, |join| join.0.into())
    }

    /// Whether terms with these heads might unify, judging by the heads alone.
    #[inline]
    pub fn compatible(&mut self, left: Cell, right: Cell) -> bool {
        if left == right || left.is_variable() || right.is_variable() {
            return true;
        }
        match (left.is_node(), right.is_node()) {
            (true, true) => self.join(left.to_type(), right.to_type()).is_some(),
            (true, false) => self.admits(left, right),
            (false, true) => self.admits(right, left),
            (false, false) => false,
        }
    }

    /// Whether a node can be bound to a Prolog term with this head.
    #[inline]
    pub(super) fn admits(&self, node: Cell, head: Cell) -> bool {
        node.is_variable() || head.is_atom() && self.signature.traits(node.to_type()).admits_atoms
    }

    #[inline]
    fn queue(&mut self, left: Address, right: Address, count: usize) {
        let (left, right) = (left as u32 + 1, right as u32 + 1);
        self.unifier.pending.push(Slots { left, right, count: count as u32 });
    }

    pub(super) fn unify_pending(&mut self) -> bool {
        while let Some(slots) = self.unifier.pending.pop() {
            for offset in 0..slots.count as usize {
                let (left, right) = (slots.left as usize + offset, slots.right as usize + offset);
                let (left_cell, right_cell) = (self.cell(left), self.cell(right));
                // The commonest cases first. A node that lies in its slot is unfilled, and no goal waits on it.
                if left_cell == right_cell {
                    if left_cell.is_node() && left != right {
                        self.set(left.max(right), Cell::pointer(left.min(right)));
                    }
                } else if left_cell == Cell::VARIABLE && right_cell.is_constant() {
                    self.set(left, right_cell);
                } else if right_cell == Cell::VARIABLE && left_cell.is_constant() {
                    self.set(right, left_cell);
                } else if !self.unify_heads(Cell::pointer(left), Cell::pointer(right)) {
                    return self.abandon();
                }
            }
        }
        self.unifier.compounds.forget();
        true
    }

    #[inline]
    fn abandon(&mut self) -> bool {
        self.unifier.pending.clear();
        self.unifier.compounds.forget();
        false
    }

    /// Unifies the heads of two terms and queues their slots.
    #[inline(always)]
    fn unify_heads(&mut self, left: Cell, right: Cell) -> bool {
        let ((left, left_head), (right, right_head)) = (self.follow(left), self.follow(right));
        if left == right {
            return true;
        }
        match (left_head.is_node(), right_head.is_node()) {
            (true, true) => self.unify_nodes(left, left_head, right, right_head),
            (true, false) => self.bind_to_term(left, left_head, right, right_head),
            (false, true) => self.bind_to_term(right, right_head, left, left_head),
            (false, false) if left_head != right_head => false,
            (false, false) => {
                if left_head.is_functor() && self.unifier.compounds.enters((left, right)) {
                    self.queue(left.address(), right.address(), left_head.width());
                }
                true
            }
        }
    }

    #[inline(always)]
    fn bind_to_term(&mut self, node: Cell, node_head: Cell, term: Cell, head: Cell) -> bool {
        let admitted = self.admits(node_head, head);
        if admitted {
            self.overwrite(node.address(), node_head, if head.is_constant() { head } else { term });
        }
        admitted
    }

    #[inline(always)]
    fn unify_nodes(&mut self, left: Cell, left_head: Cell, right: Cell, right_head: Cell) -> bool {
        let (left_type, right_type) = (left_head.to_type(), right_head.to_type());
        let keep_left = if left_type == right_type {
            // Filled beats watched beats plain. Of equals the older stays: that spares the trail.
            if left_head == right_head { left < right } else { left_head > right_head }
        } else if right_type == Type::BOT || left_type == Type::BOT {
            right_type == Type::BOT
        } else {
            let Some(join) = self.join(left_type, right_type) else { return false };
            let absorbs = |kept: Cell, other: Cell| {
                kept.to_type() == join && (kept.is_filled() || other.is_unfilled())
            };
            if absorbs(left_head, right_head) {
                true
            } else if absorbs(right_head, left_head) {
                false
            } else {
                return self.unify_at_join(left, right, join);
            }
        };
        if keep_left {
            self.absorb(left, right, right_head);
        } else {
            self.absorb(right, left, left_head);
        }
        true
    }

    /// Forwards `node` to `kept`, which has at least its type and its slots.
    #[inline(always)]
    fn absorb(&mut self, kept: Cell, node: Cell, head: Cell) {
        self.overwrite(node.address(), head, kept);
        if head.is_filled() {
            self.queue(kept.address(), node.address(), head.slots());
        }
    }

    #[inline(never)]
    fn unify_at_join(&mut self, left: Cell, right: Cell, join: Type) -> bool {
        let (left_head, right_head) = (self.cell(left.address()), self.cell(right.address()));
        let (first, second, second_head) = if left_head.is_filled() {
            (left, right, right_head)
        } else {
            (right, left, left_head)
        };
        let Some(kept) = self.retype(first, join, false) else { return false };
        self.absorb(kept, second, second_head);
        self.report_gain(kept, join, left_head.to_type(), right_head.to_type());
        true
    }

    /// Gives a node a type at least as specific as it has, and queues the slots that this affects.
    /// An unfilled node stays so unless `fill` is set. Returns the node's new identity.
    #[inline]
    pub(super) fn retype(&mut self, node: Cell, to: Type, fill: bool) -> Option<Cell> {
        let head = self.cell(node.address());
        let traits = self.signature.traits(to);
        if head.is_unfilled() && (!fill || traits.slots == 0) {
            self.overwrite(node.address(), head, Cell::unfilled(to));
            return Some(node);
        }
        let same_template = head.is_filled()
            && traits.template_class != 0
            && traits.template_class == self.signature.traits(head.to_type()).template_class;
        if same_template {
            self.overwrite(node.address(), head, Cell::filled(to, traits.slots));
            return Some(node);
        }
        let fresh = self.instantiate(to)?;
        self.absorb(fresh, node, head);
        Some(fresh)
    }

    /// A new filled node that is a copy of the type's template.
    #[inline]
    pub(super) fn instantiate(&mut self, of: Type) -> Option<Cell> {
        let Some(template) = self.signature.template(of) else {
            self.unifier.missing_template = Some(of);
            return None;
        };
        let head = self.cells.len();
        self.cells
            .extend(template.cells()[1..].iter().map(|cell| cell.moved(head.wrapping_sub(1))));
        Some(Cell::pointer(head))
    }

    #[inline]
    pub(super) fn report_gain(&mut self, node: Cell, gained: Type, left: Type, right: Type) {
        if self.signature.traits(gained).constrained && gained != left && gained != right {
            let (left, right) = (Cell::index(left.index()), Cell::index(right.index()));
            let gain =
                self.compound(atoms::HAS_TYPE, &[node, Cell::index(gained.index()), left, right]);
            self.woken.push(gain);
        }
    }

    /// Replaces a node's head, and wakes the goals that wait on it.
    #[inline(always)]
    pub(crate) fn overwrite(&mut self, address: Address, head: Cell, value: Cell) {
        if head.is_watched() {
            self.wake(address, head);
        }
        self.set(address, value);
    }

    #[cold]
    fn wake(&mut self, address: Address, head: Cell) {
        self.woken.push(self.cell(address + 1 + head.slots()));
    }
}
