//! Storing edges, and matching them with literals.

use std::collections::VecDeque;

use grimoire_engine::machine::{Event, Machine};
use grimoire_engine::term::{Cell, Copying, Frozen, Heap, Terms, atoms};

use super::{Demand, FactId, PREMISES, Solver, Task};
use crate::coverage::Bag;
use crate::table::EdgeId;

/// How many earlier answers are searched for one that subsumes a new one.
const MOST_GENERAL_ANSWERS: usize = 128;
const MOST_KEYS: usize = 12;
const MOST_SUBTERMS: usize = 96;

/// With this many edges, the table's index no longer fits a cache.
const LARGE_TABLE: usize = 1 << 15;

/// An answer on its way into the table.
pub(super) struct HeldAnswer {
    fact: FactId,
    words: Bag,
    hash: u32,
    premises: Vec<EdgeId>,
}

/// An edge is stored as `Term`, or as `Term :- DelayedGoals`.
#[inline]
pub(crate) fn split_goals(terms: &impl Terms, edge: Cell) -> (Cell, Cell) {
    terms.split(edge, atoms::NECK).map_or((edge, Cell::NIL), |[term, goals]| (term, goals))
}

/// The values of an edge with this head, if they are all constants, as positions and the fields of
/// a database are.
#[inline]
fn constants_of(block: &[Cell], head: Cell) -> Option<&[Cell]> {
    let [_, own, values @ ..] = block else { return None };
    (*own == head && values.iter().all(|value| value.is_constant())).then_some(values)
}

/// The edges that the current proof has used, oldest first, and whether each one's words count.
pub(crate) fn premises(machine: &Machine) -> impl Iterator<Item = (EdgeId, bool)> + use<> {
    let numbers =
        machine.heap.list_prefix(machine.note(PREMISES)).0.into_iter().rev().map(Cell::to_index);
    numbers.map(|number| (EdgeId(number as u32 / 2), number % 2 == 1))
}

/// The first few things that a literal demands, for a test on answers where they lie.
pub(super) fn keys_of(heap: &Heap, template: Cell) -> Vec<(Box<[u8]>, Cell)> {
    let (mut keys, mut pending) = (Vec::new(), VecDeque::from([(template, Vec::new())]));
    for _ in 0..MOST_SUBTERMS {
        let Some((term, path)) = pending.pop_front().filter(|_| keys.len() < MOST_KEYS) else {
            break;
        };
        let (pointer, head) = heap.follow(term);
        let is_leaf_type =
            head.is_node() && heap.signature().info(head.to_type()).children.is_empty();
        if !path.is_empty() && !head.is_variable() && (!head.is_node() || is_leaf_type) {
            keys.push((
                path[..].into(),
                if head.is_node() { Cell::unfilled(head.to_type()) } else { head },
            ));
        }
        let inner =
            |slot: usize| (heap.argument(pointer, slot), [&path[..], &[slot as u8]].concat());
        pending.extend((0..head.width().min(MOST_SUBTERMS)).map(inner));
    }
    keys
}

impl Solver {
    /// Stores the answer that a clause of `fact` has just proved, unless it is known.
    pub(super) fn add_answer(&mut self, fact: FactId, template: Cell) {
        let relation = self.facts[fact].relation;
        let Some(words) = self.measure(relation, || self.machine.heap.argument(template, 0)) else {
            return;
        };
        let is_typed = self.machine.program().predicate(relation).module == atoms::TYPED;
        let mut block = std::mem::take(&mut self.block);
        self.freeze_answer(template, &mut block);
        if is_typed && !self.keeps_proofs && self.scope().shared_list == 0 {
            block = self.machine.heap.unfill(&Frozen::new(block), false).cells().to_vec();
            if self.is_subsumed(fact, &block) {
                self.stats.packed += 1;
                return;
            }
        }
        self.stats.copies += 1;
        let hash = self.edges.prepare(fact as u32, &block);
        let premises = if self.keeps_proofs {
            premises(&self.machine).map(|(premise, _)| premise).collect()
        } else {
            Vec::new()
        };
        self.store_held_answer();
        self.block = std::mem::replace(&mut self.held_block, block);
        self.held = Some(HeldAnswer { fact, words, hash, premises });
        if self.edges.len() < LARGE_TABLE || self.machine.is_observed() {
            self.store_held_answer();
        }
    }

    /// Stores the latest answer. In a large table that is put off until the next one is found, or the
    /// task ends, so that the wait for memory overlaps with useful work.
    #[inline]
    pub(super) fn store_held_answer(&mut self) {
        let Some(HeldAnswer { fact, words, hash, premises }) = self.held.take() else { return };
        let relation = self.facts[fact].relation;
        let (edge, is_new) = self.edges.intern_prepared(fact as u32, &self.held_block, hash);
        if self.keeps_proofs {
            self.forest.add(edge, relation.0, &premises);
        }
        if !is_new {
            self.stats.packed += 1;
            return;
        }
        self.stats.edges += 1;

        if self.machine.is_observed() {
            let (name, goal) =
                (self.machine.program().predicate(relation).functor.name(), self.edge_goal(edge).1);
            let term = self.machine.heap.thaw(&goal);
            self.machine.notify(Event::Edge { name, span: None, term });
        }
        if words != 0 {
            self.coverage.resize(edge.index(), 0);
            self.coverage.push(words);
        }
        let (fact, agenda) = (
            &mut self.facts[fact],
            self.active.last_mut().map(|evaluation| &mut evaluation.agenda),
        );
        fact.answers.push(edge);
        if let Some(agenda) = agenda.filter(|_| !fact.idle.is_empty()) {
            agenda.extend(fact.idle.drain(..).map(Task::Feed));
        }
    }

