//! The instruction loop.

use std::sync::Arc;

use super::frames::quick_registers;
use super::{Event, Exception, FRAME_RETURN, Machine, Raise, Special, Stop};
use crate::program::{Code, Op, PredicateId, Program, take_counted};
use crate::term::{Cell, Terms, atoms};

impl Machine {
    /// Runs until there is something for the host to do. After an exception that nothing caught,
    /// the machine is back at the latest barrier.
    #[inline]
    pub fn run(&mut self) -> Result<Stop, Exception> {
        self.prepare();
        // A host that gives its solutions one by one is asked again without starting the loop.
        if self.next == Code::FAIL
            && let Some(token) = self.pop_retry()
        {
            return Ok(Stop::Retry(token));
        }
        loop {
            let program = Arc::clone(&self.program);
            let start = std::mem::replace(&mut self.next, Code::FAIL);
            let outcome = if self.is_observed() {
                self.execute::<true>(&program, start)
            } else {
                self.execute::<false>(&program, start)
            };
            drop(program);
            match outcome {
                Ok(Stop::Host(id)) if self.is_special(id) => self.run_outside(id)?,
                Ok(stop) => return Ok(stop),
                Err(raise) => self.throw(raise)?,
            }
            self.prepare();
        }
    }

    #[inline(never)]
    fn execute<const OBSERVED: bool>(
        &mut self,
        program: &Program,
        mut address: u32,
    ) -> Result<Stop, Raise> {
        let code = &program.code;
        let (ops, all_operands) = (&code.ops[..], &code.operands[..]);
        let from = |start: u32| &all_operands[start as usize..];
        loop {
            if OBSERVED {
                self.notify(Event::Instruction(address));
            }
            let op = &ops[address as usize];
            address += 1;
            let succeeded = match *op {
                Op::Match { register, operands } => self.match_compound(register, from(operands)),
                Op::MatchPair { register, operands } => self.match_pair(register, from(operands)),
                Op::BuildPair { register, operands } => self.build_pair(register, from(operands)),
                Op::MatchWhole { register, operands, skip } => {
                    let matches = self.match_whole(register, from(operands));
                    address += matches.map_or(0, |_| skip);
                    matches != Some(false)
                }
                Op::MatchConstant { register, constant } => {
                    self.heap.unify_constant(self.register(register), constant)
                }
                Op::Unify { left, right } => self.unify(self.register(left), self.register(right)),
                Op::Constrain { register, to } => self.heap.constrain(self.register(register), to),
                Op::Open { register, node, at_least } => self.open(register, node, at_least),
                Op::Slot { node, slot, register } => self.load_slot(node, slot, register),
                Op::Set { register, value } => self.set_register(register, value),
                Op::Build { register, operands } => self.build(register, from(operands)),
                Op::Test { register, test } => test.passes(self.heap.head(self.register(register))),
                Op::Evaluate { register, operands } => {
                    self.caller = address - 1;
                    self.evaluate(register, from(operands))?
                }
                Op::Compare { comparison, operands } => {
                    self.caller = address - 1;
                    self.compare(comparison, from(operands))?
                }
                Op::Builtin { number, operands, count } => {
                    self.caller = address - 1;
                    let (builtin, id) = code.builtins[number as usize];
                    self.call_builtin(builtin, id, &from(operands)[..count as usize])?
                }
                Op::GetLevel { register, is_plain } => {
                    self.registers[register as usize] =
                        self.cut_level_term(self.choices.level, is_plain);
                    continue;
                }
                Op::Cut { register } => {
                    address = self.cut(self.level_of(self.register(register)), address);
                    continue;
                }
                Op::NeckCut => {
                    address = self.cut(self.choices.level, address);
                    continue;
                }
                Op::Wake { operands, keep_level, commits } => {
                    address = if !self.heap.woken.is_empty() {
                        self.interrupt(take_counted(&mut from(operands)), keep_level, address)
                    } else if commits && !OBSERVED {
                        self.cut(self.choices.level, address + 2)
                    } else {
                        address + 1
                    };
                    continue;
                }
                Op::Call { predicate, operands, quick } => {
                    self.neck();
                    self.caller = address - 1;
                    match code.quick_calls.get(quick as usize) {
                        Some(call) => self.call_quickly(call, address),
                        None => self.call_slowly(from(operands), address),
                    }
                    address = self.enter(predicate);
                    continue;
                }
                Op::Execute { predicate, operands, quick } => {
                    self.neck();
                    self.caller = address - 1;
                    match code.quick_calls.get(quick as usize) {
                        Some(call) => call.move_arguments(quick_registers(&mut self.registers)),
                        None => self.move_arguments(take_counted(&mut from(operands))),
                    }
                    address = self.enter(predicate);
                    continue;
                }
                Op::Resume { operands, keep_level, .. } => {
                    self.pop_frame(take_counted(&mut from(operands)), keep_level);
                    continue;
                }
                Op::Proceed => {
                    self.neck();
                    if !self.heap.woken.is_empty() {
                        self.push_woken();
                    }
                    address = self.heap.cell(self.continuation.address() + FRAME_RETURN).to_index()
                        as u32;
                    // Nearly every return resumes a clause, so that is done without another dispatch.
                    if let Op::Resume { quick, .. } = &ops[address as usize]
                        && !OBSERVED
                        && self.resume_quickly(quick)
                    {
                        address += 1;
                    }
                    continue;
                }
                Op::CallSaved => {
                    self.pop_frame(&[Cell::pointer(0)], false);
                    address = self.call_term(atoms::USER, self.registers[0], &[])?;
                    continue;
                }
                Op::Dispatch => {
                    address = self.enter(self.callee);
                    continue;
                }
                Op::Fail => false,
                Op::Solved => return Ok(Stop::Solved),
                Op::Stop => return self.stopped.take().unwrap_or(Ok(Stop::Exhausted)),
            };
            if !succeeded {
                address = self.backtrack();
            }
        }
    }

