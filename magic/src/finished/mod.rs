//! The signs of a reading as they stand in the finished parse.
//!
//! An edge says only what its own words do: the case that a verb gives its subject is not in the
//! subject's edge. So each step of the derivation is taken again, and kept as one term of its mother
//! and its daughters ([`replay`]). Unifying each daughter with the mother of the step below then
//! makes one structure of the whole tree, in which nodes share their values.
//!
//! Invariants:
//! - A step comes after those of its daughters, so the last is the top.
//! - A daughter in a step is an instance of the mother below it, and has met all its goals and
//!   constraints. So joining the steps needs no machine.

mod replay;

use grimoire_engine::signature::Feature;
use grimoire_engine::term::{Cell, Frozen, Heap, Terms, atoms};

pub(crate) use replay::{Procedure, occurrence};

use crate::kernel::Sign;
use crate::{Reading, Root, Solver, Tree};

/// The number of a step in a derivation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StepId(pub(crate) usize);

#[derive(Clone, Debug)]
struct Step {
    /// `'$tuple'(Mother, Daughters...)`. Each is a sign, or a pair of a sign and its delayed goals.
    term: Frozen,
    daughters: Vec<StepId>,
    /// If the mother is a literal, the argument that a tree shows.
    shown_argument: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Steps {
    all: Vec<Step>,
    /// In place of steps, a list of what each would show, if one solution has given all of that.
    pub joined: Option<Frozen>,
    /// What a mother loses before it is a daughter.
    pub deleted_daughters: Vec<Feature>,
}

impl Steps {
    /// Adds a step that is given as `'$tuple'(Mother, Daughters...)`.
    pub fn add(&mut self, term: Frozen, daughters: Vec<StepId>) -> StepId {
        debug_assert_eq!(term.head(Frozen::ROOT).width(), 1 + daughters.len());
        self.all.push(Step { term, daughters, shown_argument: None });
        StepId(self.all.len() - 1)
    }

    /// Adds a step without daughters.
    pub fn add_leaf(&mut self, heap: &mut Heap, sign: &Frozen) -> StepId {
        self.add(unrelated(heap, sign, &[]), Vec::new())
    }

    /// Adds the step by which a procedure made a stored mother of stored daughters. If it did that
    /// in several ways, `occurrence` says which one is meant.
    pub fn add_replayed(
        &mut self,
        solver: &mut Solver,
        (procedure, occurrence): (Procedure, usize),
        mother: &Frozen,
        daughters: Vec<(StepId, Frozen)>,
    ) -> StepId {
        let (steps, signs): (Vec<_>, Vec<_>) = daughters.into_iter().unzip();
        let replayed = match signs[..] {
            [] => None,
            _ => replay::replay(solver, procedure, mother, &signs, occurrence),
        };
        // Goals that depend on a side effect may not do the same again.
        let term = replayed.unwrap_or_else(|| unrelated(&mut solver.machine.heap, mother, &signs));
        self.add(term, steps)
    }

    /// Adds the step from the top of a reading's tree to its result.
    pub fn add_root(
        &mut self,
        solver: &mut Solver,
        root: &Root,
        reading: &Reading,
        top: (StepId, Frozen),
    ) {
        self.add_replayed(solver, (Procedure::Root(root), 0), &reading.result, vec![top]);
    }

    /// Says that a step's mother is a literal, of which a tree shows one argument.
    pub fn show_argument(&mut self, StepId(step): StepId, argument: usize) {
        self.all[step].shown_argument = Some(argument);
    }

