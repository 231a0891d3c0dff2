//! Evaluating the magic rules of [`Prediction`], beside the chart.
//!
//! The agenda runs right to left, so all magic facts for a position are derived before any edge that
//! ends there is built. They are two bit sets for each position: the categories that are wanted
//! there, and the guards that unify with one of those.

use grimoire_engine::term::{Frozen, Heap};

use super::{Chart, RuleId};
use crate::bits;
use crate::kernel::{Structure, Structures};
use crate::passes::{Category, Prediction};

/// The magic facts for one position.
#[derive(Clone, Default)]
struct Facts {
    wanted: Vec<u64>,
    admitted: Vec<u64>,
    /// The categories of the edges here whose sisters are in `wanted` already.
    followed: Vec<u64>,
    count: u64,
}

impl Facts {
    /// Makes categories wanted, and puts those that are new on an agenda.
    #[inline]
    fn want(&mut self, categories: &[Category], agenda: &mut Vec<Category>) {
        for &category in categories {
            if bits::insert(&mut self.wanted, category) {
                agenda.push(category);
            }
        }
    }
}

pub(super) struct Filter {
    prediction: Prediction,
    /// For each category of the program, the categories that it makes wanted as a guard, and as an edge.
    last_daughters: Vec<Vec<Category>>,
    left_sisters: Vec<Vec<Category>>,
    /// What holds at every position.
    everywhere: Facts,
    positions: Vec<Facts>,
    /// The categories that are wanted at the end of the input.
    seeds: Vec<Category>,
    pending: Vec<Category>,
    /// The categories of the edges seen at this position. Most edges share theirs with an earlier one.
    seen: Vec<u64>,
}

impl Filter {
    pub fn new(
        heap: &mut Heap,
        prediction: Prediction,
        structures: &Structures,
        empties: impl Iterator<Item = Structure>,
    ) -> Filter {
        let count = prediction.categories.in_program();
        let by_premise = |rules: &[(Category, Category)]| {
            let mut conclusions = vec![Vec::new(); count];
            for &(premise, conclusion) in rules {
                conclusions[premise as usize].push(conclusion);
            }
            conclusions
        };
        let none = vec![0; bits::blocks_for(count)];
        let mut facts =
            Facts { wanted: none.clone(), admitted: none.clone(), followed: none, count: 0 };
        let mut filter = Filter {
            last_daughters: by_premise(&prediction.last_daughters),
            left_sisters: by_premise(&prediction.left_sisters),
            pending: prediction.wanted_everywhere.clone(),
            prediction,
            everywhere: Facts::default(),
            positions: Vec::new(),
            seeds: Vec::new(),
            seen: Vec::new(),
        };
        filter.derive(heap, &mut facts, structures, empties);
        filter.everywhere = facts;
        filter
    }

    /// Derives the magic facts for a position from the edges that start there, and counts them.
    pub fn predict(
        &mut self,
        heap: &mut Heap,
        position: u32,
        structures: &Structures,
        edges: impl Iterator<Item = Structure>,
    ) -> u64 {
        let mut facts = std::mem::take(&mut self.positions[position as usize]);
        facts.clone_from(&self.everywhere);
        if position as usize + 1 == self.positions.len() {
            self.pending.extend(&self.seeds);
        }
        self.derive(heap, &mut facts, structures, edges);
        let count = facts.count;
        self.positions[position as usize] = facts;
        count
    }

    /// Adds what follows from some edges and from the pending facts.
    fn derive(
        &mut self,
        heap: &mut Heap,
        facts: &mut Facts,
        structures: &Structures,
        edges: impl Iterator<Item = Structure>,
    ) {
        let categories = &mut self.prediction.categories;
        // A seed need not be a category of the program.
        let in_program = categories.in_program();
        self.pending.retain(|&it| it as usize >= in_program || bits::insert(&mut facts.wanted, it));
        self.seen.fill(0);
        for edge in edges {
            let own =
                categories.of(heap.signature(), structures.block(&edge), structures.root(edge));
            self.seen.resize(self.seen.len().max(bits::blocks_for(own as usize + 1)), 0);
            if !bits::insert(&mut self.seen, own) {
                continue;
            }
            for &literal in categories.unifying_with(heap, own) {
                if bits::insert(&mut facts.followed, literal) {
                    facts.want(&self.left_sisters[literal as usize], &mut self.pending);
                }
            }
        }
        while let Some(category) = self.pending.pop() {
            facts.count += 1;
            for &guard in categories.unifying_with(heap, category) {
                if bits::insert(&mut facts.admitted, guard) {
                    facts.want(&self.last_daughters[guard as usize], &mut self.pending);
                }
            }
        }
    }

    /// Whether a rule's magic variant applies to an edge that ends at a position.
    #[inline]
    pub fn admits(&self, rule: RuleId, end: u32) -> bool {
        self.prediction.guards[rule]
            .is_none_or(|guard| bits::contains(&self.positions[end as usize].admitted, guard))
    }
}

impl Chart {
    /// Makes the root wanted at the end of the input.
    pub(super) fn seed(&mut self, heap: &mut Heap) {
        let Some(filter) = &mut self.filter else { return };
        filter.positions.resize(self.input.lattice.end + 1, Facts::default());
        filter.seeds = filter.prediction.seeds(heap, &self.rules.grammar, self.input.root.as_ref());
    }

    /// The magic rules that the chart evaluates, if it has a filter.
    pub fn prediction(&self) -> Option<&Prediction> {
        self.filter.as_ref().map(|filter| &filter.prediction)
    }

    /// The magic facts of the last sentence, seeds first: each a category and the position where it
    /// is wanted to end.
    pub fn magic_facts(&self, heap: &mut Heap) -> Vec<(Frozen, usize)> {
        let Some(filter) = &self.filter else { return Vec::new() };
        let end = filter.positions.len().saturating_sub(1);
        let mut facts: Vec<_> = filter.seeds.iter().map(|&seed| (seed, end)).collect();
        for (position, own) in filter.positions.iter().enumerate().rev() {
            let wanted = own.wanted.iter().enumerate().flat_map(|(at, &it)| bits::members(at, it));
            let is_seed = |category: &Category| position == end && filter.seeds.contains(category);
            facts.extend(wanted.filter(|it| !is_seed(it)).map(|category| (category, position)));
        }
        let frozen = |(category, position)| {
            let mark = heap.mark();
            let term = filter.prediction.categories.term(heap, category);
            let frozen = heap.freeze(term);
            heap.release(mark);
            (frozen, position)
        };
        facts.into_iter().map(frozen).collect()
    }
}
