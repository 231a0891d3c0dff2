//! The idiom filter (Copestake, Lambeau, Villavicencio, Bond, Baldwin, Sag and Flickinger 2002).
//!
//! The words of an idiom have relations whose predicates end in `_i_rel`. A rule says which
//! relations make up one idiom, and takes them out of the MRS. A reading stands if the rules, in
//! order, take out every idiomatic relation.

use grimoire_engine::Set;
use grimoire_engine::signature::Feature;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms};
use serde::{Deserialize, Serialize};

use super::Semantics;
use crate::tdl::description::{follow, follow_path, scratch};

#[derive(Serialize, Deserialize)]
pub struct Idioms {
    /// A sign that unifies with this has no idiom.
    pub plain_root: Frozen,
    pub rules: Vec<Frozen>,
    /// The MRSs in a rule: what it takes out, and what must be there besides.
    pub input: Option<Vec<Feature>>,
    pub context: Option<Vec<Feature>>,
}

/// The relations and the handle constraints of an MRS on the heap.
pub type Parts = [Vec<Cell>; 2];

/// Something that a rule asks for: its place in [`Parts`], and its node.
type Wanted = (usize, Cell);

struct Matcher<'a> {
    semantics: &'a Semantics,
    parts: Parts,
    /// The variables of the MRS, which no match may equate.
    variables: Vec<Cell>,
}

impl Idioms {
    pub fn admit(&self, sign: Cell, semantics: &Semantics, heap: &mut Heap) -> bool {
        let is_plain = scratch(heap, |heap| {
            let root = heap.thaw(&self.plain_root);
            heap.unify(root, sign)
        });
        is_plain || scratch(heap, |heap| self.license(sign, semantics, heap))
    }

    fn license(&self, sign: Cell, semantics: &Semantics, heap: &mut Heap) -> bool {
        let Some(content) = semantics.content_of(sign, heap) else { return true };
        let parts = semantics.parts(content, heap);
        let variables = variables(&parts[0], semantics, heap);
        let mut matcher = Matcher { semantics, parts, variables };
        for rule in &self.rules {
            if matcher.is_free_of_idioms(heap) {
                break;
            }
            while let Some(taken) = scratch(heap, |heap| self.inputs_of(rule, &matcher, heap)) {
                for relations in &mut matcher.parts {
                    relations.retain(|relation| !taken.contains(relation));
                }
            }
        }
        matcher.is_free_of_idioms(heap)
    }

    /// What the first match of a rule takes out, which is never nothing.
    fn inputs_of(&self, rule: &Frozen, matcher: &Matcher, heap: &mut Heap) -> Option<Vec<Cell>> {
        let rule = heap.thaw(rule);
        let [inputs, context] = [&self.input, &self.context].map(|path| -> Vec<Wanted> {
            let mrs = path.as_ref().and_then(|path| follow_path(heap, rule, path));
            let parts = mrs.map(|mrs| matcher.semantics.parts(mrs, heap)).unwrap_or_default();
            (0..2).flat_map(|kind| parts[kind].iter().map(move |&node| (kind, node))).collect()
        });
        let mut chosen = Vec::new();
        let matches = !inputs.is_empty()
            && matcher.find(&[&inputs[..], &context].concat(), &mut chosen, heap);
        chosen.truncate(inputs.len());
        matches.then_some(chosen)
    }
}

/// The distinct values of the relations' roles that are nodes, but for their predicates.
fn variables(relations: &[Cell], semantics: &Semantics, heap: &mut Heap) -> Vec<Cell> {
    let mut values = Vec::new();
    for &relation in relations {
        for role in semantics.roles(relation, heap) {
            values.extend(follow(heap, relation, role).filter(|&it| heap.head(it).is_node()));
        }
    }
    let mut seen = Set::default();
    values.retain(|&value| seen.insert(heap.resolve(value)));
    values
}

impl Matcher<'_> {
    fn is_free_of_idioms(&self, heap: &mut Heap) -> bool {
        !self.parts[0].iter().any(|&relation| {
            let predicate = self.semantics.predicate_of(relation, heap);
            let name = heap.signature().name_of_head(heap.head(predicate));
            let name = name.strip_suffix("_rel").unwrap_or(&name);
            name.ends_with("_i") || name.ends_with("-i")
        })
    }

    /// Finds a different part of the MRS for each thing that is wanted.
    fn find(&self, wanted: &[Wanted], chosen: &mut Vec<Cell>, heap: &mut Heap) -> bool {
        let Some((&(kind, pattern), rest)) = wanted.split_first() else {
            let mut seen = Set::default();
            return self.variables.iter().all(|&variable| seen.insert(heap.resolve(variable)));
        };
        for &part in &self.parts[kind] {
            if chosen.contains(&part) {
                continue;
            }
            chosen.push(part);
            if scratch(heap, |heap| self.fits(pattern, part, heap) && self.find(rest, chosen, heap))
            {
                return true;
            }
            chosen.pop();
        }
        false
    }

    /// Unifies the values of two relations or constraints. Their own types say only which features
    /// they have, so they are not compared.
    fn fits(&self, pattern: Cell, part: Cell, heap: &mut Heap) -> bool {
        let head = heap.head(pattern);
        if !head.is_node() {
            return false;
        }
        let features = heap.signature().info(head.to_type()).features.clone();
        features.into_iter().all(|(feature, _)| {
            let values = follow(heap, pattern, feature).zip(follow(heap, part, feature));
            values.is_some_and(|(wanted, value)| heap.unify(wanted, value))
        })
    }
}
