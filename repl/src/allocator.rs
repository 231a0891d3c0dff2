//! The process's allocator.
//!
//! Small blocks come from mimalloc, which takes about a tenth off the time to load a grammar. Large ones
//! come from the system, which can grow them without a copy. The largest ask for huge pages.

use std::alloc::{GlobalAlloc, Layout, System};

use mimalloc::MiMalloc;

use crate::memory::out_of_memory;

const LARGE_BLOCK: usize = 128 << 10;
const HUGE_PAGE: usize = 2 << 20;

/// Running out of memory is a message and a status instead of an abort.
#[derive(Debug)]
pub struct Allocator;

#[inline]
fn is_large(size: usize) -> bool {
    size >= LARGE_BLOCK
}

#[inline]
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        out_of_memory()
    }
    if size >= HUGE_PAGE {
        ask_for_huge_pages(block, size);
    }
    block
}

#[cfg(target_os = "linux")]
fn ask_for_huge_pages(block: *mut u8, size: usize) {
    const PAGE: usize = 4 << 10;
    // The whole mapping, since one that is split can no longer grow without a copy.
    let before = block.addr() % PAGE;
    // SAFETY: this advice changes no contents, and a range that it cannot take is only refused.
    // It takes 12% off the closure benchmark, and about 5% off LinGO.
    unsafe { libc::madvise(block.wrapping_sub(before).cast(), before + size, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_block: *mut u8, _size: usize) {}

/// The allocator that has the blocks of this size.
#[inline(always)]
fn owner(size: usize) -> &'static dyn GlobalAlloc {
    if is_large(size) { &System } else { &MiMalloc }
}

// SAFETY: a block's size alone says which allocator it came from, and it goes back to that one.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { owner(layout.size()).alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { owner(layout.size()).alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if is_large(layout.size()) == is_large(size) {
            return granted(unsafe { owner(size).realloc(block, layout, size) }, size);
        }
        // SAFETY: the caller vouches for the new size, and the new block is not the old one.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            moved.copy_from_nonoverlapping(block, size.min(layout.size()));
            self.dealloc(block, layout);
            moved
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { owner(layout.size()).dealloc(block, layout) }
    }
}
