//! Which relations a strategy tables.

use grimoire_engine::Map;
use grimoire_engine::machine::Tabled;
use grimoire_engine::program::{Predicate, PredicateId, Program, Step};
use grimoire_engine::term::atoms;

use crate::Strategy;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Treatment {
    pub calls: Tabled,
    /// Its single argument is a sign, so the phonology bounds its edges.
    pub is_parse_relation: bool,
    /// A more general call has the same answers and more, so its magic facts can be cut off or
    /// dropped. No built-in predicate is then left without an argument that it needs.
    pub is_pure: bool,
    /// Whether magic facts say anything. If not, all the relation's facts are derived.
    pub is_filtered: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    treatments: Map<PredicateId, Treatment>,
    is_unfiltered: bool,
}

impl Plan {
    /// The program must be compiled.
    pub fn new(program: &Program, strategy: Strategy) -> Plan {
        let mut treatments = Map::default();
        let mut purity = None;
        for (id, predicate) in program.predicates().filter(|_| strategy != Strategy::TopDown) {
            let is_users = predicate.module != atoms::LIBRARY
                && !predicate.functor.name().name().starts_with('$');
            let is_relation = is_users && !predicate.clauses.is_empty();
            let parse_calls = if is_relation { parse_calls(program, predicate) } else { None };
            if !(predicate.control.tabled
                || parse_calls.is_some()
                || is_relation && strategy == Strategy::Magic)
            {
                continue;
            }
            let is_pure = purity.get_or_insert_with(|| program.purity())[id.index()];
            let is_parse_relation = parse_calls.is_some();
            let always = predicate.control.tabled || is_pure && strategy == Strategy::Magic;
            let Some(calls) = always.then_some(Tabled::Always).or(parse_calls) else { continue };
            let is_filtered = !(strategy == Strategy::BottomUp && is_parse_relation && is_pure);
            treatments.insert(id, Treatment { calls, is_parse_relation, is_pure, is_filtered });
        }
        Plan {
            is_unfiltered: treatments.values().any(|treatment| !treatment.is_filtered),
            treatments,
        }
    }

    /// Whether some relation is tabled without a magic filter.
    pub fn is_unfiltered(&self) -> bool {
        self.is_unfiltered
    }

    pub fn treatment(&self, relation: PredicateId) -> Option<&Treatment> {
        self.treatments.get(&relation)
    }

    pub fn relations(&self) -> impl Iterator<Item = (PredicateId, &Treatment)> {
        self.treatments.iter().map(|(&id, treatment)| (id, treatment))
    }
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
