//! Which daughters of which rules an edge can be.
//!
//! A *slot* is one daughter of one form. For each quick-check path and each head seen there, the
//! slots that agree with it are a bit set, and so are the slots that a rule's mother can fill (the
//! rule filter). The slots of an edge are the intersection of a few such sets, so one edge is
//! checked against all rules at once, a machine word at a time.

use std::ops::Range;

use grimoire_engine::Map;
use grimoire_engine::term::{Cell, Copying, Frozen, Heap, Terms};

use super::quick_check::{self, Paths};
use super::structures::{Structure, Structures};
use super::{Body, Chart, Label, Role, RuleId};
use crate::table::{EdgeId, Table};

/// Between sentences, profiles are forgotten once they take this much.
const MOST_PROFILE_BYTES: usize = 8 << 20;

/// The slot of a daughter about which nothing is known.
pub(super) const ANY: u32 = 0;

#[derive(Default)]
pub(super) struct Slots {
    pub paths: Paths,
    /// Words in a set.
    pub words: usize,
    /// The form of each slot, and the daughter that it stands for, on the heap.
    pub owners: Vec<(u32, Cell)>,
    /// The quick-check vector of each slot.
    wanted: Vec<Cell>,
    /// The first slots of phrase rules and of lexical rules, and the slots that need no next one.
    pub phrase_starts: Vec<u64>,
    pub lexical_starts: Vec<u64>,
    pub needs_no_more: Vec<u64>,
    /// How many forms there are of phrase rules and of lexical rules.
    pub phrase_forms: u64,
    pub lexical_forms: u64,
    /// The shape of each rule that has a form, on the heap.
    pub shapes: Map<RuleId, Cell>,
    /// The sets made so far, and where each starts: by path and head, and by rule.
    sets: Vec<u64>,
    by_head: Map<(u32, Cell), Option<u32>>,
    by_rule: Vec<Option<u32>>,
    /// A *profile* is a vector with a rule's filter. Edges share them, also across sentences.
    vectors: Table,
    /// For each profile, its set, and the first slots in it as a range of `starts`.
    fits: Vec<u64>,
    start_ranges: Vec<Range<u32>>,
    starts: Vec<u32>,
    /// For each structure, the profile that it had last, and the rule's filter in that.
    latest: Vec<Option<(u32, Option<u32>)>>,
    /// How many profiles the empty categories need.
    fixed: usize,
    vector: Vec<Cell>,
    /// For each position, the slots that some edge starting there can fill.
    fillable: Vec<u64>,
}

#[inline]
pub(super) fn has(set: &[u64], slot: u32) -> bool {
    set[slot as usize / 64] >> (slot % 64) & 1 == 1
}

#[inline]
pub(super) fn insert(set: &mut [u64], slot: u32) {
    set[slot as usize / 64] |= 1 << (slot % 64);
}

/// The slots in one word of a set.
#[inline]
pub(super) fn members(position: usize, mut word: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros())?;
        word &= word - 1;
        Some(position as u32 * 64 + bit)
    })
}

impl Slots {
    pub fn bytes(&self) -> usize {
        self.vectors.bytes()
            + size_of_val(&self.fits[..])
            + size_of_val(&self.starts[..])
            + size_of_val(&self.latest[..])
            + size_of_val(&self.fillable[..])
    }

    pub fn clear(&mut self, tokens: usize) {
        self.fillable.clear();
        self.fillable.resize((tokens + 1) * self.words, 0);
    }

    /// Forgets which structures had which profiles, and the profiles too if they are many.
    pub fn forget_structures(&mut self) {
        self.latest.clear();
        if self.bytes() > MOST_PROFILE_BYTES {
            self.vectors.truncate(self.fixed);
            self.fits.truncate(self.fixed * self.words);
            self.start_ranges.truncate(self.fixed);
            self.starts.truncate(self.start_ranges.last().map_or(0, |last| last.end as usize));
        }
    }

    /// Where in [`Slots::start`] to find the first slots that a profile fits.
    #[inline]
    pub fn starts(&self, profile: u32) -> Range<u32> {
        self.start_ranges.get(profile as usize).cloned().unwrap_or_default()
    }

    #[inline]
    pub fn start(&self, index: u32) -> u32 {
        self.starts[index as usize]
    }

    #[inline]
    pub fn fits(&self, profile: u32) -> &[u64] {
        &self.fits[profile as usize * self.words..][..self.words]
    }

    #[inline]
    pub fn vector(&self, profile: u32) -> &[Cell] {
        self.vectors.block(EdgeId(profile))
    }

    #[inline]
    pub fn fillable(&self, position: u32) -> &[u64] {
        &self.fillable[position as usize * self.words..][..self.words]
    }

    pub fn finish_column(&mut self, position: usize, profiles: impl Iterator<Item = u32>) {
        let fillable = &mut self.fillable[position * self.words..][..self.words];
        let mut profiles: Vec<_> = profiles.take_while(|_| self.words > 0).collect();
        profiles.sort_unstable();
        profiles.dedup();
        for profile in profiles {
            fillable
                .iter_mut()
                .zip(&self.fits[profile as usize * self.words..])
                .for_each(|(word, fits)| *word |= fits);
        }
    }

