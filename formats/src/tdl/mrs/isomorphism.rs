//! Whether two MRSs differ only in the names of variables and the order of parts.
//!
//! An MRS is a bag of facts about variables. Each variable is coloured by the facts it stands in,
//! until the colours settle. Variables that still look alike are paired off by trial (McKay 1981).

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use grimoire_engine::{Set, with_stack};

use super::{Mrs, Relation, Value, VariableId};

type Colours = Vec<u64>;

struct Facts(Vec<(String, Vec<VariableId>)>);

/// The fast hasher is too weak here: its collisions would make the search long.
fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

fn relation_fact(relation: &Relation) -> (String, Vec<VariableId>) {
    let predicate = relation.predicate.to_lowercase();
    let mut text = format!("{:?}", predicate.strip_suffix("_rel").unwrap_or(&predicate));
    let mut roles: Vec<_> = relation.roles.iter().collect();
    roles.sort_by_key(|(role, _)| role);
    let mut variables = Vec::new();
    for (role, value) in roles {
        text += &format!(" {role}");
        match value {
            Value::Variable(id) => variables.push(*id),
            Value::Constant(constant) => text += &format!(":{constant:?}"),
        }
    }
    (text, variables)
}

impl Facts {
    fn of(mrs: &Mrs) -> Facts {
        let mut facts: Vec<_> = mrs.relations.iter().map(relation_fact).collect();
        facts.push(("top".into(), Vec::from_iter(mrs.top)));
        facts.push(("index".into(), Vec::from_iter(mrs.index)));
        for it in mrs.handle_constraints.iter().chain(mrs.individual_constraints.iter().flatten()) {
            facts.push((format!("is {}", it.relation.to_lowercase()), vec![it.left, it.right]));
        }
        for (id, variable) in mrs.variables.iter().enumerate() {
            facts.push((format!("sort {}", variable.sort), vec![id]));
            for (name, value) in &variable.properties {
                facts.push((format!("has {name} {value}").to_lowercase(), vec![id]));
            }
        }
        Facts(facts)
    }

    fn coloured(&self, colours: &Colours) -> impl Iterator<Item = (&str, Colours)> {
        self.0.iter().map(|(text, ids)| (&text[..], ids.iter().map(|&id| colours[id]).collect()))
    }

    fn sorted(&self, colours: &Colours) -> Vec<(&str, Colours)> {
        let mut facts: Vec<_> = self.coloured(colours).collect();
        facts.sort_unstable();
        facts
    }

    fn refine(&self, mut colours: Colours) -> Colours {
        let count = |colours: &Colours| colours.iter().collect::<Set<_>>().len();
        loop {
            let mut finer: Colours = colours.iter().map(hash).collect();
            for (fact, (_, ids)) in self.coloured(&colours).map(hash).zip(&self.0) {
                for (position, &id) in ids.iter().enumerate() {
                    finer[id] = finer[id].wrapping_add(hash((fact, position)));
                }
            }
            if count(&finer) <= count(&colours) {
                return finer;
            }
            colours = finer;
        }
    }
}

fn can_pair(left: &Facts, left_colours: Colours, right: &Facts, right_colours: Colours) -> bool {
    let (ours, theirs) = (left.refine(left_colours), right.refine(right_colours));
    if left.sorted(&ours) != right.sorted(&theirs) {
        return false;
    }
    let mut seen = Set::default();
    let Some(chosen) = ours.iter().position(|&colour| !seen.insert(colour)) else { return true };
    let singled_out = |colours: &Colours, id: VariableId| {
        let mut colours = colours.clone();
        colours[id] = !colours[id];
        colours
    };
    (0..theirs.len()).filter(|&id| theirs[id] == ours[chosen]).any(|id| {
        with_stack(|| can_pair(left, singled_out(&ours, chosen), right, singled_out(&theirs, id)))
    })
}

impl Mrs {
    /// Predicates are compared without case, quotes or a final `_rel`, and properties without case.
    pub fn is_isomorphic_to(&self, other: &Mrs) -> bool {
        let blank = |mrs: &Mrs| vec![0; mrs.variables.len()];
        can_pair(&Facts::of(self), blank(self), &Facts::of(other), blank(other))
    }
}
