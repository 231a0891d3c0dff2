//! Exact unpacking (Oepen and Carroll 2000): what was packed under a restrictor or by subsumption
//! is derived again with the full structures, and only what then succeeds counts.
//!
//! Each edge below a root gets its list of *instances*: new nodes of the forest, one for each full
//! structure that its derivations give. They are shared by all the derivations that use the edge,
//! so counting stays polynomial where full structures recur.

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Heap, Terms};
use grimoire_engine::{Map, Set};

use super::edges::{Label, Stage};
use super::{Chart, RuleId};
use crate::Solver;
use crate::kernel::{self, Kernel, MatchOf, Schedule, Sign, Structure, Wanted};
use crate::table::EdgeId;

struct Replay<'a> {
    chart: &'a mut Chart,
    /// Holds the full structures, which the chart does not keep.
    kernel: Kernel,
    /// The instances of each edge that has been replayed.
    instances: Map<EdgeId, Vec<EdgeId>>,
    structures: Map<EdgeId, Structure>,
    target: Target,
}

/// The edge being replayed, and its derivation at work.
#[derive(Default)]
struct Target {
    /// Whether its instances are wanted as readings, and as daughters of other derivations.
    is_top: bool,
    is_daughter: bool,
    found: Vec<EdgeId>,
    by_structure: Map<Structure, EdgeId>,
    premises: Vec<EdgeId>,
    /// The order in which the daughters are matched.
    order: Vec<u32>,
}

impl Schedule for Replay<'_> {
    type Coverage = ();
    type Context = ();
    /// A packed edge, and how many of its instances have been tried.
    type Candidates = (EdgeId, usize);
    type Error = Exception;

    fn kernel(&mut self) -> &mut Kernel {
        &mut self.kernel
    }

    fn edge(&self, id: EdgeId) -> (Structure, ()) {
        (self.structures[&id], ())
    }

    fn candidates(
        &mut self,
        _: &mut Solver,
        matching: &MatchOf<Self>,
        _: Wanted,
    ) -> Result<(EdgeId, usize), Exception> {
        let daughter = self.target.order[matching.taken as usize];
        Ok((self.target.premises[daughter as usize], 0))
    }

    fn next_candidate(
        &mut self,
        _: &mut Heap,
        (edge, tried): &mut (EdgeId, usize),
    ) -> Option<EdgeId> {
        *tried += 1;
        self.instances[edge].get(*tried - 1).copied()
    }

    fn advance(&mut self, solver: &mut Solver, matching: MatchOf<Self>) -> Result<(), Exception> {
        if let Some(&daughter) = self.target.order.get(matching.taken as usize) {
            return kernel::extend(self, solver, matching, daughter);
        }
        let heap = &mut solver.machine.heap;
        let mother = Sign::plain(matching.mother(heap));
        let known = self.target.found.len();
        if self.target.is_daughter {
            kernel::finish(self, solver, matching)?;
        } else {
            // Nothing will be matched with it, so it is copied only to find a cycle.
            self.kernel.stats.copies += 1;
            if self.kernel.storing.copy(heap, mother, false).is_some() {
                let instance = self.add_instance();
                let daughters = self.kernel.daughters(&matching).to_vec();
                self.add_derivation(instance, matching.rule as RuleId, &daughters);
            }
        }
        match self.target.found.get(known) {
            Some(&new) if self.target.is_top => self.chart.test_root(solver, new, mother),
            _ => Ok(()),
        }
    }

    fn add_mother(
        &mut self,
        matching: &MatchOf<Self>,
        mother: Structure,
        daughters: &[EdgeId],
    ) -> Result<(), Exception> {
        let instance = self.instance_with(mother);
        self.add_derivation(instance, matching.rule as RuleId, daughters);
        Ok(())
    }

    fn poll(&mut self, solver: &mut Solver) -> Result<(), Exception> {
        if self.kernel.is_check_due() {
            return self.chart.check_limits(solver, self.kernel.structures.bytes());
        }
        Ok(())
    }
}

