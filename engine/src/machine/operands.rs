//! The instructions that work on terms: matching, building and built-in calls.

use super::{Machine, Outcome};
use crate::program::{Builtin, PredicateId, take_counted};
use crate::signature::Type;
use crate::term::{Cell, Terms};

const MOST_BUILTIN_ARGUMENTS: usize = 8;

/// The term that a register stands for. Any other operand stands for itself.
#[inline(always)]
pub(super) fn value_of(operand: Cell, registers: &[Cell]) -> Cell {
    registers.get(operand.address_or_beyond()).copied().unwrap_or(operand)
}

/// The cell that an operand of a pattern leaves at an address when the pattern is built.
#[inline(always)]
fn written(operand: Cell, address: usize, registers: &mut [Cell]) -> Cell {
    if !operand.is_mark() {
        return value_of(operand, registers);
    }
    registers[operand.to_index()] = Cell::pointer(address);
    Cell::VARIABLE
}

impl Machine {
    #[inline(always)]
    pub(super) fn register(&self, number: u32) -> Cell {
        self.registers[number as usize]
    }

    #[inline(always)]
    pub(super) fn operand(&self, operand: Cell) -> Cell {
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
                if operand.is_functor() {
                    (term, pattern) = (Cell::pointer(address), &pattern[arity..]);
                    continue 'compound;
                } else if !self.match_argument(operand, address) {
                    return false;
                }
            }
            return true;
        }
    }

    #[inline(always)]
    pub(super) fn match_pair(&mut self, register: u32, operands: &[Cell]) -> bool {
        let &[functor, first, second] = operands.first_chunk().expect("a pair has three operands");
        let (pointer, head) = self.heap.follow(self.register(register));
        if head == functor {
            return self.match_argument(first, pointer.address() + 1)
                && self.match_argument(second, pointer.address() + 2);
        } else if !head.is_variable() {
            return false;
        }
        let pair = self.pair(functor, first, second);
        self.heap.overwrite(pointer.address(), head, pair);
        true
    }

    #[inline(always)]
    fn match_argument(&mut self, operand: Cell, address: usize) -> bool {
        if operand.is_mark() {
            self.registers[operand.to_index()] = self.heap.term_at(address);
            true
        } else if operand.is_pointer() {
            self.unify(self.registers[operand.address()], Cell::pointer(address))
        } else {
            !operand.is_constant() || self.heap.unify_constant(Cell::pointer(address), operand)
        }
    }

    #[inline(always)]
    pub(super) fn build_pair(&mut self, register: u32, operands: &[Cell]) -> bool {
        let &[functor, first, second] = operands.first_chunk().expect("a pair has three operands");
        self.registers[register as usize] = self.pair(functor, first, second);
        true
    }

    #[inline(always)]
    fn pair(&mut self, functor: Cell, first: Cell, second: Cell) -> Cell {
        let (start, registers) = (self.heap.top(), &mut self.registers[..]);
        let first = written(first, start + 1, registers);
        let second = written(second, start + 2, registers);
        self.heap.cells.extend_from_slice(&[functor, first, second]);
        Cell::pointer(start)
    }

    #[inline(always)]
    fn bind_to_pattern(&mut self, variable: Cell, head: Cell, mut pattern: &[Cell]) -> bool {
        self.heap.overwrite(variable.address(), head, Cell::pointer(self.heap.top()));
        let (registers, cells) = (&mut self.registers[..], &mut self.heap.cells);
        loop {
            let (start, arity) = (cells.len(), pattern[0].to_functor().arity());
            let operands = pattern[..arity + 1].iter().enumerate();
            cells.extend(operands.map(|(offset, &it)| written(it, start + offset, registers)));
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
}