    /// Whether the unifications that a clause starts with succeed. Nothing is changed.
    /// Sharing these arms with `execute` would give it a second dispatch, and 4% more instructions.
    pub(super) fn head_matches(&mut self, mut address: u32) -> bool {
        let program = Arc::clone(&self.program);
        let (code, mark) = (&program.code, self.heap.mark());
        let matches = loop {
            let succeeded = match code.ops[address as usize] {
                Op::BuildPair { register, operands } => {
                    self.build_pair(register, &code.operands[operands as usize..])
                }
                Op::Match { register, operands } | Op::MatchPair { register, operands } => {
                    self.match_compound(register, &code.operands[operands as usize..])
                }
                Op::MatchConstant { register, constant } => {
                    self.heap.unify_constant(self.register(register), constant)
                }
                Op::Unify { left, right } => self.unify(self.register(left), self.register(right)),
                Op::Constrain { register, to } => self.heap.constrain(self.register(register), to),
                Op::Open { register, node, at_least } => self.open(register, node, at_least),
                Op::Slot { node, slot, register } => self.load_slot(node, slot, register),
                Op::Set { register, value } => self.set_register(register, value),
                Op::Build { register, operands } => {
                    self.build(register, &code.operands[operands as usize..])
                }
                Op::MatchWhole { .. }
                | Op::GetLevel { .. }
                | Op::Wake { .. }
                | Op::Resume { .. } => true,
                _ => break true,
            };
            if !succeeded {
                break false;
            }
            address += 1;
        };
        self.heap.release(mark);
        matches
    }

    /// The address that makes the loop stop for this reason.
    pub(super) fn stop(&mut self, reason: Stop) -> u32 {
        self.stopped = Some(Ok(reason));
        Code::STOP
    }

    /// The address to go on at, which raises the error if there is one.
    pub(super) fn or_raise(&mut self, outcome: Result<u32, Raise>) -> u32 {
        outcome.unwrap_or_else(|raise| {
            self.stopped = Some(Err(raise));
            Code::STOP
        })
    }

    /// The address that calls a predicate on the argument registers.
    pub(super) fn dispatch(&mut self, predicate: PredicateId) -> u32 {
        self.callee = predicate;
        Code::DISPATCH
    }

    pub(super) fn dispatch_special(&mut self, special: Special, arguments: &[Cell]) -> u32 {
        self.set_arguments(arguments);
        self.dispatch(special.id())
    }
}

/// The address to go on at after a test.
pub(super) fn proceed_if(succeeded: bool) -> u32 {
    if succeeded { Code::PROCEED } else { Code::FAIL }
}
