//! The call patterns that have been seen, and the subgoals that were made of them.

use std::ops::{Index, IndexMut};

use grimoire_engine::program::PredicateId;
use grimoire_engine::term::Cell;

use super::consumers::ConsumerId;
use super::input::ScopeId;
use super::variants::Variants;
use crate::table::{EdgeId, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct SubgoalId(pub u32);

/// A call up to variance: `'$tuple'(Arguments...)`, or that `:- Goals` if it takes goals along.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct PatternId(EdgeId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Open,
    Complete,
    /// Its evaluation was given up, so it may lack answers.
    Abandoned,
}

pub(super) struct Subgoal {
    pub relation: PredicateId,
    pub pattern: PatternId,
    pub status: Status,
    pub answers: Vec<EdgeId>,
    pub variants: Variants,
    /// The consumers that have had every answer so far.
    pub idle: Vec<ConsumerId>,
    /// Its place on its evaluation's stack, while it is open.
    pub position: u32,
    /// The subgoal whose clause called it first.
    pub parent: Option<SubgoalId>,
    /// The nearest of it and its ancestors whose pattern is larger than all above it.
    pub record: SubgoalId,
    /// How many such records have been set on the way here.
    pub growth: u32,
    /// Whether its words were open, so that its answers must be measured against the input.
    pub is_bounded: bool,
    pub is_moded: bool,
    /// Whether the program bounds the size or the number of its answers.
    pub is_restrained: bool,
    /// Whether each answer binds all its variables to constants.
    pub has_only_constants: bool,
}

#[derive(Clone, Copy)]
struct Pattern {
    /// The same call with no node filled in that need not be.
    canonical: PatternId,
    complete: Option<SubgoalId>,
}

#[derive(Default)]
pub(super) struct Subgoals {
    /// The block of each pattern and then its scope, grouped by relation.
    blocks: Table,
    patterns: Vec<Pattern>,
    subgoals: Vec<Subgoal>,
    /// The complete subgoals whose evaluation left the database as it was.
    recomputable: Vec<PatternId>,
    /// Whether none has been made or completed since all were abolished.
    are_all_abolished: bool,
    key: Vec<Cell>,
}

impl Subgoals {
    pub fn clear(&mut self) {
        self.blocks.truncate(0);
        self.patterns.clear();
        self.subgoals.clear();
        self.recomputable.clear();
    }

    pub fn are_all_abolished(&self) -> bool {
        self.are_all_abolished
    }

    pub fn len(&self) -> usize {
        self.subgoals.len()
    }

    pub fn bytes(&self) -> usize {
        /// The allocator's smallest blocks, for a subgoal's two lists.
        const LIST_BYTES: usize = 64;
        let subgoals = self.subgoals.len() * (size_of::<Subgoal>() + LIST_BYTES);
        self.blocks.bytes() + size_of_val(&self.patterns[..]) + subgoals
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (SubgoalId, &Subgoal)> {
        self.subgoals.iter().enumerate().map(|(index, subgoal)| (SubgoalId(index as u32), subgoal))
    }

    /// The canonical pattern of a block, and whether the block is new. A new one is its own.
    pub fn intern(
        &mut self,
        relation: PredicateId,
        scope: ScopeId,
        block: &[Cell],
    ) -> (PatternId, bool) {
        self.make_key(scope, block);
        let (entry, is_new) = self.blocks.intern(relation.0, &self.key);
        if is_new {
            self.patterns.push(Pattern { canonical: PatternId(entry), complete: None });
        }
        (self.patterns[entry.index()].canonical, is_new)
    }

    pub fn find(
        &mut self,
        relation: PredicateId,
        scope: ScopeId,
        block: &[Cell],
    ) -> Option<PatternId> {
        self.make_key(scope, block);
        self.blocks.find(relation.0, &self.key).map(PatternId)
    }

    fn make_key(&mut self, scope: ScopeId, block: &[Cell]) {
        self.key.clear();
        self.key.extend_from_slice(block);
        self.key.push(Cell::index(scope));
    }

    pub fn set_canonical(&mut self, pattern: PatternId, canonical: PatternId) {
        self.patterns[pattern.0.index()].canonical = canonical;
    }

    pub fn block(&self, pattern: PatternId) -> &[Cell] {
        let key = self.blocks.block(pattern.0);
        &key[..key.len() - 1]
    }

    pub fn scope(&self, pattern: PatternId) -> ScopeId {
        self.blocks.block(pattern.0).last().map_or(0, |scope| scope.to_index())
    }

    /// The size of the largest pattern among a subgoal and its ancestors.
    pub fn peak(&self, subgoal: SubgoalId) -> usize {
        self.block(self[self[subgoal].record].pattern).len()
    }

    pub fn add(&mut self, pattern: PatternId, parent: Option<SubgoalId>) -> SubgoalId {
        let id = SubgoalId(self.subgoals.len() as u32);
        self.are_all_abolished = false;
        let (record, growth) = match parent {
            None => (id, 0),
            Some(parent) if self.block(pattern).len() > self.peak(parent) => {
                (id, self[parent].growth + 1)
            }
            Some(parent) => (self[parent].record, self[parent].growth),
        };
        self.subgoals.push(Subgoal {
            relation: PredicateId(self.blocks.group(pattern.0)),
            pattern,
            status: Status::Open,
            answers: Vec::new(),
            variants: Variants::default(),
            idle: Vec::new(),
            position: 0,
            parent,
            record,
            growth,
            is_bounded: false,
            is_moded: false,
            is_restrained: false,
            has_only_constants: true,
        });
        id
    }

    /// A subgoal and those that led to it, nearest first.
    pub fn ancestors(&self, subgoal: SubgoalId) -> impl Iterator<Item = SubgoalId> {
        std::iter::successors(Some(subgoal), |&subgoal| self[subgoal].parent)
    }

    /// The complete subgoal that answers a pattern.
    #[inline]
    pub fn completed(&self, pattern: PatternId) -> Option<SubgoalId> {
        self.patterns[pattern.0.index()].complete
    }

    /// Lets all later calls share a subgoal. `has_effects` if its evaluation changed the database.
    pub fn complete(&mut self, id: SubgoalId, has_effects: bool) {
        self.are_all_abolished = false;
        let subgoal = &mut self[id];
        subgoal.status = Status::Complete;
        let pattern = subgoal.pattern;
        self.patterns[pattern.0.index()].complete = Some(id);
        if !has_effects {
            self.recomputable.push(pattern);
        }
    }

    /// Has the next call evaluated anew. Whoever is reading the answers can go on.
    pub fn abolish(&mut self, pattern: PatternId) {
        self.patterns[pattern.0.index()].complete = None;
    }

    pub fn abolish_all(&mut self) {
        self.are_all_abolished = true;
        self.recomputable.clear();
        for pattern in &mut self.patterns {
            pattern.complete = None;
        }
    }

    /// Abolishes the tables that can be made again without repeating a side effect.
    pub fn abolish_recomputable(&mut self) {
        while let Some(pattern) = self.recomputable.pop() {
            self.abolish(pattern);
        }
    }
}

impl Index<SubgoalId> for Subgoals {
    type Output = Subgoal;

    #[inline]
    fn index(&self, id: SubgoalId) -> &Subgoal {
        &self.subgoals[id.0 as usize]
    }
}

impl IndexMut<SubgoalId> for Subgoals {
    #[inline]
    fn index_mut(&mut self, id: SubgoalId) -> &mut Subgoal {
        &mut self.subgoals[id.0 as usize]
    }
}
