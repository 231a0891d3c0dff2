//! Chart mapping (Adolphs, Oepen, Callmeier, Crysmann, Flickinger and Kiefer 2008): rewriting a
//! lattice of tokens, or of words, by typed rules.
//!
//! A rule matches some items as its inputs and others as its context, and replaces the inputs by
//! its outputs. The rules run in order, each until it changes nothing. For example, a rule with
//! the input `[ +FORM ^(.+)n't$ ]`, the outputs `[ +FORM "${I1:+FORM:1}" ]` and `[ +FORM "not" ]`
//! and the position `O1<O2, I1@O1, I1@O2` splits `didn't` at a new vertex.
//!
//! Invariant: a rule never adds an item beside an equal one, so a rule without inputs ends.

mod graph;
mod position;
mod rule;
mod search;

use std::borrow::Cow;

use grimoire_engine::machine::Exception;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms};
use grimoire_magic::Solver;
use grimoire_magic::kernel::{Kernel, Storing, Structure};

pub use graph::{Graph, Stretch};
pub use rule::{MappingRule, RulePaths, string_at};
use search::{Found, Search};

use super::description::scratch;
use super::places::Places;

pub struct Item<'a> {
    pub stretch: Stretch,
    pub cells: Cow<'a, [Cell]>,
    pub is_present: bool,
    /// The first item that it descends from, which is itself if no rule made it.
    pub origin: usize,
    /// Its structure in the kernel, once a rule has been tried on it.
    stored: Option<Structure>,
}

/// One application of a rule. Items are known by their numbers.
pub struct Change {
    pub rule: usize,
    pub removed: Vec<usize>,
    pub added: Vec<usize>,
}

/// A lattice that is being rewritten. Items that have been removed keep their numbers.
pub struct Mapping<'a> {
    pub items: Vec<Item<'a>>,
    pub graph: Graph,
    pub changes: Vec<Change>,
    kernel: Kernel,
}

impl<'a> Mapping<'a> {
    /// A lattice without items, whose last vertex is `end`.
    pub fn new(end: usize) -> Mapping<'a> {
        let kernel = Kernel::new(Storing { acyclic: true, ..Storing::default() }, 1);
        Mapping { items: Vec::new(), graph: Graph::new(end), changes: Vec::new(), kernel }
    }

    pub fn add(&mut self, stretch: Stretch, cells: Cow<'a, [Cell]>) -> usize {
        let origin = self.items.len();
        self.graph.add(stretch);
        self.items.push(Item { stretch, cells, is_present: true, origin, stored: None });
        origin
    }

    pub fn run(
        &mut self,
        rules: &[MappingRule],
        places: &Places,
        solver: &mut Solver,
    ) -> Result<(), Exception> {
        let mut next = 0;
        while let Some(rule) = rules.get(next) {
            let mark = solver.machine.heap.mark();
            let outcome = self.exhaust(rule, next, solver);
            solver.machine.heap.release(mark);
            let has_applied =
                outcome.map_err(|error| Exception { span: places.span(rule.place), ..error })?;
            next = match rule.jump {
                Some(name) if has_applied => {
                    rules.iter().position(|rule| rule.name == name).unwrap_or(rules.len())
                }
                _ => next + 1,
            };
        }
        Ok(())
    }

    /// Applies a rule for as long as that changes anything, or once if it has a jump.
    fn exhaust(
        &mut self,
        rule: &MappingRule,
        number: usize,
        solver: &mut Solver,
    ) -> Result<bool, Exception> {
        let mut search = Search::new(self, rule);
        let mut has_applied = false;
        while let Some(found) = search.next_match(solver)? {
            let change = search.mapping.apply(rule, number, &found, &mut solver.machine.heap);
            if change.added.is_empty() && change.removed.is_empty() {
                search.pass_over(found);
                continue;
            }
            search.mapping.changes.push(change);
            has_applied = true;
            if rule.jump.is_some() {
                break;
            }
        }
        Ok(has_applied)
    }

    fn apply(
        &mut self,
        rule: &MappingRule,
        number: usize,
        found: &Found,
        heap: &mut Heap,
    ) -> Change {
        let arguments: Vec<_> = found.items.iter().map(|&item| self.items[item].stretch).collect();
        let stretches = rule.positions.place(rule.arity.outputs, &arguments, &mut self.graph);
        let mut removed = found.items[..rule.arity.inputs].to_vec();
        let mut added = Vec::new();
        for (stretch, output) in
            stretches.into_iter().flatten().zip(self.outputs(rule, found, heap))
        {
            let is_equal = |item: &Item| {
                item.is_present && item.stretch == stretch && are_equal(&item.cells, &output, heap)
            };
            if let Some(equal) = self.items.iter().position(is_equal) {
                removed.retain(|&item| item != equal);
                continue;
            }
            let in_its_place = arguments.iter().position(|&argument| argument == stretch);
            let origin = self.items[found.items[in_its_place.unwrap_or(0)]].origin;
            let item = self.add(stretch, output.cells().to_vec().into());
            self.items[item].origin = origin;
            added.push(item);
        }
        for &item in &removed {
            self.items[item].is_present = false;
            self.graph.remove(self.items[item].stretch);
        }
        Change { rule: number, removed, added }
    }

    /// The outputs of a match, with their templates filled in. They share nothing with each other.
    fn outputs(&self, rule: &MappingRule, found: &Found, heap: &mut Heap) -> Vec<Frozen> {
        let mut cells = self.kernel.structures.block(&found.outputs).to_vec();
        let matched: Vec<&[Cell]> = found.items.iter().map(|&it| &*self.items[it].cells).collect();
        for template in &rule.templates {
            let text = Cell::named(&template.fill(&rule.arguments, &matched, heap.signature()));
            for cell in cells.iter_mut().filter(|cell| **cell == Cell::atom(template.placeholder)) {
                *cell = text;
            }
        }
        scratch(heap, |heap| {
            let outputs = heap.thaw_cells(&cells);
            heap.arguments(outputs).into_iter().map(|output| heap.freeze(output)).collect()
        })
    }
}

/// Equal structures can have different cells, where one has filled a node and the other has not.
fn are_equal(left: &[Cell], right: &Frozen, heap: &mut Heap) -> bool {
    left == right.cells()
        || scratch(heap, |heap| {
            let (left, right) = (heap.thaw_cells(left), heap.thaw(right));
            heap.subsumes(right, left) && heap.subsumes(left, right)
        })
}
