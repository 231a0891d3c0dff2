//! What a sign says about the signs that it takes. Its features are known by the names that HPSG
//! grammars give them; a grammar that names them otherwise gets plain clashes.

use grimoire_engine::signature::Signature;
use grimoire_engine::term::{Atom, Cell, Clash, Heap, Terms};

use crate::structure::{features_of, is_among, path_to, slot_at};

const FIRST: [&str; 2] = ["first", "hd"];
const REST: [&str; 2] = ["rest", "tl"];
/// Besides those of valence, the features whose values describe another sign.
const SELECTING: [&str; 8] = ["mod", "spec", "select", "slash", "gap", "arg_st", "arg-st", "arg-s"];
const DAUGHTERS: [&str; 6] = ["args", "dtrs", "dtr", "head_dtr", "head-dtr", "non_head_dtrs"];
const BYWAYS: [&str; 7] = ["c-cont", "lkeys", "rels", "liszt", "arg_st", "arg-st", "arg-s"];
/// An argument with `OPT -` cannot be left out.
const OPTIONAL: [&str; 1] = ["opt"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    Complement,
    Subject,
    Specifier,
}

impl Argument {
    const ALL: [Argument; 3] = [Argument::Complement, Argument::Subject, Argument::Specifier];

    fn features(self) -> &'static [&'static str] {
        match self {
            Argument::Complement => &["comps", "subcat", "complements"],
            Argument::Subject => &["subj", "subject"],
            Argument::Specifier => &["spr", "specifier"],
        }
    }

    fn of_feature(feature: Atom) -> Option<Argument> {
        Argument::ALL.into_iter().find(|it| is_among(feature, it.features()))
    }

    pub fn name(self) -> &'static str {
        match self {
            Argument::Complement => "complement",
            Argument::Subject => "subject",
            Argument::Specifier => "specifier",
        }
    }
}

/// What a clash means for the sign whose list of arguments it lies in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Valence {
    Missing(Argument),
    /// The list is empty, and a rule would take an argument from it.
    Extra(Argument),
    /// The phrase in that place is not what the sign asks for.
    Wrong(Argument),
}

impl Valence {
    /// The clash's path starts at a sign, which brought the value on the right.
    pub(crate) fn of_clash(signature: &Signature, clash: &Clash) -> Option<Valence> {
        let at = clash.path.iter().rposition(|&step| Argument::of_feature(step).is_some())?;
        let argument = Argument::of_feature(clash.path[at])?;
        // Below another such feature, the list is one that the sign asks of somebody else.
        let is_own = selections(&clash.path[..at]) == 0;
        let [own, other] =
            if is_own { [clash.right, clash.left] } else { [clash.left, clash.right] };
        let inside = &clash.path[at + 1..];
        match &inside[inside.iter().take_while(|&&step| is_among(step, &REST)).count()..] {
            [] => match [own, other].map(|head| has_elements(signature, head)) {
                [true, false] => Some(Valence::Missing(argument)),
                [false, true] => Some(Valence::Extra(argument)),
                _ => None,
            },
            &[first, last] if is_among(first, &FIRST) && is_among(last, &OPTIONAL) => {
                // A verb phrase that is taken as a complement keeps its subject.
                (argument != Argument::Subject && signature.name_of_head(own) == "-")
                    .then_some(Valence::Missing(argument))
            }
            _ => None,
        }
    }
}

pub(crate) fn has_elements(signature: &Signature, head: Cell) -> bool {
    let is_first = |&(feature, _): &_| is_among(signature.feature(feature).name, &FIRST);
    head.is_node() && signature.info(head.to_type()).features.iter().any(is_first)
}

pub(crate) fn is_selecting(feature: Atom) -> bool {
    Argument::of_feature(feature).is_some() || is_among(feature, &SELECTING)
}

/// How many times a path passes from a sign to one that it selects.
pub(crate) fn selections(path: &[Atom]) -> usize {
    path.iter().filter(|&&step| is_selecting(step)).count()
}

/// Whether a feature is a short cut, or a second way to a value, that a grammar writer would not name.
pub(crate) fn is_byway(feature: Atom) -> bool {
    feature.name().starts_with("--") || is_among(feature, &BYWAYS) || is_among(feature, &DAUGHTERS)
}

/// Whether a feature leads from a sign to what is said of another.
fn leaves_sign(feature: Atom) -> bool {
    is_selecting(feature) || is_among(feature, &FIRST) || is_among(feature, &DAUGHTERS)
}

/// The slot of each non-empty tail of a sign's list of arguments.
fn tails(heap: &mut Heap, sign: Cell, argument: Argument) -> Vec<Cell> {
    const LONGEST: usize = 8;
    let path = path_to(heap, sign, argument.features(), leaves_sign);
    let (mut tails, mut next) = (Vec::new(), path.and_then(|path| slot_at(heap, sign, &path)));
    while let Some(tail) = next
        && tails.len() < LONGEST
        && has_elements(heap.signature(), heap.head(tail))
    {
        tails.push(tail);
        next = part(heap, tail, &REST);
    }
    tails
}

