//! Which features a grammar hides, and the order in which it shows the others.

use grimoire_engine::signature::{Feature, Signature, Type};
use grimoire_engine::term::Terms;

use super::builder::{Flags, of_kind};
use super::{Kind, Statement};

#[derive(Clone, Debug, Default)]
pub struct Display {
    pub hidden: Vec<Feature>,
    /// The types whose names are left out above their features.
    pub hidden_types: Vec<Type>,
    /// All features in the order to show them in, or none if the grammar states no order.
    pub order: Vec<Feature>,
}

impl Display {
    /// Grammars share their settings, so a name that is no feature is passed over.
    pub(super) fn new(signature: &Signature, statements: &[Statement], flags: &Flags) -> Display {
        let stated = |name: &str, arity: usize| -> Vec<Vec<Feature>> {
            let features = |statement: &Statement| {
                let terms = &*statement.source;
                terms.functor_of(statement.term()).filter(|it| it.parts() == (name, arity))?;
                let named = |term| signature.feature_named(terms.atom_of(term)?);
                terms.arguments(statement.term()).into_iter().map(named).collect()
            };
            of_kind(statements, Kind::Display).filter_map(features).collect()
        };
        let mut all_hidden = stated("hidden_feat", 1).concat();
        all_hidden.extend(flags.hidden.iter().filter_map(|&name| signature.feature_named(name)));
        let (first, last, pairs) =
            (stated(">>>", 1).concat(), stated("<<<", 1).concat(), stated("<<<", 2));
        let mut waiting: Vec<_> = signature.features().collect();
        if first.is_empty() && last.is_empty() && pairs.is_empty() {
            waiting.clear();
        }
        waiting.sort_by_key(|feature| {
            let place = |among: &[Feature]| among.iter().position(|other| other == feature);
            (
                place(&first).unwrap_or(usize::MAX),
                place(&last),
                signature.feature(*feature).name.name(),
            )
        });
        let mut order = Vec::new();
        while !waiting.is_empty() {
            let is_free = |feature: &Feature| {
                !pairs.iter().any(|pair| pair[1] == *feature && waiting.contains(&pair[0]))
            };
            order.push(waiting.remove(waiting.iter().position(is_free).unwrap_or(0)));
        }
        let hidden_types = flags.hidden_types.iter().filter_map(|&name| signature.type_named(name));
        Display { hidden: all_hidden, hidden_types: hidden_types.collect(), order }
    }
}
