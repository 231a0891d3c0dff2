//! Which daughters of which rules an edge can be.
//!
//! A *slot* is one daughter of one form. For each quick-check path and each head seen there, the
//! slots that agree with it are a bit set, and so are the slots that a rule's mother can fill (the
//! rule filter). The slots of an edge are the intersection of a few such sets, so one edge is
//! checked against all rules at once, a machine word at a time.

use grimoire_engine::Map;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms};

use super::RuleId;
use super::quick_check::Paths;
use super::structures::{Structure, Structures};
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
    /// For each path, the slots by what they have there.
    by_wanted: Vec<Vec<(Cell, Vec<u32>)>>,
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
    pub by_rule: Vec<Option<u32>>,
    /// A *profile* is a vector with a rule's filter. Edges share them, also across sentences.
    vectors: Table,
    /// For each profile, the set of its slots.
    fits: Vec<u64>,
    /// For each structure, the profile that it had last, and the rule's filter in that.
    latest: Vec<Option<(u32, Option<u32>)>>,
    /// How many profiles the empty categories need.
    fixed: usize,
    vector: Vec<Cell>,
    /// For each position, the first slots that need no next one, or whose next an edge there can fill.
    followed: Vec<u64>,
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
            + size_of_val(&self.latest[..])
            + size_of_val(&self.followed[..])
    }

    /// Reads what each slot wants at these paths.
    pub fn set_paths(&mut self, heap: &Heap, paths: Paths) {
        for &(_, daughter) in &self.owners {
            paths.extract(heap.signature(), heap.cells(), daughter, &mut self.wanted);
        }
        let by_wanted = |path| {
            let mut slots = Map::<Cell, Vec<u32>>::default();
            for (slot, &wanted) in (0..).zip(self.wanted.iter().skip(path).step_by(paths.len())) {
                slots.entry(wanted).or_default().push(slot);
            }
            slots.into_iter().collect()
        };
        self.by_wanted = (0..paths.len()).map(by_wanted).collect();
        self.paths = paths;
    }

    /// The profiles made so far are never forgotten.
    pub fn fix_profiles(&mut self) {
        self.fixed = self.vectors.len();
    }

    /// Keeps a set as the filter of a rule.
    pub fn set_filter(&mut self, rule: RuleId, set: &[u64]) {
        self.by_rule[rule] = Some(self.sets.len() as u32);
        self.sets.extend(set);
    }

    pub fn clear(&mut self, tokens: usize) {
        self.followed.clear();
        self.followed.resize((tokens + 1) * self.words, 0);
    }

    /// Forgets which structures had which profiles, and the profiles too if they are many.
    pub fn forget_structures(&mut self) {
        self.latest.clear();
        if self.bytes() > MOST_PROFILE_BYTES {
            self.vectors.truncate(self.fixed);
            self.fits.truncate(self.fixed * self.words);
        }
    }

    #[inline]
    pub fn fits(&self, profile: u32) -> &[u64] {
        &self.fits[profile as usize * self.words..][..self.words]
    }

    #[inline]
    pub fn vector(&self, profile: u32) -> &[Cell] {
        self.vectors.block(EdgeId(profile))
    }

    /// The set of the first slots that an edge can fill, where the next slot can be filled too.
    #[inline]
    pub fn starts(&self, profile: u32, end: u32) -> impl Iterator<Item = u64> {
        let followed = &self.followed[end as usize * self.words..][..self.words];
        self.fits(profile).iter().zip(followed).map(|(fits, followed)| fits & followed)
    }

    pub fn finish_column(&mut self, position: usize, profiles: impl Iterator<Item = u32>) {
        let followed = &mut self.followed[position * self.words..][..self.words];
        for profile in profiles.take_while(|_| self.words > 0) {
            let fits = &self.fits[profile as usize * self.words..];
            followed.iter_mut().zip(fits).for_each(|(fillable, fits)| *fillable |= fits);
        }
        for word in 0..self.words {
            let next = followed[word] >> 1 | followed.get(word + 1).map_or(0, |above| above << 63);
            followed[word] = (next | self.needs_no_more[word])
                & (self.phrase_starts[word] | self.lexical_starts[word]);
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
    pub fn profile_of(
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
            for (_, slots) in
                self.by_wanted[path].iter().filter(|&&(wanted, _)| heap.compatible(wanted, head))
            {
                slots.iter().for_each(|&slot| insert(&mut self.sets[start..], slot));
                agreeing += slots.len();
            }
            if agreeing == self.owners.len() {
                self.sets.truncate(start);
            }
            (agreeing < self.owners.len()).then_some(start as u32)
        })
    }
}
