//! Instructions that match, build and evaluate terms.

use super::calls::counted;
use super::emit::Emitter;
use crate::program::Op;
use crate::term::{Cell, Terms, atoms};

/// Deeper parts of an expression are built as terms and left to the general evaluator.
const DEEPEST_EXPRESSION: usize = 8;

impl Emitter<'_> {
    /// Unifies a register with a term of the clause, building only what the register lacks.
    pub fn match_term(&mut self, register: u32, term: Cell) {
        let mut pending = vec![(register, term)];
        while let Some((register, term)) = pending.pop() {
            let head = self.block.head(term);
            if let Some(variable) = self.unset(term) {
                self.assign(variable, register);
                continue;
            }
            let op = if head.is_constant() {
                Op::MatchConstant { register, constant: head }
            } else if head.is_variable() {
                Op::Unify { left: register, right: self.in_register(term) }
            } else {
                Op::Match { register, operands: self.pattern(term, &mut pending) }
            };
            self.op(op);
            self.bound = true;
        }
    }

    /// The operands that match a compound. Inner compounds that are not last are left to `pending`.
    fn pattern(&mut self, term: Cell, pending: &mut Vec<(u32, Cell)>) -> u32 {
        let (mut operands, mut next) = (Vec::new(), Some(term));
        while let Some(compound) = next.take() {
            let head = self.block.head(compound);
            operands.push(head);
            for index in 0..head.width() {
                let argument = self.block.argument(compound, index);
                if !self.block.head(argument).is_functor() {
                    operands.push(self.simple_operand(argument));
                } else if index + 1 == head.width() {
                    next = Some(argument);
                } else {
                    let register = self.new_register();
                    operands.push(Cell::mark(register as usize));
                    pending.push((register, argument));
                }
            }
        }
        self.operands(&operands)
    }

    /// The operand for a constant or a variable. A new variable gets a register if it recurs.
    pub fn simple_operand(&mut self, term: Cell) -> Cell {
        let (pointer, head) = self.block.follow(term);
        if head.is_constant() {
            return head;
        }
        let variable = self.variables[&pointer.address()];
        match variable.register {
            Some(register) => Cell::pointer(register as usize),
            None if variable.occurrences == 1 => Cell::VARIABLE,
            None => {
                let register = self.new_register();
                self.assign(pointer.address(), register);
                Cell::mark(register as usize)
            }
        }
    }

    /// A constant, or the register that holds the term.
    pub fn operand(&mut self, term: Cell) -> Cell {
        let head = self.block.head(term);
        if head.is_constant() { head } else { Cell::pointer(self.in_register(term) as usize) }
    }

    /// The register that holds a term, after building it if need be.
    pub fn in_register(&mut self, term: Cell) -> u32 {
        let (pointer, head) = self.block.follow(term);
        if head.is_functor() {
            return self.build(term);
        }
        if head.is_variable()
            && let Some(register) = self.variables[&pointer.address()].register
        {
            return register;
        }
        let register = self.new_register();
        if head.is_variable() {
            self.assign(pointer.address(), register);
        }
        self.op(Op::Set { register, value: head });
        register
    }

    fn build(&mut self, term: Cell) -> u32 {
        // Breadth first, so that cells are laid out in the order in which their operands are made.
        let (mut compounds, mut cells) = (vec![term], Vec::new());
        let mut laid_out = 1 + self.block.head(term).width();
        let (mut next, mut set, mut read) = (0, Vec::new(), Vec::new());
        while let Some(&compound) = compounds.get(next) {
            next += 1;
            cells.push(self.block.head(compound));
            for argument in self.block.arguments(compound) {
                let head = self.block.head(argument);
                cells.push(if head.is_functor() {
                    compounds.push(argument);
                    laid_out += 1 + head.width();
                    Cell::pointer(laid_out - 1 - head.width())
                } else {
                    let (operand, place) =
                        (self.simple_operand(argument), Cell::index(cells.len()));
                    if operand.is_mark() {
                        set.extend([place, Cell::pointer(operand.to_index())]);
                    } else if operand.is_pointer() {
                        read.extend([place, operand]);
                    }
                    if operand.is_constant() { operand } else { Cell::VARIABLE }
                });
            }
        }
        let lists = [counted(&cells), counted(&set), counted(&read)];
        let (register, operands) = (self.new_register(), self.operands(&lists.concat()));
        self.op(Op::Build { register, operands });
        register
    }

    /// Arithmetic expressions, one after the other, in prefix form.
    pub fn expressions(&mut self, terms: &[Cell]) -> u32 {
        let mut operands = Vec::new();
        for &term in terms {
            self.expression(term, 0, &mut operands);
        }
        self.operands(&operands)
    }

    fn expression(&mut self, term: Cell, depth: usize, operands: &mut Vec<Cell>) {
        let quick = [atoms::PLUS, atoms::MINUS, atoms::TIMES, atoms::QUOTIENT, atoms::MOD];
        match quick.into_iter().find_map(|name| Terms::split(self.block, term, name)) {
            Some([left, right]) if depth < DEEPEST_EXPRESSION => {
                operands.push(self.block.head(term));
                self.expression(left, depth + 1, operands);
                self.expression(right, depth + 1, operands);
            }
            _ => operands.push(self.operand(term)),
        }
    }
}
