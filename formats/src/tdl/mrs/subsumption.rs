//! Whether the input of generation subsumes the MRS of a result.
//!
//! The two must have the same predications, linked in the same way. The result may add roles and
//! constraints, and may be more specific in its predicates and in the properties of its variables.
//! The predications are paired off by trial, and each pairing extends a one-to-one map of variables.

use grimoire_engine::signature::Signature;
use grimoire_engine::with_stack;

use super::skolem::normal_form;
use super::{Constraint, Mrs, Predicate, Relation, Semantics, Value, Variable, VariableId};
use crate::tdl::resolve::find_type;

/// How a part of a result stands to that of the input. The worse is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Subsumed,
    /// The result leaves open something that the input says.
    Open,
    Clash,
}

/// Why a result is not subsumed.
pub struct Mismatch {
    pub fit: Fit,
    /// What the input says and the result does not, such as ``the `NUM: sg` of `_dog_n_1` ``.
    pub what: String,
}

/// The sorts of variable that all grammars have, each with those above it.
const SORTS: [(&str, &str); 5] = [("e", "iu"), ("x", "ipu"), ("h", "pu"), ("i", "u"), ("p", "u")];

pub fn is_sort_above(general: &str, specific: &str) -> bool {
    general == "u" || SORTS.iter().any(|it| it.0 == specific && it.1.contains(general))
}

fn compare_sorts(wanted: &str, found: &str) -> Fit {
    if wanted == found || is_sort_above(wanted, found) {
        Fit::Subsumed
    } else if is_sort_above(found, wanted) {
        Fit::Open
    } else {
        Fit::Clash
    }
}

/// `None` unless the names are equal, or are both types.
fn compare_names(wanted: &str, found: &str, signature: &Signature) -> Option<Fit> {
    if wanted.to_lowercase() == found.to_lowercase() {
        return Some(Fit::Subsumed);
    }
    let (wanted, found) = (find_type(signature, wanted)?, find_type(signature, found)?);
    Some(if signature.subsumes(wanted, found) {
        Fit::Subsumed
    } else if signature.join(wanted, found).is_some() {
        Fit::Open
    } else {
        Fit::Clash
    })
}

fn compare_predicates(wanted: &Relation, found: &Relation, signature: &Signature) -> Fit {
    if normal_form(&wanted.predicate) == normal_form(&found.predicate) {
        return Fit::Subsumed;
    }
    let [wanted, found] =
        [wanted, found].map(|it| Predicate::new(&it.predicate, signature).as_type);
    match wanted.zip(found) {
        Some((wanted, found)) if signature.subsumes(wanted, found) => Fit::Subsumed,
        // A predicate that could be any string says nothing of what the word means.
        Some((wanted, found))
            if signature.subsumes(found, wanted) && !signature.traits(found).admits_atoms =>
        {
            Fit::Open
        }
        _ => Fit::Clash,
    }
}

/// The label that an MRS's top stands for, and the other handle constraints. Not every grammar
/// puts a `qeq` there.
fn top_and_constraints(mrs: &Mrs) -> (Option<VariableId>, Vec<&Constraint>) {
    let (from_top, others): (Vec<_>, Vec<_>) =
        mrs.handle_constraints.iter().partition(|it| Some(it.left) == mrs.top);
    (from_top.first().map_or(mrs.top, |it| Some(it.right)), others)
}

/// The predications so that each, if it can, shares a variable with the index or with one before it.
/// A wrong pairing then fails at once.
fn linked_order(mrs: &Mrs) -> Vec<&Relation> {
    let (mut left, mut ordered): (Vec<&Relation>, _) = (mrs.relations.iter().collect(), Vec::new());
    let mut known: Vec<Value> = mrs.index.into_iter().map(Value::Variable).collect();
    while !left.is_empty() {
        let is_linked = |it: &&Relation| it.roles.iter().any(|(_, value)| known.contains(value));
        let next = left.remove(left.iter().position(is_linked).unwrap_or(0));
        known.extend(next.roles.iter().map(|(_, value)| value.clone()));
        ordered.push(next);
    }
    ordered
}

