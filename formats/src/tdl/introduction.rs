//! Features that several unrelated types introduce, which ACE allows.
//!
//! Unification needs one most general type for each feature, so such types get a new supertype that
//! has the feature. Nothing else lies below it, so no two of the grammar's types unify anew.

use grimoire_engine::source::Span;
use grimoire_engine::term::Atom;
use grimoire_engine::{Map, Set};

#[derive(Default)]
pub struct Introductions {
    parents: Map<Atom, Vec<Atom>>,
    /// Each feature, with the types that have it at the top of their definitions.
    bearers: Vec<(Atom, Vec<(Atom, Span)>)>,
    numbers: Map<Atom, usize>,
}

impl Introductions {
    pub fn add_parent(&mut self, child: Atom, parent: Atom) {
        self.parents.entry(child).or_default().push(parent);
    }

    pub fn add_feature(&mut self, of: Atom, feature: Atom, span: Span) {
        let number = *self.numbers.entry(feature).or_insert_with(|| {
            self.bearers.push((feature, Vec::new()));
            self.bearers.len() - 1
        });
        let bearers = &mut self.bearers[number].1;
        if bearers.last().is_none_or(|(last, _)| *last != of) {
            bearers.push((of, span));
        }
    }

    /// The features that more than one type has without inheriting them, each with those types.
    pub fn rivals(self) -> Vec<(Atom, Vec<(Atom, Span)>)> {
        let mut children = Map::<Atom, Vec<Atom>>::default();
        for (&child, parents) in &self.parents {
            for &parent in parents {
                children.entry(parent).or_default().push(child);
            }
        }
        let mut bearers = self.bearers;
        bearers.retain_mut(|(_, types)| {
            if types.len() > 1 {
                let mut heirs = Set::default();
                let mut pending: Vec<Atom> = types.iter().map(|&(of, _)| of).collect();
                while let Some(of) = pending.pop() {
                    let below = children.get(&of).into_iter().flatten();
                    pending.extend(below.filter(|&&child| heirs.insert(child)));
                }
                types.retain(|(of, _)| !heirs.contains(of));
            }
            types.len() > 1
        });
        bearers
    }
}
