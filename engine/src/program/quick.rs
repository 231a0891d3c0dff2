//! A second form of the commonest instructions, with their operands decoded in advance.
//!
//! It names registers by one byte, so their numbers need no check. `Code::quick` has an entry for
//! each of `Code::ops`, at the same address.
//!
//! Invariant: a quick instruction has the effect of the general one. So where it meets a case that
//! it does not cover, it leaves everything to that.

use super::{Comparison, Operator, PredicateId, Test};
use crate::signature::Type;
use crate::term::{Cell, Functor, atoms};

/// How many registers a machine has at least.
pub(crate) const QUICK_REGISTERS: usize = 256;

// A call takes every operand as a register plus a constant. These three make that possible. They
// can be overwritten, since only the operands of a call are still needed when it is made.

/// Holds zero, so that an operand can be a constant.
pub(crate) const ZERO: u8 = 255;
/// Points to the new frame, so that an operand can be one of its slots.
pub(crate) const FRAME: u8 = 254;
/// Holds [`Cell::VARIABLE`], for a slot that is a new variable.
pub(crate) const FRESH: u8 = 253;

/// The cells of a frame before its slots: its functor, the return address and the parent.
const FRAME_HEADER: usize = 3;

/// An argument of a compound term that has no compound inside it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Argument {
    /// A new variable, with the register that takes it.
    New(u8),
    /// The term in a register.
    Known(u8),
    /// The instruction's one constant.
    Constant,
}

/// The operands that are cells are read as in [`super::Op`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Quick {
    /// The general form, which needs only the heap and the registers.
    General,
    /// The general form, which needs the whole machine.
    Aside,
    Match1 {
        register: u8,
        arguments: [Argument; 1],
        functor: Cell,
        constant: Cell,
    },
    Match2 {
        register: u8,
        arguments: [Argument; 2],
        functor: Cell,
        constant: Cell,
    },
    Match3 {
        register: u8,
        arguments: [Argument; 3],
        functor: Cell,
        constant: Cell,
    },
    /// A `Match2` of two new variables, such as takes a list apart.
    MatchNewNew {
        register: u8,
        first: u8,
        second: u8,
        functor: Cell,
    },
    /// A `Match2` of a known term and a new variable, such as adds to a list.
    MatchKnownNew {
        register: u8,
        first: u8,
        second: u8,
        functor: Cell,
    },
    Build1 {
        register: u8,
        arguments: [Argument; 1],
        functor: Cell,
        constant: Cell,
    },
    Build2 {
        register: u8,
        arguments: [Argument; 2],
        functor: Cell,
        constant: Cell,
    },
    Build3 {
        register: u8,
        arguments: [Argument; 3],
        functor: Cell,
        constant: Cell,
    },
    MatchConstant {
        register: u8,
        constant: Cell,
    },
    Unify {
        left: u8,
        right: u8,
    },
    Set {
        register: u32,
        value: Cell,
    },
    Test {
        register: u8,
        test: Test,
    },
    Constrain {
        register: u32,
        to: Type,
    },
    Open {
        register: u32,
        node: u32,
        at_least: Type,
    },
    Slot {
        node: u32,
        slot: u32,
        register: u32,
    },
    /// Adds a number to the one in a register.
    Add {
        register: u8,
        source: u8,
        addend: i32,
    },
    /// Evaluates `(A First B) Second C`.
    ApplyTwice {
        register: u8,
        operators: [Operator; 2],
        operands: [Cell; 3],
    },
    /// Evaluates one operator on two operands.
    Apply {
        register: u8,
        operator: Operator,
        operands: [Cell; 2],
    },
    Compare {
        comparison: Comparison,
        operands: [Cell; 2],
    },
    /// Compares the first operand with what an operator makes of the other two.
    CompareWith {
        comparison: Comparison,
        operator: Operator,
        operands: [Cell; 3],
    },
    GetLevel {
        register: u8,
        is_plain: bool,
    },
    Cut {
        register: u8,
    },
    NeckCut,
    Wake,
    /// A `Wake` that also does the `NeckCut` after it.
    WakeAndCut,
    /// `call` is a place in `Code::quick_calls`, and `address` is the instruction's own.
    Call {
        predicate: PredicateId,
        call: u32,
        address: u32,
    },
    Execute {
        predicate: PredicateId,
        call: u32,
        address: u32,
    },
    /// An `Execute` whose few arguments are all in registers.
    ExecuteWith {
        predicate: PredicateId,
        sources: [u8; 4],
        address: u32,
    },
    /// Loads the first registers, in order.
    Resume {
        count: u8,
    },
    Proceed,
    Arg,
    Fail,
}

/// The operands of a call. Its lists are padded, so that copying a fixed number needs no loop.
#[derive(Clone, Debug)]
pub(crate) struct QuickCall {
    /// The frame's functor and its return address.
    pub header: [Cell; 2],
    pub saved: [u8; QuickCall::MOST_SLOTS],
    pub slots: u8,
    pub arity: u8,
    /// Each argument is a register, with an offset added to its bits.
    pub sources: [u8; QuickCall::MOST_ARGUMENTS],
    pub offsets: [u32; QuickCall::MOST_ARGUMENTS],
}

impl QuickCall {
    pub const MOST_SLOTS: usize = 21;
    pub const MOST_ARGUMENTS: usize = 12;

    pub fn new(saved: &[Cell], arguments: &[Cell], return_to: usize) -> Option<QuickCall> {
        let is_too_high = |it: &Cell| it.is_pointer() && it.address() >= FRESH.into();
        if saved.len() > QuickCall::MOST_SLOTS
            || arguments.len() > QuickCall::MOST_ARGUMENTS
            || saved.iter().chain(arguments).any(is_too_high)
        {
            return None;
        }
        let functor = Functor::new(atoms::FRAME, FRAME_HEADER - 1 + saved.len());
        let mut call = QuickCall {
            header: [Cell::functor(functor), Cell::index(return_to)],
            saved: [FRESH; QuickCall::MOST_SLOTS],
            slots: saved.len() as u8,
            arity: arguments.len() as u8,
            sources: [ZERO; QuickCall::MOST_ARGUMENTS],
            offsets: [Cell::NIL.bits(); QuickCall::MOST_ARGUMENTS],
        };
        for (slot, operand) in call.saved.iter_mut().zip(saved) {
            if operand.is_pointer() {
                *slot = operand.address() as u8;
            }
        }
        for (place, operand) in arguments.iter().enumerate() {
            let (source, offset) = if operand.is_pointer() {
                (operand.address() as u8, 0)
            } else if operand.is_mark() {
                (FRAME, Cell::pointer(FRAME_HEADER + operand.to_index()).bits())
            } else {
                (ZERO, operand.bits())
            };
            call.sources[place] = source;
            call.offsets[place] = offset;
        }
        Some(call)
    }
}
