//! Predicates about the variables of a term. All of them end on cyclic terms.

use std::hash::{BuildHasher, Hash, Hasher as _};

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::term::{Cell, Copying, Heap, Revisits, Terms, Visited, atoms};
use grimoire_engine::{Hasher, Set};

use crate::Table;
use crate::arguments::{Arguments, LIST_CELLS};

pub const BUILTINS: Table = &[
    ("ground", 1, |m, a| Ok(nodes(&m.heap, a[0]).next().is_none())),
    ("term_variables", 2, term_variables),
    ("cyclic_term", 1, |m, a| Ok(m.heap.is_cyclic(a[0]))),
    ("acyclic_term", 1, |m, a| Ok(!m.heap.is_cyclic(a[0]))),
    ("unify_with_occurs_check", 2, unify_with_occurs_check),
    ("subsumes_term", 2, |m, a| subsumes_term(m, a[0], a[1])),
    ("=@=", 2, |m, a| are_variants(m, a[0], a[1])),
    ("\\=@=", 2, |m, a| Ok(!are_variants(m, a[0], a[1])?)),
    ("$variant_hash", 2, variant_hash),
    ("numbervars", 3, numbervars),
    ("$free_variables", 4, free_variables),
];

/// The variables and feature structure nodes of a term, each once, from left to right.
pub fn nodes(heap: &Heap, term: Cell) -> impl Iterator<Item = Cell> {
    let mut pending = vec![term];
    let mut compounds = Revisits::default();
    let mut seen = Visited::default();
    std::iter::from_fn(move || {
        loop {
            let (pointer, head) = heap.follow(pending.pop()?);
            let enters = if head.is_node() {
                seen.insert(pointer)
            } else {
                head.is_functor() && compounds.enters(pointer)
            };
            if enters {
                let parts = (1..=head.width()).rev();
                pending.extend(parts.map(|offset| Cell::pointer(pointer.address() + offset)));
                if head.is_node() {
                    return Some(pointer);
                }
            }
        }
    })
}

pub fn variables(heap: &Heap, term: Cell) -> Vec<Cell> {
    nodes(heap, term).filter(|&node| heap.head(node).is_variable()).collect()
}

/// The nodes of a term, or an error unless there is room for so many cells for each.
fn nodes_with_room(m: &mut Machine, term: Cell, cells_each: usize) -> Result<Vec<Cell>, Raise> {
    let most = m.free_bytes() / (cells_each * size_of::<Cell>());
    let found: Vec<_> = nodes(&m.heap, term).take(most + 1).collect();
    m.reserve(cells_each * found.len())?;
    Ok(found)
}

/// The same for its variables, with room for a list of them.
fn variables_with_room(m: &mut Machine, term: Cell) -> Result<Vec<Cell>, Raise> {
    let mut found = nodes_with_room(m, term, LIST_CELLS + 2)?;
    found.retain(|&node| m.heap.head(node).is_variable());
    Ok(found)
}

fn term_variables(m: &mut Machine, a: &[Cell]) -> Outcome {
    m.partial_list(a[1])?;
    let variables = variables_with_room(m, a[0])?;
    m.unify_list(a[1], &variables)
}

/// Terms that were cyclic already may stay so.
fn unify_with_occurs_check(m: &mut Machine, a: &[Cell]) -> Outcome {
    let was_cyclic = m.heap.is_cyclic(a[0]) || m.heap.is_cyclic(a[1]);
    Ok(m.heap.unify(a[0], a[1]) && (was_cyclic || !m.heap.is_cyclic(a[0])))
}

/// Unifying must leave the nodes of the specific term distinct, and of the types they had.
fn subsumes_term(m: &mut Machine, general: Cell, specific: Cell) -> Outcome {
    // Each node is listed, then listed with its head, and may go on the trail.
    let nodes = nodes_with_room(m, specific, 5)?;
    let heap = &mut m.heap;
    let before: Vec<_> = nodes.into_iter().map(|node| (node, heap.head(node))).collect();
    let (mark, mut distinct) = (heap.mark(), Visited::default());
    let subsumes = heap.unify(general, specific)
        && before.into_iter().all(|(node, old)| {
            let (node, head) = heap.follow(node);
            head.is_node() && head.to_type() == old.to_type() && distinct.insert(node)
        });
    heap.release(mark);
    Ok(subsumes)
}

fn are_variants(m: &mut Machine, left: Cell, right: Cell) -> Outcome {
    let right = m.freeze(right)?;
    // For each cell there are two copies, a pair to compare, and at most one entry of the trail.
    m.reserve(6 * right.cells().len())?;
    let heap = &mut m.heap;
    let mark = heap.mark();
    let right = heap.thaw(&right);
    let same = heap.subsumes(left, right) && heap.subsumes(right, left);
    heap.release(mark);
    Ok(same)
}

/// `'$variant_hash'(Term, Hash)`: the same for variants, and in every run.
fn variant_hash(m: &mut Machine, a: &[Cell]) -> Outcome {
    let canonical = m.freeze_with(a[0], &Copying { canonical: true, ..Copying::default() })?;
    let mut hasher = Hasher::default().build_hasher();
    for &cell in canonical.cells() {
        match cell.text() {
            Some(name) => name.as_bytes().hash(&mut hasher),
            None if cell.is_functor() => cell.to_functor().parts().hash(&mut hasher),
            None => cell.hash(&mut hasher),
        }
    }
    m.unify_count(a[1], (hasher.finish() >> 2) as usize)
}

fn numbervars(m: &mut Machine, a: &[Cell]) -> Outcome {
    let mut next = m.integer(a[1])?;
    for variable in variables_with_room(m, a[0])? {
        let number = m.heap.integer(next);
        let name = m.heap.compound(atoms::NUMBERED, &[number]);
        m.heap.unify(variable, name);
        next = next.checked_add(1).ok_or_else(|| m.representation_error("max_integer"))?;
    }
    let end = m.heap.integer(next);
    m.unify(a[2], end)
}

/// `'$free_variables'(Template, Quantified, Goal, Free)`, for `bagof/3`.
fn free_variables(m: &mut Machine, a: &[Cell]) -> Outcome {
    let mut bound: Set<Cell> = nodes(&m.heap, a[0]).collect();
    let (mut module, mut goal) = m.strip_module(atoms::USER, a[1]);
    let mut seen = Set::default();
    while let Some([quantified, inner]) = m.heap.split(goal, atoms::CARET)
        && seen.insert(goal)
    {
        bound.extend(nodes(&m.heap, quantified));
        (module, goal) = m.strip_module(module, inner);
    }
    let mut free = variables_with_room(m, goal)?;
    free.retain(|variable| !bound.contains(variable));
    let goal = m.heap.compound(atoms::COLON, &[Cell::atom(module), goal]);
    Ok(m.heap.unify(a[2], goal) && m.unify_list(a[3], &free)?)
}