impl Replay<'_> {
    fn add_instance(&mut self) -> EdgeId {
        let instance = self.chart.edges.add_unused();
        self.target.found.push(instance);
        instance
    }

    fn instance_with(&mut self, structure: Structure) -> EdgeId {
        if let Some(&known) = self.target.by_structure.get(&structure) {
            return known;
        }
        let instance = self.add_instance();
        self.target.by_structure.insert(structure, instance);
        self.structures.insert(instance, structure);
        instance
    }

    /// After a lexical phase, an entry can be packed like a phrase.
    fn replay_entry(&mut self, solver: &mut Solver, entry: usize) -> Result<(), Exception> {
        let cells = self.chart.input.entries[entry].structure.cells();
        let (structure, known) =
            (self.kernel.structures.intern(cells, false), self.target.found.len());
        let instance = self.instance_with(structure);
        self.chart.edges.forest.add(instance, Label::Entry(entry).pack(), &[]);
        if !self.target.is_top || self.target.found.len() == known {
            return Ok(());
        }
        let mark = solver.machine.heap.mark();
        let sign = self.kernel.thaw(&mut solver.machine.heap, structure);
        let outcome = self.chart.test_root(solver, instance, sign);
        solver.machine.heap.release(mark);
        outcome
    }

    fn add_derivation(&mut self, instance: EdgeId, rule: RuleId, matched: &[EdgeId]) {
        let mut daughters = matched.to_vec();
        for (&position, &daughter) in self.target.order.iter().zip(matched) {
            daughters[position as usize] = daughter;
        }
        self.chart.edges.forest.add(instance, Label::Rule(rule).pack(), &daughters);
    }

    /// A lexical edge was never restricted, so it is its own only instance.
    fn take_as_it_is(&mut self, solver: &mut Solver, edge: EdgeId) -> Result<(), Exception> {
        let (stored, structure) = (&self.chart.kernel.structures, self.chart.edges[edge].structure);
        let own =
            self.kernel.structures.intern(stored.block(&structure), stored.has_goals(structure));
        self.structures.insert(edge, own);
        self.target.found.push(edge);
        if self.target.is_top { self.chart.test_edge(solver, edge) } else { Ok(()) }
    }

    fn replay_derivations(&mut self, solver: &mut Solver, edge: EdgeId) -> Result<(), Exception> {
        let derivations = self.chart.edges.forest.derivations(edge);
        let derivations: Vec<_> = derivations.map(|it| (it.label, it.premises.to_vec())).collect();
        for (label, premises) in derivations {
            let rule = match Label::unpack(label) {
                Label::Rule(rule) => rule,
                Label::Entry(entry) => {
                    self.replay_entry(solver, entry)?;
                    continue;
                }
                Label::Prefix => continue,
            };
            let key = self.chart.rules.grammar.rules[rule].key as u32;
            let mut order: Vec<_> = (0..premises.len() as u32).collect();
            order.sort_by_key(|&at| (self.instances[&premises[at as usize]].len(), at != key));
            let shape = self.chart.rules.full_shapes[rule];
            let mut matching = self.kernel.begin(rule, shape, order.len() as u32, ((), ()));
            matching.is_restricted = false;
            self.target.premises = premises;
            self.target.order = order;
            self.advance(solver, matching)?;
        }
        Ok(())
    }

    fn replay_all(&mut self, solver: &mut Solver, tops: &[EdgeId]) -> Result<(), Exception> {
        let edges = &mut self.chart.edges;
        let all = edges.add_unused();
        edges.forest.add(all, Label::Prefix.pack(), tops);
        let mut order = edges.forest.bottom_up(all).unwrap_or_default();
        order.pop();
        let derivations = order.iter().flat_map(|&edge| edges.forest.derivations(edge));
        let daughters: Set<_> = derivations.flat_map(|it| it.premises).copied().collect();
        for edge in order {
            self.target.is_top = tops.contains(&edge);
            self.target.is_daughter = daughters.contains(&edge);
            self.target.by_structure.clear();
            if self.chart.edges[edge].stage == Stage::Phrase {
                self.replay_derivations(solver, edge)?;
            } else {
                self.take_as_it_is(solver, edge)?;
            }
            self.instances.insert(edge, std::mem::take(&mut self.target.found));
        }
        Ok(())
    }
}

impl Chart {
    /// Adds the readings among the derivations of the edges that span the input.
    pub(super) fn replay(&mut self, solver: &mut Solver, tops: &[EdgeId]) -> Result<(), Exception> {
        let mut replay = Replay {
            kernel: Kernel::new(self.kernel.storing.clone(), self.rules.grammar.rules.len()),
            chart: self,
            instances: Map::default(),
            structures: Map::default(),
            target: Target::default(),
        };
        let outcome = replay.replay_all(solver, tops);
        let work = replay.kernel.stats;
        self.kernel.stats.unifications += work.unifications;
        self.kernel.stats.copies += work.copies;
        outcome
    }
}
