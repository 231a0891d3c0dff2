//! Adding edges: off the heap into the table, and later back onto the heap and the agenda.

use grimoire_engine::term::{Cell, Copying, Heap, Terms, atoms};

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
    /// Copies a mother to `block`, as `Mother :- Goals` if it has any. Fails on a forbidden cycle.
    #[inline]
    pub(super) fn freeze_mother(
        &mut self,
        heap: &mut Heap,
        mother: Cell,
        goals: Cell,
        restricted: bool,
    ) -> bool {
        let term =
            if goals == Cell::NIL { mother } else { heap.compound(atoms::NECK, &[mother, goals]) };
        let everywhere = self.restrictor.as_ref().filter(|_| restricted);
        let how = Copying {
            canonical: true,
            any_layout: self.restrictor.is_some(),
            acyclic: self.grammar.acyclic,
            everywhere,
            at_top: Some(&self.deleted),
            external: 0..0,
        };
        self.stats.copies += 1;
        self.ticks += (self.block.len() >> 10) as u32;
        heap.freeze_into(term, &how, &mut self.block).is_ok()
    }

    /// Records a derivation, and its edge if that is new.
    #[inline]
    pub(super) fn store(
        &mut self,
        block: &[Cell],
        (from, to): (u32, u32),
        stage: Stage,
        has_goals: bool,
        label: Label,
        premises: &[EdgeId],
    ) -> EdgeId {
        // Under a restrictor, edges are packed later, by subsumption.
        let packs = self.options.packing && self.restrictor.is_none();
        let group = stage.number() << 25 | u64::from(to) << 1 | u64::from(has_goals);
        let (id, is_new) =
            if packs { self.table.intern(group, block) } else { (self.table.add(block), true) };
        if !is_new {
            self.stats.packed += 1;
            return self.derive(id, label, premises);
        }
        self.edges.push(Edge {
            from,
            to,
            stage,
            structure: block[0],
            goals: Cell::NIL,
            has_goals,
            is_started: false,
            profile: 0,
        });
        self.unplaced.push(id);
        self.derive(id, label, premises)
    }

    #[inline]
    fn derive(&mut self, edge: EdgeId, label: Label, premises: &[EdgeId]) -> EdgeId {
        if let Label::Rule(rule) = label {
            self.rule_stats[rule].derivations += 1;
        }
        self.forest.add(edge, label.pack(), premises);
        edge
    }

    /// A node of the forest that is not in the chart.
    pub(super) fn add_unused(&mut self) -> EdgeId {
        let (id, stage) = (self.table.add(&[]), Stage::Unused);
        self.edges.push(Edge {
            from: 0,
            to: 0,
            stage,
            structure: Cell::NIL,
            goals: Cell::NIL,
            has_goals: false,
            is_started: true,
            profile: 0,
        });
        id
    }

    pub(super) fn add_entry(&mut self, heap: &mut Heap, number: usize) {
        let entry = &self.entries[number];
        let stage = match entry.owed[..] {
            _ if entry.terminal => Stage::Terminal,
            [] if self.slots.lexical_forms > 0 || self.restrictor.is_some() => SETTLED,
            [] => Stage::Phrase,
            _ => Stage::Lexical { entry: number as u32, paid: 0 },
        };
        let (span, has_goals, mut structure) =
            ((entry.from as u32, entry.to as u32), entry.has_goals, entry.structure.clone());
        if !self.options.unfilling {
            let mark = heap.mark();
            let term = heap.thaw(&structure);
            super::forms::fill(heap, term);
            structure = heap.freeze(term).into();
            heap.release(mark);
        }
        self.store(structure.cells(), span, stage, has_goals, Label::Entry(number), &[]);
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

    /// Copies an edge from the table to the heap.
    #[inline]
    pub(super) fn thaw_edge(&mut self, heap: &mut Heap, id: EdgeId) -> (Cell, Cell) {
        let block = self.table.block(id);
        if block[0].is_constant() {
            return (block[0], Cell::NIL);
        }
        self.stats.copies += 1;
        let term = heap.thaw_cells(block);
        if self.edges[id.index()].has_goals {
            (heap.argument(term, 0), heap.argument(term, 1))
        } else {
            (term, Cell::NIL)
        }
    }

    pub(super) fn put_on_heap(&mut self, heap: &mut Heap, id: EdgeId) {
        let (structure, goals) = self.thaw_edge(heap, id);
        let edge = &mut self.edges[id.index()];
        (edge.structure, edge.goals) = (structure, goals);
    }

    /// Puts the new edges on the heap and the agenda, unless they are filtered out or packed.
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
        if self.forms.is_empty() {
            self.put_on_heap(heap, id);
            self.stats.edges += 1;
            return true;
        }
        let mark = heap.mark();
        self.put_on_heap(heap, id);
        self.add_profile(heap, id);
        let is_admitted = self.filter.as_ref().is_none_or(|filter| filter.admits(self, id))
            && !self.pack(heap, id);
        if is_admitted {
            self.stats.edges += 1;
            heap.keep(mark);
        } else {
            heap.release(mark);
        }
        is_admitted
    }

    /// While the rules are closed, the new edges are empty categories.
    pub(super) fn place_empties(&mut self, heap: &mut Heap) {
        while let Some(id) = self.unplaced.pop() {
            self.put_on_heap(heap, id);
            if self.edges[id.index()].stage == Stage::Prefix {
                self.add_empty_prefix(id);
            } else {
                self.empties.push(id);
            }
        }
    }
}
