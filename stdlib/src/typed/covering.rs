//! Subtype covering: the values of a node must fit one of the *species* below its type.
//!
//! A species is a type that is not divided: it has no subtype, or just one. A lone subtype names
//! some of its parent's objects, not all, so no node is forced down to it.
//!
//! Covering needs watching only for a *deranged* type, one that allows some choice of values which
//! none of its species does.

use grimoire_engine::machine::{Machine, Outcome};
use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::term::{Atom, Cell, Heap, Terms};
use grimoire_engine::{Set, with_stack};

use super::{identity, suspend};

pub const COVERED: &str = "$covered";

/// What covering makes of a node, as far as its values are known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Covering {
    /// Its values fit a species, or it has left the deranged type.
    Settled,
    /// Several species remain, and its values fit none of them yet.
    Open,
    /// This species, with those below it, is all that remains.
    Only(Type),
    Impossible,
}

/// One of a machine's extensions, for finding out whether covering is why a goal failed.
#[derive(Default)]
pub struct CoveringSwitch {
    pub is_off: bool,
    /// The deranged type of the last node that covering promoted or ruled out.
    pub last_applied: Option<Type>,
}

/// Each comes after those above it.
fn species_of(signature: &Signature, of: Type) -> Vec<Type> {
    let is_species = |&other: &Type| signature.info(other).children.len() < 2;
    signature.types().filter(|&other| signature.subsumes(of, other)).filter(is_species).collect()
}

fn restriction(signature: &Signature, of: Type, feature: Feature) -> Type {
    let mut features = signature.info(of).features.iter();
    features.find(|&&(own, _)| own == feature).map_or(Type::BOT, |&(_, restriction)| restriction)
}

pub fn is_deranged(signature: &Signature, of: Type) -> bool {
    let features = &signature.info(of).features;
    !features.is_empty() && !covers(signature, &species_of(signature, of), features)
}

/// Whether each choice of species for the features' values fits one of the subtypes.
fn covers(signature: &Signature, subtypes: &[Type], features: &[(Feature, Type)]) -> bool {
    let allows =
        |of, feature, value| signature.subsumes(restriction(signature, of, feature), value);
    if subtypes.iter().any(|&of| features.iter().all(|&(feature, all)| allows(of, feature, all))) {
        return true;
    }
    let Some((&(feature, all), rest)) = features.split_first() else { return false };
    let fitting =
        |value| subtypes.iter().copied().filter(|&of| allows(of, feature, value)).collect();
    let cases: Set<Vec<Type>> = species_of(signature, all).into_iter().map(fitting).collect();
    cases.iter().all(|subtypes| with_stack(|| covers(signature, subtypes, rest)))
}

/// Judges a node that once had the deranged type `of`.
pub fn covering(heap: &mut Heap, node: Cell, of: Type) -> Covering {
    let (signature, head) = (heap.signature().clone(), heap.head(node));
    if !head.is_node() || head.to_type() != of {
        return Covering::Settled;
    }
    let values = identity::values(heap, node);
    let features = signature.info(of).features.iter().map(|&(feature, _)| feature);
    let heads: Vec<_> = features.zip(values.iter().map(|&value| heap.head(value))).collect();
    let bounds = |subtype| {
        let bound = |feature| Cell::unfilled(restriction(&signature, subtype, feature));
        heads.iter().map(|&(feature, head)| (bound(feature), head)).collect::<Vec<_>>()
    };
    let mut possible = species_of(&signature, of);
    possible.retain(|&of| bounds(of).into_iter().all(|(bound, head)| heap.compatible(bound, head)));
    let Some(&first) = possible.first() else { return Covering::Impossible };
    let fits = |&of: &Type| {
        let bounds = bounds(of);
        bounds.into_iter().all(|(bound, head)| heap.head_subsumes(bound, head))
    };
    if possible.iter().all(|&other| signature.subsumes(first, other)) {
        Covering::Only(first)
    } else if possible.iter().any(fits) {
        Covering::Settled
    } else {
        Covering::Open
    }
}

/// `'$covered'(Node, Type)` watches a node for as long as it has this deranged type.
pub(super) fn covered(machine: &mut Machine, arguments: &[Cell]) -> Outcome {
    let (heap, node) = (&mut machine.heap, arguments[0]);
    let Some(of) = heap.signature().type_numbered(heap, arguments[1]) else { return Ok(true) };
    let only = match covering(heap, node, of) {
        Covering::Settled => return Ok(true),
        Covering::Open => {
            let mut watched = identity::values(heap, node);
            watched.push(node);
            suspend(machine, watched, Atom::new(COVERED), arguments);
            return Ok(true);
        }
        Covering::Only(species) => Some(species),
        Covering::Impossible => None,
    };
    let switch = machine.extension::<CoveringSwitch>();
    switch.last_applied = Some(of);
    Ok(switch.is_off || only.is_some_and(|species| machine.heap.constrain(node, species)))
}
