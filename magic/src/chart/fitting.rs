//! Numbering the [`super::slots`] of a grammar's rules, and finding those that an edge fits.

use grimoire_engine::term::{Copying, Frozen, Heap, Terms};

use super::quick_check::{self, Paths};
use super::slots::{has, insert};
use super::{Body, Chart, Label, Role, RuleId};
use crate::table::EdgeId;

impl Chart {
    /// Numbers the slots of the closed rules, and chooses the quick-check paths.
    pub(super) fn make_slots(&mut self, heap: &mut Heap) {
        let slots = &mut self.slots;
        slots.owners.push((u32::MAX, heap.variable()));
        let mut categories = Vec::new();
        for (number, form) in (0..).zip(&mut self.forms) {
            let rule = &self.grammar.rules[form.rule];
            let shape = *slots.shapes.entry(form.rule).or_insert_with(|| {
                if rule.body == Body::Shape { form.state } else { heap.thaw(&rule.shape) }
            });
            let daughters = match (rule.body, form.position) {
                (Body::Shape, _) => heap.arguments(form.state).split_off(1),
                (_, Some(position)) => heap.arguments(shape).split_off(1 + position),
                (_, None) => vec![slots.owners[0].1],
            };
            form.first_slot = slots.owners.len() as u32;
            slots.owners.extend(daughters.iter().map(|&daughter| (number, daughter)));
            categories.extend(daughters.into_iter().chain([heap.argument(shape, 0)]));
        }
        let (signature, most) = (heap.signature().clone(), self.options.quick_check_paths);
        let given = self
            .grammar
            .quick_check
            .iter()
            .take(most)
            .map(|path| path.iter().map(|&feature| signature.feature(feature).slot).collect());
        let paths = if self.grammar.quick_check.is_empty() {
            quick_check::learn(heap, &categories, most)
        } else {
            given.collect()
        };
        slots.set_paths(heap, Paths::new(&paths));

        slots.words = if self.forms.is_empty() { 0 } else { slots.owners.len().div_ceil(64) };
        [slots.phrase_starts, slots.lexical_starts, slots.needs_no_more] =
            [(); 3].map(|()| vec![0; slots.words]);
        slots.by_rule = vec![None; self.grammar.rules.len()];
        for form in &self.forms {
            let rule = &self.grammar.rules[form.rule];
            insert(
                if rule.role == Role::Phrase {
                    &mut slots.phrase_starts
                } else {
                    &mut slots.lexical_starts
                },
                form.first_slot,
            );
            *if rule.role == Role::Phrase {
                &mut slots.phrase_forms
            } else {
                &mut slots.lexical_forms
            } += 1;
            if form.daughters == 1
                || matches!(rule.body, Body::Relation { fixed_daughters: false, .. })
            {
                insert(&mut slots.needs_no_more, form.first_slot);
            }
        }
        let has_slots = !self.forms.is_empty();
        for empty in self.empties.clone().into_iter().filter(|_| has_slots) {
            self.set_profile(heap, empty, None);
        }
        self.slots.fix_profiles();
    }

    /// Works out which slots a new edge can fill.
    pub(super) fn add_profile(&mut self, heap: &mut Heap, id: EdgeId) {
        let mut labels =
            self.forest.derivations(id).map(|derivation| Label::unpack(derivation.label));
        // A variant by another rule has the same structure, so the first rule's filter holds for it.
        // An edge that hosts more specific ones is more general than they are, so it does for those.
        let rule = labels.next().filter(|_| self.options.rule_filter);
        drop(labels);
        let allowed =
            if let Some(Label::Rule(rule)) = rule { self.rule_filter(heap, rule) } else { None };
        self.set_profile(heap, id, allowed);
    }

    #[inline]
    pub(super) fn set_profile(&mut self, heap: &mut Heap, id: EdgeId, allowed: Option<u32>) {
        let edge = &mut self.edges[id.index()];
        edge.profile = self.slots.profile_of(heap, &self.structures, edge.structure, allowed);
    }

    /// The set of the slots that a rule's mother unifies with. Small rules are left to the quick check.
    fn rule_filter(&mut self, heap: &mut Heap, rule: RuleId) -> Option<u32> {
        if let Some(set) = self.slots.by_rule[rule] {
            return Some(set);
        }
        let shape =
            *self.slots.shapes.get(&rule).filter(|_| {
                self.grammar.rules[rule].shape.cells().len() > super::forms::LARGE_SHAPE
            })?;
        let outer = heap.mark();
        let how = Copying {
            at_top: Some(&self.deleted),
            everywhere: self.restrictor.as_ref(),
            ..Copying::default()
        };
        let mother: Frozen =
            heap.freeze_with(heap.argument(shape, 0), &how).expect("cycles are allowed");
        let mother = heap.thaw(&mother);
        let profile = self.slots.profile(heap, mother, None);
        let mut set = self.slots.fits(profile).to_vec();

        for (slot, &(_, daughter)) in (0..).zip(&self.slots.owners) {
            let mark = heap.mark();
            if has(&set, slot) && !heap.unify(mother, daughter) {
                set[slot as usize / 64] &= !(1 << (slot % 64));
            }
            heap.release(mark);
        }
        heap.release(outer);
        self.slots.set_filter(rule, &set);
        self.slots.by_rule[rule]
    }
}
