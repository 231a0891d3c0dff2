//! The quick-check vectors of edges, each with the set of the daughters that it fits. Edges with
//! the same vector and the same rule filter share one entry, also across sentences.

use grimoire_engine::term::{Cell, Copying, Heap, Terms};

use super::daughters::{DaughterId, Daughters, SetId};
use super::edges::Label;
use super::rules::{LARGE_SHAPE, restricted};
use super::{Chart, RuleId};
use crate::bits;
use crate::kernel::{Structure, Structures};
use crate::table::{EdgeId, Table};

/// Between sentences, vectors are forgotten once they take this much.
const MAX_KEPT_BYTES: usize = 8 << 20;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct VectorId(u32);

#[derive(Default)]
pub(super) struct Vectors {
    /// Grouped by their rule filter.
    table: Table,
    /// For each vector, the set of the daughters that it fits.
    fitting: Vec<u64>,
    blocks: usize,
    /// For each structure, the vector that it had last, and the rule filter in that.
    latest: Vec<Option<(VectorId, Option<SetId>)>>,
    /// How many vectors the empty categories need.
    permanent: usize,
    scratch: Vec<Cell>,
}

impl Vectors {
    pub fn bytes(&self) -> usize {
        self.table.bytes() + size_of_val(&self.fitting[..]) + size_of_val(&self.latest[..])
    }

    /// The vectors made so far are never forgotten.
    pub fn keep_for_good(&mut self) {
        self.permanent = self.table.len();
    }

    /// Forgets which structures had which vectors, and the vectors too if they are many.
    pub fn forget_structures(&mut self, daughters: &Daughters) {
        self.latest.clear();
        if self.bytes() > MAX_KEPT_BYTES {
            self.table.truncate(self.permanent);
            self.fitting.truncate(self.permanent * daughters.blocks);
        }
    }

    #[inline]
    pub fn heads(&self, vector: VectorId) -> &[Cell] {
        self.table.block(EdgeId(vector.0))
    }

    /// The set of the daughters that a vector fits.
    #[inline]
    pub fn fitting(&self, vector: VectorId) -> &[u64] {
        &self.fitting[vector.0 as usize * self.blocks..][..self.blocks]
    }

    #[inline]
    pub fn fits(&self, vector: VectorId, daughter: DaughterId) -> bool {
        bits::contains(self.fitting(vector), daughter)
    }

    /// Whether, by their vectors, the first edge may subsume the second, and the second the first.
    #[inline]
    pub fn compare(&self, heap: &mut Heap, left: VectorId, right: VectorId) -> (bool, bool) {
        let (mut forward, mut backward) = (true, true);
        for (&left, &right) in self.heads(left).iter().zip(self.heads(right)) {
            if left == right {
                continue;
            }
            forward = forward && heap.head_subsumes(left, right);
            backward = backward && heap.head_subsumes(right, left);
            if !forward && !backward {
                break;
            }
        }
        (forward, backward)
    }

    fn of_term(&mut self, heap: &mut Heap, daughters: &mut Daughters, term: Cell) -> VectorId {
        self.scratch.clear();
        daughters.paths.extract(heap.signature(), heap.cells(), term, &mut self.scratch);
        self.intern(heap, daughters, None)
    }

    /// The vector of a structure, which is read only the first time.
    #[inline]
    pub fn of_structure(
        &mut self,
        heap: &mut Heap,
        daughters: &mut Daughters,
        (structures, structure): (&Structures, Structure),
        rule_filter: Option<SetId>,
    ) -> VectorId {
        let latest = structure.number().and_then(|number| self.latest.get(number).copied()?);
        self.scratch.clear();
        match latest {
            Some((vector, filter)) if filter == rule_filter => return vector,
            Some((vector, _)) => self.scratch.extend_from_slice(self.table.block(EdgeId(vector.0))),
            None => {
                let (block, root) = (structures.block(&structure), structures.root(structure));
                daughters.paths.extract(heap.signature(), block, root, &mut self.scratch);
            }
        }
        let vector = self.intern(heap, daughters, rule_filter);
        if let Some(number) = structure.number() {
            self.latest.resize(structures.count(), None);
            self.latest[number] = Some((vector, rule_filter));
        }
        vector
    }

    fn intern(
        &mut self,
        heap: &mut Heap,
        daughters: &mut Daughters,
        rule_filter: Option<SetId>,
    ) -> VectorId {
        let (id, is_new) = self.table.intern(rule_filter.unwrap_or(SetId::MAX), &self.scratch);
        if is_new {
            let start = self.fitting.len();
            self.blocks = daughters.blocks;
            self.fitting.resize(start + self.blocks, u64::MAX);
            daughters.narrow(heap, &self.scratch, rule_filter, &mut self.fitting[start..]);
        }
        VectorId(id.0)
    }
}

impl Chart {
    /// Works out which daughters a new edge can be.
    #[inline]
    pub(super) fn add_vector(&mut self, heap: &mut Heap, id: EdgeId) {
        // A variant by another rule has the same structure, so the first rule's filter holds for it.
        // An edge that hosts more specific ones is more general than they are, so it does for those.
        let rule_filter = match self.edges.first_label(id) {
            Some(Label::Rule(rule)) if self.options.rule_filter => self.rule_filter(heap, rule),
            _ => None,
        };
        self.set_vector(heap, id, rule_filter);
    }

    #[inline]
    pub(super) fn set_vector(&mut self, heap: &mut Heap, id: EdgeId, rule_filter: Option<SetId>) {
        let edge = &mut self.edges[id];
        let structure = (&self.kernel.structures, edge.structure);
        edge.vector = self.vectors.of_structure(heap, &mut self.daughters, structure, rule_filter);
    }

    /// The daughters that a rule's mother unifies with. Small rules are left to the quick check.
    fn rule_filter(&mut self, heap: &mut Heap, rule: RuleId) -> Option<SetId> {
        if let Some(set) = self.daughters.rule_filter(rule) {
            return Some(set);
        }
        if self.rules.grammar.rules[rule].shape.cells().len() <= LARGE_SHAPE {
            return None;
        }
        let mother = heap.argument(*self.rules.shapes.get(&rule)?, 0);
        let mark = heap.mark();
        let how = Copying {
            at_top: Some(&self.kernel.storing.deleted),
            everywhere: self.kernel.storing.restrictor.as_ref(),
            ..Copying::default()
        };
        let mother = restricted(heap, mother, &how);
        let vector = self.vectors.of_term(heap, &mut self.daughters, mother);
        let fitting = self.vectors.fitting(vector).to_vec();
        let set = self.daughters.add_rule_filter(heap, rule, mother, fitting);
        heap.release(mark);
        Some(set)
    }
}
