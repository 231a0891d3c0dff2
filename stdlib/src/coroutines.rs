//! What `dif/2`, `freeze/2` and `when/2` wait for.
//!
//! Each delays a call to itself, so a goal that wakes decides afresh, and an answer can show it.

use grimoire_engine::machine::{Machine, Outcome, Raise};
use grimoire_engine::term::{Cell, Functor, Heap, Terms, atoms};
use grimoire_engine::{Set, with_stack};

use crate::Table;
use crate::arguments::Arguments;
use crate::variables::nodes;

pub const BUILTINS: Table = &[
    ("dif", 2, dif),
    ("?=", 2, |m, a| Ok(undecided(&mut m.heap, a[0], a[1]).is_none())),
    ("$wait", 2, wait),
    ("$delayed_goals", 2, delayed_goals),
    ("attvar", 1, |m, a| Ok(!m.goals_waiting_on(a[0]).is_empty())),
];

/// Waiting on one binding is enough to see two terms become identical. More only lets a goal go
/// sooner when they become different.
const MOST_BINDINGS_WATCHED: usize = 16;
/// A condition nested deeper than this is taken to be cyclic.
const DEEPEST_CONDITION: usize = 100_000;

/// The nodes to wait on, if two terms are neither identical nor impossible to unify.
fn undecided(heap: &mut Heap, left: Cell, right: Cell) -> Option<Vec<Cell>> {
    let (top, mark) = (heap.top(), heap.mark());
    let mut waits = Vec::new();
    if heap.unify(left, right) {
        for node in heap.changed_since(mark).take(MOST_BINDINGS_WATCHED).map(Cell::pointer) {
            let (partner, head) = heap.follow(node);
            waits.push(node);
            waits.extend((head.is_node() && partner.address() < top).then_some(partner));
        }
    }
    heap.release(mark);
    (!waits.is_empty()).then_some(waits)
}

fn suspend(m: &mut Machine, nodes: &[Cell], goal: Cell) {
    let goal = m.heap.compound(atoms::COLON, &[Cell::atom(atoms::LIBRARY), goal]);
    m.suspend(nodes, goal);
}

fn dif(m: &mut Machine, a: &[Cell]) -> Outcome {
    let Some(nodes) = undecided(&mut m.heap, a[0], a[1]) else {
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
        (Some(("?=", _)), &[left, right]) => undecided(&mut m.heap, left, right),
        _ if m.is_variable(condition) => return Err(m.instantiation_error()),
        _ => return Err(m.domain_error("when_condition", condition)),
    })
}

/// `'$delayed_goals'(Term, Goals)`: those that wait on the term, or on one another's variables.
fn delayed_goals(m: &mut Machine, a: &[Cell]) -> Outcome {
    let (mut goals, mut seen) = (vec![a[0]], Set::default());
    let mut next = 0;
    while let Some(&term) = goals.get(next) {
        next += 1;
        let waiting = nodes(&m.heap, term).flat_map(|node| m.goals_waiting_on(node));
        goals.extend(waiting.filter(|&goal| seen.insert(goal)));
    }
    let goals: Vec<_> = goals[1..].iter().map(|&goal| readable(m, goal)).collect();
    m.unify_list(a[1], &goals)
}

/// A delayed goal by name, without the library's module.
fn readable(m: &mut Machine, goal: Cell) -> Cell {
    let (module, plain) = match Machine::goal_parts(m.program(), &m.heap, goal) {
        Some((id, arguments)) => {
            let predicate = m.program().predicate(id);
            let (module, name) = (predicate.module, predicate.functor.name());
            (module, m.heap.compound(name, &arguments))
        }
        None => m.strip_module(atoms::USER, goal),
    };
    match module {
        atoms::USER | atoms::LIBRARY => plain,
        _ => m.heap.compound(atoms::COLON, &[Cell::atom(module), plain]),
    }
}
