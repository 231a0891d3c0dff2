//! Subtype covering: the values of a node must fit one of its type's maximal subtypes.
//!
//! That needs watching only for a *deranged* type, one that allows some choice of values which none
//! of its maximal subtypes does.

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::term::{Atom, Cell, Terms};
use grimoire_engine::{Set, with_stack};

use super::{identity, suspend};

pub const COVERED: &str = "$covered";

fn maximal_subtypes(signature: &Signature, of: Type) -> Vec<Type> {
    let is_maximal = |&other: &Type| signature.info(other).children.is_empty();
    signature.types().filter(|&other| signature.subsumes(of, other)).filter(is_maximal).collect()
}

fn restriction(signature: &Signature, of: Type, feature: Feature) -> Type {
    let mut features = signature.info(of).features.iter();
    features.find(|&&(own, _)| own == feature).map_or(Type::BOT, |&(_, restriction)| restriction)
}

pub fn is_deranged(signature: &Signature, of: Type) -> bool {
    let features = &signature.info(of).features;
    !features.is_empty() && !covers(signature, &maximal_subtypes(signature, of), features)
}

/// Whether each choice of maximal values for the features fits one of the subtypes.
fn covers(signature: &Signature, subtypes: &[Type], features: &[(Feature, Type)]) -> bool {
    let allows =
        |of, feature, value| signature.subsumes(restriction(signature, of, feature), value);
    if subtypes.iter().any(|&of| features.iter().all(|&(feature, all)| allows(of, feature, all))) {
        return true;
    }
    let Some((&(feature, all), rest)) = features.split_first() else { return false };
    let fitting =
        |value| subtypes.iter().copied().filter(|&of| allows(of, feature, value)).collect();
    let cases: Set<Vec<Type>> = maximal_subtypes(signature, all).into_iter().map(fitting).collect();
    cases.iter().all(|subtypes| with_stack(|| covers(signature, subtypes, rest)))
}

/// `'$covered'(Node, Type)` watches a node for as long as it has this deranged type.
pub(super) fn covered(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let (heap, node) = (&mut machine.heap, arguments[0]);
    let (signature, head) = (heap.signature().clone(), heap.head(node));
    let is_current = |&of: &Type| head.is_node() && head.to_type() == of;
    let Some(of) = signature.type_numbered(heap, arguments[1]).filter(is_current) else {
        return Ok(true);
    };
    let mut values = identity::values(heap, node);
    let features = signature.info(of).features.iter().map(|&(feature, _)| feature);
    let heads: Vec<_> = features.zip(values.iter().map(|&value| heap.head(value))).collect();
    let bounds = |subtype| {
        let bound = |feature| Cell::unfilled(restriction(&signature, subtype, feature));
        heads.iter().map(|&(feature, head)| (bound(feature), head)).collect::<Vec<_>>()
    };
    let mut subtypes = maximal_subtypes(&signature, of);
    subtypes.retain(|&of| bounds(of).into_iter().all(|(bound, head)| heap.compatible(bound, head)));
    let mut fits = |of| bounds(of).into_iter().all(|(bound, head)| heap.head_subsumes(bound, head));
    match subtypes[..] {
        [] => return Ok(false),
        [only] => return Ok(heap.constrain(node, only)),
        _ if subtypes.iter().any(|&of| fits(of)) => return Ok(true),
        _ => values.push(node),
    }
    suspend(machine, values, Atom::new(COVERED), arguments);
    Ok(true)
}
