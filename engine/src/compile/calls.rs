//! Instructions that pass arguments and keep registers across a call.

use super::Goal;
use super::emit::Emitter;
use crate::Map;
use crate::program::quick::{QuickCall, QuickResume};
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
    pub fn wake(&mut self, keep_level: bool, commits: bool) {
        if std::mem::take(&mut self.bound) {
            let saved = counted(&self.needed_from(self.position));
            let operands = self.operands(&saved);
            self.op(Op::Wake { operands, keep_level, commits });
            self.op(Op::Resume { operands, keep_level, quick: QuickResume::NONE });
            self.opened.clear();
        }
    }

    pub fn execute(&mut self, predicate: PredicateId, arguments: &[Cell]) {
        let sources: Vec<_> = arguments.iter().map(|&argument| self.operand(argument)).collect();
        let moves = self.moves(&sources);
        let operands = self.operands(&counted(&moves));
        let quick = self.quick_call(&[], &moves);
        self.op(Op::Execute { predicate, operands, quick });
    }

    pub fn call(&mut self, predicate: PredicateId, arguments: &[Cell], next: Option<&Goal>) {
        // Compounds go first, since a variable costs nothing if one of them creates it.
        let built = |&argument: &Cell| {
            self.block.head(argument).is_functor().then(|| self.operand(argument))
        };
        let built: Vec<_> = arguments.iter().map(built).collect();
        let known = |(&argument, built): (&Cell, Option<Cell>)| {
            built.or_else(|| (!self.is_made_in_frame(argument)).then(|| self.operand(argument)))
        };
        let known: Vec<_> = arguments.iter().zip(built).map(known).collect();
        let (mut saved, mut fresh) = (self.needed_from(self.position + 1), Vec::new());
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
        let moves = self.moves(&sources);
        let operands = self.operands(&[counted(&frame), counted(&moves)].concat());
        let quick = self.quick_call(&frame, &moves);
        self.op(Op::Call { predicate, operands, quick });
        for variable in fresh {
            let register = self.new_register();
            self.assign(variable, register);
            saved.push(Cell::pointer(register as usize));
        }
        if let Some(Goal::Call(_, arguments)) = next {
            self.aim(&mut saved, arguments);
        }
        let operands = self.operands(&counted(&saved));
        self.op(Op::Resume { operands, keep_level: false, quick: QuickResume::new(&saved) });
        self.opened.clear();
        self.bound = false;
    }

    fn quick_call(&mut self, saved: &[Cell], moves: &[Cell]) -> u32 {
        let Some(call) = QuickCall::new(saved, moves, self.registers) else { return u32::MAX };
        self.program.code.quick_calls.push(call);
        self.program.code.quick_calls.len() as u32 - 1
    }

    /// Only a new variable that is needed afterwards is, since the frame keeps its value alive.
    fn is_made_in_frame(&self, argument: Cell) -> bool {
        self.unset(argument).is_some_and(|it| self.variables[&it].last_use > self.position)
    }

    /// After a call any register is free, so values come back into those where the next call wants them.
    fn aim(&mut self, saved: &mut [Cell], arguments: &[Cell]) {
        let mut targets = Map::<u32, u32>::default();
        for (position, &argument) in (0..).zip(arguments) {
            let (variable, head) = self.block.follow(argument);
            if head.is_variable()
                && let Some(register) = self.variables[&variable.address()].register
            {
                targets.entry(register).or_insert(position);
            }
        }
        for register in saved {
            let old = register.address() as u32;
            let elsewhere =
                || if (old as usize) < arguments.len() { self.new_register() } else { old };
            *register = Cell::pointer(*targets.entry(old).or_insert_with(elsewhere) as usize);
        }
        for address in &self.live {
            self.variables
                .entry(*address)
                .and_modify(|it| it.register = it.register.map(|old| targets[&old]));
        }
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
