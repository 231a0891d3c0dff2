//! The goals of the normal form that only unify, which is what a description compiles to.

use grimoire_engine::term::{Cell, Heap, Terms, atoms};

pub fn is_description(terms: &(impl Terms + ?Sized), goal: Cell) -> bool {
    terms.functor_of(goal).is_some_and(|functor| {
        matches!(
            (functor.name(), functor.arity()),
            (atoms::EQUALS | atoms::HAS_TYPE, 2)
                | (atoms::HAS_FEATURE, 3)
                | (atoms::TRUE | atoms::WAKE_POINT, 0)
        )
    })
}

/// Carries out such a goal. The constraints that it sets off are left among the heap's woken goals.
pub fn describe(heap: &mut Heap, goal: Cell) -> bool {
    if let Some([node, number]) = heap.split(goal, atoms::HAS_TYPE) {
        let of = heap.signature().type_numbered(heap, number);
        of.is_some_and(|of| heap.constrain(node, of))
    } else if let Some([node, number, value]) = heap.split(goal, atoms::HAS_FEATURE) {
        let feature = heap.signature().feature_numbered(heap, number);
        let own = feature.and_then(|feature| heap.value(node, feature));
        own.is_some_and(|own| heap.unify(own, value))
    } else {
        heap.split(goal, atoms::EQUALS).is_none_or(|[left, right]| heap.unify(left, right))
    }
}

/// Carries out the descriptions among the conjuncts of a body, and returns its other goals.
pub fn describe_all(heap: &mut Heap, body: Cell) -> Option<Vec<Cell>> {
    let mut goals = Vec::new();
    for goal in heap.operands(body, atoms::COMMA) {
        if !is_description(heap, goal) {
            goals.push(goal);
        } else if !describe(heap, goal) {
            return None;
        }
    }
    Some(goals)
}

/// The head and the body of a clause that lies on the heap.
pub fn head_and_body(heap: &Heap, clause: Cell) -> [Cell; 2] {
    heap.split(clause, atoms::NECK).unwrap_or([clause, Cell::atom(atoms::TRUE)])
}
