//! From a tabled call to the magic fact that answers it.

use grimoire_engine::Set;
use grimoire_engine::program::PredicateId;
use grimoire_engine::term::{Cell, Copying, Frozen, Heap, Terms, atoms};

use super::{Fact, FactId, Solver, Task, restrict};
use crate::passes::Treatment;
use crate::table::EdgeId;

/// How often calls may outgrow all calls above them before they are cut off, and at what depth.
/// Parse relations left-recurse on growing lists as a matter of course; other calls rarely do.
const PARSE_GROWTH: (usize, usize) = (2, 6);
const OTHER_GROWTH: (usize, usize) = (64, 8);
/// How many earlier facts are searched for one that subsumes a call.
const MOST_GENERAL_FACTS: usize = 128;

/// The nodes of a call that are not inside another node, as one term. An answer is an instance of
/// this, so it does not repeat what the call already says (Ramakrishnan et al. 1999).
pub(super) fn answer_template(
    heap: &mut Heap,
    call: Cell,
    skipped: std::ops::Range<usize>,
) -> Cell {
    let (mut nodes, mut seen, mut pending) = (Vec::new(), Set::default(), vec![call]);
    while let Some(term) = pending.pop() {
        let (pointer, head) = heap.follow(term);
        if head.is_constant() || skipped.contains(&pointer.address()) || !seen.insert(pointer) {
            continue;
        }
        if head.is_node() {
            nodes.push(pointer);
        } else {
            pending.extend(
                (1..=head.width()).rev().map(|offset| Cell::pointer(pointer.address() + offset)),
            );
        }
    }
    heap.compound(atoms::TUPLE, &nodes)
}

impl Solver {
    /// The stored pattern of a call, and whether it is more general than the call.
    pub(super) fn pattern_of(
        &mut self,
        relation: PredicateId,
        call: Cell,
        parent: Option<FactId>,
    ) -> (EdgeId, bool) {
        let how = Copying { canonical: true, external: self.shared_range(), ..Copying::default() };
        let mut frozen = self.machine.heap.freeze_with(call, &how).expect("cycles are allowed");
        let treatment = self
            .plan
            .treatment(relation)
            .filter(|treatment| treatment.is_pure && how.external.is_empty());
        let depth = treatment
            .and_then(|treatment| self.restriction(treatment, frozen.cells().len(), parent));
        let heap = &mut self.machine.heap;
        if let Some(depth) = depth {
            let is_sign = treatment.is_some_and(|treatment| treatment.is_parse_relation);
            let phonology = self.phonology.as_ref().filter(|_| is_sign && depth > 0);
            frozen = restrict::restrict(heap, &frozen, depth, is_sign, phonology);
        }
        if how.external.is_empty() && frozen.cells().iter().any(|cell| cell.is_filled()) {
            frozen = heap.unfill(&frozen, false);
        }
        (self.patterns.intern(relation.0, frozen.cells()).0, depth.is_some())
    }

    /// The depth at which to cut off a call of this size.
    fn restriction(
        &self,
        treatment: &Treatment,
        size: usize,
        parent: Option<FactId>,
    ) -> Option<usize> {
        let (allowed, depth) =
            if treatment.is_parse_relation { PARSE_GROWTH } else { OTHER_GROWTH };
        let parent = parent.map(|parent| &self.facts[parent]);
        if parent.is_some() && !treatment.is_filtered {
            Some(0)
        } else if parent.is_some() && treatment.is_parse_relation && self.scope().bound.is_some() {
            Some(self.restriction_depth)
        } else if parent.is_some_and(|parent| size > parent.peak && parent.growth >= allowed) {
            Some(depth)
        } else {
            // Even then constrained nodes are cut, for the goals they started are not in the pattern.
            (treatment.is_parse_relation && self.machine.program().has_constraints())
                .then_some(usize::MAX)
        }
    }

    /// A fact of the current evaluation, or a complete one, that has this very pattern.
    pub(super) fn known_fact(&self, pattern: EdgeId) -> Option<FactId> {
        let own = self.active.last().and_then(|evaluation| evaluation.facts.get(&pattern));
        own.or_else(|| self.complete.get(&(self.scope().number, pattern))).copied()
    }

    /// A fact of the current evaluation whose pattern subsumes this one.
    pub(super) fn more_general_fact(
        &mut self,
        relation: PredicateId,
        pattern: EdgeId,
    ) -> Option<FactId> {
        let (heap, general) = (&mut self.machine.heap, &self.active.last()?.general);
        let mark = heap.mark();
        let specific = heap.thaw_cells(self.patterns.block(pattern));
        let found =
            general.iter().copied().filter(|&fact| self.facts[fact].relation == relation).find(
                |&fact| {
                    let general = heap.thaw_cells(self.patterns.block(self.facts[fact].pattern));
                    heap.subsumes(general, specific)
                },
            );
        heap.release(mark);
        found
    }

