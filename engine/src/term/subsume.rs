//! Subsumption and identity.
//!
//! One term subsumes another if a mapping from its nodes to the other's keeps features and sharing
//! and only specialises types (Carpenter 1992, chapter 3). Each head on the general side is
//! overwritten by a mark that names its image, so cycles end.

use super::{Cell, Heap, Restrictor, Revisits, Terms};

impl Heap {
    /// Whether `general` says nothing that `specific` does not. The two must share no node.
    pub fn subsumes(&mut self, general: Cell, specific: Cell) -> bool {
        self.subsumes_under(general, specific, &Restrictor::default())
    }

    /// Subsumption that ignores the features of a restrictor.
    pub fn subsumes_under(&mut self, general: Cell, specific: Cell, ignored: &Restrictor) -> bool {
        let mark = self.mark();
        let mut images = std::mem::take(&mut self.images);
        images.clear();
        images.extend([general, specific]);
        let subsumes = self.map_nodes(&mut images, ignored);
        self.images = images;
        self.release(mark);
        subsumes
    }

    /// Works through `pairs`, each a general term and then its image, breadth first: differences
    /// tend to lie near the top.
    fn map_nodes(&mut self, pairs: &mut Vec<Cell>, ignored: &Restrictor) -> bool {
        let mut next = 0;
        while let Some(&[general, specific]) = pairs.get(next..next + 2) {
            next += 2;
            let (general, head) = self.follow(general);
            let (mut specific, specific_head) = self.follow(specific);
            if head.is_mark() {
                if !self.identical(pairs[head.to_index()], specific) {
                    return false;
                }
                continue;
            }
            if !self.head_subsumes(head, specific_head) {
                return false;
            }
            if head.is_constant() {
                continue;
            }
            assert!(next <= Cell::MARK_LIMIT, "a term is too large to compare");
            self.set(general.address(), Cell::mark(next - 1));
            let mut left_out: &[u8] = &[];
            if head.is_filled() {
                left_out = ignored.of(head);
                let Some(filled) = self.open(specific, specific_head.to_type()) else {
                    return false;
                };
                specific = filled;
            }
            for slot in 0..head.width() {
                match left_out.split_first() {
                    Some((&first, later)) if usize::from(first) == slot => left_out = later,
                    _ => pairs.extend(
                        [general, specific].map(|term| Cell::pointer(term.address() + 1 + slot)),
                    ),
                }
            }
        }
        true
    }

    /// Whether a term with the first head might subsume one with the second.
    #[inline]
    pub fn head_subsumes(&mut self, general: Cell, specific: Cell) -> bool {
        if general == specific || general.is_variable() {
            true
        } else if general.is_node() && specific.is_node() {
            self.join(general.to_type(), specific.to_type()) == Some(specific.to_type())
        } else {
            general.is_node() && self.admits(general, specific)
        }
    }

    /// Prolog's `==`: nodes are identical only if they are one node.
    #[inline]
    pub fn identical(&self, left: Cell, right: Cell) -> bool {
        let ((left, left_head), (right, right_head)) = (self.follow(left), self.follow(right));
        if left_head.is_functor() && left_head == right_head && left != right {
            self.identical_parts(left, right)
        } else {
            left == right || left_head.is_constant() && left_head == right_head
        }
    }

    fn identical_parts(&self, left: Cell, right: Cell) -> bool {
        let mut pending = vec![(left, right)];
        let mut revisits = Revisits::default();
        while let Some((left, right)) = pending.pop() {
            let ((left, head), (right, right_head)) = (self.follow(left), self.follow(right));
            if left == right {
                continue;
            }
            if head != right_head || head.is_node() {
                return false;
            }
            if head.is_functor() && revisits.enters((left, right)) {
                let at = |term: Cell, offset| Cell::pointer(term.address() + offset);
                pending.extend(
                    (1..=head.width()).rev().map(|offset| (at(left, offset), at(right, offset))),
                );
            }
        }
        true
    }
}
