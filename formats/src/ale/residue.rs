//! Turning a delayed goal back into what a grammar writer would write.

use grimoire_engine::machine::Machine;
use grimoire_engine::program::Program;
use grimoire_engine::term::{Cell, Functor, Heap, Terms, atoms};
use grimoire_engine::with_stack;
use grimoire_stdlib::typed::{BIND, COMPOUND, COVERED, DISTINCT, SAME, WHEN};

/// A goal of [`Machine::delayed_goals`] without modules and numbers, to write with the grammar's
/// operators. It shares its nodes with the original.
pub fn source_goal(program: &Program, heap: &mut Heap, mut goal: Cell) -> Cell {
    while let Some([module, inner]) = heap.split(goal, atoms::COLON)
        && heap.atom_of(module).is_some()
    {
        goal = inner;
    }
    if let Some((id, arguments)) = Machine::goal_parts(program, heap, goal) {
        goal = heap.compound(program.predicate(id).functor.name(), &arguments);
    }
    let Some(functor) = heap.functor_of(goal) else { return goal };
    match (functor.name().name(), &heap.arguments(goal)[..]) {
        (WHEN, &[condition, delayed]) => {
            let parts = [described(program, heap, condition), source_goal(program, heap, delayed)];
            heap.term("when", &parts)
        }
        (DISTINCT, sides @ [_, _]) => heap.compound(atoms::OTHER_NUMBER, sides),
        ("$attribute", [attribute @ .., _]) => heap.term("put_attr", attribute),
        (COVERED, &[node, _]) => heap.term("covered", &[node]),
        (name, _) if name.starts_with("$then") => {
            unfolded(program, heap, goal, functor).unwrap_or(goal)
        }
        _ => goal,
    }
}

/// The goals for which the compiler made a relation.
fn unfolded(program: &Program, heap: &mut Heap, call: Cell, functor: Functor) -> Option<Cell> {
    let clause = program.predicate(program.find(atoms::TYPED, functor)?).clauses.first()?;
    let source = heap.thaw(clause.origin.source.as_ref()?);
    let [head, body] = [0, 1].map(|index| heap.argument(heap.argument(source, 0), index));
    heap.unify(head, call).then_some(body)
}

/// The description that a condition or a pattern was compiled from.
fn described(program: &Program, heap: &mut Heap, pattern: Cell) -> Cell {
    let signature = &program.signature;
    if let Some(of) = signature.type_numbered(heap, pattern) {
        return Cell::atom(signature.info(of).name);
    }
    let Some(functor) = heap.functor_of(pattern) else { return pattern };
    let mut arguments = heap.arguments(pattern);
    let (mut name, mut first_pattern) = (functor.name(), 0);
    match (name.name(), &arguments[..]) {
        (BIND | SAME, &[term]) => return term,
        (COMPOUND, &[term]) => {
            (name, arguments) =
                (heap.functor_of(term).map_or(name, Functor::name), heap.arguments(term));
        }
        ("=", _) => first_pattern = 1,
        (":", &[number, _]) => {
            let feature = signature.feature_numbered(heap, number);
            arguments[0] =
                feature.map_or(number, |feature| Cell::atom(signature.feature(feature).name));
            first_pattern = 1;
        }
        _ => {}
    }
    for argument in arguments.iter_mut().skip(first_pattern) {
        *argument = with_stack(|| described(program, heap, *argument));
    }
    heap.compound(name, &arguments)
}
