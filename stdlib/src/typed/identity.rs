//! Whether two nodes are one (Carpenter 1992, chapters 7 and 8).
//!
//! Nodes of an ordinary type are one only if they were unified. Prolog terms and nodes of an
//! extensional type are also one if they have the same head and their values are one.

use grimoire_engine::Set;
use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::term::{Atom, Cell, Heap, Terms};

use super::{Verdict, suspend};

pub const DISTINCT: &str = "$distinct";
pub const IDENTICAL: &str = "$identical";

/// While the answer is open, `waits` gets the nodes on which it depends.
pub(super) fn compare(left: Cell, right: Cell, heap: &mut Heap, waits: &mut Vec<Cell>) -> Verdict {
    let (mut verdict, mut seen) = (Verdict::Holds, Set::default());
    let (mut next, mut pending) = (Some((left, right)), Vec::new());
    while let Some((left, right)) = next.take().or_else(|| pending.pop()) {
        let ((left, left_head), (right, right_head)) = (heap.follow(left), heap.follow(right));
        if left == right || left_head.is_constant() && left_head == right_head {
            continue;
        }
        if !heap.compatible(left_head, right_head) {
            return Verdict::Never;
        }
        if !is_judged_by_values(heap, left_head, right_head) {
            waits.extend([left, right]);
            verdict = Verdict::Open;
        } else if seen.insert((left, right)) {
            pending.extend(values(heap, left).into_iter().zip(values(heap, right)));
        }
    }
    verdict
}

fn is_judged_by_values(heap: &Heap, left: Cell, right: Cell) -> bool {
    if left.is_node() && right.is_node() {
        left.to_type() == right.to_type() && heap.signature().info(left.to_type()).extensional
    } else {
        left == right
    }
}

pub(super) fn values(heap: &mut Heap, term: Cell) -> Vec<Cell> {
    let head = heap.head(term);
    if !head.is_node() {
        return heap.arguments(term);
    }
    let features = heap.signature().info(head.to_type()).features.clone();
    features.into_iter().filter_map(|(feature, _)| heap.value(term, feature)).collect()
}

/// The inequation `=\=`.
pub(super) fn distinct(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let mut waits = Vec::new();
    let verdict = compare(arguments[0], arguments[1], &mut machine.heap, &mut waits);
    if verdict == Verdict::Open {
        suspend(machine, waits, Atom::new(DISTINCT), arguments);
    }
    Ok(verdict != Verdict::Holds)
}

/// The test `=@`.
pub(super) fn identical(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    Ok(compare(arguments[0], arguments[1], &mut machine.heap, &mut Vec::new()) == Verdict::Holds)
}
