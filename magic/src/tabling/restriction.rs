//! Restriction (Shieber 1985): cutting a magic fact off, so that there are finitely many. The
//! result subsumes the call, so it lets more through and loses nothing.
//!
//! A call with open words is cut off at a fixed depth, since the input bounds its table anyway. Any
//! other call of a pure relation is cut only if it keeps outgrowing the calls that led to it while no
//! part of it shrinks, and then only where it grows. So an accumulator that is paid for by a
//! shrinking list is left alone.
//!
//! A node whose type has constraints is cut down to a variable. The clauses that build it then start
//! those constraints themselves.

use std::collections::VecDeque;
use std::ops::Range;

use grimoire_engine::Set;
use grimoire_engine::term::{Address, Cell, Frozen, Heap, Terms};

use super::calls::{Call, freeze_into};
use super::subgoals::SubgoalId;
use super::{Solver, split_goals};
use crate::Phonology;

/// How often calls may outgrow all calls above them before one is cut. Parse relations
/// left-recurse on growing lists as a matter of course; other calls rarely do.
const PARSE_GROWTH: u32 = 2;
const OTHER_GROWTH: u32 = 64;
/// How many of the calls that set a record are compared with a new one.
const MAX_RECORDS: usize = 8;

/// A call whose arguments keep `depth` levels. The words of a sign are kept whole.
pub(crate) fn to_depth(
    heap: &mut Heap,
    call: Cell,
    depth: usize,
    phonology: Option<&Phonology>,
    input: Range<Address>,
) -> Frozen {
    if depth == 0 {
        let mut cells = vec![Cell::pointer(1), heap.head(call)];
        cells.resize(2 + heap.head(call).width(), Cell::VARIABLE);
        return Frozen::new(cells);
    }
    let mark = heap.mark();
    let arguments = heap.arguments(call);
    let mut pending: VecDeque<_> = arguments.iter().map(|&argument| (argument, depth)).collect();
    if let Some(phonology) = phonology
        && let Some(words) = heap.signature().peek_at(heap, arguments[0], &phonology.path)
    {
        pending.push_front((words, usize::MAX));
    }
    let mut seen = Set::default();
    while let Some((term, levels)) = pending.pop_front() {
        let (pointer, head) = heap.follow(term);
        if is_indivisible(head) || input.contains(&pointer.address()) || !seen.insert(pointer) {
            continue;
        }
        if levels == 0 || is_constrained(heap, head) {
            cut(heap, pointer, head);
        } else {
            let parts = (1..=head.width()).map(|at| Cell::pointer(pointer.address() + at));
            pending.extend(parts.map(|part| (part, levels - 1)));
        }
    }
    let mut block = Vec::new();
    freeze_into(heap, call, input, &mut block);
    heap.release(mark);
    Frozen::new(block)
}

fn is_indivisible(head: Cell) -> bool {
    head.is_constant() || (head.is_functor() && head.to_functor().is_boxed())
}

fn is_constrained(heap: &Heap, head: Cell) -> bool {
    head.is_node() && heap.signature().traits(head.to_type()).constrained
}

fn cut(heap: &mut Heap, pointer: Cell, head: Cell) {
    let keeps_type = head.is_node() && !is_constrained(heap, head);
    let stump = if keeps_type { Cell::unfilled(head.to_type()) } else { Cell::VARIABLE };
    heap.set(pointer.address(), stump);
}

/// The slot or argument by which a term goes on as a list does.
fn continuation(block: &[Cell], term: Cell) -> Option<usize> {
    let head = block.head(term);
    (0..head.width()).rfind(|&index| block.head(block.argument(term, index)) == head)
}

/// How many terms with one head follow each other through a slot or argument.
fn chain_length(block: &[Cell], mut term: Cell, index: usize) -> usize {
    let head = block.head(term);
    let mut length = 0;
    while block.head(term) == head && length < block.len() {
        term = block.argument(term, index);
        length += 1;
    }
    length
}

