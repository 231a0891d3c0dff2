//! The one hasher: fast, and the same in every run.

use std::hash::BuildHasherDefault;

pub type Hasher = BuildHasherDefault<Rotated>;

/// FxHash, with its best bits moved to where a table looks. Its low bits depend only on those of
/// the key, and in a cell those are the tag.
#[derive(Default)]
pub struct Rotated(fxhash::FxHasher64);

macro_rules! forward {
    ($($method:ident $of:ty),*) => {
        $(#[inline]
        fn $method(&mut self, value: $of) {
            self.0.$method(value);
        })*
    };
}

impl std::hash::Hasher for Rotated {
    forward!(write &[u8], write_u8 u8, write_u32 u32, write_u64 u64, write_usize usize);

    #[inline]
    fn finish(&self) -> u64 {
        self.0.finish().rotate_left(26)
    }
}
