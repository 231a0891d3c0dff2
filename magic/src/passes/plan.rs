//! Which relations a strategy tables, and what may be done to their calls.

use grimoire_engine::Map;
use grimoire_engine::machine::Tabled;
use grimoire_engine::program::{Predicate, PredicateId, Program, Step};
use grimoire_engine::term::{Cell, Frozen, Terms, atoms};

use super::overlap::constraints_are_harmless;
use crate::Strategy;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Treatment {
    pub calls: Tabled,
    /// Its single argument is a sign, so the phonology bounds its edges.
    pub is_parse_relation: bool,
    /// A more general call has the same answers and more. No built-in predicate is then left
    /// without an argument that it needs.
    pub is_pure: bool,
    /// It is pure, and a more general call also has the same number of proofs of each answer. So
    /// its goals may run in any order.
    pub is_declarative: bool,
    /// Whether magic facts say anything. If not, all the relation's facts are derived.
    pub is_filtered: bool,
    /// The arguments whose values are joined, so that one answer stands for them all.
    pub modes: Vec<usize>,
}

impl Treatment {
    /// Whether a call with open words is cut off at the restriction depth while the input bounds it.
    pub fn is_restricted(&self) -> bool {
        self.is_parse_relation && self.is_declarative
    }
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// By the number of the predicate.
    treatments: Vec<Option<Treatment>>,
    has_modes: bool,
    generalises_answers: bool,
}

impl Plan {
    /// The program must be compiled.
    pub fn new(program: &Program, strategy: Strategy) -> Plan {
        let mut treatments: Vec<Option<Treatment>> = Vec::new();
        let mut purity = None;
        let mut harmless = None;
        for (id, predicate) in program.predicates() {
            let is_relation = is_users_relation(predicate);
            let parse_calls = if is_relation { parse_calls(program, predicate) } else { None };
            let is_candidate = predicate.control.tabled
                || parse_calls.is_some()
                || (is_relation && strategy == Strategy::Magic);
            // Modes are part of what a predicate means.
            let modes = moded_arguments(predicate);
            if !is_candidate || (strategy == Strategy::TopDown && modes.is_empty()) {
                continue;
            }
            let purity = purity.get_or_insert_with(|| program.purity());
            let is_pure = purity[id.index()];
            let is_parse_relation = parse_calls.is_some();
            let always = predicate.control.tabled || (is_pure && strategy == Strategy::Magic);
            let Some(calls) = always.then_some(Tabled::Always).or(parse_calls) else { continue };
            let is_declarative = is_pure
                && *harmless.get_or_insert_with(|| constraints_are_harmless(program, purity));
            let is_unfiltered =
                strategy == Strategy::BottomUp && is_parse_relation && is_declarative;
            treatments.resize(id.index(), None);
            treatments.push(Some(Treatment {
                calls,
                is_parse_relation,
                is_pure,
                is_declarative,
                is_filtered: !is_unfiltered,
                modes,
            }));
        }
        let has_modes = treatments.iter().flatten().any(|treatment| !treatment.modes.is_empty());
        let generalises_answers =
            program.predicates().any(|(_, it)| it.control.restraints.generalise_answers());
        Plan { treatments, has_modes, generalises_answers }
    }

    pub fn has_modes(&self) -> bool {
        self.has_modes
    }

    /// Whether some predicate declares a restraint that can make an answer undefined.
    pub(crate) fn generalises_answers(&self) -> bool {
        self.generalises_answers
    }

    pub(crate) fn remove(&mut self, relation: PredicateId) {
        if let Some(treatment) = self.treatments.get_mut(relation.index()) {
            *treatment = None;
        }
    }

    #[inline]
    pub fn treatment(&self, relation: PredicateId) -> Option<&Treatment> {
        self.treatments.get(relation.index())?.as_ref()
    }

    /// The tabled relations, in the order of their numbers.
    pub fn relations(&self) -> impl Iterator<Item = (PredicateId, &Treatment)> {
        let numbered = (0..).map(PredicateId).zip(&self.treatments);
        numbered.filter_map(|(id, treatment)| Some((id, treatment.as_ref()?)))
    }

    /// The calls at which the machine is to stop.
    pub fn tabled_calls(&self) -> Map<PredicateId, Tabled> {
        self.relations().map(|(id, treatment)| (id, treatment.calls.clone())).collect()
    }
}

fn moded_arguments(predicate: &Predicate) -> Vec<usize> {
    let Some(modes) = &predicate.control.modes else { return Vec::new() };
    let numbered = modes.list_prefix(Frozen::ROOT).0.into_iter().enumerate();
    let moded = numbered.filter(|&(_, mode)| modes.head(mode) != Cell::named("index"));
    moded.map(|(index, _)| index).collect()
}

fn is_users_relation(predicate: &Predicate) -> bool {
    predicate.module != atoms::LIBRARY
        && !predicate.clauses.is_empty()
        && !predicate.functor.name().name().starts_with('$')
}

/// Which calls of a relation are parse type goals: all, if every head is of a parse type; none, if
/// no head can be; and otherwise those whose argument is.
fn parse_calls(program: &Program, relation: &Predicate) -> Option<Tabled> {
    if relation.module != atoms::TYPED || relation.functor.arity() != 1 {
        return None;
    }
    let (signature, types) = (&program.signature, &program.parse_types);
    let argument = program.paths.find([Step::Argument(0)]);
    let heads = || {
        relation.compiled.iter().map(|clause| {
            clause.keys.iter().find(|&&(path, _)| Some(path) == argument).map(|&(_, key)| key)
        })
    };
    let surely = |head| types.iter().any(|&of| signature.subsumes(of, head));
    let possibly = |head| types.iter().any(|&of| signature.join(of, head).is_some());
    if heads().all(|head| head.is_some_and(|head| head.is_node() && surely(head.to_type()))) {
        Some(Tabled::Always)
    } else {
        let any = !types.is_empty()
            && heads()
                .any(|head| head.is_none_or(|head| head.is_node() && possibly(head.to_type())));
        any.then(|| Tabled::OfTypes(types.clone()))
    }
}
