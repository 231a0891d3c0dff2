//! Instructions that match, build and evaluate terms.

use super::calls::counted;
use super::emit::Emitter;
use crate::Set;
use crate::program::{Op, Operator};
use crate::term::{Cell, Terms};

/// Deeper parts of an expression are built as terms and left to the general evaluator.
const DEEPEST_EXPRESSION: usize = 8;

/// It takes this many compounds in a term for its layout to be worth a number.
const LEAST_COMPOUNDS_IN_LAYOUT: usize = 4;

/// A compound with more arguments than this has no quick form.
const WIDEST_FLAT: usize = 3;

/// A compound term laid out for copying to the heap.
struct Laid {
    /// With a variable for each of the clause's.
    cells: Vec<Cell>,
    /// The place of each of the clause's variables, in order.
    variables: Vec<(usize, Cell)>,
}

impl Laid {
    /// The operands of a `Build`, given the operand for each variable.
    fn operands(&self, mut operand_of: impl FnMut(Cell) -> Cell) -> Vec<Cell> {
        let (mut set, mut read) = (Vec::new(), Vec::new());
        for &(place, variable) in &self.variables {
            let (place, operand) = (Cell::index(place), operand_of(variable));
            if operand.is_mark() {
                set.extend([place, Cell::pointer(operand.to_index())]);
            } else if operand.is_pointer() {
                read.extend([place, operand]);
            }
        }
        [counted(&self.cells), counted(&set), counted(&read)].concat()
    }
}

impl Emitter<'_> {
    /// Unifies a register with a term of the clause, building only what the register lacks.
    pub fn match_term(&mut self, register: u32, term: Cell) {
        let laid = self.block.head(term).is_functor().then(|| self.lay_out(term));
        let Some(laid) = laid.filter(|laid| laid.cells[0].is_mark()) else {
            return self.match_by_parts(register, term, false);
        };
        let variables = laid.variables.iter();
        let mut unset: Set<_> = variables.filter_map(|&(_, it)| self.unset(it)).collect();
        let address = self.program.code.ops.len();
        self.op(Op::Fail);
        self.match_by_parts(register, term, true);
        // Either way leaves each variable in the same register.
        let mut operands = laid.operands(|variable| match self.simple_operand(variable) {
            own if own.is_pointer() && unset.remove(&self.block.resolve(variable).address()) => {
                Cell::mark(own.address())
            }
            other => other,
        });
        let constants = (0..laid.cells.len()).filter(|&place| laid.cells[place].is_constant());
        operands.extend(counted(&Vec::from_iter(constants.map(Cell::index))));
        let (operands, ops) = (self.operands(&operands), &mut self.program.code.ops);
        ops[address] =
            Op::MatchWhole { register, operands, skip: (ops.len() - address - 1) as u32 };
    }

    /// A small term takes an instruction for each compound, since those have quick forms.
    fn match_by_parts(&mut self, register: u32, term: Cell, is_large: bool) {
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
                Op::Match { register, operands: self.pattern(term, &mut pending, is_large) }
            };
            self.op(op);
            self.bound = true;
        }
    }

    /// The operands that match a compound. Inner compounds are left to `pending`, but for the last
    /// argument if the pattern `nests`.
    fn pattern(&mut self, term: Cell, pending: &mut Vec<(u32, Cell)>, nests: bool) -> u32 {
        let (mut operands, mut next) = (Vec::new(), Some(term));
        while let Some(compound) = next.take() {
            let head = self.block.head(compound);
            operands.push(head);
            for index in 0..head.width() {
                let argument = self.block.argument(compound, index);
                if !self.block.head(argument).is_functor() {
                    operands.push(self.simple_operand(argument));
                } else if nests && index + 1 == head.width() {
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
        let laid = self.lay_out(term);
        let is_narrow = |cell: &Cell| !cell.is_functor() || cell.width() <= WIDEST_FLAT;
        if !laid.cells[0].is_mark() && laid.cells.iter().all(is_narrow) {
            return self.build_by_parts(term);
        }
        let operands = laid.operands(|variable| self.simple_operand(variable));
        let (register, operands) = (self.new_register(), self.operands(&operands));
        self.op(Op::Build { register, operands });
        register
    }

    /// Builds a small term from the inside out.
    fn build_by_parts(&mut self, term: Cell) -> u32 {
        let arguments = self.block.arguments(term);
        let inner = |&argument: &Cell| {
            self.block.head(argument).is_functor().then(|| self.build_by_parts(argument))
        };
        let inner: Vec<_> = arguments.iter().map(inner).collect();
        let mut operands = vec![self.block.head(term)];
        for (argument, register) in arguments.into_iter().zip(inner) {
            operands.push(match register {
                Some(register) => Cell::pointer(register as usize),
                None => self.simple_operand(argument),
            });
        }
        let (register, operands) = (self.new_register(), self.operands(&operands));
        self.op(Op::BuildFlat { register, operands });
        register
    }

    /// Breadth first, and with the number of its layout if it is large.
    fn lay_out(&mut self, term: Cell) -> Laid {
        let (mut compounds, mut cells, mut variables) = (vec![term], Vec::new(), Vec::new());
        let (mut next, mut laid_out) = (0, 1 + self.block.head(term).width());
        while let Some(&compound) = compounds.get(next) {
            next += 1;
            let head = self.block.head(compound);
            cells.push(head);
            for argument in (0..head.width()).map(|index| self.block.argument(compound, index)) {
                let head = self.block.head(argument);
                if head.is_functor() {
                    compounds.push(argument);
                    cells.push(Cell::pointer(laid_out));
                    laid_out += 1 + head.width();
                } else if head.is_constant() {
                    cells.push(head);
                } else {
                    variables.push((cells.len(), argument));
                    cells.push(Cell::VARIABLE);
                }
            }
        }
        if compounds.len() >= LEAST_COMPOUNDS_IN_LAYOUT {
            let blank = |&cell: &Cell| if cell.is_constant() { Cell::VARIABLE } else { cell };
            let layouts = &mut self.program.code.layouts;
            let unused = layouts.len();
            let layout = *layouts.entry(cells.iter().map(blank).collect()).or_insert(unused);
            cells.iter_mut().for_each(|cell| *cell = cell.moved(1));
            cells.insert(0, Cell::mark(layout));
            variables.iter_mut().for_each(|(place, _)| *place += 1);
        }
        Laid { cells, variables }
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
        let head = self.block.head(term);
        if depth == DEEPEST_EXPRESSION || Operator::of(head).is_none() {
            return operands.push(self.operand(term));
        }
        operands.push(head);
        for argument in self.block.arguments(term) {
            self.expression(argument, depth + 1, operands);
        }
    }
}
