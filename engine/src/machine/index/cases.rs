//! The table of one switch. Nearly every call looks into one, so it is open addressing with no more
//! to it than a multiplication.

use super::Way;
use crate::term::Cell;

/// No head is a pointer.
const FREE: (Cell, Way) = (Cell::pointer(0), Way::Unknown);
const SMALLEST: usize = 8;

pub(super) struct Cases {
    /// Its length is a power of two, and it is less than half full.
    entries: Box<[(Cell, Way)]>,
    /// It leaves as many of the top bits of a hash as a place has.
    shift: u32,
    count: u32,
}

impl Default for Cases {
    fn default() -> Cases {
        Cases::of_length(SMALLEST)
    }
}

impl Cases {
    fn of_length(length: usize) -> Cases {
        Cases { entries: vec![FREE; length].into(), shift: u32::BITS - length.ilog2(), count: 0 }
    }

    /// The place of a head, or else the free place where it belongs.
    #[inline(always)]
    fn search(&self, head: Cell) -> Result<usize, usize> {
        let mut place = (head.bits().wrapping_mul(0x9e37_79b9) >> self.shift) as usize;
        loop {
            match self.entries.get(place) {
                Some(entry) if entry.0 == head => return Ok(place),
                Some(entry) if entry.0 == FREE.0 => return Err(place),
                Some(_) => place += 1,
                None => place = 0,
            }
        }
    }

    #[inline(always)]
    pub fn get(&self, head: Cell) -> Option<Way> {
        self.search(head).ok().map(|place| self.entries[place].1)
    }

    pub fn insert(&mut self, head: Cell, way: Way) {
        let found = self.search(head);
        let (Ok(place) | Err(place)) = found;
        self.entries[place] = (head, way);
        self.count += u32::from(found.is_err());
        if 2 * self.count as usize >= self.entries.len() {
            let old = std::mem::replace(self, Cases::of_length(2 * self.entries.len()));
            for &(head, way) in old.entries.iter().filter(|entry| entry.0 != FREE.0) {
                self.insert(head, way);
            }
        }
    }
}
