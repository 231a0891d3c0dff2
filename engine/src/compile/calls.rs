//! Instructions that pass arguments and keep registers across a call.

use super::emit::Emitter;
use crate::program::{Builtin, Op, PredicateId};
use crate::term::{Cell, Terms};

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
        let moves = self.moves(&sources);
        let operands = self.operands(&counted(&moves));
        self.op(Op::Execute { predicate, operands });
    }

    pub fn call(&mut self, predicate: PredicateId, arguments: &[Cell]) {
        // Compounds go first, since a variable costs nothing if one of them creates it.
        let built = |&argument: &Cell| {
            self.block.head(argument).is_functor().then(|| self.operand(argument))
        };
        let built: Vec<_> = arguments.iter().map(built).collect();
        let (mut fresh, mut sources) = (Vec::new(), Vec::new());
        for (&argument, built) in arguments.iter().zip(built) {
            if let Some(variable) = self.unset(argument) {
                let register = self.new_register();
                self.assign(variable, register);
                fresh.push(Cell::pointer(register as usize));
            }
            sources.push(built.unwrap_or_else(|| self.operand(argument)));
        }
        let saved = self.needed_from(self.position + 1);
        let lists = [counted(&fresh), counted(&saved), counted(&self.moves(&sources))];
        let operands = self.operands(&lists.concat());
        self.op(Op::Call { predicate, operands });
        self.op(Op::Resume { operands: operands + lists[0].len() as u32, keep_level: false });
        self.opened.clear();
        self.bound = false;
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

    /// Pairs of a register and its new operand, ordered so that no register is overwritten while a
    /// later pair still needs it.
    fn moves(&self, sources: &[Cell]) -> Vec<Cell> {
        let pairs =
            sources.iter().enumerate().map(|(index, &source)| (Cell::pointer(index), source));
        let mut pending: Vec<_> = pairs.filter(|(target, source)| target != source).collect();
        let mut moves = Vec::new();
        while let Some(&(blocked, _)) = pending.last() {
            let is_free =
                |&(target, _): &(Cell, Cell)| pending.iter().all(|&(_, source)| source != target);
            if let Some(free) = pending.iter().rposition(is_free) {
                let (target, source) = pending.remove(free);
                moves.extend([target, source]);
            } else {
                let spare = Cell::pointer(self.registers as usize);
                moves.extend([spare, blocked]);
                pending
                    .iter_mut()
                    .filter(|(_, source)| *source == blocked)
                    .for_each(|pair| pair.1 = spare);
            }
        }
        moves
    }
}