struct Matcher<'a> {
    semantics: &'a Semantics,
    signature: &'a Signature,
    input: &'a Mrs,
    result: &'a Mrs,
    /// The input's predications, in the order in which they are paired off.
    wanted: Vec<&'a Relation>,
    /// For each of those, how each of the result's fits its predicate.
    predicates: Vec<Vec<Fit>>,
    /// The worst that a variable may fit.
    tolerance: Fit,
    /// Pairs of a variable of the input and its image.
    images: Vec<(VariableId, VariableId)>,
    /// The result's predication for each of the input's first ones.
    partners: Vec<usize>,
}

impl Semantics {
    /// `None` if the input subsumes the result.
    pub fn mismatch(&self, input: &Mrs, result: &Mrs, signature: &Signature) -> Option<Mismatch> {
        let fits = |wanted| {
            result.relations.iter().map(|it| compare_predicates(wanted, it, signature)).collect()
        };
        let wanted = linked_order(input);
        let mut matcher = Matcher {
            semantics: self,
            signature,
            input,
            result,
            predicates: wanted.iter().copied().map(fits).collect(),
            wanted,
            tolerance: Fit::Subsumed,
            images: Vec::new(),
            partners: Vec::new(),
        };
        for fit in [Fit::Subsumed, Fit::Open, Fit::Clash] {
            matcher.tolerance = fit;
            matcher.images.clear();
            if input.relations.len() == result.relations.len() && matcher.pair_all() {
                return matcher.difference().map(|what| Mismatch { fit, what });
            }
        }
        let is_missing = |fits: &Vec<Fit>| fits.iter().all(|&fit| fit == Fit::Clash);
        let what = match matcher.predicates.iter().position(is_missing) {
            Some(number) => format!("the predicate `{}`", matcher.wanted[number].predicate),
            None => "the same links between its predications, constraints, top and index".into(),
        };
        Some(Mismatch { fit: Fit::Clash, what })
    }

    fn compare_property(
        &self,
        (name, value): &(String, String),
        (wanted, found): (&Variable, &Variable),
        signature: &Signature,
    ) -> Fit {
        let own = found.properties.iter().find(|(other, _)| other == name);
        let direct = own.and_then(|(_, own)| compare_names(value, own, signature));
        if let Some(fit @ (Fit::Subsumed | Fit::Open)) = direct {
            return fit;
        }
        // The names of an MRS need not be types, so their order is that of the types they map to.
        let given = self.vpm.backward(found, signature);
        let asked = self.vpm.backward(wanted, signature);
        let fits = asked.iter().filter(|it| it.properties.contains(name)).map(|asked| match given
            .iter()
            .find(|given| given.path == asked.path)
        {
            Some(given) => compare_names(&asked.name, &given.name, signature),
            None => find_type(signature, &asked.name).map(|_| Fit::Open),
        });
        fits.map(|fit| fit.unwrap_or(Fit::Clash)).max().unwrap_or(Fit::Clash)
    }
}

