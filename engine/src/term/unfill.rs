//! Unfilling (Gerdemann 1995): a node that says no more than its type does is cut down to one cell.
//!
//! The result is canonical, and smaller to copy and quicker to unify. It relies on the depth-first
//! layout of a frozen block, in which all that is first reached through a node follows it directly.

use super::{Cell, Frozen, Heap, Terms};

impl Heap {
    /// The same structure with as few filled nodes as possible. With `keep_top`, the top node stays
    /// filled, as a template's must.
    pub fn unfill(&mut self, frozen: &Frozen, keep_top: bool) -> Frozen {
        let cells = frozen.cells();
        let (ends, referrers) = (subgraph_ends(cells), referrer_ranges(cells));
        let mark = self.mark();
        let base = self.top();
        let root = self.thaw(frozen);
        let mut at = if keep_top { 2 } else { 1 };
        while at < cells.len() {
            let (head, inside) = (cells[at], at + 1..ends[at]);
            let is_private = |cell: usize| {
                let points_out =
                    cells[cell].is_pointer() && !inside.contains(&cells[cell].address());
                !points_out && referrers[cell].0 > at && referrers[cell].1 < inside.end
            };
            if head.is_filled()
                && self.is_most_general(Cell::pointer(base + at))
                && inside.clone().all(is_private)
            {
                self.set(base + at, Cell::unfilled(head.to_type()));
                at = inside.end;
            } else {
                at += 1;
            }
        }
        let unfilled = self.freeze(root);
        self.release(mark);
        unfilled
    }

    fn is_most_general(&mut self, node: Cell) -> bool {
        let most_general = self.node(self.head(node).to_type());
        self.subsumes(node, most_general)
    }
}

/// For each head, where the cells first reached through it end.
fn subgraph_ends(cells: &[Cell]) -> Vec<usize> {
    let mut ends = vec![0; cells.len()];
    for at in (0..cells.len()).rev() {
        let slots = &cells[at + 1..][..cells[at].width()];
        let below = slots.iter().filter(|slot| slot.is_pointer() && slot.address() > at);
        ends[at] = below.map(|slot| ends[slot.address()]).fold(at + 1 + slots.len(), usize::max);
    }
    ends
}

/// For each cell, the first and the last cell that point to it.
fn referrer_ranges(cells: &[Cell]) -> Vec<(usize, usize)> {
    let mut ranges = vec![(usize::MAX, 0); cells.len()];
    for (at, cell) in cells.iter().enumerate().filter(|(_, cell)| cell.is_pointer()) {
        let range = &mut ranges[cell.address()];
        *range = (range.0.min(at), at);
    }
    ranges
}
