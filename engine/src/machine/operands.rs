//! The instructions that work on terms: matching, building, arithmetic and built-in calls.

use std::cmp::Ordering;

use super::{Machine, Outcome, Raise};
use crate::arithmetic;
use crate::program::{Builtin, Comparison, PredicateId, take_counted};
use crate::signature::Type;
use crate::term::{Cell, Number, Terms, atoms};

const MOST_BUILTIN_ARGUMENTS: usize = 8;

/// The term that a register stands for. Any other operand stands for itself.
#[inline(always)]
pub(super) fn value_of(operand: Cell, registers: &[Cell]) -> Cell {
    registers.get(operand.address_or_beyond()).copied().unwrap_or(operand)
}

impl Machine {
    #[inline(always)]
    pub(super) fn register(&self, number: u32) -> Cell {
        self.registers[number as usize]
    }

    #[inline(always)]
    fn operand(&self, operand: Cell) -> Cell {
        value_of(operand, &self.registers)
    }

    #[inline(always)]
    pub(super) fn set_register(&mut self, register: u32, value: Cell) -> bool {
        self.registers[register as usize] =
            if value.is_constant() { value } else { self.heap.push(value) };
        true
    }

    #[inline(always)]
    pub(super) fn open(&mut self, register: u32, node: u32, at_least: Type) -> bool {
        let opened = self.heap.open(self.register(register), at_least);
        opened.inspect(|&opened| self.registers[node as usize] = opened).is_some()
    }

    #[inline(always)]
    pub(super) fn load_slot(&mut self, node: u32, slot: u32, register: u32) -> bool {
        self.registers[register as usize] =
            self.heap.term_at(self.register(node).address() + 1 + slot as usize);
        true
    }

    /// [`crate::term::Heap::unify`], with the cases of plain Prolog in line.
    #[inline(always)]
    pub(super) fn unify(&mut self, left: Cell, right: Cell) -> bool {
        let ((left, left_head), (right, right_head)) =
            (self.heap.follow(left), self.heap.follow(right));
        let value = |term: Cell, head: Cell| if head.is_constant() { head } else { term };
        if left_head == Cell::VARIABLE && (right_head != Cell::VARIABLE || left > right) {
            self.heap.set(left.address(), value(right, right_head));
        } else if right_head == Cell::VARIABLE && left != right {
            self.heap.set(right.address(), value(left, left_head));
        } else if left_head.is_constant() && right_head.is_constant() {
            return left_head == right_head;
        } else if left != right {
            return self.heap.unify(left, right);
        }
        true
    }