    /// Adds a magic fact to the current evaluation.
    pub(super) fn add_fact(
        &mut self,
        relation: PredicateId,
        pattern: EdgeId,
        parent: Option<FactId>,
    ) -> FactId {
        let (size, fact) = (self.patterns.block(pattern).len(), self.facts.len());
        let (peak, growth) =
            parent.map_or((size, 0), |parent| (self.facts[parent].peak, self.facts[parent].growth));
        let (peak, growth) = (peak.max(size), growth + usize::from(size > peak));
        self.facts.push(Fact {
            relation,
            pattern,
            answers: Vec::new(),
            idle: Vec::new(),
            is_complete: false,
            peak,
            growth,
            parent,
        });
        self.stats.magic_facts += 1;
        let stands_in = self.may_generalise(relation);
        let evaluation = self.evaluation();
        evaluation.facts.insert(pattern, fact);
        evaluation.agenda.push_back(Task::Generate(fact));
        if stands_in && evaluation.general.len() < MOST_GENERAL_FACTS {
            evaluation.general.push(fact);
        }
        fact
    }

    pub(super) fn may_generalise(&self, relation: PredicateId) -> bool {
        self.scope().shared_list == 0
            && self
                .plan
                .treatment(relation)
                .is_some_and(|treatment| treatment.is_pure && treatment.is_parse_relation)
    }

    /// The term that the answers of a fact instantiate, for a call that the fact covers.
    pub(super) fn template_for(
        &mut self,
        fact: FactId,
        call: Cell,
        is_generalised: bool,
    ) -> Option<Cell> {
        if !is_generalised {
            let skipped = self.shared_range();
            return Some(answer_template(&mut self.machine.heap, call, skipped));
        }
        let (pattern, template) = self.thaw_fact(fact);
        self.machine.heap.unify(pattern, call).then_some(template)
    }

    /// A copy of a fact's pattern, and its answer template.
    pub(super) fn thaw_fact(&mut self, fact: FactId) -> (Cell, Cell) {
        let shared = self.shared_range();
        let pattern = super::input::thaw(
            &mut self.machine.heap,
            self.patterns.block(self.facts[fact].pattern),
            shared.start,
        );
        (pattern, answer_template(&mut self.machine.heap, pattern, shared))
    }

    /// Each magic fact as `Name(Arguments...)`, with its relation and its number of answers.
    pub fn magic_facts(&self) -> impl Iterator<Item = (PredicateId, Frozen, usize)> {
        self.facts.iter().map(|fact| {
            (
                fact.relation,
                self.named(fact.relation, self.patterns.block(fact.pattern)),
                fact.answers.len(),
            )
        })
    }

    /// A pattern under the name of its relation, with `'...'` for parts of the shared input.
    fn named(&self, relation: PredicateId, block: &[Cell]) -> Frozen {
        let functor = self.machine.program().predicate(relation).functor;
        let mut cells: Vec<_> = block
            .iter()
            .map(|&cell| if cell.is_mark() { Cell::named("...") } else { cell })
            .collect();
        match &mut cells[..] {
            [only] => *only = Cell::atom(functor.name()),
            cells => cells[1] = Cell::functor(functor),
        }
        Frozen::new(cells)
    }

    /// The goal that an edge proves, as `Goal` or `Goal :- DelayedGoals`.
    pub(crate) fn edge_goal(&mut self, edge: EdgeId) -> (PredicateId, Frozen) {
        let fact = &self.facts[self.edges.group(edge) as usize];
        let (relation, pattern) =
            (fact.relation, self.named(fact.relation, self.patterns.block(fact.pattern)));
        let answer: Vec<_> = self
            .edges
            .block(edge)
            .iter()
            .map(|&cell| if cell.is_mark() { Cell::named("...") } else { cell })
            .collect();
        let heap = &mut self.machine.heap;
        let mark = heap.mark();
        let (goal, answer) = (heap.thaw(&pattern), heap.thaw_cells(&answer));
        let (template, (answer, delayed)) =
            (answer_template(heap, goal, 0..0), super::split_goals(heap, answer));
        heap.unify(template, answer);
        let goal =
            if delayed == Cell::NIL { goal } else { heap.compound(atoms::NECK, &[goal, delayed]) };
        let frozen = heap.freeze(goal);
        heap.release(mark);
        (relation, frozen)
    }

    /// Every edge as `Goal` or `Goal :- DelayedGoals`, with its relation.
    pub fn edge_goals(&mut self) -> Vec<(PredicateId, Frozen)> {
        let edges: Vec<_> =
            self.facts.iter().flat_map(|fact| fact.answers.iter().copied()).collect();
        edges.into_iter().map(|edge| self.edge_goal(edge)).collect()
    }
}
