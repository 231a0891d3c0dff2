//! The instructions for arithmetic. They work on integers of one word, and leave all else to the
//! evaluator.

use super::operands::{Matcher, value_of};
use super::{Machine, Outcome, Raise};
use crate::arithmetic;
use crate::program::{Comparison, Operator};
use crate::term::{Cell, Heap, Number, Terms, atoms};

/// A larger term is left to the evaluator, which watches the stack and looks for cycles.
const MOST_COMPOUNDS: usize = 1024;

/// Each of these gives `None`, and changes nothing, where the evaluator is needed.
impl Matcher<'_> {
    #[inline(always)]
    fn small_integer(&self, operand: Cell) -> Option<i64> {
        let head = self.head(value_of(operand, self.registers));
        head.is_integer().then(|| head.to_integer().into())
    }

    #[inline(always)]
    fn set_small(&mut self, register: u8, value: i64) -> Option<bool> {
        if !(Cell::MIN_INTEGER.into()..=Cell::MAX_INTEGER.into()).contains(&value) {
            return None;
        }
        self.registers[usize::from(register)] = Cell::integer(value as i32);
        Some(true)
    }

    #[inline(always)]
    fn applied(&self, operator: Operator, left: Cell, right: Cell) -> Option<i64> {
        operator.apply(self.small_integer(left)?, self.small_integer(right)?)
    }

    #[inline(always)]
    pub fn add(&mut self, register: u8, source: u8, addend: i32) -> Option<bool> {
        let head = self.head(self.register(source));
        if !head.is_integer() {
            return None;
        }
        self.set_small(register, i64::from(head.to_integer()) + i64::from(addend))
    }

    #[inline(always)]
    pub fn apply(
        &mut self,
        register: u8,
        operator: Operator,
        operands: &[Cell; 2],
    ) -> Option<bool> {
        self.set_small(register, self.applied(operator, operands[0], operands[1])?)
    }

    #[inline(always)]
    pub fn apply_twice(
        &mut self,
        register: u8,
        [first, second]: [Operator; 2],
        operands: &[Cell; 3],
    ) -> Option<bool> {
        let inner = self.applied(first, operands[0], operands[1])?;
        self.set_small(register, second.apply(inner, self.small_integer(operands[2])?)?)
    }

    #[inline(always)]
    pub fn compare_two(&self, comparison: Comparison, operands: &[Cell; 2]) -> Option<bool> {
        let (left, right) = (self.small_integer(operands[0])?, self.small_integer(operands[1])?);
        Some(comparison.accepts(left.cmp(&right)))
    }

    #[inline(always)]
    pub fn compare_with(
        &self,
        comparison: Comparison,
        operator: Operator,
        operands: &[Cell; 3],
    ) -> Option<bool> {
        let right = self.applied(operator, operands[1], operands[2])?;
        Some(comparison.accepts(self.small_integer(operands[0])?.cmp(&right)))
    }

    #[inline(always)]
    pub fn evaluate(&mut self, register: u32, mut expression: &[Cell]) -> Option<bool> {
        let value = word(self.heap, self.registers, &mut expression)?;
        self.registers[register as usize] = self.heap.integer(value);
        Some(true)
    }

    #[inline(always)]
    pub fn compare(&self, comparison: Comparison, mut expressions: &[Cell]) -> Option<bool> {
        let left = word(self.heap, self.registers, &mut expressions)?;
        let right = word(self.heap, self.registers, &mut expressions)?;
        Some(comparison.accepts(left.cmp(&right)))
    }
}

/// The value of the next expression, if it and all its parts fit a word.
#[inline(always)]
fn word(heap: &Heap, registers: &[Cell], expression: &mut &[Cell]) -> Option<i64> {
    let first = *expression.split_off_first()?;
    if first.is_functor() {
        return word_of_operation(heap, registers, first, expression);
    }
    let (term, head) = heap.follow(value_of(first, registers));
    if head.is_integer() {
        return Some(head.to_integer().into());
    }
    word_of_term(heap, term, &mut { MOST_COMPOUNDS })
}

fn word_of_operation(
    heap: &Heap,
    registers: &[Cell],
    functor: Cell,
    operands: &mut &[Cell],
) -> Option<i64> {
    let (left, right) = (word(heap, registers, operands)?, word(heap, registers, operands)?);
    Operator::of(functor)?.apply(left, right)
}

/// The value of a term that the program has built, if it has no more compounds than are left.
fn word_of_term(heap: &Heap, term: Cell, left: &mut usize) -> Option<i64> {
    let (pointer, head) = heap.follow(term);
    if head.is_integer() {
        return Some(head.to_integer().into());
    }
    let Some(operator) = Operator::of(head) else {
        // A word is boxed as a sign and three limbs.
        let is_word = head.is_functor() && head.to_functor().is_number() && head.width() <= 4;
        return if is_word { heap.integer_of(pointer) } else { None };
    };
    *left = left.checked_sub(1)?;
    let first = word_of_term(heap, pointer.moved(1), left)?;
    operator.apply(first, word_of_term(heap, pointer.moved(2), left)?)
}

impl Machine {
    /// Makes the random numbers that this thread draws from now on the same on every run.
    pub fn seed_random(&self, seed: u64) {
        fastrand::seed(seed);
    }

    #[inline(never)]
    pub(super) fn evaluate(&mut self, register: u32, expression: &[Cell]) -> Outcome {
        let value = self.general_value(expression, &mut 0)?;
        self.registers[register as usize] = self.heap.number(&value);
        Ok(true)
    }

    #[inline(never)]
    pub(super) fn compare(&mut self, comparison: Comparison, expressions: &[Cell]) -> Outcome {
        let mut next = 0;
        let left = self.general_value(expressions, &mut next)?;
        let right = self.general_value(expressions, &mut next)?;
        let order = arithmetic::partial_compare(&left, &right);
        Ok(order.map_or(comparison == Comparison::Unequal, |order| comparison.accepts(order)))
    }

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
            return value_of(first, &self.registers);
        }
        let operands =
            [self.expression_term(expression, next), self.expression_term(expression, next)];
        self.heap.compound(first.to_functor().name(), &operands)
    }
}
