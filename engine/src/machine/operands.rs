//! The instructions that work on terms alone: matching and building.

use super::rarely;
use crate::program::{Code, Op, Test, take_counted};
use crate::signature::Type;
use crate::term::{Cell, Heap, Terms};

pub(super) struct Matcher<'a> {
    pub heap: &'a mut Heap,
    pub registers: &'a mut [Cell],
}

/// Runs the general form of an instruction, and returns the address to go on at, which may be
/// [`Code::FAIL`]. It does nothing if the heap and the registers are not enough.
#[inline(never)]
pub(super) fn term_step(
    heap: &mut Heap,
    registers: &mut [Cell],
    code: &Code,
    address: u32,
) -> Option<u32> {
    let mut terms = Matcher { heap, registers };
    let from = |start: u32| &code.operands[start as usize..];
    let mut next = address + 1;
    let succeeded = match code.ops[address as usize] {
        Op::Match { register, operands } => terms.match_compound(register, from(operands)),
        Op::MatchWhole { register, operands, skip } => {
            let matches = terms.match_whole(register, from(operands));
            next += matches.map_or(0, |_| skip);
            matches != Some(false)
        }
        Op::MatchConstant { register, constant } => {
            terms.unify_constant(terms.register(register), constant)
        }
        Op::Unify { left, right } => terms.unify(terms.register(left), terms.register(right)),
        Op::Constrain { register, to } => terms.heap.constrain(terms.register(register), to),
        Op::Open { register, node, at_least } => terms.open(register, node, at_least),
        Op::Slot { node, slot, register } => terms.load_slot(node, slot, register),
        Op::Set { register, value } => terms.set(register, value),
        Op::Build { register, operands } => terms.build(register, from(operands)),
        Op::BuildFlat { register, operands } => {
            terms.registers[register as usize] = terms.built_pattern(from(operands));
            true
        }
        Op::Test { register, test } => test.passes(terms.heap.head(terms.register(register))),
        Op::Evaluate { register, operands } => terms.evaluate(register, from(operands))?,
        Op::Compare { comparison, operands } => terms.compare(comparison, from(operands))?,
        _ => return None,
    };
    Some(if succeeded { next } else { Code::FAIL })
}

#[inline(never)]
fn unify_in_full(heap: &mut Heap, left: Cell, right: Cell) -> bool {
    heap.unify(left, right)
}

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

impl Matcher<'_> {
    #[inline(always)]
    pub fn register(&self, number: impl Into<u32>) -> Cell {
        self.registers[number.into() as usize]
    }

    #[inline(always)]
    pub fn set(&mut self, register: u32, value: Cell) -> bool {
        self.registers[register as usize] =
            if value.is_constant() { value } else { self.heap.push(value) };
        true
    }

    #[inline(always)]
    pub fn open(&mut self, register: u32, node: u32, at_least: Type) -> bool {
        let opened = self.heap.open(self.register(register), at_least);
        opened.inspect(|&opened| self.registers[node as usize] = opened).is_some()
    }

    #[inline(always)]
    pub fn load_slot(&mut self, node: u32, slot: u32, register: u32) -> bool {
        self.registers[register as usize] =
            self.heap.term_at(self.register(node).address() + 1 + slot as usize);
        true
    }

    /// `arg/3` on the argument registers, if they hold a number and a compound.
    #[inline(always)]
    pub fn arg(&mut self) -> Option<bool> {
        let place = self.head(self.registers[0]);
        let (pointer, head) = self.follow(self.registers[1]);
        if !place.is_integer() || !Test::Compound.passes(head) {
            return None;
        }
        let is_inside = (1..=head.width() as i32).contains(&place.to_integer());
        Some(is_inside && self.unify(pointer.moved(place.to_index()), self.registers[2]))
    }

    /// [`Heap::unify`], with the cases of plain Prolog in line.
    #[inline(always)]
    pub fn unify(&mut self, left: Cell, right: Cell) -> bool {
        let (left, left_head) = self.follow(left);
        if left_head.is_constant() {
            return self.unify_constant(right, left_head);
        }
        let (right, right_head) = self.follow(right);
        if left == right {
            return true;
        }
        let (variable, value) = if left_head == Cell::VARIABLE && right_head.is_constant() {
            (left, right_head)
        } else if left_head == Cell::VARIABLE && (right_head != Cell::VARIABLE || left > right) {
            (left, right)
        } else if right_head == Cell::VARIABLE {
            (right, left)
        } else if left_head != right_head && left_head.is_functor() && !right_head.is_node() {
            return false;
        } else {
            rarely();
            return unify_in_full(self.heap, left, right);
        };
        self.bind(variable, value);
        true
    }

    #[inline(always)]
    pub fn unify_constant(&mut self, term: Cell, constant: Cell) -> bool {
        let (pointer, head) = self.follow(term);
        if head == constant {
            true
        } else if head == Cell::VARIABLE {
            self.bind(pointer, constant);
            true
        } else if head.is_node() {
            rarely();
            unify_in_full(self.heap, pointer, constant)
        } else {
            false
        }
    }

    #[inline(always)]
    fn match_compound(&mut self, register: u32, mut pattern: &[Cell]) -> bool {
        let mut term = self.register(register);
        'compound: loop {
            let (functor, (pointer, head)) = (pattern[0], self.follow(term));
            if head.is_variable() {
                let term = self.built_pattern(pattern);
                self.heap.overwrite(pointer.address(), head, term);
                return true;
            } else if head != functor {
                return false;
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
    fn match_argument(&mut self, operand: Cell, address: usize) -> bool {
        if operand.is_mark() {
            self.registers[operand.to_index()] = self.heap.term_at(address);
            true
        } else if operand.is_pointer() {
            self.unify(self.registers[operand.address()], self.heap.term_at(address))
        } else {
            !operand.is_constant() || self.unify_constant(Cell::pointer(address), operand)
        }
    }

    /// A new term that is made from the operands of a `Match`.
    #[inline]
    fn built_pattern(&mut self, mut pattern: &[Cell]) -> Cell {
        let term = Cell::pointer(self.heap.top());
        let (registers, cells) = (&mut *self.registers, &mut self.heap.cells);
        loop {
            let (start, arity) = (cells.len(), pattern[0].to_functor().arity());
            let operands = pattern[..arity + 1].iter().enumerate();
            cells.extend(operands.map(|(offset, &it)| written(it, start + offset, registers)));
            if arity == 0 || !pattern[arity].is_functor() {
                return term;
            }
            cells[start + arity] = Cell::pointer(start + arity + 1);
            pattern = &pattern[arity..];
        }
    }

    #[inline(always)]
    fn build(&mut self, register: u32, operands: &[Cell]) -> bool {
        self.registers[register as usize] = self.built(operands);
        true
    }

    #[inline(always)]
    fn built(&mut self, mut operands: &[Cell]) -> Cell {
        let (block, base) = (take_counted(&mut operands), self.heap.top());
        self.heap.cells.extend(block.iter().map(|cell| cell.moved(base)));
        let (registers, cells) = (&mut *self.registers, &mut self.heap.cells[base..]);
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
    fn match_whole(&mut self, register: u32, mut operands: &[Cell]) -> Option<bool> {
        let (pointer, head) = self.follow(self.register(register));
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
            if !self.unify_constant(Cell::pointer(base + place), block[place]) {
                return Some(false);
            }
        }
        let (registers, cells) = (&mut *self.registers, &self.heap.cells[..]);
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
}
