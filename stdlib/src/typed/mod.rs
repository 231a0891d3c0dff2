//! Run-time support for descriptions: conditions, inequations and subtype covering.
//!
//! Each that waits delays a call to itself, with all that it needs in its arguments, so the goal can
//! be stored with an edge and called again.

mod condition;
mod covering;
mod identity;
mod shape;

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::term::{Atom, Cell, Terms, atoms};

use crate::Table;
use crate::arguments::Arguments;
pub use condition::{BIND, COMPOUND, SAME, WHEN};
pub use covering::{COVERED, Covering, CoveringSwitch, covering, is_deranged};
pub use identity::{DISTINCT, IDENTICAL};
pub use shape::{FITS, add_shape};

pub(crate) const BUILTINS: Table = &[
    (WHEN, 2, condition::when),
    (DISTINCT, 2, identity::distinct),
    (IDENTICAL, 2, identity::identical),
    (COVERED, 2, covering::covered),
    (FITS, 2, shape::fits),
    ("$types", 1, types),
    ("$join", 3, join),
    ("$appropriate", 2, appropriate),
];

/// What is known of a question that more unification may settle.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Holds,
    Open,
    Never,
}

fn suspend(machine: &mut Machine, mut nodes: Vec<Cell>, name: Atom, arguments: &[Cell]) {
    nodes.dedup();
    let goal = machine.heap.compound(name, arguments);
    machine.suspend(&nodes, goal);
}

fn types(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let signature = machine.heap.signature();
    let names: Vec<_> = signature.types().map(|of| Cell::atom(signature.info(of).name)).collect();
    machine.unify_list(arguments[0], &names)
}

fn join(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let signature = machine.heap.signature();
    let named = |index| signature.type_named(machine.heap.atom_of(arguments[index])?);
    let join = named(0).zip(named(1)).and_then(|(left, right)| signature.join(left, right));
    let name = join.map(|join| Cell::atom(signature.info(join).name));
    Ok(name.is_some_and(|name| machine.heap.unify(arguments[2], name)))
}

/// `'$appropriate'(Type, Features)`, each as `Feature-Restriction-Introducer`.
fn appropriate(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let signature = machine.heap.signature().clone();
    let of = machine.heap.atom_of(arguments[0]).and_then(|name| signature.type_named(name));
    let name = |of| Cell::atom(signature.info(of).name);
    let mut triples = Vec::new();
    for &(feature, restriction) in of.iter().flat_map(|&of| &signature.info(of).features) {
        let info = signature.feature(feature);
        let pair = machine.heap.compound(atoms::MINUS, &[Cell::atom(info.name), name(restriction)]);
        triples.push(machine.heap.compound(atoms::MINUS, &[pair, name(info.introduced_by)]));
    }
    machine.unify_list(arguments[1], &triples)
}
