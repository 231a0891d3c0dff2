//! Instructions that pass arguments and keep registers across a call.

use super::emit::{Emitter, Variable};
use crate::program::{Builtin, Op, PredicateId};
use crate::term::{Address, Cell, Terms};

pub(super) fn counted(list: &[Cell]) -> Vec<Cell> {
    std::iter::once(Cell::index(list.len())).chain(list.iter().copied()).collect()
}

impl Emitter<'_> {
    pub fn builtin(&mut self, builtin: Builtin, id: PredicateId, arguments: &[Cell]) {
        let arguments: Vec<_> = arguments.iter().map(|&argument| self.operand(argument)).collect();
        let builtins = &mut self.program.code.builtins;
        let number = builtins.iter().position(|&(_, known)| known == id).unwrap_or_else(|| {
            builtins.push((builtin, id));
            builtins.len() - 1
        });
        let operands = self.operands(&arguments);
        self.op(Op::Builtin { number: number as u32, operands, count: arguments.len() as u32 });
        self.bound = true;
    }

    /// Lets woken goals run before the current goal, which would otherwise not see their effects.
    pub fn wake(&mut self, keep_level: bool) {
        if std::mem::take(&mut self.bound) {
            let saved = counted(&self.needed_from(self.position));
            let operands = self.operands(&saved);
            self.op(Op::Wake { operands, keep_level });
            self.op(Op::Resume { operands, keep_level });
            self.opened.clear();
        }
    }

    pub fn execute(&mut self, predicate: PredicateId, arguments: &[Cell]) {
        let sources: Vec<_> = arguments.iter().map(|&argument| self.operand(argument)).collect();
        let operands = self.operands(&counted(&sources));
        self.op(Op::Execute { predicate, operands });
    }

    pub fn call(&mut self, predicate: PredicateId, arguments: &[Cell]) {
        // Compounds go first, since a variable costs nothing if one of them creates it.
        let built = |&argument: &Cell| {
            self.block.head(argument).is_functor().then(|| self.operand(argument))
        };
        let built: Vec<_> = arguments.iter().map(built).collect();
        let known = |(&argument, built): (&Cell, Option<Cell>)| {
            built.or_else(|| (!self.is_made_in_frame(argument)).then(|| self.operand(argument)))
        };
        let known: Vec<_> = arguments.iter().zip(built).map(known).collect();
        let (saved, mut fresh) = (self.needed_from(self.position + 1), Vec::new());
        let mut slot_of = |argument| {
            let variable = self.block.resolve(argument).address();
            let position = fresh.iter().position(|&it| it == variable).unwrap_or_else(|| {
                fresh.push(variable);
                fresh.len() - 1
            });
            Cell::mark(saved.len() + position)
        };
        let sources = arguments.iter().zip(known);
        let sources: Vec<_> =
            sources.map(|(&it, known)| known.unwrap_or_else(|| slot_of(it))).collect();
        let frame = [saved.clone(), vec![Cell::VARIABLE; fresh.len()]].concat();
        let operands = self.operands(&[counted(&frame), counted(&sources)].concat());
        self.op(Op::Call { predicate, operands });
        self.resume(&saved, &fresh);
    }

    /// After a call any register is free, so the slots of the frame come back into the first ones.
    fn resume(&mut self, saved: &[Cell], fresh: &[Address]) {
        for address in &self.live {
            let Some(Variable { register: Some(register), .. }) = self.variables.get_mut(address)
            else {
                continue;
            };
            let slot = saved.binary_search(&Cell::pointer(*register as usize));
            *register = slot.expect("a live variable has been saved") as u32;
        }
        self.registers = saved.len() as u32;
        for &variable in fresh {
            let register = self.new_register();
            self.assign(variable, register);
        }
        let loaded: Vec<_> = (0..self.registers as usize).map(Cell::pointer).collect();
        let operands = self.operands(&counted(&loaded));
        self.op(Op::Resume { operands, keep_level: false });
        self.opened.clear();
        self.bound = false;
    }

    /// Only a new variable that is needed afterwards is, since the frame keeps its value alive.
    fn is_made_in_frame(&self, argument: Cell) -> bool {
        self.unset(argument).is_some_and(|it| self.variables[&it].last_use > self.position)
    }

    /// The registers of the variables that the goal at `position`, or a later one, uses.
    fn needed_from(&mut self, position: usize) -> Vec<Cell> {
        self.live.retain(|variable| self.variables[variable].last_use >= position);
        let registers = self.live.iter().filter_map(|variable| self.variables[variable].register);
        let mut registers: Vec<_> =
            registers.map(|register| Cell::pointer(register as usize)).collect();
        registers.sort_unstable();
        registers.dedup();
        registers
    }
}
