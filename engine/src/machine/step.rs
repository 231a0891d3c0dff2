//! The general form of the instructions that need the whole machine.

use std::sync::Arc;

use super::operands::{term_step, value_of};
use super::{Machine, Outcome, Raise, level};
use crate::program::{Builtin, Code, Op, PredicateId, take_counted};
use crate::term::{Cell, atoms};

const MOST_BUILTIN_ARGUMENTS: usize = 8;

impl Machine {
    /// Runs the instruction at an address, and returns the address to go on at.
    #[inline(always)]
    pub(super) fn step(&mut self, code: &Code, address: u32) -> Result<u32, Raise> {
        let from = |start: u32| &code.operands[start as usize..];
        let mut next = address + 1;
        let succeeded = match code.ops[address as usize] {
            Op::Evaluate { register, operands } => {
                self.caller = address;
                self.evaluate(register, from(operands))?
            }
            Op::Compare { comparison, operands } => {
                self.caller = address;
                self.compare(comparison, from(operands))?
            }
            Op::Builtin { number, operands, count } => {
                self.caller = address;
                let (builtin, id) = code.builtins[number as usize];
                self.call_builtin(builtin, id, &from(operands)[..count as usize])?
            }
            Op::GetLevel { register, is_plain } => {
                let level = level::term(&mut self.heap, self.choices.level, is_plain);
                self.registers[register as usize] = level;
                true
            }
            Op::Cut { register } => {
                return Ok(self.cut(self.level_of(self.registers[register as usize]), next));
            }
            Op::NeckCut => return Ok(self.cut(self.choices.level, next)),
            Op::Wake { .. } if self.heap.woken.is_empty() => return Ok(next + 1),
            Op::Wake { operands, keep_level } => {
                return Ok(self.interrupt(take_counted(&mut from(operands)), keep_level, next));
            }
            Op::Call { predicate, operands } => {
                self.neck();
                self.caller = address;
                let mut lists = from(operands);
                self.push_frame(next, take_counted(&mut lists), 0);
                self.pass_arguments(take_counted(&mut lists));
                return Ok(self.count_and_enter(predicate));
            }
            Op::Execute { predicate, operands } => {
                self.neck();
                self.caller = address;
                self.pass_arguments(take_counted(&mut from(operands)));
                return Ok(self.count_and_enter(predicate));
            }
            Op::Resume { operands, keep_level } => {
                self.pop_frame(take_counted(&mut from(operands)), keep_level);
                true
            }
            Op::Proceed => {
                self.neck();
                if !self.heap.woken.is_empty() {
                    self.push_woken();
                }
                return Ok(self.return_address());
            }
            Op::CallSaved => {
                self.pop_frame(&[Cell::pointer(0)], false);
                return self.call_term(atoms::USER, self.registers[0], &[]);
            }
            Op::Dispatch => return Ok(self.count_and_enter(self.callee)),
            Op::Arg => return self.arg(),
            Op::Fail => false,
            _ => {
                next = term_step(&mut self.heap, &mut self.registers, code, address)
                    .expect("the other instructions work on terms alone");
                next != Code::FAIL
            }
        };
        Ok(if succeeded { next } else { self.backtrack() })
    }

    /// Whether the unifications that a clause starts with succeed. Nothing is changed.
    pub(super) fn head_matches(&mut self, mut address: u32) -> bool {
        let program = Arc::clone(&self.program);
        let (code, mark) = (&program.code, self.heap.mark());
        while address != Code::FAIL {
            address = match code.ops[address as usize] {
                Op::GetLevel { .. } | Op::Wake { .. } | Op::Resume { .. } => address + 1,
                Op::Test { .. } | Op::Evaluate { .. } | Op::Compare { .. } => break,
                _ => match term_step(&mut self.heap, &mut self.registers, code, address) {
                    Some(next) => next,
                    None => break,
                },
            };
        }
        self.heap.release(mark);
        address != Code::FAIL
    }

    #[inline]
    fn call_builtin(&mut self, builtin: Builtin, id: PredicateId, operands: &[Cell]) -> Outcome {
        let mut arguments = [Cell::NIL; MOST_BUILTIN_ARGUMENTS];
        for (argument, &operand) in arguments.iter_mut().zip(operands) {
            *argument = value_of(operand, &self.registers);
        }
        self.callee = id;
        builtin(self, &arguments[..operands.len()])
    }

    #[inline]
    pub(super) fn call_builtin_on_arguments(&mut self, builtin: Builtin, arity: usize) -> Outcome {
        let arguments: [Cell; MOST_BUILTIN_ARGUMENTS] =
            *self.registers.first_chunk().expect("a machine has more registers than that");
        builtin(self, &arguments[..arity])
    }
}
