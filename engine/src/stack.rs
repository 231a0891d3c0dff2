//! A stack that grows as deep as the user's data demands, and is counted as memory.

use std::cell::Cell;

/// A level of any recursion takes less than this.
const RED_ZONE: usize = 128 << 10;
const SEGMENT_BYTES: usize = 4 << 20;

thread_local! {
    /// How many segments this thread has added to its own stack.
    static SEGMENTS: Cell<usize> = const { Cell::new(0) };
}

/// Runs one level of a recursion whose depth the user's data decides, growing the stack if need be.
#[inline]
pub fn with_stack<R>(level: impl FnOnce() -> R) -> R {
    match stacker::remaining_stack() {
        Some(remaining) if remaining >= RED_ZONE => level(),
        _ => on_new_segment(level),
    }
}

#[cold]
#[inline(never)]
fn on_new_segment<R>(level: impl FnOnce() -> R) -> R {
    /// The count is put back also when a panic unwinds.
    struct Restore(usize);

    impl Drop for Restore {
        fn drop(&mut self) {
            SEGMENTS.set(self.0);
        }
    }

    let _restore = Restore(SEGMENTS.replace(SEGMENTS.get() + 1));
    stacker::grow(SEGMENT_BYTES, level)
}

/// How much of the added segments is in use.
#[inline]
pub(crate) fn added_bytes() -> usize {
    match SEGMENTS.get() {
        0 => 0,
        count => (count * SEGMENT_BYTES).saturating_sub(stacker::remaining_stack().unwrap_or(0)),
    }
}