fn feature_among(heap: &Heap, node: Cell, names: &[&str]) -> Option<Atom> {
    features_of(heap, node).into_iter().find(|&it| is_among(it, names))
}

fn part(heap: &mut Heap, list: Cell, names: &[&str]) -> Option<Cell> {
    slot_at(heap, list, &[feature_among(heap, list, names)?])
}

/// What the first element of a list says about being optional, if the grammar has a feature for it.
fn optionality(heap: &mut Heap, list: Cell) -> Option<String> {
    let first = part(heap, list, &FIRST)?;
    let flag = part(heap, first, &OPTIONAL)?;
    Some(heap.signature().name_of_head(heap.head(flag)))
}

/// Whether a sign has a complement that can certainly not be left out.
pub(crate) fn needs_complement(heap: &mut Heap, sign: Cell) -> bool {
    let tails = tails(heap, sign, Argument::Complement);
    tails.into_iter().any(|tail| optionality(heap, tail).is_none_or(|flag| flag == "-"))
}

/// Whether all of a sign's lists of arguments are empty, or open.
pub(crate) fn is_saturated(heap: &mut Heap, sign: Cell) -> bool {
    Argument::ALL.into_iter().all(|argument| tails(heap, sign, argument).is_empty())
}

/// Whether a sign has a list of complements, and lacks no argument of any kind.
pub(crate) fn is_complete(heap: &mut Heap, sign: Cell) -> bool {
    if path_to(heap, sign, Argument::Complement.features(), leaves_sign).is_none() {
        return false;
    }
    // Some grammars mark a subject or a specifier that has been found by an element that describes nothing.
    let is_place_holder = |heap: &mut Heap, tail| {
        part(heap, tail, &FIRST).is_some_and(|first| category(heap, first).is_none())
    };
    Argument::ALL.into_iter().all(|argument| {
        let mut tails = tails(heap, sign, argument).into_iter();
        tails.all(|tail| argument != Argument::Complement && is_place_holder(heap, tail))
    })
}

/// Changes a sign so that it takes anything as one of its complements.
pub(crate) fn free_complement(heap: &mut Heap, sign: Cell, number: usize) -> Option<()> {
    let tail = *tails(heap, sign, Argument::Complement).get(number)?;
    let (name, rest) = (feature_among(heap, tail, &REST)?, part(heap, tail, &REST)?);
    let feature = heap.signature().feature_of(heap.head(tail).to_type(), name)?;
    let list = heap.variable();
    let new_rest = heap.value(list, feature)?;
    heap.unify(new_rest, rest).then(|| heap.set(tail.address(), list))
}

/// The part of speech of a sign, or of a description of one, unless that is left open.
pub(crate) fn category(heap: &mut Heap, sign: Cell) -> Option<Cell> {
    let path = path_to(heap, sign, &["head"], leaves_sign)?;
    let (&last, above) = path.split_last()?;
    let (bearer, value) = (slot_at(heap, sign, above)?, slot_at(heap, sign, &path)?);
    let (signature, head) = (heap.signature(), heap.head(value));
    let feature = signature.feature_of(heap.head(bearer).to_type(), last)?;
    let declared = &signature.info(signature.feature(feature).introduced_by).features;
    let is_open =
        |&(other, of): &(_, _)| other == feature && signature.subsumes(head.to_type(), of);
    let is_named = head.is_node() && !is_among(signature.info(head.to_type()).name, &["head"]);
    (is_named && !declared.iter().any(is_open)).then_some(head)
}

/// The category of the argument that a path into a list of arguments is about.
pub(crate) fn category_at(heap: &mut Heap, sign: Cell, path: &[Atom]) -> Option<Cell> {
    let is_inside = |step: &&Atom| is_among(**step, &FIRST) || is_among(**step, &OPTIONAL);
    let length = path.len() - path.iter().rev().take_while(is_inside).count();
    let list = slot_at(heap, sign, &path[..length])?;
    let first = part(heap, list, &FIRST)?;
    category(heap, first)
}

/// Whether a sign asks for a saturated argument of this category.
pub(crate) fn selects(heap: &mut Heap, sign: Cell, wanted: Cell) -> bool {
    Argument::ALL.into_iter().any(|argument| {
        tails(heap, sign, argument).into_iter().any(|tail| {
            let Some(first) = part(heap, tail, &FIRST) else { return false };
            let own = category(heap, first);
            own.is_some_and(|own| heap.compatible(own, wanted)) && is_saturated(heap, first)
        })
    })
}
