//! Bit codes for sets of types (Aït-Kaci, Boyer, Lincoln and Nasr 1989).

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A non-empty set of type numbers, all in `first..=last`, both of which are members. A set
/// without gaps has no words, so the codes of a tree take linear space. Equal sets are equal codes.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Code {
    first: u32,
    last: u32,
    words: Box<[u64]>,
}

impl Code {
    pub fn single(index: usize) -> Code {
        Code { first: index as u32, last: index as u32, words: Box::default() }
    }

    /// The set with these words from `positions`, which must have a bit set.
    fn from_words(positions: Range<usize>, words: &[u64]) -> Code {
        let low = words.iter().position(|&word| word != 0).unwrap_or(0);
        let high = words.iter().rposition(|&word| word != 0).unwrap_or(0);
        let first = (positions.start + low) as u32 * 64 + words[low].trailing_zeros();
        let last = (positions.start + high) as u32 * 64 + 63 - words[high].leading_zeros();
        let members: u32 = words.iter().map(|word| word.count_ones()).sum();
        let words = if members == last - first + 1 { &[] } else { &words[low..=high] };
        Code { first, last, words: words.into() }
    }

    /// The union of at least one code.
    pub fn union(parts: &mut [&Code]) -> Code {
        parts.sort_unstable_by_key(|part| part.first);
        let (first, mut last, mut solid) = (parts[0].first, parts[0].last, true);
        for part in parts.iter() {
            solid &= part.words.is_empty() && part.first <= last + 1;
            last = last.max(part.last);
        }
        let hull = Code { first, last, words: Box::default() };
        if solid {
            return hull;
        }
        let mut words = vec![0; hull.positions().len()];
        for part in parts {
            for position in part.positions() {
                words[position - hull.positions().start] |= part.word(position);
            }
        }
        Code::from_words(hull.positions(), &words)
    }

    pub fn first(&self) -> usize {
        self.first as usize
    }

    pub fn last(&self) -> usize {
        self.last as usize
    }

    fn positions(&self) -> Range<usize> {
        self.first() / 64..self.last() / 64 + 1
    }

    fn overlap(&self, other: &Code) -> Range<usize> {
        self.first().max(other.first()) / 64..self.last().min(other.last()) / 64 + 1
    }

    /// The word at one of this code's positions.
    #[inline]
    fn word(&self, position: usize) -> u64 {
        self.words.get(position - self.first() / 64).copied().unwrap_or_else(|| {
            let low = self.first().saturating_sub(position * 64);
            let high = (position * 64 + 63).saturating_sub(self.last());
            u64::MAX << low & u64::MAX >> high
        })
    }

    #[inline]
    pub fn contains(&self, index: usize) -> bool {
        let has_bit = |word: &u64| word >> (index % 64) & 1 == 1;
        (self.first()..=self.last()).contains(&index)
            && self.words.get(index / 64 - self.first() / 64).is_none_or(has_bit)
    }

    pub fn members(&self) -> impl Iterator<Item = usize> {
        self.positions().flat_map(|position| {
            let nonzero = |word: u64| (word != 0).then_some(word);
            std::iter::successors(nonzero(self.word(position)), move |w| nonzero(w & (w - 1)))
                .map(move |word| position * 64 + word.trailing_zeros() as usize)
        })
    }

    pub fn first_common(&self, other: &Code) -> Option<usize> {
        self.overlap(other).find_map(|position| {
            let common = self.word(position) & other.word(position);
            (common != 0).then(|| position * 64 + common.trailing_zeros() as usize)
        })
    }
}
