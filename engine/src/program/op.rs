//! The instruction set.
//!
//! All variables of a clause live in registers, and the arguments arrive in the first of them.
//! Nothing before the first call writes to an argument register, so the next clause can be tried
//! without a choice point. A call saves the registers that are still needed in a frame on the heap.
//!
//! An *operand* is a cell read in a special way: a pointer stands for the register of that number,
//! a mark for a register that is set here, [`Cell::VARIABLE`] for a variable that occurs only once,
//! and a constant for itself. Lists of operands lie in [`Code::operands`].

use super::quick::{QUICK_REGISTERS, Quick, QuickCall};
use super::{Builtin, Comparison, PredicateId};
use crate::Map;
use crate::signature::Type;
use crate::term::{Cell, atoms};

/// The type tests that guard clauses most often.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Variable,
    NotVariable,
    Atom,
    Atomic,
    Compound,
    Integer,
}

impl Test {
    pub(crate) fn named(name: &str) -> Option<Test> {
        let tests = [
            ("var", Test::Variable),
            ("nonvar", Test::NotVariable),
            ("atom", Test::Atom),
            ("atomic", Test::Atomic),
            ("compound", Test::Compound),
            ("integer", Test::Integer),
        ];
        tests.into_iter().find(|&(own, _)| own == name).map(|(_, test)| test)
    }

    #[inline(always)]
    pub(crate) fn passes(self, head: Cell) -> bool {
        match self {
            Test::Variable => head.is_variable(),
            Test::NotVariable => !head.is_variable(),
            Test::Atom => head.is_atom(),
            Test::Atomic => {
                head.is_constant() || (head.is_functor() && head.to_functor().is_boxed())
            }
            Test::Compound => head.is_functor() && !head.to_functor().is_boxed(),
            Test::Integer => {
                head.is_integer()
                    || head.is_functor() && head.to_functor().name() == atoms::INTEGER_BOX
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Op {
    /// Unifies a register with a functor and an operand for each argument. A functor in place of
    /// the last operand starts a nested term.
    Match {
        register: u32,
        operands: u32,
    },
    /// Sets a register to a new compound. It takes the operands of a `Match`, none of them nested.
    BuildFlat {
        register: u32,
        operands: u32,
    },
    /// Does the work of the next `skip` instructions at one go, if the register holds a variable or
    /// a term that was built with the same layout. Takes the operands of a `Build`, and then a
    /// counted list of the places of its constants.
    MatchWhole {
        register: u32,
        operands: u32,
        skip: u32,
    },
    MatchConstant {
        register: u32,
        constant: Cell,
    },
    Unify {
        left: u32,
        right: u32,
    },
    /// Sets a register to a constant or a new variable.
    Set {
        register: u32,
        value: Cell,
    },
    /// Takes three counted lists: a block to copy to the heap, whose pointers count from its start;
    /// pairs of a place in it and a register to point there; and pairs of a place and a register to
    /// store there. A large block starts with a mark that numbers its *layout*: its functors and the
    /// pointers to them. The collector drops that mark, since nothing points to it.
    Build {
        register: u32,
        operands: u32,
    },
    Test {
        register: u32,
        test: Test,
    },
    Constrain {
        register: u32,
        to: Type,
    },
    /// Makes `register` a filled node of at least a type, and points `node` at its head.
    Open {
        register: u32,
        node: u32,
        at_least: Type,
    },
    /// Loads a slot of an opened node.
    Slot {
        node: u32,
        slot: u32,
        register: u32,
    },
    /// Evaluates an expression in prefix form.
    Evaluate {
        register: u32,
        operands: u32,
    },
    /// Compares two expressions in prefix form.
    Compare {
        comparison: Comparison,
        operands: u32,
    },
    Builtin {
        number: u32,
        operands: u32,
        count: u32,
    },
    /// Sets a register to the level that a cut in this clause returns to.
    GetLevel {
        register: u32,
        /// Whether the cut is the program's own, and not that of a condition or of the library.
        is_plain: bool,
    },
    Cut {
        register: u32,
    },
    /// A cut before the first call.
    NeckCut,
    /// If goals have been woken, saves a counted list of registers and runs them. If none has, skips
    /// the `Resume` that follows.
    Wake {
        operands: u32,
        keep_level: bool,
    },
    /// Takes two counted lists: the operands to save in a frame, and those of the arguments. New
    /// variables are made in the frame, and among the arguments a mark stands for its slot.
    Call {
        predicate: PredicateId,
        operands: u32,
    },
    /// A last call. It takes only the counted list of arguments.
    Execute {
        predicate: PredicateId,
        operands: u32,
    },
    /// Loads a counted list of registers from the first slots of the frame, and goes on with the frame's parent.
    Resume {
        operands: u32,
        keep_level: bool,
    },
    Proceed,
    Fail,
    /// Calls the goal that the frame holds.
    CallSaved,
    /// Calls the predicate that a control construct chose, with the arguments it set.
    Dispatch,
    /// The whole of `arg/3`, which walks over terms too often to leave the inner loop for it.
    Arg,
    /// The end of a query.
    Solved,
    /// Leaves the machine for a reason that has been noted.
    Stop,
}

#[derive(Clone, Debug)]
pub struct Code {
    pub ops: Vec<Op>,
    pub operands: Vec<Cell>,
    pub(crate) quick: Vec<Quick>,
    pub(crate) quick_calls: Vec<QuickCall>,
    pub builtins: Vec<(Builtin, PredicateId)>,
    /// The number of each layout, by a block with variables for leaves.
    pub(crate) layouts: Map<Vec<Cell>, usize>,
    /// The most registers that any clause uses.
    pub registers: usize,
    /// Where the code of each clause starts, with its predicate and its number there.
    pub(crate) owners: Vec<(u32, PredicateId, u32)>,
}

impl Default for Code {
    fn default() -> Code {
        let ops =
            vec![Op::Solved, Op::CallSaved, Op::Proceed, Op::Fail, Op::Dispatch, Op::Stop, Op::Arg];
        let mut code = Code {
            ops,
            quick: Vec::new(),
            operands: Vec::new(),
            quick_calls: Vec::new(),
            builtins: Vec::new(),
            layouts: Map::default(),
            registers: QUICK_REGISTERS,
            owners: Vec::new(),
        };
        code.quicken(0);
        code
    }
}

impl Code {
    pub(crate) const SOLVED: u32 = 0;
    pub(crate) const CALL_SAVED: u32 = 1;
    pub(crate) const PROCEED: u32 = 2;
    pub(crate) const FAIL: u32 = 3;
    pub(crate) const DISPATCH: u32 = 4;
    pub(crate) const STOP: u32 = 5;
    pub(crate) const ARG: u32 = 6;

    pub(super) fn owner(&self, address: u32) -> Option<(PredicateId, usize)> {
        let after = self.owners.partition_point(|&(start, ..)| start <= address);
        after.checked_sub(1).map(|index| (self.owners[index].1, self.owners[index].2 as usize))
    }
}

/// Takes the counted list from the front of some operands.
#[inline(always)]
pub(crate) fn take_counted<'a>(operands: &mut &'a [Cell]) -> &'a [Cell] {
    let (list, rest) = operands[1..].split_at(operands[0].to_index());
    *operands = rest;
    list
}