    #[inline(always)]
    pub(super) fn match_compound(&mut self, register: u32, mut pattern: &[Cell]) -> bool {
        let mut term = self.register(register);
        'compound: loop {
            let (functor, (pointer, head)) = (pattern[0], self.heap.follow(term));
            if head != functor {
                return head.is_variable() && self.bind_to_pattern(pointer, head, pattern);
            }
            let start = pointer.address();
            let arity = functor.to_functor().arity();
            for (address, &operand) in (start + 1..).zip(&pattern[1..=arity]) {
                if operand.is_mark() {
                    self.registers[operand.to_index()] = self.heap.term_at(address);
                } else if operand.is_functor() {
                    (term, pattern) = (Cell::pointer(address), &pattern[arity..]);
                    continue 'compound;
                } else if operand.is_pointer() {
                    if !self.unify(self.registers[operand.address()], Cell::pointer(address)) {
                        return false;
                    }
                } else if operand.is_constant()
                    && !self.heap.unify_constant(Cell::pointer(address), operand)
                {
                    return false;
                }
            }
            return true;
        }
    }

    #[inline(always)]
    fn bind_to_pattern(&mut self, variable: Cell, head: Cell, mut pattern: &[Cell]) -> bool {
        self.heap.overwrite(variable.address(), head, Cell::pointer(self.heap.top()));
        let (registers, cells) = (&mut self.registers[..], &mut self.heap.cells);
        loop {
            let (start, arity) = (cells.len(), pattern[0].to_functor().arity());
            cells.extend(pattern[..arity + 1].iter().enumerate().map(|(offset, &operand)| {
                if !operand.is_mark() {
                    return value_of(operand, registers);
                }
                registers[operand.to_index()] = Cell::pointer(start + offset);
                Cell::VARIABLE
            }));
            if arity == 0 || !pattern[arity].is_functor() {
                return true;
            }
            (cells[start + arity], pattern) = (Cell::pointer(start + arity + 1), &pattern[arity..]);
        }
    }

    #[inline(always)]
    pub(super) fn build(&mut self, register: u32, operands: &[Cell]) -> bool {
        self.registers[register as usize] = self.built(operands);
        true
    }

    #[inline(always)]
    fn built(&mut self, mut operands: &[Cell]) -> Cell {
        let (block, base) = (take_counted(&mut operands), self.heap.top());
        self.heap.cells.extend(block.iter().map(|cell| cell.moved(base)));
        let (registers, cells) = (&mut self.registers[..], &mut self.heap.cells[base..]);
        for [place, register] in take_counted(&mut operands).as_chunks().0 {
            registers[register.address()] = Cell::pointer(base + place.to_index());
        }
        for [place, register] in take_counted(&mut operands).as_chunks().0 {
            cells[place.to_index()] = registers[register.address()];
        }
        Cell::pointer(base + usize::from(block[0].is_mark()))
    }

    /// Whether a register matches a term, if that can be told without walking through it.
    #[inline(always)]
    pub(super) fn match_whole(&mut self, register: u32, mut operands: &[Cell]) -> Option<bool> {
        let (pointer, head) = self.heap.follow(self.register(register));
        if head.is_variable() {
            let term = self.built(operands);
            self.heap.overwrite(pointer.address(), head, term);
            return Some(true);
        }
        let block = take_counted(&mut operands);
        if head != block[1] {
            return Some(false);
        }
        let base = pointer.address() - 1;
        if self.heap.cell(base) != block[0] || self.heap.has_reshaped_terms {
            return None;
        }
        let (set, read) = (take_counted(&mut operands), take_counted(&mut operands));
        for place in take_counted(&mut operands).iter().map(|place| place.to_index()) {
            if !self.heap.unify_constant(Cell::pointer(base + place), block[place]) {
                return Some(false);
            }
        }
        let (registers, cells) = (&mut self.registers[..], &self.heap.cells[..]);
        for [place, register] in set.as_chunks().0 {
            registers[register.address()] = cells.term_at(base + place.to_index());
        }
        for [place, register] in read.as_chunks().0 {
            let (own, given) = (self.registers[register.address()], base + place.to_index());
            if !self.unify(own, Cell::pointer(given)) {
                return Some(false);
            }
        }
        Some(true)
    }

    #[inline]
    pub(super) fn call_builtin(
        &mut self,
        builtin: Builtin,
        id: PredicateId,
        operands: &[Cell],
    ) -> Outcome {
        let mut arguments = [Cell::NIL; MOST_BUILTIN_ARGUMENTS];
        for (argument, &operand) in arguments.iter_mut().zip(operands) {
            *argument = self.operand(operand);
        }
        self.callee = id;
        builtin(self, &arguments[..operands.len()])
    }

    pub(super) fn call_builtin_on_arguments(
        &mut self,
        builtin: Builtin,
        id: PredicateId,
        arity: usize,
    ) -> Outcome {
        let operands: [Cell; MOST_BUILTIN_ARGUMENTS] = std::array::from_fn(Cell::pointer);
        self.call_builtin(builtin, id, &operands[..arity])
    }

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
        let first = *expression.split_off_first()?;
        let head = self.heap.head(self.operand(first));
        if head.is_integer() {
            Some(head.to_integer().into())
        } else if first.is_functor() {
            self.small_operation(first, expression)
        } else {
            None
        }
    }

    fn small_operation(&self, operator: Cell, expression: &mut &[Cell]) -> Option<i64> {
        let (left, right) = (self.small_value(expression)?, self.small_value(expression)?);
        match operator.to_functor().name() {
            atoms::PLUS => left.checked_add(right),
            atoms::MINUS => left.checked_sub(right),
            atoms::TIMES => left.checked_mul(right),
            atoms::QUOTIENT => left.checked_div(right),
            _ => (right > 0).then(|| left.rem_euclid(right)),
        }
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
