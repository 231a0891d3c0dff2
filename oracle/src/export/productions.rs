//! The productions of an NLTK grammar, whose categories are structures as they were read.

use grimoire_engine::signature::Signature;
use grimoire_engine::term::{Atom, Frozen, Heap};

use super::Exporter;
use crate::graph::Import;
use crate::term::{Term, atom, list, number, term};

/// A snapshot of the part of a structure that `pick` chooses.
pub fn shape(
    signature: &Signature,
    frozen: &Frozen,
    pick: impl FnOnce(Term) -> Term,
) -> Option<Term> {
    let mut import = Import::new(frozen, signature);
    let whole = import.term(Frozen::ROOT)?;
    Some(import.snapshot(pick(whole)))
}

impl Exporter<'_> {
    pub(super) fn productions(&mut self) {
        let phrases = self.grammar.compiled.phrases.as_ref().filter(|_| !self.has_statements());
        let Some(phrases) = phrases else { return };
        let signature = &self.program.signature;
        if phrases.rules.iter().any(|rule| rule.with_goals.is_some()) {
            self.omit(
                "the values that productions compute, and the names of their variables".into(),
            );
        }
        let mut facts = Vec::new();
        for rule in &phrases.rules {
            let twin = rule.twin_of.map_or(atom("none"), |twin| term("twin", [number(twin)]));
            let mut first = None;
            let snapshot = shape(signature, &rule.shape, |tuple| {
                first = tuple.arguments().get(1).cloned();
                if first.is_some() {
                    list(tuple.arguments().to_vec())
                } else {
                    tuple.arguments()[0].clone()
                }
            });
            facts.push(snapshot.map(|snapshot| match first {
                None => term("gr_empty_shape", [snapshot]),
                Some(first @ Term::Compound(..)) => term("gr_production", [first, twin, snapshot]),
                Some(_) => term("gr_production", [Term::Variable(usize::MAX / 2), twin, snapshot]),
            }));
        }
        let mut heap = Heap::new(signature.clone());
        let mut words = phrases.lexicon.words();
        words.sort_unstable();
        for word in words {
            for entry in phrases.lexicon.look_up(&[word.into()], &mut heap).entries {
                let snapshot = shape(signature, &entry.structure, |whole| whole);
                facts.push(
                    snapshot.map(|it| term("gr_word_shape", [atom(Atom::new(word).name()), it])),
                );
            }
        }
        for (_, root) in &phrases.roots {
            facts.push(shape(signature, root, |whole| whole).map(|it| term("gr_root", [it])));
        }
        for fact in facts {
            match fact {
                Some(fact) => self.add(fact),
                None => self.omit("a production that is too large".into()),
            }
        }
    }
}