    /// Unifies all steps on the heap, and returns what each one shows.
    fn join(&self, heap: &mut Heap) -> Vec<Sign> {
        if let Some(joined) = &self.joined {
            let signs = heap.thaw(joined);
            return heap.list_prefix(signs).0.into_iter().map(Sign::plain).collect();
        }
        let (mut mothers, mut shown) = (Vec::<Sign>::new(), Vec::new());
        for step in &self.all {
            let term = heap.thaw(&step.term);
            for (place, &StepId(daughter)) in (1..).zip(&step.daughters) {
                unify_signs(heap, split_sign(heap, heap.argument(term, place)), mothers[daughter]);
            }
            let mut mother = split_sign(heap, heap.argument(term, 0));
            if !step.daughters.is_empty() {
                mother.term = without(heap, mother.term, &self.deleted_daughters);
            }
            mothers.push(mother);
            let part = step.shown_argument.map(|argument| heap.argument(mother.term, argument));
            shown.push(Sign { term: part.unwrap_or(mother.term), ..mother });
        }
        shown
    }
}

/// A lexical entry and a result are stored as `'$tuple'(Sign, Goals)`, and other edges as `Sign :- Goals`.
fn split_sign(heap: &Heap, stored: Cell) -> Sign {
    let pair = heap.split(stored, atoms::NECK).or_else(|| heap.split(stored, atoms::TUPLE));
    pair.map_or(Sign::plain(stored), |[term, goals]| Sign { term, goals })
}

/// A step whose signs share nothing.
fn unrelated(heap: &mut Heap, mother: &Frozen, daughters: &[Frozen]) -> Frozen {
    let mark = heap.mark();
    let signs: Vec<_> = [mother].into_iter().chain(daughters).map(|it| heap.thaw(it)).collect();
    let term = heap.compound(atoms::TUPLE, &signs);
    let term = heap.freeze(term);
    heap.release(mark);
    term
}

/// The goals are unified too, since they may hold values that the signs do not.
fn unify_signs(heap: &mut Heap, one: Sign, other: Sign) {
    unify_if_possible(heap, one.term, other.term);
    unify_if_possible(heap, one.goals, other.goals);
}

fn unify_if_possible(heap: &mut Heap, one: Cell, other: Cell) {
    let mark = heap.mark();
    if heap.unify(one, other) {
        heap.keep(mark);
    } else {
        heap.release(mark);
    }
}

/// A new node that shares the values of a node, but for those of some features.
fn without(heap: &mut Heap, node: Cell, features: &[Feature]) -> Cell {
    let (node, head) = heap.follow(node);
    if features.is_empty() || !head.is_filled() {
        return node;
    }
    let signature = heap.signature();
    let borne = features.iter().filter(|&&feature| signature.bears(head.to_type(), feature));
    let left_out: Vec<usize> = borne.map(|&it| signature.feature(it).slot.into()).collect();
    let copy = heap.push(head);
    for slot in 0..head.slots() {
        let value = heap.resolve(Cell::pointer(node.address() + 1 + slot));
        heap.push(if left_out.contains(&slot) { Cell::VARIABLE } else { value });
    }
    copy
}

/// A reading with the steps of its derivation.
#[derive(Clone, Debug)]
pub struct FinishedReading {
    /// Its nodes hold no more than their edges.
    pub reading: Reading,
    pub(crate) steps: Steps,
}

/// A reading as one structure on a heap.
pub struct FinishedSigns {
    /// What was proved of the whole input.
    pub result: Sign,
    /// The sign of each of [`Tree::nodes`]. A word has none.
    pub nodes: Vec<Option<Cell>>,
}

impl FinishedReading {
    /// The heap must have the grammar's signature. The caller releases it.
    pub fn signs(&self, heap: &mut Heap) -> FinishedSigns {
        let shown = self.steps.join(heap);
        let result = heap.thaw(&self.reading.result);
        let result = split_sign(heap, result);
        if let Some(&top) = shown.last() {
            unify_signs(heap, result, top);
        }
        let sign = |node: &Tree| {
            let own = node.structure.as_ref()?;
            let Some(StepId(step)) = node.step else { return Some(heap.thaw(own)) };
            if self.steps.all.get(step).is_some_and(|it| it.shown_argument.is_some()) {
                // The tree has the lists of words that the chart did without.
                let own = heap.thaw(own);
                unify_if_possible(heap, shown[step].term, own);
            }
            Some(shown[step].term)
        };
        FinishedSigns { result, nodes: self.reading.tree.nodes().map(sign).collect() }
    }

    /// A list of the signs of the nodes that are no words, each before those below it.
    pub fn structures(&self, heap: &mut Heap) -> Frozen {
        let mark = heap.mark();
        let signs: Vec<_> = self.signs(heap).nodes.into_iter().flatten().collect();
        let signs = heap.list(&signs);
        let structures = heap.freeze(signs);
        heap.release(mark);
        structures
    }
}
