//! The arithmetic that instructions do themselves, on integers of one word.

use std::cmp::Ordering;

use crate::term::{Atom, Cell, Functor, atoms};

/// Each has a bit for the orders that it accepts: less, equal and greater, from the lowest up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less = 0b001,
    AtMost = 0b011,
    Equal = 0b010,
    Unequal = 0b101,
    AtLeast = 0b110,
    Greater = 0b100,
}

impl Comparison {
    #[inline(always)]
    pub(crate) fn accepts(self, order: Ordering) -> bool {
        self as u8 >> (order as i8 + 1) & 1 == 1
    }

    /// The comparison that says the same with its sides exchanged.
    pub(super) fn converse(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::AtMost => Comparison::AtLeast,
            Comparison::AtLeast => Comparison::AtMost,
            Comparison::Greater => Comparison::Less,
            Comparison::Equal | Comparison::Unequal => self,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Plus,
    Minus,
    Times,
    Quotient,
    Mod,
    Min,
    Max,
    And,
    Or,
    ShiftLeft,
    ShiftRight,
}

const fn binary(name: Atom) -> Cell {
    Cell::functor(Functor::known(name, 2))
}

impl Operator {
    /// The operator of a compound with this head.
    #[inline(always)]
    pub fn of(head: Cell) -> Option<Operator> {
        const OPERATORS: [(Cell, Operator); 11] = [
            (binary(atoms::PLUS), Operator::Plus),
            (binary(atoms::MINUS), Operator::Minus),
            (binary(atoms::TIMES), Operator::Times),
            (binary(atoms::QUOTIENT), Operator::Quotient),
            (binary(atoms::MOD), Operator::Mod),
            (binary(atoms::MIN), Operator::Min),
            (binary(atoms::MAX), Operator::Max),
            (binary(atoms::BIT_AND), Operator::And),
            (binary(atoms::BIT_OR), Operator::Or),
            (binary(atoms::SHIFT_LEFT), Operator::ShiftLeft),
            (binary(atoms::SHIFT_RIGHT), Operator::ShiftRight),
        ];
        OPERATORS.iter().find(|&&(own, _)| own == head).map(|&(_, operator)| operator)
    }

    /// The result, unless it overflows, is an error, or is a rare case.
    #[inline(always)]
    pub fn apply(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Operator::Plus => left.checked_add(right),
            Operator::Minus => left.checked_sub(right),
            Operator::Times => left.checked_mul(right),
            Operator::Quotient => left.checked_div(right),
            Operator::Mod if right > 0 => Some(left.rem_euclid(right)),
            Operator::Min => Some(left.min(right)),
            Operator::Max => Some(left.max(right)),
            Operator::And => Some(left & right),
            Operator::Or => Some(left | right),
            Operator::ShiftLeft if (0..63).contains(&right) => left.checked_mul(1 << right),
            Operator::ShiftRight if (0..64).contains(&right) => Some(left >> right),
            Operator::Mod | Operator::ShiftLeft | Operator::ShiftRight => None,
        }
    }
}
