//! The instruction loop.

use std::sync::Arc;

use super::operands::value_of;
use super::{
    Event, Exception, FRAME_PARENT, FRAME_RETURN, FRAME_SLOTS, Machine, Raise, Special, Stop,
};
use crate::program::{Code, Op, PredicateId, Program, take_counted};
use crate::term::{Cell, Functor, Terms, atoms};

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
                Op::Wake { operands, keep_level } => {
                    address = if self.heap.woken.is_empty() {
                        address + 1
                    } else {
                        self.interrupt(take_counted(&mut from(operands)), keep_level, address)
                    };
                    continue;
                }
                Op::Call { predicate, operands } => {
                    self.neck();
                    self.caller = address - 1;
                    let mut lists = from(operands);

                    self.push_frame(address, take_counted(&mut lists), 0);
                    self.move_arguments(take_counted(&mut lists));
                    address = self.enter(predicate);
                    continue;
                }
                Op::Execute { predicate, operands } => {
                    self.neck();
                    self.caller = address - 1;
                    self.move_arguments(take_counted(&mut from(operands)));
                    address = self.enter(predicate);
                    continue;
                }
                Op::Resume { operands, keep_level } => {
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
                    if let Op::Resume { operands, keep_level: false } = ops[address as usize]
                        && !OBSERVED
                    {
                        self.pop_frame(take_counted(&mut from(operands)), false);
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
                Op::Match { register, operands } => {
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

    /// Saves operands in a new frame. The caller adds `extra` more slots.
    #[inline(always)]
    fn push_frame(&mut self, return_to: u32, saved: &[Cell], extra: usize) {
        let frame = Cell::pointer(self.heap.top());
        let functor = Functor::new(atoms::FRAME, FRAME_SLOTS - 1 + saved.len() + extra);
        self.heap.cells.extend_from_slice(&[
            Cell::functor(functor),
            Cell::index(return_to as usize),
            self.continuation,
        ]);
        let registers = &self.registers[..];
        self.heap.cells.extend(saved.iter().map(move |&operand| value_of(operand, registers)));
        self.continuation = frame;
    }

    #[inline(always)]
    fn pop_frame(&mut self, saved: &[Cell], keep_level: bool) {
        let frame = self.continuation.address();
        let cells = &self.heap.cells[frame..frame + FRAME_SLOTS + saved.len()];
        let registers = &mut self.registers[..];
        self.continuation = cells[FRAME_PARENT];
        let slots = &cells[FRAME_SLOTS..][..saved.len()];
        for (index, register) in saved.iter().enumerate() {
            let (cell, place) = (slots[index], frame + FRAME_SLOTS + index);
            registers[register.address()] =
                if cell.is_node() { Cell::pointer(place) } else { cell };
        }
        if keep_level {
            self.choices.level = self.level_of(self.heap.cell(frame + FRAME_SLOTS + saved.len()));
        }
    }

    /// Breaks off a clause, so that the woken goals run before it resumes.
    #[cold]
    fn interrupt(&mut self, saved: &[Cell], keep_level: bool, resume_at: u32) -> u32 {
        self.neck();
        let level = keep_level.then(|| self.level_term(self.choices.level));
        self.push_frame(resume_at, saved, level.iter().len());
        self.heap.cells.extend(level);
        Code::PROCEED
    }

    #[inline(always)]
    fn move_arguments(&mut self, pairs: &[Cell]) {
        let registers = &mut self.registers[..];
        for &[target, source] in pairs.as_chunks().0 {
            registers[target.address()] = match registers.get(source.address_or_beyond()) {
                Some(&value) => value,
                None if source.is_mark() => {
                    self.continuation.moved(FRAME_SLOTS + source.to_index())
                }
                None => source,
            };
        }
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
