//! Answers in a form that is the same for both sides up to renaming, and their comparison.

use std::collections::BTreeMap;

use grimoire_engine::{Map, Set, with_stack};

use crate::graph::{Node, Nodes};
use crate::hierarchy::Hierarchy;
use crate::term::{Term, atom, conjunction, term};

#[derive(Clone, Debug)]
pub struct Answer {
    /// A list of the values of the query's variables.
    pub values: Term,
    /// The calls of the grammar's own predicates, and of `dif/2`, that still wait.
    pub delayed: Vec<Term>,
    pub nodes: Nodes,
}

/// One term of an answer, and how often it leads to each node and variable.
struct View<'a> {
    nodes: &'a Nodes,
    hierarchy: &'a Hierarchy,
    uses: Map<usize, usize>,
}

impl<'a> View<'a> {
    fn new(root: &Term, nodes: &'a Nodes, hierarchy: &'a Hierarchy) -> View<'a> {
        let (mut uses, mut pending) = (Map::default(), vec![root]);
        while let Some(next) = pending.pop() {
            pending.extend(next.arguments());
            if let Term::Variable(place) = next {
                let count = uses.entry(*place).or_insert(0);
                *count += 1;
                let node = nodes.get(place).filter(|_| *count == 1);
                pending.extend(node.iter().flat_map(|node| &node.values).map(|(_, value)| value));
            }
        }
        View { nodes, hierarchy, uses }
    }

    fn is_shared(&self, place: usize) -> bool {
        let is_constant = |node: &Node| self.hierarchy.is_constant(node.of);
        self.uses[&place] > 1 && !self.nodes.get(&place).is_some_and(is_constant)
    }

    /// The term with each node as a description. A shared node is named, and described once.
    fn described(&self, value: &Term, met: &mut Set<usize>) -> Term {
        let &Term::Variable(place) = value else {
            return value.map(|part| self.described(part, met));
        };
        let Some(node) = self.nodes.get(&place) else { return value.clone() };
        let mut parts = Vec::new();
        if self.is_shared(place) {
            if !met.insert(place) {
                return value.clone();
            }
            parts.push(value.clone());
        }
        parts.push(atom(node.of));
        for (feature, value) in &node.values {
            let value = with_stack(|| self.described(value, met));
            if !self.is_implied(node.of, feature, &value) {
                parts.push(term(":", [atom(feature), value]));
            }
        }
        conjunction(parts)
    }

    /// Whether the description of a value says no more than the signature does.
    fn is_implied(&self, of: &str, feature: &str, value: &Term) -> bool {
        let (restriction, terms) = self.hierarchy.restriction(of, feature);
        let is_lone =
            |part: &Term| !matches!(*part, Term::Variable(place) if self.is_shared(place));
        match terms {
            [] if value.is_variable() => is_lone(value) && restriction == "bot",
            [] => value.indicator() == (restriction, 0),
            _ => {
                let is_alike = |demand: &Term| demand.to_string() == value.to_string();
                terms.iter().any(is_alike) && value.subterms().all(is_lone)
            }
        }
    }
}

impl Answer {
    fn described(&self, root: &Term, hierarchy: &Hierarchy) -> Term {
        View::new(root, &self.nodes, hierarchy).described(root, &mut Set::default())
    }

    /// The same for two answers if they are variants. Each delayed goal is taken with the values
    /// alone, since the goals have no order.
    fn key(&self, hierarchy: &Hierarchy) -> Vec<String> {
        let with_values = |goal: &Term| term("-", [self.values.clone(), goal.clone()]);
        let roots =
            std::iter::once(self.values.clone()).chain(self.delayed.iter().map(with_values));
        let mut key: Vec<_> =
            roots.map(|root| self.described(&root, hierarchy).to_string()).collect();
        key.sort();
        key.dedup();
        key
    }

