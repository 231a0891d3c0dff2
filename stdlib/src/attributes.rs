//! Attributed variables, and the goals that wait on a term.

use grimoire_engine::Set;
use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::term::{Cell, Terms, atoms};

use crate::Table;
use crate::arguments::Arguments;

pub const BUILTINS: Table = &[
    ("attvar", 1, |m, a| Ok(!m.goals_waiting_on(a[0]).is_empty())),
    ("put_attr", 3, put_attr),
    ("get_attr", 3, get_attr),
    ("del_attr", 2, |m, a| {
        let module = m.atom(a[1])?;
        m.delete_attribute(a[0], module);
        Ok(true)
    }),
    ("$attributes", 2, attributes),
    ("$delayed_goals", 2, |m, a| unify_readable(m, a[1], m.goals_attached_to(a[0]))),
    ("$suspensions", 1, |m, a| m.unify_list(a[0], &m.delayed_goals())),
    ("$delayed_since", 2, delayed_since),
];

fn put_attr(m: &mut Machine, a: &[Cell]) -> Outcome {
    if !m.is_variable(a[0]) {
        return Err(m.error("uninstantiation_error", &[a[0]]));
    }
    let module = m.atom(a[1])?;
    m.put_attribute(a[0], module, a[2]);
    Ok(true)
}

fn get_attr(m: &mut Machine, a: &[Cell]) -> Outcome {
    let wanted = m.atom(a[1])?;
    let found = m.attributes(a[0]).into_iter().find(|&(module, _)| module == wanted);
    Ok(found.is_some_and(|(_, value)| m.heap.unify(a[2], value)))
}

/// `'$attributes'(Variable, Chain)`, where a chain is `[]` or `att(Module, Value, Chain)`.
fn attributes(m: &mut Machine, a: &[Cell]) -> Outcome {
    let mut chain = Cell::NIL;
    for (module, value) in m.attributes(a[0]).into_iter().rev() {
        chain = m.heap.term("att", &[Cell::atom(module), value, chain]);
    }
    m.unify(a[1], chain)
}

/// `'$delayed_since'(Suspensions, Goals)`: those that wait now, and did not then.
fn delayed_since(m: &mut Machine, a: &[Cell]) -> Outcome {
    let older: Set<Cell> = m.list(a[0])?.into_iter().map(|goal| m.heap.resolve(goal)).collect();
    let mut goals = m.delayed_goals();
    goals.retain(|&goal| !older.contains(&m.heap.resolve(goal)));
    unify_readable(m, a[1], goals)
}

fn unify_readable(m: &mut Machine, list: Cell, goals: Vec<Cell>) -> Outcome {
    let goals: Vec<_> = goals.into_iter().map(|goal| readable(m, goal)).collect();
    m.unify_list(list, &goals)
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
