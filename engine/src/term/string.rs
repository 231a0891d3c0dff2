//! Strings are boxed as large numbers are: compounds of small integers under a reserved functor.
//! Equal strings have equal cells, so unifying, copying and hashing need no case for them.
//!
//! Each integer holds three bytes of UTF-8. A box that is full ends with the box for the rest, so
//! that strings of every length share a few functors.

use super::{Address, Cell, Functor, Heap, Terms, atoms};

const BYTES_PER_CELL: usize = 3;
/// A box with more arguments than this has the rest as its last.
const CELLS_PER_BOX: usize = 128;
/// Fills up the last integer. It is no byte of UTF-8.
const PADDING: u8 = 0xff;

impl Heap {
    pub fn string(&mut self, text: &str) -> Cell {
        let (string, mut bytes) = (Cell::pointer(self.top()), text.as_bytes());
        loop {
            let (own, rest) = bytes.split_at(bytes.len().min(CELLS_PER_BOX * BYTES_PER_CELL));
            let cells = own.len().div_ceil(BYTES_PER_CELL).max(1);
            let arity = cells + usize::from(!rest.is_empty());
            self.push(Cell::functor(Functor::new(atoms::STRING_BOX, arity)));
            for start in (0..cells).map(|cell| cell * BYTES_PER_CELL) {
                let byte = |offset| own.get(start + offset).copied().unwrap_or(PADDING);
                self.push(Cell::integer(i32::from_le_bytes([byte(0), byte(1), byte(2), 0])));
            }
            if rest.is_empty() {
                return string;
            }
            self.push(Cell::pointer(self.top() + 1));
            bytes = rest;
        }
    }
}

/// The text of the string whose box is at an address.
pub(super) fn unbox(cells: &[Cell], mut address: Address) -> String {
    let mut bytes = Vec::new();
    loop {
        let arity = cells[address].width();
        for offset in 1..=arity.min(CELLS_PER_BOX) {
            let packed = cells.head(Cell::pointer(address + offset)).to_integer().to_le_bytes();
            bytes.extend(packed[..BYTES_PER_CELL].iter().filter(|&&byte| byte != PADDING));
        }
        if arity <= CELLS_PER_BOX {
            return String::from_utf8_lossy(&bytes).into_owned();
        }
        address = cells.resolve(Cell::pointer(address + arity)).address();
    }
}
