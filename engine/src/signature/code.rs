//! Bit codes for sets of types (Aït-Kaci, Boyer, Lincoln and Nasr 1989).

use serde::{Deserialize, Serialize};

/// A set of type numbers. Only the words from the first to the last that have a bit set are kept,
/// so the codes of a tree-like hierarchy take linear space.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Code {
    first_word: usize,
    words: Vec<u64>,
}

impl Code {
    pub fn single(index: usize) -> Code {
        Code { first_word: index / 64, words: vec![1 << (index % 64)] }
    }

    #[inline]
    fn word(&self, position: usize) -> u64 {
        self.words.get(position.wrapping_sub(self.first_word)).copied().unwrap_or(0)
    }

    fn end_word(&self) -> usize {
        self.first_word + self.words.len()
    }

    #[inline]
    pub fn contains(&self, index: usize) -> bool {
        self.word(index / 64) >> (index % 64) & 1 == 1
    }

    pub fn first_common(&self, other: &Code) -> Option<usize> {
        let overlap = self.first_word.max(other.first_word)..self.end_word().min(other.end_word());
        overlap.into_iter().find_map(|position| {
            let common = self.word(position) & other.word(position);
            (common != 0).then(|| position * 64 + common.trailing_zeros() as usize)
        })
    }
}
