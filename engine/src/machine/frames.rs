//! Saving registers in a frame for a call, passing its arguments, and loading them again after it.

use super::operands::{Matcher, value_of};
use super::{FRAME_PARENT, FRAME_RETURN, FRAME_SLOTS, Machine, rarely};
use crate::program::Code;
use crate::program::quick::{FRAME, FRESH, QuickCall, ZERO};
use crate::term::{Cell, Functor, Heap, Terms, atoms};

/// Makes the frame of a call, and returns it.
#[inline(always)]
pub(super) fn push(
    call: &QuickCall,
    parent: Cell,
    heap: &mut Heap,
    registers: &mut [Cell],
) -> Cell {
    const LONGEST: usize = FRAME_SLOTS + QuickCall::MOST_SLOTS;
    let cells = &mut heap.cells;
    let (frame, length) = (cells.len(), FRAME_SLOTS + usize::from(call.slots));
    registers[usize::from(FRESH)] = Cell::VARIABLE;
    if length <= 8 {
        write_frame::<8>(call, parent, registers, cells);
    } else if length <= 12 {
        rarely();
        write_frame::<12>(call, parent, registers, cells);
    } else {
        rarely();
        write_frame::<LONGEST>(call, parent, registers, cells);
    }
    cells.truncate(frame + length);
    registers[usize::from(FRAME)] = Cell::pointer(frame);
    Cell::pointer(frame)
}

/// Appends `LENGTH` cells, of which a frame takes the first.
#[inline(always)]
fn write_frame<const LENGTH: usize>(
    call: &QuickCall,
    parent: Cell,
    registers: &[Cell],
    cells: &mut Vec<Cell>,
) {
    let mut frame = [parent; LENGTH];
    frame[..FRAME_PARENT].copy_from_slice(&call.header);
    for place in FRAME_SLOTS..LENGTH {
        frame[place] = registers[usize::from(call.saved[place - FRAME_SLOTS])];
    }
    cells.extend_from_slice(&frame);
}

/// Sets the first `COUNT` registers, reading all their sources first.
#[inline(always)]
fn gather<const COUNT: usize>(call: &QuickCall, registers: &mut [Cell]) {
    let mut arguments = [Cell::NIL; COUNT];
    for (place, argument) in arguments.iter_mut().enumerate() {
        let source = registers[usize::from(call.sources[place])];
        *argument = Cell::from_bits(source.bits().wrapping_add(call.offsets[place]));
    }
    registers[..COUNT].copy_from_slice(&arguments);
}

/// Sets the argument registers.
#[inline(always)]
pub(super) fn pass(call: &QuickCall, registers: &mut [Cell]) {
    registers[usize::from(ZERO)] = Cell::from_bits(0);
    if call.arity <= 4 {
        gather::<4>(call, registers);
    } else if call.arity <= 8 {
        rarely();
        gather::<8>(call, registers);
    } else {
        rarely();
        gather::<{ QuickCall::MOST_ARGUMENTS }>(call, registers);
    }
}

/// Sets the first registers to what some others hold.
#[inline(always)]
pub(super) fn shuffle(sources: &[u8; 4], registers: &mut [Cell]) {
    let mut arguments = [Cell::NIL; 4];
    for place in 0..sources.len() {
        arguments[place] = registers[usize::from(sources[place])];
    }
    registers[..sources.len()].copy_from_slice(&arguments);
}

impl Matcher<'_> {
    #[inline(always)]
    pub fn return_address(&self, frame: Cell) -> usize {
        self.cell(frame.address() + FRAME_RETURN).to_index()
    }

    /// Loads the first registers from the slots of a frame, and returns its parent.
    #[inline(always)]
    pub fn pop(&mut self, frame: Cell, count: u8) -> Cell {
        let (parent, count) = (self.cell(frame.address() + FRAME_PARENT), usize::from(count));
        // A loop of fixed length is written out by the compiler.
        for slot in 0..QuickCall::MOST_SLOTS {
            if slot == count {
                break;
            }
            self.registers[slot] = self.argument(frame, FRAME_SLOTS + slot);
        }
        parent
    }
}

impl Machine {
    #[inline]
    pub(super) fn return_address(&self) -> u32 {
        self.heap.cell(self.continuation.address() + FRAME_RETURN).to_index() as u32
    }

    /// Saves operands in a new frame. The caller adds `extra` more slots.
    pub(super) fn push_frame(&mut self, return_to: u32, saved: &[Cell], extra: usize) {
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

    /// Sets the argument registers to some operands. A mark stands for a slot of the latest frame.
    pub(super) fn pass_arguments(&mut self, operands: &[Cell]) {
        let argument = |&operand: &Cell| match operand.is_mark() {
            true => self.continuation.moved(FRAME_SLOTS + operand.to_index()),
            false => value_of(operand, &self.registers),
        };
        self.passed.clear();
        self.passed.extend(operands.iter().map(argument));
        self.registers[..operands.len()].copy_from_slice(&self.passed);
    }
}
