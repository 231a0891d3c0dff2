//! The instructions for arithmetic. They work on small integers, and leave all else to the evaluator.

use std::cmp::Ordering;

use super::{Machine, Outcome, Raise};
use crate::arithmetic;
use crate::program::Comparison;
use crate::term::{Atom, Cell, Functor, Number, Terms, atoms};

/// A larger term is left to the evaluator, which watches the stack and looks for cycles.
const MOST_COMPOUNDS: usize = 1024;

/// The result of one of the commonest operations, unless it overflows or is an error.
#[inline(always)]
fn apply(operator: Cell, left: i64, right: i64) -> Option<i64> {
    const fn binary(name: Atom) -> Cell {
        Cell::functor(Functor::known(name, 2))
    }
    const PLUS: Cell = binary(atoms::PLUS);
    const MINUS: Cell = binary(atoms::MINUS);
    const TIMES: Cell = binary(atoms::TIMES);
    const QUOTIENT: Cell = binary(atoms::QUOTIENT);
    const MOD: Cell = binary(atoms::MOD);
    match operator {
        PLUS => left.checked_add(right),
        MINUS => left.checked_sub(right),
        TIMES => left.checked_mul(right),
        QUOTIENT => left.checked_div(right),
        MOD if right > 0 => Some(left.rem_euclid(right)),
        _ => None,
    }
}

impl Machine {
    #[inline(always)]
    pub(super) fn evaluate(&mut self, register: u32, expression: &[Cell]) -> Outcome {
        self.registers[register as usize] = match self.small_value(&mut &*expression) {
            Some(value) => self.heap.integer(value),
            None => {
                let value = self.general_value(expression, &mut 0)?;
                self.heap.number(&value)
            }
        };
        Ok(true)
    }

    #[inline(always)]
    pub(super) fn compare(&mut self, comparison: Comparison, expressions: &[Cell]) -> Outcome {
        let left = self.heap.head(self.operand(expressions[0]));
        let right = self.heap.head(self.operand(expressions[1]));
        let order = if left.is_integer() && right.is_integer() {
            Some(left.to_integer().cmp(&right.to_integer()))
        } else {
            self.order_of(expressions)?
        };
        Ok(order.map_or(comparison == Comparison::Unequal, |order| match comparison {
            Comparison::Less => order.is_lt(),
            Comparison::AtMost => order.is_le(),
            Comparison::Equal => order.is_eq(),
            Comparison::Unequal => order.is_ne(),
            Comparison::AtLeast => order.is_ge(),
            Comparison::Greater => order.is_gt(),
        }))
    }

    #[inline(never)]
    fn order_of(&mut self, expressions: &[Cell]) -> Result<Option<Ordering>, Raise> {
        let mut rest = expressions;
        let left = self.small_value(&mut rest);
        match left.and_then(|left| Some(left.cmp(&self.small_value(&mut rest)?))) {
            None => self.general_order(expressions),
            order => Ok(order),
        }
    }

    /// The value of the next expression, if all its operands are small and nothing overflows.
    #[inline(always)]
    fn small_value(&self, expression: &mut &[Cell]) -> Option<i64> {
        let operator = *expression.first()?;
        if !operator.is_functor() {
            return self.small_operand(expression);
        }
        *expression = &expression[1..];
        apply(operator, self.small_operand(expression)?, self.small_operand(expression)?)
    }

    /// The same, with only the case of an integer in line.
    #[inline(always)]
    fn small_operand(&self, expression: &mut &[Cell]) -> Option<i64> {
        let (&first, rest) = expression.split_first()?;
        let head = self.heap.head(self.operand(first));
        if head.is_integer() {
            *expression = rest;
            return Some(head.to_integer().into());
        }
        let mut inner = *expression;
        let value = self.small_compound(&mut inner);
        *expression = inner;
        value
    }

    #[inline(never)]
    fn small_compound(&self, expression: &mut &[Cell]) -> Option<i64> {
        if expression.first()?.is_functor() {
            return self.small_value(expression);
        }
        let term = self.operand(*expression.split_off_first()?);
        self.small_term(term, &mut { MOST_COMPOUNDS })
    }

    /// The value of a term that the program has built, if it has no more compounds than are left.
    fn small_term(&self, term: Cell, left: &mut usize) -> Option<i64> {
        let (pointer, head) = self.heap.follow(term);
        if head.is_integer() {
            return Some(head.to_integer().into());
        } else if !head.is_functor() || head.width() != 2 {
            return None;
        }
        *left = left.checked_sub(1)?;
        let first = self.small_term(pointer.moved(1), left)?;
        apply(head, first, self.small_term(pointer.moved(2), left)?)
    }

    #[cold]
    fn general_order(&mut self, expressions: &[Cell]) -> Result<Option<Ordering>, Raise> {
        let mut next = 0;
        let (left, right) = (
            self.general_value(expressions, &mut next)?,
            self.general_value(expressions, &mut next)?,
        );
        Ok(arithmetic::partial_compare(&left, &right))
    }

    #[cold]
    fn general_value(&mut self, expression: &[Cell], next: &mut usize) -> Result<Number, Raise> {
        let term = self.expression_term(expression, next);
        self.value(term)?.map_err(|error| {
            let formal = error.to_formal(&mut self.heap);
            let context =
                self.heap.compound(atoms::SLASH, &[Cell::atom(atoms::IS), Cell::integer(2)]);
            Raise::Throw(self.error_term(formal, context, Cell::VARIABLE))
        })
    }

    fn expression_term(&mut self, expression: &[Cell], next: &mut usize) -> Cell {
        let first = expression[*next];
        *next += 1;
        if !first.is_functor() {
            return self.operand(first);
        }
        let operands =
            [self.expression_term(expression, next), self.expression_term(expression, next)];
        self.heap.compound(first.to_functor().name(), &operands)
    }
}
