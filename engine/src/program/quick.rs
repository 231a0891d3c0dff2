//! A second form of the commonest calls, which runs with no test on any operand.
//!
//! It names registers by one byte, so their numbers need no check, and it takes every operand as a
//! register plus a constant. Three registers that such a clause does not use make that possible.

use crate::term::Cell;

/// How many registers a machine has at least.
pub(crate) const QUICK_REGISTERS: usize = 256;
/// Holds zero, so that an operand can be a constant.
pub(crate) const ZERO: u8 = 255;
/// Points to the new frame, so that an operand can be one of its slots.
pub(crate) const FRAME: u8 = 254;
/// Holds [`Cell::VARIABLE`], for a slot that is a new variable.
pub(crate) const FRESH: u8 = 253;

/// The cells of a frame before its slots: its functor, the return address and the parent.
const FRAME_HEADER: usize = 3;
const MOST_MOVES: usize = 10;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Move {
    pub target: u8,
    pub source: u8,
    /// Added to the bits of the source.
    pub offset: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct QuickCall {
    /// The registers to save, padded. A short frame takes the first [`QuickCall::FEW`].
    pub saved: [u8; QuickCall::MANY],
    pub slots: u8,
    moves: [Move; MOST_MOVES],
    move_count: u8,
}

impl QuickCall {
    pub const FEW: usize = 5;
    pub const MANY: usize = 13;

    /// For the operands of a `Call` or an `Execute` in a clause that uses this many registers.
    pub fn new(saved: &[Cell], pairs: &[Cell], registers: u32) -> Option<QuickCall> {
        let fits = saved.len() <= QuickCall::MANY && pairs.len() <= 2 * MOST_MOVES;
        if !fits || registers >= FRESH.into() {
            return None;
        }
        let mut call = QuickCall {
            saved: [FRESH; QuickCall::MANY],
            slots: saved.len() as u8,
            moves: Default::default(),
            move_count: (pairs.len() / 2) as u8,
        };
        for (slot, operand) in call.saved.iter_mut().zip(saved) {
            *slot = if operand.is_pointer() { operand.address() as u8 } else { FRESH };
        }
        for (step, &[target, operand]) in call.moves.iter_mut().zip(pairs.as_chunks().0) {
            let (source, offset) = if operand.is_pointer() {
                (operand.address() as u8, 0)
            } else if operand.is_mark() {
                (FRAME, Cell::pointer(FRAME_HEADER + operand.to_index()).bits())
            } else {
                (ZERO, operand.bits())
            };
            *step = Move { target: target.address() as u8, source, offset };
        }
        Some(call)
    }

    #[inline(always)]
    pub fn move_arguments(&self, registers: &mut [Cell; QUICK_REGISTERS]) {
        registers[usize::from(ZERO)] = Cell::from_bits(0);
        for step in self.moves.iter().take(self.move_count.into()) {
            let bits = registers[usize::from(step.source)].bits().wrapping_add(step.offset);
            registers[usize::from(step.target)] = Cell::from_bits(bits);
        }
    }
}

/// The registers that a `Resume` loads, if they are few and have small numbers.
#[derive(Clone, Copy, Debug)]
pub struct QuickResume {
    pub(crate) registers: [u8; QuickResume::MOST],
    /// More than `MOST` if the instruction has no quick form.
    pub(crate) count: u8,
}

impl QuickResume {
    pub(crate) const MOST: usize = 9;
    pub(crate) const NONE: QuickResume = QuickResume { registers: [0; Self::MOST], count: u8::MAX };

    pub(crate) fn new(loaded: &[Cell]) -> QuickResume {
        if loaded.len() > Self::MOST || loaded.iter().any(|it| it.address() >= QUICK_REGISTERS) {
            return QuickResume::NONE;
        }
        let registers = std::array::from_fn(|at| loaded.get(at).map_or(0, |it| it.address() as u8));
        QuickResume { registers, count: loaded.len() as u8 }
    }
}
