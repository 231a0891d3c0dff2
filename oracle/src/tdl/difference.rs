//! Comparing two TDL structures.
//!
//! Either side may leave a node unfilled where the other has spelt out its type's constraint. So
//! both are walked together, and such a node is filled when the walk comes to it.

use grimoire_engine::signature::{Signature, Type};
use grimoire_engine::term::{Cell, Frozen, Terms};
use grimoire_engine::{Map, Set};
use grimoire_magic::chart::PhraseGrammar;

use crate::graph::{Import, Node, Nodes, type_name};
use crate::term::Term;

/// The constraint of a type that has features.
pub fn constraint(signature: &Signature, of: Type) -> Option<&Frozen> {
    if signature.info(of).features.is_empty() { None } else { signature.template(of) }
}

pub struct Constraints<'a> {
    signature: &'a Signature,
    by_name: Map<&'static str, &'a Frozen>,
    /// What becomes of a deleted daughter is no part of a reading.
    ignored: Set<&'static str>,
}

/// One side's nodes, with those that filling has added.
struct Graph {
    nodes: Nodes,
    /// The first number that no node or variable has.
    unused: usize,
    /// The place that each place was matched with on the other side, and where that first was.
    partners: Map<usize, (usize, String)>,
}

impl<'a> Constraints<'a> {
    pub fn new(signature: &'a Signature, phrases: &PhraseGrammar) -> Constraints<'a> {
        let named = |of| Some((type_name(signature, of), constraint(signature, of)?));
        let deleted = phrases.deleted_daughters.iter();
        Constraints {
            signature,
            by_name: signature.types().filter_map(named).collect(),
            ignored: deleted.map(|&feature| signature.feature(feature).name.name()).collect(),
        }
    }

    /// What each of two structures has at the first path where they differ.
    pub fn first_difference(&self, signs: [(&Term, &Nodes); 2]) -> Option<[String; 2]> {
        let mut graphs = signs.map(|(_, nodes)| Graph {
            nodes: nodes.clone(),
            unused: Cell::MARK_LIMIT,
            partners: Map::default(),
        });
        let mut pending = vec![(String::new(), signs.map(|(sign, _)| sign.clone()))];
        while let Some((path, values)) = pending.pop() {
            let labels = [0, 1].map(|side| graphs[side].label(&values[side]));
            if labels[0] != labels[1] {
                return Some(labels.map(|label| format!("[{path} {label} ]")));
            }
            let [Term::Variable(left), Term::Variable(right)] = values else { continue };
            let places = [left, right];
            let known = [0, 1].map(|side| graphs[side].partners.get(&places[side]).cloned());
            match &known {
                [Some((partner, _)), _] if *partner == right => continue,
                [None, None] => {}
                _ => return Some(known.map(|known| sharing(&path, known))),
            }
            graphs[0].partners.insert(left, (right, path.clone()));
            graphs[1].partners.insert(right, (left, path.clone()));
            if graphs[0].is_unfilled(left) && graphs[1].is_unfilled(right) {
                continue;
            }
            let [ours, theirs] = [0, 1].map(|side| self.values(&mut graphs[side], places[side]));
            for ((feature, ours), (_, theirs)) in ours.into_iter().zip(theirs) {
                if !self.ignored.contains(feature) {
                    let separator = if path.is_empty() { ' ' } else { '.' };
                    pending.push((format!("{path}{separator}{feature}"), [ours, theirs]));
                }
            }
        }
        None
    }

    /// The values of a node, in the order of their features' names.
    fn values(&self, graph: &mut Graph, place: usize) -> Vec<(&'static str, Term)> {
        let Some(node) = graph.nodes.get(&place) else { return Vec::new() };
        if !node.values.is_empty() {
            return node.values.clone();
        }
        let Some(template) = self.by_name.get(node.of) else { return Vec::new() };
        let mut import = Import::new(*template, self.signature);
        let Some(Term::Variable(top)) = import.term(Frozen::ROOT) else { return Vec::new() };
        let offset = graph.unused;
        graph.unused += template.cells().len();
        for (place, Node { of, mut values }) in import.nodes {
            for (_, value) in &mut values {
                if let Term::Variable(place) = value {
                    *place += offset;
                }
            }
            graph.nodes.insert(place + offset, Node { of, values });
        }
        graph.nodes[&(top + offset)].values.clone()
    }
}

fn sharing(path: &str, known: Option<(usize, String)>) -> String {
    match known {
        Some((_, earlier)) => format!("[{earlier} #1,{path} #1 ]"),
        None => format!("[{path} ] apart from that"),
    }
}

impl Graph {
    /// The type of a node, or a string in quotes.
    fn label(&self, value: &Term) -> String {
        match value {
            Term::Variable(place) => self.nodes.get(place).map_or("*top*", |node| node.of).into(),
            string => format!("{:?}", string.parts().0),
        }
    }

    fn is_unfilled(&self, place: usize) -> bool {
        self.nodes.get(&place).is_none_or(|node| node.values.is_empty())
    }
}
