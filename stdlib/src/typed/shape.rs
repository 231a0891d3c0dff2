//! A test of a rule's daughters that is much cheaper than the constraints on its mother.

use std::sync::LazyLock;

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::term::{Atom, Cell, Frozen, Functor, Terms, atoms};

pub const FITS: &str = "$fits";

static SHAPE: LazyLock<Functor> = LazyLock::new(|| Functor::named("$shape", 2));

/// Gives a rule one more `'$tuple'(Mother, Daughters...)` of which its solutions may be instances.
pub fn add_shape(machine: &mut Machine, rule: Atom, shape: &Frozen) {
    let (table, heap) = (machine.declare_dynamic(atoms::LIBRARY, *SHAPE), &mut machine.heap);
    let (mark, shape) = (heap.mark(), heap.thaw(shape));
    let head = heap.compound(SHAPE.name(), &[Cell::atom(rule), shape]);
    let fact = heap.compound(atoms::NECK, &[head, Cell::atom(atoms::TRUE)]);
    machine.database.add(table, heap.freeze(fact), false);
    heap.release(mark);
}

/// `'$fits'(Rule, '$tuple'(Daughters...))`: these first daughters unify with those of some shape.
/// Nothing is changed.
pub(super) fn fits(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let Some(table) = machine.database.find(atoms::LIBRARY, *SHAPE) else { return Ok(true) };
    let daughters = arguments[1];
    let goal = machine.heap.compound(SHAPE.name(), &[arguments[0], Cell::VARIABLE]);
    Ok(machine.any_candidate(table, goal, |heap, fact| {
        let (mark, fact) = (heap.mark(), heap.thaw(fact));
        let shape = heap.argument(heap.argument(fact, 0), 1);
        let unifies = (1..heap.head(shape).width()).zip(0..heap.head(daughters).width()).all(
            |(own, given)| heap.unify(heap.argument(shape, own), heap.argument(daughters, given)),
        );
        heap.release(mark);
        unifies
    }))
}
