//! Storing answers as edges, and matching them with calls.

use std::ops::Range;

use grimoire_engine::machine::{Event, Exception, Machine};
use grimoire_engine::term::{Address, Cell, Frozen, Heap, Terms, atoms};

use super::calls::freeze_into;
use super::evaluation::Task;
use super::negation::Delay;
use super::subgoals::{Status, SubgoalId};
use super::variants::Key;
use super::{Owner, PREMISES, Solver, input};
use crate::table::EdgeId;

/// With this many edges, the indexes no longer fit a cache.
const LARGE_TABLE: usize = 1 << 15;
/// How many answers may wait for their places in the indexes to load.
const MOST_HELD: usize = 16;
/// How deep an answer is compared with a call before it is copied.
const FILTER_DEPTH: usize = 4;

/// An answer of one or two constants, on its way into the table.
#[derive(Clone, Copy)]
struct ShortAnswer {
    subgoal: SubgoalId,
    cells: [Cell; 4],
    length: u8,
}

impl ShortAnswer {
    #[inline]
    fn block(&self) -> &[Cell] {
        &self.cells[..self.length.into()]
    }
}

#[derive(Default)]
pub(super) struct Buffers {
    spare: Vec<Cell>,
    held: Vec<ShortAnswer>,
    premises: Vec<EdgeId>,
}

impl Buffers {
    #[inline]
    pub fn take_block(&mut self) -> Vec<Cell> {
        std::mem::take(&mut self.spare)
    }

    #[inline]
    pub fn give_back(&mut self, block: Vec<Cell>) {
        self.spare = block;
    }
}

/// An edge or a pattern is stored as `Term`, or as `Term :- DelayedGoals`.
#[inline]
pub(crate) fn split_goals(terms: &(impl Terms + ?Sized), edge: Cell) -> (Cell, Cell) {
    terms.split(edge, atoms::NECK).map_or((edge, Cell::NIL), |[term, goals]| (term, goals))
}

/// The values of an edge with this head, if they are all constants, as positions and the fields of
/// a database are.
#[inline]
fn constants_of(block: &[Cell], head: Cell) -> Option<&[Cell]> {
    let [_, own, values @ ..] = block else { return None };
    (*own == head && values.iter().all(|value| value.is_constant())).then_some(values)
}

/// The edges that the current proof has used, oldest first.
pub(crate) fn premises(machine: &Machine) -> impl Iterator<Item = EdgeId> {
    let numbers = machine.heap.list_prefix(machine.note(PREMISES)).0;
    numbers.into_iter().rev().filter_map(|it| Some(EdgeId(machine.heap.integer_of(it)? as u32)))
}

/// Whether a term of the heap and one of a block have heads that clash near their tops.
fn clashes(heap: &mut Heap, term: Cell, block: &[Cell], stored: Cell, depth: usize) -> bool {
    let (term, head) = heap.follow(term);
    let (stored, stored_head) = block.follow(stored);
    if stored_head.is_mark() {
        return false;
    }
    if !heap.compatible(head, stored_head) {
        return true;
    }
    let part = |whole: Cell, offset| Cell::pointer(whole.address() + offset);
    depth > 0
        && (1..=head.width().min(stored_head.width()))
            .any(|at| clashes(heap, part(term, at), block, part(stored, at), depth - 1))
}

impl Solver {
    /// Stores the answer that a clause has just proved, unless it is known.
    #[inline]
    pub(super) fn add_answer(&mut self, owner: Owner) -> Result<(), Exception> {
        let Owner { subgoal, template } = owner;
        if self.subgoals[subgoal].is_bounded && self.answer_exceeds_input(template) {
            return Ok(());
        }
        let relation = self.subgoals[subgoal].relation;
        if self.subgoals[subgoal].is_moded {
            return self.add_moded_answer(owner);
        }
        if self.subgoals[subgoal].is_restrained && self.restrain_answer(owner)? {
            return Ok(());
        }
        if self.conditions.is_used && self.may_be_undefined(relation) {
            self.add_conditional_answer(owner);
            return Ok(());
        }
        let is_typed = self.machine.program().predicate(relation).module == atoms::TYPED;
        if !is_typed
            && !self.demand.keeps_proofs
            && let Some(answer) = self.short_answer(owner)
        {
            self.hold_answer(answer);
        } else {
            self.add_long_answer(owner, is_typed);
        }
        Ok(())
    }

