//! The goals that are still delayed in the readings of a sentence. They are noted as the readings
//! are counted, since most readings are never built.

use grimoire_engine::machine::Machine;
use grimoire_engine::term::{Cell, Frozen};

/// They serve as examples in a warning, so a few readings are enough.
const MAX_READINGS: usize = 32;

#[derive(Default)]
struct Noted(Vec<Frozen>);

/// Notes the list of a reading's delayed goals.
pub(crate) fn note(machine: &mut Machine, goals: Cell) {
    if goals != Cell::NIL && machine.extension::<Noted>().0.len() < MAX_READINGS {
        let goals = machine.heap.freeze(goals);
        machine.extension::<Noted>().0.push(goals);
    }
}

/// The lists that were noted since the last call.
pub(crate) fn take(machine: &mut Machine) -> Vec<Frozen> {
    std::mem::take(&mut machine.extension::<Noted>().0)
}
