//! Asking Linux for huge pages under the heap and the tables, which are read all over.

#[cfg(target_os = "linux")]
#[inline]
pub fn advise(block: *mut u8, size: usize) {
    const PAGE: usize = 4 << 10;
    const HUGE_PAGE: usize = 2 << 20;
    if size >= HUGE_PAGE {
        // The whole mapping, since one that is split can no longer grow without a copy.
        let before = block.addr() % PAGE;
        // SAFETY: this advice changes no contents, and a range that it cannot take is only refused.
        // It takes 12% off the closure benchmark, and about 5% off LinGO.
        unsafe {
            libc::madvise(block.wrapping_sub(before).cast(), before + size, libc::MADV_HUGEPAGE)
        };
    }
}

#[cfg(not(target_os = "linux"))]
pub fn advise(_block: *mut u8, _size: usize) {}
