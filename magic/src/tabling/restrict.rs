//! Restriction (Shieber 1985): cutting a magic fact off at a depth, so that there are finitely
//! many. The result subsumes the fact, so it lets more through and loses nothing.

use std::collections::VecDeque;

use grimoire_engine::Set;
use grimoire_engine::term::{Cell, Copying, Frozen, Heap, Terms};

use crate::Phonology;

/// A call whose arguments keep `depth` levels. The words of a sign are kept whole, as the input
/// bounds them. With `cuts_constrained`, a node whose type has constraints becomes a variable, so
/// that the clauses that build it start those constraints themselves.
pub(super) fn restrict(
    heap: &mut Heap,
    call: &Frozen,
    depth: usize,
    cuts_constrained: bool,
    phonology: Option<&Phonology>,
) -> Frozen {
    let mark = heap.mark();
    let root = heap.thaw(call);
    let arguments = heap.arguments(root);
    let words = phonology
        .zip(arguments.first())
        .and_then(|(phonology, &sign)| heap.signature().peek_at(heap, sign, &phonology.path));
    let mut pending: VecDeque<_> =
        arguments.into_iter().map(|argument| (argument, depth)).collect();
    let mut seen = Set::default();
    if let Some(words) = words {
        pending.push_front((words, usize::MAX));
    }
    while let Some((term, levels)) = pending.pop_front() {
        let (pointer, head) = heap.follow(term);
        let is_number = head.is_functor() && head.to_functor().is_boxed();
        if depth == 0 && term.is_pointer()
            || !head.is_constant() && !is_number && seen.insert(pointer)
        {
            let is_constrained =
                head.is_node() && heap.signature().traits(head.to_type()).constrained;
            if depth == 0
                || is_constrained && (cuts_constrained || levels == 0)
                || levels == 0 && head.is_functor()
            {
                heap.set(pointer.address(), Cell::VARIABLE);
            } else if levels == 0 {
                heap.set(pointer.address(), Cell::unfilled(head.to_type()));
            } else {
                pending
                    .extend(heap.arguments(pointer).into_iter().map(|inner| (inner, levels - 1)));
            }
        }
    }
    let restricted = heap
        .freeze_with(root, &Copying { canonical: true, ..Copying::default() })
        .expect("cycles are allowed");
    heap.release(mark);
    restricted
}