    fn show(&self, names: &[String], hierarchy: &Hierarchy) -> String {
        let values = self.values.elements().0.into_iter().cloned();
        let whole = term("answer", values.chain(self.delayed.iter().cloned()));
        let whole = self.described(&whole, hierarchy);
        let mut tags = Map::default();
        for part in whole.subterms() {
            if let Term::Variable(place) = part {
                let next = tags.len() + 1;
                tags.entry(*place).or_insert_with(|| format!("_{next}"));
            }
        }
        let labels =
            names.iter().map(|name| format!("{name} = ")).chain(std::iter::repeat(String::new()));
        let parts = labels
            .zip(whole.arguments())
            .map(|(label, part)| label + &part.with_names(tags.clone()));
        Some(parts.collect::<Vec<_>>().join(", "))
            .filter(|text| !text.is_empty())
            .unwrap_or("true".into())
    }

    /// Whether the values of another answer are an instance of these.
    fn subsumes(&self, other: &Answer, hierarchy: &Hierarchy) -> bool {
        let view = View::new(&self.values, &self.nodes, hierarchy);
        let (mut images, mut pending) = (Map::default(), vec![(&self.values, &other.values)]);
        while let Some((general, specific)) = pending.pop() {
            let &Term::Variable(place) = general else {
                pending.extend(general.arguments().iter().zip(specific.arguments()));
                let is_alike =
                    !general.arguments().is_empty() && general.indicator() == specific.indicator();
                if is_alike || general == specific {
                    continue;
                }
                return false;
            };
            if let Some(image) = images.insert(place, specific).filter(|_| view.is_shared(place)) {
                if image == specific {
                    continue;
                }
                return false;
            }
            let Some(node) = self.nodes.get(&place) else { continue };
            let image =
                if let Term::Variable(image) = specific { other.nodes.get(image) } else { None };
            let Some(image) = image.filter(|image| hierarchy.subsumes(node.of, image.of)) else {
                return false;
            };
            for (feature, value) in &node.values {
                if let Some((_, own)) = image.values.iter().find(|(own, _)| own == feature) {
                    pending.push((value, own));
                    continue;
                }
                let value = view.described(value, &mut Set::default());
                let is_met =
                    hierarchy.subsumes(value.parts().0, hierarchy.restriction(image.of, feature).0);
                if !is_met && !view.is_implied(node.of, feature, &value) {
                    return false;
                }
            }
        }
        true
    }
}

/// What it takes for two sides to have the same answers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counting {
    /// Each answer has as many proofs on both.
    Proofs,
    /// They are the same sets.
    Distinct,
    /// As `Distinct`, but the first side may leave out an answer that another subsumes, as the
    /// engine's tables do.
    MostGeneral,
}

/// The answers that only the first side has, and those that only the second has.
pub fn differences(
    sides: [&[Answer]; 2],
    counting: Counting,
    names: &[String],
    hierarchy: &Hierarchy,
) -> [Vec<String>; 2] {
    let mut tallies: BTreeMap<Vec<String>, (&Answer, [usize; 2])> = BTreeMap::new();
    for (side, answer) in
        (0..2).flat_map(|side| sides[side].iter().map(move |answer| (side, answer)))
    {
        let counts = &mut tallies.entry(answer.key(hierarchy)).or_insert((answer, [0, 0])).1;
        counts[side] = if counting == Counting::Proofs { counts[side] + 1 } else { 1 };
    }
    let is_covered = |answer: &Answer| {
        let covers = |own: &Answer| {
            own.subsumes(answer, hierarchy) && own.delayed.len() <= answer.delayed.len()
        };
        counting == Counting::MostGeneral && hierarchy.has_types() && sides[0].iter().any(covers)
    };
    [0, 1].map(|side| {
        let surplus = tallies.values().filter(|(_, counts)| counts[side] > counts[1 - side]);
        let line = |(answer, counts): &(&Answer, [usize; 2])| {
            let text = answer.show(names, hierarchy);
            match (counts[side], counts[1 - side]) {
                (1, 0) => text,
                (own, other) => format!("{text} ({own} proofs against {other})"),
            }
        };
        surplus.filter(|(answer, _)| side == 0 || !is_covered(answer)).map(line).collect()
    })
}
