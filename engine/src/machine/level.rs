//! Cut levels as terms. The levels that a continuation holds tell whether it can be stored and
//! resumed later, as tabling needs.

use super::{FRAME_RETURN, FRAME_SLOTS, Machine};
use crate::program::Code;
use crate::term::{Address, Cell, Functor, Terms, atoms};

/// Its argument is twice the number of choices, plus one for a plain cut.
const LEVEL: Functor = Functor::known(atoms::LEVEL, 1);

/// What a continuation does with the choices of the current call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pruning {
    None,
    /// It has a plain cut, or drives a loop by failure. It can be resumed, with a weaker meaning.
    Cut,
    /// It negates, commits to a condition, collects or catches. It cannot be resumed.
    Strict,
}

impl Machine {
    #[inline]
    pub(super) fn level_term(&mut self, level: usize) -> Cell {
        self.cut_level_term(level, false)
    }

    #[inline]
    pub(super) fn cut_level_term(&mut self, level: usize, is_plain: bool) -> Cell {
        self.heap.compound(atoms::LEVEL, &[Cell::index(2 * level + usize::from(is_plain))])
    }

    /// The level in a level term. Any other term cuts nothing.
    #[inline]
    pub(super) fn level_of(&self, term: Cell) -> usize {
        self.heap
            .split(term, atoms::LEVEL)
            .map_or(usize::MAX, |[level]| self.heap.head(level).to_index() / 2)
    }

    /// Where the argument of each level term in the continuation lies.
    fn held_levels(&self) -> impl Iterator<Item = Address> {
        let slots = self.frames().flat_map(|frame| {
            let holds_goal =
                self.heap.cell(frame + FRAME_RETURN) == Cell::index(Code::CALL_SAVED as usize);
            let (holder, head) =
                self.heap.follow(Cell::pointer(frame + if holds_goal { FRAME_SLOTS } else { 0 }));
            let width = if head.is_functor() { head.width() } else { 0 };
            (1..=width).map(move |offset| Cell::pointer(holder.address() + offset))
        });
        slots.filter_map(|slot| {
            let (term, head) = self.heap.follow(slot);
            (head == Cell::functor(LEVEL)).then(|| term.address() + 1)
        })
    }

    pub fn pruning(&self) -> Pruning {
        let mut pruning = Pruning::None;
        for address in self.held_levels() {
            if self.heap.head(Cell::pointer(address)).to_index().is_multiple_of(2) {
                return Pruning::Strict;
            }
            pruning = Pruning::Cut;
        }
        pruning
    }

    /// Makes the cuts of a resumed continuation prune only the choices that are made from now on.
    pub fn confine_cuts(&mut self) {
        for address in self.held_levels().collect::<Vec<_>>() {
            self.heap.set(address, Cell::index(2 * self.choices.stack.len() + 1));
        }
    }
}
