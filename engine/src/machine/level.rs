//! Cut levels as terms. The levels that a continuation holds tell whether it can be stored and
//! resumed later, as tabling needs.

use super::choice::Alternative;
use super::{FRAME_RETURN, FRAME_SLOTS, Machine, Special};
use crate::program::{Code, Op};
use crate::term::{Address, Cell, Functor, Heap, Terms, atoms};

/// Its argument is twice the number of choices, plus one for a plain cut.
const LEVEL: Functor = Functor::known(atoms::LEVEL, 1);

/// What a continuation does with the choices of the current call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pruning {
    None,
    /// It leaves a `catch/3`. It can be resumed.
    Catch,
    /// It has a plain cut, or drives a loop by failure. It can be resumed, with a weaker meaning.
    Cut,
    /// It needs every solution, to collect them or for a soft cut. It cannot be resumed.
    Collect,
    /// It negates or commits to a condition. It cannot be resumed.
    Condition,
}

#[inline(always)]
pub(super) fn term(heap: &mut Heap, level: usize, is_plain: bool) -> Cell {
    let term = Cell::pointer(heap.top());
    let cells = [Cell::functor(LEVEL), Cell::index(2 * level + usize::from(is_plain))];
    heap.cells.extend_from_slice(&cells);
    term
}

/// The level in a level term. Any other term cuts nothing.
#[inline(always)]
pub(super) fn of(heap: &Heap, term: Cell) -> usize {
    heap.split(term, atoms::LEVEL).map_or(usize::MAX, |[level]| heap.head(level).to_index() / 2)
}

impl Machine {
    #[inline]
    pub(super) fn level_term(&mut self, level: usize) -> Cell {
        term(&mut self.heap, level, false)
    }

    #[inline]
    pub(super) fn level_of(&self, term: Cell) -> usize {
        of(&self.heap, term)
    }

    /// The goal that a frame holds, if it holds one.
    pub(super) fn saved_goal(&self, frame: Address) -> Option<Cell> {
        let holds_goal =
            self.heap.cell(frame + FRAME_RETURN) == Cell::index(Code::CALL_SAVED as usize);
        holds_goal.then(|| self.heap.resolve(Cell::pointer(frame + FRAME_SLOTS)))
    }

    pub(super) fn calls_special(&self, frame: Address, special: Special) -> bool {
        self.saved_goal(frame).is_some_and(|goal| {
            self.heap.functor_of(goal).is_some_and(|it| it.name() == atoms::GOAL && it.arity() > 0)
                && self.heap.argument(goal, 0) == Cell::index(special.id().index())
        })
    }

    /// Whether the rest of a frame's clause has a soft cut.
    fn has_soft_cut(&self, frame: Address) -> bool {
        if self.saved_goal(frame).is_some() {
            return self.calls_special(frame, Special::SoftCut);
        }
        for op in &self.program.code.ops[self.heap.cell(frame + FRAME_RETURN).to_index()..] {
            match *op {
                Op::Call { predicate, .. } | Op::Execute { predicate, .. }
                    if predicate == Special::SoftCut.id() =>
                {
                    return true;
                }
                Op::Cut { .. } | Op::Execute { .. } | Op::Proceed => break,
                _ => {}
            }
        }
        false
    }

    /// Where the arguments of the level terms lie that a frame holds.
    #[inline]
    fn levels_in(&self, frame: Address) -> impl Iterator<Item = Address> {
        let (holder, head) =
            self.heap.follow(self.saved_goal(frame).unwrap_or(Cell::pointer(frame)));
        let width = if head.is_functor() { head.width() } else { 0 };
        (1..width + 1).filter_map(move |offset| {
            let (term, head) = self.heap.follow(holder.moved(offset));
            (head == Cell::functor(LEVEL)).then(|| term.address() + 1)
        })
    }

    pub fn pruning(&self) -> Pruning {
        let mut pruning = Pruning::None;
        for frame in self.frames() {
            for address in self.levels_in(frame) {
                if !self.heap.head(Cell::pointer(address)).to_index().is_multiple_of(2) {
                    pruning = Pruning::Cut;
                } else if self.calls_special(frame, Special::ExitCatch) {
                    pruning = pruning.max(Pruning::Catch);
                } else {
                    let takes_all =
                        self.calls_special(frame, Special::AddToBag) || self.has_soft_cut(frame);
                    let is_collected = takes_all && pruning < Pruning::Cut;
                    return if is_collected { Pruning::Collect } else { Pruning::Condition };
                }
            }
        }
        pruning
    }

    /// What [`Machine::reopen_levels`] needs of the calls of `catch/3` that the continuation is inside.
    pub fn open_catches(&mut self) -> Cell {
        let mut frames: Vec<_> = self.frames().collect();
        frames.retain(|&frame| self.calls_special(frame, Special::ExitCatch));
        let mut catches = Cell::NIL;
        for frame in frames {
            let level = self.heap.argument(Cell::pointer(frame + FRAME_SLOTS), 1);
            let Some(choice) = self.choices.stack.get(self.level_of(level)) else { continue };
            if matches!(choice.alternative, Alternative::Catch) {
                let saved = &self.choices.saved[choice.saved as usize..];
                let parts = [level, choice.continuation, saved[0], saved[1], saved[2]];
                let catch = self.heap.compound(atoms::TUPLE, &parts);
                catches = self.heap.cons(catch, catches);
            }
        }
        catches
    }

    /// Makes a resumed continuation catch what it caught, and cut only the choices made from now on.
    pub fn reopen_levels(&mut self, catches: Cell) {
        let continuation = self.continuation;
        let mut reopened = Vec::new();
        for catch in self.heap.list_prefix(catches).0 {
            let parts = self.heap.arguments(catch);
            reopened.push((self.heap.resolve(parts[0]).address() + 1, self.choices.stack.len()));
            self.set_continuation(parts[1]);
            self.push_choice(Alternative::Catch, &parts[2..]);
        }
        self.continuation = continuation;
        let held: Vec<_> = self.frames().flat_map(|frame| self.levels_in(frame)).collect();
        for address in held {
            let level = match reopened.iter().find(|&&(own, _)| own == address) {
                Some(&(_, level)) => 2 * level,
                None => 2 * self.choices.stack.len() + 1,
            };
            self.heap.set(address, Cell::index(level));
        }
    }
}
