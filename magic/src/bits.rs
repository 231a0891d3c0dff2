//! Sets of small numbers, a bit for each, in slices that their owners lay out side by side.

/// How many `u64`s a set of numbers below `count` takes.
pub fn blocks_for(count: usize) -> usize {
    count.div_ceil(64)
}

#[inline]
pub fn contains(set: &[u64], number: u32) -> bool {
    set[number as usize / 64] >> (number % 64) & 1 == 1
}

/// Adds a number, and returns whether it is new.
#[inline]
pub fn insert(set: &mut [u64], number: u32) -> bool {
    let is_new = !contains(set, number);
    set[number as usize / 64] |= 1 << (number % 64);
    is_new
}

#[inline]
pub fn remove(set: &mut [u64], number: u32) {
    set[number as usize / 64] &= !(1 << (number % 64));
}

/// The numbers in the block with this index.
#[inline]
pub fn members(index: usize, mut block: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        if block == 0 {
            return None;
        }
        let bit = block.trailing_zeros();
        block &= block - 1;
        Some(index as u32 * 64 + bit)
    })
}
