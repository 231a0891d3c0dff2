//! Limits that a program sets on one of its goals, for `call_with_time_limit/2` and
//! `call_with_inference_limit/3`. They are looked at when the worker's own limits are.

use std::time::Instant;

use super::{Machine, Raise};
use crate::term::{Cell, Frozen};

#[derive(Clone, Copy, Debug)]
pub enum Deadline {
    Time(Instant),
    /// A value of [`Machine::calls`].
    Calls(u64),
}

pub(super) struct Alarm {
    deadline: Deadline,
    ball: Frozen,
}

impl Machine {
    /// Has a ball thrown once a deadline has passed. Returns the alarm's number.
    pub fn set_alarm(&mut self, deadline: Deadline, ball: Cell) -> usize {
        let ball = self.heap.freeze(ball);
        self.alarms.push(Alarm { deadline, ball });
        self.alarms.len() - 1
    }

    /// Removes an alarm, and those that were set after it.
    pub fn clear_alarm(&mut self, number: usize) {
        self.alarms.truncate(number);
    }

    /// Throws the ball of the oldest alarm that is due. Each rings only once.
    pub(super) fn ring_alarm(&mut self) -> Result<(), Raise> {
        let is_due = |alarm: &Alarm| match alarm.deadline {
            Deadline::Time(time) => Instant::now() > time,
            Deadline::Calls(calls) => self.calls() > calls,
        };
        let Some(number) = self.alarms.iter().position(is_due) else { return Ok(()) };
        let ball = self.heap.thaw(&self.alarms[number].ball);
        self.clear_alarm(number);
        Err(Raise::Throw(ball))
    }
}
