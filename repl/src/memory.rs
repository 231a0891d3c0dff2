//! Living under a cap on the process's memory, such as `ulimit -v` sets.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

use grimoire_engine::machine::Limits;

use crate::failure::Status;
use crate::huge_pages;

/// A growing vector holds its old and its doubled block at once, and not every byte is counted.
const ROOM_PER_COUNTED_BYTE: usize = 5;
/// Under a cap, there is one job for each so many bytes.
const ROOM_PER_JOB: usize = 1 << 31;

#[cfg(unix)]
fn cap() -> Option<usize> {
    let soft = |resource: rlimit::Resource| Some(resource.get().ok()?.0);
    let least =
        [rlimit::Resource::AS, rlimit::Resource::DATA].into_iter().filter_map(soft).min()?;
    usize::try_from(least).ok().filter(|_| least != rlimit::INFINITY)
}

#[cfg(not(unix))]
fn cap() -> Option<usize> {
    None
}

/// One for each core, as far as there is room.
pub fn default_jobs() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    cap().map_or(cores, |cap| (cap / ROOM_PER_JOB).clamp(1, cores))
}

/// The usual limit for one sentence or query, lowered so that it is reached before the cap is.
pub fn default_limit() -> usize {
    let usual = Limits::default().memory_bytes;
    cap().map_or(usual, |cap| usual.min(cap / default_jobs() / ROOM_PER_COUNTED_BYTE))
}

/// Ends the process as at any other limit. It allocates nothing.
fn out_of_memory() -> ! {
    let message = b"error: the system has no more memory to give (see `ulimit -v` and --jobs)\n";
    let _ = std::io::stderr().write_all(message);
    std::process::exit(Status::Limit as i32)
}

/// A deep recursion asks the system for more stack, and panics if it gets none.
pub fn report_lack_of_stack() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let place = panic.location().map_or("", |place| place.file());
        if place.contains("stacker-") { out_of_memory() } else { usual(panic) }
    }));
}

/// The system's allocator, except that running out is a message and a status instead of an abort,
/// and that large blocks ask for huge pages.
#[derive(Debug)]
pub struct Allocator;

#[inline]
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        out_of_memory()
    }
    huge_pages::advise(block, size);

    block
}

// SAFETY: each call goes to `System` unchanged, and its result is returned unchanged or not at all.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
