//! Expands the constraint of each type into its template (Copestake 2002, chapter 3).
//!
//! A type's template is its parents' templates unified with its own description. A value stays
//! unfilled until a description goes into it; if that needs a template that is still missing, the
//! attempt is dropped, that type is expanded, and the attempt is made again.

use std::sync::Arc;

use grimoire_engine::signature::{Signature, Type};
use grimoire_engine::source::Diagnostic;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms};

use super::description::{Description, Failure, Step, clash_below, finish, scratch};
use super::reader::Item;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Waiting,
    Started,
    Expanded,
    Failed,
}

/// The definition of a type. The types that closure added have none.
pub type Constraint<'a> = Option<(&'a Item, Description)>;

/// An error at the part of the item's text that is at fault.
pub fn diagnose(item: &Item, failure: &Failure, heap: &Heap) -> Diagnostic {
    let mut ops = item.parts.iter().flat_map(|part| part.ops.iter().map(move |op| (part, op)));
    let culprit = match failure {
        Failure::Clash(Some(step), _) => ops.nth(*step).map(|(part, op)| part.span_of(op)),
        _ => None,
    };
    let error = Diagnostic::error(failure.describe(item.name().text(), heap));
    error.at(culprit.as_ref().unwrap_or(item.name()))
}

/// `constraints` is indexed by type. A type that fails only because another did is not reported.
pub fn expand(
    mut signature: Signature,
    constraints: &[Constraint],
) -> Result<Heap, Vec<Diagnostic>> {
    signature.clear_templates();
    let mut pending: Vec<Type> = signature.types().rev().collect();
    let mut heap = Heap::new(Arc::new(signature));
    let (mut states, mut errors) = (vec![State::Waiting; pending.len()], Vec::new());
    while let Some(&of) = pending.last() {
        if matches!(states[of.index()], State::Expanded | State::Failed) {
            pending.pop();
            continue;
        }
        states[of.index()] = State::Started;
        let parents = &heap.signature().info(of).parents;
        let unready = parents.iter().find(|parent| states[parent.index()] != State::Expanded);
        let outcome = match unready {
            Some(&parent) => Err(Failure::Needs(parent)),
            None => set_template(of, &constraints[of.index()], &mut heap),
        };
        match outcome {
            Ok(()) => states[of.index()] = State::Expanded,
            Err(Failure::Needs(other)) if states[other.index()] == State::Waiting => {
                pending.push(other)
            }
            Err(failure) => {
                if !matches!(failure, Failure::Needs(other) if states[other.index()] == State::Failed)
                {
                    let item = nearest_defined(of, constraints, heap.signature());
                    errors.extend(item.map(|item| diagnose(item, &failure, &heap)));
                }
                states[of.index()] = State::Failed;
            }
        }
    }
    if errors.is_empty() { Ok(heap) } else { Err(errors) }
}

/// The user never wrote an added type, so its fault is shown on a subtype, which shares it.
fn nearest_defined<'a>(
    of: Type,
    constraints: &[Constraint<'a>],
    signature: &Signature,
) -> Option<&'a Item> {
    std::iter::successors(Some(of), |&of| signature.info(of).children.first().copied())
        .find_map(|of| constraints[of.index()].as_ref().map(|(item, _)| *item))
}

fn set_template(of: Type, constraint: &Constraint, heap: &mut Heap) -> Result<(), Failure> {
    let none = Description::default();
    let own = constraint.as_ref().map_or(&none, |(_, description)| description);
    let signature = heap.signature();
    let slots = signature.traits(of).slots;
    if slots == 0 {
        return scratch(heap, |heap| own.apply(heap.node(of), heap));
    }
    let parents = signature.info(of).parents.iter().copied();
    let parents: Vec<Type> =
        parents.filter(|&parent| signature.template(parent).is_some()).collect();
    let template =
        match (&parents[..], parents.first().and_then(|&first| signature.template(first))) {
            ([_], Some(inherited)) if own.0.iter().all(|step| matches!(step, Step::Type(_))) => {
                let mut cells = inherited.cells().to_vec();
                cells[1] = Cell::filled(of, slots);
                Frozen::new(cells)
            }
            _ => scratch(heap, |heap| {
                let node = heap.push(Cell::filled(of, slots));
                (0..slots).for_each(|_| _ = heap.variable());
                parents.iter().try_for_each(|&parent| inherit(node, parent, heap))?;
                own.apply(node, heap)?;
                finish(node, heap)
            })?,
        };
    heap.signature_mut().set_template(of, template);
    Ok(())
}

fn inherit(node: Cell, parent: Type, heap: &mut Heap) -> Result<(), Failure> {
    let inherited = heap.node(parent);
    let inherited = heap.open(inherited, parent).ok_or(Failure::Needs(parent))?;
    for index in 0..heap.signature().info(parent).features.len() {
        let (feature, _) = heap.signature().info(parent).features[index];
        let slot = usize::from(heap.signature().feature(feature).slot);
        let (left, right) = (heap.argument(node, slot), heap.argument(inherited, slot));
        let mark = heap.mark();
        if !heap.unify(left, right) {
            heap.release(mark);
            let missing = heap.take_missing_template();
            let clash = || Failure::Clash(None, clash_below(&[feature], left, right, heap));
            let failure = missing.map_or_else(clash, Failure::Needs);
            heap.take_missing_template();
            return Err(failure);
        }
        heap.keep(mark);
    }
    Ok(())
}
