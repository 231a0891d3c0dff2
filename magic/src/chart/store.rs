//! Adding edges: into the chart at once, and onto the agenda when the match that made them is over.

use grimoire_engine::term::{Cell, Copying, Heap, Terms, atoms};

use super::structures::Structure;
use super::{Chart, Edge, Label, Role, Stage};
use crate::table::EdgeId;

/// Stands for the entry of a lexical edge that owes nothing, so that such edges can be packed.
pub(super) const SETTLED: Stage = Stage::Lexical { entry: u32::MAX, paid: 0 };

impl Stage {
    fn number(self) -> u64 {
        match self {
            Stage::Phrase | Stage::Unused => 0,
            Stage::Terminal => 1,
            Stage::Prefix => 2,
            SETTLED => 3,
            Stage::Lexical { entry, paid } => 4 + (u64::from(entry) << 8 | u64::from(paid)),
        }
    }
}

impl Chart {
    /// Stores a mother, as `Mother :- Goals` if it has any, unless it has a forbidden cycle.
    #[inline]
    pub(super) fn freeze_mother(
        &mut self,
        heap: &mut Heap,
        mother: Cell,
        goals: Cell,
        restricted: bool,
    ) -> Option<Structure> {
        let has_goals = goals != Cell::NIL;
        let term = if has_goals { heap.compound(atoms::NECK, &[mother, goals]) } else { mother };
        let how = Copying {
            canonical: true,
            acyclic: self.grammar.acyclic,
            everywhere: self.restrictor.as_ref().filter(|_| restricted),
            at_top: Some(&self.deleted),
            external: 0..0,
        };
        self.stats.copies += 1;
        let block = heap.copied(term, &how).ok()?;
        self.ticks += (block.len() >> 10) as u32;
        Some(self.structures.intern(block, has_goals))
    }

    /// Records a derivation, and its edge if that is new.
    #[inline]
    pub(super) fn store(
        &mut self,
        structure: Structure,
        (from, to): (u32, u32),
        stage: Stage,
        label: Label,
        premises: &[EdgeId],
    ) {
        let new = EdgeId(self.edges.len() as u32);
        // Under a restrictor, edges are packed later, by subsumption.
        let id = if self.options.packing && self.restrictor.is_none() {
            *self.variants.entry((stage.number() << 24 | u64::from(to), structure)).or_insert(new)
        } else {
            new
        };
        if id == new {
            self.edges.push(Edge { from, to, stage, structure, is_started: false, profile: 0 });
            self.unplaced.push(id);
        } else {
            self.stats.packed += 1;
        }
        if let Label::Rule(rule) = label {
            self.rule_stats[rule].derivations += 1;
        }
        self.forest.add(id, label.pack(), premises);
    }

    /// A node of the forest that is not in the chart.
    pub(super) fn add_unused(&mut self) -> EdgeId {
        let (stage, structure) = (Stage::Unused, Structure::NONE);
        self.edges.push(Edge { from: 0, to: 0, stage, structure, is_started: true, profile: 0 });
        EdgeId(self.edges.len() as u32 - 1)
    }

    pub(super) fn add_entry(&mut self, heap: &mut Heap, number: usize) {
        let entry = &self.entries[number];
        let stage = match entry.owed[..] {
            _ if entry.terminal => Stage::Terminal,
            [] if self.slots.lexical_forms > 0 || self.restrictor.is_some() => SETTLED,
            [] => Stage::Phrase,
            _ => Stage::Lexical { entry: number as u32, paid: 0 },
        };
        let structure = if self.options.unfilling {
            self.structures.intern(entry.structure.cells(), entry.has_goals)
        } else {
            let mark = heap.mark();
            let term = heap.thaw(&entry.structure);
            super::forms::fill(heap, term);
            let filled = heap.freeze(term);
            heap.release(mark);
            self.structures.intern(filled.cells(), entry.has_goals)
        };
        let span = (entry.from as u32, entry.to as u32);
        self.store(structure, span, stage, Label::Entry(number), &[]);
    }

    /// The stage of what a rule makes of its first daughter.
    #[inline]
    pub(super) fn stage_after(&self, role: Role, daughter: EdgeId) -> Stage {
        match (role, self.edges[daughter.index()].stage) {
            (Role::Phrase, _) => Stage::Phrase,
            (Role::Affix, stage @ Stage::Lexical { entry, paid }) if self.owed(stage).len() > 1 => {
                Stage::Lexical { entry, paid: paid + 1 }
            }
            (Role::Affix, _) => SETTLED,
            (Role::Lexical, stage) => stage,
        }
    }

    /// Copies an edge's structure to the heap, with the list of its goals.
    #[inline]
    pub(super) fn thaw_edge(&mut self, heap: &mut Heap, id: EdgeId) -> (Cell, Cell) {
        let structure = self.edges[id.index()].structure;
        self.stats.copies += u64::from(structure.constant().is_none());
        self.structures.thaw(heap, structure)
    }

    /// Puts the new edges on the agenda, unless they are filtered out or packed.
    #[inline]
    pub(super) fn place(&mut self, heap: &mut Heap) {
        let mut unplaced = std::mem::take(&mut self.unplaced);
        for id in unplaced.drain(..) {
            if self.edges[id.index()].stage != Stage::Prefix && !self.admit(heap, id) {
                self.edges[id.index()].stage = Stage::Unused;
                continue;
            }
            let to = self.edges[id.index()].to as usize;
            self.agenda[to].push(id);
            self.furthest = self.furthest.max(to);
        }
        self.unplaced = unplaced;
    }

    #[inline]
    fn admit(&mut self, heap: &mut Heap, id: EdgeId) -> bool {
        let is_admitted = self.forms.is_empty() || {
            self.add_profile(heap, id);
            self.filter.as_ref().is_none_or(|filter| filter.admits(self, id))
                && !self.pack(heap, id)
        };
        self.stats.edges += u64::from(is_admitted);
        is_admitted
    }

    /// While the rules are closed, the new edges are empty categories.
    pub(super) fn place_empties(&mut self) {
        while let Some(id) = self.unplaced.pop() {
            if self.edges[id.index()].stage == Stage::Prefix {
                self.add_empty_prefix(id);
            } else {
                self.empties.push(id);
            }
        }
    }
}