    #[inline(always)]
    fn short_answer(&self, owner: Owner) -> Option<ShortAnswer> {
        let heap = &self.machine.heap;
        let (tuple, head) = heap.follow(owner.template);
        let width = head.width();
        if !head.is_functor() || width > 2 || self.machine.may_have_delayed_goals() {
            return None;
        }
        let (first, last) = (heap.head(tuple.moved(1)), heap.head(tuple.moved(width)));
        let cells = [Cell::pointer(1), head, first, last];
        let answer = ShortAnswer { subgoal: owner.subgoal, cells, length: 2 + width as u8 };
        (first.is_constant() && last.is_constant()).then_some(answer)
    }

    /// In a large table, storing is put off until a few more answers are found or the task ends, so
    /// that the wait for memory overlaps with useful work.
    #[inline(always)]
    fn hold_answer(&mut self, answer: ShortAnswer) {
        let subgoal = &self.subgoals[answer.subgoal];
        subgoal.variants.prefetch(Key::of(answer.block()));
        self.stats.copies += 1;
        self.relation_stats.of(subgoal.relation).derivations += 1;
        self.machine.heap.lend(&answer.cells[2..]);
        self.answers.held.push(answer);
        if self.answers.held.len() == MOST_HELD
            || self.edges.len() < LARGE_TABLE
            || self.machine.is_observed()
        {
            self.store_held_answers();
        }
    }

    #[inline]
    pub(super) fn store_held_answers(&mut self) {
        for place in 0..self.answers.held.len() {
            let answer = self.answers.held[place];
            self.store_answer(answer.subgoal, answer.block());
        }
        self.answers.held.clear();
    }

    #[inline(never)]
    fn add_long_answer(&mut self, Owner { subgoal, template }: Owner, is_typed: bool) {
        self.store_held_answers();
        let mut block = self.answers.take_block();
        if self.freeze_flat_answer(template, &mut block) {
            self.machine.heap.lend(&block);
        } else {
            self.subgoals[subgoal].has_only_constants = false;
            self.freeze_answer(template, &mut block);
        }
        let drops_subsumed =
            is_typed && !self.demand.keeps_proofs && !block.iter().any(|cell| cell.is_mark());
        if drops_subsumed {
            block = self.machine.heap.unfill(&Frozen::new(block), false).cells().to_vec();
            if self.subsumption.subsumes(subgoal, &block, &self.edges, &mut self.machine.heap) {
                self.stats.packed += 1;
                return;
            }
        }
        self.stats.copies += 1;
        let relation = self.subgoals[subgoal].relation;
        self.relation_stats.of(relation).derivations += 1;
        let (edge, is_new) = self.store_answer(subgoal, &block);
        if self.demand.keeps_proofs {
            self.answers.premises.clear();
            self.answers.premises.extend(premises(&self.machine));
            self.forest.add(edge, relation.0, &self.answers.premises);
        } else if block.len() == 1 {
            // A call without variables can have no other answer.
            self.subgoals.complete(subgoal, true);
        }
        if drops_subsumed && is_new {
            self.subsumption.add(subgoal, edge, &self.edges);
        }
        self.answers.give_back(block);
    }

    /// The edge of an answer, and whether it is new.
    #[inline]
    fn store_answer(&mut self, subgoal: SubgoalId, block: &[Cell]) -> (EdgeId, bool) {
        let (edge, is_new) = self.intern_answer(subgoal, block);
        if is_new {
            self.meter.count_cells(block.len());
            self.publish(subgoal, edge);
        } else {
            self.stats.packed += 1;
        }
        (edge, is_new)
    }

    /// Makes a new edge an answer of its subgoal, and schedules the consumers that wait for one.
    #[inline]
    pub(super) fn publish(&mut self, subgoal: SubgoalId, edge: EdgeId) {
        debug_assert_ne!(self.subgoals[subgoal].status, Status::Abandoned);
        self.stats.edges += 1;
        if self.machine.is_observed() {
            let (relation, goal) = self.edge_goal(edge);
            let name = self.machine.program().predicate(relation).functor.name();
            let term = self.machine.heap.thaw(&goal);
            self.machine.notify(Event::Edge { name, span: None, term });
        }
        let subgoal = &mut self.subgoals[subgoal];
        subgoal.answers.push(edge);
        if !subgoal.idle.is_empty() {
            let evaluation = self.evaluations.current();
            for consumer in subgoal.idle.drain(..) {
                evaluation.schedule(Task::Feed(consumer));
            }
        }
    }

