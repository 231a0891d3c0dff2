//! Joins and inherited features, worked out afresh from what a signature declares.

use std::collections::{BTreeMap, BTreeSet};

use grimoire_engine::Map;
use grimoire_engine::term::Cell;
use grimoire_formats::Grammar;

use crate::graph::{plain, type_name};
use crate::term::{Term, atom, fresh, list, term};

/// What the value of a feature must be.
#[derive(Clone, Default)]
pub struct Restriction {
    pub of: usize,
    /// The `a_` terms that it must unify with.
    pub terms: Vec<Term>,
}

/// Types are numbered from the most general, each after its supertypes.
pub struct Hierarchy {
    names: Vec<&'static str>,
    numbers: Map<&'static str, usize>,
    joins: BTreeMap<(usize, usize), usize>,
    features: Vec<BTreeMap<&'static str, Restriction>>,
    /// The types with fewer than two subtypes, which subtype covering does not look below.
    species: BTreeSet<usize>,
    extensional: BTreeSet<usize>,
}

impl Hierarchy {
    pub fn new(grammar: &Grammar) -> Hierarchy {
        let signature = &grammar.compiled.program.signature;
        let names: Vec<_> = signature.types().map(|of| type_name(signature, of)).collect();
        let extensional = signature.types().filter(|&of| signature.info(of).extensional);
        let mut hierarchy = Hierarchy {
            numbers: names.iter().copied().zip(0..).collect(),
            joins: BTreeMap::new(),
            features: vec![BTreeMap::new(); names.len()],
            species: (0..names.len()).collect(),
            extensional: extensional.map(|of| of.index()).collect(),
            names,
        };
        let mut above: Vec<BTreeSet<usize>> = Vec::new();
        let mut have_subtypes = BTreeSet::new();
        for of in signature.types() {
            let mut own = BTreeSet::from([of.index()]);
            for parent in &signature.info(of).parents {
                own.extend(&above[parent.index()]);
                if !have_subtypes.insert(parent.index()) {
                    hierarchy.species.remove(&parent.index());
                }
            }
            // The first type that lies below two others is the most general that does.
            for pair in own.iter().flat_map(|&left| own.iter().map(move |&right| (left, right))) {
                hierarchy.joins.entry(pair).or_insert(of.index());
            }
            above.push(own);
        }
        for (bearer, feature, restriction) in declared_features(grammar) {
            hierarchy.inherit(bearer, feature, &restriction);
        }
        hierarchy
    }

    fn inherit(&mut self, bearer: &str, feature: &'static str, restriction: &Term) {
        let Some(&bearer) = self.numbers.get(bearer) else { return };
        let below = self.joins.range((bearer, 0)..(bearer + 1, 0));
        for (&(_, of), _) in below.filter(|&(&(_, of), &join)| of == join) {
            let known = self.features[of].entry(feature).or_default();
            match restriction.parts() {
                (name, []) => {
                    let join =
                        self.numbers.get(name).and_then(|&new| self.joins.get(&(known.of, new)));
                    known.of = join.copied().unwrap_or(known.of);
                }
                _ => known.terms.push(restriction.clone()),
            }
        }
    }

    pub fn has_types(&self) -> bool {
        self.names.len() > 1
    }

    pub fn subsumes(&self, general: &str, specific: &str) -> bool {
        let pair = self.numbers.get(general).copied().zip(self.numbers.get(specific).copied());
        pair.is_some_and(|pair| self.joins.get(&pair) == Some(&pair.1))
    }

    /// The type that a value must have, and the `a_` terms.
    pub fn restriction(&self, of: &str, feature: &str) -> (&'static str, &[Term]) {
        let found = self.numbers.get(of).and_then(|&of| self.features[of].get(feature));
        found.map_or(("bot", &[]), |found| (self.names[found.of], &found.terms))
    }

    /// Whether all nodes of a type are one and the same.
    pub fn is_constant(&self, of: &str) -> bool {
        let is_constant =
            |of: &usize| self.extensional.contains(of) && self.features[*of].is_empty();
        self.numbers.get(of).is_some_and(is_constant)
    }

    /// The facts that the unifier in Prolog consults.
    pub fn facts(&self) -> Vec<Term> {
        let name = |of: usize| atom(self.names[of]);
        let mut facts: Vec<_> =
            (0..self.names.len()).map(|of| term("gr_type", [name(of)])).collect();
        facts.extend(self.species.iter().map(|&of| term("gr_species", [name(of)])));
        facts.extend(self.extensional.iter().map(|&of| term("gr_extensional", [name(of)])));
        for (&(left, right), &join) in &self.joins {
            let is_trivial = left == right || left == 0 || right == 0;
            facts.extend((!is_trivial).then(|| term("gr_common", [left, right, join].map(name))));
        }
        let mut introduced = BTreeSet::new();
        for (of, features) in self.features.iter().enumerate().filter(|(_, all)| !all.is_empty()) {
            let new = features.keys().filter(|&&feature| introduced.insert(feature));
            facts.extend(new.map(|feature| term("gr_introduces", [atom(feature), name(of)])));
            facts.push(self.features_fact(of));
        }
        facts
    }

    fn features_fact(&self, of: usize) -> Term {
        let (mut values, mut restrictions) = (Vec::new(), Vec::new());
        for (position, (feature, restriction)) in self.features[of].iter().enumerate() {
            values.push(term("-", [atom(feature), fresh(position)]));
            for demand in
                std::iter::once(&atom(self.names[restriction.of])).chain(&restriction.terms)
            {
                let demand = apart(demand, restrictions.len());
                restrictions.push(term("-", [fresh(position), demand]));
            }
        }
        term("gr_features", [atom(self.names[of]), list(values), list(restrictions)])
    }
}

/// A copy whose variables differ from those of the copies with other numbers.
fn apart(original: &Term, copy: usize) -> Term {
    match original {
        Term::Variable(address) => Term::Variable(copy * Cell::MARK_LIMIT + address),
        _ => original.map(|part| apart(part, copy)),
    }
}

/// Each bearer, feature and restriction. NLTK declares none, so its features have no restrictions.
fn declared_features(grammar: &Grammar) -> Vec<(&'static str, &'static str, Term)> {
    let signature = &grammar.compiled.program.signature;
    if grammar.declared.features.is_empty() {
        let implied = |feature| {
            let info = signature.feature(feature);
            (type_name(signature, info.introduced_by), info.name.name(), atom("bot"))
        };
        return signature.features().map(implied).collect();
    }
    let declared = grammar.declared.features.iter().filter_map(|(bearer, feature, restriction)| {
        let restriction = plain(restriction, grimoire_engine::term::Frozen::ROOT)?;
        Some((bearer.name(), feature.name(), restriction))
    });
    declared.collect()
}
