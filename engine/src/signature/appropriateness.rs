//! Inherits features down the hierarchy, gives each a slot, and makes the types' templates.

use std::cmp::Reverse;

use super::builder::{BuildOptions, error};
use super::{Feature, FeatureInfo, Signature, Type};
use crate::source::{Diagnostic, Span};
use crate::term::{Atom, Cell, Frozen};

const MOST_SLOTS: usize = u8::MAX as usize;

#[derive(Clone, Copy)]
pub(super) struct Declaration<'a> {
    pub name: Atom,
    pub restriction: Type,
    pub span: Option<&'a Span>,
}

/// `declarations` and `spans` are indexed by type.
pub(super) fn assign(
    signature: &mut Signature,
    declarations: &[Vec<Declaration>],
    spans: &[Option<&Span>],
    options: BuildOptions,
) -> Vec<Diagnostic> {
    let mut assigner = Assigner { signature, spans, options, errors: Vec::new() };
    for (of, own) in assigner.signature.types().zip(declarations) {
        assigner.inherit(of);
        for declaration in own {
            assigner.declare(of, declaration);
            if assigner.signature.info(of).features.len() > MOST_SLOTS {
                break;
            }
        }
        if assigner.signature.info(of).features.len() > MOST_SLOTS {
            assigner.overflow(of);
            return assigner.errors;
        }
    }
    assigner.colour();
    if assigner.errors.is_empty() {
        assigner.signature.types().for_each(|of| lay_out(assigner.signature, of));
    }
    assigner.errors
}

struct Assigner<'a> {
    signature: &'a mut Signature,
    spans: &'a [Option<&'a Span>],
    options: BuildOptions,
    errors: Vec<Diagnostic>,
}

impl Assigner<'_> {
    fn name(&self, of: Type) -> Atom {
        self.signature.info(of).name
    }

    fn inherit(&mut self, of: Type) {
        let parents = self.signature.info(of).parents.clone();
        let Some((&first, others)) = parents.split_first() else { return };
        self.signature.types[of.index()].features = self.signature.info(first).features.clone();
        for &parent in others {
            for (feature, restriction) in self.signature.info(parent).features.clone() {
                self.restrict(of, feature, restriction, self.spans[of.index()]);
            }
        }
    }

    fn declare(&mut self, of: Type, &Declaration { name, restriction, span }: &Declaration) {
        if of == Type::BOT {
            let message =
                format!("the root type `{}` cannot have the feature `{name}`", self.name(of));
            return self.errors.push(error(message, span));
        }
        let feature = self.signature.feature_of(of, name).unwrap_or_else(|| {
            let new = Feature(self.signature.features.len() as u32);
            self.signature.features.push(FeatureInfo { name, introduced_by: of, slot: 0 });
            let first = *self.signature.feature_names.entry(name).or_insert(new);
            if first != new && !self.options.local_features {
                self.introduced_twice(first, new, span);
            }
            new
        });
        self.restrict(of, feature, restriction, span);
    }

    fn introduced_twice(&mut self, first: Feature, second: Feature, span: Option<&Span>) {
        let name = self.signature.feature(first).name;
        let [one, other] =
            [first, second].map(|f| self.name(self.signature.feature(f).introduced_by));
        let message = format!("the feature `{name}` is introduced by both `{one}` and `{other}`");
        let help = "introduce it once, on a common supertype";
        self.errors.push(error(message, span).with_help(help));
    }

    fn restrict(&mut self, of: Type, feature: Feature, restriction: Type, span: Option<&Span>) {
        let name = self.signature.feature(feature).name;
        let features = &self.signature.info(of).features;
        let same_name = |&(other, _): &(Feature, Type)| self.signature.feature(other).name == name;
        let Some(index) = features.iter().position(same_name) else {
            return self.signature.types[of.index()].features.push((feature, restriction));
        };
        let (known, earlier) = features[index];
        if known != feature {
            // Without local features this has been reported where the second was introduced.
            if self.options.local_features {
                self.introduced_twice(known, feature, span);
            }
        } else if let Some(join) = self.signature.join(earlier, restriction) {
            self.signature.types[of.index()].features[index].1 = join;
        } else {
            let [of, one, other] = [of, earlier, restriction].map(|of| self.name(of));
            let message = format!(
                "the feature `{name}` of `{of}` must be both `{one}` and `{other}`, \
                 which have no common subtype"
            );
            self.errors.push(error(message, span));
        }
    }

    fn overflow(&mut self, of: Type) {
        let message =
            format!("`{}` needs more than {MOST_SLOTS} slots for features", self.name(of));
        self.errors.push(error(message, self.spans[of.index()]));
    }

    /// Greedy colouring: the features that most types bear take the first slots.
    fn colour(&mut self) {
        let mut bearers = vec![Vec::new(); self.signature.features.len()];
        for of in self.signature.types() {
            let features = &self.signature.info(of).features;
            features.iter().for_each(|(feature, _)| bearers[feature.0 as usize].push(of));
        }
        let mut order: Vec<usize> = (0..bearers.len()).collect();
        order.sort_by_key(|&feature| Reverse(bearers[feature].len()));
        let mut used = vec![[0u128; 2]; self.signature.types.len()];
        for feature in order {
            let masks = bearers[feature].iter().map(|of| used[of.index()]);
            let taken = masks.fold([0, 0], |all, mask| [all[0] | mask[0], all[1] | mask[1]]);
            let free = |&slot: &usize| taken[slot / 128] >> (slot % 128) & 1 == 0;
            let Some(slot) = (0..MOST_SLOTS).find(free) else {
                return self.overflow(self.signature.features[feature].introduced_by);
            };
            bearers[feature]
                .iter()
                .for_each(|of| used[of.index()][slot / 128] |= 1 << (slot % 128));
            self.signature.features[feature].slot = slot as u8;
        }
    }
}

fn lay_out(signature: &mut Signature, of: Type) {
    let slot = |feature: Feature| signature.features[feature.0 as usize].slot;
    let features = &mut signature.types[of.index()].features;
    features.sort_by_key(|&(feature, _)| slot(feature));
    let Some(slots) = features.last().map(|&(feature, _)| slot(feature) + 1) else { return };
    let mut cells = vec![Cell::pointer(1), Cell::filled(of, slots)];
    cells.resize(2 + usize::from(slots), Cell::VARIABLE);
    for &(feature, restriction) in features.iter() {
        cells[2 + usize::from(slot(feature))] = Cell::unfilled(restriction);
    }
    signature.traits[of.index()].slots = slots;
    signature.set_template(of, Frozen::new(cells));
}