impl Matcher<'_> {
    /// The worst fit among a variable's sort and properties, and which of them has it.
    fn compare(&self, wanted: VariableId, found: VariableId) -> (Fit, Option<usize>) {
        let pair = (&self.input.variables[wanted], &self.result.variables[found]);
        let properties = pair.0.properties.iter().enumerate().map(|(number, property)| {
            (self.semantics.compare_property(property, pair, self.signature), Some(number))
        });
        properties.fold((compare_sorts(&pair.0.sort, &pair.1.sort), None), std::cmp::max)
    }

    fn map(&mut self, wanted: VariableId, found: VariableId) -> bool {
        if let Some(&known) = self.images.iter().find(|it| it.0 == wanted || it.1 == found) {
            return known == (wanted, found);
        }
        self.images.push((wanted, found));
        self.compare(wanted, found).0 <= self.tolerance
    }

    fn pair_all(&mut self) -> bool {
        let (top, own_top) =
            (top_and_constraints(self.input).0, top_and_constraints(self.result).0);
        // A top that is linked to nothing asks for nothing.
        let top = top.filter(|&top| {
            let mut values = self.input.relations.iter().flat_map(|it| &it.roles);
            values.any(|(_, value)| *value == Value::Variable(top))
        });
        let hook = [(top, own_top), (self.input.index, self.result.index)];
        hook.into_iter()
            .filter_map(|(wanted, found)| wanted.zip(found))
            .all(|it| self.map(it.0, it.1))
            && self.pair_predications()
    }

    fn pair_predications(&mut self) -> bool {
        let number = self.partners.len();
        let Some(&wanted) = self.wanted.get(number) else {
            let (input, result) = (self.input, self.result);
            let [wanted, found] = [input, result].map(|mrs| {
                let mut constraints = top_and_constraints(mrs).1;
                constraints.extend(mrs.individual_constraints.iter().flatten());
                constraints
            });
            return self.pair_constraints(&wanted, &found);
        };
        let known = self.images.len();
        for (partner, found) in self.result.relations.iter().enumerate() {
            let fit = self.predicates[number][partner];
            if fit > self.tolerance.min(Fit::Open) || self.partners.contains(&partner) {
                continue;
            }
            self.partners.push(partner);
            if self.pair_roles(wanted, found) && with_stack(|| self.pair_predications()) {
                return true;
            }
            self.partners.pop();
            self.images.truncate(known);
        }
        false
    }

    fn pair_roles(&mut self, wanted: &Relation, found: &Relation) -> bool {
        wanted.roles.iter().all(|(role, value)| {
            match (value, found.roles.iter().find(|(other, _)| other == role)) {
                (Value::Variable(wanted), Some((_, Value::Variable(id)))) => self.map(*wanted, *id),
                (constant, Some((_, own))) => constant == own,
                (_, None) => false,
            }
        })
    }

    fn pair_constraints(&mut self, wanted: &[&Constraint], found: &[&Constraint]) -> bool {
        let Some((first, others)) = wanted.split_first() else { return true };
        let known = self.images.len();
        found.iter().any(|own| {
            self.images.truncate(known);
            compare_names(&first.relation, &own.relation, self.signature) == Some(Fit::Subsumed)
                && self.map(first.left, own.left)
                && self.map(first.right, own.right)
                && with_stack(|| self.pair_constraints(others, found))
        })
    }

    /// What fits as badly as the tolerance allows, once all is paired off.
    fn difference(&self) -> Option<String> {
        if self.tolerance == Fit::Subsumed {
            return None;
        }
        for &(wanted, found) in &self.images {
            let (fit, property) = self.compare(wanted, found);
            if fit == self.tolerance {
                let (variable, owner) = (&self.input.variables[wanted], self.input.owner(wanted));
                return Some(match property.map(|number| &variable.properties[number]) {
                    Some((name, value)) => format!("`{name}: {value}` at {owner}"),
                    None => format!("a variable of sort `{}` at {owner}", variable.sort),
                });
            }
        }
        let mut pairs = self.wanted.iter().zip(&self.predicates).zip(&self.partners);
        let ((relation, _), _) = pairs.find(|((_, fits), partner)| fits[**partner] == Fit::Open)?;
        Some(format!("the predicate `{}`", relation.predicate))
    }
}

impl Mrs {
    /// Where a variable stands, for a message: preferably the predication that it is the `ARG0` of.
    pub fn owner(&self, variable: VariableId) -> String {
        let mut places = Vec::new();
        for relation in &self.relations {
            let roles = relation.roles.iter().filter(|it| it.1 == Value::Variable(variable));
            let is_quantifier = relation.roles.iter().any(|(role, _)| role == "RSTR");
            places.extend(roles.map(|(role, _)| (role != "ARG0", is_quantifier, role, relation)));
        }
        match places.into_iter().min_by_key(|place| (place.0, place.1)) {
            Some((.., role, relation)) => format!("the {role} of `{}`", relation.predicate),
            None => "the index".into(),
        }
    }
}