    /// Copies an answer that holds only constants, if this is one.
    #[inline]
    fn freeze_flat_answer(&self, template: Cell, block: &mut Vec<Cell>) -> bool {
        let heap = &self.machine.heap;
        let (tuple, head) = heap.follow(template);
        if !head.is_functor() || self.machine.may_have_delayed_goals() {
            return false;
        }
        block.clear();
        block.extend([Cell::pointer(1), head]);
        (1..head.width() + 1).all(|offset| {
            let value = heap.head(Cell::pointer(tuple.address() + offset));
            block.push(value);
            value.is_constant()
        })
    }

    #[inline(never)]
    pub(super) fn freeze_answer(&mut self, template: Cell, block: &mut Vec<Cell>) {
        let setting = self.evaluations.current().setting;
        let mut answer = self.with_shared_input(template, setting);
        let mut goals = self.machine.delayed_goals();
        let heap = &mut self.machine.heap;
        if goals.len() > 1 && !self.demand.keeps_proofs {
            // As a set in a fixed order, so that recursion which only delays a goal again ends.
            goals.sort_by_cached_key(|&goal| {
                let both = heap.compound(atoms::TUPLE, &[answer, goal]);
                heap.freeze(both).cells().to_vec()
            });
            goals.dedup_by(|left, right| heap.identical(*left, *right));
        }
        if !goals.is_empty() {
            let goals = heap.list(&goals);
            answer = heap.compound(atoms::NECK, &[answer, goals]);
        }
        freeze_into(heap, answer, self.scopes.range(setting), block);
    }

    /// A quick test of an edge where it lies, for a call that says more than its subgoal.
    pub(super) fn may_match(&mut self, template: Cell, edge: EdgeId) -> bool {
        let block = self.edges.block(edge);
        let answer = split_goals(block, Frozen::ROOT).0;
        let clashes = clashes(&mut self.machine.heap, template, block, answer, FILTER_DEPTH);
        self.stats.filtered_tasks += u64::from(clashes);
        !clashes
    }

    /// Unifies an edge with a call's template. On success the machine is set to go on, first with the
    /// goals that the edge carries.
    #[inline]
    pub(super) fn match_answer(
        &mut self,
        template: Cell,
        edge: EdgeId,
        input: &Range<Address>,
        is_premise: bool,
        owner: Option<Owner>,
    ) -> bool {
        let heap = &mut self.machine.heap;
        let block = self.edges.block(edge);
        let (tuple, head) = heap.follow(template);
        let (unifies, goals) = match constants_of(block, head) {
            Some(values) => {
                let unifies = |at: usize| heap.unify_constant(tuple.moved(1 + at), values[at]);
                ((0..values.len()).all(unifies), Cell::NIL)
            }
            None => {
                let stored = input::thaw(heap, block, input);
                let (answer, goals) = split_goals(heap, stored);
                self.meter.count_cells(block.len() / 4);
                (heap.unify(template, answer), goals)
            }
        };
        self.stats.tasks += 1;
        self.stats.unifications += 1;
        self.stats.successful_tasks += u64::from(unifies);
        if let Some(owner) = owner {
            let stats = self.relation_stats.of(self.subgoals[owner.subgoal].relation);
            stats.tasks += 1;
            stats.successful_tasks += u64::from(unifies);
        }
        if !unifies {
            return false;
        }
        if is_premise && self.demand.keeps_proofs {
            let earlier = self.machine.note(PREMISES);
            let number = self.machine.heap.integer(i64::from(edge.0));
            let premises = self.machine.heap.cons(number, earlier);
            self.machine.set_note(PREMISES, premises);
        }
        if self.conditions.is_used && self.conditions.is_conditional(edge) {
            self.delay(Delay::Answer(edge));
        }
        if goals != Cell::NIL {
            self.machine.wake_goals(goals);
        }
        self.machine.proceed();
        true
    }
}
