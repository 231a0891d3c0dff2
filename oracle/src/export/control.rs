//! Declarations of tabling and delays.

use grimoire_engine::program::{Place, Predicate};
use grimoire_engine::signature::{Feature, Type};
use grimoire_engine::term::atoms;
use grimoire_engine::{Map, Set};

use super::library::indicators;
use super::{Exporter, Indicator};
use crate::graph::type_name;
use crate::term::{Term, atom, list, number, skeleton, term};

/// What the clauses of each relation, function or macro mention.
pub type Mentions = Map<Indicator, Set<Indicator>>;

/// What makes the answers to a call depend on how much it says.
const IMPURE: &str = "!/0 \\+/1 ->/2 *->/2 =@/2 prolog/1";

/// Why a unary relation may need a table for its signs. Otherwise a table would change no proof.
fn sign_kind(relation: Indicator, mentions: &Mentions) -> Option<&'static str> {
    let (mut reached, mut pending) = (Set::default(), vec![relation]);
    while let Some(next) = pending.pop() {
        pending.extend(mentions.get(&next).into_iter().flatten().filter(|&&to| reached.insert(to)));
    }
    let is_pure = !indicators(IMPURE).any(|construct| reached.contains(&construct));
    reached.contains(&relation).then_some("recursive").or(is_pure.then_some("pure"))
}

impl Exporter<'_> {
    fn path(&self, features: &[Feature]) -> Term {
        list(
            features
                .iter()
                .map(|&feature| atom(self.program.signature.feature(feature).name.name())),
        )
    }

    /// The first argument of `gr_controlled/4`, if a predicate needs it. `heads` names a predicate
    /// that succeeds once for each clause that matches a goal.
    pub(super) fn control(
        &self,
        of: &Predicate,
        heads: &'static str,
        sign_kind: Option<&'static str>,
    ) -> Option<Term> {
        let control = &of.control;
        let place = |(place, of): &(Place, Type)| {
            let of = atom(type_name(&self.program.signature, *of));
            term("place", [number(place.argument + 1), self.path(&place.path), of])
        };
        let patterns = list(control.delays.iter().map(|pattern| list(pattern.iter().map(place))));
        let choice = if control.delay_deterministic {
            term("deterministic", [atom(heads)])
        } else {
            atom("any")
        };
        let tabling = atom(if control.tabled { "tabled" } else { "untabled" });
        let tabling =
            sign_kind.map_or(tabling.clone(), |kind| term("signs", [atom(kind), tabling]));
        (sign_kind.is_some()
            || control.tabled
            || control.delay_deterministic
            || !control.delays.is_empty())
        .then(|| term("control", [patterns, choice, tabling]))
    }

    pub(super) fn relation_controls(&mut self, mentions: &Mentions) {
        let program = self.program;
        for &of in &program.parse_types {
            self.add(term("gr_parse_type", [atom(type_name(&program.signature, of))]));
        }
        if let Some(phonology) = &self.grammar.compiled.phonology {
            self.add(term("gr_phonology", [self.path(&phonology.path)]));
        }
        for (_, relation) in program.predicates().filter(|(_, known)| known.module == atoms::TYPED)
        {
            let (name, arity) = relation.functor.parts();
            let on_signs = arity == 1 && !program.parse_types.is_empty();
            let kind = on_signs.then(|| sign_kind((name, 1), mentions)).flatten();
            if let Some(control) = self.control(relation, "gr_matching_clause", kind) {
                self.add(term("gr_control", [skeleton(name, arity), control]));
            }
        }
    }
}
