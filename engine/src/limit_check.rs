//! How work that runs long between two calls of the machine learns that it has to stop.

/// Asks whether a limit has been passed. [`crate::machine::Machine::within_limits`] makes one.
#[derive(Clone, Copy)]
pub struct LimitCheck<'a>(pub(crate) &'a dyn Fn(usize) -> bool);

/// The work was given up, because a limit was passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LimitPassed;

impl LimitCheck<'_> {
    pub const UNLIMITED: LimitCheck<'static> = LimitCheck(&|_| false);

    /// An error if the time is up, or if there is no room for the bytes that the work holds.
    pub fn check(self, bytes: usize) -> Result<(), LimitPassed> {
        if (self.0)(bytes) { Err(LimitPassed) } else { Ok(()) }
    }
}