    #[inline]
    fn freeze_answer(&mut self, template: Cell, block: &mut Vec<Cell>) {
        let heap = &self.machine.heap;
        let (tuple, head) = heap.follow(template);
        let is_flat = head.is_functor() && !self.machine.may_have_delayed_goals() && {
            block.clear();
            block.extend([Cell::pointer(1), head]);
            (1..head.width() + 1).all(|offset| {
                let value = heap.head(Cell::pointer(tuple.address() + offset));
                block.push(value);
                value.is_constant()
            })
        };
        if is_flat {
            self.machine.heap.lend(block);
        } else {
            self.freeze_any_answer(template, block);
        }
    }

    #[inline(never)]
    fn freeze_any_answer(&mut self, mut template: Cell, block: &mut Vec<Cell>) {
        let external = self.shared_range();
        if !external.is_empty() {
            let values: Vec<_> = self
                .machine
                .heap
                .arguments(template)
                .into_iter()
                .map(|value| self.shared_form(value))
                .collect();
            template = self.machine.heap.compound(atoms::TUPLE, &values);
        }
        let mut goals = if self.machine.may_have_delayed_goals() {
            self.machine.delayed_goals()
        } else {
            Vec::new()
        };
        let heap = &mut self.machine.heap;
        if goals.len() > 1 && !self.keeps_proofs {
            // As a set in a fixed order, so that recursion which only delays a goal again ends.
            goals.sort_by_cached_key(|&goal| {
                let both = heap.compound(atoms::TUPLE, &[template, goal]);
                heap.freeze(both).cells().to_vec()
            });
            goals.dedup_by(|left, right| heap.identical(*left, *right));
        }
        if !goals.is_empty() {
            let goals = heap.list(&goals);
            template = heap.compound(atoms::NECK, &[template, goals]);
        }
        heap.freeze_into(
            template,
            &Copying { canonical: true, external, ..Copying::default() },
            block,
        )
        .expect("cycles are allowed");
    }

    /// Whether an earlier answer says no more than this one, and waits for no more.
    fn is_subsumed(&mut self, fact: FactId, block: &[Cell]) -> bool {
        let heap = &mut self.machine.heap;
        let mark = heap.mark();
        let whole = heap.thaw_cells(block);
        let bare = split_goals(heap, whole).0;
        let is_subsumed =
            self.facts[fact].answers.iter().take(MOST_GENERAL_ANSWERS).any(|&answer| {
                let general = heap.thaw_cells(self.edges.block(answer));
                heap.subsumes(
                    general,
                    if split_goals(heap, general).1 == Cell::NIL { bare } else { whole },
                )
            });
        heap.release(mark);
        is_subsumed
    }

    /// Whether an edge passes a literal's coverage and keys.
    #[inline]
    pub(super) fn may_satisfy(&mut self, demand: &Demand, edge: EdgeId) -> bool {
        if demand.used.is_none() && demand.keys.is_empty() {
            return true;
        }
        let words = self.coverage.get(edge.index()).copied().unwrap_or(0);
        if demand
            .used
            .zip(self.scope().bound.as_ref())
            .is_some_and(|(used, bound)| bound.add(used, words).is_none())
        {
            return false;
        }
        let block = self.edges.block(edge);
        let root =
            Terms::split(block, Frozen::ROOT, atoms::NECK).map_or(Frozen::ROOT, |[term, _]| term);
        demand.keys.iter().all(|(path, key)| {
            let step = |term, &slot: &u8| {
                (usize::from(slot) < block.head(term).width())
                    .then(|| block.argument(term, slot.into()))
            };
            let head = path.iter().try_fold(root, step).map(|term| block.head(term));
            head.is_none_or(|head| head.is_mark() || self.machine.heap.compatible(head, *key))
        })
    }

    /// Unifies an edge with a literal's template. On success the machine is set to go on, first
    /// with the goals that the edge carries.
    #[inline]
    pub(super) fn match_answer(
        &mut self,
        template: Cell,
        edge: EdgeId,
        shared: usize,
        premise: Option<bool>,
    ) -> bool {
        let heap = &mut self.machine.heap;
        let (block, (tuple, head)) = (self.edges.block(edge), heap.follow(template));
        let (unifies, goals) = match constants_of(block, head) {
            Some(values) => {
                let unifies = |at: usize| heap.unify_constant(tuple.moved(1 + at), values[at]);
                ((0..values.len()).all(unifies), Cell::NIL)
            }
            None => {
                let stored = super::input::thaw(heap, block, shared);
                let (answer, goals) = split_goals(heap, stored);
                (heap.unify(template, answer), goals)
            }
        };
        self.stats.tasks += 1;
        self.stats.unifications += 1;
        if !unifies {
            return false;
        }
        self.stats.successful_tasks += 1;
        if let Some(words_count) = premise.filter(|&words_count| self.keeps_proofs || words_count) {
            let earlier = self.machine.note(PREMISES);
            let premises = self
                .machine
                .heap
                .cons(Cell::index(edge.index() * 2 + usize::from(words_count)), earlier);
            self.machine.set_note(PREMISES, premises);
        }
        if goals != Cell::NIL {
            self.machine.push_goals(goals);
        }
        self.machine.proceed();
        true
    }
}