/// Whether some part of a call is smaller than that part of an earlier call. Lists are compared by
/// their lengths, since their elements move as they grow.
fn shrinks(earlier: &[Cell], later: &[Cell]) -> bool {
    let roots = (split_goals(earlier, Frozen::ROOT).0, split_goals(later, Frozen::ROOT).0);
    let mut pending = vec![roots];
    let mut seen = Set::default();
    while let Some((old, new)) = pending.pop() {
        let (old, old_head) = earlier.follow(old);
        let (new, new_head) = later.follow(new);
        if old_head != new_head {
            let is_end =
                new_head.is_constant() || new_head.is_unfilled() && !new_head.is_variable();
            let was_more = old_head.is_mark() || old_head.width() > 0;
            let is_consumed = was_more && is_end && !is_same_type(old_head, new_head);
            if is_consumed || (old_head.is_mark() && new_head.is_mark()) {
                return true;
            }
        } else if let Some(index) = continuation(earlier, old).or_else(|| continuation(later, new))
        {
            if chain_length(later, new, index) < chain_length(earlier, old, index) {
                return true;
            }
        } else if seen.insert(old) {
            pending.extend(earlier.arguments(old).into_iter().zip(later.arguments(new)));
        }
    }
    false
}

fn is_same_type(left: Cell, right: Cell) -> bool {
    left.is_node() && right.is_node() && left.to_type() == right.to_type()
}

/// A call without the structure that it has where an earlier call has none, or has other.
fn to_shape_of(heap: &mut Heap, call: Cell, earlier: &[Cell], input: Range<Address>) -> Vec<Cell> {
    let mark = heap.mark();
    let mut pending = VecDeque::from([(call, split_goals(earlier, Frozen::ROOT).0)]);
    let mut seen = Set::default();
    while let Some((term, old)) = pending.pop_front() {
        let (pointer, head) = heap.follow(term);
        if is_indivisible(head) || input.contains(&pointer.address()) || !seen.insert(pointer) {
            continue;
        }
        let plain = if head.is_node() { head.unwatched() } else { head };
        if plain == earlier.head(old) {
            pending.extend(heap.arguments(pointer).into_iter().zip(earlier.arguments(old)));
        } else if head.width() > 0 {
            cut(heap, pointer, head);
        }
    }
    let mut block = Vec::new();
    freeze_into(heap, call, input, &mut block);
    heap.release(mark);
    block
}

impl Solver {
    /// Cuts a call off if calls have kept growing on the way to it. Returns whether it did.
    pub(super) fn stop_growth(&mut self, call: &mut Call, parent: SubgoalId) -> bool {
        let Some(treatment) = self.plan.treatment(call.relation) else { return false };
        let allowed = if treatment.is_parse_relation { PARSE_GROWTH } else { OTHER_GROWTH };
        let subgoals = &self.subgoals;
        let block = subgoals.block(call.pattern);
        if !treatment.is_pure
            || subgoals[parent].growth < allowed
            || block.len() <= subgoals.peak(parent)
        {
            return false;
        }
        let previous = |record: &SubgoalId| Some(subgoals[subgoals[*record].parent?].record);
        let mut records = std::iter::successors(Some(subgoals[parent].record), previous)
            .filter(|&record| subgoals[record].relation == call.relation)
            .take(MAX_RECORDS)
            .map(|record| subgoals.block(subgoals[record].pattern));
        let Some(earlier) = records.find(|earlier| !shrinks(earlier, block)) else { return false };

        // Any goals that the call was to take along stay with the caller.
        let term = split_goals(&self.machine.heap, call.term).0;
        let input = self.scopes.range(call.setting);
        let block = to_shape_of(&mut self.machine.heap, term, earlier, input);
        let rivalry = &mut self.evaluations.current().rivalry;
        if treatment.is_declarative {
            rivalry.note_deviation();
        } else {
            rivalry.note_risk();
        }
        call.pattern = self.intern(call.relation, call.setting, &block);
        call.term = term;
        call.suspensions = Cell::NIL;
        call.is_generalised = true;
        true
    }
}
