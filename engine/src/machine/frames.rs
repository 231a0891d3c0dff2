//! Saving registers in a frame for a call, passing its arguments, and loading them again after it.

use super::operands::value_of;
use super::{FRAME_PARENT, FRAME_SLOTS, Machine};
use crate::program::quick::{FRAME, FRESH, QUICK_REGISTERS, QuickCall, QuickResume};
use crate::program::{Code, take_counted};
use crate::term::{Cell, Functor, Terms, atoms};

#[inline(always)]
pub(super) fn quick_registers(registers: &mut [Cell]) -> &mut [Cell; QUICK_REGISTERS] {
    registers.first_chunk_mut().expect("a program asks for at least these registers")
}

impl Machine {
    #[inline(always)]
    pub(super) fn call_quickly(&mut self, call: &QuickCall, return_to: u32) {
        let (registers, cells) = (quick_registers(&mut self.registers), &mut self.heap.cells);
        let (frame, slots) = (cells.len(), usize::from(call.slots));
        let functor = Functor::known(atoms::FRAME, FRAME_SLOTS as u8 - 1 + call.slots);
        let header = [Cell::functor(functor), Cell::index(return_to as usize), self.continuation];
        registers[usize::from(FRESH)] = Cell::VARIABLE;
        let cell = |place: usize| match place.checked_sub(FRAME_SLOTS) {
            Some(slot) => registers[usize::from(call.saved[slot])],
            None => header[place],
        };
        // Writing a fixed number of cells and dropping the spare ones needs no loop.
        if slots <= QuickCall::FEW {
            cells.extend_from_slice(
                &std::array::from_fn::<_, { FRAME_SLOTS + QuickCall::FEW }, _>(cell),
            );
        } else {
            cells.extend_from_slice(
                &std::array::from_fn::<_, { FRAME_SLOTS + QuickCall::MANY }, _>(cell),
            );
        }
        cells.truncate(frame + FRAME_SLOTS + slots);
        self.continuation = Cell::pointer(frame);
        registers[usize::from(FRAME)] = self.continuation;
        call.move_arguments(registers);
    }

    #[inline(never)]
    pub(super) fn call_slowly(&mut self, mut operands: &[Cell], return_to: u32) {
        self.push_frame(return_to, take_counted(&mut operands), 0);
        self.move_arguments(take_counted(&mut operands));
    }

    /// Does the work of a `Resume`, if it has a quick form.
    #[inline(always)]
    pub(super) fn resume_quickly(&mut self, resume: &QuickResume) -> bool {
        let Some(targets) = resume.registers.get(..resume.count.into()) else { return false };
        let frame = self.continuation.address();
        let cells = &self.heap.cells[frame..frame + FRAME_SLOTS + targets.len()];
        let registers = quick_registers(&mut self.registers);
        let mut place = self.continuation.moved(FRAME_SLOTS);
        self.continuation = cells[FRAME_PARENT];
        for (&target, &cell) in targets.iter().zip(&cells[FRAME_SLOTS..]) {
            registers[usize::from(target)] = if cell.is_node() { place } else { cell };
            place = Cell::from_bits(place.bits() + Cell::pointer(1).bits());
        }
        true
    }

    /// Saves operands in a new frame. The caller adds `extra` more slots.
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

    #[inline]
    pub(super) fn pop_frame(&mut self, saved: &[Cell], keep_level: bool) {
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
    pub(super) fn interrupt(&mut self, saved: &[Cell], keep_level: bool, resume_at: u32) -> u32 {
        self.neck();
        let level = keep_level.then(|| self.level_term(self.choices.level));
        self.push_frame(resume_at, saved, level.iter().len());
        self.heap.cells.extend(level);
        Code::PROCEED
    }

    #[inline(never)]
    pub(super) fn move_arguments(&mut self, pairs: &[Cell]) {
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
}
