//! What `dif/2`, `freeze/2` and `when/2` wait for.
//!
//! Each delays a call to itself, so a goal that wakes decides afresh, and an answer can show it.

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::term::{Cell, Functor, Heap, Terms, atoms};
use grimoire_engine::with_stack;

use crate::Table;
use crate::arguments::Arguments;
use crate::variables::nodes;

pub const BUILTINS: Table = &[
    ("dif", 2, dif),
    ("?=", 2, |m, a| Ok(undecided(&mut m.heap, a[0], a[1], 1).is_none())),
    ("$wait", 2, wait),
    ("unifiable", 3, unifiable),
];

/// Waiting on one binding is enough for `dif/2` to see two terms become identical. More only lets
/// its goal go sooner when they become different.
const MOST_BINDINGS_WATCHED: usize = 16;
/// A condition nested deeper than this is taken to be cyclic.
const DEEPEST_CONDITION: usize = 100_000;

/// The nodes to wait on, if two terms are neither identical nor impossible to unify.
fn undecided(heap: &mut Heap, left: Cell, right: Cell, most: usize) -> Option<Vec<Cell>> {
    let (top, mark) = (heap.top(), heap.mark());
    let mut waits = Vec::new();
    if heap.unify(left, right) {
        for node in heap.changed_since(mark).take(most).map(Cell::pointer) {
            let (partner, head) = heap.follow(node);
            waits.push(node);
            waits.extend((head.is_node() && partner.address() < top).then_some(partner));
        }
    }
    heap.release(mark);
    (!waits.is_empty()).then_some(waits)
}

/// `unifiable(Left, Right, Bindings)`: the equations that unifying would make, the last first.
fn unifiable(m: &mut Machine, a: &[Cell]) -> Outcome {
    let mark = m.heap.mark();
    let unified = m.heap.unify(a[0], a[1]);
    let changed = m.heap.changed_since(mark);
    let bindings: Vec<_> = changed.map(|at| [Cell::pointer(at), m.heap.term_at(at)]).collect();
    m.heap.release(mark);
    if !unified {
        return Ok(false);
    }
    // A feature structure may have been replaced by a new one, which no equation can name.
    if bindings.iter().any(|&[_, value]| value.is_pointer() && value.address() >= m.heap.top()) {
        return Err(m.representation_error("feature_structure"));
    }
    let equations: Vec<_> =
        bindings.iter().rev().map(|it| m.heap.compound(atoms::EQUALS, it)).collect();
    m.unify_list(a[2], &equations)
}

fn suspend(m: &mut Machine, nodes: &[Cell], goal: Cell) {
    let goal = m.heap.compound(atoms::COLON, &[Cell::atom(atoms::LIBRARY), goal]);
    m.suspend(nodes, goal);
}

fn dif(m: &mut Machine, a: &[Cell]) -> Outcome {
    let Some(nodes) = undecided(&mut m.heap, a[0], a[1], MOST_BINDINGS_WATCHED) else {
        return Ok(!m.heap.identical(a[0], a[1]));
    };
    let goal = m.heap.term("dif", a);
    suspend(m, &nodes, goal);
    Ok(true)
}

/// `'$wait'(Condition, Goal)` delays a library goal, or fails if the condition holds already.
fn wait(m: &mut Machine, a: &[Cell]) -> Outcome {
    Ok(unmet(m, a[0], 0)?.map(|nodes| suspend(m, &nodes, a[1])).is_some())
}

/// The nodes to wait on, unless a condition of `when/2` holds.
fn unmet(m: &mut Machine, condition: Cell, depth: usize) -> Result<Option<Vec<Cell>>, Raise> {
    let name = m.heap.functor_of(condition).filter(|_| depth < DEEPEST_CONDITION);
    let arguments = m.heap.arguments(condition);
    let mut part = |part| with_stack(|| unmet(m, part, depth + 1));
    Ok(match (name.map(Functor::parts), &arguments[..]) {
        (Some((",", _)), &[left, right]) => part(left)?.or(part(right)?),
        (Some((";", _)), &[left, right]) => {
            part(left)?.zip(part(right)?).map(|(left, right)| [left, right].concat())
        }
        (Some(("nonvar", _)), &[term]) => m.is_variable(term).then(|| vec![term]),
        (Some(("ground", _)), &[term]) => nodes(&m.heap, term).next().map(|node| vec![node]),
        (Some(("?=", _)), &[left, right]) => undecided(&mut m.heap, left, right, usize::MAX),
        _ if m.is_variable(condition) => return Err(m.instantiation_error()),
        _ => return Err(m.domain_error("when_condition", condition)),
    })
}
