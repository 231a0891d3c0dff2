//! Features that are introduced in doubtful ways: by several unrelated types, or by a slip of the pen.
//!
//! ACE allows the first. Unification needs one most general type for each feature, so such types get a
//! new supertype that has it. Nothing else lies below that, so no two of the grammar's types unify anew.

use grimoire_engine::signature::{Feature, Signature};
use grimoire_engine::source::{Diagnostic, Span, is_slip};
use grimoire_engine::term::Atom;
use grimoire_engine::{Map, Set};

use super::syntax::{Definition, Op};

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

/// Which definitions mention each feature. At the top of a type's definition, a misspelt feature is
/// a new one, and the only sign of the mistake is that nothing else mentions it.
#[derive(Default)]
pub struct Mentions(Vec<Mentioned>);

#[derive(Clone, Default)]
enum Mentioned {
    #[default]
    Never,
    /// In one definition, which is known by the address of its name in the text.
    Once(usize, Span),
    Often,
}

impl Mentions {
    pub fn add(&mut self, feature: Feature, part: &Definition, op: &Op) {
        let number = feature.0 as usize;
        if self.0.len() <= number {
            self.0.resize(number + 1, Mentioned::Never);
        }
        let definition = || part.name.text().as_ptr().addr();
        match self.0[number] {
            Mentioned::Never => self.0[number] = Mentioned::Once(definition(), part.span_of(op)),
            Mentioned::Once(first, _) if first != definition() => self.0[number] = Mentioned::Often,
            _ => {}
        }
    }

    /// A warning for each feature that one type alone mentions, and that is nearly one it inherits.
    pub fn misspellings(&self, signature: &Signature) -> Vec<Diagnostic> {
        let warning = |feature: Feature| {
            let Mentioned::Once(_, place) = self.0.get(feature.0 as usize)? else { return None };
            let own = signature.feature(feature);
            let bearer = signature.info(own.introduced_by);
            let others = bearer.features.iter().map(|&(other, _)| signature.feature(other));
            let inherited = others.filter(|other| other.introduced_by != own.introduced_by);
            let name = own.name.name();
            let meant = inherited.map(|other| other.name.name()).find(|it| is_slip(name, it))?;
            let message = format!(
                "`{}` introduces the feature `{name}`, which nothing else uses",
                bearer.name
            );
            Some(
                Diagnostic::warning(message)
                    .at(place)
                    .with_help(format!("did you mean `{meant}`?")),
            )
        };
        signature.features().filter_map(warning).collect()
    }
}
