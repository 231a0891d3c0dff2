//! Copying the slots of a node eight at a time.
//!
//! What a slot holds cannot be predicted, so a branch for each costs more than the copy. Here a
//! whole node is copied and sorted by masks, and only its pointers are left to be followed.

use std::ops::Range;

use wide::{CmpEq, i32x8};

use super::{Address, Cell};

const LANES: usize = 8;

/// Reading may run this far past the last cell of a term.
pub(super) const PADDING: [Cell; LANES] = [Cell::NIL; LANES];

/// What stood where unfilled nodes were overwritten by marks.
#[derive(Default)]
pub(super) struct Claims(Vec<(Address, [Cell; LANES])>);

impl Claims {
    pub fn restore(&mut self, cells: &mut [Cell]) {
        for (address, original) in self.0.drain(..).rev() {
            cells[address..address + LANES].copy_from_slice(&original);
        }
    }
}

#[inline(always)]
fn each(cell: Cell) -> i32x8 {
    i32x8::splat(cell.bits() as i32)
}

#[inline(always)]
fn to_cells(lanes: i32x8) -> [Cell; LANES] {
    lanes.to_array().map(|bits| Cell::from_bits(bits as u32))
}

/// Appends at most 64 cells to a block, with a variable for each that is not `wanted`. Returns a bit
/// for each that needs more work. With `claims`, an unfilled node needs none: its original is
/// overwritten by a mark that holds its place in the block.
#[inline(always)]
pub(super) fn copy(
    cells: &mut [Cell],
    range: Range<Address>,
    wanted: u64,
    block: &mut Vec<Cell>,
    mut claims: Option<&mut Claims>,
) -> u64 {
    let (at, mut pending, mut start) = (block.len(), 0, 0);
    let bits = i32x8::new(std::array::from_fn(|lane| 1 << lane));
    let marks = i32x8::new(std::array::from_fn(|lane| Cell::mark(lane).bits() as i32));
    while start < range.len() {
        let Some(source) = cells[range.start + start..].first_chunk_mut::<LANES>() else { break };
        let lanes = i32x8::new(source.map(|cell| cell.bits() as i32));
        let is_wanted = (i32x8::splat((wanted >> start) as i32) & bits).cmp_eq(bits);
        let has_tag = |(mask, tag): (u32, u32)| {
            (lanes & i32x8::splat(mask as i32)).cmp_eq(i32x8::splat(tag as i32))
        };
        let mut is_done = has_tag(Cell::CONSTANT_TAG);
        block.extend_from_slice(&to_cells(is_wanted.blend(lanes, each(Cell::VARIABLE))));
        if let Some(Claims(claims)) = &mut claims {
            let is_claimed = is_wanted & has_tag(Cell::NODE_TAG);
            claims.push((range.start + start, *source));
            *source = to_cells(
                is_claimed.blend(marks + each(Cell::mark(at + start)) - each(Cell::mark(0)), lanes),
            );
            is_done |= is_claimed;
        }
        pending |= ((is_wanted & !is_done).move_mask() as u64) << start;
        start += LANES;
    }
    block.truncate(at + range.len());
    pending
}
