//! The magic filter for phrase structure rules.
//!
//! The agenda runs right to left, so that is how bindings are passed. A magic fact says that a slot
//! is wanted to end at a position. It is restricted to the slot: what the quick check knows of it.
//! For `A -> B C` the magic rules are `magic(C, K) :- magic(A, K)` and `magic(B, J) :- magic(A, K),
//! C(J, K)`, and the seed is the root at the end of the input. All facts for a position are known
//! before any edge that ends there is built.

use grimoire_engine::Map;
use grimoire_engine::term::{Cell, Heap, Terms};

use super::slots::{self, has, insert};
use super::{Body, Chart, Role, Stage};
use crate::table::EdgeId;

pub(super) struct Filter {
    /// The last slots of the forms, grouped by the quick-check vector of their mother.
    groups: Vec<Vec<u32>>,
    /// For each slot, the groups whose mother can fill it.
    suppliers: Vec<Vec<u32>>,
    /// The groups whose mother can be a root.
    seeds: Vec<u32>,
    /// For each position, the set of the slots wanted there.
    wanted: Vec<Vec<u64>>,
}

impl Filter {
    /// There is no filter if some rule's daughters are not known in advance.
    pub fn new(chart: &mut Chart, heap: &mut Heap) -> Option<Filter> {
        let is_fixed = |body| !matches!(body, Body::Relation { fixed_daughters: false, .. });
        if chart.forms.is_empty() || !chart.grammar.rules.iter().all(|rule| is_fixed(rule.body)) {
            return None;
        }
        let suppliers = vec![Vec::new(); chart.slots.owners.len()];
        let mut filter =
            Filter { groups: Vec::new(), suppliers, seeds: Vec::new(), wanted: Vec::new() };
        let mut numbers = Map::<Vec<Cell>, usize>::default();
        for form in
            chart.forms.iter().filter(|form| chart.grammar.rules[form.rule].role == Role::Phrase)
        {
            let mother = heap.argument(chart.slots.shapes[&form.rule], 0);
            let profile = chart.slots.profile(heap, mother, None);
            let group =
                *numbers.entry(chart.slots.vector(profile).to_vec()).or_insert(filter.groups.len());
            if group == filter.groups.len() {
                filter.groups.push(Vec::new());
                let fitting = (0..filter.suppliers.len() as u32)
                    .filter(|&slot| has(chart.slots.fits(profile), slot));
                fitting.for_each(|slot| filter.suppliers[slot as usize].push(group as u32));
                if chart.roots.is_empty()
                    || chart
                        .roots
                        .iter()
                        .any(|&root| heap.compatible(heap.head(root), heap.head(mother)))
                {
                    filter.seeds.push(group as u32);
                }
            }
            filter.groups[group].push(form.first_slot + form.daughters - 1);
        }
        Some(filter)
    }

    /// Derives the magic facts for a position, once the edges that start there are known.
    pub fn predict(&mut self, chart: &mut Chart, position: usize) {
        let (mut pending, mut is_predicted) = (Vec::new(), vec![false; self.groups.len()]);
        let is_first = |slot| has(&chart.slots.phrase_starts, slot);
        if position == chart.tokens.len() {
            self.wanted = vec![vec![0; chart.slots.words]; position + 1];
            // A root given for this sentence may be any category.
            let seeds = if chart.root.is_some() {
                (0..self.groups.len() as u32).collect()
            } else {
                self.seeds.clone()
            };
            pending.extend(seeds.into_iter().flat_map(|group| &self.groups[group as usize]));
        }
        for edge in chart.columns[position].iter().map(|edge| chart.edges[edge.index()]) {
            let filled = chart
                .slots
                .fits(edge.profile)
                .iter()
                .zip(&self.wanted[edge.to as usize])
                .enumerate();
            let filled =
                filled.flat_map(|(word, (fits, wanted))| slots::members(word, fits & wanted));
            pending.extend(filled.filter(|&slot| !is_first(slot)).map(|slot| slot - 1));
        }
        let wanted = &mut self.wanted[position];
        while let Some(slot) = pending.pop() {
            if has(wanted, slot) {
                continue;
            }
            insert(wanted, slot);
            chart.stats.magic_facts += 1;
            for &group in &self.suppliers[slot as usize] {
                if !std::mem::replace(&mut is_predicted[group as usize], true) {
                    pending.extend(&self.groups[group as usize]);
                }
            }
            let can_be_empty = chart
                .empties
                .iter()
                .any(|empty| has(chart.slots.fits(chart.edges[empty.index()].profile), slot));
            pending.extend((can_be_empty && !is_first(slot)).then(|| slot - 1));
        }
    }

    /// Whether some magic fact wants an edge. Lexical rules may yet change a word, so it is kept.
    pub fn admits(&self, chart: &Chart, id: EdgeId) -> bool {
        let edge = chart.edges[id.index()];
        let is_wanted = chart
            .slots
            .fits(edge.profile)
            .iter()
            .zip(&self.wanted[edge.to as usize])
            .any(|(fits, wanted)| fits & wanted != 0);
        is_wanted
            || matches!(edge.stage, Stage::Lexical { .. })
            || (edge.from, edge.to as usize) == (0, chart.tokens.len())
    }
}