    /// Appends what a daughter now demands at the quick-check paths, beyond what its slot does.
    pub fn add_demands(
        &mut self,
        heap: &Heap,
        slot: u32,
        daughter: Cell,
        demands: &mut Vec<(u32, Cell)>,
    ) {
        self.vector.clear();
        self.paths.extract(heap.signature(), heap.cells(), daughter, &mut self.vector);
        let wanted = &self.wanted[slot as usize * self.paths.len()..];
        let changed =
            (0..).zip(&self.vector).zip(wanted).filter(|((_, now), before)| now != before);
        demands.extend(changed.map(|((path, &head), _)| (path, head)));
    }

    /// Whether, by their vectors, the first edge may subsume the second, and the second the first.
    #[inline]
    pub fn compare(&self, heap: &mut Heap, left: u32, right: u32) -> (bool, bool) {
        let (mut forward, mut backward) = (true, true);
        for (&left, &right) in
            self.vector(left).iter().zip(self.vector(right)).filter(|(left, right)| left != right)
        {
            forward = forward && heap.head_subsumes(left, right);
            backward = backward && heap.head_subsumes(right, left);
            if !forward && !backward {
                break;
            }
        }
        (forward, backward)
    }

    /// The profile of a structure that can fill only the slots of a set.
    pub fn profile(&mut self, heap: &mut Heap, structure: Cell, allowed: Option<u32>) -> u32 {
        self.vector.clear();
        self.paths.extract(heap.signature(), heap.cells(), structure, &mut self.vector);
        self.profile_of_vector(heap, allowed)
    }

    /// The same for an edge's structure, which is read only the first time.
    #[inline]
    fn profile_of(
        &mut self,
        heap: &mut Heap,
        structures: &Structures,
        structure: Structure,
        allowed: Option<u32>,
    ) -> u32 {
        let latest = structure.number().and_then(|number| self.latest.get(number).copied()?);
        if let Some((profile, filter)) = latest {
            if filter == allowed {
                return profile;
            }
            self.vector.clear();
            self.vector.extend_from_slice(self.vectors.block(EdgeId(profile)));
        } else {
            let block = structures.block(&structure);
            let term = if structures.has_goals(structure) {
                block.argument(Frozen::ROOT, 0)
            } else {
                Frozen::ROOT
            };
            self.vector.clear();
            self.paths.extract(heap.signature(), block, term, &mut self.vector);
        }
        let profile = self.profile_of_vector(heap, allowed);
        if let Some(number) = structure.number() {
            self.latest.resize(structures.len(), None);
            self.latest[number] = Some((profile, allowed));
        }
        profile
    }

    fn profile_of_vector(&mut self, heap: &mut Heap, allowed: Option<u32>) -> u32 {
        let (EdgeId(profile), is_new) =
            self.vectors.intern(allowed.unwrap_or(u32::MAX), &self.vector);
        if is_new {
            self.add_fits(heap, allowed);
        }
        profile
    }

    fn add_fits(&mut self, heap: &mut Heap, allowed: Option<u32>) {
        let start = self.fits.len();
        self.fits.resize(start + self.words, u64::MAX);
        for path in 0..=self.paths.len() {
            let set = match self.vector.get(path) {
                Some(&Cell::VARIABLE) => None,
                Some(&head) => self.set_for_head(heap, path, head),
                None => allowed,
            };
            if let Some(set) = set {
                self.fits[start..]
                    .iter_mut()
                    .zip(&self.sets[set as usize..])
                    .for_each(|(word, allowed)| *word &= allowed);
            }
        }
        let first = self.starts.len() as u32;
        for (position, fits) in self.fits[start..].iter().enumerate() {
            self.starts.extend(members(
                position,
                fits & (self.phrase_starts[position] | self.lexical_starts[position]),
            ));
        }
        self.start_ranges.push(first..self.starts.len() as u32);
    }

    /// The set of the slots that agree with a head at a path, unless all do.
    #[inline]
    fn set_for_head(&mut self, heap: &mut Heap, path: usize, head: Cell) -> Option<u32> {
        if self.words == 0 {
            return None;
        }
        *self.by_head.entry((path as u32, head)).or_insert_with(|| {
            let start = self.sets.len();
            self.sets.resize(start + self.words, 0);
            let mut agreeing = 0;
            for (slot, &wanted) in
                (0..).zip(self.wanted.iter().skip(path).step_by(self.paths.len()))
            {
                if heap.compatible(wanted, head) {
                    insert(&mut self.sets[start..], slot);
                    agreeing += 1;
                }
            }
            if agreeing == self.owners.len() {
                self.sets.truncate(start);
            }
            (agreeing < self.owners.len()).then_some(start as u32)
        })
    }
}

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
        slots.paths = Paths::new(&paths);
        slots.owners.iter().for_each(|&(_, daughter)| {
            slots.paths.extract(&signature, heap.cells(), daughter, &mut slots.wanted)
        });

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
        self.slots.fixed = self.slots.vectors.len();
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
        self.slots.by_rule[rule] = Some(self.slots.sets.len() as u32);
        self.slots.sets.extend(set);
        self.slots.by_rule[rule]
    }
}
